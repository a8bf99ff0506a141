"""Estimates and 95% intervals from the sums of simulated outcomes.

Outcomes are skewed: mostly 0, and now and then large. A symmetric interval of two standard errors
would then miss too often on the far side, and would have no width when nothing was seen. Each
side is therefore a score interval, which allows for a few unseen outcomes of a given size.
"""

from typing import NamedTuple

import numpy as np

from virality._arrays import Floats

_Z = 1.959963984540054


class Estimate(NamedTuple):
    spread: Floats
    std_error: Floats
    low: Floats
    high: Floats

    def half_width(self) -> Floats:
        """The longer side of the interval."""
        return np.maximum(self.high - self.spread, self.spread - self.low)


def estimate(
    total: Floats,
    squares: Floats,
    count: Floats,
    floor: Floats,
    offset: Floats | float = 0.0,
    scale: Floats | float = 1.0,
) -> Estimate:
    """``offset + scale × mean`` of `count` outcomes that are 0 or more.

    `floor` is the likely size of an unseen outcome, and 0 where the result is certain.
    """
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
    weight = np.abs(scale) * (floor > 0)
    std_error = weight * np.hypot(np.sqrt(variance / count), floor / count)
    above = weight * side(np.maximum(floor, skew))
    below = np.maximum(weight * side(mean), z * std_error)
    spread = offset + scale * mean
    rising = np.asarray(scale) > 0
    low = spread - np.where(rising, below, above)
    high = spread + np.where(rising, above, below)
    # Keep some width where the sides are too short to show beside the spread.
    high = np.where(floor > 0, np.maximum(high, np.nextafter(spread, np.inf)), high)
    return Estimate(spread, std_error, np.maximum(low, np.minimum(spread, 0.0)), high)
