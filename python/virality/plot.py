"""Figures. Each function draws on ``ax=``, or on a new figure, and returns the axes.

They need the extra ``virality[plot]``.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
import polars as pl

from virality import probability
from virality._analysis import _scores
from virality._base import _options
from virality._base._arrays import Floats, largest
from virality._base._durations import DurationLike
from virality._base._extras import require
from virality._base._text import visible
from virality._errors import InputError
from virality._measures import _outbreak
from virality._measures._joint import reach
from virality._measures._model import Model
from virality._measures._simulate import simulate_spread
from virality._measures._spectral import SAFE_EIGENVALUE
from virality._measures._viral import viral_centrality
from virality._networks._any_network import labels_of
from virality._networks._contacts import AnyNetworkLike
from virality._networks._frames import FrameLike, as_frame
from virality._networks._network import NetworkLike, as_network, graph_of
from virality._networks._nodes import NodeSelection, NodeValue, select_nodes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "against_simulation",
    "cascade",
    "error_against_eigenvalue",
    "outbreak_sizes",
    "probability_histogram",
]

_BLUE, _ORANGE, _GREY = "#1f6fb2", "#d9601a", "#6b6b6b"
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_LONGEST_LABEL = 32
# Above this many points, a vector file holds them as one image.
_MANY_POINTS = 5000
_MOST_BARS = 80


def against_simulation(
    net: NetworkLike,
    *,
    measure: FrameLike | None = None,
    truth: FrameLike | None = None,
    nodes: NodeSelection | None = None,
    labels: int = 5,
    seed: int | None = 0,
    ax: Axes | None = None,
) -> Axes:
    """Plot a measure against the simulated spread, with the simulation's 95% intervals.

    Where the measure estimates the spread, a line marks equality.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    measure
        A frame of ``node`` and a score. The default is `virality.viral_centrality`.
    truth
        A frame of ``node, spread``, and ``low, high`` for error bars. The default is
        `virality.simulate_spread`.
    nodes
        Labels, or an expression over node attributes: the nodes to show. The default is all.
    labels
        How many of the strongest nodes to name.
    seed
        The random seed of the simulation.
    ax
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If `measure` or `truth` lacks a node, or a number for one.

    Examples
    --------
    >>> vr.plot.against_simulation(vr.datasets.erdos_renyi(50, 0.1, 0.05)).get_ylabel()
    'viral centrality'
    """
    require("matplotlib", "plot")
    labels = _options.whole("labels", labels)
    network = as_network(net)
    indices = np.unique(select_nodes(network, nodes))
    shown = labels_of(network).gather(indices)
    if measure is None:
        measure = viral_centrality(network, nodes=shown)
    if truth is None:
        truth = simulate_spread(network, nodes=shown, seed=seed)
    truth = as_frame(truth, "the truth")
    scores = _scores.align(measure, network, indices, "the measure")
    x, y = _scores.true_spread(truth, network, indices).to_numpy(), scores.to_numpy()

    ax = _axes(ax)
    many = len(x) > _MANY_POINTS
    if {"node", "low", "high"} <= set(truth.columns):
        low, high = (
            _scores.align(truth.select("node", end), network, indices, "the truth").to_numpy()
            for end in ("low", "high")
        )
        # One broken line draws far faster than a segment for each node.
        bars = np.column_stack([low, high, np.full_like(x, np.nan)]).ravel()
        ax.plot(bars, y.repeat(3), color=_ORANGE, lw=1, label="95% interval", rasterized=many)
    ax.plot(x, y, "o", color=_BLUE, ms=1.5 if many else 3.5, mew=0, alpha=0.8, rasterized=many)
    if scores.name in _scores.ESTIMATES:
        ax.axline((0, 0), slope=1, color=_GREY, lw=0.8, ls="--", zorder=1, label="equal")
    ax.set_xlabel("simulated spread")
    ax.set_ylabel(visible(scores.name).replace("_", " "), **_PLAIN)
    strongest = largest(x, labels)
    _name_points(ax, shown.gather(strongest), x[strongest], y[strongest])
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower right", frameon=False)
    return ax


def probability_histogram(net: NetworkLike, *, bins: int = 40, ax: Axes | None = None) -> Axes:
    """Plot the edge probabilities on a logarithmic axis, with the lognormal that fits them.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    bins
        The number of bars.
    ax
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
        Without a fit if all probabilities are equal.

    Raises
    ------
    InputError
        If the network has no edge.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1], "p": [0.1, 0.2, 0.4]})
    >>> vr.plot.probability_histogram(edges).get_xscale()
    'log'
    """
    bins = _options.whole("bins", bins, least=1, most=100_000)
    network = as_network(net)
    if not network.n_edges:
        raise InputError("the network has no edge, so there is no probability to plot")
    logs = np.log(graph_of(network).probabilities())
    varied = np.ptp(logs) > 1e-9
    ends = (logs.min(), logs.max()) if varied else (logs[0] - 2.5, logs[0] + 2.5)
    counts, borders = np.histogram(logs, bins, ends)

    ax = _axes(ax)
    ax.stairs(counts, np.exp(borders), fill=True, color=_BLUE, alpha=0.6)
    if varied:
        shape, scale = probability.fit_lognormal(network)
        grid = np.linspace(*ends, 300)
        density = np.exp(-0.5 * ((grid - np.log(scale)) / shape) ** 2) / shape / np.sqrt(2 * np.pi)
        expected = density * len(logs) * (borders[1] - borders[0])
        label = f"lognormal\nshape {shape:.4g}\nscale {scale:.3g}"
        ax.plot(np.exp(grid), expected, color=_ORANGE, label=label)
        ax.legend(frameon=False)
    ax.set(xscale="log", xlabel="edge probability", ylabel="edges")
    return ax


def error_against_eigenvalue(sweep: FrameLike, *, ax: Axes | None = None) -> Axes:
    """Plot the error of Viral Centrality against the leading eigenvalue, a point for each network.

    A line marks 0.5, the paper's limit for trusting Viral Centrality.

    Parameters
    ----------
    sweep
        A frame with ``leading_eigenvalue`` and either ``mean_relative_error`` or
        ``sampled_error``, such as rows of `virality.diagnose`.
    ax
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If `sweep` lacks those columns.

    Examples
    --------
    >>> net = vr.datasets.erdos_renyi(50, 0.1, 0.2)
    >>> sweep = pl.concat(vr.diagnose(net.scaled(beta)) for beta in (0.25, 0.5, 1))
    >>> vr.plot.error_against_eigenvalue(sweep).get_ylabel()
    'mean relative error'
    """
    sweep = as_frame(sweep, "sweep")
    numeric = [name for name, dtype in sweep.schema.items() if dtype.is_numeric()]
    errors = [name for name in ("mean_relative_error", "sampled_error") if name in numeric]
    if "leading_eigenvalue" not in numeric or not errors:
        raise InputError(
            "sweep must be a frame with numbers in 'leading_eigenvalue' and in "
            "'mean_relative_error' or 'sampled_error', such as rows of diagnose; it has "
            f"numbers in {numeric}"
        )
    ax = _axes(ax)
    x, y = sweep["leading_eigenvalue"].to_numpy(), sweep[errors[0]].to_numpy()
    ax.plot(x, y, "o", color=_BLUE, ms=4, mew=0, alpha=0.8)
    ax.axvline(SAFE_EIGENVALUE, color=_GREY, lw=0.8, ls="--")
    beside: dict[str, Any] = {"xytext": (4, 0), "textcoords": "offset points", "color": _GREY}
    ax.annotate(
        "the paper's limit", (SAFE_EIGENVALUE, 0.94), xycoords=ax.get_xaxis_transform(), **beside
    )
    ax.set(xlabel="leading eigenvalue", ylabel="mean relative error")
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    return ax


def cascade(
    net: AnyNetworkLike,
    start: NodeSelection | None = None,
    *,
    model: Model | None = None,
    steps: int | None = None,
    every: DurationLike | None = None,
    method: Literal["simulate", "viral"] = "simulate",
    trials: int | None = None,
    seed: int | None = 0,
    ax: Axes | None = None,
) -> Axes:
    """Plot the expected number of nodes that a cascade activates at each step, and so far.

    Parameters
    ----------
    net, start, model, steps, every, method, trials, seed
        As in `virality.reach`. The starting nodes are not counted.
    ax
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        As `virality.reach` does.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> vr.plot.cascade(edges, ["a"], method="viral").lines[0].get_ydata().tolist()
    [0.0, 0.5, 0.75]
    """
    ticker = require("matplotlib.ticker", "plot")
    reached = reach(
        net, start, model=model, steps=steps, every=every, method=method, trials=trials, seed=seed
    )
    at, chances = reached["step"].cast(pl.Int64).to_numpy(), reached["probability"].to_numpy()
    new = np.bincount(at, chances, minlength=2)
    times = np.arange(len(new))

    ax = _axes(ax)
    ax.stairs(new[1:], times + 0.5, fill=True, color=_BLUE, alpha=0.6, label="at this step")
    ax.plot(times, new.cumsum(), "o-", color=_ORANGE, ms=3.5, label="so far")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.set(
        xlabel="step" if every is None else f"step of {every}", ylabel="expected nodes activated"
    )
    ax.legend(frameon=False, loc="center right")
    return ax


def outbreak_sizes(
    net: AnyNetworkLike,
    start: NodeSelection | None = None,
    *,
    model: Model | None = None,
    trials: int | None = None,
    steps: int | None = None,
    seed: int | None = 0,
    value: NodeValue | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the distribution of outbreak sizes, the probability of at least each size, and the mean.

    Where there are many sizes, each bar covers several.

    Parameters
    ----------
    net, start, model, trials, steps, seed, value
        As in `virality.outbreak_sizes`. The starting nodes are not counted.
    ax
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        As `virality.outbreak_sizes` does.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.4, 1.0]})
    >>> vr.plot.outbreak_sizes(edges, ["a"]).lines[0].get_xdata().tolist()
    [0, 2]
    """
    ticker = require("matplotlib.ticker", "plot")
    table = _outbreak.outbreak_sizes(
        net, start, model=model, trials=trials, steps=steps, seed=seed, value=value
    )
    sizes, probabilities, at_least = (column.to_numpy() for column in table)
    if value is None:
        width = -(-(sizes[-1] + 1) // _MOST_BARS)
        bins = np.arange(0, sizes[-1] + width + 1, width) - 0.5
    else:
        bins = np.linspace(0, sizes[-1] or 1, _MOST_BARS + 1)
    mean = float(sizes @ probabilities)

    ax = _axes(ax)
    heights = np.histogram(sizes, bins, weights=probabilities)[0]
    ax.stairs(heights, bins, fill=True, color=_BLUE, alpha=0.6, label="this size")
    ax.plot(sizes, at_least, drawstyle="steps-pre", color=_ORANGE, label="at least this size")
    ax.axvline(mean, color=_GREY, ls="--", lw=1, label=f"mean, {mean:,.4g}")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=value is None))
    reached = "nodes" if value is None else "value"
    ax.set(xlabel=f"{reached} reached", ylabel="probability", ylim=(0, 1.02))
    ax.legend(frameon=False, loc="upper right")
    return ax


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        new: Axes = require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
        new.spines[["top", "right"]].set_visible(False)
        return new
    if isinstance(ax, require("matplotlib.axes", "plot").Axes):
        return cast("Axes", ax)
    raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")


def _name_points(ax: Axes, labels: pl.Series, x: Floats, y: Floats) -> None:
    """List the labels in the upper left, which a rising cloud leaves free, each with a line."""
    for row, point in enumerate(np.argsort(-y, kind="stable").tolist()):
        text = visible(str(labels[point]))
        ax.annotate(
            text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…",
            (x[point], y[point]),
            (0.36, 0.95 - row * min(0.065, 0.9 / len(labels))),
            textcoords="axes fraction",
            ha="right",
            va="center",
            fontsize="small",
            arrowprops={"arrowstyle": "-", "color": "#bbbbbb", "lw": 0.6, "relpos": (1, 0.5)},
            **_PLAIN,
        )
