"""Table I and the first two figures of the paper, recomputed.

The paper is Fink et al., Physica A (2023), doi:10.1016/j.physa.2023.129083.
"""

from itertools import product
from typing import Any

import numpy as np
import polars as pl

from virality import datasets, plot, probability
from virality._analysis._compare import compare, judged_viral, sample_nodes
from virality._analysis._compare._agreement import mean_relative_error
from virality._base import _published
from virality._base._extras import require
from virality._base._findings import tell
from virality._measures._simulate import simulate_spread
from virality._measures._spectral import leading_eigenvalue
from virality._networks._network import Network, graph_of
from virality._networks._nodes import select_nodes
from virality._runtime._config import config
from virality._runtime._progress import Progress

TABLES = ("table_1", "congress_facts", "congress_nodes", "erdos_renyi", "erdos_renyi_nodes")
FIGURES = ("figure_1", "figure_2")

# The published facts of the Congress network.
_CONGRESS = {
    "nodes": 475,
    "leading_eigenvalue": 0.208,
    "smallest_probability": 0.00053,
    "largest_probability": 0.13,
    "lognormal_shape": _published.LOGNORMAL_SHAPE,
}

_TABLE_COLUMNS = ("tau_top", "tau_all", "mean_relative_error", "seconds")

# Table I. Its time for the out-strength is given only as below 1e-7 s.
_TABLE = {
    "out_strength": (0.882, 0.949, None, None),
    "k_core": (0.223, 0.672, None, 0.031),
    "pagerank": (0.415, 0.515, None, 0.047),
    "diffusion_degree": (0.882, 0.989, 0.025, 0.125),
    "viral_tol": (0.994, 0.991, 0.017, 5.03),
    "viral_steps_2": (0.965, 0.990, 0.029, 2.89),
    "viral_steps_3": (0.994, 0.997, 0.0047, 7.58),
}

# The automatic method has far less noise in these than the paper has in a million plain trials.
_CONGRESS_TRIALS = 2_000_000

# The paper's sweep: its range of both chances, and the networks that it shows node by node.
_GRID = (0.005, 0.01, 0.015, 0.02, 0.025, 0.03, 0.034, 0.038)
_PANELS = (0.02, 0.03, 0.034)
_NODES, _STEPS, _TRIALS, _SHOWN_NODES = 1000, 20, 10_000, 100


def reproduce(congress: Network, *, seed: int) -> tuple[dict[str, pl.DataFrame], dict[str, Any]]:
    """The `TABLES` and `FIGURES` by name. Columns named ``paper…`` hold the published numbers."""
    require("matplotlib", "plot")
    if congress.n_nodes != _CONGRESS["nodes"]:
        tell(
            "input",
            f"this network has {congress.n_nodes:,} nodes and the paper's has "
            f"{_CONGRESS['nodes']}, so the paper's numbers do not apply to it",
        )
    facts = _facts(congress)
    truth = simulate_spread(congress, trials=_CONGRESS_TRIALS, seed=seed)
    members = _with_viral(congress, truth, tol=_published.TOLERANCE)
    sweep, panels, first_figure = _erdos_renyi(seed)
    tables = (_table(congress, truth), facts, members, sweep, panels)
    figures = (first_figure, _second_figure(congress, members))
    return dict(zip(TABLES, tables, strict=True)), dict(zip(FIGURES, figures, strict=True))


def _with_viral(net: Network, simulated: pl.DataFrame, **stop: float) -> pl.DataFrame:
    viral = judged_viral(net, select_nodes(net, None), **stop)
    return simulated.with_columns(viral["viral_centrality"])


def _table(congress: Network, truth: pl.DataFrame) -> pl.DataFrame:
    schema = {"measure": pl.String} | {f"paper_{c}": pl.Float64 for c in _TABLE_COLUMNS}
    rows = [(measure, *figures) for measure, figures in _TABLE.items()]
    paper = pl.DataFrame(rows, schema=schema, orient="row")
    ours = compare(congress, truth=truth)
    paired = [name for column in ours.columns for name in (column, f"paper_{column}")]
    both = ours.join(paper, on="measure", how="left", maintain_order="left")
    return both.select(name for name in paired if name in both.columns)


def _facts(congress: Network) -> pl.DataFrame:
    shape, _ = probability.fit_lognormal(congress)
    probabilities = graph_of(congress).probabilities()
    ours = {
        "nodes": congress.n_nodes,
        "leading_eigenvalue": leading_eigenvalue(congress),
        "smallest_probability": probabilities.min(),
        "largest_probability": probabilities.max(),
        "lognormal_shape": shape,
    }
    rows = [(name, float(ours[name]), float(paper)) for name, paper in _CONGRESS.items()]
    return pl.DataFrame(rows, schema=["quantity", "ours", "paper"], orient="row")


def _run(p_con: float, p_trans: float, seed: int) -> tuple[Network, pl.DataFrame]:
    """One network of the sweep, and its nodes' simulated spread and Viral Centrality."""
    net = datasets.erdos_renyi(_NODES, p_con, p_trans, seed=seed)
    # Both methods have the noise of the paper's plain trials, which is part of its error.
    wide = _NODES * p_con * p_trans > 0.7
    simulated = simulate_spread(
        net, trials=_TRIALS, method="worlds" if wide else "plain", seed=seed
    )
    return net, _with_viral(net, simulated, steps=_STEPS)


def _erdos_renyi(seed: int) -> tuple[pl.DataFrame, pl.DataFrame, Any]:
    """The sweep, the nodes of the three networks that the figure shows, and the figure."""
    figure, (overview, *panel_axes) = _figure(2, 2)
    points = list(product(_GRID, _GRID))
    seeds = np.random.SeedSequence(seed).generate_state(len(points)).tolist()
    rows = []
    panels: list[pl.DataFrame] = []
    with Progress("Erdős–Rényi", len(points), "networks") as progress, config(progress=False):
        for (p_con, p_trans), own_seed in zip(points, seeds, strict=True):
            net, nodes = _run(p_con, p_trans, own_seed)
            eigenvalue = leading_eigenvalue(net)
            estimates, spread = nodes["viral_centrality"].to_numpy(), nodes["spread"].to_numpy()
            rows.append((p_con, p_trans, eigenvalue, mean_relative_error(estimates, spread)))
            if p_con == p_trans and p_con in _PANELS:
                ax = panel_axes[len(panels)]
                _scatter(net, nodes, ax, nodes=sample_nodes(net, _SHOWN_NODES, own_seed), labels=0)
                title = f"p_con = p_trans = {p_con}, λ = {eigenvalue:.2f}"
                ax.set_title(f"{'BCD'[len(panels)]}   {title}", loc="left")
                panels.append(nodes.select(pl.lit(p_con).alias("p"), pl.all()))
            progress.advance(1)
    columns = ["p_con", "p_trans", "leading_eigenvalue", "mean_relative_error"]
    sweep = pl.DataFrame(rows, schema=columns, orient="row")
    plot.error_against_eigenvalue(sweep, ax=overview)
    overview.set_title(f"A   Erdős–Rényi networks of {_NODES:,} nodes", loc="left")
    return sweep, pl.concat(panels), figure


def _second_figure(congress: Network, members: pl.DataFrame) -> Any:
    figure, (left, right) = _figure(1, 2)
    _scatter(congress, members, left)
    left.set_title(f"A   Congress, tol = {_published.TOLERANCE}", loc="left")
    plot.probability_histogram(congress, ax=right)
    right.set_title(f"B   Probabilities (paper: shape {_published.LOGNORMAL_SHAPE})", loc="left")
    return figure


def _scatter(net: Network, both: pl.DataFrame, ax: Any, **options: Any) -> None:
    measure = both.select("node", "viral_centrality")
    plot.against_simulation(net, measure=measure, truth=both, ax=ax, **options)


def _figure(rows: int, columns: int) -> tuple[Any, list[Any]]:
    """A figure that needs no display, and its axes."""
    figure = require("matplotlib.figure", "plot").Figure(
        figsize=(5 * columns, 3.8 * rows), dpi=130, layout="constrained"
    )
    axes = list(figure.subplots(rows, columns).flat)
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes
