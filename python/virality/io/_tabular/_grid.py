"""Cells from delimited text or a worksheet, and where among them the title, header and rows are."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple, Protocol

import polars as pl

from virality._base._findings import Note
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables._columns import with_role
from virality._networks._tables._edge_table import Place
from virality.io._request import Request
from virality.io._tabular._cells import MISSING, is_number, is_whole

SAMPLE_ROWS = 1000

_TITLE_ROWS = 30
_HEADER_WORD = re.compile(
    r"(source|target|from|to|src|dst|sender|receiver|recipient|origin|destination|actor|author"
    r"|follower|followee|followed|ego|alter|parent|child|caller|callee|head|tail|infector|infectee"
    r"|weight|probability|prob)([ _.-]?(id|node|name|label|user|nodeid))?"
)
HEADING = re.compile(
    r"[uvij]|.*[ _.-](id|name)|(name|node|vertex|user|person|student|friend|contact|neighbou?r"
    r"|citing|cited|tf|regulator|gene|protein|start|end|who|whom|von|nach|quelle|ziel|de|vers|à"
    r"|origen|destino|origem|van|naar)s?"
)
_NUMBERED_WORD = re.compile(r"(node|vertex|id|user|person|name|col|column)[ _.-]?[01a]")
_PAIR = re.compile(r"(\D*[^\W\d])[ _.-]?(?:0\n\1[ _.-]?1|1\n\1[ _.-]?2)|(.+[ _.-]|\w*[a-z])A\n\2B")


class Row(NamedTuple):
    """A row that is not empty."""

    line: int
    offset: int
    cells: list[str]
    quoted: bool = False
    """Whether its first cell is in quotes."""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def marked(self) -> bool:
        """Whether it starts as a comment does."""
        return not self.quoted and self.cells[0].startswith(("#", "%"))


@dataclass
class Body:
    """The rows of a table. A column is text, or the numbers that its text plainly spells."""

    columns: list[pl.Series]
    place: Place
    notes: list[Note] = field(default_factory=list)
    doubtful: list[int] = field(default_factory=list)
    """The lines that were skipped as comments, but would pass for rows."""
    quoted: list[int] = field(default_factory=list)
    """For each column of a text, how many of its cells were in quotes."""
    ragged: int | None = None
    """The first line whose number of fields is not that of the table."""
    swallowed: list[tuple[int, int]] = field(default_factory=list)
    """The first and the last line of each row whose quotes hold lines that would pass for rows."""


class Grid(Protocol):
    sample: list[Row]
    """The first rows, comments included."""
    separator: str | None
    """Empty for runs of blanks, and None for a worksheet."""

    def body(
        self, first: Row, width: int, labels: list[int], *, header: bool, needed: int | None = None
    ) -> Body:
        """The rows from `first` on. The columns `labels` are text or plain integers.

        With `needed`, the fields after that many may vary in number.
        """


@dataclass
class Layout:
    rows: list[Row]
    """The sample from the first row of data on."""
    width: int
    names: list[str] | None = None
    header: Row | None = None
    """The row of names, unless they come from a comment."""
    counts: Row | None = None
    """A first row that counts the nodes and the edges."""
    comments: list[Row] = field(default_factory=list)
    titles: list[Row] = field(default_factory=list)


def names_the_ends(cells: list[str], request: Request) -> bool:
    """Whether a row holds the names of the label columns."""
    names = {cell.strip().lower() for cell in cells}
    if request.plain:
        return bool(names & {"node", "id"}) or cells[0].strip().lower() == "index"
    return {"vertex 1", "vertex 2"} <= names or all(
        with_role(cells, role) or (isinstance(given, str) and given.strip().lower() in names)
        for role, given in (("source", request.source), ("target", request.target))
    )


def are_counts(cells: list[str]) -> bool:
    """Whether cells could be `nodes edges`, or `nodes nodes edges`."""
    return all(map(is_whole, cells)) and (
        len(cells) == 2 or (len(cells) == 3 and cells[0] == cells[1])
    )


def find_layout(grid: Grid, request: Request) -> Layout:
    comments = list(takewhile(_is_comment, grid.sample))
    rows = grid.sample[len(comments) :]
    if not rows:
        raise InputError("there is no table: the file is empty, or holds only comments")
    start = _named_header(rows, request) if request.header is not False else None
    has_header = start is not None
    if start is None:
        start = _title_rows(rows, grid.separator == "")
    titles = [row for row in rows[:start] if not row.marked]
    comments += [row for row in rows[:start] if row.marked]
    first, rest = rows[start], rows[start + 1 :]
    plain = [row for row in rest if not row.marked]
    layout = Layout([first, *rest], _usual_width([first, *plain]), comments=comments, titles=titles)
    if comments and request.header and not (has_header or titles):
        layout.names = _marked_header(comments[-1], first, plain, layout.width, request)
        if layout.names is not None:
            return layout
    # In `1,2,` the third cell is missing from an edge.
    cells = first.filled if request.header or grid.separator is None else first.cells
    if not request.plain and request.header is not False and are_counts(cells):
        others = _usual_width(plain) if plain else 0
        if plain and (request.header or len(first.filled) != _usual_width(plain, filled=True)):
            layout.counts, layout.rows, layout.width = first, rest, others
            return layout
    if (
        has_header
        or request.header
        or (request.header is None and _is_header(first, plain, request))
    ):
        layout.names, layout.header = [cell.strip() for cell in first.cells], first
        layout.rows, layout.width = rest, len(first.cells)
    elif comments and request.header is None:
        layout.names = _commented_names(comments[-1], layout.width, request)
    return layout


def _is_comment(row: Row) -> bool:
    if row.cells[0].startswith("//") and not row.quoted:
        return re.match(r"//+( |$)", row.cells[0]) is not None
    return row.marked


def _usual_width(rows: list[Row], *, filled: bool = False) -> int:
    """The most common number of cells; the larger of two that tie."""
    counts = Counter(len(row.filled if filled else row.cells) for row in rows)
    return max(counts, key=lambda width: (counts[width], width))


def _pattern(row: Row) -> list[bool]:
    return [is_number(cell) for cell in row.filled]


def _named_header(rows: list[Row], request: Request) -> int | None:
    """The position of the row that names the ends."""
    for i, row in enumerate(rows[:_TITLE_ROWS]):
        if not names_the_ends(row.cells, request):
            continue
        # Nodes may be called "source" and "target" too.
        if any(_pattern(row)) and len(row.filled) <= 3 and not request.header:
            return None
        if i and len(rows) > i + 1 and rows[i - 1].line + 1 == row.line:
            above = [r for r in rows[:i] if not r.marked]
            if len(row.filled) > 1 and all(_pattern(r) == _pattern(rows[i + 1]) for r in above):
                if request.header or request.plain:
                    return i if request.header else None
                raise InputError(
                    f"line {row.line} looks like a header, but the lines above it look like "
                    f"edges; use {spell('header', True)} to skip them, or "
                    f"{spell('header', False)} if all are edges"
                )
        return i
    return None


def _title_rows(rows: list[Row], spaced: bool) -> int:
    """How many rows of prose come before the table."""
    plain = [row for row in rows if not row.marked]
    width = _usual_width(plain, filled=True)
    if width == 1:
        width = len(plain[-1].filled)

    def is_title(row: Row) -> bool:
        if row.marked:
            return True
        if all(_pattern(row)) or (len(row.cells) == width == 2 and not row.cells[0]):
            return False
        if spaced and all(_pattern(plain[-1])[:2]):
            return len(row.cells) not in (width, width - 1) and not any(_pattern(row)[:2])
        # Prose may hold the separator; an empty line under it then sets it apart.
        apart = rows[rows.index(row) + 1].line > row.line + 1 and not any(_pattern(row))
        prose = apart and any(" " in cell for cell in row.cells) and len(row.cells) < width - spaced
        return prose or (len(row.filled) == 1 and width > 1)

    return len(list(takewhile(is_title, rows[: min(_TITLE_ROWS, len(rows) - 1)])))


def _is_header(first: Row, rest: list[Row], request: Request) -> bool:
    if request.plain:
        heading = not first.cells[0] or HEADING.fullmatch(first.cells[0].lower())
        named = names_the_ends(first.cells, Request())
        return bool(heading) or named or _is_over_numbers(first, rest)
    cells = first.filled
    labels = {cell for row in rest for cell in row.filled[:2]}
    if cells == [str(i) for i in range(len(cells))] and len(cells) > 1 and rest:
        # pandas numbers the columns of a frame without names.
        indexed = not first.cells[0] and all(is_whole(row.cells[0]) for row in rest)
        return indexed or not any(map(is_number, labels))
    if any(_pattern(first)) or labels.intersection(cells[:2]):
        return False
    if any(_HEADER_WORD.fullmatch(cell.lower()) for cell in cells):
        return True
    if rest and _NUMBERED_WORD.fullmatch(cells[0].lower()):
        stem = cells[0][:-1]
        if not any(label.startswith(stem) for label in labels):
            return True
    # Such as gene1 and gene2, unless the nodes are named in that way too.
    if rest and (pair := _PAIR.fullmatch("\n".join(cells[:2]))):
        like = re.compile(re.escape(pair[1] or pair[2]) + r"[ _.-]?(\d+|[A-Z])")
        pairs = sum(bool(_PAIR.fullmatch("\n".join(row.filled[:2]))) for row in rest)
        if not any(map(like.fullmatch, labels)) and 2 * pairs <= len(rest):
            return True
    return _is_over_numbers(first, rest)


def _is_over_numbers(first: Row, rest: list[Row]) -> bool:
    """Whether the row has a word where the others have numbers."""
    shift = int(bool(rest) and all(len(row.cells) == len(first.cells) + 1 for row in rest))
    for i, name in enumerate(first.cells[:100], shift):
        values = [row.cells[i] for row in rest if len(row.cells) > i and row.cells[i]]
        word = name and name.lower() not in MISSING and not is_number(name)
        if word and 2 * sum(map(is_number, values)) > len(values):
            return True
    return False


def _unmarked(comment: Row) -> list[str]:
    first, *rest = comment.cells
    return [first.lstrip("#% "), *rest] if first.lstrip("#% ") else rest


def _marked_header(
    comment: Row, first: Row, rest: list[Row], width: int, request: Request
) -> list[str] | None:
    """The names in a comment, where the user promised a header and the row under it is none."""
    names = _unmarked(comment) if len(_unmarked(comment)) == width else comment.cells
    if len(names) != width or any(map(is_number, names)) or _is_header(first, rest, request):
        return None
    if are_counts(first.cells) and rest:
        stated, long = int(first.cells[-1]), len(rest) >= SAMPLE_ROWS // 2
        if len(rest) in (stated, 2 * stated) or (
            long and 2 * stated >= len(rest) and "edges" in " ".join(names).lower()
        ):
            return None
    linked = any(cell in first.cells[:2] for row in rest for cell in row.cells[:2])
    attached = re.match(r"[#%]\w", comment.cells[0])
    return names if attached or linked or any(_pattern(first)) else None


def _commented_names(comment: Row, width: int, request: Request) -> list[str] | None:
    """The column names in a comment such as `# source, target, weight`."""
    for names in (_unmarked(comment), comment.cells):
        if len(names) == width and names_the_ends(names, request):
            return names
    return None


def described(row: Row) -> str:
    return f"line {row.line}: {shown(' '.join(row.filled))}"
