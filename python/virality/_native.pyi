from collections.abc import Callable
from typing import Self, final

from virality._arrays import Counts, Floats, Indices

__all__ = [
    "VERSION",
    "Graph",
    "Runner",
]

VERSION: str

@final
class Runner:
    def __new__(cls, threads: int | None, progress: Callable[[int], object] | None) -> Self: ...

@final
class Graph:
    def __new__(cls, offsets: Counts, targets: Indices, probabilities: Floats) -> Self: ...
    @property
    def n_nodes(self) -> int: ...
    @property
    def n_edges(self) -> int: ...
    def offsets(self) -> Counts: ...
    def targets(self) -> Indices: ...
    def probabilities(self) -> Floats: ...
