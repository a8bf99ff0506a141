"""The spread of each leading part of a list of seeds."""

from dataclasses import replace

import numpy as np
import polars as pl

from virality._base._arrays import Indices
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._measures._cascades import tell_unfinished
from virality._measures._paired import run_paired, uncertainty
from virality._measures._scenario import Model, Scenario, checked_scenario
from virality._networks._base_class import AnyNetwork, label_of
from virality._networks._contacts import AnyNetworkLike
from virality._networks._nodes import NodeSelection, NodeValue, node_frame, select_nodes
from virality._runtime._jobs import PairedJob


def spread_curve(
    net: AnyNetworkLike,
    nodes: NodeSelection,
    *,
    model: Model | None = None,
    trials: int | None = None,
    steps: int | None = None,
    seed: int | None = 0,
    value: NodeValue | None = None,
) -> pl.DataFrame:
    """Estimate how many nodes the first k of a list activate together, for each k.

    This is the curve by which papers compare ways of choosing seeds. As there, and unlike spread
    elsewhere in this package, ``activated`` counts the k seeds. All rows share their random
    numbers, so the curve is smooth.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    nodes
        Distinct labels in order, or a frame with a ``node`` column, such as the result of `rank`
        or of `select_seeds`.
    model
        A model from `virality.models`. The default is the independent cascade.
    trials
        How many cascades to run for each row. The default is from 10,000 to 1,000,000, fewer where
        cascades are large.
    steps
        Stop each cascade after this many steps along edges. Not for `Contacts`.
    seed
        The random seed; None draws one.
    value
        A node column, or an expression over them, to sum in place of 1 for each active node.

    Returns
    -------
    polars.DataFrame
        ``k, node, activated, low, high``, with a 95% interval. ``node`` is the one that joins.

    Raises
    ------
    InputError
        If `nodes` is empty or lists a node twice, for an unknown node or column, an option out of
        range, or a model that cannot serve the network.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": list("aaabbc"), "target": list("xyzxyw")})
    >>> net = vr.Network(edges, probability=1.0)
    >>> vr.spread_curve(net, ["a", "b", "c"]).select("k", "node", "activated").rows()
    [(1, 'a', 4.0), (2, 'b', 5.0), (3, 'c', 7.0)]
    """
    scenario = checked_scenario(net, model, steps, value, trials, seed)
    seeds = _distinct(scenario.net, nodes)
    tell_unfinished(replace(scenario, start=np.sort(seeds)))
    return curve_table(scenario, seeds)


def curve_table(scenario: Scenario, seeds: Indices) -> pl.DataFrame:
    job = scenario.job(PairedJob, question="seeds", nodes=seeds, chances=np.ones(len(seeds)))
    ends = (replace(scenario, start=np.sort(part)) for part in (seeds[:1], seeds))
    unseen_size = max(uncertainty(end)[0] for end in ends)
    estimate = run_paired(scenario, job).estimate(unseen_size, signed=False).clipped()
    network, worth = scenario.net, scenario.worth
    own = worth[seeds].cumsum()
    activated = own + estimate.spread
    high = np.maximum(activated, np.minimum(own + estimate.high, worth.sum()))
    frame = node_frame(network, seeds, activated=activated, low=own + estimate.low, high=high)
    return frame.insert_column(0, pl.Series("k", np.arange(1, len(seeds) + 1, dtype=np.int64)))


def _distinct(net: AnyNetwork, nodes: NodeSelection | None) -> Indices:
    seeds = select_nodes(net, [] if nodes is None else nodes)
    if not len(seeds):
        raise InputError(f"{spell('nodes')} names no node; give at least one label")
    if len(repeated := np.flatnonzero(np.bincount(seeds) > 1)):
        raise InputError(
            f"{spell('nodes')} lists {shown(label_of(net, repeated[0]))} twice; give each seed once"
        )
    return seeds
