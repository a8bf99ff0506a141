"""What goes to stderr: notes, findings, warnings and errors, a line each."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from virality._base._findings import LOGGER
from virality._base._wording import visible
from virality._errors import AccuracyWarning, InputWarning


def say(line: str) -> None:
    """One line. A closed stderr does not stop the work."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(visible(line), file=sys.stderr, flush=True)


def fail(message: str) -> None:
    say(f"error: {message}")


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each warning once, as one line without its place in the code."""
    seen = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            say(f"warning: {message}")

    with warnings.catch_warnings():
        for category in (AccuracyWarning, InputWarning):
            warnings.simplefilter("always", category)
        warnings.showwarning = show
        yield


class _Printer(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._cautions: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        """A caution shows once, though a calibration and the command may both give it."""
        if (line := record.getMessage()) not in self._cautions:
            say(line)
        if record.levelno >= logging.WARNING:
            self._cautions.add(line)


@contextmanager
def printed_findings() -> Iterator[None]:
    """Show each finding as soon as the library makes it."""
    printer, level = _Printer(), LOGGER.level
    LOGGER.addHandler(printer)
    LOGGER.setLevel(logging.INFO)
    try:
        yield
    finally:
        LOGGER.setLevel(level)
        LOGGER.removeHandler(printer)
