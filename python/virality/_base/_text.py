"""Text from a file, made safe to show."""

import re

# Control characters, line separators, and the marks that reorder text.
HIDDEN = r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]"


def visible(text: str, *, keep: str = "") -> str:
    """`text` with each character that a terminal would obey spelled out, except those in `keep`."""
    return re.sub(HIDDEN, lambda hit: hit[0] if hit[0] in keep else ascii(hit[0])[1:-1], text)
