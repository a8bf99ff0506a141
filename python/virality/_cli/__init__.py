"""The command ``virality``: its entry point and exit statuses. A closed pipe is no error."""

import errno
import os
import stat
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stdout
from typing import Any

from virality._base._wording import spelled_by
from virality._cli._flags import Flags
from virality._cli._messages import fail, plain_warnings, printed_findings
from virality._errors import ViralityError

_BAD_INPUT = 2
_INTERRUPTED = 130
_ON_WINDOWS = sys.platform == "win32"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    try:
        from virality._cli._app import program

        with spelled_by(Flags()), plain_warnings(), printed_findings(), _closed_pipes_recognised():
            program.main(arguments, prog_name="virality")
        return 0
    except SystemExit as ending:
        return int(ending.code or 0)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except (ViralityError, OSError) as error:
        fail(str(error))
        return _BAD_INPUT
    except MemoryError:
        fail("there is not enough memory for this network and these options")
        return _BAD_INPUT
    finally:
        _settle_streams()


class _WindowsPipe:
    """A stream that raises BrokenPipeError where Windows reports a closed pipe as EINVAL."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @property
    def buffer(self) -> "_WindowsPipe":
        return _WindowsPipe(self._stream.buffer)

    def write(self, data: Any) -> Any:
        with _as_broken_pipe():
            return self._stream.write(data)

    def flush(self) -> None:
        with _as_broken_pipe():
            self._stream.flush()


@contextmanager
def _as_broken_pipe() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno != errno.EINVAL:
            raise
        raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error


def _writes_to_pipe() -> bool:
    try:
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    except (AttributeError, OSError, ValueError):
        return False


def _closed_pipes_recognised() -> AbstractContextManager[object]:
    """Make a write to a closed pipe on standard output a BrokenPipeError on every system."""
    if _ON_WINDOWS and _writes_to_pipe():
        return redirect_stdout(_WindowsPipe(sys.stdout))
    return nullcontext()


def _settle_streams() -> None:
    """Drop what a closed pipe did not take, which Python would report on its way out."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
