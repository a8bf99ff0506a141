"""Corrects intervals where the draws lie clearly below the network that they were drawn from.

A probability grows less than in proportion to its hazard, so uneven weights lower it on average.
Over many strong edges that adds up to more than the draws differ by. The gap from the draws up to
the network as given is then a bias of the draws, and both ends of an interval move up by it.

Uneven counts have lowered the network as given in the same way, and near the epidemic threshold by
far more. So the upper end moves on to the spreads of `unbiased`. It moves in proportion, since a
larger spread also varies more.
"""

import numpy as np

from virality._analysis._uncertainty._draws import Scoring
from virality._analysis._uncertainty._unbiased import unbiased
from virality._base._arrays import Floats
from virality._measures._scenario import Scenario
from virality._networks._network import Network, graph_of, observations_of, with_probabilities

# A gap of this many standard deviations costs little coverage, and the skew of one edge's weight
# can explain it. Only what lies beyond it counts.
HARMLESS = 0.35
# The upper end gets its whole correction once this share of the gap is more than harmless.
_CLEAR = 0.25


class Bias:
    """Keeps how the draws lie relative to the spreads that they should centre on.

    A share of 1 lies above all its draws. That lowers the centre, and in a network with such shares
    the spreads without bias lie above it by the factor `lift`.
    """

    def __init__(self, scoring: Scoring) -> None:
        lowered = _with_mean_shares(scoring.scenario)
        centre = scoring.spreads if lowered is None else scoring.score(lowered)
        self._scoring, self._centre = scoring, centre
        self._draws, self._lowered = 0, lowered is not None
        self._to_given = np.maximum(_ratio(scoring.spreads, centre), 1)
        self.lift = self._to_given * (self._to_unbiased() if self._lowered else 1)
        self._gaps, self._squares, self._below = np.zeros((3, len(centre)))

    def add(self, spreads: Floats) -> None:
        gap = self._centre - spreads
        self._draws += 1
        self._gaps += gap
        self._squares += gap * gap
        self._below += gap > 0

    def corrected(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        gap, excess = self._gap_and_excess()
        weight = np.minimum(_ratio(excess, _CLEAR * gap), 1) * (excess > 0)
        factor = _ratio(self._centre, self._centre - gap)
        if weight.any() and not self._lowered:
            factor *= self._to_unbiased()
        # Draws of shares of 1 also vary less than new counts would, and the root makes up for it.
        return low + excess, high * factor**weight * self.lift * np.sqrt(self._to_given)

    def _to_unbiased(self) -> Floats:
        raised, given = unbiased(self._scoring.scenario), self._scoring.spreads
        spreads = given if raised is self._scoring.scenario.net else self._scoring.score(raised)
        return np.maximum(_ratio(spreads, given), 1)

    def _gap_and_excess(self) -> tuple[Floats, Floats]:
        from scipy.special import ndtri

        gap = self._gaps / self._draws
        deviation = np.sqrt(np.maximum(self._squares / self._draws - gap * gap, 0))
        # An uncertain rate moves the mean of the draws but not their median, so both must be low.
        median_gap = np.clip(ndtri(self._below / self._draws), 0, 1e6) * deviation
        # Few draws show a gap by chance.
        harmless = max(HARMLESS, 2 / self._draws**0.5)
        gap = np.minimum(gap, median_gap)
        return gap, np.maximum(gap - harmless * deviation, 0)


def _ratio(above: Floats, below: Floats) -> Floats:
    ratio: Floats = np.divide(above, below, out=np.ones(len(above)), where=below > 0)
    return ratio


def _with_mean_shares(scenario: Scenario) -> Network | None:
    """The network with each share of 1 at the mean of its draws, if it has such a share."""
    if (observed := observations_of(scenario.net)) is None:
        return None
    p = graph_of(scenario.static).probabilities()
    if not (shares := (p == 1) & np.isfinite(observed.counts)).any():
        return None
    p[shares] -= 1 / (observed.counts[shares].astype(np.float64) + 1)
    return with_probabilities(scenario.static, p)
