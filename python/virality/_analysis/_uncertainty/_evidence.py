"""How much the observations behind a network leave open, without any draws."""

from typing import NamedTuple

import numpy as np

from virality._base._arrays import Flags, Floats, Indices, Singles, row_numbers
from virality._base._findings import tell
from virality._base._wording import spelling
from virality._networks._base_class import all_certain, edges_of
from virality._networks._contacts import Contacts, clock_of, log_of
from virality._networks._contacts._clock import meetings
from virality._networks._network import Network, graph_of, observations_of

# From this typical uncertainty on, a ranking says that it rests on few observations.
_WORTH_SAYING = 0.05
# Up to this share, a binomial count and a count of events have variances within 4% of each other.
_SMALL_SHARE = 0.5
_ROUNDING = 1e-12
# An edge or a node with fewer events than this, in effect, has a single one.
SINGLE = 1.2


def all_exact(net: Network | Contacts) -> bool:
    """Whether every probability is 0 or a certainty, which no weight or rate changes."""
    observed = observations_of(net)
    return (observed is None or bool(np.isinf(observed.counts).all())) and all_certain(net)


def meetings_of(contacts: Contacts) -> tuple[Indices, Singles]:
    """For each contact, the number of its meeting within its pair, and its share of that."""
    log = log_of(contacts)
    rows = row_numbers(log.offsets()), log.targets(), log.probabilities()
    return meetings(log.n_nodes, clock_of(contacts), log.ticks(), rows, log.ends())


def are_shares(p: Floats, counts: Singles) -> Flags:
    """Whether each probability is its count divided by a larger whole number, such as of posts."""
    with np.errstate(over="ignore", invalid="ignore"):
        chances = np.round(counts / p)
        larger = chances > counts
        chances *= p
        chances /= counts
    shares: Flags = larger & (chances > 1 - _ROUNDING) & (chances < 1 + _ROUNDING)
    return shares


def event_counts(net: Network | Contacts) -> Singles | None:
    """For each edge or contact, the count k for which its rate has the relative variance 1 / k.

    The rate of a share close to 1 rests on the few chances that were missed, and has the variance
    that a binomial count gives it.
    """
    if isinstance(net, Contacts):
        return meetings_of(net)[1]
    if (observed := observations_of(net)) is None:
        return None
    p, counts = graph_of(net).probabilities(), observed.counts
    large = np.flatnonzero(p > _SMALL_SHARE)
    if len(large := large[are_shares(p[large], counts[large])]):
        p, counts = p[large], counts.copy()
        counts[large] *= (1 - p) * (np.log1p(-p) / p) ** 2
    return counts


class Events(NamedTuple):
    """For each node, the events that its out-strength rests on. All are 0 without edges."""

    # So many events of one size would leave it as uncertain, and this is their probability.
    number: Floats
    size: Floats
    # The share of it by which the largest event exceeds the smallest.
    unevenness: Floats


def events_of_nodes(net: Network | Contacts, counts: Singles) -> Events:
    graph = edges_of(net)
    offsets, p = graph.offsets().astype(np.intp), graph.probabilities()
    nodes = np.flatnonzero(np.diff(offsets))
    firsts, found = offsets[nodes], Events(*np.zeros((3, net.n_nodes)))
    strengths = np.add.reduceat(p, firsts)
    p /= np.repeat(np.maximum(strengths, 1e-300), np.diff(offsets)[nodes])
    sizes = p / counts
    largest, smallest = (f.reduceat(sizes, firsts) for f in (np.maximum, np.minimum))
    found.unevenness[nodes] = np.minimum(largest - smallest, 1)
    sizes *= p
    variances = np.add.reduceat(sizes, firsts)
    found.number[nodes] = (strengths > 0) / np.maximum(variances, 1e-300)
    found.size[nodes] = strengths * variances
    return found


def tell_of_few_observations(net: Network | Contacts) -> None:
    if (uncertainty := typical_uncertainty(net)) < _WORTH_SAYING:
        return
    observed = observations_of(net)
    share = 0 if observed is None else np.mean(observed.counts <= 1)
    single = f" ({share:.0%} of the edges on one)" if share else ""
    size = f"roughly {uncertainty:.0%}" if uncertainty < 1 else "its own size or more"
    tell(
        "caution",
        f"the probabilities rest on few observations{single}, so the median node's spread is "
        f"uncertain by {size}; an error bar here covers only the noise of a simulation, and "
        f"{spelling().function('rank_uncertainty')} covers this too",
        uncertainty=uncertainty,
    )


def typical_uncertainty(net: Network | Contacts) -> float:
    """The median of `uncertainties` over the nodes that can transmit, and 0 without any."""
    known = (found := uncertainties(net))[~np.isnan(found)]
    return float(np.median(known)) if len(known) else 0.0


def uncertainties(net: Network | Contacts) -> Floats:
    """The relative standard deviation of each node's out-strength, and NaN where that is 0.

    It is to first order in the weights of the bootstrap, and 0 without observations.
    """
    if (counts := event_counts(net)) is None:
        return np.zeros(net.n_nodes)
    graph = edges_of(net)
    offsets, p = graph.offsets().astype(np.intp), graph.probabilities()
    nodes = np.flatnonzero(np.diff(offsets))
    firsts, found = offsets[nodes], np.full(net.n_nodes, np.nan)
    strengths = np.add.reduceat(p, firsts)
    # How far p moves with the logarithm of its hazard.
    slopes = np.log1p(-p, out=np.zeros(len(p)), where=p < 1)
    slopes *= 1 - p
    slopes *= slopes
    slopes /= counts
    k = counts[p == 1].astype(np.float64)
    slopes[p == 1] = 1 / ((k + 2) * (k + 2 + 1 / k))  # the variance of Beta(k, 1)
    deviations = np.sqrt(np.add.reduceat(slopes, firsts))
    found[nodes] = deviations / np.where(strengths > 0, strengths, np.nan)
    return found
