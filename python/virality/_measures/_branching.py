"""Three estimates of how many nodes each active node activates in turn.

Each is linear in the probabilities, so its reciprocal is the epidemic threshold: the factor on
every probability at which the estimate reaches 1.
"""

from virality._errors import AccuracyWarning, warn
from virality._measures._spectral import checked_eigenvalue
from virality._native import Graph, mean_branching, non_backtracking_eigenvalue
from virality._runtime._progress import runner

# A threshold needs no more digits, and on a lattice power iteration finds few more.
_WIDEST_BRACKET = 1e-3


def spectral(graph: Graph) -> float:
    """The leading eigenvalue of the matrix of probabilities."""
    return checked_eigenvalue(graph, _WIDEST_BRACKET)


def non_backtracking(graph: Graph) -> float:
    """The leading eigenvalue of the non-backtracking matrix, weighted by the probabilities.

    It is exactly 0 if there is no cycle of three nodes or more.
    """
    eigenvalue, converged = non_backtracking_eigenvalue(graph, runner())
    if not converged:
        warn(
            "the leading eigenvalue of the non-backtracking matrix did not converge, as can happen "
            f"on a network of long chains; {eigenvalue:.6g} is an estimate",
            AccuracyWarning,
        )
    return eigenvalue


def degree(graph: Graph) -> float:
    """``Σ p(u,v) p(v,w) / Σ p`` over the paths u→v→w with w ≠ u, or 0 if there is none.

    On an undirected graph whose probabilities are 1, this is ``(⟨k²⟩ − ⟨k⟩) / ⟨k⟩``.
    """
    return mean_branching(graph, runner())
