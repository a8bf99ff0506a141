"""Chooses nodes by the method that suits the scenario."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from virality._base import _limits
from virality._base._arrays import Floats, Indices
from virality._base._findings import Finding, tell
from virality._base._wording import spell
from virality._errors import InputError
from virality._measures._scenario import Scenario
from virality._native import Selection
from virality._networks._base_class import edges_of
from virality._runtime._progress import Progress

EPSILON = 0.1
_REVERSE = "reverse-reachable sets"
_SIMULATED = "paired simulations of a shortlist"


class Money(NamedTuple):
    """The cost of each node, and the most that may be spent."""

    costs: Floats
    total: float

    def leading(self, nodes: Indices) -> Indices:
        """Those of `nodes` that the money buys in order. One that costs too much is passed over."""
        bought, spent = [nodes[:0]], 0.0
        while len(nodes := nodes[spent + self.costs[nodes] <= self.total]):
            count = np.count_nonzero(spent + self.costs[nodes].cumsum() <= self.total)
            bought.append(nodes[:count])
            spent, nodes = spent + self.costs[nodes[:count]].sum(), nodes[count:]
        return np.concatenate(bought)


class Chosen(NamedTuple):
    nodes: Indices
    # How they were chosen, and the share of the best possible that is their `guarantee`.
    method: Finding


@dataclass(frozen=True, eq=False)
class Chooser:
    """It chooses up to `k` of the distinct, ascending `candidates`."""

    scenario: Scenario
    candidates: Indices
    k: int
    epsilon: float = EPSILON

    def seeds(self, accept: Floats | None = None, budget: Money | None = None) -> Chosen:
        simulated = self.scenario.on_log
        with Progress("Choosing seeds") as progress:
            runner = progress.runner()
            answer = self._kernel().seeds(runner, simulated=simulated, accept=accept, budget=budget)
        certified = not simulated and budget is None and accept is None
        samples = _SIMULATED if simulated else _REVERSE
        return self._chosen(answer, samples, certified=certified, by_epsilon=True)

    def monitors(self, *, early: bool) -> Chosen:
        certified = not (early or self.scenario.on_log or self.scenario.is_threshold_model)
        with Progress("Choosing monitors") as progress:
            answer = self._kernel().monitors(progress.runner(), certified=certified, early=early)
        samples = _REVERSE if certified else "sampled cascades"
        by_epsilon = certified or self.scenario.trials is None
        return self._chosen(answer, samples, certified=certified, by_epsilon=by_epsilon)

    def blockers(self, efficacy: float = 1) -> Chosen:
        simulated, start = simulates_blockers(self.scenario), self.scenario.start
        with Progress("Choosing blockers") as progress:
            answer = self._kernel().blockers(
                progress.runner(), simulated=simulated, start=start, efficacy=efficacy
            )
        samples = _SIMULATED if simulated else "dominator trees"
        return self._chosen(answer, samples, certified=False, by_epsilon=False)

    def _kernel(self) -> Selection:
        return Selection(
            edges_of(self.scenario.net),
            model=self.scenario.kernel_model,
            k=min(self.k, len(self.candidates)),
            candidates=self.candidates,
            values=self.scenario.values,
            steps=self.scenario.steps,
            epsilon=self.epsilon,
            trials=self.scenario.trials,
            seed=self.scenario.seed,
            most_bytes=_limits.limit("sample_bytes"),
        )

    def _chosen(
        self, answer: list[int] | float, samples: str, *, certified: bool, by_epsilon: bool
    ) -> Chosen:
        """An `answer` that is a number is the `epsilon`, or else the trials, that would fit."""
        if isinstance(answer, float):
            if by_epsilon:
                raise _too_large(spell("epsilon", self.epsilon), _fitting_epsilon(answer))
            fitting = spell("trials", int(answer)) if answer else None
            raise _too_large(spell("trials", self.scenario.trials or 1), fitting)
        promise = "no guarantee that this is near the best"
        if share := certified * max(1 - 1 / math.e - self.epsilon, 0):
            percent = math.floor(100 * share)
            promise = f"a guarantee of at least {percent}% of the best possible objective"
        method = tell("method", f"chosen greedily on {samples}, with {promise}", guarantee=share)
        return Chosen(np.array(answer, np.uint32), method)


def simulates_blockers(scenario: Scenario) -> bool:
    """Dominator trees know nothing of time or of steps."""
    return scenario.on_log or scenario.steps is not None


def _fitting_epsilon(least: float) -> str | None:
    if least >= 0.99:
        return None
    unit = 10.0 ** (math.floor(math.log10(least)) - 1)
    return spell("epsilon", float(f"{math.ceil(least / unit) * unit:.2g}"))


def _too_large(given: str, fitting: str | None) -> InputError:
    advice = f"{fitting} would fit, or " if fitting else ""
    limit = _limits.limit("sample_bytes")
    return InputError(
        f"with {given} the samples would pass the limit of {limit:,} bytes; "
        f"{advice}set the environment variable VIRALITY_MAX_SAMPLE_BYTES to raise the limit"
    )
