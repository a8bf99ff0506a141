"""What a choice achieves, on fresh trials."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import polars as pl

from virality._base._arrays import Floats, Indices, largest
from virality._base._findings import tell
from virality._base._wording import counted
from virality._measures._baselines import out_strength
from virality._measures._paired import Outcomes, run_paired, uncertainty
from virality._measures._scenario import Budget
from virality._measures._selection._choose import Chooser, Money
from virality._networks._nodes import node_frame
from virality._runtime._jobs import PairedJob

_USUAL = Budget(6e6, 400)
_BUDGETS = {
    # Huge cascades from a fixed start vary little, and get fewer than 400 trials.
    "seeds": [Budget(6e6, 100), Budget(4e7, 100, 400)],
    "detect": [_USUAL],
    "early": [_USUAL],
    # What blockers prevent is a small part of large cascades, and needs more of them.
    "blockers": [Budget(4e7, 400)],
}
_MEANINGS = {
    "seeds": "the expected spread from the nodes so far, which leaves them out",
    "detect": "the chance that the nodes so far catch a cascade",
    "early": "the expected activations that come after the nodes so far have caught a cascade",
    "blockers": "the expected spread that protecting the nodes so far prevents",
}


@dataclass(frozen=True, eq=False)
class Objective:
    chooser: Chooser
    name: Literal["seeds", "detect", "early", "blockers"]
    # The probability that a node agrees to start, or that it is immune.
    chances: Floats | float = 1.0

    def frame(
        self, nodes: Indices, baseline: bool = False, budget: Money | None = None
    ) -> pl.DataFrame:
        """The result for the chosen `nodes`."""
        outcomes = self._outcomes(nodes)
        totals = outcomes.means()[len(outcomes.sums) - len(nodes) :] / self._unit()
        totals = totals if self._is_signed() else np.maximum(totals, 0.0)
        if baseline:
            chosen = f"for the {counted(len(nodes), 'node')} chosen it is"
            total = self._in_words(nodes, outcomes)
            tell("method", f"total is {_MEANINGS[self.name]}; {chosen} {total}")
            others = _strongest(self.chooser)
            others = (others if budget is None else budget.leading(others))[: self.chooser.k]
            limit = "" if budget is None else " that the budget buys"
            total = self._in_words(others, self._outcomes(others))
            top = f"the top {len(others):,} by out-strength{limit}"
            tell("method", f"{top} would have a total of {total}")
        gains = np.diff(totals, prepend=0.0)
        frame = node_frame(self.chooser.scenario.net, nodes, gain=gains, total=totals)
        ranks = pl.Series("rank", np.arange(1, len(nodes) + 1, dtype=np.int64))
        return frame.insert_column(0, ranks)

    def _unit(self) -> int:
        """The kernel counts the starting nodes whose cascades are detected."""
        return self.chooser.scenario.net.n_nodes if self.name == "detect" else 1

    def _is_signed(self) -> bool:
        return self.name == "blockers" and not self.chooser.scenario.is_monotone

    def _outcomes(self, nodes: Indices) -> Outcomes:
        scenario = self.chooser.scenario
        chances = np.broadcast_to(self.chances, scenario.net.n_nodes)[nodes]
        job = scenario.job(
            PairedJob, question=self.name, start=scenario.start, nodes=nodes, chances=chances
        )
        return run_paired(scenario, job, *_BUDGETS[self.name])

    def _in_words(self, nodes: Indices, outcomes: Outcomes) -> str:
        """The total of all the `nodes`, with its interval."""
        if not len(nodes):
            return "0"
        start = np.sort(nodes) if self.name == "seeds" else self.chooser.scenario.start
        unseen_size, _ = uncertainty(replace(self.chooser.scenario, start=start))
        if self.name == "blockers":
            signed, random_start = self._is_signed(), start is None
            estimate = outcomes.differences(unseen_size, signed=signed, random_start=random_start)
        else:
            estimate = outcomes.estimate(unseen_size, signed=False)
        total, _, low, high = (float(column[-1]) / self._unit() for column in estimate)
        high = min(high, 1.0) if self.name == "detect" else high
        return f"{total:,.4g} (95% interval {low:,.4g} to {high:,.4g})"


def _strongest(chooser: Chooser) -> Indices:
    """The candidates by falling out-strength, where a log counts as its merged network."""
    pool, strengths = chooser.candidates, out_strength(chooser.scenario.merged())["out_strength"]
    return pool[largest(strengths.to_numpy()[pool], len(pool))]
