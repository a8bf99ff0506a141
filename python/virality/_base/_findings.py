"""Findings: what the user should know about an input or a result, and the one way to tell them."""

import logging
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import polars as pl

from virality._errors import AccuracyWarning, InputError, InputWarning

Kind: TypeAlias = Literal["note", "method", "caution", "accuracy", "input"]

LOGGER = logging.getLogger("virality")

_LEVELS = {"note": logging.DEBUG, "method": logging.INFO, "caution": logging.WARNING}
_WARNINGS = {"accuracy": AccuracyWarning, "input": InputWarning}
_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


@dataclass(frozen=True)
class Finding:
    """A sentence for the user, and the `facts` in it for those who word it in their own way."""

    kind: Kind
    text: str
    facts: Mapping[str, Any] = field(compare=False)

    def __str__(self) -> str:
        return self.text


_SUBJECT = ContextVar("virality subject", default="")
_COLLECTED: ContextVar[list[Finding] | None] = ContextVar("virality findings", default=None)


def tell(kind: Kind, text: str, **facts: Any) -> Finding:
    """Make a finding, and pass it on in the way that its kind calls for.

    - "note" counts rows that were merged, dropped or skipped. It is logged at the level DEBUG,
      since the network keeps it too.
    - "method" says how a result was computed. It is logged at INFO.
    - "caution" says why a result needs care. It is logged at WARNING, which needs no set-up.
    - "accuracy" says that a result may be far from the true spread, in an `AccuracyWarning`.
    - "input" says that the input may not mean what was intended, in an `InputWarning`.

    A log record has the finding as its `msg`. A warning points to the line of the user's code.
    """
    finding = Finding(kind, _SUBJECT.get() + text, facts)
    if (findings := _COLLECTED.get()) is not None:
        if finding in findings:
            return finding
        findings.append(finding)
    if kind in _WARNINGS:
        frame, level = sys._getframe(), 1  # noqa: SLF001
        while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
            frame, level = frame.f_back, level + 1
        warnings.warn(finding.text, _WARNINGS[kind], stacklevel=level)
    else:
        LOGGER.log(_LEVELS[kind], finding)
    return finding


class Note(NamedTuple):
    """The facts of a note. A reader may try several layouts, so it tells them only at the end."""

    kind: str
    rows: int
    example: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.rows:,}" + (f", such as {self.example}" if self.example else "")


def tell_notes(notes: list[Note]) -> pl.DataFrame:
    """Tell the notes, and give them as the table that a network keeps."""
    for note in notes:
        tell("note", str(note))
    schema = {"kind": pl.String, "count": pl.Int64, "example": pl.String}
    return pl.DataFrame([tuple(note) for note in notes], schema=schema, orient="row")


@contextmanager
def collected() -> Iterator[list[Finding]]:
    """A list that gets the findings of the block. Within it, the user is told each of them once."""
    token = _COLLECTED.set(findings := list[Finding]())
    try:
        yield findings
    finally:
        _COLLECTED.reset(token)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Begin each refusal and finding with what it is about, such as the name of a file."""
    prefix = subject and f"{subject}: "
    token = _SUBJECT.set(prefix or _SUBJECT.get())
    try:
        yield
    except InputError as error:
        error.args = (f"{prefix}{error}",)
        raise
    finally:
        _SUBJECT.reset(token)
