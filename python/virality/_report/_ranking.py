"""The ranking of a report, with as much of its uncertainty as the data and the budget allow."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from virality._analysis._rank import rank_table
from virality._analysis._uncertainty import uncertainty_table
from virality._analysis._uncertainty._evidence import all_exact
from virality._base._arrays import Indices, largest
from virality._errors import InputError
from virality._measures._scenario import Budget
from virality._networks._network import observations_of
from virality._networks._nodes import select_nodes
from virality._report._study import FEWEST_TRIALS, Study

# The ranking may take the work of this many simulations.
_SHARE = 5
_DRAWS = (40, 200)
# The trials of a draw: the fewest, those that come before more draws, and the most.
_DRAW_TRIALS = (20, 400, 2000)
_DRAW_WORK_PER_EDGE = 2
_FEWEST_RANKED = 100
# The table of the page has no more rows than this.
TABLE_ROWS = 1000
_FIRM = 0.9
_RUNNERS_UP = 2
# Equal spreads may differ by rounding.
_TIED = 1 - 1e-9


@dataclass(frozen=True)
class Ranking:
    # `rank, node, spread, low, high`, and with draws `rank_low, rank_high, chance_top`.
    table: pl.DataFrame
    trials: int
    # The draws of the probabilities. With none, the intervals cover only the simulation's noise.
    draws: int
    observed: bool
    # Whether draws were called for, but would have passed the budget.
    too_costly: bool
    groups: list[dict[str, Any]]

    def first(self, count: int) -> pl.Series:
        return self.table["node"].head(count)

    @property
    def tied(self) -> int:
        """How many other nodes have the spread of the first."""
        return int((self.table["spread"][1:] >= _TIED * self.table["spread"][0]).sum())

    @property
    def rivals(self) -> int:
        """How many other nodes have an interval that reaches that of the first."""
        return int((self.table["high"][1:] >= self.table["low"][0]).sum())

    @property
    def runners_up(self) -> int:
        """How many nodes after the first can be named without picking among equals."""
        last = min(_RUNNERS_UP, self.table.height - 1)
        return next((count for count in range(last, 0, -1) if not self.splits_a_tie(count + 1)), 0)

    def splits_a_tie(self, count: int) -> bool:
        return splits_a_tie(self.table["spread"], count)

    def firm(self, top: int) -> int:
        """How many of the first nodes stay among them in nine draws of ten."""
        return int((self.table["chance_top"].head(top) >= _FIRM).sum())


def splits_a_tie(spreads: pl.Series, count: int) -> bool:
    """Whether the last of the first `count` of these falling spreads equals the next."""
    return count < len(spreads) and bool(spreads[count] >= _TIED * spreads[count - 1])


def ranking(study: Study) -> Ranking:
    net, options = study.net, study.options
    observed = study.scenario.on_log or observations_of(net) is not None
    uncertain = (observed or options.rate_factor > 1) and not all_exact(net)
    draws, trials = _draws_and_trials(study) if uncertain else (0, 0)
    if draws:
        table = uncertainty_table(
            study.varied(trials),
            select_nodes(net, None),
            study.top,
            draws,
            options.rate_factor,
            options.block,
        )
    else:
        nodes, trials = _nodes_and_trials(study)
        table = rank_table(study.varied(trials), "simulate", nodes, None, {}).select(
            "rank", "node", pl.col("score").alias("spread"), "low", "high"
        )
    groups = []
    if study.groups:
        groups = study.groups.summarise(
            table,
            ranked=pl.len(),
            spread=pl.col("spread").mean(),
            in_top=(pl.col("rank") <= study.top).sum(),
            first=pl.col("node").first(),
            rank=pl.col("rank").first(),
        )
    return Ranking(table, trials, draws, observed, uncertain and not draws, groups)


def _draws_and_trials(study: Study) -> tuple[int, int]:
    """There are no draws if the fewest that give an interval would pass the budget."""
    budget, (fewest, wanted, most) = _SHARE * study.budget, _DRAW_TRIALS
    draws, draw = Budget(budget, *_DRAWS), _DRAW_WORK_PER_EDGE * max(study.net.n_edges, 1)
    if study.scenario.trials is not None:
        return draws.round_trials(draw), -(-study.scenario.trials // 10)
    try:
        # About one draw in four has a rate towards the upper end of its range.
        usual, rate = study.scenario.trial_work(), study.options.rate_factor**0.75
        high = usual if rate == 1 else study.varied(None, rate=rate).trial_work()
        trial = 0.75 * usual + 0.25 * high
    except InputError:
        # The threshold model refuses the higher rate. Its draws are scaled back instead.
        trial = study.scenario.world_work()
    count = draws.round_trials(max(draw, wanted * trial))
    trials = Budget(budget, 0, most).round_trials(count * trial)
    return (count, trials) if trials >= fewest else (0, 0)


def _nodes_and_trials(study: Study) -> tuple[Indices, int]:
    """If not every node can have the fewest trials, only those with the strongest edges run."""
    scenario, work, n = study.scenario, study.scenario.trial_work(), study.net.n_nodes
    trials = study.trials(work, share=_SHARE)
    budget, each = _SHARE * study.budget, FEWEST_TRIALS * study.work()
    # A few nodes of a shared world would save little.
    is_shared = scenario.is_monotone and scenario.steps is None
    if scenario.trials is not None or is_shared or FEWEST_TRIALS * work <= budget:
        return select_nodes(study.net, None), trials
    # Such nodes have larger outbreaks than a random one, so half of what would fit is taken.
    fewest = max(_FEWEST_RANKED, min(study.top, TABLE_ROWS))
    count = Budget(budget / 2, fewest, n).round_trials(each)
    return np.sort(largest(scenario.strengths(), count)), trials
