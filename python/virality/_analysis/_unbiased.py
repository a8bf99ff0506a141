"""The network whose spreads are right on average, over all counts that chance might have given.

An edge of k events, each of the hazard c over an infectious period, fails with the probability
exp(−ck). If k is a Poisson count, it is (1 − c)^k that has the true probability as its mean. A
spread is linear in the probability of each edge, and so has no bias either. A share has none to
begin with over one unit of time.

Where c is above 1, a single event stands for c transmissions, and one edge cannot carry them. The
others belong to pairs that were missed, and go to random nodes.

This network serves only for the upper ends of intervals. It may be past the epidemic threshold
where the draws are not, and is then far more sensitive than they are to the total of all rates. So
its rates are raised by one standard deviation of that total.
"""

import numpy as np

from virality._analysis._evidence import SINGLE, are_shares, meetings_of
from virality._base._arrays import Flags, Floats, Singles, row_numbers
from virality._native import assemble
from virality._networks._any_network import edges_of, from_parts
from virality._networks._build import Parts
from virality._networks._contacts import Contacts, log_with_probabilities
from virality._networks._network import Network, graph_of, observations_of, with_probabilities
from virality._runtime._jobs import LINEAR_THRESHOLD, DrawJob
from virality._runtime._progress import runner

# The hazard of one event is taken to lie between these.
_EVENT_HAZARDS = (1e-12, 0.99)
# An event of a higher hazard than this may stand for missed pairs, but for no more than so many.
_HEAVY = 0.75
_MOST_MISSED = 8
# The common rise of the rates is at most this. Beyond it the draws themselves are wide enough.
_MOST_MARGIN = 0.1


def unbiased(net: Network | Contacts, job: DrawJob) -> Network | Contacts:
    """It is `net` itself where that has no bias."""
    p = edges_of(net).probabilities()
    if isinstance(net, Contacts):
        return log_with_probabilities(net, _raised(p, meetings_of(net)[1], np.ones(len(p))))
    observed, period = observations_of(net), job.model.infectious or 1.0
    assert observed is not None
    shares = are_shares(p, observed.counts) | (p == 1)
    if period <= 1 and shares.all():
        return net
    raised = _raised(p, observed.counts, period - shares)
    if job.model == LINEAR_THRESHOLD:
        targets = graph_of(net).targets()
        raised /= np.maximum(np.bincount(targets, raised), 1)[targets]
        return with_probabilities(net, raised)
    missed = _missed(p, observed.counts, shares, period)
    if not missed.any():
        return with_probabilities(net, raised)
    return _with_missed_pairs(net, raised, missed, period, job.seed)


def _raised(p: Floats, counts: Singles, periods: Floats) -> Floats:
    chosen, raised = (p < 1) & (periods > 0), p.copy()
    hazards = -np.log1p(-p[chosen])
    variance = np.sum(np.square(p[chosen]) / counts[chosen])
    margin = 1 + min(np.sqrt(variance) / max(p.sum(), 1e-300), _MOST_MARGIN)
    each = np.clip(periods[chosen] * hazards / counts[chosen], *_EVENT_HAZARDS)
    raised[chosen] = -np.expm1(margin * hazards * np.log1p(-each) / each)
    return raised


def _missed(p: Floats, counts: Singles, shares: Flags, period: float) -> Floats:
    """For each edge, the transmissions that it stands for and cannot carry."""
    transmissions = period * -np.log1p(-p, out=-p, where=~shares)
    heavy = (transmissions > _HEAVY) & (counts < SINGLE) & (period > shares)
    # The draws cannot show how uncertain their number is, so it is taken at its upper end.
    transmissions *= 1 + 2 / np.sqrt(max(int(heavy.sum()), 1))
    missed: Floats = np.clip(transmissions - 1, 0, _MOST_MISSED) * heavy
    return missed


def _with_missed_pairs(
    net: Network, p: Floats, missed: Floats, period: float, seed: int
) -> Network:
    graph, rng = graph_of(net), np.random.default_rng(seed)
    sources, targets = row_numbers(graph.offsets()), graph.targets()
    counts = np.ceil(missed).astype(np.intp)
    edges = np.repeat(np.arange(len(p)), counts)
    # Half go to the usual targets, and half to any node, since some targets were missed too.
    usual, anyone = rng.choice(targets, len(edges)), rng.integers(net.n_nodes, size=len(edges))
    new = np.where(rng.random(len(edges)) < 0.5, usual, anyone).astype(np.uint32)
    edges, new = (column[new != sources[edges]] for column in (edges, new))
    chances = 1 - (1 - missed[edges] / counts[edges]) ** (1 / period)
    rows = np.r_[sources, sources[edges]], np.r_[targets, new], np.r_[p, chances]
    fuller, *_ = assemble(runner(), net.n_nodes, *rows, keep_max=False)
    return from_parts(Network, Parts(fuller, net.nodes, net.notes, False, None, None))
