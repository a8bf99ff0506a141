"""Cells of the two end columns that are not the label of one node: nobody, or several."""

import re
from typing import Any

import numpy as np
import polars as pl

from virality._base._findings import tell
from virality._base._options import doubt
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables import _labels
from virality._networks._tables._edge_table import RowOptions, Table

TOTAL = r"(?i)^((grand |sub-?)?totals?|summe|gesamt(ergebnis|summe)?|total général|totale):?$"
# Nan is a name, and Na an element.
_NOBODY = (
    r"^(NA|na|NaN|NAN|nan|NaT|\\N|#NV|#[A-Z/0]{3,5}[!?]|[?.\u2013\u2014]|-+|(?i:#?n/a|n\.a\.|<na>"
    r"|[(<\[]?(null|none|unknown|missing|undefined)[)>\]]?|\(blank\)|\[deleted\]|undisclosed.*:;))$"
)
_NEGATIVE = r"^-\d+(\.0)?$"
_FLOAT = r"^-?(\d+\.0+|\d([.,]\d+)?[eE]\+\d+)$"
_ROUNDED = r"^-?(\d{16,}\.0+|\d([.,]\d+)?(E\+1[1-4]|[eE]\+(1[5-9]|[2-9]\d)))$"
_FOOTNOTE = r"(?i)^(source|note|quelle)s?: |^sum$"
# How Python, R and PostgreSQL print a list.
_BRACKETS = r"^(?:\[(.*)\]|\{(.*)\}|c\((.*)\))$"


def with_labels_only(
    table: Table, ends: tuple[str, str], options: RowOptions, listed: list[pl.DataFrame]
) -> list[pl.DataFrame]:
    """Apply `missing`, and take out the rows with one end, as a line list has.

    Returns the `listed` tables of nodes less those that are nobody, and then the lone ends.
    """
    missing = _spelled(options.missing)
    nobody = [_is_among(table.edges[end], missing) for end in ends]
    listed = [frame.filter(~_is_among(frame["node"], missing)) for frame in listed]
    columns = [table.edges[end] for end in ends]
    if options.split or any(flags.any() for flags in nobody):
        columns = [
            pl.select(pl.when(~flags).then(column)).to_series()
            for column, flags in zip(columns, nobody, strict=True)
        ]
        if table.untyped or {column.dtype for column in columns} == {pl.Int64(), pl.String()}:
            columns = _labels.as_labels(columns)
        table.edges = table.edges.with_columns(columns)
    # Only a column that the user named may be blank: elsewhere a blank suggests a misread file.
    blanks, named = list(map(_labels.blank, columns)), (options.source, options.target)
    alone = [blanks[i] & ~blanks[1 - i] & (named[i] is not None or "" in missing) for i in (0, 1)]
    dropped = alone[0] | alone[1] | nobody[0] | nobody[1]
    for column, blank in zip(columns, blanks, strict=True) if dropped.any() else ():
        at, what = (dropped & ~blank).arg_true(), f"column {shown(column.name)}"
        labels = _labels.checked(column.gather(at), what, lambda i: table.place(at[i]))  # noqa: B023
        listed.append(labels.unique().to_frame("node"))
    for row in (dropped & ~nobody[0] & ~nobody[1] & ("" not in missing)).arg_true().head(1):
        tell(
            "input",
            f"column {shown(ends[alone[1][row]])} is blank at {table.place(row)}; such a row adds "
            f"its one node and no edge ({dropped.sum():,} of the {len(dropped):,} rows)",
        )
    table.drop_rows(dropped, "row with one end read as a node")
    return listed


def is_missing(column: pl.Series, options: RowOptions) -> pl.Series:
    """Where a column has a label that `missing` lists, or a blank if it lists the empty one."""
    missing = _spelled(options.missing)
    return _is_among(column, missing) | (_labels.blank(column) & ("" in missing))


def split_targets(table: Table, target: str, separator: str) -> None:
    """One row for each target. An empty cell keeps its row."""
    cells = table.edges[target]
    if cells.dtype == pl.List:
        cells = cells.cast(pl.List(pl.String)).list.join(separator)
    if _labels.is_text(cells.dtype):
        parts = _parts(cells.cast(pl.String), separator)
        table.take_rows(np.repeat(np.arange(len(parts)), parts.list.len().clip(1)))
        table.edges = table.edges.with_columns(parts.explode(empty_as_null=True))


def _parts(cells: pl.Series, separator: str) -> pl.Series:
    """The labels in each cell. A separator in double quotes, as in "Li, Bo" <b@x>, is none."""
    cells = cells.fill_null("").str.replace(_BRACKETS, "$1$2$3")
    cells = cells.str.replace_all(separator, "\0", literal=True)
    part = pl.element().str.replace_all("\0", separator, literal=True).str.strip_chars()
    part = part.str.replace(r"""^['"]([^"]*)['"]$""", "$1")
    return cells.str.extract_all(r'(?:"[^"]*"|[^\x00])+').list.eval(part.filter(part != ""))


def _spelled(missing: Any) -> list[str]:
    """The labels of the option as text, so that -1, -1.0 and "-1" are alike."""
    single = missing is not None and (isinstance(missing, str) or not np.iterable(missing))
    labels = [missing] if single else [] if missing is None else missing
    return [re.sub(r"(?<=\d)\.0$", "", "" if each is None else str(each)) for each in labels]


def _is_among(column: pl.Series, words: list[str]) -> pl.Series:
    wanted = pl.Series([*words, *(f"{word}.0" for word in words)], dtype=pl.String)
    if not (words and (column.dtype.is_numeric() or _labels.is_text(column.dtype))):
        return pl.repeat(False, len(column), eager=True)
    column = column if column.dtype.is_numeric() else column.cast(pl.String)
    return column.is_in(wanted.cast(column.dtype, strict=False).implode()).fill_null(False)


def check_labels(
    table: Table, ends: tuple[str, str], labels: pl.Series, options: RowOptions
) -> None:
    """Refuse those of the sorted `labels` that are probably no node. `table` has all its rows."""

    def found(suspects: pl.Series) -> str | None:
        """The first of them that is an end, with its place."""
        cells = (table.edges[end].cast(pl.String) for end in ends if len(suspects))
        hits = [(row, c[row]) for c in cells for row in c.is_in(suspects.implode()).arg_true()[:1]]
        return next((f"{shown(label)} at {table.place(row)}" for row, label in sorted(hits)), None)

    if not (_labels.is_text(labels.dtype) or labels.dtype.is_numeric()):
        return
    text = (labels.head(3) if labels.dtype.is_numeric() else labels).cast(pl.String)
    floats = text.filter(text.str.contains(_FLOAT) & _labels.is_text(labels.dtype))
    whole = floats.cast(pl.Float64, strict=False).cast(pl.Int64, strict=False).cast(pl.String)
    if len(floats := floats.filter(floats.str.contains(_ROUNDED) | whole.is_in(text.implode()))):
        doubt(
            f"the label {found(floats) or shown(floats[0])} looks like a whole number that a "
            "spreadsheet or a column of floats has rounded or respelled, so nodes may have merged "
            "or split; store all labels as text, since floats keep only 15 digits"
        )
    if table.nodes is not None:
        return
    missing = _spelled(options.missing)
    unlisted = options.missing is None or missing == [""]
    if unlisted and (hit := found(nobody := _nobody(table, text))):
        words = nobody.cast(labels.dtype).to_list()
        raise InputError(
            f"{hit} seems to stand for nobody; say {spell('missing', words)} to keep only the "
            f"other end of such rows, or {spell('missing', [])} if it is a node"
        )
    if (unlisted or missing) and (hit := found(_totals(table, ends, text))):
        doubt(f"{hit} seems to mark totals or a footnote; remove such rows")
    composite = options.split is not False and text.str.contains(r"[,;|\n/ \[]").any()
    for separator in (*",;|\n/", " and ", " ") if composite else ():
        if hit := found(_lists(table, ends, text, separator)):
            if options.split:
                return doubt(f"{hit} seems to list several nodes; only targets are split")
            raise InputError(
                f"{hit} seems to list several nodes; say {spell('split', separator)} to give "
                f"each target a row of its own, or {spell('split', False)} if it is one node"
            )


def _nobody(table: Table, text: pl.Series) -> pl.Series:
    """The usual spellings of a missing value, and one or two negative markers."""
    spelled, negative = (text.str.contains(pattern) for pattern in (_NOBODY, _NEGATIVE))
    others = text.filter(~spelled) if spelled.any() else text.clear()
    for code, like in (("NA", "^[A-Z]{2}$"), ("na", "^[a-z]{2}$"), ("NAN", "^[A-Z]{3}$")):
        if not table.bare_na and 2 * others.str.contains(like).sum() >= len(others):
            spelled &= text != code
    return text.filter(spelled | (negative & (negative.sum() < min(3, len(text)))))


def _totals(table: Table, ends: tuple[str, str], text: pl.Series) -> pl.Series:
    """Words for totals that are no node like any other, and a remark in the last row."""
    last = pl.concat([table.edges[end].tail(1).cast(pl.String).alias("") for end in ends])
    remark = last.str.contains(r": |(\S+ ){3}" if last.has_nulls() else _FOOTNOTE)
    words = text.filter(text.str.contains(TOTAL) | text.is_in(last.filter(remark).implode()))
    if not len(words):
        return words
    sources, targets = (table.edges[end].cast(pl.String) for end in ends)
    return _unless_at_both(words, *(end.filter(sources != targets) for end in (sources, targets)))


def _lists(table: Table, ends: tuple[str, str], text: pl.Series, separator: str) -> pl.Series:
    """The labels with parts that are labels or addresses, unless they are at both ends."""
    printed = separator == "," and text.str.contains(r"^\[('.*')?\]$")
    cells = text.filter(text.str.contains(separator, literal=True) | printed)
    known = pl.element().is_in(text.implode()) | pl.element().str.contains(r"^\S*@\S+$|<\S+@\S+>$")
    parts = _parts(cells, separator)
    shares = parts.list.eval(known).list.mean().fill_null(1) * parts.list.first().ne_missing(cells)
    # Blanks and slashes are common in labels, so there most cells must look like lists.
    if not shares.sum() > (0 if separator in ",;|\n" else 0.6 * len(cells)):
        return cells.clear()
    sources, targets = (table.edges[end].unique().cast(pl.String) for end in ends)
    # Where a source has the separator too, as in "Korea, South", one known part says little.
    whole = separator not in ",;|\n" or sources.is_in(cells.implode()).any()
    return _unless_at_both(cells.filter(shares >= (1 if whole else 0.01)), sources, targets)


def _unless_at_both(labels: pl.Series, sources: pl.Series, targets: pl.Series) -> pl.Series:
    return labels.filter(~(labels.is_in(sources.implode()) & labels.is_in(targets.implode())))
