"""Estimates and 95% intervals from the sums of simulated outcomes.

Outcomes are skewed: mostly 0, and now and then large. A symmetric interval of two standard errors
would then miss too often on the far side, and would have no width when nothing was seen. Each
side is therefore a score interval, which allows for a few unseen outcomes of a given size.
"""

from typing import NamedTuple

import numpy as np

from virality._base._arrays import Flags, Floats
from virality._native import Terms

_Z = 1.959963984540054
# The variance of a sum of rare collisions is its mean times their size. So an interval reaches
# further towards more of them than towards fewer, unless most cascades have one. Collisions differ
# in size, and these multiples of their observed size cover 95% to 98% on the public networks.
_MORE_COLLISIONS = 1.25
_FEWER_COLLISIONS = 0.8
# A sample cancels part of what an unseen outcome brings, and about this share is left.
_UNCANCELLED = 0.5
# The share of a spread that rounding may take.
_ROUNDING = 1e-13


class Estimate(NamedTuple):
    spread: Floats
    std_error: Floats
    low: Floats
    high: Floats

    def half_width(self) -> Floats:
        """The longer side of the interval."""
        return np.maximum(self.high - self.spread, self.spread - self.low)

    def clipped(self) -> "Estimate":
        """The estimate, with each spread below 0 moved up to 0 together with its interval."""
        lift = np.maximum(-self.spread, 0.0)
        return Estimate(self.spread + lift, self.std_error, self.low + lift, self.high + lift)


class _Mean:
    """The mean of `count` outcomes, and the sides of its interval."""

    def __init__(self, total: Floats, squares: Floats, count: Floats) -> None:
        self.count = np.maximum(count, 1.0)
        self.value = total / self.count
        freedom = np.maximum(self.count - 1, 1.0)
        self.variance = np.maximum(squares - total * self.value, 0.0) / freedom
        self.z = _Z + (_Z**3 + _Z) / (4 * freedom)  # Student's t, to first order

    def event_size(self) -> Floats:
        """The size of the outcomes above 0, if those are rare."""
        size: Floats = self.variance / np.maximum(self.value, 1e-300)
        return size

    def std_error(self, unseen_size: Floats) -> Floats:
        error: Floats = np.hypot(np.sqrt(self.variance / self.count), unseen_size / self.count)
        return error

    def side(self, size: Floats) -> Floats:
        """The side of a score interval along which the variance grows by `size` for each unit."""
        shift = self.z * self.z * size / (2 * self.count)
        reach: Floats = shift + np.hypot(shift, self.z * np.sqrt(self.variance / self.count))
        return reach


def of_mean(total: Floats, squares: Floats, count: Floats, unseen_size: Floats) -> Estimate:
    """The mean of `count` outcomes that are 0 or more.

    `unseen_size` is the likely size of an outcome that was not seen, or 0 if the mean is certain.
    """
    mean = _Mean(total, squares, count)
    std_error = mean.std_error(unseen_size)
    below = np.maximum(mean.side(mean.value), mean.z * std_error)
    # For gamma-like outcomes, the third moment over the second is twice variance over mean.
    above = mean.side(np.maximum(unseen_size, 2 * mean.event_size()))
    return _estimate(mean.value, std_error, below, above, unseen_size > 0)


def of_terms(moments: Floats, trials: Floats, terms: Terms) -> Estimate:
    """Each node's spread, from its row of `moments` and the estimator that it took."""
    total, squares, events = moments.T
    plain = of_mean(total, squares, trials, terms.unseen_size)
    if not terms.corrected.any():
        return plain
    loss, firing = _Mean(total, squares, events), terms.firing_probability
    corrected = _estimate(
        terms.corrected_spreads(total, events),
        firing * loss.std_error(terms.unseen_size),
        firing * loss.side(np.maximum(terms.unseen_size, _MORE_COLLISIONS * loss.event_size())),
        firing * loss.side(loss.value - _FEWER_COLLISIONS * loss.event_size()),
        terms.unseen_size > 0,
    )
    return Estimate(*np.where(terms.corrected, corrected, plain))


def of_samples(moments: Floats, unseen_size: Floats, *, signed: bool = False) -> Estimate:
    """The means of samples that may be skewed to either side. A `signed` mean may be below 0."""
    total, squares, count, cubes = moments.T
    mean = _Mean(total, squares, count)
    with np.errstate(all="ignore"):
        third = (cubes - 3 * mean.value * squares + 2 * total * mean.value**2) / mean.count
        # No sample lies further from the mean, so a larger skew comes from rounding or overflow.
        furthest = np.sqrt(mean.count * mean.variance)
        skew = np.clip(np.nan_to_num(third / mean.variance), -furthest, furthest)
    uncertain, unseen_size = unseen_size > 0, _UNCANCELLED * unseen_size
    below, above = (mean.side(np.maximum(unseen_size, size)) for size in (-skew, skew))
    estimate = _estimate(mean.value, mean.std_error(unseen_size), below, above, uncertain)
    return estimate._replace(low=mean.value - uncertain * below) if signed else estimate


def of_share(hits: Floats, trials: int, uncertain: Flags) -> Estimate:
    """The share of the trials that were hits, with Wilson's interval where it is `uncertain`."""
    share, weight = hits / trials, _Z * _Z / trials
    variance = share * (1 - share) / trials
    centre = (share + weight / 2) / (1 + weight)
    side = np.sqrt(_Z * _Z * variance + weight * weight / 4) / (1 + weight)
    low = np.where(uncertain & (hits > 0), centre - side, share)
    high = np.where(uncertain & (hits < trials), centre + side, share)
    std_error = np.where(uncertain, np.hypot(np.sqrt(variance), 1 / trials), 0.0)
    return Estimate(share, std_error, low, high)


def _estimate(
    spread: Floats, std_error: Floats, below: Floats, above: Floats, uncertain: Flags
) -> Estimate:
    """An uncertain spread keeps some width, even where its sides are too short to show."""
    low = spread - uncertain * below
    high = spread + uncertain * np.maximum(above, _ROUNDING * np.abs(spread) + 5e-324)
    return Estimate(spread, uncertain * std_error, np.maximum(low, np.minimum(spread, 0.0)), high)
