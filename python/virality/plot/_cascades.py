"""The cascades from one start: their course and their sizes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
import polars as pl

from virality._base._durations import DurationLike
from virality._base._extras import require
from virality._measures import _outbreak
from virality._measures._joint import reach
from virality._measures._scenario import Model
from virality._networks._contacts import AnyNetworkLike
from virality._networks._nodes import NodeSelection, NodeValue
from virality.plot._style import BLUE, GREY, ORANGE, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 80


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

    ax = axes(ax)
    ax.stairs(new[1:], times + 0.5, fill=True, color=BLUE, alpha=0.6, label="at this step")
    ax.plot(times, new.cumsum(), "o-", color=ORANGE, ms=3.5, label="so far")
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

    ax = axes(ax)
    heights = np.histogram(sizes, bins, weights=probabilities)[0]
    ax.stairs(heights, bins, fill=True, color=BLUE, alpha=0.6, label="this size")
    ax.plot(sizes, at_least, drawstyle="steps-pre", color=ORANGE, label="at least this size")
    ax.axvline(mean, color=GREY, ls="--", lw=1, label=f"mean, {mean:,.4g}")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=value is None))
    reached = "nodes" if value is None else "value"
    ax.set(xlabel=f"{reached} reached", ylabel="probability", ylim=(0, 1.02))
    ax.legend(frameon=False, loc="upper right")
    return ax
