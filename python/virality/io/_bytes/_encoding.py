"""From text in any encoding to UTF-8 without a byte-order mark."""

import codecs
import re
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO

from virality._base._spelling import spell
from virality._base._text import shown
from virality._errors import InputError, InputWarning, warn
from virality.io._bytes._source import chunks, head, spooled

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")


def as_utf8(file: IO[bytes], encoding: str | None, stack: ExitStack) -> IO[bytes]:
    """`file`, or a recoded copy of it. It has no NUL bytes."""
    encoding = encoding or _stated(head(file, 4096))
    plain = encoding is None or codecs.lookup(encoding).name == "utf-8"
    if plain and head(file, 3) != codecs.BOM_UTF8 and _is_utf8(file):
        return file
    if encoding is not None:
        return spooled(_recoded(file, encoding), stack)
    file.seek(0)
    sample = next(chunk for chunk in chunks(file) if not chunk.isascii() or b"\0" in chunk)
    # Text in a one-byte encoding is hardly ever valid UTF-8 by chance, so a mix is damage.
    if b"\0" in sample or not head(file, 2**22).decode(errors="ignore").isascii():
        return spooled(_recoded(file, "utf-8"), stack)
    recoded = spooled(_recoded(file, "cp1252"), stack)
    word = re.search(rb"\w{0,20}[\x80-\xff][\w\x80-\xff]{0,20}", sample)
    example = shown(word[0].decode("cp1252")) if word else ""
    warn(
        f"the file is not UTF-8, so it was read as Windows-1252, which gives {example}; if that "
        f"is wrong, set {spell('encoding')}, and if it is right, {spell('encoding', 'cp1252')}",
        InputWarning,
    )
    return recoded


def _stated(start: bytes) -> str | None:
    """The encoding that the first bytes give away."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    zeros = [start[i::4].count(0) > len(start) / 8 for i in range(4)]
    wide = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))
    declared = _DECLARED.match(start)
    if wide or not declared:
        return wide
    name = declared[1].decode()
    try:
        # A declaration that can be read byte by byte is not in the wide encoding that it names.
        return name if "<".encode(name) == b"<" else None
    except (LookupError, ValueError):
        raise InputError(
            f"the encoding {shown(name)} is unknown; set {spell('encoding')}"
        ) from None


def _is_utf8(file: IO[bytes]) -> bool:
    file.seek(0)
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for chunk in chunks(file):
            if b"\0" in chunk:
                return False
            if not chunk.isascii() or decoder.getstate()[0]:
                decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _recoded(file: IO[bytes], encoding: str) -> Iterator[bytes]:
    file.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)()
    line, first = 1, True
    try:
        for chunk in chunks(file):
            text = decoder.decode(chunk)
            if "\0" in text:
                line += text.count("\n", 0, text.index("\0"))
                raise InputError(
                    f"line {line} holds a NUL byte: the file is damaged, or is in a binary format "
                    f"that cannot be read; if it is text, set {spell('encoding')}"
                )
            yield (text.lstrip("\ufeff") if first else text).encode()
            line, first = line + text.count("\n"), False
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].count(b"\n")
        raise InputError(
            f"line {line} is not {encoding.removesuffix('-sig')} text: the file is damaged, "
            f"is not text, or needs another {spell('encoding')}"
        ) from None
