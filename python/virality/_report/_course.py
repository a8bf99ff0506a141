"""Whether outbreaks take off, and how they run in time."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from virality._base._durations import duration
from virality._measures._in_time import curve_table
from virality._measures._outbreak import size_table
from virality._measures._scenario import Scenario
from virality._native import ContactLog
from virality._networks._contacts import Contacts, clock_of
from virality._report._groups import LISTED
from virality._report._outbreaks import Distribution, Sizes, usual_trials
from virality._report._study import Study
from virality.models import SIR, mean_of

# Sizes are counted in about this many bins of equal width. A trough is so many times lower
# than the peak on each side, by so many standard errors.
_BINS, _DEPTH, _ERRORS = 12, 2, 3
_SMALLEST_LARGE = 5
# Without a trough, an outbreak is large if it reaches one node in this many. If one outbreak in as
# many does, and the mean is so many times the median, those take off too.
_ONE_IN, _SKEW = 10, 3
_MOST_POINTS = 200


class Step(NamedTuple):
    """The step of a curve, which is so many of a unit."""

    length: float
    unit: str

    @property
    def every(self) -> float | str:
        return self.length if self.unit in ("step", "time unit") else f"{self.length} {self.unit}"


_PLAIN_STEPS = [Step(10**power, "time unit") for power in range(-9, 16)]
_TIMED_STEPS = [
    *(Step(n, f"{part}second") for part in ("nano", "micro", "milli") for n in (1, 10, 100)),
    *(Step(n, unit) for unit in ("second", "minute") for n in (1, 10)),
    *(Step(1, "hour"), Step(6, "hour"), Step(1, "day"), Step(1, "week"), Step(4, "week")),
]


class Takeoff(NamedTuple):
    """The `chance` of at least `least` cases, and the median and the middle 95% of such sizes."""

    least: int
    chance: float
    low: float
    median: float
    high: float


@dataclass(frozen=True)
class Course:
    """The outbreaks that take off, or all of them if there is no such split."""

    curve: pl.DataFrame
    step: Step
    trials: int
    # The end of the step in which the mean curve passes half of its cases.
    half_time: float
    # For each listed group, the mean share of it that those which take off reach.
    shares: list[float]


def takeoff(study: Study, sizes: Sizes | None) -> Takeoff | None:
    """It counts cases, since sums of values have gaps that say nothing about the spread."""
    if sizes and study.scenario.values is None:
        cases = sizes.usual
    else:
        scenario = replace(study.outbreaks(trials := usual_trials(study)), values=None)
        cases = Distribution(size_table(scenario), trials)
    if (least := _trough(cases) or _long_tail(cases, usually_large(study))) is None:
        return None
    large = cases.table.filter(pl.col("size") >= least)
    shares = large["at_least"] / (chance := large["at_least"][0])
    quantiles = (large["size"].filter(shares >= share)[-1] for share in (0.975, 0.5, 0.025))
    return Takeoff(least, chance, *quantiles)


def usually_large(study: Study) -> int:
    """The cases of a large outbreak, where their sizes do not say."""
    return -(-study.net.n_nodes // _ONE_IN)


def _long_tail(cases: Distribution, large: int) -> int | None:
    """The `large` size, if many outbreaks reach it although most stay far below the mean."""
    median, tail = cases.reached_by(0.5), cases.reached_by(1 / _ONE_IN)
    is_split = median is not None and cases.mean > _SKEW * (median + 1)
    return large if is_split and (tail or 0) >= large >= _SMALLEST_LARGE else None


def _trough(cases: Distribution) -> int | None:
    """A round size in the first trough between the smallest outbreaks and a later peak."""
    width = int(cases.largest) // _BINS + 1
    counts = np.bincount(cases.table["size"] // width, cases.table["probability"] * cases.trials)
    for place in range(1, len(counts) - 1):
        count, peak = counts[place], min(counts[0], counts[place:].max())
        is_deep = peak - _DEPTH * count > _ERRORS * np.sqrt(peak + _DEPTH**2 * count)
        if is_deep and count <= counts[place + 1] and (place + 1) * width >= _SMALLEST_LARGE:
            sizes = range(max(place * width, _SMALLEST_LARGE), (place + 1) * width + 1)
            return min(sizes, key=lambda size: len(str(size).rstrip("0")))
    return None


def step_of(scenario: Scenario) -> Step:
    """The longest round step within half a generation, and a tenth of a log that ends."""
    net, model = scenario.net, scenario.model
    periods = [model.latent, model.infectious] if isinstance(model, SIR) else []
    if not isinstance(net, Contacts):
        if not isinstance(model, SIR):
            return Step(1, "step")
        half = sum(duration("period", mean_of(p), may_be_zero=True).amount for p in periods) / 2
        steps = [s for s in _PLAIN_STEPS if s.length >= 1 or model.periods != "geometric"]
        return [steps[0], *(step for step in steps if step.length <= half)][-1]
    clock = clock_of(net)
    limits = [sum(clock.fine_length("period", mean_of(p)) for p in periods) / 2] if periods else []
    if clock.options.cycle is None or not periods:
        limits.append((int(clock.ticks.max(initial=0)) << ContactLog.FINE_BITS) / 10)
    # Nothing happens between two ticks. The last factor allows for rounding.
    most = max(min(limits), 1 << ContactLog.FINE_BITS) * 1.001
    has_unit = clock.times.dtype.is_temporal() or clock.options.time_unit
    steps = _TIMED_STEPS if has_unit else _PLAIN_STEPS
    return [steps[0], *(s for s in steps if clock.fine_length("every", s.every) <= most)][-1]


def course(study: Study, split: Takeoff | None) -> Course:
    scenario = replace(study.outbreaks(trials := usual_trials(study)), values=None)
    step, shares = step_of(scenario), []
    curve = curve_table(scenario, step.every, min_size=split.least if split else 0)
    if split and (groups := study.groups):
        places = pl.lit(groups.places.clip(upper_bound=LISTED))
        totals = curve_table(scenario, step.every, places, split.least).filter(state="total")
        reached = totals.filter(step=pl.col("step").max())["mean"]
        starters = np.bincount(groups.places, groups.starts)
        shares = [(reached[g.place] + starters[g.place]) / g.size for g in groups.listed]
    half_time = step.length * _steps_until(curve, 0.5)
    return Course(thinned(curve, "new"), step, trials, half_time, shares)


def thinned(curve: pl.DataFrame, state: str) -> pl.DataFrame:
    """The rows of one state until nearly all cases are in, and no more than a figure can show."""
    rows = curve.filter(state=state).head(_steps_until(curve, 0.999) + 1)
    return rows.reverse().gather_every(-(-rows.height // _MOST_POINTS)).reverse()


def _steps_until(curve: pl.DataFrame, share: float) -> int:
    so_far = curve.filter(state="total")["mean"]
    return int((so_far < share * so_far[-1]).sum()) + 1
