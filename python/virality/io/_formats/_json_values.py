"""JSON as Python values. A long array or object is parsed a piece at a time, as it is read.

All of a large document at once would take ten times its size, in one call that Ctrl-C cannot stop.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from virality._base._limits import check_limit
from virality._errors import InputError
from virality._native import outline_json
from virality._runtime._progress import runner

PIECE_BYTES = 2**20
FEW_KEYS = 1000

_BLANKS = re.compile(rb"(?:[\s\x1a]|\xef\xbb\xbf)*+")
_TEXT_BLANKS = re.compile(r"[\s\ufeff\x1a]*")
_KEY = re.compile(rb'\s*+("(?:[^"\\]++|\\.)*+")\s*+:')
_HALF_CHARACTER = re.compile(rb"\\u[dD][89a-fA-F]")

_Pieces: TypeAlias = list[tuple[int, int, int]]
"""The first byte, the end and the number of values of each."""


@dataclass(frozen=True, repr=False)
class _Long:
    content: bytes
    pieces: _Pieces

    def __len__(self) -> int:
        return sum(count for _, _, count in self.pieces)

    def __repr__(self) -> str:
        return "..."


@dataclass(frozen=True, repr=False)
class LongArray(_Long):
    lines: bool = False
    """Whether its values follow each other without commas, as in JSON Lines."""

    def __iter__(self) -> Iterator[Any]:
        for start, end, count in self.pieces:
            if self.lines:
                yield from _decoded(self.content[start:end], self.content, start)
            else:
                yield from _inside(self.content, (start, end, count), b"[]")


class LongObject(_Long):
    def items(self) -> Iterator[tuple[str, Any]]:
        for piece in self.pieces:
            yield from _inside(self.content, piece, b"{}").items()


ARRAY = (list, LongArray)
OBJECT = (dict, LongObject)


def first_of(array: list[Any] | LongArray) -> Any:
    """The first value of an array that has one. If it is long too, it is not parsed yet."""
    if isinstance(array, list):
        return array[0]
    start, end, count = array.pieces[0]
    return _value(array.content, start, end) if count == 1 else next(iter(array))


def parsed(content: bytes) -> Any:
    """One JSON value, or the array of those that follow each other, as in JSON Lines."""
    start, end = _trimmed(content, 0, len(content))
    outline = outline_json(runner(), content, start=start, end=end, commas=False, size=PIECE_BYTES)
    check_limit("nesting", outline.depth, f"brackets are nested {outline.depth:,} deep")
    if end - start <= PIECE_BYTES:
        values = _decoded(content[start:end], content, start)
        return values[0] if len(values) == 1 else values
    if not outline.closed:
        raise _damaged(content, end, "a bracket or a quote never closes")
    lines = LongArray(content, outline.pieces, lines=True)
    return first_of(lines) if len(lines) == 1 else lines


def _trimmed(content: bytes, start: int, end: int) -> tuple[int, int]:
    start = found.end() if (found := _BLANKS.match(content, start, end)) else start
    while end > start and content[end - 1] in b" \t\r\n\x1a":
        end -= 1
    return start, end


def _value(content: bytes, start: int, end: int) -> Any:
    start, end = _trimmed(content, start, end)
    brackets = content[start : start + 1] + content[end - 1 : end]
    if end - start <= PIECE_BYTES or brackets not in (b"[]", b"{}"):
        return _inside(content, (start, end, 1), b"[]")[0]
    pieces = outline_json(
        runner(), content, start=start + 1, end=end - 1, commas=True, size=PIECE_BYTES
    ).pieces
    if brackets == b"[]":
        return LongArray(content, pieces)
    if len(long := LongObject(content, pieces)) > FEW_KEYS:
        return long
    members = {}
    for piece in pieces:
        if piece[2] == 1 and (key := _KEY.match(content, *piece[:2])):
            members[_value(content, *key.span(1))] = _value(content, key.end(), piece[1])
        else:
            members.update(_inside(content, piece, b"{}"))
    return members


def _inside(content: bytes, piece: tuple[int, int, int], brackets: bytes) -> Any:
    """A piece of the inside of an array or an object, as one of its own."""
    start, end, _ = piece
    values = _decoded(brackets[:1] + content[start:end] + brackets[1:], content, start - 1)
    if len(values) != 1 or not values[0]:
        raise _damaged(content, start, "Expecting value")
    return values[0]


def _decoded(piece: bytes, content: bytes, offset: int) -> list[Any]:
    """The values that follow each other in `piece`, which starts at `offset` in `content`."""
    text, decoder, values, at = piece.decode(), json.JSONDecoder(), [], 0
    try:
        while (found := _TEXT_BLANKS.match(text, at)) and found.end() < len(text):
            value, at = decoder.raw_decode(text, found.end())
            values.append(value)
        if _HALF_CHARACTER.search(piece):
            json.dumps(values, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise _damaged(content, offset + len(text[: error.pos].encode()), error.msg) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"the JSON holds a value that cannot be read: {error}") from error
    return values


def _damaged(content: bytes, at: int, cause: str) -> InputError:
    line, column = content.count(b"\n", 0, at) + 1, at - content.rfind(b"\n", 0, at)
    return InputError(f"the JSON is damaged or cut short at line {line}, column {column}: {cause}")
