"""Ticks that are chosen when the figure is drawn, for the room that the axes then have.

This module imports matplotlib, so the others import it only once they have their axes.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, cast

import numpy as np
from matplotlib import ticker

from virality.plot._style import in_points

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

    from virality._base._arrays import Floats

# The width of a digit, as a share of the font size.
_DIGIT = 0.64
_STEPS = (1, 2, 5, 10)
_MOST_TICKS = 9


def space_x_ticks(ax: Axes) -> None:
    """Give the x axis round numbers whose labels keep apart, whatever its scale and range."""
    ax.xaxis.set_major_locator(_Spaced())
    ax.xaxis.set_major_formatter(_Numbers())
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    low, high = ax.get_xlim()
    if ax.get_xscale() != "log" or high < 10 * low:
        ax.xaxis.set_minor_locator(ticker.NullLocator())


def end_y_ticks(ax: Axes, last: float) -> None:
    """Put no tick above `last`, the largest value that the quantity can take."""
    ax.yaxis.set_major_locator(_UpTo(last))


def _labels(ticks: Sequence[float], axis: Axis) -> list[str]:
    """Decimals, or powers of ten for all if one decimal would be long."""
    if not all(tick == 0 or 1e-4 <= abs(tick) < 1e9 for tick in ticks):
        return [_power_of_ten(tick) if tick else "0" for tick in ticks]
    texts = [f"{tick + 0.0:,.12g}" for tick in ticks]
    if axis.get_scale() == "linear":
        places = max((len(text.partition(".")[2]) for text in texts), default=0)
        texts = [f"{tick + 0.0:,.{places}f}" for tick in ticks]
    return [text.replace("-", "−") for text in texts]


def _power_of_ten(value: float) -> str:
    digits, exponent = f"{value:.11e}".split("e")
    factor = digits.rstrip("0").rstrip(".")
    power = f"10^{{{int(exponent)}}}"
    return f"${power}$" if factor == "1" else f"${factor}{{×}}{power}$"


class _Numbers(ticker.Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        return _labels(values, cast("Axis", self.axis))


class _Spaced(ticker.Locator):
    """The largest set of round numbers whose labels fit."""

    def __call__(self) -> Sequence[float]:
        axis = cast("Axis", self.axis)
        low, high = sorted(axis.get_view_interval())
        visible = (each[(each >= low) & (each <= high)] for each in _candidates(axis, low, high))
        fitting = (ticks for ticks in visible if len(ticks) <= _MOST_TICKS and _fit(axis, ticks))
        return [float(tick) for tick in max(fitting, key=len, default=np.empty(0))]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        logarithmic = cast("Axis", self.axis).get_scale() == "log"
        return (ticker.LogLocator() if logarithmic else ticker.Locator()).nonsingular(v0, v1)


def _candidates(axis: Axis, low: float, high: float) -> Iterator[Floats]:
    # A symmetric logarithmic axis has 0, and is logarithmic from `linthresh` on.
    first = max(low, getattr(axis.get_transform(), "linthresh", 0))
    if axis.get_scale() == "linear" or high < 7 * first or first <= 0:
        for bins in range(8, 0, -1):
            evenly = ticker.MaxNLocator(bins, steps=_STEPS, min_n_ticks=1)
            yield np.asarray(evenly.tick_values(low, high))
    if axis.get_scale() == "linear" or first <= 0:
        return
    exponents = np.arange(math.floor(math.log10(first)), math.ceil(math.log10(high)) + 1)
    within = [(1, 2, 5), (1, 3)] + ([(1, 2, 3, 5), (1, 2, 4, 8)] if high < 7 * first else [])
    patterns = [(factors, 1) for factors in within]
    patterns += [((1,), stride) for stride in range(1, len(exponents) + 1)]
    for factors, stride in patterns:
        ticks = np.outer(10.0 ** exponents[exponents % stride == 0], factors).ravel()
        yield np.append(0.0, ticks[ticks >= first * (1 - 1e-9)])


def _fit(axis: Axis, ticks: Floats) -> bool:
    """Whether the labels of `ticks` leave a gap of one em between them."""
    scale = axis.get_transform().transform
    ends = scale(np.asarray(axis.get_view_interval()))
    gaps = np.diff(scale(ticks)) / np.ptp(ends) * in_points(axis.axes)[0]
    texts = _labels(ticks.tolist(), axis)
    lengths = np.array([sum(c not in "${}^" for c in text) for text in texts])
    em = float(axis.majorTicks[0].label1.get_fontsize())
    return bool((gaps >= em * (1 + _DIGIT * (lengths[1:] + lengths[:-1]) / 2)).all())


class _UpTo(ticker.AutoLocator):
    def __init__(self, last: float) -> None:
        super().__init__()
        self._last = last

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        return [tick for tick in super().tick_values(vmin, vmax) if tick <= self._last + 1e-9]
