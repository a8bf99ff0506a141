"""Which format a file has, told by its content where that can be, and the reader for it."""

import importlib
import re
import zipfile
from contextlib import ExitStack
from dataclasses import replace

from virality._base._wording import spell
from virality._errors import InputError
from virality._networks._tables._edge_table import Table
from virality.io._bytes import are_arrays, as_utf8, head, opened
from virality.io._request import Request

# The other formats have a module of their own name.
_READERS = {"matrix": "text", "parquet": "columnar", "ipc": "columnar", "mtx": "matrix_market"}
_READERS |= {"numpy": "arrays", "mat": "arrays", "graphml": "xml", "gexf": "xml"}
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
_FOREIGN = {
    "a GDF file": rb"(?i)\s*nodedef>",
    "a DOT file": rb"(?is)\s*(/\*.*?\*/\s*)?(strict\s+)?(di)?graph\b[^\r\n{,;\t]*\s*\{\s*[^'\s}]",
    "a UCINET DL file": rb"(?i)\s*dl[\s,]+(n[rcm]?|format)\s*=",
    "a Netdraw VNA file": rb"(?i)\s*\*(node|tie) data",
    "Octave's own text": rb"# Created by Octave (?![^\n]*+\n[^\n]*+\n# type: sparse)",
    "a LEDA file": rb"\s*LEDA\.GRAPH",
    "a Tulip file": rb'\s*\(tlp "',
    "a DIMACS file": rb"(c( [^\r\n]*+)?[\r\n]++)*+p (edge|col|sp|max|min) \d+ \d+",
    "a NetworkX adjacency list": rb"#[^\r\n]*+[\r\n]++# GMT \w{3} \w{3} ",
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
            # Only the name tells SIF from a list of edges. Options about a table overrule it.
            tabular = request.plain or request.header or request.separator is not None
            sif = not tabular and any(map(_SIF_NAME.search, names))
            name = name or _text_format(head(file, 2**20), sif)
        if request.sheet is not None and name not in _WITH_SHEETS:
            raise InputError(
                f"{spell('sheet', request.sheet)} was given, but this is not a workbook"
            )
        # For a grid of cells, the option itself says whether they are a matrix.
        if name not in ("text", "excel"):
            request = replace(request, format=name)
        reader = importlib.import_module(f"virality.io._formats._{_READERS.get(name, name)}")
        table: Table = reader.read(file, request)
        return table


def _text_format(start: bytes, sif: bool) -> str:
    flags = re.IGNORECASE | re.DOTALL
    for name, pattern in _TEXT.items():
        if re.match(pattern, start, flags):
            return name
    for pattern, what in _UNREADABLE.items():
        if re.match(pattern, start, flags):
            raise InputError(f"this is {what}")
    # These formats are not read, and could pass for delimited text.
    kind = next((kind for kind, mark in _FOREIGN.items() if re.match(mark, start)), None)
    if kind is None and _is_lgl(start):
        kind = "an LGL file"
    if kind is not None:
        raise InputError(
            f"this is {kind}, which is not read; save the network as GraphML or as a list of "
            f"edges, or say {spell('format', 'text')} if it is such a list"
        )
    return "sif" if sif else "text"


def _is_lgl(start: bytes) -> bool:
    """Whether lines of `# node` each open a list of neighbours, with or without weights."""
    lines = [words for line in start[: 2**16].splitlines() if (words := line.split())]
    if not lines or lines[0][0] != b"#" or any(len(words) > 2 for words in lines):
        return False
    openers = {words[-1] for words in lines if words[0] == b"#"}
    neighbours = {words[0] for words in lines if words[0] != b"#"}
    first = next((i for i, words in enumerate(lines) if words[0] != b"#"), len(lines))
    return bool(openers & neighbours) and any(words[0] == b"#" for words in lines[first:])
