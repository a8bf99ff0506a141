"""The first nodes of a ranking, with their intervals."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._wording import spell
from virality._errors import InputError
from virality._networks._tables._to_polars import FrameLike
from virality.plot._style import (
    BLUE,
    GREY,
    PLAIN,
    axes,
    in_points,
    short_label,
    small_font,
    space_x_ticks,
)
from virality.plot._tables import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 200
_UNCERTAINTY = ("rank_low", "rank_high", "chance_top")


def ranking(table: FrameLike, *, top: int = 20, ax: Axes | None = None) -> Axes:
    """Plot the first nodes of a ranking, the best at the top, each as a dot with its 95% interval.

    The label of the x axis says what the intervals cover. For `virality.rank_uncertainty`, that is
    the uncertain probabilities, and two columns to the right of the axes give each node's range of
    ranks and its chance of the top; give a figure of your own ``layout="constrained"`` to make
    room for them. For the other tables, it is only the noise of the simulation.

    Parameters
    ----------
    table
        The result of `virality.rank_uncertainty`, `virality.rank` or `virality.simulate_spread`.
        Without ``low, high``, there are only dots.
    top
        How many nodes to show, up to 200.
    ax
        Where to draw. A new figure grows with the number of nodes.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        For another kind of table, or too many nodes.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> ax = vr.plot.ranking(vr.rank(edges), top=2)
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['a', 'b']
    """
    top = _options.whole("top", top, least=1)
    rows = _first_rows(Result(table, "rank_uncertainty, rank or simulate_spread"), top)
    if rows.height > _MOST_ROWS:
        raise InputError(
            f"{rows.height:,} nodes are too many to name in one figure; use "
            f"{spell('top', _MOST_ROWS)} or less"
        )

    ax = axes(ax, (6.4, 1.2 + 0.21 * max(rows.height, 3)))
    places = np.arange(rows.height)
    if "low" in rows.columns:
        low, high = rows["low"].to_numpy(), rows["high"].to_numpy()
        ax.hlines(places, low, high, color=BLUE, alpha=0.55, lw=2)
    ax.plot(rows[:, 1].to_numpy(), places, "o", color=BLUE, ms=5.5, mew=0)
    size = min(small_font() * 1.1, 0.7 * in_points(ax)[1] / rows.height)
    ax.set_yticks(places, [short_label(node) for node in rows["node"]], fontsize=size, **PLAIN)
    ax.set_ylim(rows.height - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", color="#ececec", lw=0.6)
    ax.set_axisbelow(True)
    space_x_ticks(ax)
    ax.set_xlabel(_caption(rows))
    if "chance_top" in rows.columns:
        _add_columns(ax, rows, size)
    return ax


def _first_rows(result: Result, top: int) -> pl.DataFrame:
    """The node, its score or spread, and what is known of its error, from the best node down."""
    # In the result of `rank`, a column called "spread" is a node attribute.
    scores = result.numbers("score", "spread")
    columns = [result.labels("node"), scores]
    if result.has("low", "high"):
        columns += [result.numbers("low"), result.numbers("high")]
        if scores.name == "spread" and result.has(*_UNCERTAINTY):
            columns += [result.amounts(name) for name in _UNCERTAINTY]
    order = result.numbers("rank") if result.has("rank") else -scores
    rows = pl.DataFrame([*columns, order.alias("order")])
    rows = result.distinct(rows, ["node"])
    return rows.sort("order", "node", nulls_last=True).head(top)


def _caption(rows: pl.DataFrame) -> str:
    if "chance_top" in rows.columns:
        return "spread, with its 95% interval\nover the uncertain probabilities"
    if "low" in rows.columns:
        return "spread, with its 95% interval\nfor the noise of the simulation only"
    return rows.columns[1]


def _add_columns(ax: Axes, rows: pl.DataFrame, size: float) -> None:
    """Write the range of ranks and the chance of the top to the right of the axes."""
    ranges = [
        f"{low:,.0f}" if low == high else f"{low:,.0f}–{high:,.0f}"
        for low, high in rows.select(pl.col("rank_low").floor(), pl.col("rank_high").ceil()).rows()
    ]
    chances = [_percent(chance) for chance in rows["chance_top"]]
    right = 0.0
    for title, cells in (("range of\nranks", ranges), ("chance of\nthe top", chances)):
        right += size * (1 + 0.62 * max(8, *map(len, cells)))
        shared: dict[str, Any] = {"textcoords": "offset points", "ha": "right", "fontsize": size}
        ax.annotate(title, (1, 1), (right, 2), "axes fraction", va="bottom", color=GREY, **shared)
        for place, cell in enumerate(cells):
            where = ax.get_yaxis_transform()
            ax.annotate(
                cell, (1, place), (right, 0), where, va="center_baseline", **shared, **PLAIN
            )


def _percent(chance: float) -> str:
    """A whole percentage, which is 0% or 100% only where the chance is exactly that."""
    if 0 < chance < 0.01:
        return "<1%"
    return ">99%" if 0.99 < chance < 1 else f"{chance:.0%}"
