"""What a choice achieves, on fresh trials."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from virality._base._arrays import Floats, Indices, largest
from virality._base._findings import tell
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


@dataclass(frozen=True, eq=False)
class Objective:
    question: Question
    name: Literal["seeds", "detect", "early", "blockers"]
    # The probability that a node agrees to start, or that it is immune.
    chances: Floats | float = 1.0
    start: Indices | None = None

    def frame(
        self, nodes: Indices, k: int, baseline: bool, budget: Budget | None = None
    ) -> pl.DataFrame:
        """The result for the chosen `nodes`, of which there could have been `k`."""
        self._log_unfinished(nodes)
        outcomes = self._outcomes(nodes)
        totals = outcomes.means()[len(outcomes.sums) - len(nodes) :] / self._unit()
        totals = totals if self._is_signed() else np.maximum(totals, 0.0)
        if baseline:
            chosen = f"for the {counted(len(nodes), 'node')} chosen it is"
            total = self._in_words(nodes, outcomes)
            tell("method", f"total is {_MEANINGS[self.name]}; {chosen} {total}")
            others = strongest(self.question)
            others = (others if budget is None else budget.leading(others))[:k]
            limit = "" if budget is None else " that the budget buys"
            total = self._in_words(others, self._outcomes(others))
            top = f"the top {len(others):,} by out-strength{limit}"
            tell("method", f"{top} would have a total of {total}")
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

    def _in_words(self, nodes: Indices, outcomes: Outcomes) -> str:
        """The total of all the `nodes`, with its interval."""
        if not len(nodes):
            return "0"
        start = np.sort(nodes) if self.name == "seeds" else self.start
        unseen_size, _ = uncertainty(self.question.net, self._job(nodes), start)
        if self.name == "blockers":
            signed, random_start = self._is_signed(), start is None
            estimate = outcomes.differences(unseen_size, signed=signed, random_start=random_start)
        else:
            estimate = outcomes.estimate(unseen_size, signed=False)
        total, _, low, high = (float(column[-1]) / self._unit() for column in estimate)
        high = min(high, 1.0) if self.name == "detect" else high
        return f"{total:,.4g} (95% interval {low:,.4g} to {high:,.4g})"


def strongest(question: Question) -> Indices:
    """The candidates by falling out-strength, where a log counts as its merged network."""
    net, pool = question.net, question.candidates
    strengths = out_strength(net.merged() if isinstance(net, Contacts) else net)["out_strength"]
    return pool[largest(strengths.to_numpy()[pool], len(pool))]
