"""What all sections of a report share: the network, the checked options, groups and budget."""

from functools import cache, partial
from typing import Any, NamedTuple, Self

import polars as pl

from virality._analysis._uncertainty import checked_block, checked_rate_factor
from virality._base import _options
from virality._base._durations import DurationLike
from virality._errors import InputError
from virality._measures._model import Model, checked_model, model_options
from virality._measures._outbreak import risk
from virality._measures._unfinished import log_unfinished
from virality._networks._contacts import AnyNetworkLike, as_any_network
from virality._networks._nodes import NodeValue, node_values
from virality._report._budget import Budget
from virality._report._groups import Groups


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

    def checked(self) -> Self:
        """Refuse what is wrong whatever the network holds."""
        checked_model(self.model)
        return self._replace(
            top=_options.whole("top", self.top, least=1),
            rate_factor=checked_rate_factor(self.rate_factor),
            trials=_options.optional_whole("trials", self.trials, least=1),
            steps=_options.optional_whole("steps", self.steps),
        )


class Study:
    def __init__(self, net: AnyNetworkLike, options: Options) -> None:
        self.net, self.options = as_any_network(net), options
        if not self.net.n_nodes:
            raise InputError("the network has no node, so there is nothing to report")
        model = model_options(self.net, options.model, options.steps)
        checked_block(self.net, options.block)
        self.values = node_values(self.net, options.value)
        self.groups = None if options.group is None else Groups(self.net, options.group)
        self.top = min(options.top, self.net.n_nodes)

        # The options of the functions that count nodes, and of those that add up values.
        self.counting: dict[str, Any] = {
            "model": options.model,
            "steps": options.steps,
            "seed": options.seed,
        }
        self.valuing: dict[str, Any] = self.counting | {"value": options.value}
        self.budget = Budget(self.net, model, self.counting, options.trials)
        self.unfinished = log_unfinished(self.net, model)
        # The risks serve their own section, and that on the rate too.
        self.risk = cache(partial(risk, self.net, **self.counting))

    def rows(self, table: pl.DataFrame) -> list[dict[str, Any]]:
        """The rows of a table of nodes, each with its `group`."""
        rows = table.to_dicts()
        groups = self.groups.of(table) if self.groups else [None] * len(rows)
        return [row | {"group": group} for row, group in zip(rows, groups, strict=True)]
