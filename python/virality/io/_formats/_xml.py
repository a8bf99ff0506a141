"""XML as a stream of elements. Entities are refused, and nothing outside the file is read."""

import re
from collections.abc import Collection, Iterator
from typing import IO, NamedTuple, NoReturn
from xml.etree.ElementTree import Element
from xml.parsers import expat

from virality._base._limits import check_limit, limit
from virality._base._wording import shown
from virality._errors import InputError
from virality.io._bytes import check_document, chunks

# Under an external DTD the parser drops unknown entities from attributes; without, it refuses them.
_EXTERNAL_DOCTYPE = re.compile(rb"<!DOCTYPE[^\[>]{0,2000}>")


def _line_ends(found: re.Match[bytes]) -> bytes:
    return b"\n" * found[0].count(b"\n")


class Found(NamedTuple):
    element: Element
    parents: tuple[Element, ...]
    """From the root down."""
    line: int


def elements(file: IO[bytes], tags: Collection[str]) -> Iterator[Found]:
    """Each element with one of `tags`, as it closes. Tags lose their namespace prefix.

    A processing instruction counts as an element whose tag is its target after a question mark.
    """
    check_document(file)
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    path: list[Element] = []
    lines: list[int] = []
    ready: list[Found] = []
    deepest = limit("nesting")

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(Element(tag.rpartition(":")[2], attributes))
        lines.append(parser.CurrentLineNumber + skipped)
        if len(path) > deepest:
            check_limit("nesting", len(path), f"elements are nested {len(path):,} deep")

    def end(_: str) -> None:
        element, line = path.pop(), lines.pop()
        if element.tag in tags:
            ready.append(Found(element, tuple(path), line))
        elif path:
            path[-1].append(element)

    def text(data: str) -> None:
        if not path or len(path[-1]):
            return
        # Blanks are the layout of the file, except in a value of GraphML.
        if path[-1].text or not data.isspace() or path[-1].tag == "data":
            path[-1].text = (path[-1].text or "") + data

    def instruction(target: str, data: str) -> None:
        if (element := Element(f"?{target}")).tag in tags:
            element.text = data
            ready.append(Found(element, tuple(path), parser.CurrentLineNumber + skipped))

    def entity(name: str, *_: object) -> NoReturn:
        raise InputError(
            f"line {parser.CurrentLineNumber + skipped} uses the XML entity {shown(name)}, and "
            "entities are never expanded; write its text out and remove the DOCTYPE"
        )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.ProcessingInstructionHandler = text, instruction
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    file.seek(0)
    skipped = 0
    try:
        for i, chunk in enumerate(chunks(file)):
            if i == 0:
                skipped = chunk[: len(chunk) - len(chunk.lstrip())].count(b"\n")
                chunk = _EXTERNAL_DOCTYPE.sub(_line_ends, chunk.lstrip(), count=1)
            parser.Parse(chunk, False)
            yield from ready
            ready.clear()
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(
            f"the XML is damaged or cut short at line {error.lineno + skipped}: "
            f"{expat.ErrorString(error.code)}"
        ) from error
    yield from ready
