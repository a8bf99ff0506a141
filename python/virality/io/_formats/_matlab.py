"""The numeric variables of a MAT-file of level 5. SciPy's reader crashes on damaged ones.

A file is a run of elements, each a type, a length and data. A variable is an element that holds
further ones: flags, shape, name and values. Damage raises whatever NumPy or SciPy raise.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from virality._base._limits import check_limit, limit
from virality._errors import InputError
from virality.io._bytes._source import document

_HEADER = 128
_ARRAY, _COMPRESSED = 14, 15
_DTYPES = dict(zip((1, 2, 3, 4, 5, 6, 7, 9, 12, 13), "bBhHiIfdqQ", strict=True))
_STRUCT, _SPARSE, _DENSE = 2, 5, range(6, 16)
_LOGICAL, _COMPLEX = 0x200, 0x800

_Element = tuple[int, memoryview]


def variables(file: IO[bytes]) -> dict[str, Any]:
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
        found.update(_arrays(data, order, None))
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


def _arrays(data: memoryview, order: str, field: str | None) -> Iterator[tuple[str, Any]]:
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
            yield from _arrays(value, order, f"{name}.{padded.decode()}")
