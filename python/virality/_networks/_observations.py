"""The `observations` option: how many observed events each row, and then each edge, rests on."""

import numbers
from typing import TypeAlias

import numpy as np
import polars as pl

from virality._base._arrays import Counts, Floats, Indices, Singles
from virality._base._options import refusal
from virality._base._text import shown
from virality._errors import InputError, InputWarning, warn
from virality._native import Graph, find_meetings, merge_observations
from virality._networks._clock import Clock
from virality._networks._rows import Rows, computed
from virality._networks._table import Observations
from virality._runtime._progress import runner

ObservationsLike: TypeAlias = str | float | pl.Expr

_FEWEST = 0.5


def of_rows(rows: Rows, given: object, probabilities: Floats) -> Observations | None:
    """The observations that the option gives, or else the probability model, or else the table."""
    known = rows.table.observations
    if known is not None and rows.origins is not None:
        known = known.of(rows.origins)
    if given is not None:
        counts = _counts(rows, given, probabilities)
    elif rows.counts is not None:
        counts = rows.counts
    elif known is not None:
        counts = known.counts
    else:
        return None
    mirrored = rows.are_mirrored()
    return Observations(counts, mirrored if known is None else mirrored | known.mirrored)


def of_edges(
    graph: Graph, rows: tuple[Indices, Indices, Floats], observed: Observations, *, keep_max: bool
) -> Observations:
    """The observations of a graph, from those of the `rows` that it was assembled from."""
    return Observations(*merge_observations(runner(), graph, *rows, observed, keep_max=keep_max))


def meetings(
    n_nodes: int, clock: Clock, ticks: Counts, rows: tuple[Indices, Indices, Floats]
) -> tuple[Indices, Singles]:
    """For each contact, the number of its meeting within its pair, and its share of that."""
    step = int(np.diff(clock.ticks).min(initial=clock.ticks.max(initial=0)))
    days = clock.day() is not None or clock.options.time_unit in ("d", "w")
    return find_meetings(runner(), n_nodes, ticks, rows, step=step, whole_days=days)


def _counts(rows: Rows, given: object, probabilities: Floats) -> Singles:
    what = "the number of observations"
    if isinstance(given, str):
        name = rows.named(given, "observations")
        if name in rows.ends:
            raise InputError(f"column {shown(name)} cannot be both the observations and an end")
        what, column = f"{what} in column {shown(name)}", rows.use(name)
    elif isinstance(given, pl.Expr):
        column = computed(rows, given, "the expression for the observations")
    elif isinstance(given, numbers.Real) and not isinstance(given, bool):
        column = pl.Series(np.full(len(rows), float(given)))
    else:
        raise refusal("observations", "a column name, a Polars expression or a number", given)
    counts = rows.numbers(column, what)
    usable = np.isfinite(counts) & ((counts > 0) | ((counts == 0) & (probabilities == 0)))
    if not usable.all():
        row = int(usable.argmin())
        raise InputError(
            f"{what} is {shown(float(counts[row]))} at {rows.place(row)}; a probability above 0 "
            "rests on a finite number of events above 0; correct or drop the row"
        )
    if 2 * np.count_nonzero((counts > 0) & (counts < _FEWEST)) > len(counts):
        warn(
            f"{what} is below {_FEWEST} in most rows, so it may hold shares or weights; it should "
            "count the events that were observed",
            InputWarning,
        )
    with np.errstate(over="ignore"):
        return counts.astype(np.float32)
