"""What all sections of a report share: the scenario, the groups, and the budget of work."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple, Self

import polars as pl

from virality._analysis._uncertainty import checked_block, checked_rate_factor
from virality._base import _options
from virality._base._durations import DurationLike
from virality._errors import InputError
from virality._measures._cascades import tell_unfinished
from virality._measures._outbreak import risk_table
from virality._measures._policies import PolicyLike, checked_policies
from virality._measures._scenario import (
    DEFAULT_TRIALS,
    Budget,
    Model,
    Scenario,
    checked_model,
    checked_scenario,
)
from virality._networks._base_class import labels_of
from virality._networks._contacts import AnyNetworkLike
from virality._networks._nodes import NodeSelection, NodeValue
from virality._report._groups import Groups
from virality.models import SIR

# One simulation may take this much work, and this much more for each edge of the network.
_WORK = 2.2e7
_WORK_PER_EDGE = 20
FEWEST_TRIALS = 50
MOST_CASCADES = 1_000_000


class Options(NamedTuple):
    """Those of `report`, in its order."""

    model: Model | None = None
    top: int = 20
    group: str | pl.Expr | None = None
    rate_factor: float = 1
    block: DurationLike | None = None
    trials: int | None = None
    steps: int | None = None
    seed: int = 0
    value: NodeValue | None = None
    policies: Mapping[str, PolicyLike] | None = None
    start: NodeSelection | None = None
    individuals: bool = True

    def checked(self) -> Self:
        """Refuse what is wrong whatever the network holds."""
        checked_model(self.model)
        return self._replace(
            top=_options.whole("top", self.top, least=1),
            rate_factor=checked_rate_factor(self.rate_factor),
            trials=_options.optional_whole("trials", self.trials, least=1),
            steps=_options.optional_whole("steps", self.steps),
            individuals=_options.flag("individuals", self.individuals),
        )


class Study:
    def __init__(self, net: AnyNetworkLike, options: Options) -> None:
        self.options = options
        model, top, group, _, block, trials, steps, seed, value, policies, start, _ = options
        individuals = options.individuals
        self.scenario = checked_scenario(net, model, steps, value, trials, seed)
        self.net = self.scenario.net
        if not self.net.n_nodes:
            raise InputError("the network has no node, so there is nothing to report")
        checked_block(self.net, block)
        begun = self.scenario.starting_at(start)
        self.start = None if begun.start is None else labels_of(self.net).gather(begun.start)
        self.policies = {} if policies is None else checked_policies(begun, policies)
        groups = None if group is None else Groups(self.net, group, individuals, self.start)
        self.groups = groups if groups and (individuals or groups.count > 1) else None
        self.is_infection = isinstance(model, SIR)
        # Whether the page is about outbreaks first, and only then about who spreads most.
        is_asked = bool(policies) or start is not None or not individuals
        self.on_outbreaks = self.is_infection or is_asked
        self.top = min(top, self.net.n_nodes)
        self.budget = _WORK + _WORK_PER_EDGE * self.net.n_edges
        self.unfinished = tell_unfinished(begun)
        self._works: dict[object, float] = {}
        # The risks serve their own section, and that on the rate too.
        self.risk = cache(lambda trials: risk_table(self.outbreaks(trials)))

    @property
    def isolates(self) -> bool:
        """Whether a policy reacts to symptoms."""
        rules = (rule for each in self.policies.values() for rule in each.schedule.rules)
        return any(kind == "isolate" for kind, *_ in rules)

    def varied(
        self, trials: int | None, start: pl.Series | None = None, rate: float = 1
    ) -> Scenario:
        """The scenario with these trials and this start, and all rates multiplied by `rate`."""
        scenario = replace(self.scenario, trials=trials).starting_at(start)
        return scenario if rate == 1 else scenario.on(self.net.at_rate(rate))

    def outbreaks(self, trials: int, rate: float = 1) -> Scenario:
        """The scenario from the start that the user gave, or else from a random node."""
        return self.varied(trials, self.start, rate)

    def work(self, start: pl.Series | None = None, rate: float = 1) -> float:
        """The work of one cascade."""
        key = None if start is None else tuple(start), rate
        if key not in self._works:
            self._works[key] = self.varied(None, start, rate).cascade_work()
        return self._works[key]

    def trials(self, work: float, *, share: float = 1, most: int = DEFAULT_TRIALS) -> int:
        """The user's trials, or as many of this `work` as fit in a `share` of the budget."""
        budget = Budget(share * self.budget, FEWEST_TRIALS, most)
        return self.scenario.trials or budget.round_trials(work)

    def rows(self, table: pl.DataFrame) -> list[dict[str, Any]]:
        """The rows of a table of nodes, each with its `group`."""
        rows = table.to_dicts()
        groups = self.groups.of(table) if self.groups else [None] * len(rows)
        return [row | {"group": group} for row, group in zip(rows, groups, strict=True)]
