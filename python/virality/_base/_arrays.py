"""The array types that cross to the kernels, and the choice of an array's largest entries."""

from typing import Any, TypeAlias

import numpy as np

Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
Indices: TypeAlias = np.ndarray[Any, np.dtype[np.uint32]]
Counts: TypeAlias = np.ndarray[Any, np.dtype[np.uint64]]
Flags: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]
# Node, step and probability.
Arrivals: TypeAlias = tuple[Indices, Counts, Floats]
# The chosen nodes, and the total of each leading part of them.
Choice: TypeAlias = tuple[list[int], list[float]]


def largest(scores: Floats, count: int) -> Indices:
    """The positions of the `count` largest scores, from the top. Ties go by position."""
    return np.argsort(-scores, kind="stable")[:count].astype(np.uint32)
