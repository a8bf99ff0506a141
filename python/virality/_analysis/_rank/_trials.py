"""The simulated scores of a ranking: which nodes get trials, and how many."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from virality._base._arrays import Flags, Floats, Indices, largest
from virality._base._findings import tell
from virality._base._wording import spell
from virality._measures import _simulate
from virality._measures._intervals import Estimate
from virality._measures._scenario import DEFAULT_BUDGET, DEFAULT_TRIALS, Scenario
from virality._measures._simulate import RunningSums

# The simulation gets more trials until noise swaps no more than this share of the pairs of nodes,
# which is a tau of 0.98, or until no more can be afforded.
_MOST_SWAPS = 0.01
_MORE_TRIALS = 8
_SAMPLED_PAIRS = 50_000
# Gives the race other random numbers than the final scores, which its choice would otherwise bias.
_RACE = 0x5DEECE66D_0B5EED
_FIRST_TRIALS = 128
# Where the budget cuts the trials, those that may be among so many first nodes get more, unless the
# intervals are already this narrow.
_LEADERS = 20
_LEADERS_PRECISION = 0.02
# The trials by which the nodes of such a race are picked have random numbers of their own too.
_SCREEN = 0x2545F491_4F6CDD1D
# A node's side is settled when two 95% intervals, made this much wider, do not overlap. Chance
# alone does that to two equal nodes less than once in a thousand tests.
_WIDENING = 1.25
# A node may also reach the strongest one in this many of its trials, and have shown none of them.
_UNSEEN_CASCADES = 7
# The chance of a right cut comes from this many draws, of this many nodes on each side.
_DRAWS = 2000
_NEAREST = 250


class Scored(NamedTuple):
    """A measure's frame and its `nodes`, which may be only the top; and every node's score."""

    frame: pl.DataFrame
    nodes: Indices
    all_scores: Floats


def simulated_scores(
    scenario: Scenario,
    nodes: Indices,
    top: int | None,
    options: dict[str, Any],
    *,
    until_clear: bool = False,
    rare_cascades: bool = False,
) -> Scored:
    """Simulate as the `options` say, or else `until_clear` about the order, within a budget.

    With `top`, a race picks the nodes, and they are then scored on fresh trials. So are the leaders
    of a ranking whose default trials would pass the budget.
    """
    method, precision = options.get("method", "auto"), options.get("precision")
    _simulate.check_options(precision=precision, method=method)
    # Plain trials would give 0 for rare cascades. The corrected estimator starts from walk sums.
    asked = "corrected" if rare_cascades and method == "auto" else method
    clipped, all_scores = method != "corrected", None
    if (
        not (scenario.trials or precision)
        and (usual := _in_budget(scenario, nodes)) < DEFAULT_TRIALS
    ):
        scenario = replace(scenario, trials=usual)
        if top is None or top >= len(nodes):
            return _with_leaders(scenario, nodes, asked, clipped=clipped)
        scenario, nodes, all_scores = _narrowed(scenario, nodes, top, asked)
    prepared = _simulate.prepare(scenario, _simulate.method_for(asked, precision), nodes)
    net, trials, seed = scenario.net, scenario.trials, scenario.seed
    is_open = until_clear and not (trials or precision)
    affordable = _simulate.affordable_trials(scenario) if is_open else None
    raced = None
    if top is not None and top < len(nodes):
        if prepared.plan.method == "averaged":
            # It searches from all targets of a node, so a few hubs would cost as much as all nodes.
            prepared = _simulate.prepare(scenario, "worlds")
        if prepared.plan.worlds_per_task:
            # Shared worlds are hardly cheaper for a few strong nodes, so none are added.
            affordable = None
        raced = RunningSums(prepared, nodes, seed ^ _RACE)
        whole = float(scenario.worth.sum())
        cap = affordable or _simulate.most_trials(trials, precision)
        winners = race(raced, top, cap, precision, 0 if len(nodes) == net.n_nodes else whole)
        nodes = nodes[winners]
    sums = RunningSums(prepared, nodes, seed)
    if affordable is None:
        _simulate.run(scenario, sums, precision)
    else:
        first = affordable if rare_cascades else DEFAULT_TRIALS
        _run_until_clear(sums, first, affordable)
    frame = _simulate.spread_frame(net, sums, clipped=clipped)
    return Scored(
        frame, nodes, (raced or sums).estimate().spread if all_scores is None else all_scores
    )


def _in_budget(scenario: Scenario, nodes: Indices) -> int:
    return DEFAULT_BUDGET.round_trials(scenario.trial_work(nodes))


def _simulated(scenario: Scenario, nodes: Indices, method: str) -> RunningSums:
    sums = RunningSums(_simulate.prepare(scenario, method, nodes), nodes, scenario.seed)
    sums.run_to(scenario.all_trials().end)
    return sums


def _leaders(estimate: Estimate, count: int) -> Indices:
    """The positions of the nodes that may be among the first `count`, and of one more."""
    count = min(count, len(estimate.spread))
    cut = np.partition(estimate.low, -count)[-count]
    return np.sort(largest(estimate.high, int(np.count_nonzero(estimate.high >= cut)) + 1))


def _tell_of_budget(trials: int, leaders: int, more: int) -> None:
    further = f", and {more:,} for the {leaders:,} that may lead" if more > trials else ""
    tell(
        "method",
        f"a budget of work allows {trials:,} trials for each node{further}; {spell('trials')} sets "
        "another number",
    )


def _with_leaders(scenario: Scenario, nodes: Indices, method: str, *, clipped: bool) -> Scored:
    """The scenario's trials for all `nodes`, and a second budget for those that lead."""
    sums, trials = _simulated(scenario, nodes, method), scenario.all_trials().end
    places, leaders = _leaders(sums.estimate(), _LEADERS), None
    if sums.lack_precision(_LEADERS_PRECISION)[places].any():
        if (more := _in_budget(scenario, nodes[places])) > 2 * trials:
            prepared = _simulate.prepare(scenario, method, nodes[places])
            leaders = RunningSums(prepared, nodes[places], scenario.seed ^ _RACE)
            _run_together(leaders, 2 * trials, more)
        elif trials > DEFAULT_BUDGET.fewest:
            # The leaders cost nearly as much as all nodes, as they do in shared worlds.
            sums.run_to(trials := min(2 * trials, DEFAULT_TRIALS))
    frame = _simulate.spread_frame(scenario.net, sums, clipped=clipped)
    if leaders is not None:
        fresh = _simulate.spread_frame(scenario.net, leaders, clipped=clipped)
        frame = frame.with_columns(own.scatter(places, fresh[own.name]) for own in frame[:, 1:])
    _tell_of_budget(trials, len(places), frame["trials"].to_numpy().max())
    _tell_of_swaps(Estimate(*(frame[name].to_numpy() for name in Estimate._fields)), trials)
    return Scored(frame, nodes, frame["spread"].to_numpy())


def _run_together(sums: RunningSums, first: int, cap: int) -> None:
    """All get the same trials, so that they have any shared worlds in common."""
    sums.run_while(lambda: bool(sums.lack_precision(_LEADERS_PRECISION).any()), first, cap)


def _narrowed(
    scenario: Scenario, nodes: Indices, top: int, method: str
) -> tuple[Scenario, Indices, Floats]:
    """The nodes that may be in the `top`, with the trials that those can afford; and all scores."""
    trials = scenario.all_trials().end
    estimate = _simulated(replace(scenario, seed=scenario.seed ^ _SCREEN), nodes, method).estimate()
    leaders = nodes[_leaders(estimate, top)]
    more = max(_in_budget(scenario, leaders), trials)
    _tell_of_budget(trials, len(leaders), more)
    return replace(scenario, trials=more), leaders, estimate.spread


def _run_until_clear(sums: RunningSums, first: int, cap: int) -> None:
    def worth_more() -> bool:
        can_double = 2 * int(sums.trials.max(initial=0)) <= cap
        return can_double and _swapped_share(sums.estimate()) > _MOST_SWAPS

    sums.run_while(worth_more, first, cap, _MORE_TRIALS)
    _tell_of_swaps(sums.estimate(), int(sums.trials.max(initial=0)))


def _tell_of_swaps(estimate: Estimate, trials: int) -> None:
    if (swaps := _swapped_share(estimate)) > 2 * _MOST_SWAPS:
        tell(
            "caution",
            f"after {trials:,} trials, noise may still swap up to {swaps:.0%} of the pairs of "
            f"nodes; more {spell('trials')} order close nodes better",
        )


def _swapped_share(estimate: Estimate) -> float:
    """The share of pairs whose order changes when noise of the stated size is added once more.

    Two nodes that have had no cascade yet are in no order, and count as half a swap.
    """
    if not len(estimate.spread):
        return 0.0
    rng = np.random.default_rng(0)
    pairs = rng.integers(len(estimate.spread), size=(2, _SAMPLED_PAIRS))
    spread = estimate.spread[pairs]
    noisy = rng.normal(spread, estimate.std_error[pairs])
    swapped = np.sign(spread[0] - spread[1]) * np.sign(noisy[0] - noisy[1]) < 0
    unordered = ~spread.any(axis=0) & noisy.all(axis=0) & (pairs[0] != pairs[1])
    return float(np.mean(swapped + unordered / 2))


def race(sums: RunningSums, top: int, cap: int, precision: float | None, outside: float) -> Indices:
    """The positions of the `top` strongest nodes of `sums`, ascending.

    A node's trials double until its side of the cut is clear, or it has `precision` or `cap`.
    No node that is not in the race has a spread above `outside`.
    """

    def undecided() -> Flags:
        near = _near_cut(sums.estimate(), sums.trials, top, outside)
        return near if precision is None else near & sums.lack_precision(precision)

    sums.run_while(undecided, _FIRST_TRIALS, cap)
    estimate = sums.estimate()
    winners = np.sort(largest(estimate.spread, top))
    _tell_of_cut(estimate, winners)
    return winners


def _near_cut(estimate: Estimate, trials: NDArray[np.int64], top: int, outside: float) -> Flags:
    """The nodes that more trials may still move across the cut."""
    spread, std_error, low, high = estimate
    unseen = (std_error > 0) * max(high.max(), outside) * _UNSEEN_CASCADES / trials
    least = spread - _WIDENING * (spread - low)
    most = spread + _WIDENING * (high - spread) + unseen
    may_enter = most >= np.partition(least, -top)[-top]
    may_leave = least <= np.partition(most, -top - 1)[-top - 1]
    near: Flags = may_enter & may_leave & (std_error > 0)
    return near


def _tell_of_cut(estimate: Estimate, winners: Indices) -> None:
    """Say how sure it is that the `winners` are the strongest."""
    spread, std_error, low, high = estimate
    others = np.delete(np.arange(len(spread)), winners)
    rng = np.random.default_rng(0)
    last, first = (
        rng.normal(spread[nearest], std_error[nearest], (_DRAWS, len(nearest)))
        for nearest in (
            winners[largest(-low[winners], _NEAREST)],
            others[largest(high[others], _NEAREST)],
        )
    )
    chance = float(np.mean(last.min(axis=1) >= first.max(axis=1)))
    above = int(np.count_nonzero(low[winners] < high[others].max()))
    below = int(np.count_nonzero(high[others] > low[winners].min()))
    odds = "below 1%" if chance < 0.01 else "above 99%" if chance > 0.99 else f"about {chance:.0%}"
    cut = f"the cut at {spell('top', len(winners))}"
    right = f"the chance that no node is on the wrong side of it is {odds}"
    if not below:
        tell("method", f"{cut} is clear: {right}")
    else:
        tell(
            "caution",
            f"{cut} is not certain: the intervals of {above:,} above it and {below:,} below it "
            f"overlap, and {right}; a smaller {spell('precision')} or more {spell('trials')} "
            "narrow them",
        )
