"""Evidence that input was misread. It is a refusal, unless the user turns `strict` off."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from virality._base import _options
from virality._base._spelling import spell
from virality._errors import InputError, InputWarning, warn

_STRICT = ContextVar("virality strict", default=True)


@contextmanager
def strictness(strict: object) -> Iterator[None]:
    token = _STRICT.set(_options.flag("strict", strict))
    try:
        yield
    finally:
        _STRICT.reset(token)


def doubt(evidence: str) -> None:
    """Refuse input for which no option of its own can say that it is meant as it stands."""
    if _STRICT.get():
        raise InputError(f"{evidence}; if it is meant as it stands, say {spell('strict', False)}")
    warn(evidence, InputWarning)
