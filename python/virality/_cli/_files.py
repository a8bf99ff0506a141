"""Output files, and the refusal of a path that cannot take one."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO

from virality._base._files import partial_path, write_atomically
from virality._errors import InputError


def check_writable(path: Path, inputs: Iterable[str | None]) -> None:
    """Refuse a path that `write_whole` would fail on, or that is one of the `inputs`."""
    try:
        if path.is_dir():
            raise _refusal(path, "it is a folder")
        if path.exists():
            if not path.is_file():
                raise _refusal(path, "it is not a regular file")
            if not os.access(path, os.W_OK):
                raise _refusal(path, "it is read-only")
            if any(each and os.path.exists(each) and path.samefile(each) for each in inputs):
                raise _refusal(path, "it is an input of this command")
        elif not path.parent.is_dir():
            raise _refusal(path, f"there is no folder {str(path.parent)!r}")
        scratch = partial_path(path)
        scratch.touch(exist_ok=False)
        scratch.unlink()
    except OSError as error:
        raise _refusal(path, error.strerror) from error


def write_whole(path: Path, write: Callable[[IO[bytes]], object]) -> None:
    try:
        write_atomically(path, write)
    except OSError as error:
        raise _refusal(path, error.strerror or str(error)) from error


def _refusal(path: Path, cause: str | None) -> InputError:
    return InputError(f"cannot write {str(path)!r}: {cause}; choose another path for -o")
