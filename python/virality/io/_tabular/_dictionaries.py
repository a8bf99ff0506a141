"""The attribute dictionaries in a NetworkX edge list. They are parsed, never evaluated."""

import ast
import re
import warnings
from typing import Any

import numpy as np
import polars as pl

from virality._base._limits import check_limit
from virality._base._text import shown
from virality._errors import InputError
from virality._networks._frames import records_frame
from virality._networks._table import Place

_ONE_NUMBER = r"^\{'(\w+)': (?:np\.\w+\()?(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)\)?\}$"
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.(?:float|u?int|str_)\d*\(([^()]*)\)")
_STRING = re.compile(r""""(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'""")


def _check_nesting(code: bytes) -> None:
    """Refuse brackets that nest too deeply. `code` holds no string literals."""
    brackets = np.frombuffer(
        code.translate(None, bytes(set(range(256)) - set(b"[]{}()"))), np.uint8
    )
    steps = np.where(np.isin(brackets, list(b"[{(")), np.int8(1), np.int8(-1))
    depth = int(steps.cumsum(dtype=np.int32).max(initial=0))
    check_limit("nesting", depth, f"brackets are nested {depth:,} deep")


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
        _check_nesting(_STRING.sub("", cell).encode())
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
