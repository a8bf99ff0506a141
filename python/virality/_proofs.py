"""Exact spreads and proved bounds."""

import numpy as np
import polars as pl

from virality import _native, _options, _viral
from virality._errors import InputError
from virality._jobs import ExactJob, UpperBoundJob
from virality._network import NetworkLike, as_network
from virality._nodes import NodeSelection, node_frame, node_values, select_nodes
from virality._progress import Progress
from virality._work import Work


def exact_spread(
    net: NetworkLike,
    *,
    nodes: NodeSelection | None = None,
    steps: int | None = None,
    value: str | None = None,
) -> pl.DataFrame:
    """The exact spread of nodes that can reach at most 16 others.

    The spread is the expected number of nodes activated, without the seed; an edge ``u -> v`` is
    the chance that u activates v. The network itself may be of any size.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    nodes
        The nodes to score, as labels or an expression over node attributes. The default is all.
    steps
        Stop the cascade after this many time steps. Only nodes within that many edges of a seed
        count towards its 16.
    value
        A node column to sum in place of 1 for each node reached.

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
    network = as_network(net)
    indices = select_nodes(network, nodes)
    job = ExactJob(steps=steps, values=node_values(network, value))
    with Progress("Exact spread", len(indices), "nodes") as progress:
        work = Work(network._graph, job, progress)
        too_large = work.plan.first_too_large(progress.runner(), indices)
        if too_large is not None:
            raise InputError(
                f"node {network._labels[too_large]!r} can reach more than "
                f"{_native.ExactPlan.MOST_NODES} other nodes, too many for an exact spread; "
                "use simulate_spread, or leave it out with nodes="
            )
        spread = work.over_nodes(indices, progress)[:, 0]
    return node_frame(network, indices, spread=spread)


def spread_bounds(net: NetworkLike, *, nodes: NodeSelection | None = None) -> pl.DataFrame:
    """Proved lower and upper bounds on each node's spread.

    The lower bound is the exact spread within two steps. The upper bound is that of message
    passing along the edges, which is exact on trees, two-way ones too. A node whose edges in
    reach, times the network's nodes, pass a billion gets the looser sum over walks. Both bounds
    hold up to rounding, and are close where cascades are small.

    Parameters
    ----------
    net
        A network, or a frame of edges. An edge ``u -> v`` is the chance that u activates v.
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
    network = as_network(net)
    indices = select_nodes(network, nodes)
    lower = _viral.scores(network, indices, steps=2, max_error=0.0).values
    with Progress("Upper bounds", len(indices), "nodes") as progress:
        work = Work(network._graph, UpperBoundJob(), progress)
        upper = work.over_nodes(indices, progress)[:, 0]
    # Where the bounds meet, rounding can leave them the wrong way round.
    return node_frame(network, indices, lower=lower, upper=np.maximum(lower, upper))
