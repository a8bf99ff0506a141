"""Python values gathered into columns a batch at a time, so that few of them are alive at once."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

import polars as pl

from virality._networks._tables._to_polars import check_attributes, column_of, records_frame

BATCH = 20_000

_Item = TypeVar("_Item")


def batched(items: Iterable[_Item]) -> Iterator[list[_Item]]:
    rest = iter(items)
    while batch := list(islice(rest, BATCH)):
        yield batch


def long_column(name: str, values: Iterable[Any]) -> pl.Series:
    """`column_of` for more values than should be held as Python objects."""
    return _stacked(name, [column_of(name, batch) for batch in batched(values)])


def _stacked(name: str, pieces: list[pl.Series]) -> pl.Series:
    """The pieces as one column, of the type that `column_of` would give their values."""
    kinds = {piece.dtype for piece in pieces} - {pl.Null()}
    if kinds == {pl.Int64(), pl.Float64()}:
        wholes = (piece for piece in pieces if piece.dtype == pl.Int64)
        if all(piece.is_between(-(2**53), 2**53).all() for piece in wholes):
            kinds = {pl.Float64()}
    if len(kinds) == 1 and not (dtype := kinds.pop()).is_object():
        return pl.concat([piece.cast(dtype) for piece in pieces], rechunk=False).alias(name)
    return column_of(name, [value for piece in pieces for value in piece.to_list()])


class RecordColumns:
    """Dictionaries as rows."""

    def __init__(self) -> None:
        self._pending: list[dict[str, Any]] = []
        self._pieces: dict[str, list[pl.Series]] = {}
        self._stored = 0

    def __len__(self) -> int:
        return self._stored + len(self._pending)

    def append(self, record: dict[str, Any]) -> None:
        self._pending.append(record)
        if len(self._pending) >= BATCH:
            self._store()

    def extend(self, records: list[dict[str, Any]]) -> None:
        self._pending += records
        self._store()

    def columns(self) -> dict[str, pl.Series]:
        """A column for each key, with null where a record lacks it."""
        self._store()
        return {name: _stacked(name, pieces) for name, pieces in self._pieces.items()}

    def _store(self) -> None:
        found = {column.name: column for column in records_frame(self._pending)}
        check_attributes(len(self._pieces.keys() | found.keys()), len(self))
        for name in found:
            self._pieces.setdefault(name, [_nulls(self._stored)])
        for name, pieces in self._pieces.items():
            pieces.append(found[name] if name in found else _nulls(len(self._pending)))
        self._stored, self._pending = len(self), []


def _nulls(count: int) -> pl.Series:
    return pl.Series(dtype=pl.Null).extend_constant(None, count)
