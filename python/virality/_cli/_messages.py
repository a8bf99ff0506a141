"""What goes to stderr: notes, findings, warnings and errors, a line each."""

import logging
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from virality._base._findings import LOGGER
from virality._base._text import visible
from virality._errors import AccuracyWarning, InputWarning


def tell(line: str) -> None:
    """One line. A closed stderr does not stop the work."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(visible(line), file=sys.stderr, flush=True)


def fail(message: str) -> None:
    tell(f"error: {message}")


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each warning once, as one line without its place in the code."""
    seen = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            tell(f"warning: {message}")

    with warnings.catch_warnings():
        for category in (AccuracyWarning, InputWarning):
            warnings.simplefilter("always", category)
        warnings.showwarning = show
        yield


class _Printer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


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


_DOUBT = re.compile(r"Viral Centrality may be far from the true spread: (.*)\. Check with")


@contextmanager
def doubts_as_caveats() -> Iterator[None]:
    """Once Viral Centrality is declared trusted, word a doubt about it as that verdict's limit."""
    usual = warnings.showwarning

    def show(message: Warning | str, *rest: Any, **named: Any) -> None:
        if doubt := _DOUBT.match(str(message)):
            tell(
                f"that verdict is on the mean error, and single scores may be further off: "
                f"{doubt[1]}; --by simulate gives each score with its error"
            )
        else:
            usual(message, *rest, **named)

    warnings.showwarning = show
    try:
        yield
    finally:
        warnings.showwarning = usual
