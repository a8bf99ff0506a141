"""Hashes that name a network, a job or a batch. Checkpoints store them, so they never change."""

import hashlib
import json
from collections.abc import Iterable

import numpy as np

from virality._native import Graph


def digest(parts: Iterable[object]) -> str:
    """A hash of arrays and plain values that is the same on every machine."""
    hashed = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            hashed.update(f"{part.dtype.name}[{part.size}];".encode())
            hashed.update(np.ascontiguousarray(part, part.dtype.newbyteorder("<")).data)
        else:
            hashed.update(f"{json.dumps(part, sort_keys=True)};".encode())
    return hashed.hexdigest()[:32]


def graph_digest(graph: Graph) -> str:
    return digest(part() for part in (graph.offsets, graph.targets, graph.probabilities))
