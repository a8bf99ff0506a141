"""From a path to seekable bytes in UTF-8: pipes, compression, archives and encodings."""

import codecs
import os
import posixpath
import re
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any

from xopen import xopen

from virality._base._limits import check_limit
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables._to_polars import first_line
from virality.io._request import check_encoding

CHUNK = 4 * 2**20
_ANY_EXPANSION_BELOW = 256 * 2**20
_MOST_LAYERS = 4
# The mark of UTF-32 may start as that of UTF-16 does, so it comes first.
_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_DECLARED = re.compile(r"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf-?[13])([\w.-]+)["']""", re.I)
"""A declaration that can be read byte by byte is not in UTF-16, even if it says so."""


def size(file: IO[bytes]) -> int:
    return file.seek(0, os.SEEK_END)


def head(file: IO[bytes], length: int) -> bytes:
    file.seek(0)
    return file.read(length)


def chunks(file: Any) -> Iterator[bytes]:
    while chunk := file.read(CHUNK):
        yield chunk


def document(file: IO[bytes]) -> bytes:
    """A whole file, of a format that is parsed in memory."""
    check_document(file)
    return head(file, -1)


def check_document(file: IO[bytes]) -> None:
    check_limit("document_bytes", size(file), f"the document has {size(file):,} bytes")


@contextmanager
def refusing_damage(fault: str) -> Iterator[None]:
    """Turn whatever a library raises on bad data into a refusal that begins with the `fault`."""
    try:
        yield
    except BaseException as error:
        # A panic in a library's Rust code arrives as a BaseException.
        failed = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if isinstance(error, InputError) or not failed:
            raise
        raise InputError(f"{fault}: {first_line(error)}") from error


def spooled(parts: Iterable[bytes], stack: ExitStack, packed: int | None = None) -> IO[bytes]:
    """A temporary file of `parts`, which were unpacked from `packed` bytes."""
    with _temporary_folder():
        file = tempfile.TemporaryFile()  # noqa: SIM115
    stack.callback(_discard, file)
    total = 0
    for part in parts:
        total += len(part)
        _check_unpacked(total, packed)
        with _temporary_folder():
            file.write(part)
            file.flush()
    file.seek(0)
    return file


@contextmanager
def _temporary_folder() -> Iterator[None]:
    """Tell a fault of the temporary folder from one of the data, which is an `OSError` too."""
    try:
        yield
    except OSError as error:
        folder = f" in {tempfile.tempdir}" if tempfile.tempdir else ""
        raise InputError(
            f"cannot write a temporary copy{folder}: {error.strerror or error}; make room there, "
            "or set TMPDIR to another folder"
        ) from error


def _discard(file: IO[bytes]) -> None:
    # Closing tries a failed write again.
    with suppress(OSError):
        file.close()


def _check_unpacked(total: int, packed: int | None) -> None:
    check_limit("decompressed_bytes", total, f"the data unpacks to {total:,} bytes or more")
    if packed and total > _ANY_EXPANSION_BELOW:
        ratio = total // packed
        check_limit("expansion", ratio, f"the data unpacks to {ratio:,} times its size or more")


def opened(path: str, stack: ExitStack) -> tuple[IO[bytes], list[str]]:
    """The content of a file, or of standard input for "-", unpacked; and the names that it had."""
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped in; pipe a file in, or give its path")
        stream = getattr(sys.stdin, "buffer", None)
        file = spooled([sys.stdin.read().encode()] if stream is None else chunks(stream), stack)
    elif os.path.isdir(path):
        raise InputError("this is a folder; give the path of a file in it")
    elif "://" in path and not os.path.exists(path):
        raise InputError("this is a URL; download the file and give its path")
    else:
        # By its descriptor, since xopen would trust a name such as x.gz over the content.
        named = stack.enter_context(open(path, "rb"))  # noqa: SIM115
        file = stack.enter_context(open(named.fileno(), "rb", closefd=False))  # noqa: SIM115
        if not os.path.isfile(path):
            file = spooled(chunks(file), stack)
    packed, names = size(file), [path]
    for _ in range(_MOST_LAYERS + 1):
        inner = _unpacked(file, stack, packed, names)
        if inner is None:
            return file, names
        file = inner
    raise InputError(f"the data is packed more than {_MOST_LAYERS} times over; unpack it first")


def _unpacked(file: IO[bytes], stack: ExitStack, packed: int, names: list[str]) -> IO[bytes] | None:
    """What one layer of packing holds, or None if there is none. Its name is added to `names`."""
    start = head(file, 512)
    file.seek(0)
    try:
        if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            stream = _zip_member(file, packed, names)
        elif start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]:
            stream = _tar_member(file, names)
        else:
            # A file from pzstd opens with a skippable frame, which xopen does not know.
            stream = xopen(file, "rb", threads=0, format="zst" if start[1:4] == b"*M\x18" else None)
        return None if stream in (None, file) else spooled(chunks(stream), stack, packed)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"the packed data is damaged or cut short ({first_line(error)}); get a fresh copy"
        ) from error


def _zip_member(file: IO[bytes], packed: int, seen: list[str]) -> IO[bytes] | None:
    """The one data file of an archive; None for a workbook or arrays, which stay packed."""
    archive = zipfile.ZipFile(file)
    names = archive.namelist()
    excel = {"xl/workbook.xml", "xl/workbook.bin"} & set(names)
    if excel or {"mimetype", "content.xml"} <= set(names) or are_arrays(names):
        # The sizes that an archive declares may lie, so the parts are measured.
        total = 0
        for member in archive.infolist():
            for chunk in chunks(archive.open(member)):
                total += len(chunk)
                _check_unpacked(total, packed)
                check_limit("document_bytes", total, f"the file unpacks to {total:,} bytes")
        return None
    member = archive.getinfo(_only([name for name in names if not name.endswith("/")]))
    if member.flag_bits & 1:
        raise InputError("the archive is protected by a password; unpack it first")
    seen.append(member.filename)
    return archive.open(member)


def are_arrays(names: list[str]) -> bool:
    """Whether the members of an archive are those of NumPy's .npz."""
    return bool(names) and all(name.endswith(".npy") for name in names)


def _tar_member(file: IO[bytes], seen: list[str]) -> IO[bytes] | None:
    archive = tarfile.TarFile(fileobj=file)
    seen.append(_only([member.name for member in archive if member.isfile()]))
    return archive.extractfile(seen[-1])


def _only(names: list[str]) -> str:
    """The one member that is neither hidden nor a description of the data."""
    names = [name for name in names if not posixpath.basename(name).startswith(".")]
    if len(names) > 1:
        about = ("readme", "license", "licence", "meta.")
        names = [name for name in names if not posixpath.basename(name).lower().startswith(about)]
    if len(names) != 1:
        listed = f" ({', '.join(map(shown, names[:8]))})" if names else ""
        raise InputError(
            f"the archive holds {len(names):,} data files{listed}; unpack it and choose one"
        )
    return names[0]


def as_utf8(
    file: IO[bytes], encoding: str | None, stack: ExitStack, *, prefer_utf8: bool
) -> IO[bytes]:
    """`file`, or a recoded copy without a byte-order mark or NUL bytes. Nothing is guessed.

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
