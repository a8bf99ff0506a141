"""Proved bounds on the spread."""

import numpy as np
import polars as pl

from virality._measures import _viral
from virality._measures._scenario import Model, static_cascade
from virality._networks._network import NetworkLike, graph_of
from virality._networks._nodes import NodeSelection, node_frame, select_nodes
from virality._runtime._executor import PreparedJob
from virality._runtime._jobs import UpperBoundJob
from virality._runtime._progress import Progress


def spread_bounds(
    net: NetworkLike, *, model: Model | None = None, nodes: NodeSelection | None = None
) -> pl.DataFrame:
    """Proved lower and upper bounds on each node's spread.

    The lower bound is the exact spread within two steps. The upper bound is that of message
    passing along the edges, which is exact on trees, two-way ones too. A node whose edges in
    reach, times the network's nodes, pass a billion gets the looser sum over walks. Both bounds
    hold up to rounding, and are close where cascades are small.

    Parameters
    ----------
    net
        A network, or a frame of edges. An edge ``u -> v`` is the chance that u activates v.
    model
        Only the independent cascade is supported, and only on a `Network`.
    nodes
        The nodes to score, as labels or an expression over node attributes. The default is all.

    Returns
    -------
    polars.DataFrame
        ``node, lower, upper``, sorted by label or in the order of `nodes`.

    Raises
    ------
    InputError
        For an unknown node.

    References
    ----------
    Lokhov and Saad, arXiv:1912.12749.

    Examples
    --------
    >>> chain = pl.DataFrame({"from": [0, 1, 2], "to": [1, 2, 3], "p": [0.5, 0.5, 0.5]})
    >>> vr.spread_bounds(chain, nodes=[0]).rows()
    [(0, 0.75, 0.875)]
    """
    network = static_cascade(net, model, "spread_bounds")
    indices = select_nodes(network, nodes)
    lower = _viral.scores(network, indices, steps=2, max_error=0.0).values
    with Progress("Upper bounds", len(indices), "nodes") as progress:
        prepared = PreparedJob(graph_of(network), UpperBoundJob(), progress)
        upper = prepared.over_nodes(indices, progress)[:, 0]
    # Where the bounds meet, rounding can leave them the wrong way round.
    return node_frame(network, indices, lower=lower, upper=np.maximum(lower, upper))
