from collections.abc import Callable, Mapping
from typing import Final, Self, final

from virality._base._arrays import Arrivals, Counts, Flags, Floats, Indices, Singles

__all__ = [
    "VERSION",
    "ContactLog",
    "DrawPlan",
    "ExactPlan",
    "Graph",
    "JointPlan",
    "JsonOutline",
    "OutbreaksPlan",
    "PairedPlan",
    "Runner",
    "Selection",
    "SimulationPlan",
    "SweepPlan",
    "Terms",
    "TextBlock",
    "UpperBoundPlan",
    "ViralPlan",
    "assemble",
    "cascade_work",
    "cyclic_nodes",
    "degree",
    "diffusion_degree",
    "edge_uniforms",
    "eigenvalue_below",
    "eigenvalue_bracket",
    "eigenvector",
    "find_meetings",
    "gershgorin_bound",
    "h_index",
    "instruction_sets",
    "k_core",
    "k_shell",
    "katz",
    "live_graph",
    "mean_branching",
    "merge_observations",
    "non_backtracking",
    "non_backtracking_eigenvalue",
    "out_strength",
    "outline_json",
    "pagerank",
    "split_columns",
    "split_rows",
    "summarise_curve",
    "trace",
    "trial_work",
    "world_work",
]

VERSION: str

@final
class Runner:
    def __new__(
        cls, threads: int | None, progress: Callable[[float, int | None], object] | None
    ) -> Self: ...

@final
class Graph:
    def __new__(cls, offsets: Counts, targets: Indices, probabilities: Floats) -> Self: ...
    def with_probabilities(self, probabilities: Floats) -> Graph: ...
    @property
    def n_nodes(self) -> int: ...
    @property
    def n_edges(self) -> int: ...
    def offsets(self) -> Counts: ...
    def targets(self) -> Indices: ...
    def probabilities(self) -> Floats: ...

@final
class ContactLog:
    FINE_BITS: Final[int]
    FOREVER: Final[int]
    def __new__(
        cls,
        runner: Runner,
        n_nodes: int,
        ticks: Counts,
        sources: Indices,
        targets: Indices,
        probabilities: Floats,
        timing: tuple[str, int, int | None, bool],
        ends: Counts | None = None,
        hazards: Floats | None = None,
    ) -> Self: ...
    def with_probabilities(self, probabilities: Floats) -> ContactLog: ...
    def with_hazards(self, hazards: Floats) -> ContactLog: ...
    @property
    def n_nodes(self) -> int: ...
    @property
    def n_edges(self) -> int: ...
    @property
    def timing(self) -> tuple[str, int, int | None, bool]: ...
    def offsets(self) -> Counts: ...
    def ticks(self) -> Counts: ...
    def ends(self) -> Counts | None: ...
    def hazards(self) -> Floats | None: ...
    def targets(self) -> Indices: ...
    def probabilities(self) -> Floats: ...

@final
class ViralPlan:
    def __new__(
        cls,
        runner: Runner,
        graph: Graph,
        *,
        steps: int | None,
        tol: float | None,
        max_error: float,
        values: Floats | None,
    ) -> Self: ...
    def run(self, runner: Runner, nodes: Indices, *, kernel: str) -> Floats: ...
    def walk_sums(self) -> Floats: ...
    def arrivals(self, runner: Runner, *, start: Indices, most: int) -> tuple[Arrivals, bool]: ...

@final
class Terms:
    @property
    def corrected(self) -> Flags: ...
    @property
    def firing_probability(self) -> Floats: ...
    @property
    def unseen_size(self) -> Floats: ...
    def corrected_spreads(self, losses: Floats, cascades: Floats) -> Floats: ...

@final
class SimulationPlan:
    def __new__(
        cls,
        runner: Runner,
        graph: Graph | ContactLog,
        *,
        model: tuple[object, ...],
        method: str,
        nodes: Indices | None,
        exceptions: Indices | None,
        steps: int | None,
        values: Floats | None,
    ) -> Self: ...
    @property
    def method(self) -> str: ...
    @property
    def gives_samples(self) -> bool: ...
    @property
    def worlds_per_task(self) -> int | None: ...
    def exceptions(self) -> Indices: ...
    def terms(self, nodes: Indices) -> Terms: ...
    def run(self, runner: Runner, nodes: Indices, *, first: int, end: int, seed: int) -> Floats: ...

@final
class SweepPlan:
    def __new__(
        cls,
        runner: Runner,
        graph: Graph | ContactLog,
        *,
        model: tuple[object, ...],
        points: Floats,
        rates: bool,
        steps: int | None,
        values: Floats | None,
    ) -> Self: ...
    def work(self, runner: Runner, nodes: Indices) -> float: ...
    def run(self, runner: Runner, nodes: Indices, *, first: int, end: int, seed: int) -> Floats: ...

@final
class DrawPlan:
    def __new__(cls, graph: Graph | ContactLog, job: object) -> Self: ...
    def run(self, runner: Runner, draws: Indices, *, first: int, end: int) -> Floats: ...

@final
class JointPlan:
    BLOCKS: Final[int]
    def __new__(
        cls,
        runner: Runner,
        graph: Graph | ContactLog,
        *,
        model: tuple[object, ...],
        kept: str,
        start: Indices | None,
        accept: Floats | None,
        blocked: Indices,
        steps: int | None,
        values: Floats | None,
    ) -> Self: ...
    def unseen_size(self, runner: Runner) -> float: ...
    def uncertain_nodes(self, runner: Runner) -> Indices: ...
    def unfinished(self, runner: Runner, *, singly: bool) -> tuple[int, int]: ...
    def run(
        self, runner: Runner, blocks: Indices, *, trials: int, seed: int, most: int
    ) -> Floats: ...

@final
class OutbreaksPlan:
    def __new__(cls, runner: Runner, graph: Graph | ContactLog, job: object) -> Self: ...
    def run(
        self, runner: Runner, blocks: Indices, *, trials: int, seed: int, most: int
    ) -> Floats: ...

def summarise_curve(
    runner: Runner, changes: Floats, *, shape: tuple[int, int], outbreaks: int
) -> Floats: ...

@final
class PairedPlan:
    def __new__(cls, runner: Runner, graph: Graph | ContactLog, job: object) -> Self: ...
    def work_per_trial(self, runner: Runner, *, seed: int) -> float: ...
    def run(self, runner: Runner, *, first: int, end: int, seed: int) -> Floats: ...

@final
class ExactPlan:
    MOST_NODES: Final[int]
    def __new__(
        cls, runner: Runner, graph: Graph, *, steps: int | None, values: Floats | None
    ) -> Self: ...
    def first_too_large(self, runner: Runner, nodes: Indices) -> int | None: ...
    def run(self, runner: Runner, nodes: Indices) -> Floats: ...

@final
class UpperBoundPlan:
    def __new__(cls, runner: Runner, graph: Graph) -> Self: ...
    def run(self, runner: Runner, nodes: Indices) -> Floats: ...

@final
class Selection:
    def __new__(
        cls,
        graph: Graph | ContactLog,
        *,
        model: tuple[object, ...],
        k: int,
        candidates: Indices,
        values: Floats | None,
        steps: int | None,
        epsilon: float,
        trials: int | None,
        seed: int,
        most_bytes: float,
    ) -> Self: ...
    def seeds(
        self,
        runner: Runner,
        *,
        simulated: bool,
        accept: Floats | None,
        budget: tuple[Floats, float] | None,
    ) -> list[int] | float: ...
    def monitors(self, runner: Runner, *, certified: bool, early: bool) -> list[int] | float: ...
    def blockers(
        self, runner: Runner, *, simulated: bool, start: Indices | None, efficacy: float
    ) -> list[int] | float: ...

def cascade_work(
    runner: Runner,
    graph: Graph | ContactLog,
    *,
    model: tuple[object, ...],
    start: Indices | None,
    steps: int | None,
) -> float: ...
def trial_work(
    runner: Runner,
    graph: Graph | ContactLog,
    *,
    model: tuple[object, ...],
    nodes: Indices | None,
    steps: int | None,
) -> float: ...
def world_work(
    runner: Runner, graph: Graph | ContactLog, *, model: tuple[object, ...]
) -> float: ...
def instruction_sets() -> list[str]: ...
def eigenvalue_bracket(runner: Runner, graph: Graph) -> tuple[float, float, float]: ...
def eigenvalue_below(runner: Runner, graph: Graph, bound: float) -> bool: ...
def live_graph(runner: Runner, graph: Graph, *, model: tuple[object, ...]) -> Graph: ...
def gershgorin_bound(runner: Runner, graph: Graph) -> float: ...
def cyclic_nodes(runner: Runner, graph: Graph) -> Indices: ...
def assemble(
    runner: Runner,
    n_nodes: int,
    sources: Indices,
    targets: Indices,
    probabilities: Floats,
    *,
    keep_max: bool,
) -> tuple[Graph, tuple[int, tuple[int, int] | None], tuple[int, tuple[int, int] | None]]: ...
def merge_observations(
    runner: Runner,
    graph: Graph,
    sources: Indices,
    targets: Indices,
    probabilities: Floats,
    observations: tuple[Singles, Flags],
    *,
    keep_max: bool,
) -> tuple[Singles, Flags]: ...
def find_meetings(
    runner: Runner,
    n_nodes: int,
    ticks: Counts,
    rows: tuple[Indices, Indices, Floats],
    *,
    step: int,
    whole_days: bool,
) -> tuple[Indices, Singles]: ...
def edge_uniforms(
    labels: list[str], sources: Indices, targets: Indices, *, seed: int
) -> Floats: ...

@final
class JsonOutline:
    @property
    def pieces(self) -> list[tuple[int, int, int]]: ...
    @property
    def depth(self) -> int: ...
    @property
    def closed(self) -> bool: ...

def outline_json(
    runner: Runner, text: bytes, *, start: int, end: int, commas: bool, size: int
) -> JsonOutline: ...

@final
class TextBlock:
    @property
    def columns(self) -> list[Floats | str]: ...
    @property
    def lines(self) -> Counts: ...
    @property
    def comments(self) -> list[tuple[int, bool]]: ...
    @property
    def ragged(self) -> list[int]: ...
    @property
    def quoted(self) -> list[int]: ...
    @property
    def swallowed(self) -> list[tuple[int, int]]: ...
    @property
    def consumed(self) -> int: ...
    @property
    def next_line(self) -> int: ...

def split_columns(
    runner: Runner,
    text: bytes,
    *,
    line: int,
    separator: str,
    dictionaries: bool,
    verbatim: list[bool],
    least: int,
    surplus: bool,
    under_header: bool,
) -> TextBlock: ...
def split_rows(
    text: bytes, *, separator: str, dictionaries: bool, most: int
) -> list[tuple[int, int, list[str]]]: ...
def out_strength(graph: Graph, runner: Runner) -> Floats: ...
def diffusion_degree(graph: Graph, runner: Runner) -> Floats: ...
def k_core(graph: Graph, runner: Runner) -> Indices: ...
def pagerank(graph: Graph, runner: Runner, *, alpha: float, theta: float) -> Floats: ...
def degree(graph: Graph, runner: Runner) -> Indices: ...
def h_index(graph: Graph, runner: Runner) -> Indices: ...
def k_shell(graph: Graph, runner: Runner) -> Indices: ...
def eigenvector(graph: Graph, runner: Runner) -> tuple[Floats, bool] | None: ...
def katz(graph: Graph, runner: Runner) -> tuple[Floats, bool]: ...
def non_backtracking(graph: Graph, runner: Runner) -> tuple[Floats, bool] | None: ...
def non_backtracking_eigenvalue(graph: Graph, runner: Runner) -> tuple[float, bool]: ...
def mean_branching(graph: Graph, runner: Runner) -> float: ...
def trace(
    runner: Runner, log: ContactLog, request: Mapping[str, object]
) -> tuple[Floats, Floats, list[float], float] | tuple[str, int]: ...
