"""The epidemic threshold, marked on a figure whose x axis is beta or the rate."""

from __future__ import annotations

import math
import numbers
from typing import TYPE_CHECKING, Any, NamedTuple

from virality._base import _options
from virality._base._extras import require
from virality._base._wording import spell
from virality._errors import InputError
from virality._networks._tables._to_polars import is_frame
from virality.plot._style import GREY, PLAIN, in_points, short_label, small_font
from virality.plot._tables import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_ROW_HEIGHT = 1.4
_LINE: dict[str, Any] = {"color": GREY, "lw": 0.8, "ls": "--", "zorder": 1.5}


class Threshold(NamedTuple):
    value: float
    name: str


def read_thresholds(threshold: object, parameter: str) -> list[Threshold]:
    """The thresholds to mark on an axis of `parameter`. A method that has no value is left out."""
    if threshold is None:
        return []
    if isinstance(threshold, numbers.Real):
        return [Threshold(_options.number("threshold", threshold, ends="[]"), "threshold")]
    if not is_frame(threshold):
        raise _options.refusal(
            "threshold", "a number or the result of epidemic_threshold", threshold
        )
    result = Result(threshold, "epidemic_threshold", "threshold")
    methods, betas = result.labels("method"), result.numbers("beta")
    if parameter != "beta":
        raise InputError(
            f"epidemic_threshold gives values of beta, but this sweep is over {parameter}; give "
            f"{spell('threshold')} a {parameter} as a number, or sweep with {spell('beta')}"
        )
    return [
        Threshold(beta, short_label(method).replace("_", "-"))
        for method, beta in zip(methods, betas, strict=True)
        if beta is not None
    ]


def _label(name: str, value: float, low: float, high: float) -> str:
    figure = "∞" if math.isinf(value) else f"{float(f'{value:.3g}'):,g}"
    if low <= value <= high:
        return f"{name} {figure}"
    # Without a line, the legend does not explain the label.
    text = f"{name} {figure}" if name == "threshold" else f"{name} threshold {figure}"
    return f"← {text}" if value < low else f"{text} →"


def mark_thresholds(ax: Axes, thresholds: list[Threshold]) -> list[Line2D]:
    """Draw a line at each threshold, up to its label. Returns the entries for the legend.

    Each label has a row of its own above the data, so labels cannot meet however close the lines
    are. A threshold outside the x axis has no line, and its label points the way. The limits of
    the x axis must be final.
    """
    if not thresholds:
        return []
    transforms = require("matplotlib.transforms", "plot")
    size = small_font()
    _add_headroom(ax, (len(thresholds) + 0.5) * _ROW_HEIGHT * size)
    low, high = ax.get_xlim()
    for row, (value, name, rightwards) in enumerate(_rows(ax, thresholds)):
        drop = (row + 0.3) * _ROW_HEIGHT * size
        if low <= value <= high:
            line = ax.axvline(value, **_LINE)
            lowered = transforms.ScaledTranslation(0, -drop / 72, ax.figure.dpi_scale_trans)
            line.set_transform(ax.get_xaxis_transform() + lowered)
        ax.annotate(
            _label(name, value, low, high),
            (min(max(value, low), high), 1),
            (4 if rightwards else -4, -drop),
            xycoords=ax.get_xaxis_transform(),
            textcoords="offset points",
            ha="left" if rightwards else "right",
            va="top",
            color="#444444",
            fontsize=size,
            zorder=1.6,
            bbox={"facecolor": ax.get_facecolor(), "edgecolor": "none", "pad": 0.5},
            **PLAIN,
        )
    return [require("matplotlib.lines", "plot").Line2D([], [], label="epidemic threshold", **_LINE)]


def _rows(ax: Axes, thresholds: list[Threshold]) -> list[tuple[float, str, bool]]:
    """The thresholds from the top row down, each with whether its label runs to the right.

    Labels run towards the side with room, and pass over the lines that end in lower rows.
    """
    low, high = ax.get_xlim()
    outside = [(x, name, x < low) for x, name in thresholds if not low <= x <= high]
    inside = sorted(each for each in thresholds if low <= each.value <= high)
    to_fraction = ax.transScale + ax.transLimits
    places = [to_fraction.transform((each.value, 1))[0] for each in inside]
    if places and (places[-1] < 0.6 or places[0] > 0.4):
        turn = len(places) if places[0] + places[-1] < 1 else 0
    else:
        turn = sum(place < 0.5 for place in places)
    return [
        *outside,
        *((x, name, True) for x, name in inside[:turn]),
        *((x, name, False) for x, name in reversed(inside[turn:])),
    ]


def _add_headroom(ax: Axes, points: float) -> None:
    free = min(points / in_points(ax)[1], 0.5)
    top = (ax.transScale + ax.transLimits).inverted().transform((0.5, 1 / (1 - free)))[1]
    # Autoscaling stays on, so that the user can still change to a logarithmic axis.
    ax.set_ylim(top=top, auto=None)
