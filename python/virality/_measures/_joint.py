"""Cascades from a set of nodes that are active together."""

from typing import Literal

import numpy as np
import polars as pl

from virality._base import _limits, _options
from virality._base._arrays import Arrivals, Floats, Indices
from virality._base._spelling import spell
from virality._errors import AccuracyWarning, InputError, warn
from virality._measures import _intervals
from virality._measures._simulate import DEFAULT_TRIALS
from virality._measures._viral import WIDEST_GAP, Scores, eigenvalue_doubts
from virality._native import JointPlan, ViralPlan
from virality._networks._network import Network, NetworkLike, as_network, graph_of, label_of
from virality._networks._nodes import (
    NodeSelection,
    NodeValue,
    node_frame,
    node_values,
    select_nodes,
)
from virality._runtime._jobs import INDEPENDENT_CASCADE
from virality._runtime._progress import Progress, runner

_NOBODY: Indices = np.empty(0, np.uint32)
_REACH_COLUMNS = 3
# What Polars needs at most for each row while it looks up the labels.
_LABEL_BYTES = 48


def starting_nodes(net: Network, start: NodeSelection | None) -> Indices:
    """The distinct nodes of `start`, ascending."""
    indices = _NOBODY if start is None else select_nodes(net, start, option="start")
    if not len(indices):
        raise InputError(f"{spell('start')} names no node; give at least one label")
    return np.unique(indices)


def joint_spread(
    net: NetworkLike,
    start: NodeSelection,
    *,
    blocked: NodeSelection | None = None,
    trials: int | None = None,
    steps: int | None = None,
    seed: int | None = 0,
    value: NodeValue | None = None,
) -> pl.DataFrame:
    """Estimate how many others a set of nodes reaches together.

    This is less than the sum of their own spreads wherever their audiences overlap. An edge
    ``u -> v`` is the chance that u activates v.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    start
        The nodes that are active at first. The spread leaves them out.
    blocked
        Nodes that can neither be activated nor pass anything on.
    trials
        How many cascades to run: 10,000 by default.
    steps
        Stop each cascade after this many time steps.
    seed
        The random seed; None draws one.
    value
        A node column, or an expression over them, to sum in place of 1 for each node reached.

    Returns
    -------
    polars.DataFrame
        One row: ``spread, std_error, low, high, trials``, with an approximate 95% interval.

    Raises
    ------
    InputError
        For an empty start, an unknown node or column, a node that both starts and is blocked, or
        an option out of range.

    Examples
    --------
    >>> edges = pl.DataFrame({"from": ["a", "b", "x"], "to": ["x", "x", "y"]})
    >>> net = vr.Network(edges, probability=1.0)
    >>> vr.joint_spread(net, ["a", "b"])["spread"].item()
    2.0
    >>> vr.joint_spread(net, ["a", "b"], blocked=["y"])["spread"].item()
    1.0
    """
    trials = _options.optional_whole("trials", trials, least=1) or DEFAULT_TRIALS
    steps = _options.optional_whole("steps", steps)
    seed = _options.random_seed(seed)
    network = as_network(net)
    starters = starting_nodes(network, start)
    closed = _NOBODY if blocked is None else select_nodes(network, blocked, option="blocked")
    both = np.intersect1d(starters, closed)
    if len(both):
        label = label_of(network, both[0])
        raise InputError(
            f"node {label!r} is in both {spell('start')} and {spell('blocked')}; take it out of one"
        )
    plan = _plan(network, starters, closed, steps, node_values(network, value))
    with Progress("Simulating", trials, "trials") as progress:
        total, squares, unseen_size = plan.spread(progress.runner(), trials=trials, seed=seed)
    estimate = _intervals.of_mean(
        *np.array([[total], [squares], [trials], [unseen_size]], np.float64)
    )
    return pl.DataFrame({**estimate._asdict(), "trials": [trials]})


def reach(
    net: NetworkLike,
    start: NodeSelection,
    *,
    steps: int | None = None,
    method: Literal["simulate", "viral"] = "simulate",
    trials: int | None = None,
    seed: int | None = 0,
) -> pl.DataFrame:
    """Who is activated, and when, by a cascade from a set of nodes.

    An edge ``u -> v`` is the chance that u activates v, one step after u became active.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    start
        The nodes that are active at step 0. The result leaves them out.
    steps
        Stop the cascade after this many time steps.
    method
        ``"simulate"`` counts cascades. ``"viral"`` runs the recursion of `viral_centrality`, which
        has no noise, and is an approximation beyond two steps.
    trials
        How many cascades to run: 10,000 by default. Not for ``"viral"``.
    seed
        The random seed; None draws one.

    Returns
    -------
    polars.DataFrame
        ``node, step, probability``: the chance of being activated at exactly that step, where it
        is not 0, sorted by label and step. A node's rows add up to its chance of being reached,
        and all rows to the spread. ``"viral"`` leaves out the rows below 1e-15 of the spread.

    Warns
    -----
    AccuracyWarning
        If ``"viral"`` is used where its routes overlap much, or does not settle.

    Raises
    ------
    InputError
        For an empty start, an unknown node, an option out of range, or a result past the limit on
        size.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> vr.reach(edges, ["a"], method="viral").rows()
    [('b', 1, 0.5), ('c', 2, 0.25)]
    """
    steps = _options.optional_whole("steps", steps)
    _options.choice("method", method, ("simulate", "viral"))
    if method == "viral" and trials is not None:
        raise InputError(
            f"{spell('trials', trials)} is for {spell('method', 'simulate')}; "
            f"{spell('method', 'viral')} has no trials"
        )
    trials = _options.optional_whole("trials", trials, least=1) or DEFAULT_TRIALS
    seed = _options.random_seed(seed)
    network = as_network(net)
    starters = starting_nodes(network, start)
    most = _limits.limit("result_cells") // _REACH_COLUMNS
    if method == "viral":
        arrivals = _viral_arrivals(network, starters, steps, most)
    else:
        plan = _plan(network, starters, _NOBODY, steps, None)
        with Progress("Simulating", trials, "trials") as progress:
            arrivals = plan.arrivals(progress.runner(), trials=trials, seed=seed, most=most)
    if arrivals is None:
        what = f"without a smaller {spell('steps')} the result has over {most:,} rows of 3 cells"
        _limits.check_limit("result_cells", _REACH_COLUMNS * (most + 1), what)
    assert arrivals is not None
    order = np.argsort(arrivals[0], kind="stable")
    indices, step, probability = arrivals[0][order], arrivals[1][order], arrivals[2][order]
    del arrivals, order
    # Polars aborts when it is refused memory, so NumPy asks first, and raises MemoryError.
    np.empty((len(indices), _LABEL_BYTES), np.uint8)
    return node_frame(network, indices, step=step.view(np.int64), probability=probability)


def _plan(
    net: Network, start: Indices, blocked: Indices, steps: int | None, values: Floats | None
) -> JointPlan:
    return JointPlan(
        runner(),
        graph_of(net),
        model=INDEPENDENT_CASCADE,
        start=start,
        blocked=blocked,
        steps=steps,
        values=values,
    )


def _viral_arrivals(
    net: Network, starters: Indices, steps: int | None, most: int
) -> Arrivals | None:
    plan = ViralPlan(runner(), graph_of(net), steps=steps, tol=None, max_error=0.0, values=None)
    found = plan.arrivals(runner(), start=starters, most=most)
    if found is None:
        return None
    arrivals, settled = found
    if not settled:
        warn("the recursion did not settle within the cap on work", AccuracyWarning)
    doubts = eigenvalue_doubts(net, steps)
    # Several starting nodes that point at each other widen the gap without making it an error.
    whole = Scores(np.array([arrivals[2].sum()]), np.zeros(1), plan.walk_sums()[starters])
    if len(starters) == 1 and whole.overlapping(steps).any():
        doubts.append(
            f"the routes overlap so much that the gap to the walk sum passes {WIDEST_GAP}"
        )
    if doubts:
        warn(
            f"Viral Centrality may be far from the true spread: {', and '.join(doubts)}. Use "
            f"{spell('method', 'simulate')}",
            AccuracyWarning,
        )
    return arrivals
