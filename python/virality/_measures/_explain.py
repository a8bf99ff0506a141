"""Through whom a node spreads."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from virality._base._arrays import Indices, largest
from virality._base._wording import spell
from virality._errors import InputError
from virality._measures._cascades import tell_unfinished
from virality._measures._paired import run_paired
from virality._measures._scenario import Model, Scenario, checked_scenario
from virality._networks._base_class import edges_of, labels_of
from virality._networks._contacts import AnyNetworkLike
from virality._networks._nodes import NodeValue, select_nodes
from virality._runtime._jobs import PairedJob


def explain(
    net: AnyNetworkLike,
    node: Any,
    *,
    model: Model | None = None,
    trials: int | None = None,
    steps: int | None = None,
    seed: int | None = 0,
    value: NodeValue | None = None,
) -> pl.DataFrame:
    """Split a node's spread by the neighbour that it first passes through.

    In each cascade, a node counts for the route that reached it first: by steps on a `Network`,
    and by time on `Contacts`. Where several nodes pass it on together, they share it equally, with
    all that it reaches in turn. A neighbour's part is not what blocking it would prevent, since a
    slower route may then arrive; `evaluate` says that.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    node
        The label of the starting node.
    model
        A model from `virality.models`. The default is the independent cascade.
    trials
        How many cascades to run. The default is from 10,000 to 1,000,000, fewer where cascades are
        large.
    steps
        Stop each cascade after this many steps along edges. Not for `Contacts`.
    seed
        The random seed; None draws one.
    value
        A node column, or an expression over them, to sum in place of 1 for each node reached.

    Returns
    -------
    polars.DataFrame
        ``via, spread, share`` for each target of the node, largest first. ``spread`` counts the
        neighbour itself, and the column adds up to the node's spread. The shares add up to 1, or
        are all 0 if nobody was reached.

    Raises
    ------
    InputError
        Unless `node` names exactly one node, for an option out of range, or for a model that
        cannot serve the network.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": list("aabbc"), "target": list("bcdee")})
    >>> vr.explain(vr.Network(edges, probability=1.0), "a").rows()
    [('b', 2.5, 0.625), ('c', 1.5, 0.375)]
    """
    scenario = checked_scenario(net, model, steps, value, trials, seed)
    start = select_nodes(scenario.net, [] if node is None else node, option="node")
    if len(start) != 1:
        raise InputError(f"{spell('node')} names {len(start):,} nodes; give one label")
    tell_unfinished(replace(scenario, start=start))
    return route_table(scenario, start)


def route_table(scenario: Scenario, start: Indices) -> pl.DataFrame:
    network, rows = scenario.net, edges_of(scenario.net)
    neighbours = np.unique(rows.targets()[slice(*rows.offsets()[start[0] :][:2])])
    chances = np.ones(len(neighbours))
    job = scenario.job(
        PairedJob, question="first_hops", start=start, nodes=neighbours, chances=chances
    )
    spreads = run_paired(scenario, job).means()
    order = largest(spreads, len(spreads))
    return pl.DataFrame(
        {
            "via": labels_of(network).gather(neighbours[order]),
            "spread": spreads[order],
            "share": spreads[order] / (spreads.sum() or 1.0),
        }
    )
