"""A request, checked once: the network, the model, and what counts towards the spread.

Each public function that simulates makes one `Scenario` of its arguments. The steps below it ask
that what the model allows, and do not test which kind of network or model they have.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np

from virality._base import _options
from virality._base._arrays import Floats, Indices, row_numbers
from virality._base._durations import duration
from virality._base._findings import about, tell
from virality._base._wording import shown, spell, spelling
from virality._errors import InputError
from virality._native import ContactLog, Graph, cascade_work, live_graph, trial_work, world_work
from virality._networks._base_class import BELOW_1, AnyNetwork, check_lowered, edges_of, label_of
from virality._networks._contacts import AnyNetworkLike, Contacts, as_any_network, clock_of
from virality._networks._contacts._clock import Clock
from virality._networks._network import Network, graph_of
from virality._networks._nodes import NodeSelection, NodeValue, node_values, select_nodes
from virality._networks._tables._columns import with_node_column
from virality._networks._tables._to_polars import as_frame, is_frame
from virality._runtime._executor import PreparedJob
from virality._runtime._jobs import (
    INDEPENDENT_CASCADE,
    LINEAR_THRESHOLD,
    Job,
    ModelJob,
    ModelOptions,
    Plan,
    Trials,
)
from virality._runtime._progress import Progress, runner
from virality.models import SIR, IndependentCascade, LinearThreshold

Model: TypeAlias = IndependentCascade | SIR | LinearThreshold
_Job = TypeVar("_Job", bound=ModelJob[Any])

DEFAULT_TRIALS = 10_000
# The columns of `select_seeds`, whose result is meant to serve as `start`.
_SELECTION = ("rank", "node", "gain", "total", "spent")
_CHANCES = ("accept", "chance", "p", "probability")
# The weights into a node may pass 1 by this much, which allows for rounding.
_ROUNDING = 1e-9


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

    def on(self, net: Network | Contacts) -> Self:
        """The scenario on the same nodes with other probabilities, if the model allows those."""
        return replace(self, net=net, kernel_model=_kernel_model(net, self.model, self.steps))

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

    @property
    def period(self) -> float:
        """For how many units of time the probability of an edge acts. A contact acts once."""
        return 1.0 if self.on_log else self.kernel_model.infectious or 1.0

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
        kernel_model = _kernel_model(network, model, steps)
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


def _kernel_model(net: Network | Contacts, model: Model, steps: int | None) -> ModelOptions:
    if isinstance(net, Contacts):
        return _on_contacts(net, model, steps)
    if isinstance(model, SIR):
        infectious = _plain_number("infectious", model.infectious)
        _plain_number("latent", model.latent)
        options = ModelOptions("sir", model.periods, infectious)
        one_edge = Graph(np.array([0, 1, 1], np.uint64), np.ones(1, np.uint32), np.full(1, BELOW_1))
        escape = 1 - live_graph(runner(), one_edge, model=options).probabilities()[0]
        check_lowered(graph_of(net).probabilities, escape, spell("infectious", model.infectious))
        return options
    if isinstance(model, LinearThreshold):
        _check_weights(net)
        return LINEAR_THRESHOLD
    return INDEPENDENT_CASCADE


def _on_contacts(contacts: Contacts, model: Model, steps: int | None) -> ModelOptions:
    clock = clock_of(contacts)
    if isinstance(model, LinearThreshold):
        raise InputError(
            f"the linear threshold model needs a static network; {spelling().merged()} to ignore "
            f"the order in time, or use {spelling().sir()} to follow it"
        )
    if steps is not None:
        raise InputError(
            f"{spell('steps')} does not apply to contacts in time; "
            f"{spelling().command('reach')} with {spell('every')} shows a cascade over time, or "
            f"{spelling().merged()} to count steps"
        )
    if isinstance(model, IndependentCascade):
        if clock.options.cycle is not None:
            raise InputError(
                f"without recovery, a cascade on a repeating log never ends; use "
                f"{spelling().sir()}, or leave out {spell('cycle')}"
            )
        return INDEPENDENT_CASCADE
    if model.periods == "geometric":
        raise InputError(
            f"{spell('periods', 'geometric')} needs the steps of a static network; on contacts in "
            f"time use {spell('periods', 'exponential')}"
        )
    periods = clock.periods(model.infectious, model.latent)
    if contacts.n_edges:
        _check_second_generation(clock, model, *periods)
    if model.periods == "fixed" and clock.recovers_before_the_start(model.infectious):
        tell(
            "input",
            f"a node that begins at {clock.options.begin} recovers before the log's first time, "
            f"{clock.times[0]}, so no cascade reaches anyone",
        )
    return ModelOptions("sir", model.periods, *periods, random_begin=clock.options.begin is None)


def _check_second_generation(clock: Clock, model: SIR, infectious: int, latent: int) -> None:
    """Refuse periods, in fine units, with which only starting nodes could pass anything on."""
    # The times from a node's activation to the first and the last at which it is infectious.
    first, last = latent + (clock.options.ties == "separate"), latent + infectious
    if latent and not clock.options.cycle and first > int(clock.ticks[-1]) << ContactLog.FINE_BITS:
        raise InputError(
            f"{spell('latent', model.latent)} is as long as the log, which runs from "
            f"{clock.times[0]} to {clock.times[-1]}, so nobody who is infected can pass it on "
            f"before its end; repeat the log with {spell('cycle')}"
        )
    if model.periods == "fixed" and (day := clock.day()) and -(-first // day) > last // day:
        chain = "" if latent else f", or let it go on within a day with {spell('ties', 'chain')}"
        raise InputError(
            f"the times are whole days, and with {spell('infectious', model.infectious)} a node is "
            "infectious only between two of them, so no cascade gets past its first step; give "
            f"the periods in whole days, or the log its times of day{chain}"
        )


def _plain_number(name: str, value: object) -> float:
    amount, in_seconds = duration(name, value, may_be_zero=True)
    if amount and in_seconds:
        raise InputError(
            f"{spell(name, value)} has a unit, but a static network has no times; give it as a "
            "number of the units of time for which each probability holds, or read the log "
            f"through {spelling().in_time(None)}"
        )
    return float(amount)


def _check_weights(net: Network) -> None:
    graph = graph_of(net)
    totals = np.bincount(graph.targets(), graph.probabilities())
    if len(heavy := np.flatnonzero(totals > 1 + _ROUNDING)):
        node = totals.argmax()
        more = f" ({len(heavy):,} nodes are above 1)" if len(heavy) > 1 else ""
        raise InputError(
            f"the weights into node {shown(label_of(net, node))} add up to {totals[node]:.10g}, "
            f"and the linear threshold model allows at most 1{more}; scale them down, or use "
            f"{spelling().weighted_cascade()}"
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
