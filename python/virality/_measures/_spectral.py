"""The eigenvalues of the probability matrix."""

import math

import numpy as np

from virality._base._arrays import row_numbers
from virality._base._findings import tell
from virality._native import Graph, cyclic_nodes, eigenvalue_below, eigenvalue_bracket
from virality._networks._network import Network, NetworkLike, as_network, graph_of
from virality._runtime._progress import runner

# The paper's test: Viral Centrality is accurate up to this leading eigenvalue.
SAFE_EIGENVALUE = 0.5
_WIDEST_BRACKET = 1e-9
_MOST_CYCLIC_NODES = 1500


def leading_eigenvalue(net: NetworkLike) -> float:
    """The largest eigenvalue λ of the matrix of probabilities.

    A cascade's generations shrink by about λ each, so cascades die out early below 1 and can
    sweep the network above it. An acyclic network gives exactly 0.

    Parameters
    ----------
    net
        A network, or a frame of edges.

    Returns
    -------
    float
        λ, to a relative 1e-12.

    Warns
    -----
    AccuracyWarning
        If power iteration cannot close its proved bracket, as on a long, uneven ring. The
        warning gives the bracket.

    Raises
    ------
    InputError
        If the edges do not make a network.

    Examples
    --------
    >>> pair = pl.DataFrame({"source": ["a", "b"], "target": ["b", "a"], "p": [0.9, 0.1]})
    >>> round(vr.leading_eigenvalue(pair), 9)
    0.3
    """
    return checked_eigenvalue(graph_of(as_network(net)))


def checked_eigenvalue(graph: Graph, widest: float = _WIDEST_BRACKET) -> float:
    """The leading eigenvalue, with a warning if its bracket is wider than this share of it."""
    lower, estimate, upper = eigenvalue_bracket(runner(), graph)
    if upper - lower > widest * upper:
        tell(
            "accuracy",
            f"the leading eigenvalue did not converge: it lies between {lower:.10g} and "
            f"{upper:.10g}, and {estimate:.10g} is an estimate",
        )
    return estimate


def estimated_eigenvalue(net: Network) -> float:
    return eigenvalue_bracket(runner(), graph_of(net))[1]


def is_safe(eigenvalue: float) -> bool:
    """The paper's test, allowing for the eigenvalue's own error."""
    return eigenvalue <= SAFE_EIGENVALUE * (1 + _WIDEST_BRACKET)


def unsafe_eigenvalue(net: Network) -> float | None:
    """The leading eigenvalue if it fails the paper's test, which seldom takes computing it."""
    if eigenvalue_below(runner(), graph_of(net), SAFE_EIGENVALUE):
        return None
    eigenvalue = estimated_eigenvalue(net)
    return None if is_safe(eigenvalue) else eigenvalue


def cycle_strength(net: Network) -> float | None:
    """Σ λᵢ² / (1 − λᵢ), the weight of all closed walks; None if too many nodes lie on cycles."""
    if estimated_eigenvalue(net) >= 1 - 1e-12:
        return math.inf
    graph = graph_of(net)
    cyclic = cyclic_nodes(runner(), graph)
    if len(cyclic) > _MOST_CYCLIC_NODES:
        return None
    place = np.full(graph.n_nodes, -1, np.int32)
    place[cyclic] = np.arange(len(cyclic))
    rows = place[row_numbers(graph.offsets())]
    columns = place[graph.targets()]
    inside = (rows >= 0) & (columns >= 0)
    matrix = np.zeros((len(cyclic), len(cyclic)))
    matrix[rows[inside], columns[inside]] = graph.probabilities()[inside]
    try:
        walks = np.linalg.solve(np.eye(len(cyclic)) - matrix, matrix)
    except np.linalg.LinAlgError:
        return math.inf
    # The trace of P (P + P² + …).
    return float((matrix.T * walks).sum())
