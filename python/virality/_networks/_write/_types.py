"""Columns of any type as text, and back.

GEXF and GraphML know only numbers, Booleans and text, and their ids are always text. A written file
therefore names the type of each column in a processing instruction, which other readers skip.
"""

import json
from contextlib import suppress
from typing import Any

import polars as pl

from virality._base._wording import shown
from virality._errors import InputError
from virality._networks._tables._to_polars import first_line

INSTRUCTION = "virality"

_PLAIN = (
    "String Boolean Categorical Binary Null Date Time Float16 Float32 Float64 "
    "Int8 Int16 Int32 Int64 Int128 UInt8 UInt16 UInt32 UInt64 UInt128"
)
_FAILURES = (pl.exceptions.PolarsError, pl.exceptions.PanicException)
_TIME = "%H:%M:%S%.f"


def instruction(types: dict[str, pl.DataType]) -> str:
    """The processing instruction that names the types of a table of nodes."""
    content = json.dumps({"nodes": {name: _described(dtype) for name, dtype in types.items()}})
    content = content.replace("<", r"\u003c").replace(">", r"\u003e")
    return f"<?{INSTRUCTION} {content}?>"


def stated_types(content: str) -> dict[str, pl.DataType] | None:
    """The types in the content of an `instruction`, or None if it is not one."""
    with suppress(ValueError, TypeError, LookupError, AttributeError, RuntimeError, *_FAILURES):
        return {name: _built(*words) for name, words in json.loads(content)["nodes"].items()}
    return None


def _described(dtype: Any) -> list[Any]:
    arguments: list[Any] = []
    if isinstance(dtype, pl.Datetime):
        arguments = [dtype.time_unit, dtype.time_zone]
    elif isinstance(dtype, pl.Duration):
        arguments = [dtype.time_unit]
    elif isinstance(dtype, pl.Decimal):
        arguments = [dtype.precision, dtype.scale]
    elif isinstance(dtype, pl.Enum):
        arguments = dtype.categories.to_list()
    elif isinstance(dtype, pl.List):
        arguments = [_described(dtype.inner)]
    elif isinstance(dtype, pl.Array):
        arguments = [_described(dtype.inner), dtype.size]
    elif isinstance(dtype, pl.Struct):
        arguments = [[field.name, _described(field.dtype)] for field in dtype.fields]
    return [dtype.base_type().__name__, *arguments]


def _built(name: str, *arguments: Any) -> pl.DataType:
    if name == "Enum":
        return pl.Enum(arguments)
    if name == "List":
        return pl.List(_built(*arguments[0]))
    if name == "Array":
        return pl.Array(_built(*arguments[0]), int(arguments[1]))
    if name == "Struct":
        return pl.Struct({field: _built(*words) for field, words in arguments})
    if name not in ("Datetime", "Duration", "Decimal") and (
        arguments or name not in _PLAIN.split()
    ):
        raise ValueError(name)
    dtype: pl.DataType = getattr(pl, name)(*arguments)
    return dtype


def to_text(column: pl.Series) -> pl.Series | None:
    """The text from which `from_text` gives the same column, or None if there is none."""
    dtype = column.dtype
    if dtype == pl.Object:
        return None
    with suppress(*_FAILURES):
        text = _encoded(column.alias(""))
        if dtype.is_numeric() or dtype == pl.String:
            return text
        if (again := from_text(text, dtype)) is not None and again.equals(column):
            return text
    return None


def printed(column: pl.Series) -> pl.Series:
    """The values as Python prints them, for those that Polars has no text for."""
    try:
        values = [value if value is None else str(value) for value in column.to_list()]
    except (ValueError, OverflowError, *_FAILURES) as error:
        raise InputError(
            f"column {shown(column.name)} cannot be written as text ({first_line(error)}); "
            "correct or drop it"
        ) from error
    return pl.Series(column.name, values, pl.String)


def any_text(column: pl.Series) -> pl.Series:
    """`to_text`, or else `printed`."""
    text = to_text(column)
    return printed(column).alias("") if text is None else text


def from_text(text: pl.Series, dtype: pl.DataType) -> pl.Series | None:
    """The column of this type, or None if some of the text is not of it."""
    with suppress(ValueError, TypeError, OverflowError, *_FAILURES):
        column = _decoded(text.alias("").cast(pl.String), dtype)
        if column.null_count() == text.null_count():
            return column.alias(text.name)
    return None


def _encoded(column: pl.Series) -> pl.Series:
    dtype = column.dtype
    if dtype.is_float():
        # Gephi is written in Java, which reads only this spelling of infinity.
        return column.cast(pl.Float64).cast(pl.String).str.replace("inf", "Infinity", literal=True)
    if isinstance(dtype, pl.Datetime):
        return column.dt.to_string(_datetime_format(dtype))
    if isinstance(dtype, pl.Duration):
        return column.to_physical().cast(pl.String) + dtype.time_unit
    if dtype == pl.Time:
        return column.dt.to_string(_TIME)
    if dtype == pl.Binary:
        return column.bin.encode("hex")
    if dtype.is_nested():
        _in_json(dtype)  # This refuses what JSON cannot hold.
        record = pl.struct("v").struct.json_encode().str.strip_prefix('{"v":').str.strip_suffix("}")
        return column.to_frame("v").select(pl.when(pl.col("v").is_not_null()).then(record))[:, 0]
    return column.cast(pl.String)


def _decoded(text: pl.Series, dtype: pl.DataType) -> pl.Series:
    if dtype.is_float():
        return text.cast(pl.Float64).cast(dtype)
    if isinstance(dtype, pl.Datetime):
        zone = None if dtype.time_zone is None else "UTC"
        times = text.str.to_datetime(
            _datetime_format(dtype), time_unit=dtype.time_unit, time_zone=zone
        )
        return times if dtype.time_zone is None else times.dt.convert_time_zone(dtype.time_zone)
    if isinstance(dtype, pl.Duration):
        return text.str.strip_suffix(dtype.time_unit).cast(pl.Int64).cast(dtype)
    if dtype == pl.Date:
        return text.str.to_date("%Y-%m-%d")
    if dtype == pl.Time:
        return text.str.to_time(_TIME)
    if dtype == pl.Boolean:
        return text.replace_strict({"true": True, "false": False}, default=None).cast(dtype)
    if dtype == pl.Binary:
        return text.str.decode("hex")
    if dtype == pl.Null:
        return pl.Series(dtype=dtype).extend_constant(None, text.len())
    if dtype.is_nested():
        return text.str.json_decode(_in_json(dtype)).cast(dtype)
    return text.cast(dtype)


def _datetime_format(dtype: pl.Datetime) -> str:
    return f"%Y-%m-%dT{_TIME}{'' if dtype.time_zone is None else '%:z'}"


def _in_json(dtype: Any) -> Any:
    """The type that the JSON parser gives on the way to `dtype`."""
    if dtype in (pl.Binary, pl.Object):
        # Polars panics on such values, and prints that even if the panic is caught.
        raise pl.exceptions.InvalidOperationError(str(dtype))
    if isinstance(dtype, pl.List | pl.Array):
        return pl.List(_in_json(dtype.inner))
    if isinstance(dtype, pl.Struct):
        return pl.Struct({field.name: _in_json(field.dtype) for field in dtype.fields})
    return pl.String if isinstance(dtype, pl.Categorical | pl.Enum) else dtype
