"""Tables that would make a network, but perhaps not the one that was meant."""

import re

import polars as pl

from virality._base._spelling import spell
from virality._base._text import shown
from virality._errors import InputError
from virality._networks._ends import TOTAL
from virality.io._request import Request
from virality.io._tabular._cells import is_fraction, is_number
from virality.io._tabular._grid import Body, Row
from virality.io._tabular._layout import HEADING, described

_SAMPLE = 50_000
_WORD = re.compile(r"[^\W\d_]{3,}")
_PROSE = re.compile(r"\S+ \S+ \S|\S (19|20)\d\d\b|: ")


def check_first_row(body: Body, rows: list[Row]) -> None:
    """Refuse a first row that stands apart from the rest of a table without a header."""
    cells = rows[0].filled
    ends = [column for column in body.columns if column.count()][:2]
    if len(cells) < 2 or len(ends) < 2 or len(ends[0]) < 3 or any(map(_is_chance, cells[2:])):
        return
    if any(column.dtype != pl.String for column in ends):
        return
    others = pl.concat([column[1:].alias("") for column in ends])
    if others.is_in(cells[:2]).any():
        return
    reason = f"since {shown(cells[0])} and {shown(cells[1])} appear nowhere else"
    words = all(re.fullmatch(r"[^\W\d]{3,}( \w+)*", cell) for cell in cells)
    linked = len(ends[0]) > 3 and 4 * others.n_unique() <= 3 * others.len()
    coded = words and others.head(_SAMPLE).str.contains(r"\d").all()
    if (words and linked) or coded or all(HEADING.fullmatch(cell.lower()) for cell in cells[:2]):
        raise InputError(
            f"{described(rows[0])} could be a header or an edge, {reason}; "
            f"say {spell('header', True)} or {spell('header', False)}"
        )
    if _reads_as_prose(rows[0], rows[1:]):
        raise InputError(
            f"{described(rows[0])} could be a title or an edge, {reason}; "
            f"start the line with '# ' if it is a title, or say {spell('header', False)}"
        )


def _is_chance(cell: str) -> bool:
    return is_fraction(cell) and re.match(r"0?[.,]|1[.,]0*$|.*([eE]-|%)", cell) is not None


def _reads_as_prose(row: Row, others: list[Row]) -> bool:
    """Whether a row has words, and is laid out or spelled as none of the others is."""
    ends = row.filled[:2]
    labels = [cell for other in others if not other.marked for cell in other.filled[:2]]
    if len(others) < 2 or not any(map(_WORD.search, ends)):
        return False
    apart = others[0].line > row.line + 1 and others[1].line == others[0].line + 1
    return (
        apart
        or all(map(is_number, labels))
        or (any(map(is_number, ends)) and not any(map(is_number, labels)))
        or (any(map(_PROSE.search, ends)) and not any(" " in label for label in labels))
    )


def check_margins(labels: pl.Series, request: Request) -> None:
    """Refuse a matrix whose last row or column is called what totals are."""
    last = str(labels[-1])
    if request.missing is None and not request.raw and (re.match(TOTAL, last) or last == "All"):
        raise InputError(
            f"the matrix ends in a row or a column {shown(last)}; say {spell('missing', [last])} "
            f"if it holds totals, or {spell('missing', [])} if it is a node"
        )
