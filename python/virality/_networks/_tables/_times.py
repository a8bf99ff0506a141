"""A column of times as numbers, dates or datetimes, with every digit that it was written with."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from email.utils import format_datetime, parsedate_to_datetime

import numpy as np
import polars as pl

from virality._base._durations import unit_seconds
from virality._base._wording import shown, spelling
from virality._errors import InputError
from virality._networks._tables._edge_table import Place
from virality._networks._tables._labels import is_text

_DECIMAL = r"^[-+]?\d{1,20}(\.\d{1,18})?$"
_DATES = (
    *(
        mark.join(order)
        for mark in "-/."
        for order in (("%Y", "%m", "%d"), ("%d", "%m", "%Y"), ("%m", "%d", "%Y"))
    ),
    # %B reads the short names of the months too.
    *("%d %B %Y", "%d-%B-%Y", "%B %d, %Y", "%B %d %Y", "%Y%m%d"),
)
_CLOCKS = ("%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p")
_TWITTER = "%b %d %H:%M:%S %z %Y"
# By their number of digits. A number has lost the leading 0 of its day or month.
_COMPACT = {8: ["%Y%m%d", "%d%m%Y", "%m%d%Y"], 10: ["%Y%m%d%H%M"], 12: ["%Y%m%d%H%M"]}
_COMPACT |= {7: _COMPACT[8], 14: ["%Y%m%d%H%M%S"]}
_ELAPSED = r"^(?:(\d{1,5}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,6})0*)?)?$"
_WEEKDAY = r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +"
_ZONE_NAME = r"(?: \(([^()]+)\)| ([A-Z]{3,5}))$"
_USUAL = r"(?i)\d{4} \d\d?:\d\d(:\d\d)?( [-+]\d{4}( \(.*\))?)?$|\+0000 \d{4}$|[\d ][AP]M\b|\.\d"
"""Dates with a weekday or a zone that Polars reads, which is far faster than `email.utils`."""
_OFFSET = r":\d\d(?:\.\d+)? ?([-+]\d\d):?(\d\d)?(?: \d{4})?$"
_GAP = r"(?i)^\s*(#?n/?a|<na>|na[nt]|null|none|-|\\n)?\s*$"
# A spreadsheet puts a time of day on this date.
_NO_DATE = date(1899, 12, 31)


def as_times(column: pl.Series, what: str, place: Place, unit: str | None = None) -> pl.Series:
    """The column as finite numbers or a temporal type. `what` and `place` name it in errors.

    Numbers like 20240331 are dates, unless their `unit` is a second or less.
    """
    if column.dtype == pl.Object:
        column = pl.Series(
            [None if cell is None else str(cell) for cell in column], dtype=pl.String
        )
    if is_text(column.dtype):
        column = column.cast(pl.String).str.strip_chars().replace("", None)
    for row in column.is_null().arg_true().head(1):
        raise InputError(f"{what} is missing at {place(row)}; put a time there or drop the row")
    if column.dtype in (pl.String, pl.Null):
        column = _one_of(_readings(column.cast(pl.String)), column, what, place)
    if column.dtype.is_numeric() and (unit is None or unit_seconds("time_unit", unit) > 1):
        column = _one_of(list(_compact(column)) or [column], column, what, place)
    if not (column.dtype.is_numeric() or column.dtype.is_temporal()):
        raise InputError(f"{what} is {column.dtype}, which is no number, date or datetime")
    if column.dtype.is_float():
        for row in (~column.is_finite()).arg_true().head(1):
            raise InputError(
                f"{what} is {shown(column[row])} at {place(row)}; put a time there or drop the row"
            )
    if column.dtype == pl.Datetime and len(column) and (column.dt.date() == _NO_DATE).all():
        return column.dt.time()
    return column


def gaps(column: pl.Series) -> pl.Series:
    """Where a column of times has none."""
    if is_text(column.dtype):
        return column.cast(pl.String).str.contains(_GAP).fill_null(True)
    return column.is_nan().fill_null(True) if column.dtype.is_float() else column.is_null()


def utc_offsets(column: pl.Series) -> list[str]:
    """The distinct offsets from UTC that a column of text is written with, like +02:00."""
    if not (is_text(column.dtype) and len(column)):
        return []
    text = column.cast(pl.String).str.strip_chars()
    zones = text.str.extract(r"\d:\d\d(?::\d\d)?(?:\.\d+)?(.*)")
    found = _normalised(text.filter(zones.is_first_distinct())).str.extract_groups(_OFFSET)
    hours, minutes = found.struct.unnest()
    offsets = (hours + ":" + minutes.fill_null("00")).replace("-00:00", "+00:00")
    return sorted(offsets.drop_nulls().unique())


def _readings(text: pl.Series) -> list[pl.Series]:
    """Each way to read the column that fits its first cell, with nulls where it fails."""
    if not len(text) or text.head(1).cast(pl.Float64, strict=False).is_not_null().all():
        return [_numbers(text)]
    return list(_datetimes(_normalised(text))) or [text.clear(len(text))]


def _one_of(readings: list[pl.Series], text: pl.Series, what: str, place: Place) -> pl.Series:
    way_out = f"write times as numbers or like 2024-03-31 14:05:00{spelling().parse_times()}"
    best = min(readings, key=pl.Series.null_count)
    for row in best.is_null().arg_true().head(1):
        fault = (
            f"cannot be read like {shown(text[0])} above it" if row else "is no known kind of time"
        )
        if re.match(r"\d\d?([-/.])\d\d?\1\d\d\b", str(text[row])):
            fault = "has no year of four digits"
        elif re.search(_ZONE_NAME, str(text[row])):
            fault = "names a time zone in place of an offset such as -05:00"
        raise InputError(f"{what} is {shown(text[row])} at {place(row)}, which {fault}; {way_out}")
    for other in (reading for reading in readings if not reading.has_nulls()):
        for row in (other != best).arg_true().head(1):
            raise InputError(
                f"{what} is {shown(text[row])} at {place(row)}, and no row shows whether the day "
                f"or the month comes first; {way_out}"
            )
    return best


def _numbers(text: pl.Series) -> pl.Series:
    """Integers, or else floats, or decimals where floats would lose digits."""
    floats = text.cast(pl.Float64, strict=False)
    if not text.str.contains(_DECIMAL).all():
        return floats
    places = text.str.extract(r"\.(\d+)").str.len_bytes().max()
    if places is None and not (whole := text.cast(pl.Int64, strict=False)).has_nulls():
        return whole
    assert isinstance(places, int | None)
    kind = pl.Decimal(38, places or 0)
    decimals = text.str.strip_prefix("+").cast(kind)
    unlike = (floats.cast(pl.String).cast(kind, strict=False) != decimals).arg_true().head(1000)
    # Many programs write a float with 17 digits, where the shortest form has fewer.
    if all(Decimal(f"{floats[row]:.17g}") == decimals[row] for row in unlike):
        return floats
    fits = np.ptp(floats.to_numpy()) * 10.0**kind.scale < 2**62
    return decimals if fits or floats.n_unique() < decimals.n_unique() else floats


def _compact(numbers: pl.Series) -> Iterator[pl.Series]:
    """Each way in which most numbers are dates without their marks, with nulls for the others."""
    text = numbers.head(1000).cast(pl.String).str.strip_suffix(".0")
    digits = len(text.sort()[len(text) // 2]) if len(text) else 0

    def read(part: pl.Series, format: str) -> pl.Series:
        cells = part.cast(pl.String).str.strip_suffix(".0").str.zfill(digits + digits % 2)
        times = (cells + "00" * (digits == 10)).str.to_datetime(format, strict=False)
        return times.set(~times.dt.year().is_between(1900, 2099).fill_null(False), None)

    for format in _COMPACT.get(digits, []):
        if 3 * read(text, format).null_count() <= len(text):
            yield read(numbers, format) if digits > 8 else read(numbers, format).dt.date()


def _normalised(text: pl.Series) -> pl.Series:
    """The text without weekdays, and with offsets in place of the zones that e-mail names."""
    if text.str.contains(r"[A-SU-Ya-z(]").any():
        mail = text.str.contains(_WEEKDAY) | text.str.contains(r"\d:\d\d [A-Z]{1,3}\b")
        if len(odd := text.filter(mail & ~text.str.contains(_USUAL)).unique()):
            text = text.replace(odd, pl.Series(map(_from_mail, odd), dtype=pl.String))
        text = text.str.replace(_WEEKDAY, "").str.replace(r" ?(?:UTC|GMT)$", "Z")
        text = text.str.replace(r"([-+]\d\d:?\d\d) (\(.*\)|[A-Z]{3,5})$", "$1")
        # The name of a zone has many meanings, but one that all rows share changes no duration.
        if text.str.extract(_ZONE_NAME, 0).n_unique() == 1:
            text = text.str.replace(_ZONE_NAME, "")
    text = text.str.replace(r"(\d)(?:T|, )(\d\d?:)", "$1 $2").str.replace(r" ?Z$", "+00:00")
    return text.str.replace(r"(:\d\d(?:\.\d+)?) ([-+]\d\d(?::?\d\d)?)$", "$1$2")


def _from_mail(cell: str) -> str:
    """The date of an e-mail's header in the usual form, unless its zone is unknown."""
    with suppress(ValueError, OverflowError):
        moment = parsedate_to_datetime(cell)
        if moment.tzinfo or "-0000" in cell:
            return format_datetime(moment)
        if not re.search(r":\d\d .*[A-Za-z]", cell):
            return format_datetime(moment).removesuffix(" -0000")
    return cell


def _datetimes(text: pl.Series) -> Iterator[pl.Series]:
    first = text.head(1)
    if first.str.contains(r"^(\d+ days?,? )?\d+:").all():
        clocks = (text.str.to_time(clock, strict=False) for clock in _CLOCKS)
        yield (times := pl.select(pl.coalesce(clocks)).to_series())
        *whole, fraction = text.str.extract_groups(_ELAPSED).struct.unnest()
        days, hours, minutes, seconds = (part.cast(pl.Int64) for part in whole)
        total = ((days.fill_null(0) * 24 + hours) * 60 + minutes) * 60 + seconds.fill_null(0)
        fraction = fraction.fill_null("").str.pad_end(6, "0").cast(pl.Int64)
        # In 59:30 beside 1:00:10, the first is minutes.
        if times.has_nulls() and seconds.count() in (0, hours.count()):
            yield (total * 10**6 + fraction).cast(pl.Duration("us")).alias(text.name)
        return
    # A year of two digits would be read as one of the first century.
    text = text.set(~text.str.contains(r"^[^:]*\d{4}|[-+]\d{4} \d{4}$"), None)
    zoned = first.str.contains(r":\d\d(\.\d+)?[-+]\d").all()
    for day in _DATES:
        timed = [f"{day} {clock}{'%#z' * zoned}" for clock in _CLOCKS]
        if (reading := _read(text, timed if zoned else [day, *timed])) is not None:
            yield reading if text.str.contains(":", literal=True).any() else reading.dt.date()
    if (reading := _read(text, [_TWITTER])) is not None:
        yield reading


def _read(text: pl.Series, formats: list[str]) -> pl.Series | None:
    """Each cell by the one of `formats` that fits it, or None if none fits the first cell."""

    def by(cells: pl.Series, format: str, nanoseconds: bool = False) -> pl.Series:
        times = cells.str.to_datetime(format, time_unit="us", strict=False)
        if not nanoseconds:
            return times
        # Outside these years, a count of nanoseconds would wrap round.
        cells = cells.set(~times.dt.year().is_between(1678, 2261).fill_null(False), None)
        return cells.str.to_datetime(format, time_unit="ns", strict=False)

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
