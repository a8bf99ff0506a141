"""From encoded text to UTF-8 without a byte-order mark. Nothing is guessed."""

import codecs
import re
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from typing import IO

from virality._base._wording import spell
from virality._errors import InputError
from virality.io._bytes._source import chunks, head, spooled
from virality.io._request import check_encoding

# The mark of UTF-32 may start as that of UTF-16 does, so it comes first.
_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_DECLARED = re.compile(r"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf-?[13])([\w.-]+)["']""", re.I)
"""A declaration that can be read byte by byte is not in UTF-16, even if it says so."""


def as_utf8(
    file: IO[bytes], encoding: str | None, stack: ExitStack, *, prefer_utf8: bool
) -> IO[bytes]:
    """`file`, or a recoded copy of it. It has no NUL bytes.

    The `encoding` of a network need not be that of a table beside it, which may `prefer_utf8`.
    """
    if encoding and prefer_utf8:
        with suppress(InputError):
            return as_utf8(file, None, stack, prefer_utf8=False)
    start = head(file, 4096)
    marked = next((name for name in _MARKED if start.startswith("\ufeff".encode(name))), None)
    declared = _DECLARED.match(start.decode("latin-1"))
    encoding = marked or encoding or (declared[1] if declared else "utf-8")
    if marked or encoding.lower() != "utf-8":
        return spooled((text.encode() for text in _decoded(file, encoding)), stack)
    for _ in _decoded(file, encoding):
        pass
    return file


def _decoded(file: IO[bytes], encoding: str) -> Iterator[str]:
    file.seek(0)
    line = 1
    try:
        for i, text in enumerate(codecs.iterdecode(chunks(file), check_encoding(encoding))):
            line += text.partition("\0")[0].count("\n")
            if "\0" in text:
                raise InputError(
                    f"line {line} holds a NUL byte: the file is damaged, is in a binary format "
                    f"that cannot be read, or needs {spell('encoding', 'utf-16-le')}"
                )
            yield text if i else text.lstrip("\ufeff")
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].count(b"\n")
        raise InputError(
            f"line {line} is not {encoding} text; unless the file is damaged, name its encoding, "
            f"which for a file from Excel is usually {spell('encoding', 'cp1252')}"
        ) from None
