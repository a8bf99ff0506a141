"""Tables that would make a network, but perhaps not the one that was meant."""

import re

import polars as pl

from virality._base._spelling import spell
from virality._base._text import shown
from virality._errors import InputError, InputWarning, warn
from virality._networks._columns import listing
from virality._networks._table import Table
from virality.io._tabular._cells import is_fraction, is_number
from virality.io._tabular._grid import Body, Row
from virality.io._tabular._layout import described

_SAMPLE = 50_000
_WORD = re.compile(r"[^\W\d_]{3,}")
_HEADING = re.compile(
    r"[uvij]|.*[ _.-](id|name)|(name|node|vertex|user|person|student|friend|contact|neighbou?r"
    r"|citing|cited|tf|regulator|gene|protein|start|end|who|whom|von|nach|quelle|ziel|de|vers|à"
    r"|origen|destino|origem|van|naar)s?"
)
_PROSE = re.compile(r"\S+ \S+ \S|\S (19|20)\d\d\b|: ")
_TOTAL = r"(?i)^((grand )?totals?|sum|summe|gesamt(ergebnis)?|total général)$"
_NO_VALUE = ["NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "None", "\\N"]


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
    if (words and linked) or coded or all(_HEADING.fullmatch(cell.lower()) for cell in cells[:2]):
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


def check_ends(table: Table) -> None:
    """Refuse three unnamed columns of which the last holds nodes, or doubt them if it may."""
    edges = table.edges
    if edges.dtypes[2] not in (pl.String, pl.Int64):
        return
    first, second, third = (column.drop_nulls() for column in edges.head(_SAMPLE))
    a, b, c = (set(column.unique().cast(pl.String)) for column in (first, second, third))
    if third.dtype == pl.String and not all(map(is_number, c)):
        # An arrow or the kind of a link between the ends, or a row number before them.
        arrows = b <= {"->", "-->", "--", "=>", "<->", "<-", "→"}
        doubtful = bool(c & (a | b))
        shifted = arrows or (doubtful and not a & b)
    else:
        # A clock or a row number before the ends.
        rising = first.cast(pl.Float64, strict=False).drop_nulls().is_sorted()
        counter = a == set(map(str, range(len(first))))
        clock = rising and _overlap(a, b) < (_overlap(b, c) / 2 if counter else 0.05)
        shifted = clock and len(a) > 4 and len(c) > 2 and _overlap(b, c) > 0.4
        doubtful = clock and min(len(a), len(c)) > 1 and _closer(third, second, first)
    message = (
        "the third column seems to hold nodes, so the first two may not be the ends; "
        f"name the ends with {spell('source')} and {spell('target')}; {listing(edges)}"
    )
    if shifted:
        raise InputError(message)
    if doubtful:
        table.if_unused[third.name] = message


def _closer(column: pl.Series, like: pl.Series, unlike: pl.Series) -> bool:
    """Whether the numbers of `column` are of the size of those of `like`, not of `unlike`."""
    if not all(each.dtype == pl.Int64 and each.len() for each in (column, like)):
        return False
    own, near, far = (
        each.cast(pl.Float64, strict=False).to_numpy().mean() for each in (column, like, unlike)
    )
    return bool(2 * abs(own - near) < abs(far - near) and near / 10 < own < near * 10)


def _overlap(some: set[str], others: set[str]) -> float:
    return len(some & others) / max(len(some | others), 1)


def warn_of_strays(ends: list[pl.Series], body: Body) -> None:
    """Warn of a line of totals or a footnote at the end, and of gaps among numbered nodes."""
    if len(ends) != 2 or len(ends[0]) < 3 or ends[0].dtype != pl.String:
        return
    last = ends[0].tail(1)
    footer = last.str.contains(_TOTAL).any() or (
        last.str.contains(": ").any() and not ends[0][:-1].tail(_SAMPLE).str.contains(":").any()
    )
    if footer and sum((end == last[0]).sum() for end in ends) == 1:
        warn(
            f"{body.place(len(ends[0]) - 1)} starts with {shown(last[0])} and was read as an edge; "
            "remove it if it is a total or a footnote",
            InputWarning,
        )
    if not all(_numbered(end.drop_nulls().head(100)) for end in ends):
        return
    for end in ends:
        gaps = end.is_in(_NO_VALUE).arg_true()
        if gaps.len() and all(map(_numbered, ends)):
            warn(
                f"{shown(end[gaps[0]])} at {body.place(gaps[0])} is a node, among nodes that are "
                "numbers; drop such rows if it stands for a missing label",
                InputWarning,
            )
            return


def _numbered(labels: pl.Series) -> bool:
    numbers = labels.str.contains(r"^\d+(\.0)?$")
    return numbers.any() and (numbers | labels.is_in(_NO_VALUE)).all()


def warn_of_margins(labels: pl.Series) -> None:
    """Warn if the last row or column of a matrix is called what totals are."""
    last = labels.tail(1).cast(pl.String)
    if last.str.contains(_TOTAL).any() or last[0] == "All":
        warn(
            f"the matrix ends in a row or a column {shown(last[0])}, which was read as a node; "
            "remove it if it holds totals",
            InputWarning,
        )
