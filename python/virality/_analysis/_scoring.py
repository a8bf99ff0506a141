"""Which draws of the probabilities get Viral Centrality, and which a simulation."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from virality._analysis._auto import trusted_viral_scores
from virality._analysis._draw_trials import enough_trials
from virality._analysis._draws import scored
from virality._analysis._evidence import typical_uncertainty, uncertainties
from virality._base._arrays import Floats, Indices
from virality._base._findings import log
from virality._measures import _simulate, _viral
from virality._measures._running_sums import RunningSums
from virality._networks._base_class import edges_of
from virality._networks._contacts import Contacts
from virality._networks._network import Network
from virality._runtime._jobs import INDEPENDENT_CASCADE, DrawJob
from virality._runtime._progress import Progress

# Viral Centrality is checked at up to this many rates above that of the network as given.
_CHECKED_RATES = 3
# In a draw, the bound on the error of Viral Centrality is this share of the typical uncertainty,
# within these limits. The real error is a tenth of the bound or less on most nodes.
_VIRAL_ERROR = 0.05
_VIRAL_ERRORS = (1e-5, 0.03)
_MANY_EDGES = 1_000_000
# The network as given gets this many times the trials of one draw.
_TRIALS_AS_GIVEN = 10


class Scoring:
    """The first `viral` draws get Viral Centrality, and the others `trials` trials.

    `spreads` are those of the network as given.
    """

    def __init__(
        self,
        net: Network | Contacts,
        job: DrawJob,
        trials: int | None,
        rate_factor: float,
    ) -> None:
        self._net, self._job, self._rate_factor = net, job, rate_factor
        scores, self.viral = None, 0
        if isinstance(net, Network) and job.model == INDEPENDENT_CASCADE:
            # What the check keeps goes with this copy, before the draws need the memory.
            scores = _trusted_scores(net.scaled(1), job)
            self.viral = 0 if scores is None else _trusted_draws(net, job)
        self._by_viral, self._simulated = np.split(
            np.arange(len(job.rates), dtype=np.uint32), [self.viral]
        )
        self.trials = trials or 0
        if trials is None and len(self._simulated):
            self.trials, doubt = enough_trials(net, job, self._simulated)
            if doubt:
                log(doubt)
        self.spreads = self.score(net) if scores is None else scores.values[job.nodes]

    def score(self, net: Network | Contacts, nodes: Indices | None = None) -> Floats:
        """The spreads of a network that is much like the given one, by the same method."""
        job = self._job if nodes is None else replace(self._job, nodes=nodes)
        if self.viral and isinstance(net, Network):
            return _viral.scores(net, job.nodes, steps=job.steps, values=job.values).values
        least = min(_simulate.DEFAULT_TRIALS, len(job.rates) * self.trials)
        work = _simulate.prepare(net, "auto", job.steps, job.values, job.model)
        sums = RunningSums(work, job.nodes, job.seed)
        sums.run_to(max(least, _TRIALS_AS_GIVEN * self.trials))
        return sums.estimate().clipped().spread

    def unseen(self) -> Floats:
        """The spread that one cascade in a draw's trials would show, for the nodes with an edge.

        It bounds the spread of a node whose trials have shown none.
        """
        job = self._job
        if not len(self._simulated) or job.steps == 0:
            return np.zeros(len(job.nodes))
        has_edges = np.diff(edges_of(self._net).offsets())[job.nodes] > 0
        return has_edges * (1.0 if job.values is None else job.values.max(initial=0)) / self.trials

    def draws(self) -> Generator[Floats, None, None]:
        """The spreads in one draw after another."""
        error = _viral_error(self._net, self._rate_factor) if self.viral else None
        parts = (
            (replace(self._job, max_error=error), self._by_viral, None),
            (self._job, self._simulated, range(self.trials)),
        )
        with Progress("Drawing probabilities", len(self._job.rates), "draws") as progress:
            for job, draws, trials in parts:
                with closing(scored(self._net, job, draws, progress, trials)) as batches:
                    for rows in batches:
                        yield from rows


def _trusted_scores(net: Network, job: DrawJob) -> _viral.Scores | None:
    """Viral Centrality of all nodes, unless its error could lead a node's interval astray.

    Simulation confirms only the top. Any other score may be off by about its gap, which does no
    harm where the observations leave more than that open.
    """
    scores = trusted_viral_scores(net, job.steps, job.values, job.seed)
    if scores is None or not (wide := scores.overlapping(job.steps)).any():
        return scores
    return None if (scores.gaps() > uncertainties(net))[wide].any() else scores


def _trusted_draws(net: Network, job: DrawJob) -> int:
    """How many of the first draws can have Viral Centrality, if the network as given can."""
    trusted, doubted = int(np.searchsorted(job.rates, 1, side="right")), len(job.rates) + 1
    tried = len(job.rates)
    for _ in range(_CHECKED_RATES):
        if tried == trusted:
            break
        faster = net.at_rate(job.rates[tried - 1])
        if _trusted_scores(faster, job) is not None:
            trusted = tried
        else:
            doubted = tried
        between = np.sqrt(job.rates[trusted - 1] * job.rates[min(doubted, len(job.rates)) - 1])
        tried = int(np.clip(np.searchsorted(job.rates, between, "right"), trusted, doubted - 1))
    return trusted


def _viral_error(net: Network | Contacts, rate_factor: float) -> float:
    # A common factor hardly moves the ranks, so it excuses an error only where digits are costly.
    common = np.log(rate_factor) * (1 if net.n_edges > _MANY_EDGES else 0.01)
    uncertainty = typical_uncertainty(net) + common
    return float(np.clip(_VIRAL_ERROR * uncertainty, *_VIRAL_ERRORS))
