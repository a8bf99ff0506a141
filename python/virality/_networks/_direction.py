"""Which way the edges run, shown by one node from which a wrong direction is seen at once."""

from typing import Any, Literal, NamedTuple

import numpy as np

from virality._networks._any_network import AnyNetwork, edges_of, label_of, was_mirrored


class Direction(NamedTuple):
    kind: Literal["directed", "undirected", "partly undirected"]
    # The node with the most out-edges, and their number.
    hub: Any
    out_degree: int


def direction(net: AnyNetwork) -> Direction:
    """The direction of a network that has an edge."""
    graph = edges_of(net)
    degrees = np.diff(graph.offsets())
    hub = label_of(net, degrees.argmax()), int(degrees.max())
    if not was_mirrored(net):
        return Direction("directed", *hub)
    balanced = np.array_equal(np.bincount(graph.targets(), minlength=net.n_nodes), degrees)
    return Direction("undirected" if balanced else "partly undirected", *hub)
