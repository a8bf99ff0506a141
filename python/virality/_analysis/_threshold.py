"""The strength of transmission at which outbreaks begin to be large."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from virality._analysis._variability import largest_beta, most_variable
from virality._base import _options
from virality._base._findings import Finding, log
from virality._base._wording import spelling
from virality._errors import InputError
from virality._measures import _branching
from virality._measures._model import Model, model_options
from virality._native import Graph, live_graph
from virality._networks._contacts import Contacts, as_any_network
from virality._networks._network import NetworkLike, graph_of
from virality._runtime._jobs import LINEAR_THRESHOLD, ModelOptions
from virality._runtime._progress import Progress, runner
from virality.models import LinearThreshold

_BRANCHING = {
    "spectral": _branching.spectral,
    "non_backtracking": _branching.non_backtracking,
    "degree": _branching.degree,
}
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class BeyondCertainty(Finding):
    """The thresholds of these `methods` lie above `most`, the largest beta of the model."""

    methods: tuple[str, ...]
    most: float

    def __str__(self) -> str:
        return (
            f"the threshold by {', '.join(self.methods)} lies above {self.most:.4g}, which is the "
            "largest beta that the probabilities and the model allow"
        )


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
    trials, seed = _options.optional_whole("trials", trials, least=1), _options.random_seed(seed)
    network = as_any_network(net)
    if isinstance(network, Contacts):
        raise InputError(
            f"a threshold needs a static network; {spelling().merged()} to ignore the order in "
            f"time, or use {spelling().command('sweep')} with {spelling().swept_rate()}, which "
            "follows it and shows where outbreaks begin to grow"
        )
    graph = graph_of(network)
    # Any weights have a beta that the threshold model allows, so these need no check.
    is_threshold = isinstance(model, LinearThreshold)
    options = LINEAR_THRESHOLD if is_threshold else model_options(network, model, None)
    found: dict[str, float | None] = {}
    with Progress("Finding thresholds", len(_BRANCHING), "methods") as progress:
        for method, branching in _BRANCHING.items():
            found[method] = _critical(branching, graph, options)
            progress.advance(1)
    found["simulated"] = most_variable(network, options, trials, seed)
    most = largest_beta(network, options)
    if beyond := [
        name for name, beta in found.items() if most * (1 + _TOLERANCE) < (beta or 0) < math.inf
    ]:
        log(BeyondCertainty(tuple(beyond), most))
    schema = {"method": pl.String, "beta": pl.Float64}
    return pl.DataFrame(list(found.items()), schema=schema, orient="row")


def _critical(branching: Callable[[Graph], float], graph: Graph, model: ModelOptions) -> float:
    """The beta at which the `branching` of the live edges is 1."""
    factor, period = branching(graph), model.infectious
    if not factor:
        return math.inf
    if period is None or (period == 1 and model.periods != "exponential"):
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
