"""From an edge table to a graph: probabilities, observations, and the merging of repeats."""

import numbers
from typing import NamedTuple, TypeAlias

import numpy as np
import polars as pl

from virality._base._arrays import EdgeArrays, Floats, Singles
from virality._base._findings import Note, tell
from virality._base._options import refusal
from virality._base._wording import shown, spell, spelling
from virality._errors import InputError
from virality._native import Graph, assemble, merge_observations
from virality._networks._tables import _columns, _doubts, _labels, _probabilities
from virality._networks._tables._directed_rows import Rows, computed
from virality._networks._tables._edge_table import Observations, RowOptions, Table
from virality._networks._tables._table_to_rows import table_rows
from virality._networks._tables._undirected import drop_copies
from virality._runtime._progress import runner

ObservationsLike: TypeAlias = str | float | pl.Expr

_FEWEST = 0.5


class Parts(NamedTuple):
    """What a network is made of."""

    graph: Graph
    nodes: pl.DataFrame
    notes: pl.DataFrame
    mirrored: bool
    reading: str | None
    observations: Observations | None


def build(table: Table, options: RowOptions) -> Parts:
    probability, observations, repeats = options.probability, options.observations, options.repeats
    rows, check_doubts = table_rows(table, options)
    drop_copies(rows, options)
    if probability is None and isinstance(observations, str):
        name = rows.named(observations, "observations")
        if name == _columns.find_probability(table, rows.ends):
            raise InputError(
                f"column {shown(name)} holds the observations, and would be the probability too; "
                f"set that with {spell('probability')}, for example {spelling().contact_rate(name)}"
            )
    elif not isinstance(probability, str | pl.Expr | _probabilities.Fallback | None):
        # A number or a model owes nothing to the events behind the old probabilities.
        table.observations = None
    values, origin = _probabilities.evaluate(rows, probability)
    observed = _of_rows(rows, observations, values)
    columns, keep_max = (rows.sources, rows.targets, values), repeats == "max"
    graph, observed, added, repeated = assembled(rows.labels, columns, observed, keep_max=keep_max)
    if repeated is not None and repeats == "error":
        raise _repeat_error(rows, *repeated)
    check_doubts(graph)
    _doubts.warn_if_timed(table, rows.ends)
    table.notes += added
    return Parts(graph, *rows.described(origin), observed)


def assembled(
    labels: pl.Series, rows: EdgeArrays, observed: Observations | None, *, keep_max: bool = False
) -> tuple[Graph, Observations | None, list[Note], tuple[int, int] | None]:
    """A graph and its observations, notes on the rows merged or dropped, and a repeated pair."""
    graph, *counts = assemble(runner(), len(labels), *rows, keep_max=keep_max)
    if observed is not None:
        merged = merge_observations(runner(), graph, *rows, observed, keep_max=keep_max)
        observed = Observations(*merged)
    kinds = zip(("repeat merged", "zero probability dropped"), counts, strict=True)
    notes = [Note(kind, n, _labels.shown_pair(labels, *pair)) for kind, (n, pair) in kinds if pair]
    return graph, observed, notes, counts[0][1]


def _repeat_error(rows: Rows, source: int, target: int) -> InputError:
    found = np.flatnonzero((rows.sources == source) & (rows.targets == target))
    first, second = sorted(found if rows.origins is None else rows.origins[found])[:2]
    return InputError(
        f"the pair {rows.pair(source, target)} is repeated, at {rows.table.place(int(first))} and "
        f"{rows.table.place(int(second))}; use {spell('repeats', 'combine')} for independent "
        f"chances, or {spell('repeats', 'max')} to keep the largest"
    )


def _of_rows(rows: Rows, given: object, probabilities: Floats) -> Observations | None:
    """The observations that the option gives, or else the probability model, or else the table."""
    known = rows.table.observations
    if known is not None and rows.origins is not None:
        known = known.of(rows.origins)
    counts = rows.counts if given is None else _counts(rows, given, probabilities)
    if counts is None and known is not None:
        counts = known.counts
    if counts is None:
        return None
    mirrored = rows.are_mirrored()
    return Observations(counts, mirrored if known is None else mirrored | known.mirrored)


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
        tell(
            "input",
            f"{what} is below {_FEWEST} in most rows, so it may hold shares or weights; it should "
            "count the events that were observed",
        )
    with np.errstate(over="ignore"):
        return counts.astype(np.float32)
