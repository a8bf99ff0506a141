"""Node labels: their checks, one type for all of them, and their indices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from virality._base._arrays import Indices
from virality._base._findings import tell
from virality._base._limits import check_limit
from virality._base._options import is_dictionary
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables._edge_table import Place
from virality._networks._tables._to_polars import column_of, is_instance, pandas_column

_EXACT_BITS = {"Float16": 11, "Float32": 24, "Float64": 53}
_WHOLE = r"^(-?\d{1,15})\.0$"


def is_text(dtype: pl.DataType) -> bool:
    return isinstance(dtype, pl.String | pl.Categorical | pl.Enum)


def plain_integers(text: pl.Series) -> pl.Series | None:
    """Text as Int64, if every value is a plain integer that survives the round trip."""
    numbers = text.cast(pl.Int64, strict=False)
    if numbers.null_count() == text.null_count() and (numbers.cast(pl.String) == text).all():
        return numbers
    return None


def as_labels(columns: Sequence[pl.Series]) -> list[pl.Series]:
    """Columns of text or plain integers: all Int64 if every label is a plain integer, else text."""
    numbers = [c if c.dtype == pl.Int64 else plain_integers(c.cast(pl.String)) for c in columns]
    for i, column in enumerate(columns):
        if numbers[i] is None and any(other is not None and other.count() for other in numbers):
            # pandas writes 7.0 for 7 in a column that has gaps.
            numbers[i] = plain_integers(column.cast(pl.String).str.replace(_WHOLE, "$1"))
    if all(column is not None for column in numbers) and any(map(len, columns)):
        return [column for column in numbers if column is not None]
    return [column.cast(pl.String) for column in columns]


def label_series(values: Any, option: str) -> pl.Series:
    """A collection of labels as a column."""
    if isinstance(values, pl.Series):
        return values.alias("node")
    if is_instance(values, "pandas", "Series"):
        return pandas_column("node", values)
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iuf":
        return pl.Series("node", values.astype(values.dtype.newbyteorder("="), copy=False))
    if isinstance(values, range):
        check_limit(
            "nodes", (values.stop - values.start) // values.step, f"{spell(option)} is a range"
        )
    if hasattr(values, "to_pylist"):
        values = values.to_pylist()
    if isinstance(values, str | bytes) or not np.iterable(values):
        raise InputError(
            f"{spell(option)} must be a list of labels or a frame with a 'node' column, "
            f"not {shown(values)}"
        )
    if is_dictionary(values) and values:
        tell("input", f"{spell(option)} takes the keys of a dictionary; its values are ignored")
    labels = column_of("node", list(values))
    if isinstance(values, set | frozenset) and labels.dtype != pl.Object:
        return labels.sort()
    return labels


def blank(column: pl.Series) -> pl.Series:
    """Where a column of labels has none."""
    if column.dtype.is_float():
        return column.is_nan().fill_null(True)
    if is_text(column.dtype):
        return (column.cast(pl.String) == "").fill_null(True)
    return column.is_null()


def checked(column: pl.Series, what: str, place: Place) -> pl.Series:
    """A column of labels, refused if any is missing or cannot be told from its neighbours."""
    dtype = column.dtype
    if dtype.is_nested() or dtype == pl.Object:
        examples = {type(value): value for value in reversed(column.head(100_000).to_list())}
        raise InputError(
            f"{what} must hold labels of one plain type, such as text or integers, but has "
            f"{' and '.join(map(shown, examples.values())) or dtype}; convert them all to text"
        )
    for row in blank(column).arg_true().head(1):
        allow = f", or allow blanks with {spell('missing', [''])}" * what.startswith("column")
        raise InputError(f"{what} is blank at {place(row)}; fill it in or drop the row{allow}")
    if dtype.is_float():
        bits = _EXACT_BITS[str(dtype)]
        for row in (column.abs() >= 2.0**bits).arg_true().head(1):
            raise InputError(
                f"{what} is {dtype} and has {column[row]!r} at {place(row)}; from 2^{bits} on "
                "such numbers lose digits, so different nodes may have merged; "
                "load the labels as integers or text"
            )
        return column.set(column == 0, 0.0)
    return column.cast(pl.String) if dtype == pl.Null else column


def check_distinct(labels: pl.Series, what: str, place: Place) -> None:
    for row in (~labels.is_first_distinct()).arg_true().head(1):
        raise InputError(
            f"node {shown(labels[row])} is listed twice in {what}, the second time at "
            f"{place(row)}; keep one row for each node"
        )


def for_all_nodes(column: pl.Series, positions: Indices, n_nodes: int) -> pl.Series:
    """A column about the nodes at some `positions`, with a row for every node."""
    rows = np.full(n_nodes, -1)
    rows[positions] = np.arange(len(positions))
    return column.alias("").gather(pl.Series(rows).replace(-1, None)).alias(column.name)


def converted(labels: pl.Series, dtype: pl.DataType) -> pl.Series | None:
    """`labels` in another type of the same kind, with null for those that it cannot hold."""
    if labels.dtype == dtype:
        return labels
    if labels.null_count() == labels.len():
        return pl.Series(labels.name, [None] * labels.len(), dtype=dtype)
    if is_text(labels.dtype) and is_text(dtype):
        return labels.cast(pl.String).cast(dtype, strict=False)
    numeric = labels.dtype.is_numeric() and dtype.is_numeric()
    if not numeric and labels.dtype.base_type() != dtype.base_type():
        return None
    result = labels.cast(dtype, strict=False)
    same = result.cast(labels.dtype, strict=False) == labels
    return pl.select(pl.when(same).then(result)).to_series().alias(labels.name)


def _shared_type(columns: list[pl.Series]) -> list[pl.Series] | None:
    """The columns in the first type that holds all their labels exactly."""
    own = [column.dtype for column in columns if column.len()] or [columns[0].dtype]
    wider = [pl.String(), pl.Int64(), pl.Int128()]
    for dtype in sorted(own, key=lambda dtype: dtype.is_float()) + wider:
        results = [converted(column, dtype) for column in columns]
        whole = [result for result in results if result is not None and not result.has_nulls()]
        if len(whole) == len(columns):
            return whole
    return None


def same_type(source: pl.Series, target: pl.Series) -> list[pl.Series]:
    """The two ends of the edges in one type."""
    shared = _shared_type([source, target])
    if shared is None:
        raise InputError(
            f"the labels in {shown(source.name)} are {source.dtype} ({shown(source[0])}) and those "
            f"in {shown(target.name)} are {target.dtype} ({shown(target[0])}); "
            "cast both columns to one type"
        )
    return shared


def reconciled(columns: list[pl.Series]) -> list[pl.Series]:
    """Labels from different tables in one type, that of the first where it can hold them all.

    An integer and the text that spells it are the same label.
    """
    shared = _shared_type(columns)
    if shared is None and columns[0].dtype.is_integer():
        numbers = [plain_integers(c.cast(pl.String)) if is_text(c.dtype) else c for c in columns]
        if all(column is not None for column in numbers):
            shared = _shared_type([column for column in numbers if column is not None])
    if shared is None:
        shared = _shared_type([c.cast(pl.String) if c.dtype.is_integer() else c for c in columns])
    if shared is None:
        kinds = {str(column.dtype): shown(column[0]) for column in columns if column.len()}
        raise InputError(
            f"the tables have labels of different types, "
            f"{' and '.join(f'{dtype} ({label})' for dtype, label in kinds.items())}; "
            "cast them to one type"
        )
    return shared


def indexed(columns: list[pl.Series]) -> tuple[pl.Series, list[Indices]]:
    """The sorted distinct labels of columns of one type, and each column as positions in them."""
    dtype = columns[0].dtype
    filled = [column for column in columns if column.len()]
    if filled and dtype.is_integer():
        low = min(int(str(column.min())) for column in filled)
        high = max(int(str(column.max())) for column in filled)
        if low >= 0 and high < 4 * sum(map(len, filled)) + 1024:
            return _indexed_by_table(columns, high)
    if is_text(dtype):
        columns = [column.cast(pl.String) for column in columns]
    labels = distinct(columns).cast(dtype).sort()
    check_limit("nodes", len(labels), f"the network has {len(labels):,} nodes")
    lookup = labels.cast(columns[0].dtype).to_frame().with_row_index("position").lazy()
    joins = (
        column.to_frame("node").lazy().join(lookup, on="node", how="left", maintain_order="left")
        for column in columns
    )
    positions = [join.select("position").collect(engine="streaming") for join in joins]
    return labels, [found["position"].cast(pl.UInt32).to_numpy() for found in positions]


def distinct(columns: list[pl.Series]) -> pl.Series:
    """The labels of columns of one type, in any order. Only the streaming engine hears Ctrl-C."""
    stacked = pl.concat([column.to_frame("node").lazy() for column in columns])
    return stacked.unique().collect(engine="streaming").to_series()


def _indexed_by_table(columns: list[pl.Series], high: int) -> tuple[pl.Series, list[Indices]]:
    """Small integers index a table directly, which is several times faster than hashing."""
    chunks = [[chunk.cast(pl.Int64).to_numpy() for chunk in c.get_chunks()] for c in columns]
    present = np.zeros(high + 1, dtype=np.bool_)
    for column in chunks:
        for chunk in column:
            present[chunk] = True
    labels = pl.Series("node", np.flatnonzero(present)).cast(columns[0].dtype)
    check_limit("nodes", len(labels), f"the network has {len(labels):,} nodes")
    table = np.cumsum(present, dtype=np.uint32) - present
    return labels, [_looked_up(table, column) for column in chunks]


def _looked_up(table: Indices, chunks: list[np.ndarray[Any, np.dtype[np.int64]]]) -> Indices:
    """The entries of `table` at all `chunks`, written straight into one array."""
    found, end = np.empty(sum(map(len, chunks)), np.uint32), 0
    for chunk in chunks:
        end += len(chunk)
        # Every label is within the table. In its default mode, `take` would fill a copy first.
        table.take(chunk, out=found[end - len(chunk) : end], mode="clip")
    return found


def shown_pair(labels: pl.Series, source: int, target: int) -> str:
    """An edge for a message."""
    return f"{shown(labels[int(source)])} -> {shown(labels[int(target)])}"
