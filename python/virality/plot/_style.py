"""What all figures share: the axes, the colours and the text of labels."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

from virality._base._extras import require
from virality._base._text import visible
from virality._errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, GREY = "#1f6fb2", "#d9601a", "#6b6b6b"
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_LONGEST_LABEL = 32


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        new: Axes = require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
        new.spines[["top", "right"]].set_visible(False)
        return new
    if isinstance(ax, require("matplotlib.axes", "plot").Axes):
        return cast("Axes", ax)
    raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")


def short_label(label: object) -> str:
    text = visible(str(label))
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
