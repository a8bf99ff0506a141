"""Jobs: a kernel and its options, as a value that can be sent to a worker or name a checkpoint."""

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, Literal, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np

from virality._base._arrays import NOBODY, Counts, Flags, Floats, Indices, Singles
from virality._native import (
    ContactLog,
    DrawPlan,
    ExactPlan,
    Graph,
    JointPlan,
    OutbreaksPlan,
    PairedPlan,
    Runner,
    SimulationPlan,
    SweepPlan,
    UpperBoundPlan,
    ViralPlan,
)

Plan = TypeVar("Plan")
Shape: TypeAlias = tuple[str, float]
"""The name of a period's distribution, and its standard deviation over its mean."""


class ModelOptions(NamedTuple):
    """A model as the kernels take it. On a log, the durations are whole numbers of fine units."""

    name: str = "independent_cascade"
    periods: str | None = None
    infectious: float | None = None
    latent: float | None = None
    # The time that counts as one step on a log.
    every: int | None = None
    # Whether cascades begin at a random time, on a log that leaves that to the model.
    random_begin: bool = False
    presymptomatic: float | None = None
    infectious_shape: Shape | None = None
    latent_shape: Shape | None = None
    presymptomatic_shape: Shape | None = None
    # The rate is given if the share is.
    asymptomatic: float = 0
    asymptomatic_rate: float | None = None
    # Where a static network is followed in time, the durations are in fine units too, and this many
    # make the time for which a probability holds.
    unit: float | None = None

    def key(self) -> dict[str, object]:
        """Its entries in a job's key."""
        parameters = {name: v for name, v in self._asdict().items() if v and name != "name"}
        return {"model": self.name} | ({"parameters": parameters} if parameters else {})


INDEPENDENT_CASCADE = ModelOptions()
LINEAR_THRESHOLD = ModelOptions("linear_threshold")
# Variants of "auto". The first leaves out the estimators that always do the work of all nodes, and
# the second also those that need a pilot run of all nodes.
AUTO_FOR_PRECISION = "auto_for_precision"
AUTO_FOR_FEW_NODES = "auto_for_few_nodes"
AUTOMATIC = ("auto", AUTO_FOR_PRECISION, AUTO_FOR_FEW_NODES)


class Trials(NamedTuple):
    """The trials numbered from `first` up to `end`, under one random seed."""

    first: int
    end: int
    seed: int


class Batch(NamedTuple):
    """A piece of a job: some nodes, blocks of trials or draws, and for a simulation the trials."""

    nodes: Indices
    trials: Trials | None = None


class Estimator(NamedTuple):
    """What really computes a job's rows. Rows of different estimators must never be mixed."""

    name: str
    # Its version, and that of the plain estimator if there are exceptions.
    versions: Mapping[str, int]
    # The nodes that take the plain estimator in place of the corrected one.
    exceptions: Indices = np.empty(0, np.uint32)


class Job(ABC, Generic[Plan]):
    """A dataclass whose fields are the options. Its *plan* is the kernel, prepared for a graph."""

    # The estimators that can serve the job, each with its version. Raise a version when stored rows
    # can no longer be used, because they were wrong or have changed their meaning.
    versions: ClassVar[Mapping[str, int]]
    # The fields that have an entry for each edge. A cluster gets them once, with the graph.
    of_edges: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def key(self) -> dict[str, object]:
        """What is asked for. Checkpoints store these names, so they never change."""

    def estimator(self, plan: Plan) -> Estimator:
        """The estimator that `plan` runs."""
        [name] = self.versions
        return Estimator(name, self.versions)

    def using(self, estimator: Estimator) -> Self:
        """The job with its estimator settled, so that preparing it makes no choice."""
        return self

    @abstractmethod
    def prepare(self, runner: Runner, graph: Any) -> Plan:
        """`graph` is a `Graph`, or for a simulation a `ContactLog` too."""

    @abstractmethod
    def run(self, runner: Runner, plan: Plan, batch: Batch) -> Floats:
        """Rows of results: one for each node of the batch, unless the job says otherwise."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ViralJob(Job[ViralPlan]):
    """Its rows hold the score and a bound on its error, which is proved or safely estimated."""

    versions: ClassVar[Mapping[str, int]] = {"recursion": 1}

    steps: int | None = None
    tol: float | None = None
    max_error: float = 1e-3
    values: Floats | None = None
    # Every kernel gives the same bits. Tests and benchmarks force one.
    kernel: str = "auto"

    def key(self) -> dict[str, object]:
        return {
            "measure": "viral_centrality",
            "steps": self.steps,
            "tol": self.tol,
            "max_error": self.max_error,
            "values": self.values,
        }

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

    versions: ClassVar[Mapping[str, int]] = {"subsets": 1}

    steps: int | None = None
    values: Floats | None = None

    def key(self) -> dict[str, object]:
        return {"measure": "exact_spread", "steps": self.steps, "values": self.values}

    def prepare(self, runner: Runner, graph: Graph) -> ExactPlan:
        return ExactPlan(runner, graph, steps=self.steps, values=self.values)

    def run(self, runner: Runner, plan: ExactPlan, batch: Batch) -> Floats:
        return plan.run(runner, batch.nodes)


@dataclass(frozen=True, kw_only=True, eq=False)
class UpperBoundJob(Job[UpperBoundPlan]):
    """Its rows hold the bound."""

    versions: ClassVar[Mapping[str, int]] = {"message_passing": 1}

    def key(self) -> dict[str, object]:
        return {"measure": "upper_bound"}

    def prepare(self, runner: Runner, graph: Graph) -> UpperBoundPlan:
        return UpperBoundPlan(runner, graph)

    def run(self, runner: Runner, plan: UpperBoundPlan, batch: Batch) -> Floats:
        return plan.run(runner, batch.nodes)


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelJob(Job[Plan]):
    """A job that simulates a model. `Scenario.job` fills in these fields."""

    model: ModelOptions = INDEPENDENT_CASCADE
    steps: int | None = None
    values: Floats | None = None

    def _key(self, measure: str, **own: object) -> dict[str, object]:
        shared = {**self.model.key(), "steps": self.steps, "values": self.values}
        return {"measure": measure, **shared, **own}


@dataclass(frozen=True, kw_only=True, eq=False)
class SimulationJob(ModelJob[SimulationPlan]):
    """Its rows hold the sum of the outcomes, the sum of their squares, and the count of events.

    The last three estimators give samples, and their rows also hold the sum of the cubes. A sample
    estimates the spread by itself, so stored rows stay valid if a later pilot tunes differently.
    """

    versions: ClassVar[Mapping[str, int]] = {
        "plain": 1,
        "corrected": 1,
        "worlds": 1,
        "union_find": 1,
        "averaged": 1,
        "hub": 1,
        "control_variate": 1,
    }

    method: str = "auto"
    # The distinct, ascending nodes for which the pilot chooses, unless those are all.
    nodes: Indices | None = None
    # Set by `using`.
    exceptions: Indices | None = None

    def key(self) -> dict[str, object]:
        key = self._key("simulated_spread", method=self.method)
        return key | {"nodes": self.nodes} if self.method in AUTOMATIC else key

    def estimator(self, plan: SimulationPlan) -> Estimator:
        exceptions = plan.exceptions()
        names = [plan.method, "plain"] if len(exceptions) else [plan.method]
        return Estimator(plan.method, {name: self.versions[name] for name in names}, exceptions)

    def using(self, estimator: Estimator) -> Self:
        return replace(self, method=estimator.name, exceptions=estimator.exceptions)

    def prepare(self, runner: Runner, graph: Graph | ContactLog) -> SimulationPlan:
        return SimulationPlan(
            runner,
            graph,
            model=self.model,
            method=self.method,
            nodes=self.nodes,
            exceptions=self.exceptions,
            steps=self.steps,
            values=self.values,
        )

    def run(self, runner: Runner, plan: SimulationPlan, batch: Batch) -> Floats:
        assert batch.trials is not None
        first, end, seed = batch.trials
        return plan.run(runner, batch.nodes, first=first, end=end, seed=seed)


@dataclass(frozen=True, kw_only=True, eq=False)
class JointJob(ModelJob[JointPlan]):
    """Cascades from `start`, or from random nodes. Its batches are blocks of trials.

    Where "moments" are kept, each block has a row like those of `SimulationJob`. Otherwise the rows
    of a batch are distinct "arrivals", "nodes" or "sizes", each followed by its count.
    """

    versions: ClassVar[Mapping[str, int]] = {"plain": 1}

    kept: Literal["moments", "arrivals", "nodes", "sizes"] = "moments"
    start: Indices | None
    # For each node, the probability that it agrees to start.
    accept: Floats | None = None
    blocked: Indices = field(default_factory=NOBODY.copy)
    # More rows than this are refused. It changes no row, so it is not in the key.
    most_rows: int = 2**62

    def key(self) -> dict[str, object]:
        key = self._key(f"joint_{self.kept}", start=self.start, blocked=self.blocked)
        return key if self.accept is None else key | {"accept": self.accept}

    def prepare(self, runner: Runner, graph: Graph | ContactLog) -> JointPlan:
        return JointPlan(
            runner,
            graph,
            model=self.model,
            kept=self.kept,
            start=self.start,
            accept=self.accept,
            blocked=self.blocked,
            steps=self.steps,
            values=self.values,
        )

    def run(self, runner: Runner, plan: JointPlan, batch: Batch) -> Floats:
        assert batch.trials is not None
        _, trials, seed = batch.trials
        return plan.run(runner, batch.nodes, trials=trials, seed=seed, most=self.most_rows)


class Schedule(NamedTuple):
    """What a policy does at certain times, or in reaction to cases. Durations are in fine units."""

    # For each span of time, the tick that follows it and the number of the set of edges that it
    # cuts. Set 0 is cut after the last span, and `counts` has the size of each further set.
    spans: tuple[tuple[int, int], ...] = ()
    counts: tuple[int, ...] = ()
    # ("isolate", delay, share), ("test", every, sensitivity) or ("close", duration, after).
    rules: tuple[tuple[str, int, float], ...] = ()
    # Times that differ by at most this are the same.
    slack: int = 0


@dataclass(frozen=True, kw_only=True, eq=False)
class PolicyJob(ModelJob[Plan]):
    """A job that can hold policies, whose arrays are laid end to end."""

    of_edges: ClassVar[tuple[str, ...]] = ("edges", "kept")

    nodes: Indices = field(default_factory=NOBODY.copy)
    # For each of the nodes, the probability that it is immune, or that it agrees to start.
    chances: Floats = field(default_factory=lambda: np.empty(0))
    # The sets of edges that are cut, and the share of its probability that each edge keeps.
    edges: Counts | None = None
    kept: Floats | None = None
    # For each policy in turn, how many nodes are its own, and how many edges its set 0 has.
    sizes: tuple[tuple[int, int], ...] = ()
    schedules: tuple[Schedule, ...] = ()
    # For each rule that tests or closes, the number of each node's group.
    members: Indices = field(default_factory=NOBODY.copy)

    def _key(self, measure: str, **own: object) -> dict[str, object]:
        own |= {name: getattr(self, name) for name in ("nodes", "chances", "edges", "kept")}
        if any(map(any, self.schedules)):
            own |= {"schedules": json.dumps(self.schedules), "members": self.members}
        return super()._key(measure, **own, sizes=[list(size) for size in self.sizes])


class CurveOptions(NamedTuple):
    """What an epidemic curve counts. A step lasts `every` fine units."""

    every: int
    most_steps: int
    n_groups: int
    min_size: int


@dataclass(frozen=True, kw_only=True, eq=False)
class OutbreaksJob(PolicyJob[OutbreaksPlan]):
    """Outbreaks in time from `start`, or from random nodes. Its batches are blocks of trials.

    Its rows are the cases, or with a `curve` the changes of that, as the kernels define them.
    """

    versions: ClassVar[Mapping[str, int]] = {"event_loop": 1}

    start: Indices | None
    curve: CurveOptions | None = None
    # For a curve, the number of each node's group.
    groups: Indices = field(default_factory=NOBODY.copy)
    # As in `JointJob`.
    most_rows: int

    def key(self) -> dict[str, object]:
        if self.curve is None:
            return self._key("cases", start=self.start)
        counted = {"every": self.curve.every, "min_size": self.curve.min_size}
        return self._key("curve", start=self.start, groups=self.groups, **counted)

    def prepare(self, runner: Runner, graph: Graph | ContactLog) -> OutbreaksPlan:
        return OutbreaksPlan(runner, graph, self)

    def run(self, runner: Runner, plan: OutbreaksPlan, batch: Batch) -> Floats:
        assert batch.trials is not None
        _, trials, seed = batch.trials
        return plan.run(runner, batch.nodes, trials=trials, seed=seed, most=self.most_rows)


@dataclass(frozen=True, kw_only=True, eq=False)
class PairedJob(PolicyJob[PairedPlan]):
    """Cascades that share worlds. A row holds the sums of the first three powers of an outcome.

    For "policies" the rows are those that the kernel defines, for "first_hops" a row is one of the
    `nodes`, and for the other questions a leading part of them. "policies" and "blockers" begin
    with three further rows: the spread itself, its square and its cube.
    """

    versions: ClassVar[Mapping[str, int]] = {"coupled_worlds": 1}

    question: Literal["policies", "seeds", "detect", "early", "blockers", "first_hops"]
    start: Indices | None = None
    # For "policies", the size from which an outbreak counts as large.
    large: float | None = None

    def key(self) -> dict[str, object]:
        key = self._key(f"paired_{self.question}", start=self.start)
        return key if self.large is None else key | {"large": self.large}

    def prepare(self, runner: Runner, graph: Graph | ContactLog) -> PairedPlan:
        return PairedPlan(runner, graph, self)

    def run(self, runner: Runner, plan: PairedPlan, batch: Batch) -> Floats:
        assert batch.trials is not None
        first, end, seed = batch.trials
        return plan.run(runner, first=first, end=end, seed=seed)


@dataclass(frozen=True, kw_only=True, eq=False)
class SweepJob(ModelJob[SweepPlan]):
    """It has a row for each point and, within it, each node: the sum of outcomes and of squares."""

    versions: ClassVar[Mapping[str, int]] = {"coupled_worlds": 1}

    # Whether the ascending `points` multiply the probabilities, which stop at 1, or the hazards.
    scale: Literal["beta", "rate"]
    points: Floats

    def key(self) -> dict[str, object]:
        return self._key("sweep", **{self.scale: self.points})

    def prepare(self, runner: Runner, graph: Graph | ContactLog) -> SweepPlan:
        return SweepPlan(
            runner,
            graph,
            model=self.model,
            points=self.points,
            rates=self.scale == "rate",
            steps=self.steps,
            values=self.values,
        )

    def run(self, runner: Runner, plan: SweepPlan, batch: Batch) -> Floats:
        assert batch.trials is not None
        first, end, seed = batch.trials
        return plan.run(runner, batch.nodes, first=first, end=end, seed=seed)


@dataclass(frozen=True, kw_only=True, eq=False)
class DrawJob(ModelJob[DrawPlan]):
    """Its batches are numbered draws of the probabilities. A row holds the spreads in one draw."""

    versions: ClassVar[Mapping[str, int]] = {"bayesian_bootstrap": 2}
    of_edges: ClassVar[tuple[str, ...]] = ("counts", "mirrored", "meetings")

    # The observations of a graph, if it has any.
    counts: Singles | None = None
    mirrored: Flags | None = None
    # On a log: the number of each contact's meeting within its pair, and whether the opposite
    # direction shares it; or else the length of a block in fine units.
    meetings: Indices | None = None
    mirrored_log: bool = False
    block: int | None = None
    # For each draw, the factor on all hazards.
    rates: Floats
    nodes: Indices
    # With it the draws get Viral Centrality, and without it the trials of the batch.
    max_error: float | None = None
    seed: int

    def key(self) -> dict[str, object]:
        return self._key(
            "spread_in_draws",
            counts=self.counts,
            mirrored=self.mirrored_log if self.mirrored is None else self.mirrored,
            meetings=self.meetings,
            block=self.block,
            rates=self.rates,
            nodes=self.nodes,
            max_error=self.max_error,
            seed=self.seed,
        )

    def prepare(self, runner: Runner, graph: Graph | ContactLog) -> DrawPlan:
        return DrawPlan(graph, self)

    def run(self, runner: Runner, plan: DrawPlan, batch: Batch) -> Floats:
        first, end = (0, 0) if batch.trials is None else batch.trials[:2]
        return plan.run(runner, batch.nodes, first=first, end=end)
