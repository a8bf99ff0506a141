"""Corrects intervals where the draws lie clearly below the network that they were drawn from.

A probability grows less than in proportion to its hazard, so uneven weights lower it on average.
Over many strong edges that adds up to more than the draws differ by. The gap from the draws up to
the network as given is then a bias of the draws. Where the probabilities were themselves made from
counted rates, the same gap lies once more between the network as given and the truth. So the lower
end of an interval moves up by the gap, and the upper end by twice the gap.
"""

import numpy as np

from virality._base._arrays import Floats

# A gap of this many standard deviations costs little coverage, and the skew of one edge's weight
# can explain it. Only what lies beyond it counts.
_HARMLESS = 0.35


class Bias:
    """Keeps how the draws lie relative to each node's spread at their `centre`."""

    def __init__(self, centre: Floats) -> None:
        self._centre, self._draws = centre, 0
        self._gaps, self._squares, self._below = np.zeros((3, len(centre)))

    def add(self, spreads: Floats) -> None:
        gap = self._centre - spreads
        self._draws += 1
        self._gaps += gap
        self._squares += gap * gap
        self._below += gap > 0

    def shifts(self) -> tuple[Floats, Floats]:
        """How far the lower and the upper end of each interval move up."""
        from scipy.special import ndtri

        gap = self._gaps / self._draws
        deviation = np.sqrt(np.maximum(self._squares / self._draws - gap * gap, 0))
        # An uncertain rate moves the mean of the draws but not their median, so both must be low.
        median_gap = np.clip(ndtri(self._below / self._draws), 0, 1e6) * deviation
        # Few draws show a gap by chance.
        harmless = max(_HARMLESS, 2 / self._draws**0.5)
        shift = np.maximum(np.minimum(gap, median_gap) - harmless * deviation, 0)
        return shift, 2 * shift
