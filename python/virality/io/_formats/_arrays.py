"""Matrices that NumPy, SciPy and MATLAB save. Nodes count from 0, and nothing is unpickled.

SciPy's reader crashes on damaged MAT-files, so we read level 5 ourselves. Such a file is a run of
elements, each a type, a length and data. A variable is an element that holds further ones: flags,
shape, name and values. Damage raises whatever NumPy or SciPy raise.
"""

import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from virality._base._findings import Note
from virality._base._limits import check_limit, limit
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._network._convert import matrix_table
from virality._networks._tables._edge_table import Table
from virality.io._bytes import document, refusing_damage
from virality.io._request import Request

_Arrays = dict[str, Any]
_HEADER = 128
_ARRAY, _COMPRESSED = 14, 15
_DTYPES = dict(zip((1, 2, 3, 4, 5, 6, 7, 9, 12, 13), "bBhHiIfdqQ", strict=True))
_STRUCT, _SPARSE, _DENSE = 2, 5, range(6, 16)
_LOGICAL, _COMPLEX = 0x200, 0x800

_Element = tuple[int, memoryview]


def read(file: IO[bytes], request: Request) -> Table:
    kind, load = ("MATLAB", _matlab) if request.format == "mat" else ("NumPy", _numpy)
    file.seek(0)
    damaged = f"the {kind} data is damaged or cut short"
    with refusing_damage(damaged), warnings.catch_warnings(action="ignore"):
        arrays = load(file)
        for array in arrays.values():
            # SciPy's compiled code trusts the indices, and loading does not check them all.
            if hasattr(array, "check_format"):
                array.check_format(full_check=True)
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


def _numpy(file: IO[bytes]) -> _Arrays:
    arrays = {}
    with _skipping_pickles():
        loaded = np.load(file, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return {"": loaded}
        if {"format", "shape", "data"} <= set(loaded):
            from scipy.sparse import load_npz

            file.seek(0)
            return {"": load_npz(file)}
        for name in loaded:
            # Labels are often saved beside the matrix, as pickled objects.
            with _skipping_pickles():
                arrays[name] = np.asarray(loaded[name])
    if not arrays:
        raise InputError(
            "the file holds pickled objects, which are never loaded; save a plain array, or a "
            "sparse matrix with scipy.sparse.save_npz"
        )
    return arrays


@contextmanager
def _skipping_pickles() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        if "pickle" not in str(error):
            raise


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


def _matlab(file: IO[bytes]) -> dict[str, Any]:
    """The arrays by name, with the fields of a struct named like SuiteSparse's `Problem.A`."""
    content = memoryview(document(file))
    if bytes(content[:10]) == b"MATLAB 7.3":
        raise InputError("this is a MATLAB 7.3 file, which is not read; save it with -v7")
    order = {b"IM": "<", b"MI": ">"}.get(bytes(content[_HEADER - 2 : _HEADER]))
    if order is None:
        raise ValueError("it lacks the header of versions 5 to 7")
    found: dict[str, Any] = {}
    unpacked = 0
    for kind, data in _elements(content[_HEADER:], order):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            inner = stream.decompress(data, limit("document_bytes") - unpacked + 1)
            unpacked += len(inner)
            check_limit("document_bytes", unpacked, f"the file unpacks to {unpacked:,} bytes")
            if not stream.eof:
                raise ValueError("a compressed variable ends early")
            kind, data = next(_elements(memoryview(inner), order))
        if kind != _ARRAY:
            raise ValueError(f"an element of type {kind} is no variable")
        found.update(_variables(data, order, None))
    return found


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    at = 0
    while at < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # Up to four bytes share eight with their type and length.
            kind, length, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start = at + 8
            at = start + length + (0 if kind == _COMPRESSED else -length % 8)
        if start + length > min(at, len(data)):
            raise ValueError("an element ends early")
        yield kind, data[start : start + length]


def _variables(data: memoryview, order: str, field: str | None) -> Iterator[tuple[str, Any]]:
    def numbers(element: _Element) -> Any:
        return np.frombuffer(element[1], order + _DTYPES[element[0]])

    parts = list(_elements(data, order))
    flags = int(numbers(parts[0])[0]) if parts else 0
    kind = flags & 0xFF
    if kind not in (_STRUCT, _SPARSE, *_DENSE):
        return
    shape, name = tuple(numbers(parts[1]).tolist()), field or bytes(parts[2][1]).decode()
    if flags & _COMPLEX or not name:
        return
    if kind in _DENSE:
        yield name, numbers(parts[3]).reshape(shape, order="F")
    elif kind == _SPARSE:
        from scipy.sparse import csc_array

        rows, starts = (numbers(part).astype(np.int64) for part in parts[3:5])
        # MATLAB writes a byte for each logical value, whatever type it states.
        one_byte = flags & _LOGICAL and len(parts[5][1]) < 8 * starts[-1]
        values = np.frombuffer(parts[5][1], np.uint8) if one_byte else numbers(parts[5])
        values = values.astype(values.dtype.newbyteorder("="))
        yield name, csc_array((values[: starts[-1]], rows[: starts[-1]], starts), shape=shape)
    elif field is None and shape == (1, 1):
        for padded, (_, value) in zip(
            np.frombuffer(parts[4][1], f"S{numbers(parts[3])[0]}"), parts[5:], strict=True
        ):
            yield from _variables(value, order, f"{name}.{padded.decode()}")
