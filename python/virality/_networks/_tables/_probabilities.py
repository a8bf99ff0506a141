"""The `probability` option: from a column, a number, an expression or a model to one per row."""

import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Floats
from virality._base._findings import tell
from virality._base._wording import shown, spell, spelling
from virality._errors import InputError
from virality._networks._tables import _columns
from virality._networks._tables._columns import looks_like_time
from virality._networks._tables._directed_rows import Rows, computed


@dataclass(frozen=True, repr=False)
class ProbabilityModel:
    """A rule that gives each row of an edge table a probability."""

    # Pickles name the class by this module, which is public and so never moves.
    __module__ = "virality.probability"

    name: str
    evaluate: Callable[[Rows], Floats]

    def __repr__(self) -> str:
        return self.name


class Fallback(ProbabilityModel):
    """A rule for a table without probabilities, or with only ones. Any other keeps its own."""


Probability: TypeAlias = str | float | pl.Expr | ProbabilityModel


def _without_column() -> str:
    return (
        f"give one for every edge, such as {spell('probability', 0.05)}, or a model, such as "
        f"{spelling().weighted_cascade()} or {spelling().contact_rate(None)}"
    )


def evaluate(rows: Rows, probability: object) -> tuple[Floats, str]:
    """The probability of each row, and a phrase that says where they came from."""
    frame = rows.table.edges
    if isinstance(probability, Fallback) and (
        own := _columns.find_probability(rows.table, rows.ends)
    ):
        # Some formats give every edge the weight 1.
        probability = (
            probability if (frame[own].cast(pl.Float64, strict=False) == 1).all() else None
        )
    if isinstance(probability, ProbabilityModel):
        values = probability.evaluate(rows)
        _check_range(rows, values, repr(probability), lambda: "choose smaller parameters")
        return values, f"probability from {probability!r}"
    if isinstance(probability, pl.Expr):
        what = "the probability expression"
        values = rows.numbers(computed(rows, probability, what), what)
        _check_range(rows, values, what, lambda: "scale it, or convert counts with contact_rate")
        return values, "probability from an expression"
    if isinstance(probability, numbers.Real):
        value = _options.number("probability", probability, 0, 1, ends="[]")
        return np.full(len(rows), value), f"probability {value:g} on every edge"
    if probability is None:
        name = _columns.find_probability(rows.table, rows.ends)
    elif isinstance(probability, str):
        name = rows.named(probability, "probability")
    else:
        call = "; call the model, with brackets" if callable(probability) else ""
        raise InputError(
            f"{spell('probability')} must be a column name, a number, a Polars expression or a "
            f"model from virality.probability, not {type(probability).__name__}{call}"
        )
    if name is None and not frame.height:
        return np.empty(0), "no edges"
    if name is None:
        named = f"name its column with {spell('probability')} ({_columns.listing(frame)}), or "
        raise InputError(
            f"the edges have no probability; {named if frame.width > 2 else ''}{_without_column()}"
        )
    if name in rows.ends:
        raise InputError(f"column {shown(name)} cannot be both the probability and an end")
    column = rows.use(name)
    what = f"the probability in column {shown(name)}"
    if not column.dtype.is_numeric() and looks_like_time(column):
        raise InputError(f"{what} is {shown(column[0])} at {rows.place(0)}; {_advice(column)}")
    values = rows.numbers(column, what)
    _check_range(rows, values, what, lambda: _advice(column))
    written = rows.table.exact and name == rows.table.weight
    if probability is None and not written and len(values) and values.min() == 1:
        tell(
            "input",
            f"column {shown(name)} holds only ones, so every edge is certain to transmit; if that "
            f"is meant, say {spell('probability', name)}; otherwise {_without_column()}",
        )
    return values, f"probability from column {shown(name)}"


def _advice(column: pl.Series) -> str:
    if looks_like_time(column):
        return (
            "the column looks like timestamps, whose order counts only in "
            f"{spelling().in_time(column.name)}; for the probability, {_without_column()}"
        )
    if (column.cast(pl.Float64, strict=False) < 0).any():
        return (
            "negative values are neither probabilities nor amounts of contact; filter or "
            f"convert the table from read_edges, or {_without_column()}"
        )
    return (
        "convert counts or durations with "
        f"{spelling().contact_rate(column.name)}, or {_without_column()}"
    )


def _check_range(rows: Rows, values: Floats, what: str, advice: Callable[[], str]) -> None:
    if len(values) and not (values.min() >= 0 and values.max() <= 1):
        row = int((~((values >= 0) & (values <= 1))).argmax())
        raise InputError(
            f"{what} is {shown(float(values[row]))} at {rows.place(row)}, "
            f"but a probability lies between 0 and 1; {advice()}"
        )
