"""A request, checked once: the network, the model, and what counts towards the spread.

Each public function that simulates makes one `Scenario` of its arguments. The steps below it ask
that what the model allows, and do not test which kind of network or model they have.
"""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from virality._base import _options
from virality._base._arrays import NOBODY, Counts, Floats, Indices, row_numbers
from virality._base._findings import about, tell
from virality._base._wording import shown, spell, spelling
from virality._errors import InputError
from virality._measures._model_options import Model as Model, model_options
from virality._native import cascade_work, trial_work, world_work
from virality._networks._base_class import AnyNetwork, edges_of
from virality._networks._contacts import AnyNetworkLike, Contacts, as_any_network, clock_of
from virality._networks._network import Network
from virality._networks._nodes import NodeSelection, NodeValue, node_values, select_nodes
from virality._networks._tables._columns import with_node_column
from virality._networks._tables._to_polars import as_frame, is_frame
from virality._runtime._executor import PreparedJob
from virality._runtime._jobs import (
    INDEPENDENT_CASCADE,
    Job,
    ModelJob,
    ModelOptions,
    Plan,
    Schedule,
    Trials,
)
from virality._runtime._progress import Progress, runner
from virality.models import SIR, IndependentCascade, LinearThreshold

_Job = TypeVar("_Job", bound=ModelJob[Any])

DEFAULT_TRIALS = 10_000
# The columns of `select_seeds`, whose result is meant to serve as `start`.
_SELECTION = ("rank", "node", "gain", "total", "spent")
_CHANCES = ("accept", "chance", "p", "probability")


class Budget(NamedTuple):
    """So much `work`, in a number of trials from `fewest` to `most`.

    Work counts the nodes and live edges that trials visit. It is never a time, so results repeat.
    """

    work: float
    fewest: int = DEFAULT_TRIALS
    most: int = 1_000_000

    def times(self, factor: float) -> "Budget":
        return self._replace(work=factor * self.work)

    def trials(self, work_of_one: float) -> int:
        return int(np.clip(self.work / work_of_one, self.fewest, self.most))

    def round_trials(self, work_of_one: float) -> int:
        """With two significant digits, which read well on a page."""
        return int(np.clip(float(f"{self.work / work_of_one:.2g}"), self.fewest, self.most))


# A default call of `rank`, `sweep` or `rank_uncertainty` simulates a small multiple of this.
DEFAULT_BUDGET = Budget(3e9, 100, DEFAULT_TRIALS)


class Measures(NamedTuple):
    """What a policy does on one network, as the fields of a `PolicyJob` describe it."""

    nodes: Indices = NOBODY
    chances: Floats = np.empty(0)
    edges: Counts = np.empty(0, np.uint64)
    kept: Floats = np.empty(0)
    members: Indices = NOBODY
    schedule: Schedule = Schedule()

    @property
    def reacts(self) -> bool:
        return bool(self.schedule.rules)


def policy_fields(policies: Collection[Measures]) -> dict[str, Any]:
    """The fields of a `PolicyJob` that holds these policies."""
    arrays = {
        name: np.concatenate([getattr(each, name) for each in (Measures(), *policies)])
        for name in Measures._fields[:-1]
    }
    sizes = tuple((len(p.nodes), len(p.edges) - sum(p.schedule.counts)) for p in policies)
    return arrays | {"sizes": sizes, "schedules": tuple(each.schedule for each in policies)}


@dataclass(frozen=True, eq=False)
class Scenario:
    net: Network | Contacts
    # The model as the user gave it, and as the kernels take it on this network.
    model: Model = field(default_factory=IndependentCascade)
    kernel_model: ModelOptions = INDEPENDENT_CASCADE
    # Distinct and ascending. None stands for a random node in each trial.
    start: Indices | None = None
    # None stands for 1 on every node.
    values: Floats | None = None
    steps: int | None = None
    # None leaves their number to the function.
    trials: int | None = None
    seed: int = 0
    # Only outbreaks in time follow it.
    policy: Measures | None = None

    def on(self, net: Network | Contacts) -> Self:
        """The scenario on the same nodes with other probabilities, if the model allows those."""
        return replace(self, net=net, kernel_model=model_options(net, self.model, self.steps))

    def starting_at(self, start: NodeSelection | None) -> Self:
        if start is None:
            if not self.net.n_nodes:
                raise InputError("the network has no node to start from")
            return replace(self, start=None)
        indices = select_nodes(self.net, _labels_alone(self.net, start), option="start")
        if not len(indices):
            raise InputError(f"{spell('start')} names no node; give at least one label")
        return replace(self, start=np.unique(indices))

    @property
    def on_log(self) -> bool:
        return isinstance(self.net, Contacts)

    @property
    def static(self) -> Network:
        """The network, for a step that has made sure that it is no log."""
        assert isinstance(self.net, Network)
        return self.net

    @property
    def is_static_cascade(self) -> bool:
        """Whether it is the independent cascade on a `Network`, which every function serves."""
        return isinstance(self.model, IndependentCascade) and not self.on_log

    @property
    def is_threshold_model(self) -> bool:
        return isinstance(self.model, LinearThreshold)

    @property
    def is_monotone(self) -> bool:
        """Whether more seeds never activate fewer nodes, and a policy never more.

        With recovery on a log, a node that is activated earlier also recovers earlier.
        """
        return not (self.on_log and isinstance(self.model, SIR))

    @cached_property
    def is_certain(self) -> bool:
        """Whether all outbreaks on a log have the same cases, with the same times and symptoms."""
        net, model = self.net, self.kernel_model
        if not isinstance(net, Contacts) or self.start is None:
            return False
        return (
            clock_of(net).options.rule(recovery=not self.is_monotone) != "random"
            and model.periods in (None, "fixed")
            and not (model.latent_shape or model.presymptomatic_shape or model.asymptomatic % 1)
            and not (edges_of(net).probabilities() % 1).any()
        )

    @property
    def period(self) -> float:
        """By how much a case multiplies the hazard of an edge on average. A contact acts once."""
        model = self.kernel_model
        factor = 1 + model.asymptomatic * ((model.asymptomatic_rate or 0) - 1)
        return (factor or 1.0) * (1.0 if self.on_log else model.infectious or 1.0)

    @property
    def worth(self) -> Floats:
        """What each node counts."""
        return np.ones(self.net.n_nodes) if self.values is None else self.values

    def merged(self) -> Network:
        """The network without any order in time."""
        return self.net.merged() if isinstance(self.net, Contacts) else self.net

    def strengths(self) -> Floats:
        """For each node, the sum of the probabilities of its edges or contacts."""
        graph = edges_of(self.net)
        sums = np.bincount(row_numbers(graph.offsets()), graph.probabilities(), graph.n_nodes)
        return sums.astype(np.float64, copy=False)

    def cascade_work(self) -> float:
        """The work of one cascade from the start."""
        graph, model = edges_of(self.net), self.kernel_model
        return cascade_work(runner(), graph, model=model, start=self.start, steps=self.steps)

    def world_work(self) -> float:
        """The work of one draw of all live edges, or on a log of a trial of all nodes."""
        return world_work(runner(), edges_of(self.net), model=self.kernel_model)

    def trial_work(self, nodes: Indices | None = None) -> float:
        """The work of one trial of each of the `nodes`, or of all."""
        graph, model = edges_of(self.net), self.kernel_model
        return trial_work(runner(), graph, model=model, nodes=nodes, steps=self.steps)

    def job(self, kind: type[_Job], **own: Any) -> _Job:
        return kind(model=self.kernel_model, steps=self.steps, values=self.values, **own)

    def prepared(self, job: Job[Plan]) -> PreparedJob[Plan]:
        with Progress("Preparing to simulate", None, "nodes") as progress:
            return PreparedJob(edges_of(self.net), job, progress)

    def all_trials(self) -> Trials:
        return Trials(0, self.trials or DEFAULT_TRIALS, self.seed)


def checked_scenario(
    net: AnyNetworkLike,
    model: object = None,
    steps: object = None,
    value: NodeValue | None = None,
    trials: object = None,
    seed: object = 0,
    *,
    subject: str = "",
) -> Scenario:
    """The arguments of a public function. A refusal of the model begins with the `subject`."""
    trials = _options.optional_whole("trials", trials, least=1)
    steps, seed = _options.optional_whole("steps", steps), _options.random_seed(seed)
    network, model = as_any_network(net), checked_model(model)
    with about(subject):
        kernel_model = model_options(network, model, steps)
    values = node_values(network, value)
    return Scenario(network, model, kernel_model, None, values, steps, trials, seed)


def checked_model(model: object) -> Model:
    if model is None:
        return IndependentCascade()
    if not isinstance(model, Model):
        wanted = "models.IndependentCascade(), models.SIR(infectious) or models.LinearThreshold()"
        raise _options.refusal("model", wanted, model)
    return model


def static_cascade(
    net: AnyNetworkLike, model: object, what: str, nearest: str | None = None
) -> Network:
    """The network for `what`, which serves only that case. A refusal names `nearest`, or `rank`."""
    network, ways = as_any_network(net), []
    if isinstance(network, Contacts):
        ways.append(spelling().merged())
    if not isinstance(checked_model(model), IndependentCascade):
        ways.append(f"leave out {spell('model')}")
    if isinstance(network, Network) and not ways:
        return network
    nearest = nearest or spelling().command("rank")
    raise InputError(
        f"{what} is only for the independent cascade on a static network; {' and '.join(ways)}, "
        f"or use {nearest}, which serves other models and contacts in time"
    )


def _labels_alone(net: AnyNetwork, start: NodeSelection) -> NodeSelection:
    """`start`, unless it comes with values that were meant to say which of its nodes start."""
    way_out = f"give the labels alone, and any chances of agreeing as {spell('accept')}"
    if _options.is_dictionary(start):
        raise InputError(f"{spell('start')} cannot use the values of a dictionary; {way_out}")
    if not is_frame(start):
        return start
    frame = with_node_column(as_frame(start, spell("start")), spell("start"))
    further = [name for name in frame.columns if name not in _SELECTION]
    for name in further:
        if name.lower() in _CHANCES and name not in net.nodes.columns:
            raise InputError(f"{spell('start')} cannot use its column {shown(name)}; {way_out}")
    if further:
        tell(
            "input",
            f"{spell('start')} takes only the labels of a frame, so the values of "
            f"{shown(further[0])} are ignored and every listed node starts; {way_out}",
        )
    return frame
