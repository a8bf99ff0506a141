from collections.abc import Callable
from typing import Self, final

from virality._arrays import Counts, Floats, Indices

__all__ = [
    "VERSION",
    "Graph",
    "Runner",
    "assemble",
    "diffusion_degree",
    "edge_uniforms",
    "k_core",
    "out_strength",
    "pagerank",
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

def assemble(
    runner: Runner,
    n_nodes: int,
    sources: Indices,
    targets: Indices,
    probabilities: Floats,
    keep_max: bool,
) -> tuple[Graph, tuple[int, tuple[int, int] | None], tuple[int, tuple[int, int] | None]]: ...
def edge_uniforms(labels: list[str], sources: Indices, targets: Indices, seed: int) -> Floats: ...
def out_strength(graph: Graph, runner: Runner) -> Floats: ...
def diffusion_degree(graph: Graph, runner: Runner) -> Floats: ...
def k_core(graph: Graph, runner: Runner) -> Indices: ...
def pagerank(graph: Graph, runner: Runner, alpha: float, theta: float) -> Floats: ...
