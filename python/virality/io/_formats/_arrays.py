"""Matrices that NumPy, SciPy and MATLAB save. Nodes count from 0, and nothing is unpickled."""

import warnings
from collections.abc import Callable
from typing import IO, Any

import numpy as np

from virality._base._limits import check_limit
from virality._base._spelling import spell
from virality._base._text import shown
from virality._errors import InputError
from virality._networks._convert import matrix_table
from virality._networks._frames import first_line
from virality._networks._table import Note, Table
from virality.io._formats._matlab import variables
from virality.io._request import Request

_Arrays = dict[str, Any]


def read(file: IO[bytes], request: Request) -> Table:
    kind, load = ("MATLAB", variables) if request.format == "mat" else ("NumPy", _numpy)
    arrays = _loaded(load, file, kind)
    name = _chosen(arrays, request.sheet)
    matrix = arrays[name]
    if hasattr(matrix, "nnz"):
        size = max(matrix.shape)
        unseen = size - 2 * matrix.data.size
        check_limit(
            "claimed_nodes", unseen, f"the matrix has {size:,} rows, {unseen:,} of them empty"
        )
    table = matrix_table(matrix, None)
    table.description = f"{kind} matrix{f' {shown(name)}' if name else ''} (row = source)"
    if others := [other for other in arrays if other != name]:
        table.notes.append(Note("other array skipped", len(others), shown(others[0])))
    return table


def _loaded(load: Callable[[IO[bytes]], _Arrays], file: IO[bytes], kind: str) -> _Arrays:
    file.seek(0)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            arrays = load(file)
            for array in arrays.values():
                # SciPy's compiled code trusts the indices, and loading does not check them all.
                if hasattr(array, "check_format"):
                    array.check_format(full_check=True)
    except InputError:
        raise
    except Exception as error:
        if "pickle" in str(error):
            raise InputError(
                "the file holds pickled objects, which are never loaded; save a plain array, or a "
                "sparse matrix with scipy.sparse.save_npz"
            ) from None
        raise InputError(f"the {kind} data is damaged or cut short: {first_line(error)}") from error
    return arrays


def _numpy(file: IO[bytes]) -> _Arrays:
    loaded = np.load(file, allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        return {"": loaded}
    if not {"format", "shape", "data"} <= set(loaded):
        arrays, refusal = {}, None
        for name in loaded:
            try:
                arrays[name] = np.asarray(loaded[name])
            except ValueError as error:
                # Labels are often saved beside the matrix, as pickled objects.
                if "pickle" not in str(error):
                    raise
                refusal = error
        if refusal and not arrays:
            raise refusal
        return arrays
    from scipy.sparse import load_npz

    file.seek(0)
    return {"": load_npz(file)}


def _chosen(arrays: _Arrays, sheet: str | int | None) -> str:
    """The array that was asked for, or else the only square matrix."""
    if sheet is not None:
        found = [name for i, name in enumerate(arrays, 1) if str(sheet) in (name, str(i))]
    elif len(arrays) == 1:
        found = list(arrays)
    else:
        # MATLAB stores a number as a matrix of one cell.
        found = [
            name
            for name, array in arrays.items()
            if array.ndim == 2
            and array.shape[0] == array.shape[1] > 1
            and array.dtype.kind in "biuf"
        ]
    if len(found) == 1:
        return found[0]
    listed = ", ".join(f"{shown(name)} {array.shape}" for name, array in list(arrays.items())[:12])
    if sheet is not None:
        raise InputError(f"there is no array {shown(sheet)}; the file holds {listed or 'none'}")
    if not found:
        raise InputError(f"the file holds no square matrix of numbers, but {listed or 'nothing'}")
    raise InputError(
        f"the file holds several square matrices; choose one of {listed} with {spell('sheet')}"
    )
