"""Quotes, points and separators that may not mean what they were taken to mean."""

import polars as pl

from virality._base._text import shown
from virality._errors import InputError, InputWarning, warn
from virality._networks._table import Place
from virality.io._tabular._cells import MISSING, has_decimal_commas, maybe_grouped
from virality.io._tabular._grid import Body, Grid

_BARE_GAPS = ["NA", "NULL", "\\N"]
"""What R and databases write, without quotes, for a missing value."""


def warn_of_quotes(body: Body, labels: list[int]) -> None:
    """Warn of a stray quote, and of the bare NA that R writes for a gap among quoted labels."""
    if body.swallowed is not None:
        warn(
            f"a quote on line {body.swallowed[0]} closes only on line {body.swallowed[1]}, so the "
            "lines between were read as part of one value, although they look like rows; remove "
            "the quote if it is stray",
            InputWarning,
        )
    if not body.quoted or not any(body.quoted[i] for i in labels):
        return
    for i in labels:
        column = body.columns[i]
        bare = column.count() - body.quoted[i]
        if bare <= 0:
            continue
        gaps = column.cast(pl.String).is_in(_BARE_GAPS).arg_true()
        if bare <= len(gaps):
            warn(
                f"{shown(column[gaps[0]])} at {body.place(gaps[0])} is a node, although it has no "
                "quotes as other labels do; if it stands for a missing label, drop such rows, or "
                "leave the cell blank and name the ends",
                InputWarning,
            )
            return


def warn_of_points(columns: list[pl.Series], grid: Grid, place: Place) -> None:
    """Warn of a number such as 12.500 where the point may separate thousands."""
    if grid.separator is None:
        return
    texts = [column for column in columns if column.dtype == pl.String]
    for column in texts:
        pointed = maybe_grouped(column)
        if not pointed.len():
            continue
        # Whoever writes 800 without decimals writes 12.5, not 12.500.
        padded = pointed.len() < column.count() and column.gather(pointed).str.ends_with("0").any()
        if padded or grid.separator == ";" or any(map(has_decimal_commas, texts)):
            cell = column[pointed[0]]
            warn(
                f"{shown(cell)} at {place(pointed[0])} was read as {float(cell):g}; if the point "
                "separates thousands, save the numbers without it",
                InputWarning,
            )
            return


def shifted_columns(
    columns: list[pl.Series], ends: list[int], ragged: int | None, separator: str | None
) -> dict[str, str]:
    """The columns that cannot be trusted if rows vary in length, each with its refusal.

    A further field may be the second half of a value that holds the separator: of some text, which
    moves the columns after it, or of a number with a decimal comma.
    """
    shifted, moved = {}, False
    for i, column in enumerate(columns if ragged else []):
        if moved or (separator == "," and i not in ends and column.dtype == pl.Int64):
            shifted[column.name] = (
                f"line {ragged} has another number of fields than the table, so column "
                f"{shown(column.name)} may be misread; put quotes around a value that holds the "
                "separator"
            )
            if i in ends:
                raise InputError(shifted[column.name])
        if i not in ends and column.dtype == pl.String and not moved:
            moved = True
            _warn_if_displaced(column, ragged)
    return shifted


def _warn_if_displaced(column: pl.Series, ragged: int | None) -> None:
    """Text among numbers suggests that a label before it holds the separator."""
    words = column.filter(~column.str.contains(r"\d") & ~column.str.to_lowercase().is_in(MISSING))
    if 0 < 2 * words.len() <= column.count() and column.str.contains(r"^[-+]?[\d.,]+$").any():
        warn(
            f"line {ragged} has another number of fields than the table, and column "
            f"{shown(column.name)} has {shown(words[0])} among numbers, so a label may have been "
            "cut in two; put quotes around a label that holds the separator",
            InputWarning,
        )
