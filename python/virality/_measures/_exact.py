"""The exact spread of nodes that can reach few others."""

import polars as pl

from virality._base import _options
from virality._base._wording import spell
from virality._errors import InputError
from virality._measures._scenario import Model, static_cascade
from virality._native import ExactPlan
from virality._networks._base_class import label_of
from virality._networks._network import NetworkLike, graph_of
from virality._networks._nodes import (
    NodeSelection,
    NodeValue,
    node_frame,
    node_values,
    select_nodes,
)
from virality._runtime._executor import PreparedJob
from virality._runtime._jobs import ExactJob
from virality._runtime._progress import Progress


def exact_spread(
    net: NetworkLike,
    *,
    model: Model | None = None,
    nodes: NodeSelection | None = None,
    steps: int | None = None,
    value: NodeValue | None = None,
) -> pl.DataFrame:
    """The exact spread of nodes that can reach at most 16 others.

    The spread is the expected number of nodes activated, without the seed; an edge ``u -> v`` is
    the chance that u activates v. The network itself may be of any size.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    model
        Only the independent cascade is supported, and only on a `Network`.
    nodes
        The nodes to score, as labels or an expression over node attributes. The default is all.
    steps
        Stop the cascade after this many time steps. Only nodes within that many edges of a seed
        count towards its 16.
    value
        A node column, or an expression over them, to sum in place of 1 for each node reached.

    Returns
    -------
    polars.DataFrame
        ``node, spread``, sorted by label or in the order of `nodes`.

    Raises
    ------
    InputError
        If a node can reach more than 16 others, or for an unknown node or column.

    Examples
    --------
    >>> edges = pl.DataFrame({"from": [0, 1, 1, 2], "to": [1, 2, 3, 3], "p": [0.5, 1, 1, 1]})
    >>> vr.exact_spread(edges, nodes=[0]).rows()
    [(0, 1.5)]
    """
    steps = _options.optional_whole("steps", steps)
    network = static_cascade(net, model, "exact_spread")
    indices = select_nodes(network, nodes)
    job = ExactJob(steps=steps, values=node_values(network, value))
    with Progress("Exact spread", len(indices), "nodes") as progress:
        prepared = PreparedJob(graph_of(network), job, progress)
        too_large = prepared.plan.first_too_large(progress.runner(), indices)
        if too_large is not None:
            raise InputError(
                f"node {label_of(network, too_large)!r} can reach more than "
                f"{ExactPlan.MOST_NODES} other nodes, too many for an exact spread; "
                f"use simulate_spread, or leave it out with {spell('nodes')}"
            )
        spread = prepared.over_nodes(indices, progress)[:, 0]
    return node_frame(network, indices, spread=spread)
