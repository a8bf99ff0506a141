"""The reproduction number of a network, and the rate that gives a wanted one or a wanted spread."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, overload

import numpy as np

from virality._base import _options
from virality._base._arrays import Floats
from virality._base._findings import tell
from virality._base._wording import spell
from virality._errors import InputError
from virality._measures._cascades import Cascades, tell_unfinished
from virality._measures._scenario import Model, Scenario, checked_scenario
from virality._native import live_graph
from virality._networks._base_class import HIGHEST_RATE, edges_of
from virality._networks._contacts import AnyNetworkLike, Contacts, clock_of
from virality._networks._network import Network, NetworkLike, graph_of
from virality._networks._nodes import NodeSelection, select_nodes
from virality._runtime._jobs import SimulationJob, Trials
from virality._runtime._progress import Progress, runner

# The standard error of a reproduction number, as a share of it, and one that calls for a warning.
_PRECISION = 0.001
_DOUBTFUL = 0.01
# An estimate begins with this many outbreaks, which grow by this factor while they are few.
_FIRST_TRIALS = 128
_MOST_GROWTH = 4
_FEW_TRIALS = 2048
# The most cases and outbreaks for a reproduction number, for one rate, and for a refusal's figure.
_MOST_WORK = 3e7
_MOST_WORK_AT_A_RATE = 5e9
_MOST_WORK_FOR_A_MESSAGE = 1e5
# A rate is taken once its value lies so many standard errors within this share of the target.
_SURELY = 3
_TOLERANCES = {"r0": 0.006, "spread": 0.017}
# It is left once it misses the target by as many, or by this many on a slope or outside that share.
_CLEARLY = 4
# Where the slopes to both sides are within this factor, a correction leaves this share of a miss.
_MOST_BEND = 2.5
_LEFT_BY_CORRECTION = 0.15
# To find those slopes, rates this far to each side are estimated, with this error at the least.
_PROBE = 0.25
_ROUGH = 0.02
# Beyond these hazards, a contact that lasts never or always transmits, however short a period is.
_LEAST_HAZARD = 1e-13
_MOST_HAZARD = 1e8
_MOST_RATES = 100


class _Estimate(NamedTuple):
    mean: float
    error: float
    trials: int = 0

    @property
    def work(self) -> float:
        return self.trials * (1 + self.mean)

    def differs(self, other: "_Estimate") -> bool:
        """Whether the `other` is far enough from it to give a slope."""
        is_apart = abs(other.mean - self.mean) > _SURELY * math.hypot(self.error, other.error)
        return is_apart and 0 < other.mean < math.inf


def reproduction_number(
    net: AnyNetworkLike,
    *,
    model: Model | None = None,
    trials: int | None = None,
    seed: int | None = 0,
) -> float:
    """How many nodes a random starting node infects if nobody else passes it on.

    On a `Network` it is exact. On `Contacts` it is simulated, to a standard error of 0.1%.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    model
        A model from `virality.models`. The default is the independent cascade.
    trials
        On `Contacts`, about how many starts to simulate, in place of as many as that error needs.
    seed
        The random seed; None draws one.

    Warns
    -----
    AccuracyWarning
        If transmission is so rare that the standard error stays above 1%.

    Raises
    ------
    InputError
        For an option out of range, or a model that cannot serve the network.

    Examples
    --------
    >>> edges = pl.DataFrame({"from": ["a", "a", "b"], "to": ["b", "c", "c"], "p": [0.5] * 3})
    >>> vr.reproduction_number(edges)
    0.5
    """
    scenario = checked_scenario(net, model, trials=trials, seed=seed).starting_at(None)
    tell_unfinished(scenario)
    for found in _first_generations(scenario):
        if not trials and (found.error <= _PRECISION * found.mean or found.work > _MOST_WORK):
            break
    if not trials and found.error > _DOUBTFUL * found.mean > 0:
        tell(
            "accuracy",
            f"the reproduction number has a standard error of {found.error / found.mean:.0%}; "
            f"give more than {found.trials:,} {spell('trials')}",
        )
    return found.mean


@overload
def calibrate(
    net: Contacts,
    *,
    r0: float | None = None,
    spread: float | None = None,
    start: NodeSelection | None = None,
    model: Model | None = None,
    trials: int | None = None,
    seed: int | None = 0,
) -> Contacts: ...
@overload
def calibrate(
    net: NetworkLike,
    *,
    r0: float | None = None,
    spread: float | None = None,
    start: NodeSelection | None = None,
    model: Model | None = None,
    trials: int | None = None,
    seed: int | None = 0,
) -> Network: ...
def calibrate(
    net: AnyNetworkLike,
    *,
    r0: float | None = None,
    spread: float | None = None,
    start: NodeSelection | None = None,
    model: Model | None = None,
    trials: int | None = None,
    seed: int | None = 0,
) -> Network | Contacts:
    """The network at the rate that gives a reproduction number, or a mean spread.

    The result is ``net.at_rate(factor)``, so the edges keep their strengths relative to each other.
    It lands within 1% of `r0`, or within 2% of `spread`.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges. Any probabilities below 1 serve as a start.
    r0
        The `reproduction_number` to reach.
    spread
        Or else the mean number of nodes that an outbreak reaches, as in `joint_spread`. For an
        attack rate, multiply that by the number of nodes.
    start
        With `spread`, the nodes from which the outbreak starts. By default it is one random node.
    model
        A model from `virality.models`. The default is the independent cascade.
    trials
        The most outbreaks to simulate at each rate. If that precision needs more, it warns.
    seed
        The random seed; None draws one.

    Raises
    ------
    InputError
        Unless exactly one target is given, or if no rate reaches it. The message then gives the
        nearest value that can be reached.

    Examples
    --------
    >>> edges = pl.DataFrame({"from": ["a", "b"], "to": ["b", "a"], "p": [0.1, 0.1]})
    >>> vr.calibrate(edges, r0=0.75).edges["probability"].round(4).to_list()
    [0.75, 0.75]
    """
    if (r0 is None) == (spread is None):
        raise InputError(f"give either {spell('r0')} or {spell('spread')}, as the value to reach")
    if r0 is not None and start is not None:
        raise InputError(
            f"{spell('r0')} is that of a random node; leave out {spell('start')}, or give "
            f"{spell('spread')}"
        )
    name = "spread" if r0 is None else "r0"
    target = _options.number(name, spread if r0 is None else r0, ends="()")
    scenario = checked_scenario(net, model, trials=trials, seed=seed).starting_at(start)
    factor = math.exp(_Search(scenario, name, target).run())
    calibrated = scenario.on(scenario.net.at_rate(factor))
    tell("method", f"{spell(name, target)} takes {factor:.4g} times the given rates", factor=factor)
    tell_unfinished(calibrated)
    return calibrated.net


def _batches(most: int | None) -> Iterator[range]:
    """The numbers of the outbreaks in each batch. Later batches overshoot a precision by less."""
    first, end = 0, _FIRST_TRIALS
    while first != most:
        yield (batch := range(first, min(end, most or end)))
        growth = _MOST_GROWTH if batch.stop < _FEW_TRIALS else 1.15
        first, end = batch.stop, int(batch.stop * growth)


def _estimate(sums: Floats, count: int, unseen: float) -> _Estimate:
    """From `count` outcomes in each row of `sums`, and the size of one that may not have shown."""
    means, trials = sums[:, 0] / count, count * len(sums)
    variance = np.maximum(sums[:, 1] - count * means**2, 0).sum() * count / max(count - 1, 1)
    return _Estimate(float(means.mean()), math.sqrt(variance + unseen**2) / trials, trials)


def _first_generations(scenario: Scenario) -> Iterator[_Estimate]:
    """Ever better estimates of the reproduction number. Each node starts equally often."""
    nodes = select_nodes(scenario.net, None)
    if not scenario.on_log:
        live = live_graph(runner(), graph_of(scenario.static), model=scenario.kernel_model)
        yield _Estimate(math.fsum(live.probabilities()) / len(nodes), 0)
        return
    job = replace(scenario, steps=1).job(SimulationJob, method="plain")
    prepared, sums, done = scenario.prepared(job), np.zeros((len(nodes), 3)), 0
    for batch in _batches(scenario.trials):
        # A node's variance takes a few trials to show.
        if (end := max(-(-batch.stop // len(nodes)), 4)) > done:
            with Progress(f"Simulating {end:,} trials", len(nodes), "nodes") as progress:
                sums += prepared.over_nodes(nodes, progress, Trials(done, end, scenario.seed))
            yield _estimate(sums, done := end, 1)


def _spreads(scenario: Scenario, target: float) -> Iterator[_Estimate]:
    """Ever better estimates of the spread. Outbreaks of the size of the `target` may be unseen."""
    cascades, sums = Cascades(scenario, "moments"), np.zeros((1, 3))
    unseen = cascades.plan.unseen_size(runner())
    for batch in _batches(scenario.trials):
        cascades.trials = Trials(0, len(batch), (scenario.seed + batch.start) % 2**64)
        sums += cascades.moments()
        yield _estimate(
            sums,
            batch.stop,
            max(unseen, sums[0, 0] / batch.stop, min(target, scenario.net.n_nodes)),
        )


class _Search:
    """Finds the logarithm of the factor by secants. No estimate is better than it needs to be."""

    def __init__(self, scenario: Scenario, name: str, target: float) -> None:
        self._scenario, self._name, self._target = scenario, name, target
        self._seen: dict[float, _Estimate] = {}
        # Why the model allows no higher rate.
        self._obstacle = ""
        net, p = scenario.net, edges_of(scenario.net).probabilities()
        lasts = isinstance(net, Contacts) and clock_of(net).ends is not None
        if not len(p := p[(p > 0) & (p < 1)]):
            raise InputError(
                "every probability is 0 or 1, which no rate changes; build the network with one "
                f"between them, such as {spell('probability', 0.01)}"
            )
        self._lowest = min(math.log(_LEAST_HAZARD) - math.log(p.max()), -1)
        self._highest = min(
            math.log(_MOST_HAZARD if lasts else HIGHEST_RATE) - math.log(p.min()), 700
        )

    def run(self) -> float:
        at = 0.0
        for _ in range(_MOST_RATES):
            if self._is_taken(at):
                return self._corrected(at)
            if (at := self._next(at)) in self._seen:
                break
        tell_unfinished(self._scenario)
        raise self._refusal()

    def _estimates(self, at: float) -> Iterator[_Estimate]:
        # Each rate has random numbers of its own, so that their errors do not add up.
        scenario = replace(
            self._scenario, seed=(self._scenario.seed + (len(self._seen) << 40)) % 2**64
        )
        try:
            scenario = scenario.on(scenario.net.at_rate(math.exp(at)))
        except InputError as error:
            if at <= 0:
                raise
            self._obstacle = f", since at a higher rate {error}"
            return iter([_Estimate(math.inf, 0)])
        return (
            _first_generations(scenario) if self._name == "r0" else _spreads(scenario, self._target)
        )

    def _is_taken(self, at: float) -> bool:
        """Simulates a rate until its value surely meets the target, or misses it."""
        wanted, has_probed = spell(self._name, self._target), False
        for found in self._estimates(at):
            self._seen[at], miss = found, abs(found.mean - self._target)
            tolerance = self._target * (_TOLERANCES[self._name] if found.error else 1e-7)
            is_on_a_slope = self._slope(at) is not None
            if miss > found.error * (_CLEARLY if is_on_a_slope or miss > tolerance else _SURELY):
                return miss + _SURELY * found.error <= tolerance
            corrected_miss = miss * (_LEFT_BY_CORRECTION if is_on_a_slope else 1)
            if corrected_miss + _SURELY * found.error <= tolerance:
                return True
            if not has_probed and found.error < _ROUGH * self._target:
                has_probed = True
                if not is_on_a_slope:
                    self._probe(at - _PROBE)
                    self._probe(at + _PROBE)
            if not self._scenario.trials and found.work > _MOST_WORK_AT_A_RATE:
                raise InputError(
                    f"outbreaks vary so much that {found.trials:,} of them do not settle {wanted}; "
                    f"give {spell('trials')} to allow more error"
                )
        tell(
            "accuracy",
            f"with {spell('trials', self._scenario.trials)}, the calibration may miss {wanted} by "
            f"{(miss + 2 * found.error) / self._target:.0%}; leave that out, or give more",
        )
        return True

    def _probe(self, at: float) -> None:
        """Keeps a rough estimate, if it clearly misses the target."""
        for found in self._estimates(at):
            miss = abs(found.mean - self._target)
            if found.error < max(_ROUGH * self._target, miss / (2 * _CLEARLY)):
                break
        if miss > _CLEARLY * found.error:
            self._seen[at] = found

    def _slope(self, at: float) -> float | None:
        """That of the value's logarithm, if both sides agree on it. On a plateau they do not."""
        margin, slopes = 2 * _TOLERANCES[self._name] * self._target, {}
        for other in sorted(self._seen.keys() - {at}, key=lambda other: -abs(other - at)):
            mean, error, _ = self._seen[other]
            if 0 < mean < math.inf and abs(mean - self._target) > margin + _SURELY * error:
                slopes[mean > self._target] = abs(math.log(mean / self._target) / (other - at))
        agree = len(slopes) > 1 and max(slopes.values()) < _MOST_BEND * min(slopes.values())
        return sum(slopes.values()) / 2 if agree else None

    def _secant(self, first: float, second: float) -> float:
        """Where the line through the logarithms of two estimates meets the target."""
        own, other = (math.log(self._seen[at].mean / self._target) for at in (first, second))
        return first + (second - first) * own / (own - other)

    def _next(self, last: float) -> float:
        seen, target = self._seen, self._target
        above = min((at for at in seen if seen[at].mean > target), default=math.inf)
        below = max((at for at in seen if at < above), default=-math.inf)
        if math.isinf(above - below):
            # The step suits a value in proportion to the rate, and grows if that proves too short.
            gap = abs(math.log(seen[last].mean / target)) if seen[last].mean else math.inf
            step = min(gap * len(seen) ** 2, len(seen))
            return (
                min(last + step, self._highest)
                if above == math.inf
                else max(last - step, self._lowest)
            )
        if above - below < 1e-9:
            return below
        usable = [at for at in seen if 0 < seen[at].mean < math.inf]
        pairs = [(below, above)] if {below, above} <= {*usable} else []
        if last in usable and (other := self._nearest_apart(last)) is not None:
            pairs.insert(0, (last, other))
        inside = (at for pair in pairs if below < (at := self._secant(*pair)) < above)
        middle = (below + above) / 2
        # Secants can creep along a sharp bend, which halving leaves behind.
        return middle if len(seen) > 6 and len(seen) % 2 else next(inside, middle)

    def _nearest_apart(self, at: float) -> float | None:
        """The nearest rate whose value differs enough from that `at` one to give a slope."""
        own = self._seen[at]
        apart = (other for other, found in self._seen.items() if own.differs(found))
        return min(apart, key=lambda other: abs(other - at), default=None)

    def _corrected(self, at: float) -> float:
        """The rate `at` which the target was nearly met, less what the difference suggests."""
        slope, mean = self._slope(at), self._seen[at].mean
        return at - math.log(mean / self._target) / slope if slope and mean else at

    def _refusal(self) -> InputError:
        seen = {at: found.mean for at, found in self._seen.items() if found.mean < math.inf}
        side = "largest" if max(seen.values()) < self._target else "smallest"
        nearest = min(seen, key=lambda at: abs(seen[at] - self._target))
        for found in self._estimates(nearest):
            if found.error <= _DOUBTFUL * found.mean or found.work > _MOST_WORK_FOR_A_MESSAGE:
                break
        return InputError(
            f"no rate gives {spell(self._name, self._target)}; the {side} that this network and "
            f"model reach is about {float(f'{found.mean:.3g}'):,g}{self._obstacle}"
        )
