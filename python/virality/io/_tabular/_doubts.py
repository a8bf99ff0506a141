"""First rows, margins, quotes, points and separators that may not be what they were taken for."""

import re

import polars as pl

from virality._base._options import doubt
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables._ends import TOTAL
from virality.io._request import Request
from virality.io._tabular._cells import MISSING, has_decimals, is_fraction, is_number, maybe_grouped
from virality.io._tabular._grid import HEADING, Body, Grid, Row, described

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
    last = "".join(map(str, labels.tail(1)))
    if request.missing is None and not request.raw and (re.match(TOTAL, last) or last == "All"):
        raise InputError(
            f"the matrix ends in a row or a column {shown(last)}; say {spell('missing', [last])} "
            f"if it holds totals, or {spell('missing', [])} if it is a node"
        )


def check_quotes(body: Body, grid: Grid) -> None:
    """A writer that quotes many cells may well quote several lines, but hardly between tabs."""
    if body.swallowed and (grid.separator == "\t" or sum(body.quoted) <= 2 * len(body.swallowed)):
        first, last = body.swallowed[0]
        doubt(
            f"a quote on line {first} closes only on line {last}, so the lines between would be "
            "part of one value, although they look like rows; remove the quote if it is stray"
        )


def has_bare_na(body: Body, labels: list[int]) -> bool:
    """Whether some labels have quotes, and in one of their columns only NA has none."""
    quoted = [(body.columns[i], body.quoted[i]) for i in labels if body.quoted]
    bare = (
        (column, column.count() - count) for column, count in quoted if column.dtype == pl.String
    )
    return any(n for _, n in quoted) and any(0 < n <= (c == "NA").sum() for c, n in bare)


def settle_points(
    body: Body, columns: dict[int, str], labels: list[int], grid: Grid, request: Request
) -> dict[str, str]:
    """Take the point out of a number such as 12.500 where it separates thousands.

    Returns the columns in which that is unclear, each with its refusal.
    """
    texts = [i for i in columns if i not in labels and body.columns[i].dtype == pl.String]
    # A point that cannot separate thousands, anywhere in the file, settles it.
    others = (body.columns[i] for i in columns if i not in labels)
    unsure = texts and grid.separator is not None and not any(has_decimals(c, ".") for c in others)
    unclear = {}
    for i in texts if unsure else ():
        column = body.columns[i]
        if not len(pointed := maybe_grouped(column)):
            continue
        # Whoever writes 800 without decimals writes 12.5, not 12.500.
        whole = len(pointed) < column.count() - (column == "0").sum()
        padded = whole and column.gather(pointed).str.ends_with("0").any()
        commas = any(has_decimals(body.columns[other], ",") for other in texts)
        if commas and (padded or grid.separator == ";"):
            body.columns[i] = column.str.replace(".", "", literal=True)
        elif commas or padded or grid.separator == ";":
            unclear[columns[i]] = (
                f"the point of {shown(column[pointed[0]])} at {body.place(pointed[0])} may be a "
                "decimal point, or separate thousands; save the numbers without separators"
            )
    for refusal in unclear.values() if request.plain or request.raw else ():
        doubt(refusal)
    return unclear


def shifted_columns(
    columns: list[pl.Series], ends: list[int], ragged: int | None, separator: str | None
) -> dict[str, str]:
    """The columns that cannot be trusted if rows vary in length, each with its refusal.

    A further field may be the second half of a value that holds the separator: of some text, which
    moves the columns after it, or of a number with a decimal comma.
    """
    shifted, moved = {}, False
    for i, column in enumerate(columns if ragged else []):
        if moved or (separator == "," and i not in ends and column.dtype == pl.Int64):
            shifted[column.name] = (
                f"line {ragged} has another number of fields than the table, so column "
                f"{shown(column.name)} may be misread; put quotes around a value that holds the "
                "separator"
            )
            if i in ends:
                raise InputError(shifted[column.name])
        if i not in ends and column.dtype == pl.String and not moved:
            moved = True
            _check_displaced(column, ragged)
    return shifted


def _check_displaced(column: pl.Series, ragged: int | None) -> None:
    """Text among numbers suggests that a label before it holds the separator."""
    words = column.filter(~column.str.contains(r"\d") & ~column.str.to_lowercase().is_in(MISSING))
    if 0 < 2 * words.len() <= column.count() and column.str.contains(r"^[-+]?[\d.,]+$").any():
        doubt(
            f"line {ragged} has another number of fields than the table, and column "
            f"{shown(column.name)} has {shown(words[0])} among numbers, so a label may have been "
            "cut in two; put quotes around a label that holds the separator"
        )
