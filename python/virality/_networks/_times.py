"""A column of times as numbers, dates or datetimes, with every digit that it was written with."""

from collections.abc import Iterator

import polars as pl

from virality._base._text import shown
from virality._errors import InputError
from virality._networks._labels import is_text
from virality._networks._table import Place

_DECIMAL = r"^[-+]?\d{1,19}(\.\d{1,18})?$"
# The formats of one group can be mistaken for each other.
_DATES = (
    ("%Y-%m-%d",),
    ("%Y/%m/%d",),
    *((f"%d{mark}%m{mark}%Y", f"%m{mark}%d{mark}%Y") for mark in "/.-"),
    *((written,) for written in ("%d %b %Y", "%d-%b-%Y", "%b %d, %Y", "%a, %d %b %Y")),
)
_CLOCKS = ("%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p")
_TWITTER = "%a %b %d %H:%M:%S %z %Y"
_WAY_OUT = (
    "write times as numbers or like 2024-03-31 14:05:00, or convert the column with Polars, as in "
    ".str.to_datetime(format)"
)


def as_times(column: pl.Series, what: str, place: Place) -> pl.Series:
    """The column as finite numbers or a temporal type. `what` and `place` name it in errors."""
    if column.dtype == pl.Object:
        column = pl.Series(
            [None if cell is None else str(cell) for cell in column], dtype=pl.String
        )
    if is_text(column.dtype):
        column = column.cast(pl.String).str.strip_chars().replace("", None)
    for row in column.is_null().arg_true().head(1):
        raise InputError(f"{what} is missing at {place(row)}; put a time there or drop the row")
    if column.dtype in (pl.String, pl.Null):
        column = _from_text(column.cast(pl.String), what, place)
    if not (column.dtype.is_numeric() or column.dtype.is_temporal()):
        raise InputError(f"{what} is {column.dtype}, which is no number, date or datetime")
    if column.dtype.is_float():
        for row in (~column.is_finite()).arg_true().head(1):
            raise InputError(
                f"{what} is {shown(column[row])} at {place(row)}; put a time there or drop the row"
            )
    return column


def _from_text(text: pl.Series, what: str, place: Place) -> pl.Series:
    if not len(text) or text.head(1).cast(pl.Float64, strict=False).is_not_null().all():
        readings = [_numbers(text)]
    else:
        readings = list(_datetimes(text)) or [text.clear(len(text))]
    best = min(readings, key=pl.Series.null_count)
    for row in best.is_null().arg_true().head(1):
        unlike = f", which cannot be read like {shown(text[0])} above it" if row else ""
        raise InputError(f"{what} is {shown(text[row])} at {place(row)}{unlike}; {_WAY_OUT}")
    for other in (reading for reading in readings if not reading.has_nulls()):
        for row in (other != best).arg_true().head(1):
            raise InputError(
                f"{what} is {shown(text[row])} at {place(row)}, and no row shows whether the day "
                f"or the month comes first; {_WAY_OUT}"
            )
    return best


def _numbers(text: pl.Series) -> pl.Series:
    if not text.str.contains(_DECIMAL).all():
        return text.cast(pl.Float64, strict=False)
    digits = text.str.extract(r"\.(\d+)").str.len_bytes().max()
    if digits is None and not (whole := text.cast(pl.Int64, strict=False)).has_nulls():
        return whole
    assert isinstance(digits, int | None)
    return text.str.strip_prefix("+").cast(pl.Decimal(38, digits or 0))


def _datetimes(text: pl.Series) -> Iterator[pl.Series]:
    """Each way to read the column that fits its first cell, with nulls where it fails."""
    text = (
        text.str.replace(r"(\d)(?:T|, )(\d\d?:)", "$1 $2")
        .str.replace(r" ?(?:Z|UTC|GMT)$", "+00:00")
        .str.replace(r"(:\d\d(?:\.\d+)?) ([-+]\d\d(?::?\d\d)?)$", "$1$2")
    )
    first = text.head(1)
    if first.str.contains(r"^\d\d?:").all():
        times = (text.str.to_time(clock, strict=False) for clock in _CLOCKS)
        yield pl.select(pl.coalesce(times)).to_series()
        return
    # A year of two digits would be read as one of the first century.
    text = text.set(~text.str.contains(r"^[^:]*\d{4}|\d{4}$"), None)
    zoned = first.str.contains(r":\d\d(\.\d+)?[-+]\d").all()
    for group in _DATES:
        for date in group:
            timed = [f"{date} {clock}{'%#z' * zoned}" for clock in _CLOCKS]
            if (reading := _read(text, timed if zoned else [date, *timed])) is not None:
                yield reading if text.str.contains(":", literal=True).any() else reading.dt.date()
    if (reading := _read(text, [_TWITTER])) is not None:
        yield reading


def _read(text: pl.Series, formats: list[str]) -> pl.Series | None:
    """Each cell by the one of `formats` that fits it, or None if none fits the first cell."""

    def by(cells: pl.Series, format: str, nanoseconds: bool = False) -> pl.Series:
        return cells.str.to_datetime(format, time_unit="ns" if nanoseconds else "us", strict=False)

    def fitting(cell: pl.Series) -> str | None:
        return next((format for format in formats if not by(cell, format).has_nulls()), None)

    if (format := fitting(text.head(1))) is None:
        return None
    nanoseconds = text.str.contains(r":\d\d\.\d{7}").any()
    reading, formats = by(text, format, nanoseconds), [*formats]
    formats.remove(format)
    while reading.has_nulls() and (format := fitting(text.filter(reading.is_null()).head(1))):
        reading = reading.fill_null(by(text, format, nanoseconds))
        formats.remove(format)
    return reading
