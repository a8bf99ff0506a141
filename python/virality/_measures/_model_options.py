"""From a model as users give it to the options of the kernels, with the checks that it suits."""

import math
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from virality._base import _options
from virality._base._durations import duration
from virality._base._findings import tell
from virality._base._wording import shown, spell, spelling
from virality._errors import InputError
from virality._native import ContactLog, Graph, live_graph
from virality._networks._base_class import BELOW_1, check_lowered, edges_of, label_of
from virality._networks._contacts import Contacts, clock_of
from virality._networks._contacts._clock import Clock
from virality._networks._network import Network, graph_of
from virality._runtime._jobs import INDEPENDENT_CASCADE, LINEAR_THRESHOLD, ModelOptions, Shape
from virality._runtime._progress import runner
from virality.models import (
    SIR,
    Gamma,
    IndependentCascade,
    LinearThreshold,
    Period,
    RandomPeriod,
    mean_of,
)

Model: TypeAlias = IndependentCascade | SIR | LinearThreshold

# The weights into a node may pass 1 by this much, which allows for rounding.
_ROUNDING = 1e-9
_PERIODS = ("infectious", "latent", "presymptomatic")
# In time on a static network, no mean period has more fine units than this.
_LONGEST = 2**80


def model_options(net: Network | Contacts, model: Model, steps: int | None) -> ModelOptions:
    if isinstance(net, Contacts):
        return _on_contacts(net, model, steps)
    if isinstance(model, SIR):
        # Only the infectious period changes a final size here.
        infectious, *_ = (_plain_number(name, getattr(model, name)) for name in _PERIODS)
        options = _sir(model, infectious=float(infectious))
        one_edge = Graph(np.array([0, 1, 1], np.uint64), np.ones(1, np.uint32), np.full(1, BELOW_1))
        escape = 1 - live_graph(runner(), one_edge, model=options).probabilities()[0]
        check_lowered(graph_of(net).probabilities, escape, spell("infectious", model.infectious))
        return options
    if isinstance(model, LinearThreshold):
        _check_weights(net)
        return LINEAR_THRESHOLD
    return INDEPENDENT_CASCADE


def _on_contacts(contacts: Contacts, model: Model, steps: int | None) -> ModelOptions:
    clock = clock_of(contacts)
    if isinstance(model, LinearThreshold):
        raise InputError(
            f"the linear threshold model needs a static network; {spelling().merged()} to ignore "
            f"the order in time, or use {spelling().sir()} to follow it"
        )
    if steps is not None:
        raise InputError(
            f"{spell('steps')} does not apply to contacts in time; "
            f"{spelling().command('reach')} with {spell('every')} shows a cascade over time, or "
            f"{spelling().merged()} to count steps"
        )
    if isinstance(model, IndependentCascade):
        if clock.options.cycle is not None:
            raise InputError(
                f"without recovery, a cascade on a repeating log never ends; use "
                f"{spelling().sir()}, or leave out {spell('cycle')}"
            )
        return INDEPENDENT_CASCADE
    if model.periods == "geometric":
        raise InputError(
            f"{spell('periods', 'geometric')} needs the steps of a static network; on contacts in "
            f"time use {spell('periods', 'exponential')}"
        )
    infectious, latent = clock.periods(mean_of(model.infectious), mean_of(model.latent))
    presymptomatic = clock.fine_length("presymptomatic", mean_of(model.presymptomatic))
    options = _sir(model, infectious=infectious, latent=latent, presymptomatic=presymptomatic)
    is_fixed = options.periods == "fixed"
    if contacts.n_edges and not options.latent_shape:
        _check_second_generation(clock, model, infectious, latent, is_fixed)
    if model.asymptomatic and model.asymptomatic_rate and clock.ends is None:
        escape = (1 - BELOW_1) ** model.asymptomatic_rate
        rate = spell("asymptomatic_rate", model.asymptomatic_rate)
        check_lowered(edges_of(contacts).probabilities, escape, rate)
    if is_fixed and clock.recovers_before_the_start(mean_of(model.infectious)):
        tell(
            "input",
            f"a node that begins at {clock.options.begin} recovers before the log's first time, "
            f"{clock.times[0]}, so no cascade reaches anyone",
        )
    return options._replace(random_begin=clock.options.begin is None)


def _sir(model: SIR, **means: Any) -> ModelOptions:
    """The options of the model, with those of its periods whose `means` are given."""
    shapes: Any = {f"{name}_shape": _shape(getattr(model, name)) for name in means}
    share = float(model.asymptomatic)
    return ModelOptions(
        "sir",
        (shapes["infectious_shape"] or [model.periods])[0],
        asymptomatic=share,
        asymptomatic_rate=float(model.asymptomatic_rate) if share else None,
        **means,
        **shapes,
    )


def _shape(period: Period) -> Shape | None:
    if not isinstance(period, RandomPeriod):
        return None
    sd, mean = duration("sd", period.sd, may_be_zero=True), duration("mean", period.mean)
    name = "gamma" if isinstance(period, Gamma) else "lognormal"
    return (name, float(sd.amount / mean.amount)) if sd.amount > mean.amount / 10**9 else None


def options_in_time(model: SIR) -> tuple[ModelOptions, Fraction]:
    """The options for following SIR in time on a static network, and the fine units in a unit."""
    means = {name: _plain_number(name, getattr(model, name)) for name in _PERIODS}
    if model.periods == "geometric":
        unit = Fraction(1)
        for name in _PERIODS[1:]:
            if _shape(period := getattr(model, name)) or means[name].denominator != 1:
                raise InputError(
                    f"with {spell('periods', 'geometric')} time is in whole steps, and "
                    f"{spell(name, period)} is not; give it as a whole number, or use "
                    f"{spell('periods', 'exponential')}, whose time is continuous"
                )
    else:
        # Decimals, thirds and the like are then whole numbers, and add up exactly.
        digits = 7 - min(math.floor(math.log10(means["infectious"])), 0)
        unit = Fraction(604_800 * 10**digits)
    for name, mean in means.items():
        if mean * unit > _LONGEST or unit > 1e300:
            wanted = "nearer to 1 and to the other periods, so that time can be followed"
            raise _options.refusal(name, wanted, getattr(model, name))
    fine = {name: float(math.ceil(mean * unit)) for name, mean in means.items()}
    if model.periods == "geometric":
        fine["infectious"] = float(means["infectious"])
    return _sir(model, **fine)._replace(unit=float(unit)), unit


def _check_second_generation(
    clock: Clock, model: SIR, infectious: int, latent: int, is_fixed: bool
) -> None:
    """Refuse periods, in fine units, with which only starting nodes could pass anything on."""
    # The times from a node's activation to the first and the last at which it is infectious.
    first, last = latent + (clock.options.ties == "separate"), latent + infectious
    if latent and not clock.options.cycle and first > int(clock.ticks[-1]) << ContactLog.FINE_BITS:
        raise InputError(
            f"{spell('latent', model.latent)} is as long as the log, which runs from "
            f"{clock.times[0]} to {clock.times[-1]}, so nobody who is infected can pass it on "
            f"before its end; repeat the log with {spell('cycle')}"
        )
    if is_fixed and (day := clock.day()) and -(-first // day) > last // day:
        chain = "" if latent else f", or let it go on within a day with {spell('ties', 'chain')}"
        raise InputError(
            f"the times are whole days, and with {spell('infectious', model.infectious)} a node is "
            "infectious only between two of them, so no cascade gets past its first step; give "
            f"the periods in whole days, or the log its times of day{chain}"
        )


def _plain_number(name: str, value: Period) -> Fraction:
    amount, in_seconds = duration(name, mean_of(value), may_be_zero=True)
    if amount and in_seconds:
        raise InputError(
            f"{spell(name, value)} has a unit, but a static network has no times; give it as a "
            "number of the units of time for which each probability holds, or read the log "
            f"through {spelling().in_time(None)}"
        )
    return amount


def _check_weights(net: Network) -> None:
    graph = graph_of(net)
    totals = np.bincount(graph.targets(), graph.probabilities())
    if len(heavy := np.flatnonzero(totals > 1 + _ROUNDING)):
        node = totals.argmax()
        more = f" ({len(heavy):,} nodes are above 1)" if len(heavy) > 1 else ""
        raise InputError(
            f"the weights into node {shown(label_of(net, node))} add up to {totals[node]:.10g}, "
            f"and the linear threshold model allows at most 1{more}; scale them down, or use "
            f"{spelling().weighted_cascade()}"
        )
