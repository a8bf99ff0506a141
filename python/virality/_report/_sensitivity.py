"""What changes if transmission is weaker or stronger than the network says."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from virality._analysis._sweep import sweep_table, sweep_work
from virality._errors import InputError
from virality._measures._outbreak import risk_table
from virality._networks._base_class import edges_of
from virality._networks._nodes import select_nodes
from virality._report._groups import SHARE
from virality._report._outbreaks import usual_trials
from virality._report._ranking import Ranking, splits_a_tie
from virality._report._study import Study

RATES = (0.25, 0.5, 1.0, 2.0, 4.0)
# The first nodes of the ranking are compared with so many of its first.
_LEADERS = 10
_SWEPT = 30
# If those cannot have this many trials, only the nodes that get a curve are swept.
_TRIALS_TO_COMPARE = 200
CURVES = 3
# The sweep may take the work of this many simulations.
_SHARE = 3


@dataclass(frozen=True)
class AtRate:
    """Outbreaks from the study's start, with all rates multiplied by one factor."""

    spread: float
    trials: int
    groups: list[dict[str, Any]]


@dataclass(frozen=True)
class Sensitivity:
    at: dict[float, AtRate]
    # The result of `sweep` for the first `swept` nodes of the ranking.
    curves: pl.DataFrame
    trials: int
    swept: int
    leaders: pl.Series
    # The edges or contacts of probability 1, which no rate changes.
    certain: int

    def staying(self, rate: float) -> int | None:
        """How many of the leaders have a leader's place at this rate, unless ties decide that."""
        table, count = (
            self.curves.filter(rate=rate).sort("spread", descending=True),
            len(self.leaders),
        )
        if splits_a_tie(table["spread"], count) or table["high"][-1] >= table["low"][0]:
            return None
        return int(table["node"].head(count).is_in(self.leaders.implode()).sum())


def sensitivity(study: Study, ranking: Ranking | None) -> Sensitivity:
    p = edges_of(study.net).probabilities()
    if not ((p > 0) & (p < 1)).any():
        raise InputError("no probability lies between 0 and 1, so the rate changes nothing")
    certain = int((p == 1).sum())
    del p
    at = {}
    for rate in RATES:
        try:
            at[rate] = _at_rate(study, rate)
        except InputError:
            # The threshold model refuses a rate that takes the weights into a node past 1.
            if rate <= 1:
                raise
            break
    if ranking is None:
        return Sensitivity(at, pl.DataFrame(), 0, 0, pl.Series(), certain)

    def trials_of(nodes: pl.Series) -> int:
        if study.scenario.trials:
            return study.scenario.trials
        indices = select_nodes(study.net, nodes)
        return study.trials(sweep_work(study.scenario, "rate", rates, indices), share=_SHARE)

    nodes, rates = ranking.first(_SWEPT), np.array(list(at))
    trials = trials_of(nodes)
    # Fewer nodes save nothing where they share their worlds.
    if trials < _TRIALS_TO_COMPARE and (more := trials_of(ranking.first(CURVES))) >= 2 * trials:
        nodes, trials = ranking.first(CURVES), more
    curves = sweep_table(study.varied(trials), "rate", rates, select_nodes(study.net, nodes))
    leaders = ranking.first(min(study.top, _LEADERS))
    return Sensitivity(at, curves, trials, len(nodes), leaders, certain)


def _at_rate(study: Study, rate: float) -> AtRate:
    trials = usual_trials(study, rate)
    table = study.risk(trials) if rate == 1 else risk_table(study.outbreaks(trials, rate))
    reached = table["risk"].to_numpy() * study.scenario.worth
    groups = study.groups.summarise(table, risk=SHARE) if study.groups else []
    return AtRate(float(reached.sum()), trials, groups)
