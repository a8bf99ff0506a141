"""The rows of `compare`: which measures run, and their scores on each scaled network."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import polars as pl

from virality._analysis import _scores
from virality._base import _options
from virality._base._arrays import Indices
from virality._base._published import TOLERANCE
from virality._base._wording import spell
from virality._errors import InputError
from virality._measures import _viral
from virality._measures._baselines import diffusion_degree, k_core, out_strength, pagerank
from virality._measures._centrality import CENTRALITIES, NEIGHBOUR_COUNTS, centrality
from virality._measures._spectral import estimated_eigenvalue
from virality._networks._base_class import AnyNetwork
from virality._networks._network import Network
from virality._networks._nodes import node_frame

Measure: TypeAlias = _scores.Scores | Callable[[Network], _scores.Scores]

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
            if not callable(measure) or _scores.is_by_node(measure)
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
        return _scores.align(scores, net, self._indices, f"the measure {name!r}")
