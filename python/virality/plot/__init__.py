"""Figures. Each function draws on ``ax=``, or on a new figure, and returns the axes.

They need the extra ``virality[plot]``.
"""

from virality.plot._cascades import cascade, outbreak_sizes
from virality.plot._curves import epidemic_curve
from virality.plot._paper import against_simulation, error_against_eigenvalue, probability_histogram
from virality.plot._policies import policies
from virality.plot._ranking import ranking
from virality.plot._sweeps import sweep, tau_curve
from virality.plot._tree import transmission_tree

__all__ = [
    "against_simulation",
    "cascade",
    "epidemic_curve",
    "error_against_eigenvalue",
    "outbreak_sizes",
    "policies",
    "probability_histogram",
    "ranking",
    "sweep",
    "tau_curve",
    "transmission_tree",
]
