"""How much the observations behind a network leave open, without any draws."""

from dataclasses import dataclass

import numpy as np

from virality._base._findings import Finding
from virality._base._spelling import spelling
from virality._networks._any_network import edges_of
from virality._networks._contacts import Contacts
from virality._networks._network import Network, observations_of

# From this typical uncertainty on, a ranking says that it rests on few observations.
_WORTH_SAYING = 0.05


@dataclass(frozen=True)
class FewObservations(Finding):
    """The median node's direct spread has this relative standard deviation."""

    doubt = True

    uncertainty: float
    # The share of the edges that rest on at most one event. A log has none to give.
    single: float | None

    def __str__(self) -> str:
        single = f" ({self.single:.0%} of the edges on one)" if self.single else ""
        return (
            f"the probabilities rest on few observations{single}, so the median node's spread is "
            f"uncertain by roughly {self.uncertainty:.0%}; an error bar here covers only the noise "
            f"of a simulation, and {spelling().function('rank_uncertainty')} covers this too"
        )


def few_observations(net: Network | Contacts) -> FewObservations | None:
    if (uncertainty := typical_uncertainty(net)) < _WORTH_SAYING:
        return None
    observed = observations_of(net) if isinstance(net, Network) else None
    single = None if observed is None else float(np.mean(observed.counts <= 1))
    return FewObservations(uncertainty, single)


def typical_uncertainty(net: Network | Contacts) -> float:
    """The median over the nodes of the relative standard deviation of their out-strength.

    It is to first order in the weights of the bootstrap, and 0 without observations.
    """
    observed = observations_of(net) if isinstance(net, Network) else None
    if isinstance(net, Network) and observed is None:
        return 0.0
    graph = edges_of(net)
    offsets, p = graph.offsets().astype(np.intp), graph.probabilities()
    firsts = offsets[:-1][np.diff(offsets) > 0]
    strengths = np.add.reduceat(p, firsts)
    # How far p moves with the logarithm of its hazard.
    slopes = np.log1p(-p, out=np.zeros(len(p)), where=p < 1)
    slopes *= 1 - p
    slopes *= slopes
    if observed is not None:
        slopes /= observed.counts
        k = observed.counts[p == 1].astype(np.float64)
        slopes[p == 1] = 1 / ((k + 2) * (k + 2 + 1 / k))  # the variance of Beta(k, 1)
    deviations = np.sqrt(np.add.reduceat(slopes, firsts))[strengths > 0]
    return float(np.median(deviations / strengths[strengths > 0])) if len(deviations) else 0.0
