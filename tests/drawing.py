"""Tables to plot, and what a rendered figure shows."""

from itertools import combinations

import polars as pl

METHODS = ["spectral", "non_backtracking", "degree", "simulated"]


def sweep_table(values=(0.5, 1.0, 1.5, 2.0), nodes="abcdefg", parameter="beta"):
    """The spread of the k-th node is k times the value."""
    rows = [(float(x), node, float(k * x)) for x in values for k, node in enumerate(nodes, 1)]
    spread = pl.col("spread")
    return pl.DataFrame(rows, [parameter, "node", "spread"], orient="row").with_columns(
        std_error=spread / 20, low=spread * 0.9, high=spread * 1.2
    )


def tau_table(betas=(0.5, 1.0, 2.0), measures=("degree", "pagerank")):
    """The tau of the k-th measure is 1 / (k + beta)."""
    rows = [(float(b), name, 1 / (k + b)) for b in betas for k, name in enumerate(measures, 1)]
    return pl.DataFrame(rows, ["beta", "measure", "tau_all"], orient="row")


def threshold_table(*betas):
    return pl.DataFrame({"method": METHODS, "beta": pl.Series(betas, dtype=pl.Float64)})


def words(texts):
    return [text.get_text() for text in texts]


def x_labels(ax):
    """The tick labels that the rendered x axis shows, major and minor."""
    ax.figure.canvas.draw()
    low, high = ax.get_xlim()
    labels = ax.get_xticklabels(which="both")
    return [each for each in labels if each.get_text() and low <= each.get_position()[0] <= high]


def overprinted(ax, texts):
    ax.figure.canvas.draw()
    return [
        words(pair)
        for pair in combinations(texts, 2)
        if pair[0].get_window_extent().overlaps(pair[1].get_window_extent())
    ]


def holds(box, artist):
    inner = artist.get_window_extent()
    return all(box.padded(1).contains(x, y) for x, y in inner.corners())
