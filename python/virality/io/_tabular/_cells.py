"""From cells of text to numbers and attributes. Dictionaries are parsed, never evaluated."""

import ast
import re
import warnings
from itertools import accumulate
from typing import Any

import numpy as np
import polars as pl

from virality._base._limits import check_limit
from virality._base._wording import shown
from virality._errors import InputError
from virality._networks._tables._edge_table import Place
from virality._networks._tables._labels import plain_integers
from virality._networks._tables._to_polars import records_frame

MISSING = ("na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", "\\n")

_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?\s?%?")
_EXPONENT = r"([eE][-+]?\d+)?$"
_POINT = r"^[-+]?(\d+\.?\d*|\.\d+|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)" + _EXPONENT
_COMMA = r"^[-+]?(\d+,?\d*|,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)" + _EXPONENT
_GROUPED_BY_SPACES = r"^[-+]?[1-9]\d{0,2}([\s'\u2019]\d{3})+([.,]\d*)?$"
_IDENTIFIER = r"^(0\d+|\d{16,})$"
_ONE_NUMBER = r"^\{'(\w+)': (?:np\.\w+\()?(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)\)?\}$"
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.(?:float|u?int|str_)\d*\(([^()]*)\)")
_STRING = re.compile(r""""(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'""")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_whole(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) < 19


def is_fraction(cell: str) -> bool:
    return is_number(cell) and not cell.lstrip("-+").isdigit()


def maybe_grouped(text: pl.Series) -> pl.Series:
    """The rows of numbers such as 12.500, if the column has no other but whole ones."""
    if not all(is_number(cell) or cell.lower() in MISSING for cell in text.head(9).drop_nulls()):
        return pl.Series(dtype=pl.UInt32)
    fits = text.str.contains(r"^-?([1-9]\d{0,2}\.\d{3}|\d+)$") | text.str.to_lowercase().is_in(
        MISSING
    )
    return (text.str.contains(".", literal=True) & fits.all()).arg_true()


def has_decimals(text: pl.Series, mark: str) -> bool:
    """Whether a column holds numbers, and in some of them `mark` can only be the decimal mark."""
    sample = text.drop_nulls().head(1000).cast(pl.String)
    own, other = (_COMMA, _POINT) if mark == "," else (_POINT, _COMMA)
    return sample.str.contains(own).all() and not sample.str.contains(other).all()


def long_decimals(column: pl.Series) -> pl.Series | None:
    """The column as text with decimal points, if it has numbers too long for a float to hold."""
    is_long = r"^\s*[-+]?\d[\d.,]{16,}\s*$"
    if column.dtype != pl.String or not column.str.contains(is_long).any():
        return None
    return column.str.replace(r"^(\s*[-+]?\d+),(\d+\s*)$", "$1.$2")


def numbered_nodes(first: int, count: int, mentioned: int) -> pl.Series:
    """The nodes that a header claims, of which the rest of the file names at most `mentioned`."""
    unseen = count - mentioned
    what = f"the header claims {count:,} nodes, at least {unseen:,} of them never mentioned"
    check_limit("claimed_nodes", unseen, what)
    check_limit("nodes", count, f"the header claims {count:,} nodes")
    return pl.Series("node", np.arange(first, first + count))


def as_values(column: pl.Series, *, comma_is_decimal: bool = False) -> pl.Series:
    """A column of text as numbers if every cell is one beyond doubt, or else unchanged.

    `comma_is_decimal` settles a cell such as 1,234 where no other cell does.
    """
    if column.dtype != pl.String or column.null_count() == column.len():
        return column
    if not all(
        re.search(r"\d", c) or c.strip().lower() in MISSING for c in column.head(9).drop_nulls()
    ):
        return column
    text = column.str.strip_chars()
    text = text.set(text.str.to_lowercase().is_in([*MISSING, ""]).fill_null(False), None)
    if text.null_count() == text.len():
        return column
    integers = plain_integers(text)
    if integers is not None:
        return integers
    if text.str.contains(_IDENTIFIER).any():
        return column
    percent = text.str.ends_with("%")
    text = text.str.strip_suffix("%").str.strip_chars().str.replace("−", "-", literal=True)
    text = text.str.replace_all(r"[\s'\u2019]", "").zip_with(
        text.str.contains(_GROUPED_BY_SPACES), text
    )
    pointed = _with_points(text, comma_is_decimal)
    if pointed is None:
        return column
    # Parsing 7e-2 rounds once; dividing 7 by 100 after parsing would round twice.
    hundredths = (pointed + "e-2").cast(pl.Float64, strict=False)
    values = pointed.cast(pl.Float64, strict=False)
    return hundredths.zip_with(hundredths.is_not_null(), values / 100).zip_with(percent, values)


def _with_points(text: pl.Series, comma_is_decimal: bool) -> pl.Series | None:
    """The cells with decimal points and no grouping; None if one is no number or is ambiguous."""
    point, comma = text.str.contains(_POINT), text.str.contains(_COMMA)
    if not (point | comma).all():
        return None
    by_point = text.str.replace_all(",", "", literal=True)
    by_comma = text.str.replace_all(".", "", literal=True).str.replace(",", ".", literal=True)
    only_point, only_comma = (point & ~comma).any(), (comma & ~point).any()
    if only_point != only_comma:
        return by_point if only_point else by_comma
    doubtful = text.filter(point & comma & text.str.contains(r"[.,]"))
    if not doubtful.len():
        return by_point.zip_with(point, by_comma)
    if only_point:
        return None
    if not doubtful.str.contains(",", literal=True).any():
        return by_point
    return by_comma if comma_is_decimal else None


def attribute_columns(cells: pl.Series, place: Place) -> list[pl.Series]:
    """A column for each key."""
    cells = cells.cast(pl.String).fill_null("{}")
    keys, values = cells.str.extract_groups(_ONE_NUMBER).struct.unnest()
    if not keys.has_nulls() and keys.n_unique() == 1 and keys[0] not in ("source", "target"):
        floats, whole = values.cast(pl.Float64), values.cast(pl.Int64, strict=False)
        loses_digits = not whole.has_nulls() and (floats.abs() >= 2**53).any()
        return [(whole if loses_digits else floats).alias(keys[0])]
    parsed: dict[str, dict[Any, Any]] = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Python's parser warns of odd escapes in strings.
        for row in cells.arg_unique():
            parsed[cells[row]] = _parsed(cells[row], place, row)
    return records_frame([parsed[cell] for cell in cells], ("source", "target")).get_columns()


def _parsed(cell: str, place: Place, row: int) -> dict[Any, Any]:
    if sum(map(cell.count, "[{(")) > 1:
        brackets = re.findall(r"[][{}()]", _STRING.sub("", cell))
        depth = max(accumulate((1 if mark in "[{(" else -1 for mark in brackets), initial=0))
        check_limit("nesting", depth, f"brackets are nested {depth:,} deep")
    try:
        value = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", cell))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError, OverflowError):
        value = None
    if not isinstance(value, dict):
        raise InputError(
            f"{place(row)} has {shown(cell)}, which is not a dictionary of plain values, "
            "such as {'weight': 0.5}"
        )
    return value
