"""Matplotlib's figures as SVG that can stand inside a page, several to a page."""

import unicodedata
import warnings
from collections.abc import Callable
from io import StringIO
from typing import Any, cast
from xml.etree import ElementTree

from markupsafe import Markup
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

INK, MUTED, RULE = "#1c2733", "#5a6673", "#dfe3e8"

# The widths in inches. A phone gets a drawing of its own, since a shrunken one cannot be read.
_WIDTHS = {"wide": 7.4, "narrow": 3.5}
# In ems: a digit, as page.css scales every font, and a character of East Asia or an emoji.
_DIGIT, _SQUARE = 0.56, 1.25
_STYLE: dict[str, Any] = {
    # Text stays text, so the browser finds the glyphs that Matplotlib's fonts lack.
    "svg.fonttype": "none",
    "svg.hashsalt": "virality",
    "text.parse_math": False,
    "font.size": 9.5,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.labelpad": 7,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "ytick.labelcolor": INK,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
}


def figure(name: str, description: str, draw: Callable[[Axes, bool], object]) -> Markup:
    """The wide and the narrow drawing. `draw` is told whether it is the narrow one."""
    drawings = []
    for kind, width in _WIDTHS.items():
        with style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            canvas = Figure(figsize=(width, 3))
            draw(canvas.add_subplot(), kind == "narrow")
            canvas.savefig(file := StringIO(), format="svg", transparent=True)
        root = _for_a_page(ElementTree.fromstring(file.getvalue()), f"{name}-{kind}-")
        root.attrib = {
            "viewBox": root.attrib["viewBox"],
            "class": kind,
            "role": "img",
            "aria-label": description,
        }
        drawings.append(ElementTree.tostring(root, encoding="unicode"))
    # The serializer has escaped every text and attribute.
    return Markup("".join(drawings))


def width(label: str) -> float:
    """The inches that a label may take, while a figure is drawn.

    The browser chooses the font. This allows for Matplotlib's DejaVu Sans, which is among the
    widest, and for one in which every character is as wide as a digit.
    """
    letters = "".join(c for c in label if unicodedata.east_asian_width(c) not in "WF")
    font = FontProperties()
    em = font.get_size_in_points()
    points = text_to_path.get_text_width_height_descent(letters, font, ismath=False)[0]
    squares = len(label) - len(letters)
    return (max(points, _DIGIT * em * len(letters)) + _SQUARE * em * squares) / 72


def margins(
    ax: Axes, height: float, *, left: float, right: float, top: float, bottom: float
) -> None:
    """Give the axes a `height`, and room around them, all in inches."""
    canvas = cast(Figure, ax.figure)
    width, whole = canvas.get_figwidth(), top + height + bottom
    canvas.set_figheight(whole)
    ax.set_position((left / width, bottom / whole, 1 - (left + right) / width, height / whole))


def _for_a_page(root: ElementTree.Element, prefix: str) -> ElementTree.Element:
    """Drop the date, the styles for all elements and the namespaces, and make the ids unique."""
    for element in list(root.iter()):
        element.tag = element.tag.rpartition("}")[2]
        for child in list(element):
            if child.tag.rpartition("}")[2] in ("metadata", "style"):
                element.remove(child)
        own = element.attrib = {name.rpartition("}")[2]: value for name, value in element.items()}
        for name in own.keys() & {"href", "clip-path"}:
            own[name] = own[name].replace("#", f"#{prefix}")
        if element.tag == "g":
            own.pop("id", None)
        elif "id" in own:
            own["id"] = prefix + own["id"]
    return root
