"""Tables of any library as Polars frames."""

import os
import sys
from collections import Counter
from itertools import chain
from typing import Any, Protocol, TypeAlias

import polars as pl

from virality._base._limits import check_limit
from virality._errors import InputError
from virality._runtime import _fork


class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


FrameLike: TypeAlias = pl.DataFrame | pl.LazyFrame | ArrowStream


def is_instance(value: object, module: str, name: str) -> bool:
    """`isinstance` for a class of an optional library, without importing the library."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_frame(value: object) -> bool:
    if isinstance(value, pl.DataFrame | pl.LazyFrame) or is_instance(value, "pandas", "DataFrame"):
        return True
    if not hasattr(value, "__arrow_c_stream__") or isinstance(value, pl.Series):
        return False
    return not (
        is_instance(value, "pandas", "Series") or is_instance(value, "pyarrow", "ChunkedArray")
    )


def first_line(error: BaseException) -> str:
    """The gist of another library's error."""
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:300]


def as_frame(value: Any, what: str) -> pl.DataFrame:
    """`value` as a Polars frame. `what` names it in errors."""
    _fork.check()
    if isinstance(value, pl.DataFrame):
        return value
    if not is_frame(value):
        raise InputError(
            f"{what} must be a Polars, pandas or Arrow table, not {type(value).__name__}"
            + _way_out(value)
        )
    try:
        if isinstance(value, pl.LazyFrame):
            return value.collect()
        if is_instance(value, "pandas", "DataFrame"):
            return _from_pandas(value)
        return pl.DataFrame(value)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, TypeError, OSError) as error:
        raise InputError(f"{what} could not be read: {first_line(error)}") from error


def _way_out(value: object) -> str:
    if isinstance(value, str | os.PathLike):
        return "; read a file with read_network(path), read_contacts(path) or read_edges(path)"
    if is_instance(value, "networkx", "Graph"):
        return "; use Network.from_networkx, or networkx.to_pandas_edgelist for a table"
    if getattr(value, "ndim", None) == 2:
        return "; use Network.from_matrix for an adjacency matrix"
    return "; build one with polars.DataFrame"


def column_of(name: str, values: list[Any]) -> pl.Series:
    """Python values as a column. Values of mixed kinds stay objects: none is converted."""
    if any(kind.__module__ == "numpy" for kind in set(map(type, values))):
        values = [v.item() if type(v).__module__ == "numpy" and not v.ndim else v for v in values]
    kinds = set(map(type, values)) - {type(None)}
    try:
        if kinds == {int, float} and all(abs(v) <= 2**53 for v in values if type(v) is int):
            return pl.Series(name, values, dtype=pl.Float64, strict=False)
        if kinds and all(issubclass(kind, str) for kind in kinds):
            return pl.Series(name, values, dtype=pl.String)
        if len(kinds) <= 1 and not kinds & {list, tuple, dict, set, frozenset}:
            return pl.Series(name, values)
    except (TypeError, ValueError, OverflowError, pl.exceptions.PolarsError):
        pass
    return pl.Series(name, values, dtype=pl.Object)


def records_frame(records: list[dict[Any, Any]], reserved: tuple[str, ...] = ()) -> pl.DataFrame:
    """Dictionaries as rows. A key that is `reserved` for another column gets a suffix."""
    keys = dict.fromkeys(chain.from_iterable(records))
    check_attributes(len(keys), len(records))
    names = distinct_names([*reserved, *map(str, keys)])[len(reserved) :]
    return pl.DataFrame(
        [
            column_of(name, [record.get(key) for record in records])
            for name, key in zip(names, keys, strict=True)
        ]
    )


def check_attributes(keys: int, records: int) -> None:
    check_limit("columns", keys, f"there are {keys:,} different attributes")
    cells = keys * records
    check_limit("result_cells", cells, f"the table of attributes has {cells:,} cells")


def distinct_names(names: list[str]) -> list[str]:
    """Column names in which a repeat of `name` is `name (2)`, `name (3)` and so on."""
    result: dict[str, None] = {}
    uses: Counter[str] = Counter()
    for name in names:
        free = name
        while free in result:
            uses[name] += 1
            free = f"{name} ({uses[name] + 1})"
        result[free] = None
    return list(result)


def _from_pandas(frame: Any) -> pl.DataFrame:
    if list(frame.columns) == list(range(frame.shape[1])):
        frame = frame.set_axis([f"column_{i + 1}" for i in frame.columns], axis=1)
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if named:
        frame = frame.reset_index(named)
    columns = [pandas_column(str(name), column) for name, column in frame.items()]
    return pl.DataFrame(columns)


def pandas_column(name: str, column: Any) -> pl.Series:
    """A pandas column, with or without PyArrow at hand."""
    try:
        if column.dtype != object:
            return pl.Series(pl.from_pandas(column)).alias(name)
    except (ImportError, TypeError, ValueError, pl.exceptions.PolarsError):
        pass
    return column_of(name, column.astype(object).where(column.notna(), None).tolist())
