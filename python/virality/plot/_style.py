"""What all figures share: the axes and their ticks, the look of lines, and the text of labels."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, cast

from virality._base._extras import require
from virality._base._wording import visible
from virality._errors import InputError

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

BLUE, ORANGE, GREY = "#1f6fb2", "#d9601a", "#6b6b6b"
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}

COLOURS = (BLUE, ORANGE, "#1b8a6b", "#b5548f", "#b8860b", "#3fa0d0", "#5e4b9c")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X")
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)))
_MOST_MARKERS = 16
_LONGEST_LABEL = 32


def axes(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    """`ax`, or the axes of a new figure of `size` inches."""
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot")
        new: Axes = pyplot.subplots(figsize=size, layout="constrained")[1]
        new.spines[["top", "right"]].set_visible(False)
        return new
    if isinstance(ax, require("matplotlib.axes", "plot").Axes):
        return cast("Axes", ax)
    raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")


def in_points(ax: Axes) -> tuple[float, float]:
    """The width and the height of the axes."""
    scale = 72 / ax.figure.dpi
    return ax.bbox.width * scale, ax.bbox.height * scale


def small_font() -> float:
    """The size of secondary text, in points."""
    return float(require("matplotlib.font_manager", "plot").FontProperties(size="small").get_size())


def space_x_ticks(ax: Axes) -> None:
    """Give the x axis round numbers whose labels keep apart. Its scale and range must be final."""
    ticker, axis = require("matplotlib.ticker", "plot"), ax.xaxis
    low, high = ax.get_xlim()
    linear = axis.get_scale() == "linear"
    # A symmetric logarithmic axis has 0, and is logarithmic from `linthresh` on.
    first = high if linear else getattr(axis.get_transform(), "linthresh", low)
    # Small numbers have long labels.
    fewest, ems = (3, 7) if first > 1e-3 else (2, 9)
    room = max(fewest, int(in_points(ax)[0] / small_font() / ems))
    axis.set_major_formatter("{x:,.12g}")
    axis.set_minor_formatter(ticker.NullFormatter())
    if linear or high < 5 * first:
        axis.set_major_locator(ticker.MaxNLocator(room, steps=(1, 2, 5, 10), min_n_ticks=fewest))
        axis.set_minor_locator(ticker.NullLocator())
        return
    per_decade = max(room + 1, 4) / math.log10(high / first)
    subs = (1, 2, 5) if per_decade > 3 else (1, 3) if per_decade > 2 else (1,)
    axis.set_major_locator(locator := ticker.LogLocator(subs=subs, numticks=room + 2))
    if axis.get_scale() == "symlog":
        ticks = locator.tick_values(first, high)
        ax.set_xticks([0, *(tick for tick in ticks if first * (1 - 1e-9) <= tick <= high)])
    if subs == (1,) and first < 1e-4:
        axis.set_major_formatter(ticker.LogFormatterSciNotation())


def line_style(number: int, points: int) -> dict[str, Any]:
    """The look of one of several lines, which has so many `points`.

    The first 14 differ in their markers even without colour. Neighbours also differ in their
    dashes, so that a line shows through another that coincides with it.
    """
    turn, place = divmod(number, len(_MARKERS))
    every = -(-points // _MOST_MARKERS)
    return {
        "color": COLOURS[place],
        "linestyle": _DASHES[number % len(_DASHES)],
        "linewidth": 1.2,
        "marker": _MARKERS[place],
        "markersize": 4.5 if _MARKERS[place] in "osD" else 5.5,
        "markeredgewidth": 0.8,
        "markerfacecolor": "white" if turn % 2 else COLOURS[place],
        "markevery": (number % every, every) if every > 1 else None,
    }


def legend_beside(ax: Axes, entries: Sequence[Artist]) -> None:
    """A legend to the right of the axes, where it can cover no line."""
    # Matplotlib leaves out a label that begins with "_", so the texts are set afterwards.
    legend = ax.legend(
        entries,
        [""] * len(entries),
        loc="center left",
        bbox_to_anchor=(1.01, 0.5),
        frameon=False,
        fontsize="small",
        handlelength=3,
    )
    for text, entry in zip(legend.get_texts(), entries, strict=True):
        text.set(text=entry.get_label(), **PLAIN)


def short_label(label: object) -> str:
    """A long label loses its middle, since paths and addresses often differ only at the end."""
    text = visible(str(label))
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 12]}…{text[-11:]}"
