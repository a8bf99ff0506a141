"""A result as an Excel workbook, in which text stays text and numbers keep their digits."""

import math
from datetime import date
from io import BytesIO
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import IO, Any, NamedTuple

import polars as pl

from virality._base._extras import require
from virality._base._wording import shown
from virality._errors import InputError
from virality._networks._write._types import any_text

_MAX_ROWS = 1_048_575
_MAX_COLUMNS = 16_384
_MAX_CHARACTERS = 32_767
_DIGITS = 15
# Excel's calendar starts in 1900, and has a 29 February in that year.
_DATES = date(1900, 3, 1), date(9999, 12, 30)
_WIDTHS = 8, 60
_WAY_OUT = "write a .csv or .parquet file"


class _Column(NamedTuple):
    values: pl.Series
    number_format: str
    width: int


class _AllDigits(float):
    """XlsxWriter formats a number with 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return repr(self).upper()


def library() -> ModuleType:
    return require("xlsxwriter", "formats")


def write(frame: pl.DataFrame, file: IO[bytes]) -> None:
    for count, most, noun in (
        (frame.height, _MAX_ROWS, "rows"),
        (frame.width, _MAX_COLUMNS, "columns"),
    ):
        if count > most:
            raise InputError(
                f"the result has {count:,} {noun}, and a worksheet holds {most:,}; {_WAY_OUT}"
            )
    _check_lengths(pl.Series(frame.columns, dtype=pl.String), "the header")
    columns = [_column(values) for values in frame]
    xlsxwriter = library()
    # The rows wait in temporary files, which a failure would otherwise leave behind.
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        options = {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        book = xlsxwriter.Workbook(packed := BytesIO(), options)
        _fill(book, frame.columns, columns)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise OSError(str(error)) from error
    file.write(packed.getbuffer())


def _column(values: pl.Series) -> _Column:
    dtype, name, values = values.dtype, values.name, values.alias("")
    if dtype.is_float():
        # The format General turns to an exponent where a small number would show as 0.
        return _Column(values, "General", 12)
    if dtype == pl.Boolean:
        return _Column(values, "General", 5)
    text = any_text(values)
    width = _largest(text.str.len_chars())
    if dtype.is_numeric() and _largest(text.str.count_matches(r"\d")) <= _DIGITS:
        return _Column(values.cast(pl.Float64), "0" if dtype.is_integer() else "General", width)
    if dtype == pl.Date and values.is_between(*_DATES).all():
        return _Column(values, "yyyy-mm-dd", 10)
    local = isinstance(dtype, pl.Datetime) and dtype.time_zone is None
    if local and values.dt.date().is_between(*_DATES).all() and not values.dt.nanosecond().sum():
        return _Column(values, "yyyy-mm-dd hh:mm:ss", 19)
    _check_lengths(text, f"column {shown(name)}")
    return _Column(text, "@", width)


def _largest(counts: pl.Series) -> int:
    return int(counts.fill_null(0).to_numpy().max(initial=0))


def _check_lengths(text: pl.Series, where: str) -> None:
    # Excel counts in UTF-16, where a character such as an emoji is two.
    lengths = text.str.len_chars() + text.str.count_matches("[\U00010000-\U0010ffff]")
    for row in (lengths > _MAX_CHARACTERS).arg_true().head(1):
        raise InputError(
            f"{shown(text[row])} in {where} has {lengths[row]:,} characters, and a cell of a "
            f"worksheet holds {_MAX_CHARACTERS:,}; {_WAY_OUT}"
        )


def _fill(book: Any, names: list[str], columns: list[_Column]) -> None:
    sheet = book.add_worksheet("result")
    # Left to itself, `write` takes some text for a formula or a link.
    sheet.add_write_handler(str, type(sheet).write_string)
    sheet.add_write_handler(float, _write_number)
    sheet.freeze_panes(1, 0)
    bold = book.add_format({"bold": True, "num_format": "@"})
    styles = [book.add_format({"num_format": column.number_format}) for column in columns]
    for i, (name, column) in enumerate(zip(names, columns, strict=True)):
        sheet.set_column(i, i, min(max(len(name), column.width, _WIDTHS[0]), _WIDTHS[1]) + 2)
        sheet.write_string(0, i, name, bold)
    cells = pl.DataFrame({str(i): column.values for i, column in enumerate(columns)})
    for row, values in enumerate(cells.iter_rows(), 1):
        for i, value in enumerate(values):
            if value is not None:
                sheet.write(row, i, value, styles[i])


def _write_number(sheet: Any, row: int, column: int, value: float, style: Any) -> Any:
    if not math.isfinite(value):
        return sheet.write_string(row, column, "NaN" if math.isnan(value) else str(value), style)
    whole = value.is_integer() and abs(value) < 10**_DIGITS
    return sheet.write_number(row, column, int(value) if whole else _AllDigits(value), style)
