"""Delimited text as a grid, read block by block."""

import re
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

import numpy as np
import polars as pl

from virality._base._csv_text import unescaped
from virality._base._findings import Note
from virality._base._limits import check_limit, limit
from virality._base._wording import spell
from virality._errors import InputError, UnsuitableOptionError
from virality._native import TextBlock, split_columns, split_rows
from virality._runtime._progress import runner
from virality.io._bytes import CHUNK
from virality.io._tabular._grid import SAMPLE_ROWS, Body, Row

_SAMPLE_BYTES = 2**18
_SAMPLE_LINES = 50


def whole_lines(file: IO[bytes], offset: int, size: int) -> Iterator[bytes]:
    """The text from `offset` on, in pieces of about `size` bytes that end where lines do."""
    file.seek(offset)
    rest = b""
    while chunk := file.read(min(size, limit("line_bytes"))):
        text = rest + chunk
        # Every line but the first lies within the chunk, and so within the limit.
        found = re.compile(rb"[\r\n]").search(text)
        length = found.start() if found else len(text)
        check_limit("line_bytes", length, f"a line has {length:,} bytes or more")
        # A carriage return at the very end may be half of a line ending.
        end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1
        rest = text[end:]
        if end:
            yield text[:end]
    if rest:
        yield rest


def first_lines(file: IO[bytes]) -> bytes:
    """Enough of the start of a text to tell its dialect, however long its comments are."""
    pieces, size, lines = [], 0, 0
    for piece in whole_lines(file, 0, _SAMPLE_BYTES):
        pieces.append(piece)
        size += len(piece)
        lines += len(re.findall(rb"(?:^|[\r\n])[^\r\n#%]", piece))
        if size >= _SAMPLE_BYTES // 2 and (lines >= _SAMPLE_LINES or size >= 8 * CHUNK):
            break
    return b"".join(pieces)


def rows_of(text: bytes, separator: str, *, dictionaries: bool = False, most: int) -> list[Row]:
    quote = re.compile(rb' *"')
    return [
        Row(line, offset, cells, quote.match(text, offset) is not None)
        for line, offset, cells in split_rows(
            text, separator=separator, dictionaries=dictionaries, most=most
        )
    ]


def sample_rows(text: bytes, separator: str, *, dictionaries: bool = False) -> list[Row]:
    """The comments at the top of a text, and the first rows under them."""
    comments = re.match(rb"(?:\s*+[#%][^\r\n]*+)*+", text)
    most = SAMPLE_ROWS + (len(comments[0].splitlines()) if comments else 0)
    return rows_of(text, separator, dictionaries=dictionaries, most=most)


class TextGrid:
    def __init__(
        self, file: IO[bytes], start: bytes, separator: str, *, dictionaries: bool = False
    ) -> None:
        self.sample = sample_rows(start, separator, dictionaries=dictionaries)
        for row in (row for row in self.sample if "\0'" in "\0".join(["", *row.cells])):
            row.cells[:] = unescaped(pl.Series(row.cells))
        self.separator: str | None = separator
        self._file, self._dictionaries = file, dictionaries

    def body(
        self, first: Row, width: int, labels: list[int], *, header: bool, needed: int | None = None
    ) -> Body:
        verbatim = [i in labels for i in range(width)]
        pieces: list[list[pl.Series]] = [[] for _ in range(width)]
        lines, comments = list[Any](), []
        quoted, uneven, ragged, swallowed = np.zeros(width, np.int64), 0, None, []
        for block in self._blocks(first, verbatim, header, needed):
            comments += block.comments
            quoted += np.array(block.quoted, np.int64)
            uneven += len(block.ragged)
            ragged = ragged or next(iter(block.ragged), None)
            swallowed += block.swallowed
            if len(found := block.lines):
                run = range(found[0], found[-1] + 1)
                lines.append(run if len(run) == len(found) else found)
                for column, cells in zip(pieces, block.columns, strict=True):
                    column.append(_text(cells) if isinstance(cells, str) else pl.Series(cells))
        kinds = [{piece.dtype for piece in column} for column in pieces]
        # Floats have lost their spelling, which a column that turns out to be text needs.
        mixed = [i for i, kind in enumerate(kinds) if {pl.Float64(), pl.String()} <= kind]
        if mixed:
            del pieces
            return self.body(first, width, [*labels, *mixed], header=header, needed=needed)
        body = Body([_joined(column) for column in pieces], partial(_place, lines))
        body.quoted, body.ragged, body.swallowed = quoted.tolist(), ragged, swallowed
        if uneven:
            body.notes.append(Note("row with more or fewer fields read", uneven, f"line {ragged}"))
        if comments:
            body.notes.append(Note("comment skipped", len(comments), f"line {comments[0][0]}"))
            body.doubtful = [line for line, like_a_row in comments if like_a_row]
        return body

    def _blocks(
        self, first: Row, verbatim: list[bool], header: bool, needed: int | None
    ) -> Iterator[TextBlock]:
        # Between runs of blanks a missing field shifts the others, so none may be missing.
        least = 0 if self.separator else needed or len(verbatim)
        line, rest = first.line, b""
        for piece in whole_lines(self._file, first.offset, CHUNK):
            text = rest + piece
            try:
                block = split_columns(
                    runner(),
                    text,
                    line=line,
                    separator=self.separator or "",
                    dictionaries=self._dictionaries,
                    verbatim=verbatim,
                    least=least,
                    surplus=needed is not None,
                    under_header=header,
                )
            except UnsuitableOptionError as cause:
                raise InputError(f"{cause}, or set {spell('separator')}") from None
            yield block
            line, rest = block.next_line, text[block.consumed :]
            what = f"the quote that opens on line {line} runs for {len(rest):,} bytes or more"
            check_limit("line_bytes", len(rest), what)
        if rest:
            raise InputError(
                f"a quote opens on line {line} and never closes; close it, or get a fresh copy if "
                "the file is cut short"
            )


def _text(cells: str) -> pl.Series:
    column = pl.Series([cells]).str.split("\0")[0][:-1]
    return unescaped(pl.Series(column).replace("", None))


def _joined(pieces: list[pl.Series]) -> pl.Series:
    kinds = {piece.dtype for piece in pieces}
    dtype = next((d for d in (pl.String(), pl.Float64(), pl.Int64()) if d in kinds), None)
    if dtype is None:
        return pl.Series(dtype=pl.String)
    return pl.concat([piece.cast(dtype) for piece in pieces], rechunk=False)


def _place(blocks: list[Any], row: int) -> str:
    """The line of a row, from the lines of the rows of each block."""
    for lines in blocks:
        if row < len(lines):
            break
        row -= len(lines)
    return f"line {lines[row]}"
