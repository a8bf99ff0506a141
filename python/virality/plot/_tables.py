"""Checks on the result tables that figures are drawn from."""

from collections.abc import Sequence

import polars as pl

from virality._base._wording import shown, spelling
from virality._errors import InputError
from virality._networks._tables import _columns
from virality._networks._tables._edge_table import row_place
from virality._networks._tables._to_polars import as_frame, is_frame


class Result:
    """A table that should be the result of a certain function. Every refusal names that function.

    `option` is the argument that holds the table, and `maker` the function, or the call, in words.
    """

    def __init__(self, table: object, maker: str, option: str = "table") -> None:
        self._wanted = f"{spelling().name(option)} must be the result of {maker}"
        if not is_frame(table):
            raise InputError(f"{self._wanted}, not {type(table).__name__}")
        self.frame = as_frame(table, option)
        if self.frame.is_empty():
            raise self.refusal("it has no rows")

    def refusal(self, fault: str) -> InputError:
        return InputError(f"{self._wanted}, but {fault}")

    def has(self, *names: str) -> bool:
        return set(names) <= set(self.frame.columns)

    def column(self, *names: str) -> pl.Series:
        """The first of `names` that the table has."""
        for name in names:
            if self.has(name):
                return self.frame[name]
        raise self.refusal(
            f"it has no column {' or '.join(map(shown, names))}; {_columns.listing(self.frame)}"
        )

    def labels(self, name: str) -> pl.Series:
        column = self.column(name)
        if column.dtype.is_nested() or column.dtype == pl.Object:
            raise self.refusal(f"its column {shown(name)} holds {column.dtype}, not labels")
        if column.has_nulls():
            row = column.is_null().arg_true()[0]
            raise self.refusal(f"{shown(name)} is missing at {row_place(row)}")
        return column

    def numbers(self, *names: str) -> pl.Series:
        """`column` as Float64, with null in place of NaN."""
        column = self.column(*names)
        if not (column.dtype.is_numeric() or column.dtype == pl.Null):
            raise self.refusal(f"its column {shown(column.name)} holds {column.dtype}, not numbers")
        return column.cast(pl.Float64).fill_nan(None)

    def amounts(self, *names: str) -> pl.Series:
        """`numbers`, where each must be finite and 0 or more."""
        column = self.numbers(*names)
        if len(bad := (column.is_infinite() | (column < 0)).fill_null(True).arg_true()):
            found = "missing" if column[bad[0]] is None else shown(column[bad[0]])
            raise self.refusal(f"{shown(column.name)} is {found} at {row_place(bad[0])}")
        return column

    def distinct(self, rows: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
        """`rows` without exact repeats. Rows that differ must differ in `keys`."""
        rows = rows.unique(maintain_order=True)
        again = rows.select(keys).filter(pl.struct(keys).is_duplicated())
        if not again.is_empty():
            which = " and ".join(f"{key} {shown(again[key][0])}" for key in keys)
            raise self.refusal(f"it has several rows for {which}; keep one of them")
        return rows
