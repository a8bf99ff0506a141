"""Jobs: a kernel and its options, as a value that can be sent to a worker or name a checkpoint."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import ClassVar, Generic, NamedTuple, TypeVar

from virality._base._arrays import Floats, Indices
from virality._native import ExactPlan, Graph, Runner, SimulationPlan, UpperBoundPlan, ViralPlan

Plan = TypeVar("Plan")

INDEPENDENT_CASCADE = "independent_cascade"


class Trials(NamedTuple):
    """The trials numbered from `first` up to `end`, under one random seed."""

    first: int
    end: int
    seed: int


class Batch(NamedTuple):
    """A piece of a job: some nodes and, for a simulation, some trials."""

    nodes: Indices
    trials: Trials | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Job(ABC, Generic[Plan]):
    """The fields are the options. The *plan* is the kernel once it is prepared for a graph."""

    # Checkpoints store this name, so it stays when the class is renamed.
    measure: ClassVar[str]

    def options(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @abstractmethod
    def prepare(self, runner: Runner, graph: Graph) -> Plan: ...

    @abstractmethod
    def run(self, runner: Runner, plan: Plan, batch: Batch) -> Floats:
        """A row of results for each node of the batch."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ViralJob(Job[ViralPlan]):
    """Its rows hold the score and a bound on the score's error."""

    measure = "viral_centrality"

    steps: int | None = None
    tol: float | None = None
    max_error: float = 1e-3
    values: Floats | None = None
    # Every kernel gives the same bits. Tests and benchmarks force one.
    kernel: str = "auto"

    def prepare(self, runner: Runner, graph: Graph) -> ViralPlan:
        return ViralPlan(
            runner,
            graph,
            steps=self.steps,
            tol=self.tol,
            max_error=self.max_error,
            values=self.values,
        )

    def run(self, runner: Runner, plan: ViralPlan, batch: Batch) -> Floats:
        return plan.run(runner, batch.nodes, kernel=self.kernel)


@dataclass(frozen=True, kw_only=True, eq=False)
class ExactJob(Job[ExactPlan]):
    """Its rows hold the spread."""

    measure = "exact_spread"

    steps: int | None = None
    values: Floats | None = None

    def prepare(self, runner: Runner, graph: Graph) -> ExactPlan:
        return ExactPlan(runner, graph, steps=self.steps, values=self.values)

    def run(self, runner: Runner, plan: ExactPlan, batch: Batch) -> Floats:
        return plan.run(runner, batch.nodes)


@dataclass(frozen=True, kw_only=True, eq=False)
class UpperBoundJob(Job[UpperBoundPlan]):
    """Its rows hold the bound."""

    measure = "upper_bound"

    def prepare(self, runner: Runner, graph: Graph) -> UpperBoundPlan:
        return UpperBoundPlan(runner, graph)

    def run(self, runner: Runner, plan: UpperBoundPlan, batch: Batch) -> Floats:
        return plan.run(runner, batch.nodes)


@dataclass(frozen=True, kw_only=True, eq=False)
class SimulationJob(Job[SimulationPlan]):
    """Its rows hold the sum of the outcomes, the sum of their squares, and the count of events."""

    measure = "simulated_spread"

    model: str = INDEPENDENT_CASCADE
    method: str = "auto"
    steps: int | None = None
    values: Floats | None = None

    def prepare(self, runner: Runner, graph: Graph) -> SimulationPlan:
        return SimulationPlan(
            runner,
            graph,
            model=self.model,
            method=self.method,
            exceptions=None,
            steps=self.steps,
            values=self.values,
        )

    def run(self, runner: Runner, plan: SimulationPlan, batch: Batch) -> Floats:
        assert batch.trials is not None
        first, end, seed = batch.trials
        return plan.run(runner, batch.nodes, first=first, end=end, seed=seed)
