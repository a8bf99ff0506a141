"""The spreads in the draws: by Viral Centrality where it is trusted, or else by enough trials."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from virality._analysis._diagnose import Reference, try_viral
from virality._analysis._uncertainty._evidence import typical_uncertainty, uncertainties
from virality._analysis._uncertainty._quantiles import rank_ranges
from virality._base._arrays import Floats, Indices, sampled
from virality._base._findings import tell
from virality._base._wording import spell
from virality._measures import _simulate, _viral
from virality._measures._scenario import DEFAULT_BUDGET, Scenario
from virality._measures._simulate import RunningSums, affordable_trials
from virality._networks._base_class import AnyNetwork, edges_of
from virality._networks._contacts import Contacts
from virality._networks._network import Network
from virality._networks._nodes import select_nodes
from virality._runtime._executor import PreparedJob
from virality._runtime._jobs import DrawJob, Trials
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
# A batch holds draws of about this many nodes and edges in all, within these counts.
_BATCH_SIZE = 32_000_000
_MOST_IN_BATCH = 8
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
# All draws together get at most this many times the trials that a ranking of a small network can
# afford, and no more than fit this budget. The budget is that of this many draws, however few.
_BUDGET = 40
_LARGE_BUDGET = DEFAULT_BUDGET.times(2)._replace(fewest=20, most=10**9)
_USUAL_DRAWS = 200
# The same for the network as given, and for each of the few that are much like it.
_AS_GIVEN = DEFAULT_BUDGET.times(0.25)


class Scoring:
    """The first `viral` draws get Viral Centrality, and the others `trials` trials.

    `spreads` are those of the network as given.
    """

    def __init__(self, scenario: Scenario, job: DrawJob, rate_factor: float) -> None:
        self.scenario, self.job, self._rate_factor = scenario, job, rate_factor
        net, trials, scores, self.viral = scenario.net, scenario.trials, None, 0
        if scenario.is_static_cascade:
            # What the check keeps goes with this copy, before the draws need the memory.
            scores = _trusted_scores(scenario.on(net.scaled(1)))
            self.viral = 0 if scores is None else _trusted_draws(scenario, job)
        self._by_viral, self._simulated = np.split(
            np.arange(len(job.rates), dtype=np.uint32), [self.viral]
        )
        self.trials = trials or 0
        if trials is None and len(self._simulated):
            self.trials = _enough_trials(scenario, job, self._simulated)
        self.spreads = self.score(net) if scores is None else scores.values[job.nodes]

    def score(self, net: Network | Contacts, nodes: Indices | None = None) -> Floats:
        """The spreads of a network that is much like the given one, by the same method."""
        scenario = replace(self.scenario, net=net)
        nodes = self.job.nodes if nodes is None else nodes
        if self.viral:
            steps, values = scenario.steps, scenario.values
            return _viral.scores(scenario.static, nodes, steps=steps, values=values).values
        affordable = _AS_GIVEN.round_trials(scenario.trial_work(nodes))
        least = min(affordable, len(self.job.rates) * self.trials)
        sums = RunningSums(_simulate.prepare(scenario, "auto", nodes), nodes, scenario.seed)
        sums.run_to(max(least, _TRIALS_AS_GIVEN * self.trials))
        return sums.estimate().clipped().spread

    def unseen(self) -> Floats:
        """The spread that one cascade in a draw's trials would show, for the nodes with an edge.

        It bounds the spread of a node whose trials have shown none.
        """
        job = self.job
        if not len(self._simulated) or job.steps == 0:
            return np.zeros(len(job.nodes))
        has_edges = np.diff(edges_of(self.scenario.net).offsets())[job.nodes] > 0
        return np.where(has_edges, self.scenario.worth.max(initial=0) / self.trials, 0)

    def draws(self) -> Generator[Floats, None, None]:
        """The spreads in one draw after another."""
        error = _viral_error(self.scenario.net, self._rate_factor) if self.viral else None
        parts = (
            (replace(self.job, max_error=error), self._by_viral, None),
            (self.job, self._simulated, range(self.trials)),
        )
        with Progress("Drawing probabilities", len(self.job.rates), "draws") as progress:
            for job, draws, trials in parts:
                with closing(scored(self.scenario.net, job, draws, progress, trials)) as batches:
                    for rows in batches:
                        yield from rows


def _trusted_scores(scenario: Scenario) -> _viral.Scores | None:
    """Viral Centrality of all nodes, unless its error could lead a node's interval astray.

    Simulation confirms only the top. Any other score may be off by about its gap, which does no
    harm where the observations leave more than that open.
    """
    net = scenario.net
    _, scores = try_viral(Reference(scenario), select_nodes(net, None), {}, below_top=False)
    if scores is None or not (wide := scores.overlapping(scenario.steps)).any():
        return scores
    return None if (scores.gaps() > uncertainties(net))[wide].any() else scores


def _trusted_draws(scenario: Scenario, job: DrawJob) -> int:
    """How many of the first draws can have Viral Centrality, if the network as given can."""
    trusted, doubted = int(np.searchsorted(job.rates, 1, side="right")), len(job.rates) + 1
    tried = len(job.rates)
    for _ in range(_CHECKED_RATES):
        if tried == trusted:
            break
        faster = scenario.on(scenario.net.at_rate(job.rates[tried - 1]))
        if _trusted_scores(faster) is not None:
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


def rates_of_draws(draws: int, rate_factor: float) -> Floats:
    """Ascending factors whose logarithm is normal, and which lie within `rate_factor` with 95%.

    They are evenly spaced quantiles, which have far less noise in their tails than random draws.
    """
    normal = NormalDist()
    z = np.array([normal.inv_cdf((i + 0.5) / draws) for i in range(draws)])
    rates: Floats = rate_factor ** (z / normal.inv_cdf(0.975))
    return rates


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
        with closing(
            PreparedJob(graph, job, progress).in_batches(draws, progress, part, size)
        ) as rows:
            yield from rows


def _enough_trials(scenario: Scenario, job: DrawJob, draws: Indices) -> int:
    """The trials at which noise adds little to what the `draws` differ by, within a budget.

    The pilot looks at a sample of all nodes, so only the budget depends on the job's.
    """
    net = scenario.net
    nodes = sampled(net.n_nodes, _PILOT_NODES, job.seed)
    places = (np.arange(_PILOT_DRAWS) + 0.5) / _PILOT_DRAWS * len(draws)
    pilot, tried = replace(job, nodes=nodes), np.unique(draws[places.astype(int)])
    count = max(len(draws), _USUAL_DRAWS)
    most = max(_FEWEST_TRIALS, _BUDGET * affordable_trials(scenario) // count)
    most = min(most, _LARGE_BUDGET.round_trials(count * scenario.trial_work(job.nodes)))
    # A pilot that has seen no cascade has seen no noise either.
    firing = _typical_firing(scenario)
    trials = min(max(int(_FEWEST_CASCADES / firing), _FEWEST_TRIALS), most)
    if most * firing < _FEWEST_CASCADES:
        _tell_of_noise(most, 1 / (1 + most * firing))
        return most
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
    if left and (share := left / (left + signal)) > 2 * _MOST_NOISE:
        _tell_of_noise(chosen, share)
    return chosen


def _tell_of_noise(trials: int, share: float) -> None:
    tell(
        "caution",
        f"with {trials:,} trials for each draw, the noise of the simulation makes up about "
        f"{share:.0%} of the variance between draws, so the intervals are wider than the "
        f"probabilities alone would make them; more {spell('trials')} narrow them",
    )


def _typical_firing(scenario: Scenario) -> float:
    """Roughly the share of the trials in which the median spreader activates someone.

    It is 1 for the models whose estimators pass over the other trials.
    """
    if not (scenario.on_log or scenario.is_threshold_model):
        return 1.0
    strengths = scenario.strengths()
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
