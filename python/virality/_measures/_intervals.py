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


class Estimate(NamedTuple):
    spread: Floats
    std_error: Floats
    low: Floats
    high: Floats

    def half_width(self) -> Floats:
        """The longer side of the interval."""
        return np.maximum(self.high - self.spread, self.spread - self.low)


def of_mean(total: Floats, squares: Floats, count: Floats, unseen_size: Floats) -> Estimate:
    """The mean of `count` outcomes that are 0 or more.

    `unseen_size` is the likely size of an outcome that was not seen, or 0 if the mean is certain.
    """
    return _estimate(total, squares, count, unseen_size, 0.0, 1.0, subtracted=np.False_)


def of_terms(moments: Floats, trials: Floats, terms: Terms) -> Estimate:
    """Each node's spread, from its row of `moments` and the estimator that it took."""
    total, squares, events = moments.T
    count = np.where(terms.corrected, events, trials)
    scale = np.where(terms.corrected, terms.firing_probability, 1.0)
    return _estimate(
        total, squares, count, terms.unseen_size, terms.walk_sum, scale, terms.corrected
    )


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
    total: Floats,
    squares: Floats,
    count: Floats,
    unseen_size: Floats,
    offset: Floats | float,
    scale: Floats | float,
    subtracted: Flags | np.bool_,
) -> Estimate:
    """``offset + scale × mean``, or ``offset − scale × mean`` where the mean is `subtracted`."""
    count = np.maximum(count, 1.0)
    mean = total / count
    freedom = np.maximum(count - 1, 1.0)
    variance = np.maximum(squares - total * mean, 0.0) / freedom
    z = _Z + (_Z**3 + _Z) / (4 * freedom)  # Student's t, to first order

    def side(size: Floats) -> Floats:
        shift = z * z * size / (2 * count)
        reach: Floats = shift + np.hypot(shift, z * np.sqrt(variance / count))
        return reach

    # For gamma-like outcomes, the third moment over the second is twice variance over mean.
    skew = 2 * variance / np.maximum(mean, 1e-300)
    weight = scale * (unseen_size > 0)
    std_error = weight * np.hypot(np.sqrt(variance / count), unseen_size / count)
    above = weight * side(np.maximum(unseen_size, skew))
    below = np.maximum(weight * side(mean), z * std_error)
    spread = offset + np.where(subtracted, -scale, scale) * mean
    low = spread - np.where(subtracted, above, below)
    high = spread + np.where(subtracted, below, above)
    # Keep some width where the sides are too short to show beside the spread.
    high = np.where(unseen_size > 0, np.maximum(high, np.nextafter(spread, np.inf)), high)
    return Estimate(spread, std_error, np.maximum(low, np.minimum(spread, 0.0)), high)
