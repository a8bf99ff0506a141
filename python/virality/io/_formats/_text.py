"""Delimited text, and which separator it uses: edge lists, matrices and tables of nodes."""

import re
from collections import Counter
from itertools import accumulate
from typing import IO, NamedTuple

import polars as pl

from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables._edge_table import Table
from virality._networks._tables._to_polars import distinct_names
from virality._networks._write._csv_parquet import OWN_CSV, from_bare
from virality._networks._write._edges import as_written
from virality.io._request import Request
from virality.io._tabular._cells import is_fraction, is_number
from virality.io._tabular._delimited import TextGrid, first_lines, sample_rows
from virality.io._tabular._grid import Grid, names_the_ends
from virality.io._tabular._read_grid import read_grid

_NAMES = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", "": "space"}
"""The candidates. A tie goes to one that ends rows in a fraction, and then to the first."""

_DECLARED = re.compile(rb'"?sep=([^"\r\n])"?[,;\t]*[\r\n]', re.IGNORECASE)
_DICTIONARY = re.compile(rb"""\{\s*(?:['"][^\r\n]*)?\}(?=[ \t]*(?:[\r\n]|$))""")
_ROWS = 200


def read(file: IO[bytes], request: Request) -> Table:
    start = first_lines(file)
    own = OWN_CSV.match(start) and request.header is not False
    separator = "," if own else request.separator
    if separator is None:
        separator = _detect_separator(start, request)
    dictionaries = not (own or request.plain) and _has_dictionaries(start)
    grid = TextGrid(file, start, separator, dictionaries=dictionaries)
    if grid.sample and grid.sample[0].cells[0].lower().startswith("sep="):
        del grid.sample[0]
    table = _own_csv(grid) if own and grid.sample[1:] else read_grid(grid, request, dictionaries)
    kind = f"{_NAMES.get(separator, shown(separator))}-separated"
    table.description = f"{kind} {table.description or 'text'}"
    return table


def _own_csv(grid: Grid) -> Table:
    """The edges or the nodes from `Network.write`. Exactly the columns in quotes are text."""
    names = distinct_names(grid.sample[0].cells)
    body = grid.body(grid.sample[1], len(names), [*range(len(names))], header=True)
    text = zip(names, (column.cast(pl.String) for column in body.columns), body.quoted, strict=True)
    columns = {name: column if quoted else from_bare(column) for name, column, quoted in text}
    table = Table(pl.DataFrame(columns), notes=body.notes, place=body.place)
    return as_written(table, "probability")


class _Trial(NamedTuple):
    separator: str
    rows: list[list[str]]
    """The rows of the most common width above 1."""
    share: float
    """Their share of all rows."""
    named: bool
    """Whether it reveals a header that names both ends."""

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @property
    def numbers(self) -> int:
        return sum(is_number(cell) for row in self.rows for cell in row[:20])

    @property
    def cuts_brackets(self) -> bool:
        """Whether in most rows one of the labels opens a bracket that a later cell closes."""

        def cut(row: list[str]) -> bool:
            depths = list(
                accumulate(sum(map(c.count, "([")) - sum(map(c.count, ")]")) for c in row)
            )
            return max(depths[:2]) > 0 and depths[-1] == 0

        return 2 * sum(map(cut, self.rows)) > len(self.rows)


def _has_dictionaries(text: bytes) -> bool:
    """Whether the rows end in the attribute dictionaries that NetworkX writes."""
    lines = [line for line in text[: 2**16].splitlines()[:_ROWS] if line.strip()[:1] not in b"#%"]
    ending = sum(line.rstrip().endswith(b"}") and bool(_DICTIONARY.search(line)) for line in lines)
    return 2 * ending >= len(lines) > 0


def _detect_separator(text: bytes, request: Request) -> str:
    """The separator; empty for runs of spaces and tabs."""
    if declared := _DECLARED.match(text):
        return declared[1].decode().strip(" ")
    if _has_dictionaries(text):
        text = _DICTIONARY.sub(b"0", text)
    tried = [trial for separator in _NAMES if (trial := _tried(text, separator, request))]
    trials = [trial for trial in tried if trial.named or not trial.cuts_brackets]
    if tried and not trials and not request.plain:
        raise InputError(
            "the labels seem to be in brackets, which would be cut into "
            f"{shown(tried[0].rows[0][0])} and {shown(tried[0].rows[0][1])}; put them in quotes "
            f"or between tabs, or set {spell('separator')}"
        )
    spaced = next((trial for trial in trials if not trial.separator), None)
    marked = [trial for trial in trials if trial.separator]
    if not marked:
        # A table of nodes may have one column, in which spaces are part of the labels.
        return "," if request.plain and not (spaced and spaced.share == 1) else ""
    marked.sort(key=lambda trial: not is_fraction(trial.rows[-1][-1]))
    best = max(marked, key=lambda trial: (trial.named, round(trial.share, 1), trial.numbers))
    return "" if spaced and _spaces_win(spaced, best) else best.separator


def _tried(text: bytes, separator: str, request: Request) -> _Trial | None:
    if separator.encode() not in text:
        return None
    sample = sample_rows(text, separator)
    rows = [row.cells for row in sample if not row.marked][:_ROWS]
    named = any(names_the_ends(cells, request) for cells in rows[:30])
    widths = Counter(len(cells) for cells in reversed(rows) if len(cells) > 1)
    if not widths or (2 * widths.total() < len(rows) and not named and len(rows[-1]) == 1):
        return None
    width, count = widths.most_common(1)[0]
    if 2 * widths.total() < len(rows) and len(rows) > 6 and not named:
        return None
    return _Trial(separator, [r for r in rows if len(r) == width], count / len(rows), named)


def _spaces_win(spaced: _Trial, other: _Trial) -> bool:
    """Spaces are common within labels, so they separate only on strong evidence."""
    if other.separator == "\t":
        cells = [cell for row in other.rows for cell in row]
        if spaced.share > other.share and not any(" " in cell for cell in cells):
            return True
        if spaced.width > other.width and all(is_number(c) for row in spaced.rows for c in row):
            return True
    if spaced.named != other.named:
        return spaced.named
    if other.named or spaced.share < other.share:
        return False
    rows = spaced.rows[1:] or spaced.rows
    if spaced.share > other.share and all(is_number(cell) for row in rows for cell in row):
        return True
    if spaced.width < 3 or not all(is_number(row[-1]) for row in rows):
        return False
    if spaced.share > other.share and other.numbers <= len(other.rows):
        return any(is_fraction(row[-1]) for row in rows)
    fractions = any(is_fraction(row[-1]) for row in rows)
    if other.separator == "," and not any("," in cell for row in rows for cell in row[:2]):
        return all(is_number(cell) for row in rows for cell in row if "," in cell)
    return fractions and (not other.numbers or (other.separator == "\t" and other.width == 2))
