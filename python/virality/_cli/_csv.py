"""CSV whose text stays text, in a spreadsheet and on a terminal."""

from typing import IO

import polars as pl

from virality._base._csv_text import escaped, quoted, write_rows
from virality._base._wording import HIDDEN, counted, visible
from virality._cli._messages import tell
from virality._networks._tables._labels import is_text
from virality._networks._write._types import printed

_ROWS_AT_ONCE = 100_000
_UNWRITABLE = (pl.List, pl.Array, pl.Struct, pl.Object, pl.Binary, pl.Duration)


def write(
    frame: pl.DataFrame, file: IO[bytes], *, raw: bool, piped: bool = False, separator: str = ","
) -> None:
    """Write UTF-8. A pipe may end on a terminal, so there control characters are spelled out."""
    frame = as_text(frame, *_UNWRITABLE)
    names, columns, changed = pl.Series(frame.columns), frame.get_columns(), 0

    def cells(column: pl.Series) -> pl.Series:
        nonlocal changed
        if not is_text(column.dtype):
            return column
        text = column.alias("").cast(pl.String)
        harmless = text if raw else escaped(_spelled_out(text) if piped else text)
        changed += int((harmless != text).sum())
        return quoted(harmless)

    header = cells(names)
    frame = pl.DataFrame({str(i): cells(column) for i, column in enumerate(columns)})
    if changed:
        tell(
            f"note: {counted(changed, 'cell')} that a spreadsheet or terminal would run got a "
            "leading ' or a backslash; --raw-labels keeps them as they are"
        )
    write_rows(file, header, frame.iter_slices(_ROWS_AT_ONCE), separator)


def as_text(frame: pl.DataFrame, *dtypes: type[pl.DataType]) -> pl.DataFrame:
    """`frame` with its columns of these types as Python prints them."""
    return pl.DataFrame([printed(column) if column.dtype in dtypes else column for column in frame])


def _spelled_out(text: pl.Series) -> pl.Series:
    odd = text.filter(text.str.contains(HIDDEN)).unique()
    return text.replace({label: visible(label, keep="\t\n") for label in odd}) if len(odd) else text
