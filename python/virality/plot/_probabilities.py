"""The distribution of the edge probabilities."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from virality import probability
from virality._base import _options
from virality._errors import InputError
from virality._networks._network import NetworkLike, as_network, graph_of
from virality.plot._style import BLUE, ORANGE, axes, space_x_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
