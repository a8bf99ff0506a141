"""Hashes that name a network, a job or a batch. Checkpoints store them, so they never change."""

import hashlib
import json
from collections.abc import Iterable, Iterator

import numpy as np

from virality._native import ContactLog, Graph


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


def graph_digest(graph: Graph | ContactLog) -> str:
    def parts() -> Iterator[object]:
        # One array at a time, since each is a copy.
        yield from (part() for part in (graph.offsets, graph.targets, graph.probabilities))
        if isinstance(graph, ContactLog):
            yield graph.ticks()
            yield graph.timing
            if (ends := graph.ends()) is not None:
                yield ends
                yield graph.hazards()

    return digest(parts())
