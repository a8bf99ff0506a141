"""Which format a file has, told by its content, and the reader for it."""

import importlib
import re
from contextlib import ExitStack
from dataclasses import replace

from virality._base._spelling import spell
from virality._errors import InputError
from virality._networks._table import Table
from virality.io._bytes._encoding import as_utf8
from virality.io._bytes._source import head, opened
from virality.io._formats._foreign import refuse_foreign
from virality.io._request import Request

_READERS = {
    "text": "_text",
    "matrix": "_text",
    "parquet": "_columnar",
    "ipc": "_columnar",
    "excel": "_excel",
    "mtx": "_matrix_market",
    "pajek": "_pajek",
    "graphml": "_graphml",
    "gml": "_gml",
    "gexf": "_gexf",
    "json": "_json",
}
_BINARY = {
    "parquet": (b"PAR1\x15", b"PAR1\x00", b"PAR1\x19"),
    "ipc": (b"ARROW1\x00", b"\xff\xff\xff\xff"),
    "excel": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
}
_COMMENTS = rb"(?:\s*+[#%][^\r\n]*+)*+\s*+"
_PROLOGUE = rb"(?:\s*+(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE(?:[^\[>]*+\[.*?\]\s*>|[^\[>]*+>)))*+\s*+"
_TEXT = {
    "mtx": rb"\s*+%+ ?MatrixMarket",
    "pajek": _COMMENTS + rb"\*(?:network\s|(?:[a-z]++\b.{0,2000}?[\r\n]\s*+\*)?vertices\s)",
    "graphml": _PROLOGUE + rb"<(?:\w+:)?graphml[\s>]",
    "gexf": _PROLOGUE + rb"<(?:\w+:)?gexf[\s>]",
    "gml": _COMMENTS + rb"""(?:(?!graph\b)\w++\s++(?:"[^"]*+"|[\d.]++)\s++){0,20}graph\s*+\[""",
    "json": rb"""\s*+(?:\{\s*+["}]|\[\s*+[\[{\]])""",
}
_UNREADABLE = {
    _PROLOGUE + rb"<(?:html|head|body)[\s>]": "a web page; download the raw file",
    rb"""(?:\s*+(?://[^\r\n]*+|```\w*+))++\s*+[\[{]\s*+["{]""": (
        "JSON under a comment or a code fence; remove the lines around the JSON"
    ),
    rb"\s*+<\?xml": "XML, but neither GraphML nor GEXF",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
}


def load(path: str, request: Request) -> Table:
    with ExitStack() as stack:
        file = opened(path, stack)
        start = head(file, 8)
        if not start:
            raise InputError("the file is empty")
        found = next((name for name, marks in _BINARY.items() if start.startswith(marks)), None)
        name = (
            "excel" if (request.format, found) == ("matrix", "excel") else request.format or found
        )
        if found not in (None, name):
            raise InputError(
                f"{spell('format', request.format)} was given, but this is {spell('format', found)}"
            )
        if name not in _BINARY:
            file = as_utf8(file, request.encoding, stack)
            name = name or _text_format(head(file, 2**20))
        if request.sheet is not None and name != "excel":
            raise InputError(
                f"{spell('sheet', request.sheet)} was given, but this is not a workbook"
            )
        if name in ("parquet", "ipc"):
            request = replace(request, format=name)
        reader = importlib.import_module(f"virality.io._formats.{_READERS[name]}")
        table: Table = reader.read(file, request)
        return table


def _text_format(start: bytes) -> str:
    flags = re.IGNORECASE | re.DOTALL
    for name, pattern in _TEXT.items():
        if re.match(pattern, start, flags):
            return name
    for pattern, what in _UNREADABLE.items():
        if re.match(pattern, start, flags):
            raise InputError(f"this is {what}")
    refuse_foreign(start)
    return "text"
