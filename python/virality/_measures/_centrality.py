"""The centralities that the literature on influential spreaders compares."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._findings import tell
from virality._base._wording import spell
from virality._errors import InputError
from virality._native import Graph, degree, eigenvector, h_index, k_shell, katz, non_backtracking
from virality._networks._network import Network, NetworkLike, as_network, graph_of
from virality._networks._nodes import NodeSelection, node_frame, select_nodes
from virality._runtime._progress import runner

_COUNTS = {"degree": degree, "k_shell": k_shell, "h_index": h_index}
_WALKS = {"eigenvector": eigenvector, "katz": katz, "non_backtracking": non_backtracking}
# What a network lacks if the measure's eigenvalue is 0.
_NEEDED = {"eigenvector": "cycle", "non_backtracking": "cycle of three nodes or more"}

NEIGHBOUR_COUNTS = tuple(_COUNTS)
CENTRALITIES = (*_COUNTS, *_WALKS)


def centrality(
    net: NetworkLike, measures: str | Sequence[str], *, nodes: NodeSelection | None = None
) -> pl.DataFrame:
    """Compute the degree, k-shell, H-index, eigenvector, Katz or non-backtracking centrality.

    Three of them count distinct neighbours, whatever the direction or probability of an edge:

    - ``degree``: the number of neighbours.
    - ``k_shell``: the core number, which is the largest k such that the node lies in a subgraph
      whose degrees are all k or more. It is not `k_core`, the paper's weighted measure.
    - ``h_index``: the largest h such that h neighbours have a degree of h or more.

    The other three follow out-edges, weighted by probability, so a node scores high if it points
    to nodes that score high. The squares of each one's scores add up to 1 over the whole network.

    - ``eigenvector``: ``λ x(u) = Σ_v p(u, v) x(v)``, where λ is `leading_eigenvalue`.
    - ``katz``: ``x(u) = 1 + a Σ_v p(u, v) x(v)``, where a is 0.85 / λ, or 1 if λ is 0.
    - ``non_backtracking``: ``x(u) = Σ_v y(u→v)``, where ``μ y(u→v) = p(u, v) Σ_{w≠u} y(v→w)``
      and μ is the leading eigenvalue of these equations.

    In ``eigenvector`` and ``non_backtracking``, a node scores 0 unless it can reach a strongly
    connected component that has the leading eigenvalue. Components that tie for it all score,
    except those that another of them reaches.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    measures
        One of the six names, or a list of them.
    nodes
        Labels, or an expression over node attributes: the rows to return. The default is all.

    Returns
    -------
    polars.DataFrame
        ``node``, and a column for each of the `measures` in their order.

    Warns
    -----
    AccuracyWarning
        If ``katz`` does not converge, or if a measure is not defined and every score is 0.
        ``eigenvector`` needs a cycle, and ``non_backtracking`` one of three nodes or more.

    Raises
    ------
    InputError
        If the edges are not a valid network, `measures` is empty or has an unknown or repeated
        name, `nodes` names an unknown node, or ``eigenvector`` or ``non_backtracking`` does not
        converge.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": list("abcc"), "target": list("bcad"), "p": 0.5})
    >>> vr.centrality(edges, ["degree", "k_shell"]).rows()
    [('a', 2, 2), ('b', 2, 2), ('c', 3, 2), ('d', 1, 1)]
    """
    names = _options.choices("measures", measures, CENTRALITIES)
    if not names:
        raise _options.refusal("measures", f"one or more of {_options.listed(CENTRALITIES)}", names)
    network = as_network(net)
    indices = select_nodes(network, nodes)
    columns = {name: _scores_or_zeros(network, name)[indices] for name in names}
    return node_frame(network, indices, **columns)


def scores_to_rank(net: Network, name: str) -> np.ndarray[Any, Any]:
    """Every node's score. Zeros would rank by label, so an undefined measure is refused."""
    if (scores := _scores(graph_of(net), name)) is None:
        raise InputError(f"{_undefined(name)}; {spell('by', 'katz')} is defined on every network")
    return scores


def _scores_or_zeros(net: Network, name: str) -> np.ndarray[Any, Any]:
    if (scores := _scores(graph_of(net), name)) is None:
        tell(
            "accuracy", f"{_undefined(name)}, so every score is 0; katz is defined on every network"
        )
        return np.zeros(net.n_nodes)
    return scores


def _undefined(name: str) -> str:
    return f"{name} centrality is not defined on a network without a {_NEEDED[name]}"


def _scores(graph: Graph, name: str) -> np.ndarray[Any, Any] | None:
    if name in _COUNTS:
        return _COUNTS[name](graph, runner()).astype(np.int64)
    found = _WALKS[name](graph, runner())
    if found is None:
        return None if graph.n_nodes else np.zeros(0)
    scores, converged = found
    if not converged:
        fault = (
            f"{name} centrality did not converge, as can happen on a network of long chains or of "
            "weakly linked parts"
        )
        # An eigenvector can then be far off. Katz centrality needs only the eigenvalue.
        if name != "katz":
            raise InputError(f"{fault}; use katz, which counts the same walks with damping")
        tell("accuracy", f"{fault}; the scores are estimates")
    return scores
