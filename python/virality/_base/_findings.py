"""Findings: what the reader of a result should know, such as which method ran and why.

A finding is a value, whose fields hold the facts and whose `str` is a sentence. It is logged to the
logger ``virality`` as the record's `msg`, so a handler can show the sentence or use the fields.
"""

import logging
from abc import ABC, abstractmethod
from typing import ClassVar

LOGGER = logging.getLogger("virality")


class Finding(ABC):
    # Whether it casts doubt on the result. Python shows such findings without any set-up.
    doubt: ClassVar[bool] = False

    @abstractmethod
    def __str__(self) -> str: ...


def log(finding: Finding) -> None:
    LOGGER.log(logging.WARNING if finding.doubt else logging.INFO, finding)
