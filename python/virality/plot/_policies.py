"""What policies prevent, against the absence that they cost."""

from __future__ import annotations

from typing import TYPE_CHECKING

from virality._networks._tables._to_polars import FrameLike
from virality.plot._style import GREY, axes, legend_beside, line_style, short_label, space_x_ticks
from virality.plot._tables import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def policies(table: FrameLike, *, ax: Axes | None = None) -> Axes:
    """Plot the cases that each policy prevents against the absence that it costs.

    A bar is the 95% interval of the cases prevented. A policy is better than those that lie below
    it and to its right.

    Parameters
    ----------
    table
        The result of `virality.evaluate`, with a policy that reacts to cases. To show the absence
        in another unit, divide that column first.
    ax
        Where to draw. Give a figure of your own ``layout="constrained"`` to make room for the
        legend.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        For another kind of table, or one without ``absence``.

    Examples
    --------
    >>> log = pl.DataFrame({"time": [1, 3], "from": ["a", "a"], "to": ["b", "c"]})
    >>> contacts, sir = vr.Contacts(log, probability=0.5), vr.models.SIR(5)
    >>> table = vr.evaluate(contacts, {"home": vr.policy.isolate(delay=1)}, model=sir)
    >>> [text.get_text() for text in vr.plot.policies(table).get_legend().get_texts()]
    ['none', 'home']
    """
    result = Result(table, "evaluate with a policy that reacts to cases")
    columns = [result.labels("policy"), result.amounts("absence")]
    columns += [result.numbers(name) for name in ("prevented", "low", "high")]
    ax, entries = axes(ax, (7.2, 4)), []
    ax.axhline(0, color=GREY, lw=0.6)
    for number, (name, absence, prevented, low, high) in enumerate(zip(*columns, strict=True)):
        style = line_style(number, 1)
        style.update(linestyle="none", markersize=6, clip_on=False)
        ax.vlines(absence, low, high, color=style["color"], lw=1.5, clip_on=False)
        entries += ax.plot([absence], [prevented], label=short_label(name), **style)
    space_x_ticks(ax)
    ax.set(xlabel="absence, summed over all nodes", ylabel="cases prevented, with 95% interval")
    legend_beside(ax, entries)
    return ax
