"""Graph formats that are not read, and that could pass for delimited text."""

import re

from virality._base._spelling import spell
from virality._errors import InputError

_SIGNATURES = {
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


def refuse_foreign(start: bytes) -> None:
    """Refuse a text that starts as one of these formats does."""
    kind = next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, start)), None)
    if kind is None and _is_lgl(start):
        kind = "an LGL file"
    if kind is not None:
        raise InputError(
            f"this is {kind}, which is not read; save the network as GraphML or as a list of "
            f"edges, or say {spell('format', 'text')} if it is such a list"
        )


def _is_lgl(start: bytes) -> bool:
    """Whether lines of `# node` each open a list of neighbours, with or without weights."""
    lines = [words for line in start[: 2**16].splitlines() if (words := line.split())]
    if not lines or lines[0][0] != b"#" or any(len(words) > 2 for words in lines):
        return False
    openers = {words[-1] for words in lines if words[0] == b"#"}
    neighbours = {words[0] for words in lines if words[0] != b"#"}
    first = next((i for i, words in enumerate(lines) if words[0] != b"#"), len(lines))
    return bool(openers & neighbours) and any(words[0] == b"#" for words in lines[first:])
