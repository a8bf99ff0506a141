"""Files that are written whole or not at all."""

import os
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO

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
        scratch = _scratch(path)
        scratch.touch(exist_ok=False)
        scratch.unlink()
    except OSError as error:
        raise _refusal(path, error.strerror) from error


def write_whole(path: Path, write: Callable[[IO[bytes]], object]) -> None:
    """Write beside `path`, then rename: until that moment an older file stays as it was."""
    scratch = _scratch(path)
    try:
        with scratch.open("xb") as file:
            with suppress(OSError):
                shutil.copymode(path, scratch)
            write(file)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(os.path.realpath(path))
    except OSError as error:
        raise _refusal(path, error.strerror or str(error)) from error
    finally:
        scratch.unlink(missing_ok=True)


def _scratch(path: Path) -> Path:
    # Beside the file that a link points to, since a rename cannot cross file systems.
    return Path(os.path.realpath(path)).with_name(f".virality-{os.urandom(6).hex()}.part")


def _refusal(path: Path, cause: str | None) -> InputError:
    return InputError(f"cannot write {str(path)!r}: {cause}; choose another path for -o")
