"""Corrects intervals where the draws lie clearly below the network that they were drawn from.

A probability grows less than in proportion to its hazard, so uneven weights lower it on average.
Over many strong edges that adds up to more than the draws differ by. The gap from the draws up to
the network as given is then a bias of the draws. Where the probabilities were themselves made from
counted rates, the same gap lies once more between the network as given and the truth. So the lower
end of an interval moves up by the gap, and the upper end by twice the gap, to allow for both cases.
"""

from dataclasses import replace

import numpy as np

from virality._analysis._scoring import Scoring, simulated
from virality._base._arrays import Floats
from virality._measures import _viral
from virality._networks._contacts import Contacts
from virality._networks._network import Network, graph_of, observations_of, with_probabilities
from virality._runtime._jobs import AUTO_FOR_FEW_NODES, INDEPENDENT_CASCADE, DrawJob

# A gap of this many standard deviations costs little coverage, and the skew of one edge's weight
# can explain it. Only what lies beyond it counts.
_HARMLESS = 0.35


class Bias:
    """Keeps how the draws lie relative to the spreads that they should centre on."""

    def __init__(self, net: Network | Contacts, job: DrawJob, scoring: Scoring) -> None:
        lowered = _with_mean_shares(net)
        centre = scoring.spreads if lowered is None else scoring.score(lowered)
        self._net, self._job, self._centre, self._draws = net, job, centre, 0
        self._gaps, self._squares, self._below = np.zeros((3, len(centre)))

    def add(self, spreads: Floats) -> None:
        gap = self._centre - spreads
        self._draws += 1
        self._gaps += gap
        self._squares += gap * gap
        self._below += gap > 0

    def corrected(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        shift = self._excess_gap()
        low, high = low + shift, high + 2 * shift
        if len(moved := np.flatnonzero(shift)):
            job = replace(self._job, nodes=self._job.nodes[moved])
            high[moved] = _within_reach(self._net, job, high[moved])
        return low, high

    def _excess_gap(self) -> Floats:
        from scipy.special import ndtri

        gap = self._gaps / self._draws
        deviation = np.sqrt(np.maximum(self._squares / self._draws - gap * gap, 0))
        # An uncertain rate moves the mean of the draws but not their median, so both must be low.
        median_gap = np.clip(ndtri(self._below / self._draws), 0, 1e6) * deviation
        # Few draws show a gap by chance.
        harmless = max(_HARMLESS, 2 / self._draws**0.5)
        excess: Floats = np.maximum(np.minimum(gap, median_gap) - harmless * deviation, 0)
        return excess


def _with_mean_shares(net: Network | Contacts) -> Network | None:
    """The network with each share of 1 at the mean of its draws, if it has such a share."""
    if not isinstance(net, Network) or (observed := observations_of(net)) is None:
        return None
    p = graph_of(net).probabilities()
    if not (shares := (p == 1) & np.isfinite(observed.counts)).any():
        return None
    p[shares] -= 1 / (observed.counts[shares].astype(np.float64) + 1)
    return with_probabilities(net, p)


def _within_reach(net: Network | Contacts, job: DrawJob, spreads: Floats) -> Floats:
    """The `spreads` of the job's nodes, cut to what they would be if every edge were certain."""
    static = net.merged() if isinstance(net, Contacts) else net
    certain = with_probabilities(static, np.ones(static.n_edges))
    # Searching from a node can take long, and its own targets are often enough.
    direct = _viral.scores(certain, job.nodes, steps=1, values=job.values).values
    if len(far := np.flatnonzero(spreads > direct)):
        search = replace(job, model=INDEPENDENT_CASCADE, nodes=job.nodes[far])
        spreads[far] = np.minimum(spreads[far], simulated(certain, search, 1, AUTO_FOR_FEW_NODES))
    return spreads
