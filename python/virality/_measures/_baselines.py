"""The four measures that the paper sets beside Viral Centrality."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._findings import tell
from virality._base._wording import spell, spelling
from virality._errors import InputError, UnsuitableOptionError
from virality._native import (
    Graph,
    Runner,
    diffusion_degree as _diffusion_degree,
    k_core as _k_core,
    out_strength as _out_strength,
    pagerank as _pagerank,
)
from virality._networks._network import NetworkLike, as_network, graph_of
from virality._networks._nodes import NodeSelection, node_frame, select_nodes
from virality._runtime._progress import runner

_Kernel = Callable[[Graph, Runner], np.ndarray[Any, Any]]


def out_strength(net: NetworkLike, *, nodes: NodeSelection | None = None) -> pl.DataFrame:
    """Sum the probabilities of each node's out-edges.

    ``s(u) = Σ_v p(u, v)``, where ``p(u, v)`` is the chance that the source u activates the target
    v. This is the expected spread after one step, and the paper's "WD out-degree" [1]_.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    nodes
        Labels, or an expression over node attributes: the rows to return. The default is all.

    Returns
    -------
    polars.DataFrame
        ``node, out_strength``.

    Raises
    ------
    InputError
        If the edges are not a valid network, or `nodes` names an unknown node.

    References
    ----------
    .. [1] Fink et al., Physica A (2023), doi:10.1016/j.physa.2023.129083.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "a"], "target": ["b", "c"], "p": [0.5, 0.25]})
    >>> vr.out_strength(edges).rows()
    [('a', 0.75), ('b', 0.0), ('c', 0.0)]
    """
    return _score(net, nodes, "out_strength", _out_strength)


def diffusion_degree(net: NetworkLike, *, nodes: NodeSelection | None = None) -> pl.DataFrame:
    """Sum the walks of one and two edges from each node.

    ``DD(u) = Σ_v p(u, v) (1 + Σ_w p(v, w))``, where ``p(u, v)`` is the chance that the source u
    activates the target v [1]_. Walks that return to u count, and so does each of two walks to
    the same node, so the result is never below the true spread after two steps.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    nodes
        Labels, or an expression over node attributes: the rows to return. The default is all.

    Returns
    -------
    polars.DataFrame
        ``node, diffusion_degree``.

    Raises
    ------
    InputError
        If the edges are not a valid network, or `nodes` names an unknown node.

    References
    ----------
    .. [1] Fink et al., Physica A (2023), doi:10.1016/j.physa.2023.129083.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> vr.diffusion_degree(edges).rows()
    [('a', 0.75), ('b', 0.5), ('c', 0.0)]
    """
    return _score(net, nodes, "diffusion_degree", _diffusion_degree)


def k_core(net: NetworkLike, *, nodes: NodeSelection | None = None) -> pl.DataFrame:
    """Find the round in which each node is peeled off the network.

    Each round removes all nodes u with the smallest ``Σ_v p(u, v)`` over the targets v that
    remain [1]_. The score is the number of that round, from 1: the longest survivors rank
    highest. Sums within a relative 1e-12 of the smallest are tied with it.

    This is the paper's weighted measure, and not the k-shell (or core number) of the literature.
    That is ``k_shell`` in `centrality`.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    nodes
        Labels, or an expression over node attributes: the rows to return. The default is all.

    Returns
    -------
    polars.DataFrame
        ``node, k_core``.

    Raises
    ------
    InputError
        If the edges are not a valid network, or `nodes` names an unknown node.

    References
    ----------
    .. [1] Fink et al., Physica A (2023), doi:10.1016/j.physa.2023.129083.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> vr.k_core(edges).rows()
    [('a', 3), ('b', 2), ('c', 1)]
    """
    rounds = _score(net, nodes, "k_core", _k_core)
    return rounds.with_columns(pl.col("k_core").cast(pl.Int64))


def tell_of_k_shell(function: str, option: str, value: str) -> None:
    """`function` used `k_core`, and gives the k-shell with its `option` set to `value`."""
    tell(
        "method",
        "k_core is the paper's weighted measure, an order of removal by out-strength, and not the "
        f"k-shell; for k_shell, use {spelling().command(function)} with {spell(option, value)}",
    )


def pagerank(
    net: NetworkLike,
    *,
    alpha: float = 0.8,
    theta: float = 0.5,
    nodes: NodeSelection | None = None,
) -> pl.DataFrame:
    """Compute the weighted PageRank of Zhang et al. on the reversed edges.

    A node scores by its out-edges ``u -> v``, as in the paper [1]_::

        φ(u) = alpha Σ_v (theta p(u, v) / s(v) + (1 − theta) / d(v)) φ(v) + (alpha D + 1 − alpha)/n

    ``s(v)`` is the sum of the probabilities into v, and ``d(v)`` the number of those edges. A node
    without in-edges dangles: it hands its score to all n nodes alike, and D is the total of those
    scores. The scores add up to 1, and their errors to about 1e-12 at most.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    alpha
        The chance of following an edge, in [0, 1). The paper states none; 0.8 gives its figures.
    theta
        From 0, where all edges count alike, to 1, where they count by their probabilities.
    nodes
        Labels, or an expression over node attributes: the rows to return. The default is all.

    Returns
    -------
    polars.DataFrame
        ``node, pagerank``.

    Raises
    ------
    InputError
        If the edges are not a valid network, an option is out of range, `nodes` names an unknown
        node, or `alpha` is so near 1 that the scores do not settle.

    References
    ----------
    .. [1] Fink et al., Physica A (2023), doi:10.1016/j.physa.2023.129083, who take the measure
       from Zhang, Wang and Yan (2022).

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a"], "target": ["b"], "p": [0.5]})
    >>> vr.pagerank(edges, alpha=0.5)["pagerank"].round(6).to_list()
    [0.6, 0.4]
    """
    alpha = _options.number("alpha", alpha, 0, 1)
    theta = _options.number("theta", theta, 0, 1, ends="[]")
    try:
        return _score(net, nodes, "pagerank", partial(_pagerank, alpha=alpha, theta=theta))
    except UnsuitableOptionError as cause:
        raise InputError(
            f"{cause} with {spell('alpha', alpha)}; use a value further from 1"
        ) from None


def _score(
    net: NetworkLike, nodes: NodeSelection | None, name: str, kernel: _Kernel
) -> pl.DataFrame:
    network = as_network(net)
    indices = select_nodes(network, nodes)
    return node_frame(network, indices, **{name: kernel(graph_of(network), runner())[indices]})
