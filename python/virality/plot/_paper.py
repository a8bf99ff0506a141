"""The figures of Fink et al.: how close a measure comes to the spread, and the probabilities."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import polars as pl

from virality import probability
from virality._analysis._compare import _user_scores
from virality._base import _options
from virality._base._arrays import Floats, largest
from virality._base._extras import require
from virality._base._wording import visible
from virality._errors import InputError
from virality._measures._simulate import simulate_spread
from virality._measures._spectral import SAFE_EIGENVALUE
from virality._measures._viral import viral_centrality
from virality._networks._base_class import labels_of
from virality._networks._network import NetworkLike, as_network, graph_of
from virality._networks._nodes import NodeSelection, select_nodes
from virality._networks._tables._to_polars import FrameLike, as_frame
from virality.plot._style import BLUE, GREY, ORANGE, PLAIN, axes, short_label, space_x_ticks
from virality.plot._tables import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Above this many points, a vector file holds them as one image.
_MANY_POINTS = 2000
# Thousands of intervals merge into an area, which must not outshine the points.
_PALE_ORANGE = "#f2bf9f"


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

    Where the measure estimates the spread, a line marks equality. Above 2,000 nodes, an SVG or PDF
    file holds the points as one image, whose resolution is the ``dpi`` of ``savefig``.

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
    scores = _user_scores.align(measure, network, indices, "the measure")
    x, y = _user_scores.true_spread(truth, network, indices).to_numpy(), scores.to_numpy()

    ax = axes(ax)
    many = len(x) > _MANY_POINTS
    if {"node", "low", "high"} <= set(truth.columns):
        low, high = (
            _user_scores.align(truth.select("node", end), network, indices, "the truth").to_numpy()
            for end in ("low", "high")
        )
        # One broken line draws far faster than a segment for each node.
        bars = np.column_stack([low, high, np.full_like(x, np.nan)]).ravel()
        colour = _PALE_ORANGE if many else ORANGE
        ax.plot(bars, y.repeat(3), color=colour, lw=1, label="95% interval", rasterized=many)
    ax.plot(x, y, "o", color=BLUE, ms=3.5, mew=0, alpha=0.8, rasterized=many)
    if scores.name in _user_scores.ESTIMATES:
        ax.axline((0, 0), slope=1, color=GREY, lw=0.8, ls="--", zorder=1, label="equal")
    ax.set_xlabel("simulated spread")
    ax.set_ylabel(visible(scores.name).replace("_", " "), **PLAIN)
    strongest = largest(x, labels)
    _name_points(ax, shown.gather(strongest), x[strongest], y[strongest])
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc=_legend_place(x, y), frameon=False)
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
    result = Result(sweep, "diagnose, or a table like it", "sweep")
    x = result.numbers("leading_eigenvalue").to_numpy()
    y = result.numbers("mean_relative_error", "sampled_error").to_numpy()
    ax = axes(ax)
    ax.plot(x, y, "o", color=BLUE, ms=4, mew=0, alpha=0.8)
    ax.axvline(SAFE_EIGENVALUE, color=GREY, lw=0.8, ls="--")
    beside: dict[str, Any] = {"xytext": (4, 0), "textcoords": "offset points", "color": GREY}
    ax.annotate(
        "the paper's limit", (SAFE_EIGENVALUE, 0.94), xycoords=ax.get_xaxis_transform(), **beside
    )
    ax.set(xlabel="leading eigenvalue", ylabel="mean relative error")
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    return ax


def _legend_place(x: Floats, y: Floats) -> Literal["lower right", "center left"]:
    """The lower right, unless fewer points lie at the left, below the names."""
    finite = np.isfinite(y)
    if not finite.any():
        return "lower right"
    across, up = ((v - v.min()) / (np.ptp(v) or 1) for v in (x[finite], y[finite]))
    lower_right = np.count_nonzero((across > 0.65) & (up < 0.15))
    centre_left = np.count_nonzero((across < 0.35) & (np.abs(up - 0.5) < 0.1))
    return "center left" if centre_left < lower_right else "lower right"


def _name_points(ax: Axes, labels: pl.Series, x: Floats, y: Floats) -> None:
    """List the labels in the upper left, which a rising cloud leaves free, each with a line."""
    for row, point in enumerate(np.argsort(-y, kind="stable").tolist()):
        ax.annotate(
            short_label(labels[point]),
            (x[point], y[point]),
            (0.36, 0.95 - row * min(0.065, 0.9 / len(labels))),
            textcoords="axes fraction",
            ha="right",
            va="center",
            fontsize="small",
            arrowprops={"arrowstyle": "-", "color": "#bbbbbb", "lw": 0.6, "relpos": (1, 0.5)},
            **PLAIN,
        )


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
        With one bar and no fit if all probabilities are equal.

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
    ends = (logs.min(), logs.max()) if varied else (logs[0] - 0.05, logs[0] + 0.05)
    counts, borders = np.histogram(logs, bins if varied else 1, ends)

    ax = axes(ax)
    ax.stairs(counts, np.exp(borders), fill=True, color=BLUE, alpha=0.6)
    if varied:
        shape, scale = probability.fit_lognormal(network)
        grid = np.linspace(*ends, 300)
        density = np.exp(-0.5 * ((grid - np.log(scale)) / shape) ** 2) / shape / np.sqrt(2 * np.pi)
        expected = density * len(logs) * (borders[1] - borders[0])
        label = f"lognormal\nshape {shape:.4g}\nscale {scale:.3g}"
        ax.plot(np.exp(grid), expected, color=ORANGE, label=label)
        # The legend takes the upper corner with lower bars, and the axis rises to clear them.
        heights = np.maximum(np.interp(grid, (borders[1:] + borders[:-1]) / 2, counts), expected)
        left, right = (half.max() for half in np.split(heights, 2))
        ax.set_ylim(0, max(1.05 * max(counts.max(), expected.max()), 1.4 * min(left, right)))
        ax.legend(frameon=False, loc="upper left" if left < right else "upper right")
    ax.set(xscale="log", xlabel="edge probability", ylabel="edges")
    if varied:
        space_x_ticks(ax)
    else:
        only = float(np.exp(logs[0]))
        ax.set_xlim(only / 4, only * 4)
        ax.set_xticks([only], [f"{only:.4g}"])
        ax.set_xticks([], minor=True)
    return ax
