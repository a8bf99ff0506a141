"""The figures of a report. Each function draws on axes, for a wide page or a `narrow` one."""

from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter, MaxNLocator

from virality._report._course import Step
from virality._report._groups import Group
from virality._report._outbreaks import Sizes
from virality._report._picture import Picture
from virality._report._policies import Comparison
from virality._report._sensitivity import Sensitivity
from virality._report._svg import INK, MUTED, margins, width
from virality._report._wording import number, ordinal, percent, text
from virality.plot._curves import epidemic_curve
from virality.plot._policies import policies as plot_policies
from virality.plot._ranking import ranking as plot_ranking
from virality.plot._style import BLUE, COLOURS

NO_COLOUR = "#8b949e"
# Whatever is no group gets none of their colours: the first nodes, and a random start.
LEADERS, RANDOM = ("#14304d", "#4c7aa8", "#8a6f4d"), "#98a2ad"
_MOST_BARS = 8
_RATE_NAMES = {0.25: "× ¼", 0.5: "× ½", 1: "as given", 2: "× 2", 4: "× 4"}


def ranking(rows: list[dict[str, Any]], quantity: str, ax: Axes, narrow: bool) -> None:
    room = 1.25 if narrow else 2.4
    # The place tells apart labels that are the same once shortened.
    labels = [f"{ordinal(row['rank'])}: {_fitted(row['node'], room)}" for row in rows]
    left = 0.1 + max(map(width, labels))
    margins(ax, 0.235 * len(rows) + 0.1, left=left, right=0.2, top=0.05, bottom=0.55)
    columns = {name: [row[name] for row in rows] for name in ("rank", "spread", "low", "high")}
    plot_ranking(pl.DataFrame(columns).with_columns(node="rank"), top=len(rows), ax=ax)
    ax.set_yticks(range(len(rows)), labels, fontsize=9.5, ha="left")
    colours = [_colour(row["group"]) for row in rows]
    ax.collections[0].set(color=colours, alpha=0.45, linewidth=3.5)
    ax.lines[0].remove()
    ax.scatter(columns["spread"], range(len(rows)), 38, colours, lw=0, zorder=3, clip_on=False)
    ax.set_xlim(0, 1.03 * max(columns["high"]) or 1)
    _number_ticks(ax.xaxis, 3 if narrow else 7)
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="y", length=0, pad=72 * left)
    ax.set_xlabel(f"{quantity}, on average")


def _fitted(label: object, room: float) -> str:
    """The label, without as much of its middle as it must lose to fit in so many inches."""
    shortened = (text(label, longest) for longest in range(int(room / width("i")), 2, -1))
    return next(each for each in shortened if width(each) <= room)


def network(picture: Picture, directed: bool, ax: Axes, narrow: bool) -> None:
    breadth = 3.3 if narrow else 7.0
    height = min(4.4, 1 + 0.3 * len(picture.nodes))
    margins(ax, height, left=0.1 if narrow else 0.2, right=0.1 if narrow else 0.2, top=0, bottom=0)
    ax.set(xlim=(0, 72 * breadth), ylim=(0, 72 * height))
    ax.set_axis_off()
    # From here on, lengths are in points.
    box, spans = 72 * np.array([breadth, height]), np.ptp(picture.positions, axis=0)
    middle = picture.positions.min(axis=0) + spans / 2
    at = box / 2 + (picture.positions - middle) / np.maximum(spans, 1) * (box - 30)
    leading = np.arange(len(at)) < picture.leaders
    radii = np.where(leading, 10.5, 4.5) * (0.8 if narrow else 1)

    sources, targets, p = (column.to_numpy() for column in picture.edges)
    along = at[targets] - at[sources]
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-9)
    tips = at[targets] - along * (radii[targets, None] + 1)
    widths = 0.4 + 1.4 * p / p.max(initial=1e-300)
    lines = np.stack([at[sources], tips], axis=1)
    ax.add_collection(LineCollection(list(lines), linewidths=widths, colors="#b4bcc5"))
    if directed:
        across, back = along[:, ::-1] * (2.2, -2.2), tips - 4.5 * along
        heads = np.stack([back + across, tips, back - across], axis=1)
        ax.add_collection(LineCollection(list(heads), linewidths=0.8, colors=NO_COLOUR))

    colours = [_colour(node["group"]) for node in picture.nodes]
    if picture.nodes[0]["group"] is None:
        colours = [BLUE if leader else "#9dbfdd" for leader in leading]
    ax.scatter(at[:, 0], at[:, 1], (2 * radii) ** 2, colours, edgecolors="white", zorder=3)
    for (x, y), node in zip(at[leading], picture.nodes, strict=False):
        look: dict[str, Any] = {"color": "white", "weight": "bold", "size": 8 if narrow else 9.5}
        ax.text(x, y, str(node["rank"]), ha="center", va="center_baseline", zorder=4, **look)


def sizes(found: Sizes, whole: bool, quantity: str, ax: Axes, narrow: bool) -> None:
    """Bars for classes of sizes, which are `whole` numbers unless they are sums of values."""
    bars = [(-0.2 if found.from_first else 0, RANDOM, found.usual)]
    bars += [(0.2, LEADERS[0], found.from_first)] if found.from_first else []
    edges = _size_classes(max(each.largest for *_, each in bars), whole)
    labels = _class_names(edges, whole)
    left = 0.42 + max(map(width, labels))
    height = (0.16 + 0.12 * len(bars)) * len(labels) + 0.2
    margins(ax, height, left=left, right=0.45, top=0.05, bottom=0.05)
    places = np.arange(len(labels))
    for shift, colour, each in bars:
        seen = each.table["size"].to_numpy()
        classes = np.where(seen > 0, np.searchsorted(edges, seen, side="right"), 0)
        shares = np.bincount(classes, each.table["probability"], len(labels))
        ax.barh(places + shift, shares, 0.72 / len(bars), color=colour)
        for place, share in zip(places + shift, shares, strict=True):
            ax.annotate(
                percent(share) if share else "not seen",
                (share, place),
                (4, 0),
                textcoords="offset points",
                va="center_baseline",
                size=8.5,
                color=INK if share else MUTED,
            )
    ax.set(xticks=[], ylim=(len(labels) - 0.5, -0.5), ylabel=quantity)
    ax.set_yticks(places, labels)
    ax.tick_params(axis="y", length=0)
    ax.spines["bottom"].set_visible(False)


def _size_classes(largest: float, whole: bool) -> list[float]:
    """The round numbers at which the classes of sizes above 0 begin. The first begins at 0."""
    if largest <= 0:
        return [0]
    highest = int(np.floor(np.log10(largest)))
    powers = [10.0**power for power in range(0 if whole else highest - 1, highest + 1)]
    for factors in ((1, 2, 5), (1, 3), (1,)):
        edges = [f * power for power in powers for f in factors if f * power <= largest]
        if len(edges) <= _MOST_BARS:
            break
    return [0, *edges[1:][1 - _MOST_BARS :]]


def _class_names(edges: list[float], whole: bool) -> list[str]:
    if not whole:
        ranges = [f"{_short(low)} to {_short(high)}" for low, high in pairwise(edges)]
        return ["0", *ranges, f"{_short(edges[-1])} or more" if edges[-1] else "more"]
    starts = [1, *edges[1:]]
    ranges = [
        _short(low) if high == low + 1 else f"{_short(low)} to {_short(high - 1)}"
        for low, high in pairwise(starts)
    ]
    return ["nobody", *ranges, f"{_short(starts[-1])} or more"]


def rates(found: Sensitivity, quantity: str, ax: Axes, narrow: bool) -> None:
    places = np.log2(list(found.at))
    ax.axvline(0, color=MUTED, lw=0.6, ls=(0, (2, 3)))
    for place, colour, marker in zip(range(len(found.leaders)), LEADERS, "os^", strict=False):
        own = found.curves.filter(pl.col("node").is_in(found.leaders.slice(place, 1).implode()))
        ax.fill_between(places, own["low"], own["high"], color=colour, alpha=0.15, lw=0)
        ax.plot(places, own["spread"], color=colour, marker=marker, ms=4.5, lw=1.5)
    spreads = [each.spread for each in found.at.values()]
    ax.plot(places, spreads, color=RANDOM, marker="D", ms=3.5, lw=1.5, ls=(0, (4, 2)))
    ax.set_xticks(places, [_RATE_NAMES[rate] for rate in found.at])
    ax.set_ylim(bottom=0)
    _finish(ax, "rate of transmission", f"{quantity}, on average", narrow)


def curves(tables: list[pl.DataFrame], step: Step, quantity: str, ax: Axes, narrow: bool) -> None:
    """The mean of each curve, since the median is 0 where most die out. One alone has its band."""
    is_alone = len(tables) == 1
    means = {"median": "mean"} if is_alone else dict.fromkeys(("low", "median", "high"), "mean")
    named = {place: table.with_columns(**means) for place, table in enumerate(tables)}
    epidemic_curve(named, state=tables[0]["state"][0], ax=ax).legend([], []).remove()
    for line in ax.lines:
        line.set(linewidth=1.6, linestyle="-", marker="" if is_alone else line.get_marker())
    ax.set_xlim(left=0)
    ax.set_ylim(0, 1.05 * max(each["high"].to_numpy().max() for each in named.values()) or 1)
    ax.xaxis.set_major_locator(MaxNLocator(5 if narrow else 9, steps=(1, 2, 5, 10), integer=True))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda tick, _: _short(tick * step.length)))
    _finish(ax, f"{step.unit}s since the outbreak began", quantity, narrow)


def costs(found: Comparison, quantity: str, ax: Axes, narrow: bool) -> None:
    # The page has the names in a legend of its own, which can wrap.
    plot_policies(found.marked.with_columns(policy="mark"), ax=ax).legend([], []).remove()
    _number_ticks(ax.xaxis, 4 if narrow else 8)
    unit = "days" if found.in_days else "time units"
    _finish(ax, f"absence, in person-{unit}", f"{quantity} prevented", narrow)


def _finish(ax: Axes, across: str, up: str, narrow: bool) -> None:
    ax.set(xlabel=across, ylabel=up, axisbelow=True)
    _number_ticks(ax.yaxis, 6)
    ax.grid(axis="y")
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    left = 0.4 + max(width(_short(tick)) for tick in ax.get_yticks())
    margins(ax, 2.2 if narrow else 2.6, left=left, right=0.15, top=0.1, bottom=0.55)


def _number_ticks(axis: Any, most: int) -> None:
    axis.set_major_locator(MaxNLocator(most, steps=(1, 2, 5, 10)))
    axis.set_major_formatter(FuncFormatter(lambda tick, _: _short(tick)))


def _short(value: float) -> str:
    return f"{value:,.10g}" if value == 0 or 1e-4 <= value < 1e10 else number(value, 2)


def _colour(group: Group | None) -> str:
    if group is None:
        return BLUE
    return NO_COLOUR if group.colour is None else COLOURS[group.colour]
