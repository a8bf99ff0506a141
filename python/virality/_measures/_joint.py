"""Cascades from a set of nodes that are active together."""

from dataclasses import replace
from typing import Literal

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import NOBODY, Arrivals
from virality._base._durations import DurationLike
from virality._base._findings import tell
from virality._base._wording import spell, spelling
from virality._errors import InputError
from virality._measures import _intervals
from virality._measures._cascades import Cascades, acceptance, row_limit, tell_unfinished
from virality._measures._scenario import Model, Scenario, checked_scenario, static_cascade
from virality._measures._viral import WIDEST_GAP, Scores, eigenvalue_doubts
from virality._native import ViralPlan
from virality._networks._base_class import label_of
from virality._networks._contacts import AnyNetworkLike, Contacts, clock_of
from virality._networks._network import Network, graph_of
from virality._networks._nodes import NodeNumber, NodeSelection, NodeValue, node_frame, select_nodes
from virality._runtime._progress import runner

# What Polars needs at most for each row while it looks up the labels.
_LABEL_BYTES = 48


def joint_spread(
    net: AnyNetworkLike,
    start: NodeSelection | None = None,
    *,
    model: Model | None = None,
    blocked: NodeSelection | None = None,
    trials: int | None = None,
    steps: int | None = None,
    seed: int | None = 0,
    value: NodeValue | None = None,
    accept: NodeNumber | None = None,
) -> pl.DataFrame:
    """Estimate how many others a set of nodes reaches together.

    This is less than the sum of their own spreads wherever their audiences overlap. An edge
    ``u -> v`` is the chance that u activates v.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    start
        The nodes that are active at first. The spread leaves them out. By default each trial starts
        from one random node, and reaches nobody if that node is blocked.
    model
        A model from `virality.models`. The default is the independent cascade.
    blocked
        Nodes that can neither be activated nor pass anything on.
    trials
        How many cascades to run: 10,000 by default.
    steps
        Stop each cascade after this many steps along edges. Not for `Contacts`.
    seed
        The random seed; None draws one.
    value
        A node column, or an expression over them, to sum in place of 1 for each node reached.
    accept
        A node column, an expression or one number: each starting node's probability of agreeing to
        start. One that declines is a node like any other, and counts if it is reached.

    Returns
    -------
    polars.DataFrame
        One row: ``spread, std_error, low, high, trials``, with an approximate 95% interval.

    Raises
    ------
    InputError
        For an empty start, an unknown node or column, a node that both starts and is blocked, or
        an option out of range.

    Examples
    --------
    >>> edges = pl.DataFrame({"from": ["a", "b", "x"], "to": ["x", "x", "y"]})
    >>> net = vr.Network(edges, probability=1.0)
    >>> vr.joint_spread(net, ["a", "b"])["spread"].item()
    2.0
    >>> vr.joint_spread(net, ["a", "b"], blocked=["y"])["spread"].item()
    1.0
    """
    scenario = checked_scenario(net, model, steps, value, trials, seed).starting_at(start)
    network, starters = scenario.net, scenario.start
    closed = (
        NOBODY if blocked is None else np.unique(select_nodes(network, blocked, option="blocked"))
    )
    if starters is not None and len(both := np.intersect1d(starters, closed)):
        label = label_of(network, both[0])
        raise InputError(
            f"node {label!r} is in both {spell('start')} and {spell('blocked')}; take it out of one"
        )
    chances = acceptance(network, accept, starters)
    tell_unfinished(scenario, accept=chances, blocked=closed)
    cascades = Cascades(scenario, "moments", accept=chances, blocked=closed)
    (total, squares, _), count = cascades.moments(), cascades.trials.end
    sums = [total], [squares], [count], [cascades.plan.unseen_size(runner())]
    estimate = _intervals.of_mean(*np.array(sums, np.float64))
    return pl.DataFrame({**estimate._asdict(), "trials": [count]})


def reach(
    net: AnyNetworkLike,
    start: NodeSelection | None = None,
    *,
    model: Model | None = None,
    steps: int | None = None,
    every: DurationLike | None = None,
    method: Literal["simulate", "viral"] = "simulate",
    trials: int | None = None,
    seed: int | None = 0,
    accept: NodeNumber | None = None,
) -> pl.DataFrame:
    """Who is activated, and when, by a cascade from a set of nodes.

    An edge ``u -> v`` is the chance that u activates v, one step after u became active.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    start
        The nodes that are active at step 0. The result leaves them out. By default each trial
        starts from one random node.
    model
        A model from `virality.models`. The default is the independent cascade.
    steps
        Stop the cascade after this many steps along edges. Not for `Contacts`.
    every
        For `Contacts`, the duration of one step. Step 1 runs from the time at which the first
        starting node becomes infectious up to, but not including, `every` later.
    method
        ``"simulate"`` counts cascades. ``"viral"`` runs the recursion of `viral_centrality`, which
        has no noise, and is an approximation beyond two steps.
    trials
        How many cascades to run: 10,000 by default. Not for ``"viral"``.
    seed
        The random seed; None draws one.
    accept
        As in `joint_spread`. Not for ``"viral"``.

    Returns
    -------
    polars.DataFrame
        ``node, step, probability``: the chance of being activated at exactly that step, where it
        is not 0, sorted by label and step. A node's rows add up to its chance of being reached,
        and all rows to the spread. ``"viral"`` leaves out the rows below 1e-15 of the spread.

    Warns
    -----
    AccuracyWarning
        If ``"viral"`` is used where its routes overlap much, or does not settle.

    Raises
    ------
    InputError
        For an empty start, an unknown node, an option out of range, or a result past the limit on
        size.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> vr.reach(edges, ["a"], method="viral").rows()
    [('b', 1, 0.5), ('c', 2, 0.25)]
    """
    _options.choice("method", method, ("simulate", "viral"))
    if method == "viral" and trials is not None:
        raise InputError(
            f"{spell('trials', trials)} is for {spell('method', 'simulate')}; "
            f"{spell('method', 'viral')} has no trials"
        )
    if method == "viral" and accept is not None:
        raise InputError(
            f"with {spell('method', 'viral')} every starting node agrees; leave out "
            f"{spell('accept')}, or use {spell('method', 'simulate')}"
        )
    if method == "viral":
        net = static_cascade(net, model, spell("method", "viral"), spell("method", "simulate"))
    scenario = checked_scenario(net, model, steps, None, trials, seed).starting_at(start)
    network = scenario.net
    in_steps = scenario.kernel_model._replace(every=_step_length(network, every))
    chances = acceptance(network, accept, scenario.start)
    tell_unfinished(scenario, accept=chances)
    smaller = f"a smaller {spell('steps')}" if every is None else f"a longer {spell('every')}"
    with row_limit(smaller) as most:
        if method == "viral":
            indices, step, probability = _viral_arrivals(scenario, most)
        else:
            scenario = replace(scenario, kernel_model=in_steps)
            rows = Cascades(scenario, "arrivals", accept=chances, most_rows=most).counts()
            indices, step = rows[:, 0].astype(np.uint32), rows[:, 1].astype(np.uint64)
            probability = rows[:, 2] / scenario.all_trials().end
            del rows
    # Polars aborts when it is refused memory, so NumPy asks first, and raises MemoryError.
    np.empty((len(indices), _LABEL_BYTES), np.uint8)
    return node_frame(network, indices, step=step.view(np.int64), probability=probability)


def _step_length(net: Network | Contacts, every: DurationLike | None) -> int | None:
    if isinstance(net, Network):
        if every is not None:
            raise InputError(
                f"{spell('every')} does not apply to a static network, whose steps are edges; "
                f"leave it out, or read the log through {spelling().in_time(None)}"
            )
        return None
    if every is None:
        raise InputError(
            f"on contacts in time, {spelling().command('reach')} needs {spell('every')}, the "
            f"duration of one step; {spelling().command('risk')} says who is reached at any time"
        )
    return clock_of(net).step("every", every)


def _viral_arrivals(scenario: Scenario, most: int) -> Arrivals:
    """The arrivals by node and then by step."""
    net, starters, steps = scenario.static, scenario.start, scenario.steps
    if starters is None:
        raise InputError(
            f"{spell('method', 'viral')} needs the nodes in {spell('start')}; for a random node in "
            f"each trial use {spell('method', 'simulate')}"
        )
    plan = ViralPlan(runner(), graph_of(net), steps=steps, tol=None, max_error=0.0, values=None)
    arrivals, settled = plan.arrivals(runner(), start=starters, most=most)
    if not settled:
        tell("accuracy", "the recursion did not settle within the cap on work")
    doubts = eigenvalue_doubts(net, steps)
    # Several starting nodes that point at each other widen the gap without making it an error.
    whole = Scores(np.array([arrivals[2].sum()]), np.zeros(1), plan.walk_sums()[starters])
    if len(starters) == 1 and whole.overlapping(steps).any():
        doubts.append(
            f"the routes overlap so much that the gap to the walk sum passes {WIDEST_GAP}"
        )
    if doubts:
        tell(
            "accuracy",
            f"Viral Centrality may be far from the true spread: {', and '.join(doubts)}. Use "
            f"{spell('method', 'simulate')}",
        )
    order = np.argsort(arrivals[0], kind="stable")
    return arrivals[0][order], arrivals[1][order], arrivals[2][order]
