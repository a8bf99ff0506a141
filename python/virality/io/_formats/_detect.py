"""Which format a file has, told by its content where that can be, and the reader for it."""

import importlib
import re
import zipfile
from contextlib import ExitStack
from dataclasses import replace

from virality._base._spelling import spell
from virality._errors import InputError
from virality._networks._table import Table
from virality.io._bytes._encoding import as_utf8
from virality.io._bytes._source import are_arrays, head, opened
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
    "sif": "_sif",
    "numpy": "_arrays",
    "mat": "_arrays",
}
_BINARY = {
    "parquet": (b"PAR1\x15", b"PAR1\x00", b"PAR1\x19"),
    "ipc": (b"ARROW1\x00", b"\xff\xff\xff\xff"),
    "excel": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
    "numpy": (b"\x93NUMPY",),
    "mat": (b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"),
}
_WITH_SHEETS = ("excel", "numpy", "mat")
_SIF_NAME = re.compile(r"(?i)\.sif(\.(gz|bz2|xz|zst|zip|tar))*$")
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
        file, names = opened(path, stack)
        start = head(file, 20)
        if not start:
            raise InputError("the file is empty")
        found = next((name for name, marks in _BINARY.items() if start.startswith(marks)), None)
        if start.startswith(b"PK") and found and are_arrays(zipfile.ZipFile(file).namelist()):
            found = "numpy"
        in_cells = request.format == "matrix" and found in _WITH_SHEETS
        name = found if in_cells else request.format or found
        if found not in (None, name):
            raise InputError(
                f"{spell('format', request.format)} was given, but this is {spell('format', found)}"
            )
        if name not in _BINARY:
            file = as_utf8(file, request.encoding, stack, prefer_utf8=request.plain)
            name = name or _text_format(head(file, 2**20), _may_be_sif(names, request))
        if request.sheet is not None and name not in _WITH_SHEETS:
            raise InputError(
                f"{spell('sheet', request.sheet)} was given, but this is not a workbook"
            )
        if name in _BINARY and name != "excel":
            request = replace(request, format=name)
        reader = importlib.import_module(f"virality.io._formats.{_READERS[name]}")
        table: Table = reader.read(file, request)
        return table


def _may_be_sif(names: list[str], request: Request) -> bool:
    """Only the name tells SIF from a list of edges. Options about a table's layout overrule it."""
    tabular = request.plain or request.header or request.separator is not None
    return not tabular and any(_SIF_NAME.search(name) for name in names)


def _text_format(start: bytes, sif: bool) -> str:
    flags = re.IGNORECASE | re.DOTALL
    for name, pattern in _TEXT.items():
        if re.match(pattern, start, flags):
            return name
    for pattern, what in _UNREADABLE.items():
        if re.match(pattern, start, flags):
            raise InputError(f"this is {what}")
    refuse_foreign(start)
    return "sif" if sif else "text"
