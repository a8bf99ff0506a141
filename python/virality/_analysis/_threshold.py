"""The strength of transmission at which outbreaks begin to be large.

Three methods estimate the *branching*, which is how many nodes each active node activates in turn.
Each estimate is linear in the probabilities, so its reciprocal is the threshold.

The fourth finds where the sizes of outbreaks from a random node vary most. Their *variability* is
their standard deviation over their mean, counting the start. Coarse sweeps climb until no larger
beta can have more, and finer ones then close in on the peak.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from virality._analysis._sweep import swept_sums
from virality._base._arrays import Floats, sampled
from virality._base._findings import tell
from virality._base._wording import spelling
from virality._errors import InputError
from virality._measures._scenario import DEFAULT_TRIALS, Budget, Model, Scenario, checked_scenario
from virality._measures._spectral import checked_eigenvalue
from virality._native import Graph, live_graph, mean_branching, non_backtracking_eigenvalue
from virality._networks._base_class import edges_of
from virality._networks._contacts import Contacts, as_any_network
from virality._networks._network import NetworkLike, graph_of
from virality._runtime._jobs import LINEAR_THRESHOLD, ModelOptions
from virality._runtime._progress import Progress, runner
from virality.models import LinearThreshold

_TOLERANCE = 1e-6
# A threshold needs no more digits, and on a lattice power iteration finds few more.
_WIDEST_BRACKET = 1e-3
# The outbreaks start from at most this many nodes.
_MOST_STARTS = 50_000
_BUDGET = Budget(1e7, 32, DEFAULT_TRIALS)
# The climb begins where no node activates more than this many others directly.
_FIRST_BRANCHING = 0.25
_COARSE_STEP = 2 ** (1 / 3)
_COARSE_POINTS = 6
_MOST_COARSE_SWEEPS = 30
# A finer sweep reaches one and a half of the last steps to either side. The last step is 1.5%.
_FINE_POINTS = 13
_FINE_SWEEPS = 2


def epidemic_threshold(
    net: NetworkLike,
    *,
    model: Model | None = None,
    trials: int | None = None,
    seed: int | None = 0,
) -> pl.DataFrame:
    """The factor `beta` on all probabilities above which outbreaks can be large, by four methods.

    - ``spectral`` is 1 / λ, for the leading eigenvalue λ. No large outbreak occurs below it.
    - ``non_backtracking`` is the same for the non-backtracking matrix. It is a closer lower
      bound, and close to the truth where short cycles are rare.
    - ``degree`` is ``Σ p / Σ p(u,v) p(v,w)`` over the paths u→v→w with w ≠ u. On an undirected
      network whose probabilities are 1, that is ``⟨k⟩ / (⟨k²⟩ − ⟨k⟩)``.
    - ``simulated`` is where the sizes of outbreaks from a random node vary most: their
      standard deviation over their mean, counting the start. No probability is taken past 1.

    Parameters
    ----------
    net
        A `Network`, or a frame of edges. It may be weighted and directed. With a probability of 1
        on every edge, `beta` is the probability of transmission itself.
    model
        A model from `virality.models`. Under SIR, the first three methods find the `beta` at which
        the probabilities of transmission within a whole infectious period reach their threshold.
    trials
        For ``simulated``, the trials of each node at each `beta`. The default is from 10,000 on a
        small network down to 32 on a large one.
    seed
        The random seed; None draws one.

    Returns
    -------
    polars.DataFrame
        ``method, beta``. A network that is above its threshold has a `beta` below 1. It is infinite
        where a method finds no threshold, and null where the simulation finds no peak.

    Raises
    ------
    InputError
        For `Contacts`, whose threshold `sweep` shows.

    Examples
    --------
    >>> import networkx as nx
    >>> net = vr.Network.from_networkx(nx.petersen_graph(), probability=1.0)
    >>> vr.epidemic_threshold(net).with_columns(pl.col("beta").round(3)).rows()[:3]
    [('spectral', 0.333), ('non_backtracking', 0.5), ('degree', 0.5)]
    """
    network = as_any_network(net)
    if isinstance(network, Contacts):
        raise InputError(
            f"a threshold needs a static network; {spelling().merged()} to ignore the order in "
            f"time, or use {spelling().command('sweep')} with {spelling().swept_rate()}, which "
            "follows it and shows where outbreaks begin to grow"
        )
    if isinstance(model, LinearThreshold):
        # Any weights have a beta that the threshold model allows, so these need no check.
        scenario = checked_scenario(network, trials=trials, seed=seed)
        scenario = replace(scenario, model=model, kernel_model=LINEAR_THRESHOLD)
    else:
        scenario = checked_scenario(network, model, trials=trials, seed=seed)
    found: dict[str, float | None] = {}
    methods = {"spectral": _spectral, "non_backtracking": _non_backtracking, "degree": _degree}
    with Progress("Finding thresholds", len(methods), "methods") as progress:
        for method, branching in methods.items():
            found[method] = _critical(branching, graph_of(network), scenario.kernel_model)
            progress.advance(1)
    found["simulated"] = _most_variable(scenario)
    most = _largest_beta(scenario)
    if beyond := [
        name for name, beta in found.items() if most * (1 + _TOLERANCE) < (beta or 0) < math.inf
    ]:
        tell(
            "method",
            f"the threshold by {', '.join(beyond)} lies above {most:.4g}, which is the largest "
            "beta that the probabilities and the model allow",
        )
    schema = {"method": pl.String, "beta": pl.Float64}
    return pl.DataFrame(list(found.items()), schema=schema, orient="row")


def _critical(branching: Callable[[Graph], float], graph: Graph, model: ModelOptions) -> float:
    """The beta at which the `branching` of the live edges is 1."""
    factor, period = branching(graph), model.infectious
    if not factor:
        return math.inf
    is_one_step = period == 1 and model.periods in ("fixed", "geometric")
    if period is None or (is_one_step and not model.asymptomatic):
        return 1 / factor
    from scipy.optimize import brentq

    own = graph.probabilities()
    alike = own.min() == own.max()

    def excess(beta: float) -> float:
        scaled = graph.with_probabilities(np.clip(beta * own, np.finfo(float).tiny, 1))
        live = live_graph(runner(), scaled, model=model)
        # Equal probabilities keep their proportions, and the branching is linear in them.
        own_factor = factor * live.probabilities()[0] / own[0] if alike else branching(live)
        # Where certain edges hold the factor at exactly 1, the first such beta counts.
        return float(own_factor) - 1 + _TOLERANCE

    all_certain = 1 / max(float(own.min()), 1e-300)
    low = high = min(1 / factor / period, all_certain)
    while excess(high) < 0:
        if high >= all_certain:
            return math.inf
        low, high = high, 4 * high
    while excess(low) >= 0:
        low, high = low / 4, low
    return float(brentq(excess, low, high, xtol=_TOLERANCE * low, rtol=_TOLERANCE))


def _spectral(graph: Graph) -> float:
    """The leading eigenvalue of the matrix of probabilities."""
    return checked_eigenvalue(graph, _WIDEST_BRACKET)


def _non_backtracking(graph: Graph) -> float:
    """The leading eigenvalue of the non-backtracking matrix, weighted by the probabilities.

    It is exactly 0 if there is no cycle of three nodes or more.
    """
    eigenvalue, converged = non_backtracking_eigenvalue(graph, runner())
    if not converged:
        tell(
            "accuracy",
            "the leading eigenvalue of the non-backtracking matrix did not converge, as can happen "
            f"on a network of long chains; {eigenvalue:.6g} is an estimate",
        )
    return eigenvalue


def _degree(graph: Graph) -> float:
    """``Σ p(u,v) p(v,w) / Σ p`` over the paths u→v→w with w ≠ u, or 0 if there is none.

    On an undirected graph whose probabilities are 1, this is ``(⟨k²⟩ − ⟨k⟩) / ⟨k⟩``.
    """
    return mean_branching(graph, runner())


def _most_variable(scenario: Scenario) -> float | None:
    """The beta of the peak, or None if the variability rises for as long as beta can."""
    net = scenario.net
    if not net.n_edges:
        return None
    # Near the threshold, the work of a world follows the nodes, whatever probabilities were given.
    trials = scenario.trials or _BUDGET.trials(net.n_nodes)
    starts = sampled(net.n_nodes, _MOST_STARTS, scenario.seed)

    def outbreaks(betas: Floats, count: int) -> tuple[Floats, Floats]:
        """The mean size and the variability at each of the `betas`."""
        sums = swept_sums(replace(scenario, trials=count), "beta", betas, starts)
        spread, squares = sums.mean(axis=1).T / count
        return spread + 1, np.sqrt(np.maximum(squares - spread**2, 0)) / (spread + 1)

    first, last = _range(scenario)
    peak, most = last, 0.0
    for _ in range(_MOST_COARSE_SWEEPS):
        betas = np.unique(np.minimum(first * _COARSE_STEP ** np.arange(_COARSE_POINTS), last))
        sizes, variabilities = outbreaks(betas, max(trials // 4, 1))
        if variabilities.max() > most:
            peak, most = betas[variabilities.argmax()], variabilities.max()
        # No outbreak is larger than the network, and the mean size only grows.
        if betas[-1] == last or net.n_nodes / sizes[-1] - 1 < most**2:
            break
        first = betas[-1] * _COARSE_STEP
    step = _COARSE_STEP
    for _ in range(_FINE_SWEEPS):
        betas = np.geomspace(peak / step**1.5, min(peak * step**1.5, last), _FINE_POINTS)
        peak, step = betas[outbreaks(betas, trials)[1].argmax()], betas[1] / betas[0]
    return None if peak >= last or not most else float(peak)


def _largest_beta(scenario: Scenario) -> float:
    """The beta at which a probability reaches 1, or under the threshold model a sum of weights."""
    graph = edges_of(scenario.net)
    own = graph.probabilities()
    bounded = np.bincount(graph.targets(), own) if scenario.is_threshold_model else own
    return 1 / max(float(bounded.max(initial=0)), 1e-300)


def _range(scenario: Scenario) -> tuple[float, float]:
    """A beta at which outbreaks hardly occur, and one past which they cannot change."""
    own, strongest = edges_of(scenario.net).probabilities(), float(scenario.strengths().max())
    last = (
        _largest_beta(scenario)
        if scenario.is_threshold_model
        else 1 / max(float(own.min()), 1e-300)
    )
    return min(_FIRST_BRANCHING / strongest / max(scenario.period, 1), last), last
