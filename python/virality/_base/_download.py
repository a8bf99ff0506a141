"""Files that are downloaded once, checked, and kept in a cache."""

import gzip
import os
import zlib
from dataclasses import dataclass
from pathlib import Path

from virality._base._extras import require
from virality._errors import ViralityError

_CHUNK = 1 << 20


@dataclass(frozen=True)
class Remote:
    """A public file, with its checksum or, for a gzip file without one, its number of lines."""

    url: str
    sha256: str | None = None
    lines: int | None = None


def fetch(remote: Remote) -> Path:
    """The cached copy of `remote`. A download enters the cache only after its check."""
    pooch = require("pooch", "datasets")
    folder = Path(os.environ.get("VIRALITY_CACHE") or pooch.os_cache("virality")).expanduser()
    name = remote.url.rpartition("/")[2]

    def download(url: str, scratch: str, owner: object) -> None:
        pooch.HTTPDownloader(chunk_size=_CHUNK)(url, scratch, owner)
        if remote.lines is not None and (lines := _count_lines(scratch)) != remote.lines:
            raise ValueError(f"it has {lines:,} lines, not {remote.lines:,}")

    known_hash = remote.sha256 and f"sha256:{remote.sha256}"
    try:
        pooch.retrieve(remote.url, known_hash, fname=name, path=folder, downloader=download)
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise ViralityError(
            f"could not download {remote.url}: {error}. "
            f"Try again, or fetch the file yourself and save it as {folder / name}"
        ) from error
    return folder / name


def _count_lines(path: str) -> int:
    lines, last = 0, b"\n"
    with gzip.open(path) as file:
        while chunk := file.read(_CHUNK):
            lines, last = lines + chunk.count(b"\n"), chunk[-1:]
    return lines + (last != b"\n")
