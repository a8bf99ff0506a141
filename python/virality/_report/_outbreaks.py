"""How large outbreaks get, whom they reach, and by which way."""

from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from virality._measures._explain import route_table
from virality._measures._outbreak import size_table
from virality._measures._scenario import Scenario
from virality._networks._nodes import select_nodes
from virality._report._groups import COLOURED, SHARE, Group
from virality._report._ranking import Ranking
from virality._report._study import MOST_CASCADES, Study

# Sums of values may all differ, and each different size is a row.
_MOST_VALUED = 100_000
_MOST_EXPLAINED = 200_000
_ROUTES = 3
_FEWEST_IN_A_TAIL = 3


@dataclass(frozen=True)
class Distribution:
    """A result of `outbreak_sizes`."""

    table: pl.DataFrame
    trials: int

    @property
    def mean(self) -> float:
        return float((self.table["size"] * self.table["probability"]).sum())

    @property
    def spreading(self) -> float:
        """The probability of a size above 0."""
        above = self.table.filter(pl.col("size") > 0)["at_least"]
        return float(above[0]) if len(above) else 0.0

    @property
    def largest(self) -> float:
        return float(self.table["size"][-1])

    def reached_by(self, share: float) -> float | None:
        """The largest size that at least this share of the outbreaks reach, if enough were seen."""
        if share * self.trials < _FEWEST_IN_A_TAIL:
            return None
        return float(self.table.filter(pl.col("at_least") >= share)["size"][-1])


@dataclass(frozen=True)
class Sizes:
    # From the study's start, and from the first node if there is a ranking.
    usual: Distribution
    from_first: Distribution | None
    # What the usual outbreaks reach within each of the largest groups.
    within: list[tuple[Group, Distribution]]


@dataclass(frozen=True)
class Risks:
    # The result of `risk`, with the highest first. It has no rows on a page without individuals.
    table: pl.DataFrame
    trials: int
    groups: list[dict[str, Any]]

    @property
    def rivals(self) -> int:
        """How many other nodes have an interval that reaches that of the first."""
        return int((self.table["high"][1:] >= self.table["low"][0]).sum())


def usual_trials(study: Study, rate: float = 1, *, random: bool = False) -> int:
    """The trials from the study's start. All sections use the same, so that their means agree."""
    most = MOST_CASCADES if study.scenario.values is None else _MOST_VALUED
    return study.trials(study.work(None if random else study.start, rate), share=0.4, most=most)


def sizes(study: Study, ranking: Ranking | None) -> Sizes:
    def simulated(scenario: Scenario) -> Distribution:
        return Distribution(size_table(scenario), scenario.all_trials().end)

    scenario, from_first, within = study.outbreaks(trials := usual_trials(study)), None, []
    if ranking:
        own_trials = study.trials(study.work(first := ranking.first(1)), share=0.4, most=trials)
        from_first = simulated(study.varied(own_trials, first))
    if groups := study.groups:
        for group in groups.listed[:COLOURED]:
            inside = (groups.places == group.place).to_numpy() * scenario.worth
            within.append((group, simulated(replace(scenario, values=inside))))
    return Sizes(simulated(scenario), from_first, within)


def routes(study: Study, ranking: Ranking) -> list[dict[str, Any]]:
    """The neighbours through which most of the first node's spread passes."""
    first = ranking.first(1)
    trials = study.trials(study.work(first), share=0.4, most=_MOST_EXPLAINED)
    table = route_table(study.varied(trials), select_nodes(study.net, first))
    return study.rows(table.rename({"via": "node"}).filter(pl.col("share") > 0).head(_ROUTES))


def risks(study: Study) -> Risks:
    trials = usual_trials(study)
    table = study.risk(trials).sort("risk", descending=True, maintain_order=True)
    columns = {"risk": SHARE}
    if individuals := study.options.individuals:
        columns |= {"first": pl.col("node").first(), "highest": pl.col("risk").first()}
    groups = study.groups.summarise(table, **columns) if study.groups else []
    return Risks(table if individuals else table.clear(), trials, groups)
