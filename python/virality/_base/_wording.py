"""How a message shows a value, and how it names an option or a function.

The same refusal says ``steps=2`` to a Python user and ``--steps 2`` on the command line. Messages
therefore never write an option out: they ask the spelling that is in force. The rest of a message,
with the user's labels and file names, is never touched.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Control characters, line separators, and the marks that reorder text.
HIDDEN = r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]"


def visible(text: str, *, keep: str = "") -> str:
    """`text` with each character that a terminal would obey spelled out, except those in `keep`."""
    return re.sub(HIDDEN, lambda hit: hit[0] if hit[0] in keep else ascii(hit[0])[1:-1], text)


def short_repr(value: object) -> str:
    """The `repr` of any value, cut to fit in a message."""
    try:
        text = repr(value)
    except ValueError:
        # Python refuses to write out an integer of thousands of digits.
        return f"<{type(value).__name__} too long to show>"
    return text if len(text) <= 60 else f"{text[:45]}...{text[-10:]}"


def shown(value: object) -> str:
    """A value for a message: quoted, escaped and short."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return short_repr(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class Spelling:
    """The spelling of Python. Another interface overrides what it writes differently."""

    def name(self, option: str) -> str:
        """An option may be given as "function.option", where it needs a flag of its own."""
        return option.rpartition(".")[2]

    def option(self, option: str, value: object) -> str:
        return f"{self.name(option)}={'' if value is None else _literal(value)}"

    def function(self, name: str) -> str:
        return name

    def command(self, name: str) -> str:
        """A function that is a command of its own on the command line."""
        return name

    def sir(self) -> str:
        return "model=models.SIR(infectious)"

    def detection(self) -> str:
        """The policies that detect cases."""
        return "policy.isolate() or policy.test(every) in a list"

    def in_time(self, column: str | None) -> str:
        """How to read a table as contacts in time."""
        option = "time=..." if column is None else f"time={_literal(column)}"
        return f"Contacts or read_contacts, with {option}"

    def parse_times(self) -> str:
        """A further way out for times in an unknown format, with its leading comma."""
        return ", or convert the column with Polars, as in .str.to_datetime(format)"

    def renamed(self, column: str) -> str:
        """How to give a column of the nodes another name."""
        return f"another name, as in pl.col({column!r}).alias('group')"

    def merged(self) -> str:
        """How to get the static network of a log."""
        return "pass contacts.merged()"

    def at_rate(self) -> str:
        """How to multiply the rates of a network."""
        return "at_rate(factor)"

    def swept_rate(self) -> str:
        """The option of a sweep that lists factors on the rates."""
        return "rate="

    def interactions(self) -> str:
        return "Network.from_interactions"

    def weighted_cascade(self) -> str:
        return "probability=weighted_cascade()"

    def contact_rate(self, exposure: str | None) -> str:
        arguments = "rate" if exposure is None else f"rate, {_literal(exposure)}"
        return f"probability=contact_rate({arguments})"


def _literal(value: object) -> str:
    if not isinstance(value, str):
        return short_repr(value)
    return f'"{value}"' if re.fullmatch(r"[\w .-]{0,58}", value) else short_repr(value)


_PYTHON = Spelling()
_SPELLING: ContextVar[Spelling] = ContextVar("virality spelling", default=_PYTHON)


def spelling() -> Spelling:
    return _SPELLING.get()


def spell(option: str, value: object = None) -> str:
    """An option as the user would write it, with a value if one is given."""
    return spelling().option(option, value)


@contextmanager
def spelled_by(other: Spelling) -> Iterator[None]:
    token = _SPELLING.set(other)
    try:
        yield
    finally:
        _SPELLING.reset(token)
