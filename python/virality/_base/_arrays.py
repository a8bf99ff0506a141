"""The array types that cross to the kernels, and some common operations on them."""

from typing import Any, TypeAlias

import numpy as np

Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]
Singles: TypeAlias = np.ndarray[Any, np.dtype[np.float32]]
Indices: TypeAlias = np.ndarray[Any, np.dtype[np.uint32]]
Counts: TypeAlias = np.ndarray[Any, np.dtype[np.uint64]]
Flags: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]
# Source, target and probability.
EdgeArrays: TypeAlias = tuple[Indices, Indices, Floats]
# Node, step and probability.
Arrivals: TypeAlias = tuple[Indices, Counts, Floats]

NOBODY: Indices = np.empty(0, np.uint32)


def largest(scores: Floats, count: int) -> Indices:
    """The positions of the `count` largest scores, from the top. Ties go by position."""
    return np.argsort(-scores, kind="stable")[:count].astype(np.uint32)


def sampled(n_nodes: int, most: int, seed: int) -> Indices:
    """Up to `most` distinct random nodes, ascending."""
    return np.sort(np.random.default_rng(seed).permutation(n_nodes)[:most]).astype(np.uint32)


def row_numbers(offsets: Counts) -> Indices:
    """For each entry of compressed sparse rows, its row. For an edge, that is its source."""
    return np.repeat(np.arange(len(offsets) - 1, dtype=np.uint32), np.diff(offsets).astype(np.intp))


def linked(n_nodes: int, *ends: Indices) -> Flags:
    """For each node, whether it is among the `ends` of some edges."""
    found = np.zeros(n_nodes, np.bool_)
    for nodes in ends:
        found[nodes] = True
    return found
