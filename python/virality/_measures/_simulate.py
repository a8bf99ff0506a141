"""Each node's spread by simulation."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Flags, Indices
from virality._base._findings import tell
from virality._base._wording import spell
from virality._errors import InputError, UnsuitableOptionError
from virality._measures import _intervals
from virality._measures._cascades import tell_unfinished
from virality._measures._intervals import Estimate
from virality._measures._scenario import DEFAULT_TRIALS, Budget, Model, Scenario, checked_scenario
from virality._native import SimulationPlan
from virality._networks._base_class import AnyNetwork, label_of
from virality._networks._contacts import AnyNetworkLike
from virality._networks._nodes import NodeSelection, NodeValue, node_frame, select_nodes
from virality._runtime._executor import PreparedJob
from virality._runtime._jobs import AUTO_FOR_PRECISION, AUTOMATIC, SimulationJob, Trials
from virality._runtime._progress import Progress

_DEFAULT_CAP = 10_000_000
# What a ranking of a small network may spend on more than the default trials.
_MORE = Budget(3e8)
_METHODS = ("auto", "plain", "corrected", "worlds")
_FIRST_TEST = 1024
# A node never stops on fewer informative trials than this.
_FEWEST_EVENTS = 50
_ALL = slice(None)


def simulate_spread(
    net: AnyNetworkLike,
    *,
    model: Model | None = None,
    nodes: NodeSelection | None = None,
    trials: int | None = None,
    precision: float | None = None,
    steps: int | None = None,
    method: Literal["auto", "plain", "corrected", "worlds"] = "auto",
    seed: int | None = 0,
    value: NodeValue | None = None,
) -> pl.DataFrame:
    """Estimate each node's spread by simulation.

    In the default model, a node that becomes active gets one chance to activate each of its
    targets: an edge ``u -> v`` is the probability that u activates v. The spread is the expected
    number of nodes activated, without the seed. Every method is unbiased.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    model
        A model from `virality.models`. The default is the independent cascade.
    nodes
        The nodes to score, as labels or an expression over node attributes. The default is all.
    trials
        Trials for each node: 10,000 by default. With `precision` it is the cap, 10 million by
        default.
    precision
        Stop each node once both sides of its interval are within this share of its spread.
    steps
        Stop each cascade after this many steps along edges. Not for `Contacts`.
    method
        ``"plain"`` runs one cascade a trial. ``"corrected"`` simulates only the overlap between
        routes, and is far more precise on quiet networks. ``"worlds"`` draws all edges once for
        all nodes, and is far faster where cascades are large. ``"auto"`` chooses among these
        and further estimators, which are often far more precise, and never gives a spread below 0.
        Its choice depends on `nodes`. The threshold model and `Contacts` have no corrected method.
    seed
        The random seed; None draws one.
    value
        A node column, or an expression over them, to sum in place of 1 for each node reached.

    Returns
    -------
    polars.DataFrame
        ``node, spread, std_error, low, high, trials``, sorted by label or in the order of `nodes`.
        ``low`` to ``high`` is an approximate 95% interval: it can miss cascades that are rarer
        than about 3 in ``trials``.

    Warns
    -----
    AccuracyWarning
        If a node reaches the cap before the precision.

    Raises
    ------
    InputError
        For an unknown node or column, an option out of range, or a model or method that cannot
        serve the network.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> result = vr.simulate_spread(edges, precision=0.01)
    >>> result["spread"].round(2).to_list()
    [0.75, 0.5, 0.0]
    """
    check_options(precision=precision, method=method)
    scenario = checked_scenario(net, model, steps, value, trials, seed)
    return spread_table(scenario, select_nodes(scenario.net, nodes), method, precision)


def spread_table(
    scenario: Scenario, indices: Indices, method: str = "auto", precision: float | None = None
) -> pl.DataFrame:
    prepared = prepare(scenario, method_for(method, precision), indices)
    tell_unfinished(scenario, indices)
    sums = RunningSums(prepared, indices, scenario.seed)
    run(scenario, sums, precision)
    return spread_frame(scenario.net, sums, clipped=method != "corrected")


class RunningSums:
    """The sums over the trials that some nodes have had so far, to which more can be added."""

    def __init__(self, prepared: PreparedJob[SimulationPlan], indices: Indices, seed: int) -> None:
        self.indices = indices
        self.trials = np.zeros(len(indices), np.int64)
        self._prepared, self._seed = prepared, seed
        self._terms = prepared.plan.terms(indices)
        self._moments = np.zeros((len(indices), 4 if prepared.plan.gives_samples else 3))

    def estimate(self) -> Estimate:
        if self._prepared.plan.gives_samples:
            return _intervals.of_samples(self._moments, self._terms.unseen_size)
        return _intervals.of_terms(self._moments, self.trials.astype(np.float64), self._terms)

    def lack_precision(self, precision: float) -> Flags:
        estimate = self.estimate()
        narrow = estimate.half_width() <= precision * estimate.spread
        informed = self._moments[:, 2] >= _FEWEST_EVENTS
        lacking: Flags = (self._terms.unseen_size > 0) & ~(narrow & informed)
        return lacking

    def run_to_precision(self, precision: float, cap: int) -> Flags:
        """Returns the nodes that hit the cap first."""
        return self.run_while(lambda: self.lack_precision(precision), _FIRST_TEST, cap)

    def run_while(
        self, in_doubt: Callable[[], Flags | bool], first: int, cap: int, growth: int = 2
    ) -> Flags:
        """Give each node `first` trials, and `growth` times as many while it is `in_doubt`.

        Returns the nodes that still are so at the `cap`.
        """
        going, trials = np.ones(len(self.indices), bool), min(first, cap)
        while True:
            self.run_to(trials, going)
            going &= in_doubt()
            if trials == cap or not going.any():
                return going
            trials = min(growth * trials, cap)

    def run_to(self, end: int, chosen: Flags | slice = _ALL) -> None:
        """Take the `chosen` nodes, which have all had the same trials, up to `end` trials."""
        nodes, title = self.indices[chosen], f"Simulating to {end:,} trials"
        trials = Trials(int(self.trials[chosen].max(initial=0)), end, self._seed)
        if not (self._terms.unseen_size[chosen].any() or self._needs_all_trials()):
            with Progress(title, len(nodes), "nodes") as progress:
                once = self._prepared.over_nodes(nodes, progress, Trials(0, 1, self._seed))
            sums = (end - trials.first) * once
        elif (per_task := self._prepared.plan.worlds_per_task) and len(nodes):
            with Progress(title, end - trials.first, "worlds") as progress:
                sums = self._prepared.over_worlds(nodes, progress, trials, per_task)
        else:
            with Progress(title, len(nodes), "nodes") as progress:
                sums = self._prepared.over_nodes(nodes, progress, trials)
        self._moments[chosen] += sums
        self.trials[chosen] = end

    def _needs_all_trials(self) -> bool:
        """Unless the sums are of plain outcomes, one trial cannot stand for all of a sure node."""
        return bool(self._prepared.plan.gives_samples or self._terms.corrected.any())


def check_options(*, precision: object = None, method: object = "auto") -> None:
    if precision is not None:
        _options.number("precision", precision, 0, 1, ends="(]")
    _options.choice("method", method, _METHODS)


def method_for(method: str, precision: float | None) -> str:
    return AUTO_FOR_PRECISION if method == "auto" and precision is not None else method


def most_trials(trials: int | None, precision: float | None) -> int:
    return int(trials or (DEFAULT_TRIALS if precision is None else _DEFAULT_CAP))


def affordable_trials(scenario: Scenario) -> int:
    """The multiple of the default trials that a ranking may take: more on a smaller network."""
    return _MORE.trials(scenario.world_work()) // DEFAULT_TRIALS * DEFAULT_TRIALS


def run(scenario: Scenario, sums: RunningSums, precision: float | None) -> None:
    """Add the trials that `simulate_spread` runs, for options that have been checked."""
    net, trials = scenario.net, most_trials(scenario.trials, precision)
    if precision is None:
        sums.run_to(trials)
    elif len(short := sums.indices[sums.run_to_precision(float(precision), trials)]):
        tell(
            "accuracy",
            f"{len(short):,} of the nodes, such as {label_of(net, short[0])!r}, did not reach "
            f"{spell('precision', precision)} within {trials:,} trials; raise {spell('trials')} to "
            "go further",
        )


def spread_frame(net: AnyNetwork, sums: RunningSums, *, clipped: bool) -> pl.DataFrame:
    """The result of `simulate_spread`. If it is `clipped`, no spread is below 0."""
    estimate = sums.estimate().clipped() if clipped else sums.estimate()
    if negative := np.count_nonzero(estimate.spread < -1e-9):
        tell(
            "accuracy",
            f"the noise of the corrected method takes {negative:,} of the spreads below 0; "
            f"{spell('method', 'plain')} suits these nodes better",
        )
    return node_frame(net, sums.indices, **estimate._asdict(), trials=sums.trials)


def prepare(
    scenario: Scenario, method: str, nodes: Indices | None = None
) -> PreparedJob[SimulationPlan]:
    """An automatic `method` chooses for the `nodes`, or else for all."""
    some = np.unique(nodes) if nodes is not None and method in AUTOMATIC else None
    if some is not None and len(some) == scenario.net.n_nodes:
        some = None
    try:
        return scenario.prepared(scenario.job(SimulationJob, method=method, nodes=some))
    except UnsuitableOptionError as cause:
        raise InputError(
            f"{spell('method', method)} cannot serve this network: {cause}; use "
            f"{spell('method', 'auto')}"
        ) from None
