"""Each node's spread by simulation."""

from typing import Literal

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Floats
from virality._base._spelling import spell
from virality._errors import AccuracyWarning, InputError, UnsuitableOptionError, warn
from virality._measures._running_sums import RunningSums
from virality._native import SimulationPlan
from virality._networks._network import Network, NetworkLike, as_network, graph_of, label_of
from virality._networks._nodes import (
    NodeSelection,
    NodeValue,
    node_frame,
    node_values,
    select_nodes,
)
from virality._runtime._executor import Work
from virality._runtime._jobs import SimulationJob
from virality._runtime._progress import Progress

DEFAULT_TRIALS = 10_000
_DEFAULT_CAP = 10_000_000
METHODS = ("auto", "plain", "corrected", "worlds")


def simulate_spread(
    net: NetworkLike,
    *,
    nodes: NodeSelection | None = None,
    trials: int | None = None,
    precision: float | None = None,
    steps: int | None = None,
    method: Literal["auto", "plain", "corrected", "worlds"] = "auto",
    seed: int | None = 0,
    value: NodeValue | None = None,
) -> pl.DataFrame:
    """Estimate each node's spread by simulating the independent cascade model.

    A node that becomes active gets one chance to activate each of its targets: an edge
    ``u -> v`` is the probability that u activates v. The spread is the expected number of nodes
    activated, without the seed. Every method is unbiased.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    nodes
        The nodes to score, as labels or an expression over node attributes. The default is all.
    trials
        Trials for each node: 10,000 by default. With `precision` it is the cap, 10 million by
        default.
    precision
        Stop each node once both sides of its interval are within this share of its spread.
    steps
        Stop each cascade after this many time steps.
    method
        ``"plain"`` runs one cascade a trial. ``"corrected"`` simulates only the overlap between
        routes, and is far more precise on quiet networks. ``"worlds"`` draws all edges once for
        all nodes, and is far faster where cascades are large. ``"auto"`` chooses from the network.
    seed
        The random seed; None draws one.
    value
        A node column, or an expression over them, to sum in place of 1 for each node reached.

    Returns
    -------
    polars.DataFrame
        ``node, spread, std_error, low, high, trials``, sorted by label or in the order of `nodes`.
        ``low`` to ``high`` is an approximate 95% interval: it can miss cascades that are rarer
        than about 3 in ``trials``.

    Warns
    -----
    AccuracyWarning
        If a node reaches the cap before the precision.

    Raises
    ------
    InputError
        For an unknown node or column, an option out of range, or a method that cannot serve the
        network.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> result = vr.simulate_spread(edges, precision=0.01)
    >>> result["spread"].round(2).to_list()
    [0.75, 0.5, 0.0]
    """
    trials = _options.optional_whole("trials", trials, least=1)
    if precision is not None:
        precision = _options.number("precision", precision, 0, 1, ends="(]")
    steps = _options.optional_whole("steps", steps)
    _options.choice("method", method, METHODS)
    seed = _options.random_seed(seed)
    network = as_network(net)
    indices = select_nodes(network, nodes)
    trials = trials or (DEFAULT_TRIALS if precision is None else _DEFAULT_CAP)
    sums = RunningSums(prepare(network, method, steps, node_values(network, value)), indices, seed)
    if precision is None:
        sums.run_to(trials)
    elif len(short := indices[sums.run_to_precision(precision, trials)]):
        warn(
            f"{len(short):,} of the nodes, such as {label_of(network, short[0])!r}, did not reach "
            f"{spell('precision', precision)} within {trials:,} trials; raise {spell('trials')} to "
            "go further",
            AccuracyWarning,
        )
    return spread_frame(network, sums)


def spread_frame(net: Network, sums: RunningSums) -> pl.DataFrame:
    """The result of `simulate_spread`."""
    estimate = sums.estimate()
    if negative := np.count_nonzero(estimate.spread < -1e-9):
        warn(
            f"the noise of the corrected method takes {negative:,} of the spreads below 0; "
            f"{spell('method', 'plain')} suits these nodes better",
            AccuracyWarning,
        )
    return node_frame(net, sums.indices, **estimate._asdict(), trials=sums.trials)


def prepare(
    net: Network, method: str, steps: int | None, values: Floats | None
) -> Work[SimulationPlan]:
    with Progress("Preparing to simulate", None, "nodes") as progress:
        try:
            return Work(
                graph_of(net), SimulationJob(method=method, steps=steps, values=values), progress
            )
        except UnsuitableOptionError as cause:
            raise InputError(
                f"{spell('method', method)} cannot serve this network: {cause}; use "
                f"{spell('method', 'auto')}"
            ) from None
