"""Values and counts as text for a message, and text from a file made safe to show."""

import re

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
