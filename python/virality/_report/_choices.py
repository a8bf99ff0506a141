"""Whom to seed, watch or block, and how the first nodes of the ranking would do instead."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import polars as pl

from virality._analysis._evaluate import policy_table
from virality._base._findings import Finding
from virality._measures._curve import curve_table
from virality._measures._policies import checked_policies
from virality._measures._selection._choose import Chooser, simulates_blockers
from virality._measures._selection._totals import Objective
from virality._networks._base_class import labels_of
from virality._networks._nodes import node_frame, select_nodes
from virality._report._outbreaks import usual_trials
from virality._report._ranking import Ranking
from virality._report._study import MOST_CASCADES, Study
from virality.policy import protect

_MOST_CHOSEN = 10
# At most one node in this many is chosen.
_ONE_IN = 4
_MOST_FROM_SEEDS = 100_000
# About this share of the trials of `evaluate` start a second time, at the blockers.
_FROM_BLOCKERS = 1 / 16
# Where simulations choose, a trial takes about this many cascades in each round. Such a choice may
# take the work of this many simulations, and has at most this many trials.
_CASCADES_PER_ROUND = 12
_SHARE = 3
_MOST_TO_CHOOSE = 30_000


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Choice:
    # `rank, node, total`, where `total` is what the nodes so far achieve.
    table: pl.DataFrame
    method: Finding
    # The trials that the selection was given, if any.
    choosing: int | None


@dataclass(frozen=True)
class ComparedChoice(Choice):
    """What the `chosen` nodes achieve on fresh `trials`, and what the first of the ranking do."""

    chosen: Estimate
    first: Estimate
    same_nodes: bool
    trials: int
    # The spread without the choice, where the estimates are parts of it.
    baseline: float = 0.0

    @property
    def advised(self) -> Estimate:
        """What those nodes achieve that the page tells its reader to take."""
        return self.first if self.verdict == "worse" else self.chosen

    @property
    def advised_share(self) -> float:
        return float(_shares([self.advised.value], self.baseline)[0])

    @property
    def verdict(self) -> Literal["same", "better", "worse", "unclear"]:
        if self.same_nodes:
            return "same"
        if self.chosen.low > self.first.high:
            return "better"
        return "worse" if self.chosen.high < self.first.low else "unclear"


def seeds(study: Study, ranking: Ranking) -> ComparedChoice:
    """The totals count the seeds themselves."""
    choosing = _trials_to_choose(study, study.work(ranking.first(1)))
    nodes, method = _chooser(study, choosing).seeds()
    first = select_nodes(study.net, ranking.first(len(nodes)))
    labels = labels_of(study.net).gather(nodes)
    trials = study.trials(len(nodes) * study.work(labels), most=_MOST_FROM_SEEDS)
    curves = [curve_table(study.varied(trials), each) for each in (nodes, first)]
    chosen, top = (Estimate(*curve["activated", "low", "high"].row(-1)) for curve in curves)
    table = curves[0].select("node", rank="k", total="activated")
    return ComparedChoice(table, method, choosing, chosen, top, set(nodes) == set(first), trials)


def monitors(study: Study) -> Choice:
    """The totals are the shares of the spread from a random node that come after detection."""
    chooser = _chooser(study, trials := usual_trials(study, random=True))
    nodes, method = chooser.monitors(early=True)
    table = Objective(chooser, "early").frame(nodes)
    spread = policy_table(chooser.scenario, {})["spread"][0]
    return Choice(table.with_columns(total=_shares(table["total"], spread)), method, trials)


def blockers(study: Study, ranking: Ranking) -> ComparedChoice:
    """The totals are shares of the spread from a random node, and the estimates are amounts."""
    net, choosing = study.net, study.scenario.trials
    if simulates_blockers(study.scenario):
        choosing = _trials_to_choose(study, study.work())
    indices, method = _chooser(study, choosing).blockers()
    table = node_frame(net, indices, rank=range(1, len(indices) + 1))
    nodes, first = table["node"], ranking.first(len(table))
    protected = {str(k): nodes.head(k) for k in table["rank"]} | {"first": first}
    policies = checked_policies(study.scenario, {k: protect(own) for k, own in protected.items()})
    work = study.work() + _FROM_BLOCKERS * study.work(nodes)
    trials = study.trials(len(policies) * work, most=MOST_CASCADES)
    result = policy_table(study.varied(trials), policies)
    chosen, top = (Estimate(*row) for row in result["prevented", "low", "high"].tail(2).rows())
    baseline, same = result["spread"][0], set(nodes) == set(first)
    table = table.with_columns(total=_shares(result["prevented"][1:-1], baseline))
    return ComparedChoice(table, method, choosing, chosen, top, same, trials, baseline)


def _shares(amounts: Iterable[float], whole: float) -> pl.Series:
    # Polars would multiply by the inverse, which is infinite for a tiny whole.
    return pl.Series([min(amount / whole, 1.0) if whole else 0.0 for amount in amounts])


def _count(study: Study) -> int:
    return max(1, min(study.top, _MOST_CHOSEN, study.net.n_nodes // _ONE_IN))


def _trials_to_choose(study: Study, cascade: float) -> int:
    work = _count(study) * _CASCADES_PER_ROUND * cascade
    return study.trials(work, share=_SHARE, most=_MOST_TO_CHOOSE)


def _chooser(study: Study, trials: int | None) -> Chooser:
    return Chooser(study.varied(trials), select_nodes(study.net, None), _count(study))
