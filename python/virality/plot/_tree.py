"""Who infected whom, along time."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from virality._analysis._trace import Trace
from virality._base import _options
from virality._base._arrays import Floats
from virality._base._extras import require
from virality._base._wording import counted, shown, spell
from virality._errors import InputError
from virality._networks._tables._to_polars import FrameLike
from virality.plot._style import (
    BLUE,
    GREY,
    ORANGE,
    PLAIN,
    axes,
    in_points,
    legend_beside,
    short_label,
    small_font,
    space_x_ticks,
)
from virality.plot._tables import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TIMES = ("infected", "infectious", "onset", "recovered")
_SECONDS = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
# A new figure grows to so many rows. A row needs so many points for a name, and for its periods.
_MOST_ROWS = 60
_ROOM_FOR_NAME = 7
_ROOM_FOR_PERIODS = 1.5


class _Tree(NamedTuple):
    """Cases from the top row down."""

    nodes: pl.Series
    # The row of each case's infector, or its own if it has none.
    infectors: list[int]
    # A row for each of `_TIMES`, with NaN where one does not apply.
    times: Floats
    # The probability of each case's link to its infector, which is 1 in a simulation.
    chances: Floats


def transmission_tree(
    cases: FrameLike | Trace, *, trial: int | None = None, ax: Axes | None = None
) -> Axes:
    """Plot who infected whom in one outbreak, with a row for each case and time along the x axis.

    A line runs down from the infector's row at the time of each infection. A bar shows when the
    case is infectious, and reaches the edge if it never recovers. As the rows get narrow, they
    lose their names, and then their bars and onsets.

    For a trace it draws the likeliest tree at its mean times, and a doubtful link is fainter.

    Parameters
    ----------
    cases
        The result of `virality.simulate_outbreaks` or of `virality.trace`.
    trial
        The outbreak to draw, if `cases` holds several.
    ax
        Where to draw. A new figure names up to 80 cases, and a taller one of your own names more.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        For another kind of table, or unless one trial is chosen. The message names the largest.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"]})
    >>> cases = vr.simulate_outbreaks(vr.Network(edges, probability=1.0), "a", trials=5)
    >>> [label.get_text() for label in vr.plot.transmission_tree(cases, trial=0).get_yticklabels()]
    ['a', 'b', 'c']
    """
    table = cases.tree if isinstance(cases, Trace) else cases
    result = Result(table, "simulate_outbreaks or trace", "cases")
    if trial is not None or not result.has("probability"):
        _keep_trial(result, _options.optional_whole("trial", trial))
    dtype = result.column("infected").dtype
    times, caption = _times(result)
    tree = _arranged(result, times)

    ax = axes(ax, (7.5, 1.3 + 0.15 * min(max(len(tree.nodes), 5), _MOST_ROWS)))
    _draw(ax, tree)
    ax.set_xlabel(caption, **PLAIN)
    if isinstance(dtype, pl.Datetime):
        dates = require("matplotlib.dates", "plot")
        ax.xaxis.set_major_locator(ticks := dates.AutoDateLocator(dtype.time_zone, 3, 8))
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks, dtype.time_zone))
    else:
        space_x_ticks(ax)
        if np.abs(ax.get_xlim()).max() >= 1e5:
            # Timestamps have long labels.
            ax.locator_params("x", nbins=3)
    return ax


def _keep_trial(result: Result, trial: int | None) -> None:
    trials = result.labels("trial")
    if trial is None and trials.n_unique() == 1:
        return
    if trial is None or not (kept := result.numbers("trial") == trial).any():
        largest = trials.mode().min()
        fault = "and a tree shows one" if trial is None else f"but no trial {trial}"
        raise InputError(
            f"the cases are of {counted(trials.n_unique(), 'trial')}, {fault}; the largest is "
            f"{spell('trial', largest)}, with {counted(int((trials == largest).sum()), 'case')}"
        )
    result.frame = result.frame.filter(kept)


def _times(result: Result) -> tuple[Floats, str]:
    """The times as places on the x axis, and its caption."""
    dtype = result.column("infected").dtype
    if not isinstance(dtype, pl.Datetime | pl.Duration):
        return np.array([result.numbers(name) for name in _TIMES]), "time"
    if odd := [name for name in _TIMES if result.column(name).dtype not in (dtype, pl.Null)]:
        raise result.refusal(f"its column {shown(odd[0])} does not hold {dtype}")
    times = np.array([result.column(name).cast(dtype).to_numpy() for name in _TIMES])
    if isinstance(dtype, pl.Datetime):
        zone = f" ({dtype.time_zone})" if dtype.time_zone else ""
        return require("matplotlib.dates", "plot").date2num(times), f"time{zone}"
    seconds = times / np.timedelta64(1, "s")
    span = np.nanmax(seconds) - np.nanmin(seconds)
    unit = next((name for name, length in _SECONDS.items() if span >= 2 * length), "seconds")
    return seconds / _SECONDS[unit], f"time in {unit}"


def _arranged(result: Result, times: Floats) -> _Tree:
    """Each case above those that it led to, the latest of them first, so that no lines cross."""
    nodes, infectors = result.labels("node"), result.column("infector").to_list()
    if (again := nodes.is_duplicated()).any():
        raise result.refusal(f"node {shown(nodes.filter(again)[0])} is a case twice in one trial")
    labels = nodes.to_list()
    infected_by: dict[object, list[int]] = {}
    for case in np.argsort(times[0], kind="stable").tolist():
        infected_by.setdefault(infectors[case], []).append(case)
    order: list[int] = []
    rows: dict[object, int] = {}
    waiting = infected_by.pop(None, [])[::-1]
    while waiting:
        order.append(case := waiting.pop())
        rows[labels[case]] = len(rows)
        waiting += infected_by.pop(labels[case], [])
    if infected_by:
        infector = shown(next(iter(infected_by)))
        raise result.refusal(f"no chain of its cases leads to the infector {infector}")
    above = [rows.get(infectors[case], row) for row, case in enumerate(order)]
    chances = result.amounts("probability") if result.has("probability") else np.ones(len(nodes))
    return _Tree(nodes.gather(order), above, times[:, order], np.minimum(chances, 1)[order])


def _draw(ax: Axes, tree: _Tree) -> None:
    rows, (infected, infectious, onset, recovered) = np.arange(len(tree.nodes)), tree.times
    room = min(in_points(ax)[1] / len(rows), 12)
    with_periods, is_first = room >= _ROOM_FOR_PERIODS, rows == tree.infectors
    shown_times = tree.times if with_periods else infected
    known = shown_times[~np.isnan(shown_times)]
    first, last = (known.min(), known.max()) if len(known) else (0, 0)
    margin = 0.03 * (last - first) or 0.5
    # A case's own line goes on until the last infection that leaves it.
    until = np.fmax(infected, infectious) if with_periods else infected.copy()
    np.fmax.at(until, tree.infectors, infected)

    width, size = np.clip(room / 5, 0.25, 0.9), np.clip(room / 2.2, 2.2 if with_periods else 1.6, 5)
    links = ax.vlines(infected, tree.infectors, rows, GREY, lw=width)
    if (tree.chances < 1).any():
        links.set(color="black", linewidth=1.5 * width, alpha=0.08 + 0.92 * tree.chances**2)
        ax.set_title("the fainter a link, the less likely it is", loc="left", fontsize=small_font())
    ax.hlines(rows, infected, until, GREY, lw=width)
    starts = infected[is_first], rows[is_first]
    entries = [*ax.plot(*starts, "s", color="black", ms=5, zorder=4, label="starting case")]
    marks = [
        ("infected", "o", "black" if with_periods else BLUE, np.where(is_first, np.nan, infected))
    ]
    if with_periods:
        ends = np.where(np.isnan(recovered), last + margin, recovered)
        bars = ax.hlines(rows, infectious, ends, BLUE, lw=0.55 * room, alpha=0.45, zorder=1)
        bars.set_label("infectious")
        marks.append(("onset of symptoms", "D", ORANGE, onset))
    for label, marker, colour, at in marks:
        if not np.isnan(at).all():
            entries += ax.plot(at, rows, marker, color=colour, ms=size, mew=0, label=label)
    legend_beside(ax, [*entries, bars] if with_periods else entries)

    if room >= _ROOM_FOR_NAME:
        names = [short_label(node) for node in tree.nodes]
        ax.set_yticks(rows, names, fontsize=min(small_font(), 0.85 * room), **PLAIN)
    else:
        ax.set(yticks=[], ylabel=counted(len(rows), "case"))
    ax.tick_params(axis="y", length=0)
    edge = max(0.7, len(rows) / 80)
    ax.set(xlim=(first - margin, last + margin), ylim=(len(rows) - 1 + edge, -edge))
