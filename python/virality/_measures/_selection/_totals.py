"""What a choice achieves, on fresh trials."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from virality._base._arrays import Floats, Indices, largest
from virality._base._findings import Finding, log, wants_costly_findings
from virality._base._wording import counted
from virality._measures._baselines import out_strength
from virality._measures._model import is_monotone
from virality._measures._paired import Effort, Outcomes, run_paired, uncertainty
from virality._measures._selection._question import Question
from virality._measures._unfinished import log_unfinished
from virality._networks._contacts import Contacts
from virality._networks._nodes import node_frame
from virality._runtime._jobs import PairedJob

_EFFORT = Effort(6e6, 400)
# What blockers prevent is a small part of large cascades, and needs more of them.
_BLOCKERS_EFFORT = Effort(4e7, 400)
_MEANINGS = {
    "seeds": "the expected spread from the nodes so far, which leaves them out",
    "detect": "the chance that the nodes so far catch a cascade",
    "early": "the expected activations that come after the nodes so far have caught a cascade",
    "blockers": "the expected spread that protecting the nodes so far prevents",
}


class Budget(NamedTuple):
    # One for each node.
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


@dataclass(frozen=True)
class Interval:
    nodes: int
    total: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.total:,.4g} (95% interval {self.low:,.4g} to {self.high:,.4g})"


@dataclass(frozen=True)
class Total(Finding):
    meaning: str
    chosen: Interval

    def __str__(self) -> str:
        count = counted(self.chosen.nodes, "node")
        return f"total is {self.meaning}; for the {count} chosen it is {self.chosen}"


@dataclass(frozen=True)
class ByOutStrength(Finding):
    strongest: Interval
    within_budget: bool

    def __str__(self) -> str:
        limit = " that the budget buys" if self.within_budget else ""
        return (
            f"the top {self.strongest.nodes:,} by out-strength{limit} would have a total of "
            f"{self.strongest}"
        )


@dataclass(frozen=True, eq=False)
class Objective:
    question: Question
    name: Literal["seeds", "detect", "early", "blockers"]
    # The probability that a node agrees to start, or that it is immune.
    chances: Floats | float = 1.0
    start: Indices | None = None

    def frame(self, nodes: Indices, k: int, budget: Budget | None = None) -> pl.DataFrame:
        """The result for the chosen `nodes`, of which there could have been `k`."""
        self._log_unfinished(nodes)
        outcomes = self._outcomes(nodes)
        totals = outcomes.means()[len(outcomes.sums) - len(nodes) :] / self._unit()
        totals = totals if self._is_signed() else np.maximum(totals, 0.0)
        # The yardstick costs as much again, so it is measured only for someone who listens.
        if wants_costly_findings():
            log(Total(_MEANINGS[self.name], self._interval(nodes, outcomes)))
            others = strongest(self.question)
            others = (others if budget is None else budget.leading(others))[:k]
            log(ByOutStrength(self._interval(others, self._outcomes(others)), budget is not None))
        gains = np.diff(totals, prepend=0.0)
        frame = node_frame(self.question.net, nodes, gain=gains, total=totals)
        ranks = pl.Series("rank", np.arange(1, len(nodes) + 1, dtype=np.int64))
        return frame.insert_column(0, ranks)

    def _log_unfinished(self, nodes: Indices) -> None:
        net, model = self.question.net, self.question.model
        if self.name == "seeds":
            accept = self.chances if isinstance(self.chances, np.ndarray) else None
            log_unfinished(net, model, nodes, accept=accept)
        else:
            log_unfinished(net, model, self.start)

    def _unit(self) -> int:
        """The kernel counts the starting nodes whose cascades are detected."""
        return self.question.net.n_nodes if self.name == "detect" else 1

    def _is_signed(self) -> bool:
        return self.name == "blockers" and not is_monotone(self.question.net, self.question.model)

    def _job(self, nodes: Indices) -> PairedJob:
        question = self.question
        return PairedJob(
            question=self.name,
            model=question.model,
            start=self.start,
            nodes=nodes,
            chances=np.broadcast_to(self.chances, question.net.n_nodes)[nodes],
            steps=question.steps,
            values=question.values,
        )

    def _outcomes(self, nodes: Indices) -> Outcomes:
        question, effort = self.question, _BLOCKERS_EFFORT if self.name == "blockers" else _EFFORT
        return run_paired(question.net, self._job(nodes), question.trials, question.seed, effort)

    def _interval(self, nodes: Indices, outcomes: Outcomes) -> Interval:
        if not len(nodes):
            return Interval(0, 0.0, 0.0, 0.0)
        start = np.sort(nodes) if self.name == "seeds" else self.start
        unseen_size, _ = uncertainty(self.question.net, self._job(nodes), start)
        if self.name == "blockers":
            signed, random_start = self._is_signed(), start is None
            estimate = outcomes.differences(unseen_size, signed=signed, random_start=random_start)
        else:
            estimate = outcomes.estimate(unseen_size, signed=False)
        total, _, low, high = (float(column[-1]) / self._unit() for column in estimate)
        return Interval(len(nodes), total, low, min(high, 1.0) if self.name == "detect" else high)


def strongest(question: Question) -> Indices:
    """The candidates by falling out-strength, where a log counts as its merged network."""
    net, pool = question.net, question.candidates
    strengths = out_strength(net.merged() if isinstance(net, Contacts) else net)["out_strength"]
    return pool[largest(strengths.to_numpy()[pool], len(pool))]
