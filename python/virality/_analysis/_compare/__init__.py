"""The paper's table of measures against the true spread, for any network."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import polars as pl

from virality._analysis._compare import _agreement, _user_scores
from virality._base import _options
from virality._base._arrays import Indices
from virality._base._published import TOLERANCE
from virality._base._wording import spell
from virality._errors import InputError
from virality._measures import _viral
from virality._measures._baselines import (
    diffusion_degree,
    k_core,
    out_strength,
    pagerank,
    tell_of_k_shell,
)
from virality._measures._centrality import CENTRALITIES, NEIGHBOUR_COUNTS, centrality
from virality._measures._scenario import Model, checked_scenario
from virality._measures._simulate import affordable_trials, spread_table
from virality._measures._spectral import estimated_eigenvalue
from virality._networks._base_class import AnyNetwork, labels_of
from virality._networks._contacts import AnyNetworkLike, Contacts, as_any_network
from virality._networks._network import Network
from virality._networks._nodes import NodeSelection, node_frame, select_nodes

_FIGURES = ("tau_top", "tau_all", "overlap", "imprecision", "mean_relative_error", "seconds")
_SCHEMA = {"measure": pl.String, **dict.fromkeys(_FIGURES, pl.Float64)}
Measure: TypeAlias = _user_scores.Scores | Callable[[Network], _user_scores.Scores]

_BASELINES = {f.__name__: f for f in (out_strength, k_core, pagerank, diffusion_degree)}
_VIRAL_STOPS: dict[str, dict[str, Any]] = {
    "viral_tol": {"tol": TOLERANCE},
    "viral_steps_2": {"steps": 2},
    "viral_steps_3": {"steps": 3},
    "viral_limit": {},
}
_OF_THE_PAPER = (*_BASELINES, *_VIRAL_STOPS)
# These depend only on the ratios between the probabilities.
_OF_RATIOS = ("k_core", "pagerank", "eigenvector", "non_backtracking")


class Row(NamedTuple):
    scores: pl.Series
    seconds: float | None


def compare(
    net: AnyNetworkLike,
    *,
    model: Model | None = None,
    truth: _user_scores.Scores | None = None,
    measures: Mapping[str, Measure] | None = None,
    builtin: str | Sequence[str] | None = None,
    beta: float | Iterable[float] | None = None,
    top: float = 0.1,
    nodes: NodeSelection | None = None,
    trials: int | None = None,
    seed: int | None = 0,
) -> pl.DataFrame:
    """Judge the paper's measures, the usual centralities and your own against the true spread.

    The default rows are ``out_strength, k_core, pagerank, diffusion_degree``, then Viral Centrality
    as ``viral_tol`` (``tol=0.001``), ``viral_steps_2``, ``viral_steps_3`` and ``viral_limit``, as
    in the tables of the paper [1]_, then those of `measures`. ``k_core`` is the paper's weighted
    measure, and not the k-shell, which is the row ``k_shell``.

    Spread runs along the edges, from source to target. With T the `top` share of the nodes by true
    spread σ, and M as many by the measure:

    - ``tau_top``, ``tau_all``: Kendall's tau-b with σ, on T and on all nodes.
    - ``overlap``: the share of T that is in M.
    - ``imprecision``: ``1 − Σ_M σ / Σ_T σ``, the spread lost by choosing M [2]_.
    - ``mean_relative_error``: the mean of ``|score − σ| / σ`` over the nodes with σ above 0, for
      measures that estimate the spread itself.
    - ``seconds``: the time that the measure took.

    Labels break no ties. Where nodes tie for the last places of T or M, ``overlap`` and
    ``imprecision`` are the means over all ways to fill them, and in ``tau_top`` each pair counts by
    its probability of lying in T. A figure that is not defined, such as the tau of equal scores, is
    null.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges. On `Contacts`, the simulation follows time,
        and the measures see the merged network.
    model
        The model of the simulation, from `virality.models`. The measures do not see it.
    truth
        A frame with ``node, spread``, or a dict from node to spread. The default is
        `simulate_spread`.
    measures
        Further rows by name: scores, or a callable that takes the `Network` and returns them.
        Higher is better. Scores are a frame of ``node`` and one further column, a dict from node
        to score as NetworkX returns, or a view such as ``G.degree``. A column named ``spread``,
        ``viral_centrality`` or ``diffusion_degree`` gets a relative error.
    builtin
        The built-in rows to run, in order: any of the default rows, and of the measures of
        `centrality`. An empty list leaves only the rows of `measures`.
    beta
        A number or a list of them. Each gives the rows of ``compare(net.scaled(beta))``, with the
        same seed. A measure that cannot depend on it runs once, and its rows repeat that time.
    top
        The share of the nodes in T, rounded down to one node at least.
    nodes
        Labels, or an expression over node attributes: judge on these nodes only. A sample saves
        most of the time on a large network with wide cascades.
    trials, seed
        For the simulation, where no `truth` is given. The default is from 10,000 trials on a
        large network to a million on a small one.

    Returns
    -------
    polars.DataFrame
        ``measure, tau_top, tau_all, overlap, imprecision, mean_relative_error, seconds``. With
        `beta`, the column ``beta`` comes first.

    Raises
    ------
    InputError
        If there is no node; if `truth` or a measure lacks a node, lists one twice or holds a null
        or NaN; if a measure has the name of a default row or of one in `builtin`; or if a `beta`
        takes a probability above 1, or comes with `truth`.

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
    >>> vr.compare(edges, builtin=["degree", "katz"], beta=[1, 2])["beta", "measure"].rows()
    [(1.0, 'degree'), (1.0, 'katz'), (2.0, 'degree'), (2.0, 'katz')]
    """
    top = _options.number("top", top, 0, 1, ends="(]")
    betas = None if beta is None else _options.number_list("beta", beta)
    names, own = chosen_rows(builtin, measures)
    given = as_any_network(net)
    if truth is None:
        # What the largest beta allows, the others do too.
        scenario = checked_scenario(
            given if betas is None else given.scaled(max(betas)),
            model,
            trials=trials,
            seed=seed,
            subject="" if betas is None else f"at a beta of {max(betas):g}",
        )
        scenario = replace(scenario, net=given)
    else:
        _refuse_beside_truth(trials=trials, model=model, beta=beta)
    indices = np.unique(select_nodes(given, nodes))
    if not len(indices):
        raise InputError("there is no node to compare the measures on")
    # The user's scores come first, so that a fault in them shows before the long work.
    known = None if truth is None else _user_scores.true_spread(truth, given, indices)
    scorer = Scorer(given, indices, own)
    if "k_core" in names:
        tell_of_k_shell("compare", "builtin", "k_shell")

    def table(scaled: Network | Contacts) -> pl.DataFrame:
        network = scaled.merged() if isinstance(scaled, Contacts) else scaled
        own_rows = scorer.own(network)
        spread = known
        if spread is None:
            each = replace(scenario, net=scaled)
            each = replace(each, trials=each.trials or affordable_trials(each))
            spread = spread_table(each, indices)["spread"]
        rows = {name: scorer.built_in(name, network) for name in names} | own_rows
        judged = [{"measure": name, **_figures(row, spread, top)} for name, row in rows.items()]
        return pl.DataFrame(judged, schema=_SCHEMA)

    if betas is None:
        return table(given)
    return pl.concat(
        table(given.scaled(b)).select(pl.lit(b).alias("beta"), pl.all()) for b in betas
    )


def sample_nodes(net: AnyNetwork, count: int, seed: int | None) -> pl.Series:
    """The labels of `count` random nodes, or of all if there are no more."""
    count = min(_options.whole("sample", count, least=1), net.n_nodes)
    rng = np.random.default_rng(_options.random_seed(seed))
    return labels_of(net).gather(np.sort(rng.choice(net.n_nodes, count, replace=False)))


def _refuse_beside_truth(**options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(
                f"{spell(name)} sets the simulation that {spell('truth')} replaces; give one of "
                "the two"
                + (", since each beta has a true spread of its own" if name == "beta" else "")
            )


def _figures(row: Row, spread: pl.Series, top: float) -> dict[str, float | None]:
    values, truth = row.scores.to_numpy(), spread.to_numpy()
    estimates = row.scores.name in _user_scores.ESTIMATES
    return {
        **_agreement.rank_agreement(values, truth, top),
        "mean_relative_error": _agreement.mean_relative_error(values, truth) if estimates else None,
        "seconds": row.seconds,
    }


def chosen_rows(builtin: object, measures: object) -> tuple[list[str], Mapping[str, Measure]]:
    """The names of the built-in rows to run, and the user's own measures."""
    names = list(_OF_THE_PAPER)
    if builtin is not None:
        names = _options.choices("builtin", builtin, [*_OF_THE_PAPER, *CENTRALITIES])
    own = {} if measures is None else measures
    if not isinstance(own, Mapping):
        raise InputError(
            f"{spell('measures')} must be a dict of names to frames, dicts or callables, "
            f"not {type(own).__name__}"
        )
    for name in own:
        if not isinstance(name, str):
            raise InputError(f"the name of a measure must be text, not {name!r}")
        if name in names:
            raise InputError(f"{name!r} is a built-in row; give your measure another name")
    if not (names or own):
        raise InputError(
            f"there is no measure to compare; name one in {spell('builtin')}, or give your own in "
            f"{spell('measures')}"
        )
    return names, own


def judged_viral(net: Network, indices: Indices, **stop: Any) -> pl.DataFrame:
    """Viral Centrality without its warnings, for callers that measure how far it is off."""
    return node_frame(net, indices, viral_centrality=_viral.scores(net, indices, **stop).values)


class Scorer:
    """Scores the nodes `indices` on scaled copies of one network, and repeats no work."""

    def __init__(self, net: AnyNetwork, indices: Indices, own: Mapping[str, Measure]) -> None:
        self._indices, self._own = indices, own
        # Merging contacts is not linear, so scaling them changes the ratios of the merged edges.
        self._keeps_ratios = isinstance(net, Network)
        self._given = {
            name: Row(self._aligned(name, measure, net), None)
            for name, measure in own.items()
            if not callable(measure) or _user_scores.is_by_node(measure)
        }
        # By the name and the number of edges, since scaling drops an edge that it takes to 0.
        self._earlier: dict[tuple[str, int], Row] = {}

    def own(self, net: Network) -> dict[str, Row]:
        return {
            name: self._given.get(name) or self._timed(name, measure, net)
            for name, measure in self._own.items()
        }

    def built_in(self, name: str, net: Network) -> Row:
        key = name, net.n_edges
        if key not in self._earlier or self._changes_with_scale(name, net):
            self._earlier[key] = self._timed(name, self._function(name), net)
        return self._earlier[key]

    def _changes_with_scale(self, name: str, net: Network) -> bool:
        if name in NEIGHBOUR_COUNTS:
            return False
        if not self._keeps_ratios:
            return True
        # Katz centrality is damped by the leading eigenvalue, unless that is 0.
        return estimated_eigenvalue(net) == 0 if name == "katz" else name not in _OF_RATIOS

    def _function(self, name: str) -> Measure:
        if name in _VIRAL_STOPS:
            return partial(judged_viral, indices=self._indices, **_VIRAL_STOPS[name])
        return _BASELINES.get(name) or partial(centrality, measures=name)

    def _timed(self, name: str, measure: Any, net: Network) -> Row:
        started = time.perf_counter()
        scores = measure(net)
        seconds = time.perf_counter() - started
        return Row(self._aligned(name, scores, net), seconds)

    def _aligned(self, name: str, scores: object, net: AnyNetwork) -> pl.Series:
        return _user_scores.align(scores, net, self._indices, f"the measure {name!r}")
