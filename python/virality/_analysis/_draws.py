"""Draws of the probabilities: how each is scored, and with how many trials."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from virality._analysis._auto import viral_verdict
from virality._analysis._quantiles import rank_ranges
from virality._base._arrays import Floats, Indices
from virality._base._findings import Finding
from virality._base._spelling import spell
from virality._measures._trials import affordable_trials
from virality._networks._any_network import AnyNetwork, edges_of
from virality._networks._network import Network
from virality._runtime._executor import Work
from virality._runtime._jobs import DrawJob, Trials
from virality._runtime._progress import Progress

# A batch holds draws of about this many nodes and edges in all, within these counts.
_BATCH_SIZE = 32_000_000
_MOST_IN_BATCH = 8
# Viral Centrality is checked at up to this many rates above that of the network as given.
_CHECKED_RATES = 3

# The pilot scores this many nodes twice in each of this many draws.
_PILOT_NODES = 256
_PILOT_DRAWS = 8
_FEWEST_TRIALS = 256
_MORE_TRIALS = 4
# The noise may be this share of the variance between draws, which widens an interval by 8%.
_MOST_NOISE = 0.15
# Noise may always move a spread by this share of itself, and a rank by this share of the nodes.
_NEGLIGIBLE = 0.005
# All draws together get at most this many times the trials that one ranking can afford.
_BUDGET = 40


@dataclass(frozen=True)
class NoisyDraws(Finding):
    """With `trials` for each draw, noise is this `share` of the variance between the draws."""

    doubt = True

    trials: int
    share: float

    def __str__(self) -> str:
        return (
            f"with {self.trials:,} trials for each draw, the noise of the simulation makes up "
            f"about {self.share:.0%} of the variance between draws, so the intervals are wider "
            f"than the probabilities alone would make them; more {spell('trials')} narrow them"
        )


def rates_of_draws(draws: int, rate_factor: float) -> Floats:
    """Ascending factors whose logarithm is normal, and which lie within `rate_factor` with 95%.

    They are evenly spaced quantiles, which have far less noise in their tails than random draws.
    """
    normal = NormalDist()
    z = np.array([normal.inv_cdf((i + 0.5) / draws) for i in range(draws)])
    rates: Floats = rate_factor ** (z / normal.inv_cdf(0.975))
    return rates


def trusted_draws(net: Network, job: DrawJob) -> int:
    """How many of the first draws can have Viral Centrality, if the network as given can."""
    trusted, doubted = int(np.searchsorted(job.rates, 1, side="right")), len(job.rates) + 1
    tried = len(job.rates)
    for _ in range(_CHECKED_RATES):
        if tried == trusted:
            break
        faster = net.at_rate(job.rates[tried - 1])
        if viral_verdict(faster, job.steps, job.values, job.seed)[0].trustworthy:
            trusted = tried
        else:
            doubted = tried
        between = np.sqrt(job.rates[trusted - 1] * job.rates[min(doubted, len(job.rates)) - 1])
        tried = int(np.clip(np.searchsorted(job.rates, between, "right"), trusted, doubted - 1))
    return trusted


def scored(
    net: AnyNetwork, job: DrawJob, draws: Indices, progress: Progress, trials: range | None = None
) -> Generator[Floats, None, None]:
    """The spreads of the job's nodes in the numbered `draws`, a few rows at a time."""
    if len(draws):
        graph = edges_of(net)
        # A simulation keeps about twice as much for each edge.
        each = (graph.n_nodes + graph.n_edges + 1) * (1 if trials is None else 2)
        size = int(np.clip(_BATCH_SIZE // each, 1, _MOST_IN_BATCH))
        part = None if trials is None else Trials(trials.start, trials.stop, job.seed)
        with closing(Work(graph, job, progress).in_batches(draws, progress, part, size)) as rows:
            yield from rows


def enough_trials(net: AnyNetwork, job: DrawJob, draws: Indices) -> tuple[int, NoisyDraws | None]:
    """The trials at which noise adds little to what the `draws` differ by, within a budget.

    The pilot looks at a sample of all nodes, so the answer does not depend on the job's.
    """
    rng = np.random.default_rng(job.seed)
    nodes = np.sort(rng.permutation(net.n_nodes)[:_PILOT_NODES]).astype(np.uint32)
    places = (np.arange(_PILOT_DRAWS) + 0.5) / _PILOT_DRAWS * len(draws)
    pilot, tried = replace(job, nodes=nodes), np.unique(draws[places.astype(int)])
    most = max(_FEWEST_TRIALS, _BUDGET * affordable_trials(net, job.model) // max(len(draws), 200))
    trials = _FEWEST_TRIALS
    while True:
        with Progress(f"Trying {trials:,} trials", 2 * len(tried), "draws") as progress:
            halves = (range(0, trials), range(trials, 2 * trials))
            twice = np.array([np.vstack([*scored(net, pilot, tried, progress, h)]) for h in halves])
        ranks = np.array([[sum(rank_ranges(row)) / 2 for row in rows] for rows in twice])
        noise, signal = max(
            _noise_and_signal(twice, relative=True),
            _noise_and_signal(ranks, relative=False),
            key=_ratio,
        )
        needed = trials * _ratio((noise, signal)) * (1 - _MOST_NOISE) / _MOST_NOISE
        # The estimate is good once the noise no longer hides the signal.
        if noise <= signal or trials * _MORE_TRIALS >= most:
            break
        trials *= _MORE_TRIALS
    chosen = int(np.clip(np.ceil(needed / _FEWEST_TRIALS) * _FEWEST_TRIALS, _FEWEST_TRIALS, most))
    left = noise * trials / chosen
    share = left / (left + signal) if left else 0.0
    return chosen, NoisyDraws(chosen, share) if share > 2 * _MOST_NOISE else None


def _noise_and_signal(twice: Floats, *, relative: bool) -> tuple[float, float]:
    """The variance that noise causes, and that between draws, summed over the nodes.

    `twice` has two independent scores of each draw and node. If `relative`, the nodes count alike
    whatever their size.
    """
    noise = np.mean((twice[0] - twice[1]) ** 2, axis=0) / 2
    total = twice.var(axis=1, ddof=min(1, twice.shape[1] - 1)).mean(axis=0)
    floor = (_NEGLIGIBLE * (twice.mean(axis=(0, 1)) if relative else twice.shape[2])) ** 2
    weights = 1 / np.maximum(noise + total + floor, 1e-300) if relative else np.ones(len(noise))
    least = np.sum(weights * floor) / _MOST_NOISE
    return float(np.sum(weights * noise)), float(max(np.sum(weights * (total - noise)), least))


def _ratio(parts: tuple[float, float]) -> float:
    return parts[0] / max(parts[1], 1e-300)
