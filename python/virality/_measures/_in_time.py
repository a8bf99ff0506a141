"""Outbreaks in time: every case with its infector and its times, and the epidemic curve."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Floats, Indices
from virality._base._durations import DurationLike, duration
from virality._base._wording import shown, spell, spelling
from virality._errors import InputError, TooLargeError
from virality._measures._cascades import BLOCKS, InBlocks, row_limit, tell_unfinished
from virality._measures._model_options import options_in_time
from virality._measures._policies import PolicyLike, under
from virality._measures._scenario import Model, Scenario, checked_scenario, policy_fields
from virality._native import ContactLog, OutbreaksPlan, summarise_curve
from virality._networks._base_class import AnyNetwork, edges_of, labels_of
from virality._networks._contacts import AnyNetworkLike, Contacts, clock_of
from virality._networks._nodes import NodeSelection, node_groups
from virality._runtime._jobs import CurveOptions, JointJob, OutbreaksJob
from virality._runtime._progress import runner
from virality.models import SIR

_TIMES = ("infected", "infectious", "onset", "recovered")
_STATES = ("new", "infectious", "total")
_STATISTICS = ("mean", "low", "median", "high")
# So many trials first show whether all would give too many cases, by so many standard errors.
_FIRST_TRIALS = 64
_ERRORS = 4
# However low the limit on the result is, a curve may keep this many counts.
_LEAST_CHANGES = 10**7


class _Timeline:
    """A scenario whose model is followed in time, and what the kernels' fine units stand for."""

    def __init__(self, scenario: Scenario) -> None:
        net, model = scenario.net, scenario.model
        self._clock = clock_of(net) if isinstance(net, Contacts) else None
        # On a static network, the fine units in a unit of time. With 1, time is in whole steps.
        self.scenario, self._unit = scenario, Fraction(1)
        if self._clock is None and isinstance(model, SIR):
            options, self._unit = options_in_time(model)
            self.scenario = replace(scenario, kernel_model=options)

    def times(self, fine: Floats) -> pl.Series:
        if self._clock is not None:
            return self._clock.times_at(fine)
        return pl.Series(fine / float(self._unit), nan_to_null=True)

    def step(self, every: object) -> int:
        if self._clock is not None:
            return self._clock.step("every", every)
        amount, in_seconds = duration("every", every)
        if in_seconds:
            raise _options.refusal("every", "a number, since a static network has no times", every)
        if self._unit == 1 and amount.denominator != 1:
            raise _options.refusal("every", "a whole number, since time is in whole steps", every)
        return max(min(math.floor(amount * self._unit), ContactLog.FOREVER), 1)

    def outbreaks(self, most: int, **curve: Any) -> InBlocks[OutbreaksPlan]:
        scenario = self.scenario
        policy = policy_fields([scenario.policy]) if scenario.policy else {}
        job = scenario.job(OutbreaksJob, start=scenario.start, most_rows=most, **curve, **policy)
        return InBlocks(scenario, job, most)


def simulate_outbreaks(
    net: AnyNetworkLike,
    start: NodeSelection | None = None,
    *,
    model: Model | None = None,
    policy: PolicyLike | None = None,
    trials: int = 1000,
    seed: int | None = 0,
) -> pl.DataFrame:
    """Simulate outbreaks, and list every case with its infector and its times.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    start
        The nodes that are infectious at first. By default each trial starts from one random node.
    model
        A model from `virality.models`. The default is the independent cascade.
    policy
        A policy from `virality.policy`, or a list of them that apply together. A trial whose
        starting nodes are all immune has no row.
    trials
        How many outbreaks to run.
    seed
        The random seed; None draws one. One seed gives `epidemic_curve` the same outbreaks.

    Returns
    -------
    polars.DataFrame
        ``trial, node, infector, generation, infected, infectious, onset, recovered``, with a row
        for each case in the order of infection. The starting nodes come first in each trial, with
        no infector and the generation 0. Times are on the log's own axis, and count from 0 on a
        `Network`. What does not apply is null, such as the onset of a case without symptoms.

    Raises
    ------
    InputError
        For an empty start, an unknown node, an option out of range, a model or a policy that cannot
        serve the network, or a result past the limit on size.

    Examples
    --------
    >>> log = pl.DataFrame({"time": [1, 4], "from": ["a", "b"], "to": ["b", "c"]})
    >>> contacts = vr.Contacts(log, probability=1.0, begin=0)
    >>> cases = vr.simulate_outbreaks(contacts, "a", model=vr.models.SIR(3, latent=1), trials=1)
    >>> cases.select("node", "infector", "infected", "recovered").rows()
    [('a', None, 0.0, 3.0), ('b', 'a', 1.0, 5.0), ('c', 'b', 4.0, 8.0)]
    """
    trials = 1000 if trials is None else trials
    scenario = checked_scenario(net, model, trials=trials, seed=seed).starting_at(start)
    scenario = under(scenario, policy)
    timeline, labels = _Timeline(scenario), labels_of(scenario.net)
    with row_limit(f"fewer {spell('trials')}", 4 + len(_TIMES)) as most:
        _check_number_of_cases(scenario, most)
        tell_unfinished(scenario)
        trial, node, infector, generation, *times = timeline.outbreaks(most).rows().T
    return pl.DataFrame(
        {
            "trial": trial.astype(np.int64),
            "node": labels.gather(node.astype(np.uint32)),
            "infector": labels.gather(pl.Series(infector, nan_to_null=True).cast(pl.UInt32)),
            "generation": generation.astype(np.int64),
            **{name: timeline.times(fine) for name, fine in zip(_TIMES, times, strict=True)},
        }
    )


def _check_number_of_cases(scenario: Scenario, most: int) -> None:
    """Refuse trials that would give more than `most` cases, before any of them is kept.

    A policy may leave far fewer, so those cases are counted as they come.
    """
    trials, start = scenario.all_trials().end, scenario.start
    if trials * scenario.net.n_nodes <= most or scenario.policy:
        return
    plan = scenario.job(JointJob, start=start).prepare(runner(), edges_of(scenario.net))
    allowed, count = most / trials - (1 if start is None else len(start)), _FIRST_TRIALS
    while count < 4 * trials:
        sums = plan.run(runner(), BLOCKS, trials=count, seed=scenario.seed, most=most)
        mean, squares, _ = sums.sum(axis=0) / count
        error = _ERRORS * math.sqrt(max(squares - mean**2, 0) / count)
        if max(mean - error, 0) > allowed:
            raise TooLargeError
        if mean + error <= allowed:
            return
        count *= 4


def epidemic_curve(
    net: AnyNetworkLike,
    start: NodeSelection | None = None,
    *,
    every: DurationLike,
    model: Model | None = None,
    policy: PolicyLike | None = None,
    by: str | pl.Expr | None = None,
    min_size: int = 0,
    trials: int | None = None,
    seed: int | None = 0,
) -> pl.DataFrame:
    """Estimate how many cases an outbreak has at each time since it began.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    start
        The nodes that are infectious at first. By default each trial starts from one random node.
    every
        The duration of one step. Step k runs from ``(k − 1) × every`` after the beginning up to,
        but not including, ``k × every``. Where time is in whole steps, it includes its end instead.
    model
        A model from `virality.models`. The default is the independent cascade.
    policy
        A policy from `virality.policy`, or a list of them that apply together. A case counts as
        infectious whether it is absent or not.
    by
        A node column, or an expression over them, for a curve of each of its values.
    min_size
        Keep only the outbreaks that reach at least this many nodes beside the starting ones.
    trials
        How many outbreaks to run: 10,000 by default.
    seed
        The random seed; None draws one.

    Returns
    -------
    polars.DataFrame
        ``step``, the column `by` if it is given, and ``state, mean, low, median, high``, for each
        step until the last outbreak has ended. The ``state`` is ``"new"`` for the cases that were
        infected within the step, ``"infectious"`` for those who are so at its end, or ``"total"``
        for the new ones so far. The starting nodes count only as infectious. ``low`` and ``high``
        are the quantiles of 2.5% and 97.5% over the outbreaks. With a `min_size`, ``share`` is the
        share of all outbreaks that were kept.

    Raises
    ------
    InputError
        If no outbreak reaches `min_size`, for an unknown column, or as `simulate_outbreaks` does.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b", "b"], "target": ["b", "c", "d"]})
    >>> curve = vr.epidemic_curve(vr.Network(edges, probability=1.0), "a", every=1)
    >>> curve.filter(state="new").select("step", "mean").rows()
    [(1, 1.0), (2, 2.0), (3, 0.0)]
    """
    min_size = _options.whole("min_size", min_size)
    scenario = checked_scenario(net, model, trials=trials, seed=seed).starting_at(start)
    scenario = under(scenario, policy)
    tell_unfinished(scenario)
    return curve_table(scenario, every, by, min_size)


def curve_table(
    scenario: Scenario, every: DurationLike, by: str | pl.Expr | None = None, min_size: int = 0
) -> pl.DataFrame:
    timeline, (names, groups) = _Timeline(scenario), _groups(scenario.net, by)
    length, n_groups = timeline.step(every), max(names.height, 1)
    n_series, columns = n_groups * len(_STATES), 2 + names.width + len(_STATISTICS) + bool(min_size)
    fewer = f"a longer {spell('every')}" + (" or fewer groups" if names.width else "")
    with row_limit(fewer, columns) as most:
        curve = CurveOptions(length, most // n_series, n_groups, min_size)
        changes = timeline.outbreaks(max(most, _LEAST_CHANGES), curve=curve, groups=groups).counts()
    trials = scenario.all_trials().end
    if not len(changes):
        raise InputError(
            f"none of {trials:,} outbreaks reached {spell('min_size', min_size)}; lower it, or "
            f"give more {spell('trials')}"
        )
    # The count of new cases falls back to 0 a step after the last one, which adds nothing.
    kept, is_not_new = int(changes[0, -1]), changes[:, 0] % len(_STATES) != _STATES.index("new")
    n_steps = int(changes[is_not_new, 1].max(initial=1))
    summary = summarise_curve(runner(), changes, shape=(n_steps, n_series), outbreaks=kept)
    step, group, state = np.indices((n_steps, n_groups, len(_STATES))).reshape(3, -1)
    return pl.DataFrame(
        [
            pl.Series("step", step + 1, pl.Int64),
            *(column.alias("").gather(group).alias(column.name) for column in names),
            pl.Series("state", _STATES).gather(state),
            *map(pl.Series, _STATISTICS, summary.T),
        ]
    ).with_columns(**{"share": pl.lit(kept / trials)} if min_size else {})


def _groups(net: AnyNetwork, by: str | pl.Expr | None) -> tuple[pl.DataFrame, Indices]:
    """The sorted values of `by` as a column, if it is given, and the place of each node's value."""
    if by is None:
        return pl.DataFrame(), np.zeros(net.n_nodes, np.uint32)
    values, places = node_groups(net, by, "by")
    name = by if isinstance(by, str) else by.meta.output_name(raise_if_undetermined=False)
    if name in ("step", "state", *_STATISTICS, "share"):
        raise InputError(
            f"the result has a column {shown(name)} of its own; give {spell('by')} "
            f"{spelling().renamed(name)}"
        )
    numbers = places.fill_null(values.n_unique() - 1).to_numpy()
    _, firsts = np.unique(numbers, return_index=True)
    return values.gather(firsts).alias(name or "group").to_frame(), np.ascontiguousarray(numbers)
