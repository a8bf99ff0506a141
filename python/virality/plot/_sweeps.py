"""Curves against beta or the rate, with the epidemic threshold marked on them."""

from __future__ import annotations

import math
import numbers
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Floats
from virality._base._extras import require
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._nodes import NodeSelection, given_labels
from virality._networks._tables import _columns, _labels
from virality._networks._tables._to_polars import FrameLike, first_line, is_frame
from virality.plot._style import (
    GREY,
    PLAIN,
    axes,
    in_points,
    legend_beside,
    line_style,
    short_label,
    small_font,
    space_x_ticks,
)
from virality.plot._tables import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

_SIZE = (7.6, 4.4)
_MOST_NODES = 14
_PARAMETERS = {"beta": "β (factor on every probability)", "rate": "rate (factor on every hazard)"}
_FIGURES = {
    "tau_all": "Kendall's τ with the spread, all nodes",
    "tau_top": "Kendall's τ with the spread, top nodes",
    "overlap": "share of the top nodes found",
    "imprecision": "imprecision",
    "mean_relative_error": "mean relative error",
    "seconds": "seconds",
}
_AT_MOST_ONE = ("tau_all", "tau_top", "overlap", "imprecision")
_ROW_HEIGHT = 1.4
_LINE: dict[str, Any] = {"color": GREY, "lw": 0.8, "ls": "--", "zorder": 1.5}


def sweep(
    table: FrameLike,
    *,
    threshold: float | FrameLike | None = None,
    top: int = 5,
    nodes: NodeSelection | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the spread against beta or the rate: a few nodes, and the mean of all in the table.

    Each node has a band, the 95% interval of its simulation. The x axis is logarithmic if the
    values are spaced geometrically, and 0 then keeps a place at its left end. The legend stands to
    the right of the axes, so give a figure of your own ``layout="constrained"``. For a logarithmic
    y axis, pass axes that have one.

    Parameters
    ----------
    table
        The result of `virality.sweep`.
    threshold
        A number on the x axis, or the result of `virality.epidemic_threshold`. Each value gets a
        labelled line. One outside the sweep gets only its label, and a null is left out.
    top
        How many of the strongest nodes to show, up to 14. A node's strength is its spread as a
        multiple of the mean, averaged over the sweep.
    nodes
        Up to 14 nodes to show instead: labels, or an expression over the columns of `table`.
    ax
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        For another kind of table, a node that the table lacks, or a table of thresholds with a
        sweep over the rate.

    Examples
    --------
    >>> net = vr.datasets.erdos_renyi(50, 0.1, 0.2)
    >>> table = pl.concat(
    ...     vr.simulate_spread(net.scaled(beta), trials=200).with_columns(beta=beta)
    ...     for beta in (0.5, 1.0, 1.5)
    ... )
    >>> vr.plot.sweep(table, threshold=1).texts[0].get_text()
    'threshold 1'
    """
    top = _options.whole("top", top, most=_MOST_NODES)
    result = Result(table, "sweep")
    values = result.amounts(*_PARAMETERS)
    parameter = values.name
    rows = pl.DataFrame(
        [values, result.labels("node"), result.amounts("spread")]
        + [result.numbers(end) for end in ("low", "high")]
    )
    thresholds = _read_thresholds(threshold, parameter)
    chosen = _strongest(rows, parameter, top) if nodes is None else _chosen(result.frame, nodes)
    drawn = rows.filter(pl.col("node").is_in(chosen.implode()))
    drawn = result.distinct(drawn, [parameter, "node"]).sort(parameter)
    mean = rows.group_by(parameter).agg(pl.col("spread").mean()).sort(parameter)
    count = rows["node"].n_unique()

    ax = axes(ax, _SIZE)
    lines = []
    for number, label in enumerate(chosen):
        own = drawn.filter(drawn["node"] == chosen.slice(number, 1)).drop("node")
        x, spread, low, high = (column.to_numpy() for column in own)
        style = line_style(number, len(x))
        ax.fill_between(x, low, high, color=style["color"], alpha=0.18, lw=0)
        name = f"node {label}" if chosen.dtype.is_numeric() else label
        lines += ax.plot(x, spread, label=short_label(name), **style)
    if count > 1 or not lines:
        label = f"mean of {count:,} nodes" if count > 1 else "mean"
        marker = "o" if mean.height == 1 else ""
        lines += ax.plot(*mean.to_numpy().T, color="black", lw=2, marker=marker, label=label)
    _parameter_axis(ax, parameter, mean[parameter].to_numpy())
    ax.set_ylabel("spread")
    marks = _mark_thresholds(ax, thresholds)
    band = require("matplotlib.patches", "plot").Patch(
        color=GREY, alpha=0.25, lw=0, label="95% interval of\nthe simulation"
    )
    legend_beside(ax, [*lines, band, *marks] if len(chosen) else lines + marks)
    return ax


def tau_curve(
    table: FrameLike,
    *,
    column: str = "tau_all",
    threshold: float | FrameLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot how well each measure ranks the nodes, against beta.

    Up to 14 measures differ in their markers, so the figure can be printed in grey. A null leaves
    a gap in its line, and a measure with nothing but nulls is left out. The x axis and the legend
    are as in `sweep`.

    Parameters
    ----------
    table
        The result of `virality.compare` for a list of ``beta``.
    column
        ``"tau_all"``, ``"tau_top"``, ``"overlap"``, ``"imprecision"``, ``"mean_relative_error"``
        or ``"seconds"``.
    threshold
        A number, or the result of `virality.epidemic_threshold`, as in `sweep`.
    ax
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        For another kind of table, or if `column` holds only nulls.

    Examples
    --------
    >>> net = vr.datasets.erdos_renyi(50, 0.1, 0.2)
    >>> table = pl.concat(
    ...     vr.compare(net.scaled(beta), trials=200).with_columns(beta=beta) for beta in (0.5, 1.0)
    ... )
    >>> vr.plot.tau_curve(table).lines[0].get_label()
    'out_strength'
    """
    column = _options.choice("column", column, list(_FIGURES))
    result = Result(table, f"compare with a list in {spell('beta')}")
    rows = pl.DataFrame([result.amounts("beta"), result.labels("measure"), result.numbers(column)])
    rows = result.distinct(rows, ["beta", "measure"])
    thresholds = _read_thresholds(threshold, "beta")
    if rows[column].is_null().all():
        raise InputError(
            f"{shown(column)} is null in every row, so there is nothing to plot; name another "
            f"figure in {spell('column')}"
        )

    ax = axes(ax, _SIZE)
    lines = []
    # A measure keeps its look in every column, even where one before it has no line.
    for number, own in enumerate(rows.partition_by("measure", maintain_order=True)):
        if own[column].is_null().all():
            continue
        style = line_style(number, own.height)
        if own[column].has_nulls():
            # A value between two gaps shows only by its marker.
            style["markevery"] = None
        x, y = own.sort("beta").select("beta", column).to_numpy().T
        lines += ax.plot(x, y, label=short_label(own["measure"][0]), **style)
    _parameter_axis(ax, "beta", np.unique(rows["beta"].to_numpy()))
    ax.set_ylabel(_FIGURES[column])
    legend_beside(ax, lines + _mark_thresholds(ax, thresholds))
    low, high = ax.get_ylim()
    if column in _AT_MOST_ONE and high > 1:
        ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= 1 + 1e-9])
    return ax


def _strongest(rows: pl.DataFrame, parameter: str, count: int) -> pl.Series:
    # The plain sum would leave the choice to the largest values, where all nodes are alike.
    relative = (pl.col("spread") / pl.col("spread").mean().over(parameter)).fill_nan(0)
    strengths = rows.select("node", strength=relative).group_by("node").mean()
    return strengths.sort("strength", "node", descending=[True, False])["node"].head(count)


def _chosen(table: pl.DataFrame, nodes: NodeSelection) -> pl.Series:
    """The distinct labels that `nodes` names, in their order and in the type of the table."""
    if isinstance(nodes, pl.Expr):
        try:
            given = table.filter(nodes)["node"]
        except pl.exceptions.PolarsError as error:
            raise InputError(
                f"the expression in {spell('nodes')} failed: {first_line(error)}; "
                f"{_columns.listing(table)}"
            ) from error
    else:
        given = given_labels(nodes, "nodes")
    known = table["node"]
    wanted = None if given.dtype == pl.Object else _labels.converted(given, known.dtype)
    if wanted is None:
        raise InputError(
            f"{spell('nodes')} must hold labels of the table's type, {known.dtype}, such as "
            f"{shown(known[0])}, not {shown(given.head(3).to_list())}"
        )
    if len(unknown := given.filter(~wanted.is_in(known.implode()).fill_null(False))):
        raise InputError(
            f"{spell('nodes')} has {shown(unknown[0])}, which is not a node of the table"
        )
    wanted = wanted.unique(maintain_order=True)
    if len(wanted) > _MOST_NODES:
        raise InputError(
            f"{spell('nodes')} names {len(wanted):,} nodes, but only {_MOST_NODES} lines can be "
            "told apart; name fewer, or filter the table to plot their mean"
        )
    return wanted


def _parameter_axis(ax: Axes, parameter: str, values: Floats) -> None:
    """Set up the x axis for the sorted, distinct `values`, on the scale that spaces them evenly."""
    if _geometric(values):
        if values[0] > 0:
            ax.set_xscale("log")
        else:
            decades = np.log10(values[-1] / values[1])
            ax.set_xscale("symlog", linthresh=values[1], linscale=decades / 8)
    if len(values) > 1:
        scale = ax.xaxis.get_transform()
        ends = scale.transform(values[[0, -1]])
        ax.set_xlim(*scale.inverted().transform(ends + np.ptp(ends) * np.array([-0.03, 0.03])))
    space_x_ticks(ax)
    ax.set_xlabel(_PARAMETERS[parameter])


def _geometric(values: Floats) -> bool:
    """Whether the values span a wide range, and a logarithmic axis narrows their widest gap."""
    positive = values[values > 0]
    if len(positive) < 3 or positive[-1] < 8 * positive[0]:
        return False
    logs = np.log(positive)
    return bool(np.diff(logs).max() / np.ptp(logs) < np.diff(values).max() / np.ptp(values))


def _read_thresholds(threshold: object, parameter: str) -> list[tuple[float, str]]:
    """The value and the name of each threshold. A method that has no value is left out."""
    if threshold is None:
        return []
    if isinstance(threshold, numbers.Real):
        return [(_options.number("threshold", threshold, ends="[]"), "threshold")]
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
        (beta, short_label(method).replace("_", "-"))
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


def _mark_thresholds(ax: Axes, thresholds: list[tuple[float, str]]) -> list[Line2D]:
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
    for row, (value, name, rightwards) in enumerate(_label_rows(ax, thresholds)):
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


def _label_rows(ax: Axes, thresholds: list[tuple[float, str]]) -> list[tuple[float, str, bool]]:
    """The thresholds from the top row down, each with whether its label runs to the right.

    Labels run towards the side with room, and pass over the lines that end in lower rows.
    """
    low, high = ax.get_xlim()
    outside = [(x, name, x < low) for x, name in thresholds if not low <= x <= high]
    inside = sorted((x, name) for x, name in thresholds if low <= x <= high)
    to_fraction = ax.transScale + ax.transLimits
    places = [to_fraction.transform((x, 1))[0] for x, _ in inside]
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
