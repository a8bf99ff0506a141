"""The network whose spreads are right on average, over all counts that chance might have given.

An edge of k events, each of the hazard c over an infectious period, fails with the probability
exp(−ck). If k is a Poisson count, it is (1 − c)^k that has the true probability as its mean. A
spread is linear in the probability of each edge, and so has no bias either. A share has none to
begin with over one unit of time.

Where c is above 1, a single event stands for c transmissions, and one edge cannot carry them. The
others belong to pairs that were missed, whose ends are chosen at random.

This network serves only for the upper ends of intervals. It may be past the epidemic threshold
where the draws are not, and is then far more sensitive than they are to the total of all rates. So
its rates are raised by one standard deviation of that total.
"""

import numpy as np
from numpy.typing import NDArray

from virality._analysis._uncertainty._evidence import SINGLE, are_shares, meetings_of
from virality._base._arrays import Flags, Floats, Indices, Singles, row_numbers
from virality._measures._scenario import Scenario
from virality._native import ContactLog, assemble
from virality._networks._base_class import edges_of, from_parts
from virality._networks._contacts import Contacts, clock_of, log_of, log_with_probabilities
from virality._networks._contacts._from_table import ContactParts
from virality._networks._network import Network, graph_of, observations_of, with_probabilities
from virality._networks._network._from_table import Parts
from virality._runtime._progress import runner

# The hazard of one event is taken to lie between these.
_EVENT_HAZARDS = (1e-12, 0.99)
# An event of a higher hazard than this may stand for missed pairs.
_HEAVY = 0.75
# So many of them for each node, or for each such event, let a cascade reach nearly everyone.
_MOST_MISSED = 8
# The common rise of the rates is at most this. Beyond it the draws themselves are wide enough.
_MOST_MARGIN = 0.1


def unbiased(scenario: Scenario) -> Network | Contacts:
    """It is the scenario's own network where that has no bias."""
    net, p = scenario.net, edges_of(scenario.net).probabilities()
    if isinstance(net, Contacts):
        return _unbiased_log(net, p, scenario.seed)
    observed, period = observations_of(net), scenario.period
    assert observed is not None
    shares = are_shares(p, observed.counts) | (p == 1)
    if period <= 1 and shares.all():
        return net
    raised = _raised(p, observed.counts, period - shares)
    if scenario.is_threshold_model:
        targets = graph_of(net).targets()
        raised /= np.maximum(np.bincount(targets, raised), 1)[targets]
        return with_probabilities(net, raised)
    transmissions = period * -np.log1p(-p, out=-p, where=~shares)
    missed = _missed(transmissions, (observed.counts < SINGLE) & (period > shares), net.n_nodes)
    if not missed.any():
        return with_probabilities(net, raised)
    rows = _with_missed_pairs(net, raised, missed, period, scenario.seed)[1:]
    fuller, *_ = assemble(runner(), net.n_nodes, *rows, keep_max=False)
    return from_parts(Network, Parts(fuller, net.nodes, net.notes, False, None, None))


def _unbiased_log(net: Contacts, p: Floats, seed: int) -> Contacts:
    """A missed contact has the time and the end of the one that stands for it."""
    log, parts = log_of(net), meetings_of(net)[1]
    ends, hazards = log.ends(), log.hazards()
    raised = _raised(p, parts, np.ones(len(p)), hazards)
    transmissions = -np.log1p(-p, out=np.zeros(len(p)), where=p < 1) / parts
    missed = _missed(transmissions, np.minimum(parts, 1), net.n_nodes)
    if not missed.any() and ends is None:
        return log_with_probabilities(net, raised)
    contacts, sources, targets, chances = _with_missed_pairs(net, raised, missed, 1, seed)
    ticks = log.ticks()[contacts]
    order = np.argsort(ticks, kind="stable")
    rows = ticks[order], sources[order], targets[order], chances[order]
    if ends is not None and hazards is not None:
        ends = ends[contacts[order]]
        with np.errstate(divide="ignore"):
            hazards = np.r_[hazards, -np.log1p(-chances[len(p) :])][order]
    fuller = ContactLog(runner(), net.n_nodes, *rows, log.timing, ends, hazards)
    made = ContactParts(fuller, clock_of(net), net.nodes, net.notes, False, None)
    return from_parts(Contacts, made)


def _raised(p: Floats, counts: Singles, periods: Floats, true: Floats | None = None) -> Floats:
    """It works in place, and overwrites `periods`, since each array is as long as the edges.

    The `true` hazards of contacts that last, which `p` cannot always hold, are raised in place.
    """
    chosen = (p < 1) & (periods > 0)
    variance = np.sum(np.square(p) / counts, where=chosen)
    margin = 1 + min(np.sqrt(variance) / max(p.sum(), 1e-300), _MOST_MARGIN)
    hazards = -np.log1p(-p, out=np.zeros(len(p)), where=chosen)
    if true is not None:
        np.copyto(hazards, true, where=chosen)
    each = np.multiply(periods, hazards, out=periods)
    each /= counts
    each.clip(*_EVENT_HAZARDS, out=each)
    hazards *= margin
    hazards /= each
    hazards *= np.log1p(-each, out=each)
    if true is not None:
        np.negative(hazards, out=true, where=chosen)
    raised: Floats = np.where(chosen, -np.expm1(hazards, out=hazards), p)
    return raised


def _missed(transmissions: Floats, parts: Flags | Singles, n_nodes: int) -> Floats:
    """For each edge or contact, the transmissions that it stands for and cannot carry.

    It is so many `parts` of a single event, which stands for so many `transmissions` in all.
    """
    heavy = parts * (transmissions > _HEAVY)
    # The draws cannot show how uncertain their number is, so it is taken at its upper end.
    count = max(float(heavy.sum()), 1)
    missed: Floats = np.maximum(transmissions * (1 + 2 / np.sqrt(count)) - 1, 0) * heavy
    most = _MOST_MISSED * max(n_nodes, count)
    missed *= most / max(missed.sum(), most)
    return missed


def _with_missed_pairs(
    net: Network | Contacts, p: Floats, missed: Floats, period: float, seed: int
) -> tuple[NDArray[np.intp], Indices, Indices, Floats]:
    """For each given or missed row: the given one behind it, its ends and its probability."""
    graph, rng = edges_of(net), np.random.default_rng(seed)
    sources, targets = row_numbers(graph.offsets()), graph.targets()
    counts, given = np.ceil(missed).astype(np.intp), np.arange(len(p))
    edges = np.repeat(given, counts)
    # Either end is a usual one or else any node, since some sources and targets were missed too.
    usual = np.array([sources[edges], rng.choice(targets, len(edges))])
    anyone = rng.integers(net.n_nodes, size=usual.shape)
    ends = np.where(rng.random(usual.shape) < 0.5, usual, anyone).astype(np.uint32)
    edges, origins, new = (column[ends[0] != ends[1]] for column in (edges, *ends))
    chances = 1 - (1 - missed[edges] / counts[edges]) ** (1 / period)
    return np.r_[given, edges], np.r_[sources, origins], np.r_[targets, new], np.r_[p, chances]
