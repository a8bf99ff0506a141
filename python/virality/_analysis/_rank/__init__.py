"""The nodes in order of a measure."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from virality._analysis._diagnose import TOP, Reference, try_viral, verdict
from virality._analysis._rank._trials import Scored, simulated_scores
from virality._analysis._uncertainty._evidence import tell_of_few_observations
from virality._base import _options
from virality._base._arrays import Floats, Indices
from virality._base._findings import tell
from virality._base._wording import spell
from virality._errors import InputError
from virality._measures import _simulate, _viral
from virality._measures._baselines import (
    diffusion_degree,
    k_core,
    out_strength,
    pagerank,
    tell_of_k_shell,
)
from virality._measures._cascades import tell_unfinished
from virality._measures._centrality import CENTRALITIES, scores_to_rank
from virality._measures._scenario import Model, Scenario, checked_scenario, static_cascade
from virality._measures._simulate import simulate_spread
from virality._measures._spectral import estimated_eigenvalue
from virality._measures._viral import viral_centrality
from virality._networks._base_class import AnyNetwork, labels_of
from virality._networks._contacts import AnyNetworkLike, as_any_network
from virality._networks._network import Network
from virality._networks._nodes import NodeSelection, node_frame, select_nodes

# Cascades count as saturated when this many nodes are within this share of the first.
_TIED_NODES = 5
_TIED_SHARE = 0.03
# The options that only one of the two measures takes.
_OWN_OPTIONS = {"viral": ("max_error", "tol"), "simulate": ("trials", "precision", "method")}


def _centrality(name: str) -> Callable[..., pl.DataFrame]:
    def measure(net: Network, *, nodes: NodeSelection | None = None) -> pl.DataFrame:
        indices = select_nodes(net, nodes)
        return node_frame(net, indices, **{name: scores_to_rank(net, name)[indices]})

    measure.__name__ = name
    return measure


# The function behind each value of `by`.
_MEASURES: dict[str, Callable[..., pl.DataFrame]] = {
    "viral": viral_centrality,
    "simulate": simulate_spread,
    "out-strength": out_strength,
    "diffusion-degree": diffusion_degree,
    "k-core": k_core,
    "pagerank": pagerank,
    **{name.replace("_", "-"): _centrality(name) for name in CENTRALITIES},
}
_BY_FUNCTION_NAME = {function.__name__: by for by, function in _MEASURES.items()}
# Those that estimate the spread itself. "auto" chooses between them.
_OF_SPREAD = ("viral", "simulate")


def rank(
    net: AnyNetworkLike,
    *,
    model: Model | None = None,
    by: str = "auto",
    top: int | None = None,
    nodes: NodeSelection | None = None,
    seed: int | None = 0,
    **options: Any,
) -> pl.DataFrame:
    """Rank the nodes by how many others each one reaches.

    By default this uses Viral Centrality if it passes the checks of `diagnose` and simulation
    confirms its first 20 nodes: each score within 5%, and no two out of order by more than 2%.
    If lower nodes are returned, their routes must not overlap much. Otherwise it simulates, with
    more trials while noise decides the order. It always simulates on `Contacts` and with other
    models, which the other measures refuse.

    Its findings go to the logger ``virality``. Which measure was chosen and why is logged at the
    level ``INFO``, and doubts about the ranking, such as an uncertain cut at `top`, at ``WARNING``.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges. An edge ``u -> v`` is the probability that u
        activates v.
    model
        A model from `virality.models`. The default is the independent cascade.
    by
        ``"auto"``, ``"viral"``, ``"simulate"``, ``"out-strength"``, ``"diffusion-degree"``,
        ``"k-core"`` or ``"pagerank"``, or a measure of `centrality`: ``"degree"``, ``"k-shell"``,
        ``"h-index"``, ``"eigenvector"``, ``"katz"`` or ``"non-backtracking"``. The name of a
        measure's function or column, such as ``"k_shell"``, serves too. ``"k-core"`` is the
        paper's weighted measure, and not the k-shell.
    top
        Keep only this many rows. A simulation then stops early for the nodes that are clearly in or
        out, and scores the chosen ones on fresh trials, so that choosing them biases no score.
    nodes
        The nodes to rank, as labels or an expression over node attributes. The default is all.
    seed
        The random seed; None draws one.
    **options
        The options of the measure's function, such as ``steps``, ``value`` or ``trials``.
        ``"auto"`` takes those of `viral_centrality` and of `simulate_spread`.

    Returns
    -------
    polars.DataFrame
        ``rank, node, score``, then ``std_error, low, high, trials`` if the scores are simulated,
        then the node attributes. An attribute whose name is taken gets the prefix ``node_``. The
        highest score comes first, and ties go by label. The errors cover only the noise of the
        simulation; `rank_uncertainty` covers what is not known about the probabilities.

    Raises
    ------
    InputError
        For an unknown measure, node or column, or an option that is out of range or belongs to
        another measure, or a centrality that is not defined on this network.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> vr.rank(edges, top=2).rows()
    [(1, 'a', 0.75), (2, 'b', 0.5)]
    """
    by = _BY_FUNCTION_NAME.get(by, by) if isinstance(by, str) else by
    by = _options.choice("by", by, ["auto", *_MEASURES])
    top = _options.optional_whole("top", top, least=1)
    options = _applicable(options, by)
    network = as_any_network(net)
    if by not in ("auto", "simulate"):
        static_cascade(network, model, spell("by", by), spell("by", "simulate"))
    steps, value, trials = map(options.get, ("steps", "value", "trials"))
    scenario = checked_scenario(network, model, steps, value, trials, seed)
    indices = select_nodes(network, nodes)
    if nodes is not None:
        indices = np.unique(indices)
    if by == "auto":
        _check_own(options)
    tell_unfinished(scenario, indices)
    return rank_table(scenario, by, indices, top, options)


def rank_table(
    scenario: Scenario, by: str, nodes: Indices, top: int | None, options: dict[str, Any]
) -> pl.DataFrame:
    """The ranking of the distinct, ascending `nodes`."""
    net = scenario.net
    if by == "k-core":
        tell_of_k_shell("rank", "by", "k-shell")
    if by == "auto":
        scores, nodes, all_scores = _auto_scores(scenario, nodes, top, options)
    elif by == "simulate":
        scores, nodes, all_scores = simulated_scores(scenario, nodes, top, options)
    else:
        chosen = None if len(nodes) == net.n_nodes else labels_of(net).gather(nodes)
        scores = _MEASURES[by](net, nodes=chosen, **options)
        all_scores = scores[:, 1].to_numpy()
    scores = scores.rename({scores.columns[1]: "score"}).with_columns(place=pl.Series(nodes))
    ranked = scores.sort("score", "place", descending=[True, False])
    if by in ("auto", *_OF_SPREAD):
        if scenario.steps is None:
            _tell_of_saturation(scenario, all_scores)
        tell_of_few_observations(net)
    return _with_attributes(net, ranked if top is None else ranked.head(top))


def _parameters(by: str) -> list[str]:
    """The options of a measure, which are all the parameters after the network."""
    return list(inspect.signature(_MEASURES[by]).parameters)[1:]


def _applicable(options: dict[str, Any], by: str) -> dict[str, Any]:
    """The options that are not None. One that the measure does not take is refused."""
    measures = _OF_SPREAD if by == "auto" else [by]
    taken = dict.fromkeys(name for measure in measures for name in _parameters(measure))
    for name in (name for name in options if name not in taken):
        takers = [spell("by", other) for other in _MEASURES if name in _parameters(other)]
        if not takers:
            raise InputError(
                f"there is no option {spell(name)}; {spell('by', by)} takes "
                f"{', '.join(map(spell, ['top', *taken]))}"
            )
        if options[name] is not None:
            raise InputError(
                f"{spell(name)} does not apply to {spell('by', by)}; leave it out, or use "
                f"{' or '.join(takers)}"
            )
    return {name: value for name, value in options.items() if value is not None}


def _with_attributes(net: AnyNetwork, ranked: pl.DataFrame) -> pl.DataFrame:
    table = ranked.drop("place").select(pl.int_range(1, pl.len() + 1).alias("rank"), pl.all())
    attributes = net.nodes.drop("node")
    for column in attributes:
        name = column.name
        while name in table.columns or (name != column.name and name in attributes.columns):
            name = f"node_{name}"
        table = table.with_columns(column.alias("").gather(ranked["place"]).alias(name))
    return table


def _tell_of_saturation(scenario: Scenario, scores: Floats) -> None:
    """Say if the first nodes all reach about the same large part of the network."""
    if len(scores) < _TIED_NODES or (first := scores.max()) <= 0:
        return
    tied = int(np.count_nonzero(scores >= (1 - _TIED_SHARE) * first))
    if tied < _TIED_NODES:
        return
    is_large = first >= 0.5 * scenario.worth.sum()
    # Ties on a quiet network come from symmetry, which fewer steps would not break.
    if is_large or (scenario.is_static_cascade and estimated_eigenvalue(scenario.static) > 1):
        advice = f"try {spell('steps', 2)} or {spell('steps', 3)} to see who spreads fastest"
        if scenario.on_log:
            advice = "smaller probabilities or a shorter infectious period set them apart"
        tell(
            "caution",
            f"cascades saturate: the first {tied:,} nodes are within {_TIED_SHARE:.0%} of each "
            f"other, so their order says little; {advice}",
            saturated=tied,
        )


def _auto_scores(
    scenario: Scenario, nodes: Indices, top: int | None, options: dict[str, Any]
) -> Scored:
    """Viral Centrality where simulation confirms it, or else simulation."""
    if not scenario.is_static_cascade:
        reason = ", since Viral Centrality is only for the independent cascade on a static network"
        _tell_choice("simulate", reason, options)
        return simulated_scores(scenario, nodes, top, options, until_clear=True)
    reference, below_top = Reference(scenario), top is None or top > TOP
    checks, scores = try_viral(reference, nodes, _own(options, "viral"), below_top=below_top)
    _tell_choice("simulate" if scores is None else "viral", f". {verdict(checks)}", options)
    if scores is None:
        rare = checks[-1].too_rare and reference.corrected is not None
        return simulated_scores(scenario, nodes, top, options, until_clear=True, rare_cascades=rare)
    _viral.warn_if_unsettled(scenario.static, nodes, scores)
    frame = node_frame(scenario.net, nodes, viral_centrality=scores.values)
    return Scored(frame, nodes, scores.values)


def _tell_choice(by: str, reason: str, options: dict[str, Any]) -> None:
    tell("method", f"ranking by {'Viral Centrality' if by == 'viral' else 'simulation'}{reason}")
    other = "viral" if by == "simulate" else "simulate"
    for name in _own(options, other):
        tell("method", f"{spell(name)} is not used; it takes effect with {spell('by', other)}")


def _own(options: dict[str, Any], by: str) -> dict[str, Any]:
    return {name: options[name] for name in _OWN_OPTIONS[by] if name in options}


def _check_own(options: dict[str, Any]) -> None:
    """Refuse nonsense before the work, and in options that may go unused."""
    # The measure that runs checks the ends of these ranges. In an unused option they are accepted.
    _simulate.check_options(method=options.get("method", "auto"))
    for name, high in (("precision", 1), ("max_error", 1), ("tol", np.inf)):
        _options.number(name, options.get(name, 0), 0, high, ends="[]")
