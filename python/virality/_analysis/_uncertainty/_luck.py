"""Allows for the luck in the counts, which weights on the observed events cannot undo.

Among nodes with few events, the lucky ones have too many and the unlucky ones too few, or none. The
draws scatter them further, so the nodes lie much wider apart there than they truly do, and that
moves the ranks of well-observed nodes too. The exact interval of a Poisson count allows for such
luck with one event more at its upper end. So a node's best rank in a draw is the one that it has
with an event more while the others have one fewer, and its worst rank is the reverse.

Events of uneven sizes, such as meetings, leave more open still, since the few large ones weigh most
and are easily missed. The interval of Fay and Feuer adds the largest event to the upper end. Here
that event counts as far as it exceeds the smallest, since events of one size need no such help.

A node whose observed edges all lead nowhere may have missed some that lead far. Each adds the mean
spread to its upper end, until together they near the largest spread of any node.

A *silent* node has no event to weigh. By the rule of Good and Turing, the true spreads of the
silent nodes add up to the estimated spreads of the nodes that have a single event.
"""

import math

import numpy as np

from virality._analysis._uncertainty._bias import HARMLESS, Bias
from virality._analysis._uncertainty._draws import Scoring
from virality._analysis._uncertainty._evidence import SINGLE, Events
from virality._analysis._uncertainty._unbiased import unbiased
from virality._base._arrays import Floats, sampled

# Mean spreads are taken over at most this many nodes.
_SAMPLE = 256
# The 97.5% point of an exponential of mean 1, which is also the upper end for a count of 0.
_UPPER_POINT = float(-np.log(0.025))
# The variance of the draws follows their rising rates, since earlier draws count less by this.
_MEMORY = 0.9


class Luck:
    """`events` are those of all nodes. It takes the draws in the order of their rates."""

    def __init__(self, events: Events, scoring: Scoring, bias: Bias) -> None:
        job = scoring.job
        self._events = Events(*(column[job.nodes] for column in events))
        self._silent, self._lift = self._events.number == 0, bias.lift
        # One event is this many standard deviations of a node's spread.
        self._event = bias.lift / np.sqrt(np.where(self._silent, np.inf, self._events.number))
        self._mean, self._largest, self._of_silent = _typical_spreads(events.number, scoring)
        self._unseen = _UPPER_POINT * scoring.scenario.period * self._events.size
        # The spreads of the silent nodes are taken to be exponential.
        count = int(self._silent.sum())
        self._exponential = -np.log((np.arange(count) + 0.5) / count)
        self._rates = iter(job.rates)
        self._last: Floats | None = None
        self._squares, self._weight = np.zeros(len(job.nodes)), 0.0

    def high(self, spreads: Floats, high: Floats, rate_factor: float) -> Floats:
        """The upper ends `high` of the `spreads`, with room for what was not observed."""
        # Where cascades saturate, one event moves a spread far less than in proportion.
        deviations = np.maximum(high - spreads, 0) / 2
        slopes = np.minimum(deviations * np.sqrt(self._events.number), high)
        # The further event adds to the variance as well as to the mean.
        event = self._events.unevenness * slopes
        high = high + event + 2 * (np.hypot(deviations, event) - deviations)
        missed = self._unseen * rate_factor * self._mean / max(self._largest, 1e-300)
        high = np.maximum(high, -np.expm1(-missed) * self._largest)
        return np.where(self._silent, _UPPER_POINT * self._of_silent * rate_factor, high)

    def ranks(self, spreads: Floats) -> tuple[Floats, Floats]:
        """The best and the worst rank of each node in the next draw."""
        deviation, mean = self._deviation(spreads), self._of_silent * next(self._rates)
        event, harmless = self._event * deviation, HARMLESS * deviation
        fewer, more = np.maximum(spreads - event, 0), spreads * self._lift + event
        own_best = np.where(self._silent, _UPPER_POINT * mean, more - harmless)
        more[self._silent] = mean * self._exponential
        return 1 + _count_above(fewer, own_best), _count_above(more, spreads - event + harmless)

    def _deviation(self, spreads: Floats) -> Floats:
        """The standard deviation between successive draws, whose rates hardly differ."""
        if self._last is not None:
            self._squares = _MEMORY * self._squares + (spreads - self._last) ** 2 / 2
            self._weight = _MEMORY * self._weight + 1
        self._last = spreads
        deviation: Floats = np.sqrt(self._squares / max(self._weight, 1))
        return deviation


def _count_above(scores: Floats, levels: Floats) -> Floats:
    """For each level, how many scores lie above it. Searching in order is several times faster."""
    order, counts = np.argsort(levels), np.empty(len(levels))
    counts[order] = len(scores) - np.searchsorted(np.sort(scores), levels[order], side="right")
    return counts


def _typical_spreads(events: Floats, scoring: Scoring) -> tuple[float, float, float]:
    """The mean, the largest, and the mean of the silent nodes, whichever nodes the job ranks."""
    net, seed = scoring.scenario.net, scoring.scenario.seed
    singles = np.flatnonzero((events > 0) & (events < SINGLE)).astype(np.uint32)
    samples = (sampled(net.n_nodes, _SAMPLE, seed), singles[sampled(len(singles), _SAMPLE, seed)])
    spreads, scored = np.zeros(net.n_nodes), np.union1d(*samples)
    spreads[scored] = scoring.score(unbiased(scoring.scenario), scored)
    mean, of_singles = (float(spreads[sample].sum()) / max(len(sample), 1) for sample in samples)
    # The number of the singles is itself a count, and is taken one standard deviation higher.
    count, silent = len(singles) + math.sqrt(len(singles)), int(np.count_nonzero(events == 0))
    return mean, float(spreads.max(initial=0)), of_singles * min(count / max(silent, 1), 1)
