"""How many trials a simulated draw needs for its noise to add little."""

from dataclasses import dataclass, replace

import numpy as np

from virality._analysis._draws import scored
from virality._analysis._quantiles import rank_ranges
from virality._base._arrays import Floats, Indices, row_numbers, sampled
from virality._base._findings import Finding
from virality._base._wording import spell
from virality._measures._trials import affordable_trials
from virality._networks._base_class import AnyNetwork, edges_of
from virality._networks._network import Network
from virality._runtime._jobs import LINEAR_THRESHOLD, DrawJob
from virality._runtime._progress import Progress

# The pilot scores this many nodes twice in each of this many draws.
_PILOT_NODES = 256
_PILOT_DRAWS = 8
_FEWEST_TRIALS = 256
_FEWEST_CASCADES = 10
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


def enough_trials(net: AnyNetwork, job: DrawJob, draws: Indices) -> tuple[int, NoisyDraws | None]:
    """The trials at which noise adds little to what the `draws` differ by, within a budget.

    The pilot looks at a sample of all nodes, so the answer does not depend on the job's.
    """
    nodes = sampled(net.n_nodes, _PILOT_NODES, job.seed)
    places = (np.arange(_PILOT_DRAWS) + 0.5) / _PILOT_DRAWS * len(draws)
    pilot, tried = replace(job, nodes=nodes), np.unique(draws[places.astype(int)])
    most = max(_FEWEST_TRIALS, _BUDGET * affordable_trials(net, job.model) // max(len(draws), 200))
    # A pilot that has seen no cascade has seen no noise either.
    firing = _typical_firing(net, job)
    trials = int(np.clip(_FEWEST_CASCADES / firing, _FEWEST_TRIALS, most))
    if most * firing < _FEWEST_CASCADES:
        return most, NoisyDraws(most, 1 / (1 + most * firing))
    least = trials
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
    chosen = int(np.clip(np.ceil(needed / _FEWEST_TRIALS) * _FEWEST_TRIALS, least, most))
    left = noise * trials / chosen
    share = left / (left + signal) if left else 0.0
    return chosen, NoisyDraws(chosen, share) if share > 2 * _MOST_NOISE else None


def _typical_firing(net: AnyNetwork, job: DrawJob) -> float:
    """Roughly the share of the trials in which the median spreader activates someone.

    It is 1 for the models whose estimators pass over the other trials.
    """
    if isinstance(net, Network) and job.model != LINEAR_THRESHOLD:
        return 1.0
    graph = edges_of(net)
    strengths = np.bincount(row_numbers(graph.offsets()), graph.probabilities())
    return (
        float(np.clip(np.median(strengths[strengths > 0]), 1e-300, 1)) if strengths.any() else 1.0
    )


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
