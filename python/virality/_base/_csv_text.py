"""Text in CSV: safe to open in a spreadsheet, and read back as it was.

Text that a spreadsheet would run gets a leading apostrophe. So does such text that already has
some, which lets a reader take exactly one away.
"""

from collections.abc import Iterable
from typing import IO

import polars as pl

_FORMULA = r"^'*(\s*[=+\-@＝＋－＠]|[\t\r])"  # noqa: RUF001
_NUMBER = r"^'*[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
# Separators, the padding that readers trim, and the marks of a comment.
_NEEDS_QUOTES = r'[",;|\t\r\n]|^[\s#%\ufeff\x1a]|[\s\x1a]$'


def _is_formula(text: pl.Series) -> pl.Series:
    return text.str.contains(_FORMULA) & ~text.str.contains(_NUMBER)


def escaped(text: pl.Series) -> pl.Series:
    text = text.alias("")
    return ("'" + text).zip_with(_is_formula(text), text)


def unescaped(text: pl.Series) -> pl.Series:
    if not text.str.starts_with("'").any():
        return text
    return text.str.strip_prefix("'").zip_with(_is_formula(text), text)


def quoted(text: pl.Series, *, always: bool = False) -> pl.Series:
    """The cells as they stand between separators."""
    text = text.alias("")
    inner = text.str.replace_all('"', '""', literal=True)
    return ('"' + inner + '"').zip_with(text.str.contains(_NEEDS_QUOTES) | always, text)


def write_rows(
    file: IO[bytes], header: Iterable[str], pieces: Iterable[pl.DataFrame], separator: str = ","
) -> None:
    """Write cells whose text is `quoted` already."""
    file.write(f"{separator.join(header)}\n".encode())
    for rows in pieces:
        text = rows.write_csv(include_header=False, separator=separator, quote_style="never")
        file.write(text.encode())
