"""Finds the strongest nodes, with further trials only for those that are near the cut."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from virality._base._arrays import Flags, Indices, largest
from virality._base._findings import Finding
from virality._base._wording import spell
from virality._measures._intervals import Estimate
from virality._measures._running_sums import RunningSums

_FIRST_TRIALS = 128
# A node's side is settled when two 95% intervals, made this much wider, do not overlap. Chance
# alone does that to two equal nodes less than once in a thousand tests.
_WIDENING = 1.25
# A node may also reach the strongest one in this many of its trials, and have shown none of them.
_UNSEEN_CASCADES = 7
# The chance of a right cut comes from this many draws, of this many nodes on each side.
_DRAWS = 2000
_NEAREST = 250


@dataclass(frozen=True)
class Cut(Finding):
    """With this `chance`, the nodes above the cut are the `top` strongest."""

    top: int
    chance: float

    def __str__(self) -> str:
        return f"the cut at {spell('top', self.top)} is clear: {self._chance_in_words()}"

    def _chance_in_words(self) -> str:
        chance = f"about {self.chance:.0%}"
        if not 0.01 <= self.chance <= 0.99:
            chance = "below 1%" if self.chance < 0.01 else "above 99%"
        return f"the chance that no node is on the wrong side of it is {chance}"


@dataclass(frozen=True)
class UncertainCut(Cut):
    """The intervals of some nodes `above` the cut overlap those of some `below` it."""

    doubt = True

    above: int
    below: int

    def __str__(self) -> str:
        return (
            f"the cut at {spell('top', self.top)} is not certain: the intervals of {self.above:,} "
            f"above it and {self.below:,} below it overlap, and {self._chance_in_words()}; a "
            f"smaller {spell('precision')} or more {spell('trials')} narrow them"
        )


def race(
    sums: RunningSums, top: int, cap: int, precision: float | None, outside: float
) -> tuple[Indices, Cut]:
    """The positions of the `top` strongest nodes of `sums`, ascending, and how sure that is.

    A node's trials double until its side of the cut is clear, or it has `precision` or `cap`.
    No node that is not in the race has a spread above `outside`.
    """
    undecided = np.ones(len(sums.indices), bool)
    trials = min(_FIRST_TRIALS, cap)
    while True:
        sums.run_to(trials, undecided)
        estimate = sums.estimate()
        undecided &= _near_cut(estimate, sums.trials, top, outside)
        if precision is not None:
            undecided &= sums.lack_precision(precision)
        if trials == cap or not undecided.any():
            winners = np.sort(largest(estimate.spread, top))
            return winners, _cut(estimate, winners)
        trials = min(2 * trials, cap)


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


def _cut(estimate: Estimate, winners: Indices) -> Cut:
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
    return UncertainCut(len(winners), chance, above, below) if below else Cut(len(winners), chance)
