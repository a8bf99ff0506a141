"""Epidemic curves, with their bands."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Floats
from virality._base._extras import require
from virality._base._wording import shown
from virality._errors import InputError
from virality._networks._tables._to_polars import FrameLike
from virality.plot._style import GREY, PLAIN, axes, legend_beside, line_style, short_label
from virality.plot._tables import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STATES = {"new": "new cases", "infectious": "infectious cases", "total": "cases so far"}
_BAND = ("low", "median", "high")
_MOST_GROUPS = 60
# A tail is flat while it stays within this share of the highest count.
_FLAT = 0.01


class _Curve(NamedTuple):
    # For each group, the rows step, low, median and high. Without groups the one key is ().
    groups: dict[tuple[Any, ...], Floats]
    # Which outbreaks it is of, if not all.
    kept: str


def epidemic_curve(
    curve: FrameLike | Mapping[Any, FrameLike],
    *,
    state: Literal["new", "infectious", "total"] = "new",
    ax: Axes | None = None,
) -> Axes:
    """Plot the median of the cases at each step, in a band that holds 95% of the outbreaks.

    A curve that was counted `by` groups gets a row for each group, all on one scale. One with a
    `min_size` says what share of the outbreaks it shows. The x axis ends where every band has
    become flat, and ``ax.set_xlim`` brings the rest back.

    Parameters
    ----------
    curve
        The result of `virality.epidemic_curve`, or a mapping of names to several of them, whose
        steps should be equally long.
    state
        The cases to show: the ``"new"`` ones, the ``"infectious"`` ones, or the ``"total"`` so far.
    ax
        Where to draw. A new figure grows with the number of groups.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        For another kind of table, an unknown state, or more than 60 groups.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b", "b"], "target": ["b", "c", "d"]})
    >>> curve = vr.epidemic_curve(vr.Network(edges, probability=1.0), "a", every=1)
    >>> vr.plot.epidemic_curve(curve, state="total").lines[0].get_ydata().tolist()
    [1.0, 3.0, 3.0]
    """
    _options.choice("state", state, tuple(_STATES))
    named = isinstance(curve, Mapping)
    tables = curve.items() if isinstance(curve, Mapping) else [(None, curve)]
    curves = {
        name: _read(table, state, f"curve {shown(name)}" if named else "curve")
        for name, table in tables
    }
    groups = list(dict.fromkeys(group for each in curves.values() for group in each.groups))
    if not groups:
        raise InputError("the mapping holds no curve; give it a name and a curve for each line")
    if () in groups and len(groups) > 1:
        raise InputError("only some of the curves have groups; count all of them in the same way")
    if len(groups) > _MOST_GROUPS:
        raise InputError(
            f"{len(groups):,} groups are too many for one figure; filter the curve to "
            f"{_MOST_GROUPS} or fewer"
        )
    bands = [band for each in curves.values() for band in each.groups.values()]
    first, last = min(band[0, 0] for band in bands), max(band[0, -1] for band in bands)
    top = max(1, *(band[1:].max() for band in bands))
    end = max(_flat_from(band, _FLAT * top) for band in bands)
    end = min(last, end + max(1, (end - first) / 20))

    ax = axes(ax, (8.4 if named else 6.4, max(4.2, 1 + 0.42 * len(groups))))
    shift = require("matplotlib.transforms", "plot").Affine2D
    floors = {group: 1.15 * top * row for row, group in enumerate(reversed(groups))}
    entries = []
    for number, (name, (own, kept)) in enumerate(curves.items()):
        style = line_style(number, int(end - first) + 1)
        if end > first and (not named or len(groups) > 1):
            style["marker"] = ""
        for group, band in own.items():
            steps, low, median, high = _continued(band, last, state)
            where = shift().translate(0, floors[group]) + ax.transData
            ax.fill_between(
                steps, low, high, color=style["color"], alpha=0.2, lw=0, transform=where
            )
            (line,) = ax.plot(steps, median, transform=where, **style)
        line.set_label(short_label(name) + (kept and f"\n{kept}"))
        entries.append(line)
    if named:
        legend_beside(ax, entries)
    else:
        ax.set_title(curves[None].kept, loc="left", fontsize="medium", color=GREY)

    ticks = require("matplotlib.ticker", "plot").MaxNLocator
    ax.xaxis.set_major_locator(ticks("auto", steps=(1, 2, 5, 10), integer=True, min_n_ticks=1))
    caption = f"{_STATES[state]}, median and 95% band"
    if groups == [()]:
        ax.yaxis.set_major_locator(ticks("auto", steps=(1, 2, 5, 10), integer=True))
    else:
        ax.set_yticks([*floors.values()], [short_label(*g) for g in floors], va="bottom", **PLAIN)
        ax.grid(axis="y", color="#dddddd", lw=0.6)
        ax.set_axisbelow(True)
        caption += f"\neach row runs from 0 to {top:,.6g}"
    ax.set(xlabel="step", ylabel=caption, xlim=(first - 0.5, end + 0.5))
    ax.set_ylim(-0.02 * top * len(groups) ** 0.5, max(floors.values()) + 1.05 * top)
    return ax


def _read(table: object, state: str, option: str) -> _Curve:
    result = Result(table, "epidemic_curve", option)
    states, steps, names = result.labels("state"), result.amounts("step"), result.frame.columns
    # The column of the groups has the user's name, and stands between these two.
    by = names[names.index("step") + 1 : names.index("state")][:1]
    keys = [result.column(name).alias("group") for name in by]
    rows = pl.DataFrame([*keys, steps, *map(result.amounts, _BAND)])
    if (rows := rows.filter(states.cast(pl.String) == state)).is_empty():
        raise result.refusal(f"it has no rows of the state {shown(state)}")
    rows = result.distinct(rows, rows.columns[: -len(_BAND)])
    parts = rows.partition_by("group", as_dict=True) if by else {(): rows}
    groups = {key: part.sort("step")["step", *_BAND].to_numpy().T for key, part in parts.items()}
    if not result.has("share") or (share := result.amounts("share")[0]) == 1:
        return _Curve(groups, "")
    digits = 2 if share < 0.99 else 5
    return _Curve(groups, f"the largest {100 * share:.{digits}g}% of the outbreaks")


def _flat_from(band: Floats, within: float) -> float:
    """The step from which the median and the band stay near their last values."""
    moving = np.abs(band[1:] - band[1:, -1:]).max(axis=0) > within
    return float(band[0, np.flatnonzero(moving).max(initial=-1) + 1])


def _continued(band: Floats, last: float, state: str) -> Floats:
    """The band until the step `last` of a longer curve. An outbreak that has ended stays so."""
    if band[0, -1] == last:
        return band
    after = band[1:, -1] * (state != "new")
    return np.column_stack([band, [band[0, -1] + 1, *after], [last, *after]])
