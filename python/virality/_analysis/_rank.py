"""Nodes in order of a measure, and the choice of that measure."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from virality._analysis._diagnose import diagnose
from virality._base import _options
from virality._base._spelling import spell
from virality._errors import InputError
from virality._measures._baselines import diffusion_degree, k_core, out_strength, pagerank
from virality._measures._simulate import simulate_spread
from virality._measures._spectral import leading_eigenvalue
from virality._measures._trials import affordable_trials
from virality._measures._viral import viral_centrality
from virality._networks._network import Network
from virality._networks._nodes import node_values, select_nodes

Say = Callable[[str], None]

# The public function behind each value of `by`.
_FUNCTIONS: dict[str, Callable[..., pl.DataFrame]] = {
    "viral": viral_centrality,
    "simulate": simulate_spread,
    "out-strength": out_strength,
    "diffusion-degree": diffusion_degree,
    "k-core": k_core,
    "pagerank": pagerank,
}
_ESTIMATORS = ("viral", "simulate")

# Viral Centrality is the true spread up to this many steps, on every network.
_EXACT_STEPS = 2

# `auto` repeats its simulation with more trials until noise swaps no more than this share of the
# pairs of nodes, which is a tau of 0.98, or until it can afford no more.
_MOST_SWAPS = 0.01
_MORE_TRIALS = 8
_SAMPLED_PAIRS = 50_000

# Cascades count as saturated when this many nodes are within this share of the first.
_TIED_NODES = 5
_TIED_SHARE = 0.03


def rank(
    net: Network, *, by: str, top: int | None, seed: int, say: Say, **options: Any
) -> pl.DataFrame:
    """``rank, node, score``, the measure's further columns and the nodes' attributes.

    `options` go to the measure; those that are None keep its default. `say` is told what a reader
    of the ranking should know.
    """
    _options.choice("by", by, ["auto", *_FUNCTIONS])
    top = _options.optional_whole("top", top, least=1)
    options = {name: value for name, value in options.items() if value is not None}
    _refuse_foreign(options, by)
    # `auto` may leave these unused, and so unchecked by the measure.
    for name, high in (("precision", 1), ("max_error", 1), ("tol", np.inf)):
        if by == "auto" and name in options:
            _options.number(name, options[name], 0, high, ends="[]")

    scores = _auto(net, options, seed, say) if by == "auto" else _measure(net, by, options, seed)
    scores = scores.rename({scores.columns[1]: "score"})
    places = pl.Series("place", select_nodes(net, scores["node"]))
    ranked = scores.with_columns(places).sort("score", "place", descending=[True, False])
    if by in ("auto", *_ESTIMATORS):
        _remark_on_cut(ranked, top, say)
        if "steps" not in options:
            _remark_on_saturation(net, ranked, options.get("value"), say)
    return _with_attributes(net, ranked if top is None else ranked.head(top))


def _accepts(by: str, option: str) -> bool:
    return option in inspect.signature(_FUNCTIONS[by]).parameters


def _refuse_foreign(options: dict[str, Any], by: str) -> None:
    for name in options:
        takers = [each for each in _FUNCTIONS if _accepts(each, name)]
        if not set(takers) & set(_ESTIMATORS if by == "auto" else [by]):
            choices = " or ".join(spell("by", each) for each in takers)
            raise InputError(
                f"{spell(name)} does not apply to {spell('by', by)}; leave it out, or use {choices}"
            )


def _measure(net: Network, by: str, options: dict[str, Any], seed: int) -> pl.DataFrame:
    given = {
        name: value for name, value in (options | {"seed": seed}).items() if _accepts(by, name)
    }
    return _FUNCTIONS[by](net, **given)


def _auto(net: Network, options: dict[str, Any], seed: int, say: Say) -> pl.DataFrame:
    if options.get("steps", np.inf) <= _EXACT_STEPS:
        trusted, reason = True, f"It equals the true spread up to {_EXACT_STEPS} steps."
    else:
        trusted, reason = diagnose(net, seed=seed).select("trustworthy", "reason").row(0)
    by = "viral" if trusted else "simulate"
    say(f"ranking by {'Viral Centrality' if trusted else 'simulation'}. {reason}")
    for name in options:
        if not _accepts(by, name):
            other = "simulate" if trusted else "viral"
            say(f"{spell(name)} is not used; it takes effect with {spell('by', other)}")

    scores = _measure(net, by, options, seed)
    if trusted or scores.is_empty() or options.keys() & {"trials", "precision"}:
        return scores
    trials = scores["trials"][0]
    affordable = affordable_trials(net)
    while (swaps := _swapped_share(scores)) > _MOST_SWAPS and 2 * trials <= affordable:
        trials = min(trials * _MORE_TRIALS, affordable)
        scores = _measure(net, by, {**options, "trials": trials}, seed)
    if swaps > 2 * _MOST_SWAPS:
        say(
            f"after {trials:,} trials, noise may still swap up to {swaps:.0%} of the pairs of "
            f"nodes; more {spell('trials')} order close nodes better"
        )
    return scores


def _swapped_share(simulated: pl.DataFrame) -> float:
    """The share of pairs whose order changes when noise of the stated size is added once more."""
    rng = np.random.default_rng(0)
    pairs = rng.integers(len(simulated), size=(2, _SAMPLED_PAIRS))
    spread = simulated["spread"].to_numpy()[pairs]
    noisy = rng.normal(spread, simulated["std_error"].to_numpy()[pairs])
    return float(np.mean(np.sign(spread[0] - spread[1]) * np.sign(noisy[0] - noisy[1]) < 0))


def _remark_on_cut(ranked: pl.DataFrame, top: int | None, say: Say) -> None:
    if top is None or top >= len(ranked) or "low" not in ranked.columns:
        return
    low, high = ranked["low"].to_numpy(), ranked["high"].to_numpy()
    if rivals := int((high[top:] > low[:top].min()).sum()):
        unsure = int((low[:top] < high[top:].max()).sum())
        say(
            f"the cut at {spell('top', top)} is not certain: the intervals of {unsure:,} above it "
            f"and {rivals:,} below it overlap; a smaller {spell('precision')} or more "
            f"{spell('trials')} narrow them"
        )


def _remark_on_saturation(net: Network, ranked: pl.DataFrame, value: str | None, say: Say) -> None:
    scores = ranked["score"].to_numpy()
    if len(scores) < _TIED_NODES or scores[0] == 0:
        return
    tied = int((scores >= (1 - _TIED_SHARE) * scores[0]).sum())
    if tied < _TIED_NODES:
        return
    values = node_values(net, value)
    share = scores[0] / (net.n_nodes if values is None else values.sum())
    # Ties on a quiet network come from symmetry, which fewer steps would not break.
    if share >= 0.5 or leading_eigenvalue(net) > 1:
        say(
            f"cascades saturate: the first {tied:,} nodes are within {_TIED_SHARE:.0%} of each "
            f"other, so their order says little; try {spell('steps', 2)} or {spell('steps', 3)} "
            "to see who spreads fastest"
        )


def _with_attributes(net: Network, ranked: pl.DataFrame) -> pl.DataFrame:
    table = ranked.drop("place").select(pl.int_range(1, pl.len() + 1).alias("rank"), pl.all())
    attributes = net.nodes.drop("node")
    for column in attributes:
        name = column.name
        while name in table.columns or (name != column.name and name in attributes.columns):
            name = f"node_{name}"
        table = table.with_columns(column.gather(ranked["place"]).alias(name))
    return table
