"""The errors and warnings of the package."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_PREFIX = ContextVar("prefix", default="")


class ViralityError(Exception):
    """The base of every error that virality raises."""


class InputError(ViralityError, ValueError):
    """A network, file or option cannot be used as given."""


class UnsuitableOptionError(InputError):
    """A kernel cannot use one option's setting. Its caller adds the option's name and a way out."""


class TooLargeError(InputError):
    """A kernel's result would pass the size allowed. Its caller names the limit and a way out."""


class AccuracyWarning(UserWarning):
    """A result may be far from the true spread."""


class InputWarning(UserWarning):
    """The input was used, but may not mean what was intended."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line of the user's code that called into the package."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1  # noqa: SLF001
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(_PREFIX.get() + message, category, stacklevel=level)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Begin each refusal and warning with what it is about, such as the name of a file."""
    token = _PREFIX.set(f"{subject}: ")
    try:
        yield
    except InputError as error:
        error.args = (f"{subject}: {error}",)
        raise
    finally:
        _PREFIX.reset(token)
