"""What the user's policies prevent, and what they cost."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import polars as pl

from virality._analysis._evaluate import policy_table
from virality._base._durations import unit_seconds
from virality._errors import InputError
from virality._measures._in_time import curve_table
from virality._networks._contacts import Contacts, clock_of
from virality._report._course import Step, Takeoff, step_of, thinned, usually_large
from virality._report._outbreaks import usual_trials
from virality._report._study import Study

_LISTED, _DRAWN = 100, 6
# The table may take the work of this many simulations.
_SHARE = 2


@dataclass(frozen=True)
class Comparison:
    # The result of `evaluate`. The rows of the figures have a `mark`, which counts them.
    table: pl.DataFrame
    large: int
    # Otherwise the absence is in the log's own unit.
    in_days: bool
    trials: int
    # For each marked row, the cases so far in all outbreaks. Those that take off would not do,
    # since a good policy leaves hardly any.
    curves: list[pl.DataFrame]
    step: Step

    @property
    def marked(self) -> pl.DataFrame:
        return self.table.drop_nulls("mark")


def compared(study: Study, split: Takeoff | None) -> Comparison:
    net, policies = study.net, dict(islice(study.policies.items(), _LISTED))
    work = (len(policies) + 1) * study.work(study.start)
    scenario = study.outbreaks(trials := study.trials(work, share=_SHARE, most=usual_trials(study)))
    large = split.least if split else usually_large(study)
    table = policy_table(cases := replace(scenario, values=None), policies, large)
    if scenario.values is not None:
        table = policy_table(scenario, policies).with_columns(table["chance_large"])

    in_days = False
    if isinstance(net, Contacts) and "absence" in table.columns:
        clock = clock_of(net)
        if unit := "d" if clock.times.dtype.is_temporal() else clock.options.time_unit:
            in_days, days = True, unit_seconds("time_unit", unit) / unit_seconds("time_unit", "d")
            table = table.with_columns(pl.col("absence") * float(days))

    merit = pl.when(pl.int_range(pl.len()) > 0).then("prevented").otherwise(float("inf"))
    is_drawn = merit.rank("ordinal", descending=True) <= _DRAWN + 1
    table = table.with_columns(mark=pl.when(is_drawn).then(is_drawn.cum_sum() - 1))
    curves, step = [], step_of(cases)
    # The table stands without curves, which know no limit on the steps and may be too long.
    with suppress(InputError):
        drawn = table.drop_nulls("mark")["policy"].to_list() if cases.steps is None else []
        scenarios = [replace(cases, policy=policies.get(name)) for name in drawn]
        curves = [thinned(curve_table(each, step.every), "total") for each in scenarios]
    return Comparison(table, large, in_days, trials, curves, step)
