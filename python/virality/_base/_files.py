"""Files that are written whole or not at all, and the refusal of a path that cannot take one."""

import os
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO

from virality._base._wording import shown
from virality._errors import InputError

_WAY_OUT = "choose another path"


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


def path_name(path: object, hint: str = "") -> str:
    """The path that a user named, as text. `hint` ends the refusal of anything else."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the path must be text or a Path, not {type(path).__name__}{hint}")
    name = os.fsdecode(path)
    if "\0" in name:
        raise InputError(f"{shown(name)} is not a path")
    return name


def given_path(path: object) -> Path:
    """The path that a user named, with a leading ~ expanded."""
    return Path(os.path.expanduser(path_name(path)))


def check_writable(
    path: Path, inputs: Iterable[str | None] = (), *, way_out: str = _WAY_OUT
) -> None:
    """Refuse a path that `write_whole` would fail on, or that is one of the `inputs`."""
    try:
        if cause := _obstacle(path, inputs):
            raise _refusal(path, cause, way_out)
        scratch = partial_path(path)
        scratch.touch(exist_ok=False)
        scratch.unlink()
    except OSError as error:
        raise _refusal(path, error.strerror, way_out) from error


def write_whole(
    path: Path, write: Callable[[IO[bytes]], object], *, way_out: str = _WAY_OUT
) -> None:
    """`write_atomically` to a path that the user chose, so that a failure is an `InputError`."""
    try:
        write_atomically(path, write)
    except OSError as error:
        raise _refusal(path, error.strerror or str(error), way_out) from error


def _obstacle(path: Path, inputs: Iterable[str | None]) -> str | None:
    if path.is_dir():
        return "it is a folder"
    if not path.exists():
        return None if path.parent.is_dir() else f"there is no folder {str(path.parent)!r}"
    if not path.is_file():
        return "it is not a regular file"
    if not os.access(path, os.W_OK):
        return "it is read-only"
    # The readers expand a leading ~.
    named = (os.path.expanduser(each) for each in inputs if each)
    if any(os.path.exists(each) and path.samefile(each) for each in named):
        return "it is an input of this command"
    return None


def _refusal(path: Path, cause: str | None, way_out: str) -> InputError:
    return InputError(f"cannot write {str(path)!r}: {cause}; {way_out}")
