"""Findings: what the reader of a result should know, such as which method ran and why.

A finding is a value, whose fields hold the facts and whose `str` is a sentence. It is logged to the
logger ``virality`` as the record's `msg`, so a handler can show the sentence or use the fields.
"""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import ClassVar

LOGGER = logging.getLogger("virality")


class Finding(ABC):
    # Whether it casts doubt on the result. Python shows such findings without any set-up.
    doubt: ClassVar[bool] = False

    @abstractmethod
    def __str__(self) -> str: ...


_COLLECTED: ContextVar[list[Finding] | None] = ContextVar("virality findings", default=None)


@contextmanager
def collected() -> Iterator[list[Finding]]:
    """A list that gets each finding made within the block, whatever the level of the logger."""
    token = _COLLECTED.set(findings := list[Finding]())
    try:
        yield findings
    finally:
        _COLLECTED.reset(token)


_BRIEF: ContextVar[bool] = ContextVar("virality brief", default=False)


@contextmanager
def brief() -> Iterator[None]:
    """Within the block, nobody wants the findings that take work of their own."""
    token = _BRIEF.set(True)
    try:
        yield
    finally:
        _BRIEF.reset(token)


def is_brief() -> bool:
    return _BRIEF.get()


def wants_costly_findings() -> bool:
    return LOGGER.isEnabledFor(logging.INFO) and not is_brief()


def log(finding: Finding) -> None:
    if (findings := _COLLECTED.get()) is not None:
        findings.append(finding)
    LOGGER.log(logging.WARNING if finding.doubt else logging.INFO, finding)
