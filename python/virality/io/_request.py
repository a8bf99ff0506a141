"""What the caller asked of a reader."""

import re
from dataclasses import dataclass

from virality._base import _options

FORMATS: tuple[str, ...] = ("text", "matrix", "parquet", "ipc", "excel", "mtx", "pajek", "graphml")
FORMATS += ("gml", "gexf", "json", "sif", "numpy", "mat")
_OTHER_NAMES = {
    **dict.fromkeys(("csv", "tsv", "txt", "edgelist", "snap", "konect"), "text"),
    **dict.fromkeys(("arrow", "feather"), "ipc"),
    **dict.fromkeys(("xlsx", "xls", "ods", "nodexl"), "excel"),
    **dict.fromkeys(("matrix-market", "matrix_market", "matrixmarket"), "mtx"),
    **dict.fromkeys(("node-link", "jsonl", "ndjson", "cyjs", "vosviewer", "kumu"), "json"),
    **dict.fromkeys(("npy", "npz"), "numpy"),
    "matlab": "mat",
    "adjacency": "matrix",
    "net": "pajek",
}
_SEPARATOR_NAMES = {"\\t": "\t", "tab": "\t", " ": "", "space": "", "whitespace": "", "\\s+": ""}


@dataclass
class Request:
    format: str | None = None
    header: bool | None = None
    separator: str | None = None
    """Empty for runs of spaces and tabs."""
    encoding: str | None = None
    sheet: str | int | None = None
    source: object = None
    target: object = None
    missing: object = None
    time: object = None
    end: object = None
    raw: bool = False
    """Whether to keep the rows that the file marks as left out."""
    plain: bool = False
    """Whether the file is a table about nodes, as opposed to edges."""
    timed: bool = False
    """Whether the file is a log of contacts."""

    def __post_init__(self) -> None:
        if self.format is not None:
            name = self.format.lower() if isinstance(self.format, str) else None
            self.format = _options.choice(
                "format", self.format if name is None else _OTHER_NAMES.get(name, name), FORMATS
            )
        if self.header is not None and not isinstance(self.header, bool):
            raise _options.refusal("header", "True, False or None", self.header)
        if self.separator is not None:
            text = self.separator
            plain = isinstance(text, str) and re.sub("[\t\x01\x1f]", " ", text).isprintable()
            if not plain or not text or '"' in text:
                wanted = "text without quotes or line ends, such as ';'"
                raise _options.refusal("separator", wanted, text)
            self.separator = _SEPARATOR_NAMES.get(text, text)
        if self.encoding is not None:
            check_encoding(self.encoding)
        if isinstance(self.sheet, bool) or not isinstance(self.sheet, str | int | None):
            raise _options.refusal("sheet", "a name or a number", self.sheet)


def check_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        raise _options.refusal("encoding", "a known one, such as 'cp1252'", name) from None
    return name
