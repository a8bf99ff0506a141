"""Files that are written whole or not at all."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO


def write_atomically(path: Path, write: Callable[[IO[bytes]], object]) -> None:
    """Write beside `path`, then rename: until that moment an older file stays as it was."""
    partial = partial_path(path)
    try:
        with partial.open("xb") as file:
            with suppress(OSError):
                shutil.copymode(path, partial)
            write(file)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(os.path.realpath(path))
    finally:
        with suppress(OSError):
            partial.unlink()


def partial_path(path: Path) -> Path:
    """A fresh name for an unfinished write of `path`."""
    # Beside the file that a link points to, since a rename cannot cross file systems.
    return Path(os.path.realpath(path)).with_name(f".virality-{os.urandom(6).hex()}.partial")
