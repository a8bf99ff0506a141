"""Whom to seed, watch or block."""

import math

import numpy as np
import polars as pl

from virality._base import _limits, _options
from virality._base._arrays import Choice, Floats, Indices
from virality._base._spelling import spell, spelling
from virality._errors import InputError
from virality._measures._cascades import starting_nodes
from virality._measures._model import Model, static_cascade
from virality._native import Selection
from virality._networks._network import Network, NetworkLike, graph_of
from virality._networks._nodes import (
    NodeSelection,
    NodeValue,
    node_frame,
    node_values,
    select_nodes,
)
from virality._runtime._progress import Progress


def select_seeds(
    net: NetworkLike,
    k: int,
    *,
    model: Model | None = None,
    candidates: NodeSelection | None = None,
    steps: int | None = None,
    epsilon: float = 0.1,
    value: NodeValue | None = None,
    seed: int | None = 0,
) -> pl.DataFrame:
    """Choose the `k` starting nodes that together activate the most.

    These are not the top k of a ranking wherever audiences overlap. With probability at least
    99.9%, the set activates at least 1 − 1/e − `epsilon` of what the best set does. That
    objective counts the chosen nodes; ``gain`` and ``total`` leave them out.

    Parameters
    ----------
    net
        A network, or a frame of edges. An edge ``u -> v`` is the chance that u activates v.
    k
        How many nodes to choose.
    candidates
        The nodes to choose from, as labels or an expression over node attributes.
    steps
        Count only what is activated within this many time steps.
    epsilon
        The slack in the guarantee. Smaller values take more samples.
    value
        A node column, or an expression over them, to sum in place of 1 for each node reached.
    model
        Only the independent cascade is supported, and only on a `Network`.
    seed
        The random seed; None draws one.

    Returns
    -------
    polars.DataFrame
        ``rank, node, gain, total``, in order of choice. ``total`` is the joint spread of the nodes
        so far, estimated on fresh samples, and ``gain`` is its change. A node that was likely to
        be reached anyway can have a negative gain, as it no longer counts.

    Raises
    ------
    InputError
        If `k` is above the number of candidates, if the samples would pass the memory limit (the
        message gives an `epsilon` that fits), or for an unknown node or column.

    References
    ----------
    Tang et al. (2018), "Online processing algorithms for influence maximization", SIGMOD.

    Guo et al. (2020), "Influence maximization revisited: efficient reverse reachable set
    generation with bound tightened", SIGMOD.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": list("aaabbc"), "target": list("xyzxyw")})
    >>> vr.select_seeds(vr.Network(edges, probability=1.0), 2).rows()
    [(1, 'a', 3.0, 3.0), (2, 'c', 1.0, 4.0)]
    """
    steps = _options.optional_whole("steps", steps)
    epsilon = _options.number("epsilon", epsilon, 0, 1, ends="()")
    network = static_cascade(net, model, "selection")
    pool = _candidates(network, candidates)
    selection = _selection(network, k, pool, node_values(network, value), seed)
    with Progress("Choosing seeds") as progress:
        answer = selection.seeds(progress.runner(), steps=steps, epsilon=epsilon)
    return _frame(network, _within_memory(answer, epsilon))


def select_monitors(
    net: NetworkLike,
    k: int,
    *,
    model: Model | None = None,
    candidates: NodeSelection | None = None,
    steps: int | None = None,
    epsilon: float = 0.1,
    seed: int | None = 0,
) -> pl.DataFrame:
    """Choose the `k` nodes most likely to catch a cascade from a random starting node.

    A monitor detects a cascade that reaches it or starts at it. With probability at least 99.9%,
    the set detects at least 1 − 1/e − `epsilon` of what the best set does.

    Parameters
    ----------
    net
        A network, or a frame of edges. An edge ``u -> v`` is the chance that u activates v.
    k
        How many nodes to choose.
    candidates
        The nodes to choose from, as labels or an expression over node attributes.
    steps
        Count only detections within this many time steps.
    epsilon
        The slack in the guarantee. Smaller values take more samples.
    model
        Only the independent cascade is supported, and only on a `Network`.
    seed
        The random seed; None draws one.

    Returns
    -------
    polars.DataFrame
        ``rank, node, gain, total``, in order of choice. ``total`` is the chance of detection by
        the nodes so far, estimated on fresh samples, and ``gain`` is its change.

    Raises
    ------
    InputError
        If `k` is above the number of candidates, if the samples would pass the memory limit (the
        message gives an `epsilon` that fits), or for an unknown node.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b", "c"], "target": ["x", "x", "a"]})
    >>> vr.select_monitors(vr.Network(edges, probability=1.0), 1).rows()
    [(1, 'x', 1.0, 1.0)]
    """
    steps = _options.optional_whole("steps", steps)
    epsilon = _options.number("epsilon", epsilon, 0, 1, ends="()")
    network = static_cascade(net, model, "selection", spelling().command("risk"))
    selection = _selection(network, k, _candidates(network, candidates), None, seed)
    with Progress("Choosing monitors") as progress:
        answer = selection.monitors(progress.runner(), steps=steps, epsilon=epsilon)
    return _frame(network, _within_memory(answer, epsilon))


def select_blockers(
    net: NetworkLike,
    k: int,
    *,
    model: Model | None = None,
    start: NodeSelection | None = None,
    candidates: NodeSelection | None = None,
    trials: int | None = None,
    value: NodeValue | None = None,
    seed: int | None = 0,
) -> pl.DataFrame:
    """Choose `k` nodes whose removal most reduces the spread.

    The choice is greedy and carries no guarantee: it can miss nodes that only help together, such
    as two parallel bridges.

    Parameters
    ----------
    net
        A network, or a frame of edges. An edge ``u -> v`` is the chance that u activates v.
    k
        How many nodes to choose.
    start
        The nodes from which the cascade starts; they are never chosen. By default it starts at a
        random node, and a removed node starts nothing.
    candidates
        The nodes to choose from, as labels or an expression over node attributes.
    trials
        How many cascades to choose on, and as many again to estimate the totals. The default is
        between 100 and 500,000, fewer where cascades are large.
    value
        A node column, or an expression over them, to sum in place of 1 for each node reached.
    model
        Only the independent cascade is supported, and only on a `Network`.
    seed
        The random seed; None draws one.

    Returns
    -------
    polars.DataFrame
        ``rank, node, gain, total``, in order of choice. ``total`` is the spread prevented by the
        nodes so far, their own activation included, and ``gain`` is its change.

    Raises
    ------
    InputError
        If `k` is above the number of candidates, if the samples would pass the memory limit (the
        message gives the `trials` that fit), or for an unknown node or column.

    References
    ----------
    Xie et al. (2023), "Minimizing the influence of misinformation via vertex blocking".

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["s", "s", "b", "b"], "target": ["a", "b", "c", "d"]})
    >>> vr.select_blockers(vr.Network(edges, probability=1.0), 1, start=["s"]).rows()
    [(1, 'b', 3.0, 3.0)]
    """
    trials = _options.optional_whole("trials", trials, least=1)
    network = static_cascade(net, model, "selection")
    pool = _candidates(network, candidates)
    starters = None if start is None else starting_nodes(network, start)
    if starters is not None:
        pool = np.setdiff1d(pool, starters)
    selection = _selection(network, k, pool, node_values(network, value), seed)
    with Progress("Choosing blockers") as progress:
        answer = selection.blockers(progress.runner(), start=starters, trials=trials)
    if isinstance(answer, float):
        raise _too_large(
            spell("trials", trials or 1), spell("trials", int(answer)) if answer else None
        )
    return _frame(network, answer)


def _candidates(net: Network, candidates: NodeSelection | None) -> Indices:
    indices = select_nodes(net, candidates, option="candidates")
    return indices if candidates is None else np.unique(indices)


def _selection(
    net: Network, k: int, candidates: Indices, values: Floats | None, seed: int | None
) -> Selection:
    k = _options.whole("k", k, least=1)
    if k > len(candidates):
        raise InputError(f"{spell('k', k)} is above the number of candidates, {len(candidates):,}")
    most_bytes = _limits.limit("sample_bytes")
    return Selection(
        graph_of(net),
        k=k,
        candidates=candidates,
        values=values,
        seed=_options.random_seed(seed),
        most_bytes=most_bytes,
    )


def _within_memory(answer: Choice | float, epsilon: float) -> Choice:
    if not isinstance(answer, float):
        return answer
    fitting = None
    if answer < 0.99:
        unit = 10.0 ** (math.floor(math.log10(answer)) - 1)
        fitting = spell("epsilon", float(f"{math.ceil(answer / unit) * unit:.2g}"))
    raise _too_large(spell("epsilon", epsilon), fitting)


def _too_large(asked: str, fitting: str | None) -> InputError:
    advice = f"{fitting} would fit, or " if fitting else ""
    limit = _limits.limit("sample_bytes")
    return InputError(
        f"with {asked} the samples would pass the limit of {limit:,} bytes; "
        f"{advice}set the environment variable VIRALITY_MAX_SAMPLE_BYTES to raise the limit"
    )


def _frame(net: Network, choice: Choice) -> pl.DataFrame:
    nodes, totals = np.array(choice[0], np.uint32), np.array(choice[1], np.float64)
    frame = node_frame(net, nodes, gain=np.diff(totals, prepend=0.0), total=totals)
    return frame.insert_column(0, pl.Series("rank", np.arange(1, len(nodes) + 1, dtype=np.int64)))
