"""The paper's table of measures against the true spread, for any network."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from virality._analysis import _agreement, _scores
from virality._base import _options
from virality._base._arrays import Indices
from virality._base._published import TOLERANCE
from virality._base._spelling import spell
from virality._errors import InputError
from virality._measures import _viral
from virality._measures._baselines import diffusion_degree, k_core, out_strength, pagerank
from virality._measures._model import Model, model_options
from virality._measures._simulate import simulate_spread
from virality._measures._trials import affordable_trials
from virality._networks._any_network import AnyNetwork, labels_of
from virality._networks._contacts import AnyNetworkLike, Contacts, as_any_network
from virality._networks._frames import FrameLike
from virality._networks._network import Network
from virality._networks._nodes import NodeSelection, node_frame, select_nodes

Measure: TypeAlias = FrameLike | Callable[[Network], FrameLike]

_FIGURES = ("tau_top", "tau_all", "overlap", "imprecision", "mean_relative_error", "seconds")


def compare(
    net: AnyNetworkLike,
    *,
    model: Model | None = None,
    truth: FrameLike | None = None,
    measures: Mapping[str, Measure] | None = None,
    top: float = 0.1,
    nodes: NodeSelection | None = None,
    trials: int | None = None,
    seed: int | None = 0,
) -> pl.DataFrame:
    """Judge the paper's measures, and your own, against the true spread.

    The rows are ``out_strength, k_core, pagerank, diffusion_degree``, then Viral Centrality as
    ``viral_tol`` (``tol=0.001``), ``viral_steps_2``, ``viral_steps_3`` and ``viral_limit``, as in
    the tables of the paper [1]_, then those of `measures`. Spread runs along the edges, from
    source to target. With T the `top` share of the nodes by true spread σ, and M as many by the
    measure:

    - ``tau_top``, ``tau_all``: Kendall's tau-b with σ, on T and on all nodes.
    - ``overlap``: the share of T that is in M.
    - ``imprecision``: ``1 − Σ_M σ / Σ_T σ``, the spread lost by choosing M [2]_.
    - ``mean_relative_error``: the mean of ``|score − σ| / σ`` over the nodes with σ above 0, for
      measures that estimate the spread itself.
    - ``seconds``: the time that the measure took.

    A figure that is not defined, such as the tau of equal scores, is null.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges. On `Contacts`, the simulation follows time,
        and the measures see the merged network.
    model
        The model of the simulation, from `virality.models`. The measures do not see it.
    truth
        A frame with ``node, spread``. The default is `simulate_spread`.
    measures
        Further rows by name: a frame, or a callable that takes the `Network` and returns one. The
        frame has ``node`` and a column of scores, where higher is better. A column named
        ``spread``, ``viral_centrality`` or ``diffusion_degree`` gets a relative error.
    top
        The share of the nodes in T, rounded down to one node at least. Ties go by label.
    nodes
        Labels, or an expression over node attributes: judge on these nodes only. A sample saves
        most of the time on a large network with wide cascades.
    trials, seed
        For the simulation, where no `truth` is given. The default is from 10,000 trials on a
        large network to a million on a small one.

    Returns
    -------
    polars.DataFrame
        ``measure, tau_top, tau_all, overlap, imprecision, mean_relative_error, seconds``.

    Raises
    ------
    InputError
        If there is no node; if `truth` or a measure lacks a node, lists one twice or holds a null
        or NaN; or if a measure has the name of a built-in row.

    References
    ----------
    .. [1] Fink et al., Physica A (2023), doi:10.1016/j.physa.2023.129083.
    .. [2] Kitsak et al., Identification of influential spreaders in complex networks, Nature
       Physics (2010).

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> mine = pl.DataFrame({"node": ["a", "b", "c"], "score": [1, 2, 3]})
    >>> table = vr.compare(edges, truth=vr.exact_spread(edges), measures={"mine": mine})
    >>> table.select("measure", pl.col("tau_all").round(3)).rows()[-2:]
    [('viral_limit', 1.0), ('mine', -1.0)]
    """
    top = _options.number("top", top, 0, 1, ends="(]")
    if truth is not None and (trials is not None or model is not None):
        raise InputError(
            f"{spell('model' if trials is None else 'trials')} sets the simulation that "
            f"{spell('truth')} replaces; give one of the two"
        )
    simulated = as_any_network(net)
    if truth is None:
        affordable = affordable_trials(simulated, model_options(simulated, model, None))
        trials = affordable if trials is None else trials
    network = simulated.merged() if isinstance(simulated, Contacts) else simulated
    indices = np.unique(select_nodes(network, nodes))
    if not len(indices):
        raise InputError("there is no node to compare the measures on")
    built_in = _built_in(indices)
    own = _own(measures, built_in)

    def score(name: str, measure: Measure) -> tuple[pl.Series, float | None]:
        started = time.perf_counter()
        frame = measure(network) if callable(measure) else measure
        seconds = time.perf_counter() - started if callable(measure) else None
        return _scores.align(frame, network, indices, f"the measure {name!r}"), seconds

    # The user's frames come first, so that a fault in one shows before the long work.
    spread = None if truth is None else _scores.true_spread(truth, network, indices)
    scored = {name: score(name, measure) for name, measure in own.items()}
    if spread is None:
        chosen = labels_of(network).gather(indices)
        spread = simulate_spread(simulated, model=model, nodes=chosen, trials=trials, seed=seed)[
            "spread"
        ]
    scored = {name: score(name, measure) for name, measure in built_in.items()} | scored

    rows = [
        {"measure": name, **_figures(scores, spread, top), "seconds": seconds}
        for name, (scores, seconds) in scored.items()
    ]
    return pl.DataFrame(rows, schema={"measure": pl.String, **dict.fromkeys(_FIGURES, pl.Float64)})


def sample_nodes(net: AnyNetwork, count: int, seed: int | None) -> pl.Series:
    """The labels of `count` random nodes, or of all if there are no more."""
    count = min(_options.whole("sample", count, least=1), net.n_nodes)
    rng = np.random.default_rng(_options.random_seed(seed))
    return labels_of(net).gather(np.sort(rng.choice(net.n_nodes, count, replace=False)))


def judged_viral(net: Network, indices: Indices, **stop: Any) -> pl.DataFrame:
    """Viral Centrality without its warnings, for callers that measure how far it is off."""
    return node_frame(net, indices, viral_centrality=_viral.scores(net, indices, **stop).values)


def _built_in(indices: Indices) -> dict[str, Measure]:
    viral = partial(judged_viral, indices=indices)
    return {
        "out_strength": out_strength,
        "k_core": k_core,
        "pagerank": pagerank,
        "diffusion_degree": diffusion_degree,
        "viral_tol": partial(viral, tol=TOLERANCE),
        "viral_steps_2": partial(viral, steps=2),
        "viral_steps_3": partial(viral, steps=3),
        "viral_limit": viral,
    }


def _own(measures: Any, built_in: Mapping[str, Measure]) -> Mapping[str, Measure]:
    if measures is None:
        return {}
    if not isinstance(measures, Mapping):
        raise InputError(
            f"measures= must be a dict of names to frames or callables, "
            f"not {type(measures).__name__}"
        )
    for name in measures:
        if not isinstance(name, str):
            raise InputError(f"the name of a measure must be text, not {name!r}")
        if name in built_in:
            raise InputError(f"{name!r} is a built-in row; give your measure another name")
    return measures


def _figures(scores: pl.Series, spread: pl.Series, top: float) -> dict[str, float | None]:
    values, truth = scores.to_numpy(), spread.to_numpy()
    estimates = scores.name in _scores.ESTIMATES
    error = _agreement.mean_relative_error(values, truth) if estimates else None
    return {**_agreement.rank_agreement(values, truth, top), "mean_relative_error": error}
