"""Users' own scores: tables and dictionaries that are joined to a network by label."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from virality._base._arrays import Indices
from virality._base._findings import tell
from virality._base._wording import shown
from virality._errors import InputError
from virality._networks._base_class import AnyNetwork, label_of, labels_of
from virality._networks._tables import _columns, _labels
from virality._networks._tables._edge_table import row_place
from virality._networks._tables._to_polars import FrameLike, as_frame, column_of, is_instance

Scores: TypeAlias = FrameLike | Mapping[Any, float]

# Columns that estimate the spread itself, not just its order.
ESTIMATES = ("spread", "viral_centrality", "diffusion_degree")

# Among several columns, the first of these names holds the scores.
_SCORES = ("score", *ESTIMATES)


def align(table: object, net: AnyNetwork, indices: Indices, what: str) -> pl.Series:
    """A Float64 score for each of the nodes `indices`, named as its column in `table`.

    `what` names the table in messages.
    """
    frame = _columns.literal(_as_table(table, what))
    column = frame[_score_column(frame, what)]
    given = column.gather(_rows(frame["node"], net, indices, what))
    if not (given.dtype.is_numeric() or given.dtype in (pl.String, pl.Boolean, pl.Null)):
        raise InputError(f"column {shown(given.name)} of {what} holds {given.dtype}, not numbers")
    scores = given.cast(pl.Float64, strict=False)
    if len(bad := scores.is_nan().fill_null(True).arg_true()):
        found = "missing" if given[bad[0]] is None else shown(given[bad[0]])
        raise InputError(
            f"the score of node {_label(net, indices[bad[0]])} in {what} is {found}; "
            "give every node a number, not a blank or NaN"
        )
    return scores


def true_spread(table: object, net: AnyNetwork, indices: Indices) -> pl.Series:
    """`align` for a table of true spreads, which are finite and not negative."""
    frame = _as_table(table, "the truth")
    if "spread" in frame.columns:
        frame = frame.select("node", "spread")
    spread = align(frame, net, indices, "the truth")
    if len(bad := (spread.is_infinite() | (spread < 0)).arg_true()):
        raise InputError(
            f"the true spread of node {_label(net, indices[bad[0]])} is {shown(spread[bad[0]])}; "
            "a spread is finite and 0 or more"
        )
    return spread


def named_scores(tables: list[tuple[str, pl.DataFrame]]) -> dict[str, pl.DataFrame]:
    """The measures in tables that come with names: a column each, or the one called `score`."""
    measures = {}
    for title, table in tables:
        what = f"the scores {shown(title)}"
        frame = _columns.with_node_column(table, what)
        columns = [name for name in frame.columns if name != "node"]
        if not columns or set(columns) & set(_SCORES):
            found = {title: frame.select("node", _score_column(frame, what))}
        else:
            found = {name: pl.DataFrame([frame["node"], frame[name]]) for name in columns}
        for name, measure in found.items():
            if name in measures:
                raise InputError(f"two measures are called {shown(name)}; rename one of them")
            measures[name] = measure
    return measures


def is_by_node(value: object) -> bool:
    """Whether it is a dictionary, or a NetworkX view such as ``G.degree``, which is callable."""
    views = ("DiDegreeView", "NodeDataView")
    return isinstance(value, Mapping) or any(
        is_instance(value, "networkx.classes.reportviews", view) for view in views
    )


def _as_table(scores: Any, what: str) -> pl.DataFrame:
    if not is_by_node(scores):
        return _columns.with_node_column(as_frame(scores, what), what)
    by_node = dict(scores)
    return pl.DataFrame([column_of("node", [*by_node]), column_of("score", [*by_node.values()])])


def _label(net: AnyNetwork, index: int) -> str:
    return shown(label_of(net, index))


def _score_column(frame: pl.DataFrame, what: str) -> str:
    others = [name for name in frame.columns if name != "node"]
    found = others if len(others) == 1 else [name for name in _SCORES if name in others]
    if not found:
        raise InputError(
            f"{what} must have one column beside 'node', or one named 'score' or 'spread'; "
            + _columns.listing(frame)
        )
    return found[0]


def _rows(listed: pl.Series, net: AnyNetwork, indices: Indices, what: str) -> pl.Series:
    """For each of the nodes `indices`, its row among the `listed` labels."""
    listed = _labels.checked(listed, f"the node in {what}", row_place)
    _labels.check_distinct(listed, what, row_place)
    labels, (known, given) = _labels.indexed(_labels.reconciled([labels_of(net), listed]))
    row_of = np.full(len(labels), -1)
    row_of[given] = np.arange(len(given))
    rows = row_of[known[indices]]
    if len(missing := indices[rows < 0]):
        raise InputError(
            f"node {_label(net, missing[0])} is missing from {what} ({len(missing):,} of the "
            f"{len(indices):,} nodes are); add a row for each"
        )
    row_of[known] = -1
    if len(unknown := row_of[row_of >= 0]):
        tell(
            "input",
            f"{shown(listed[int(unknown.min())])} in {what} is not a node of the network; "
            f"such rows are left out ({len(unknown):,} in all)",
        )
    return pl.Series(rows)
