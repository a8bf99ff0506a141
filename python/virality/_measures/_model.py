"""The ``model=`` option: checked against the network, and put as the kernels take it."""

from typing import TypeAlias

import numpy as np

from virality._base import _options
from virality._base._durations import duration
from virality._base._findings import tell
from virality._base._wording import shown, spell, spelling
from virality._errors import InputError
from virality._native import ContactLog
from virality._networks._base_class import HIGHEST_RATE, check_lowered, label_of
from virality._networks._contacts import AnyNetworkLike, Contacts, as_any_network, clock_of
from virality._networks._contacts._clock import Clock
from virality._networks._network import Network, graph_of
from virality._runtime._jobs import INDEPENDENT_CASCADE, LINEAR_THRESHOLD, ModelOptions
from virality.models import SIR, IndependentCascade, LinearThreshold

Model: TypeAlias = IndependentCascade | SIR | LinearThreshold

# The weights into a node may pass 1 by this much, which allows for rounding.
_ROUNDING = 1e-9


def checked_model(model: object) -> Model:
    if model is None:
        return IndependentCascade()
    if not isinstance(model, Model):
        wanted = "models.IndependentCascade(), models.SIR(infectious) or models.LinearThreshold()"
        raise _options.refusal("model", wanted, model)
    return model


def is_static_cascade(net: Network | Contacts, model: object) -> bool:
    """Whether this is the independent cascade on a `Network`, which every function serves."""
    return isinstance(checked_model(model), IndependentCascade) and isinstance(net, Network)


def is_monotone(net: Network | Contacts, model: ModelOptions) -> bool:
    """Whether more seeds never activate fewer nodes, and a policy never more."""
    return isinstance(net, Network) or model.infectious is None


def static_cascade(
    net: AnyNetworkLike, model: object, what: str, nearest: str | None = None
) -> Network:
    """The network for `what`, which serves only that case. A refusal names `nearest`, or `rank`."""
    network, ways = as_any_network(net), []
    if isinstance(network, Network) and is_static_cascade(network, model):
        return network
    nearest = nearest or spelling().command("rank")
    if isinstance(network, Contacts):
        ways.append(spelling().merged())
    if not isinstance(checked_model(model), IndependentCascade):
        ways.append(f"leave out {spell('model')}")
    raise InputError(
        f"{what} is only for the independent cascade on a static network; {' and '.join(ways)}, "
        f"or use {nearest}, which serves other models and contacts in time"
    )


def model_options(net: Network | Contacts, model: object, steps: int | None) -> ModelOptions:
    model = checked_model(model)
    if isinstance(net, Contacts):
        return _on_contacts(net, model, steps)
    if isinstance(model, SIR):
        infectious = _plain_number("infectious", model.infectious)
        _plain_number("latent", model.latent)
        rate = HIGHEST_RATE * infectious
        escape = 1 / (1 + rate) if model.periods == "exponential" else np.exp(-rate)
        check_lowered(graph_of(net).probabilities, escape, spell("infectious", model.infectious))
        return ModelOptions("sir", model.periods, infectious)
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
    periods = clock.periods(model.infectious, model.latent)
    if contacts.n_edges:
        _check_second_generation(clock, model, *periods)
    if model.periods == "fixed" and clock.recovers_before_the_start(model.infectious):
        tell(
            "input",
            f"a node that begins at {clock.options.begin} recovers before the log's first time, "
            f"{clock.times[0]}, so no cascade reaches anyone",
        )
    return ModelOptions("sir", model.periods, *periods, random_begin=clock.options.begin is None)


def _check_second_generation(clock: Clock, model: SIR, infectious: int, latent: int) -> None:
    """Refuse periods, in fine units, with which only starting nodes could pass anything on."""
    # The times from a node's activation to the first and the last at which it is infectious.
    first, last = latent + (clock.options.ties == "separate"), latent + infectious
    if latent and not clock.options.cycle and first > int(clock.ticks[-1]) << ContactLog.FINE_BITS:
        raise InputError(
            f"{spell('latent', model.latent)} is as long as the log, which runs from "
            f"{clock.times[0]} to {clock.times[-1]}, so nobody who is infected can pass it on "
            f"before its end; repeat the log with {spell('cycle')}"
        )
    if model.periods == "fixed" and (day := clock.day()) and -(-first // day) > last // day:
        chain = "" if latent else f", or let it go on within a day with {spell('ties', 'chain')}"
        raise InputError(
            f"the times are whole days, and with {spell('infectious', model.infectious)} a node is "
            "infectious only between two of them, so no cascade gets past its first step; give "
            f"the periods in whole days, or the log its times of day{chain}"
        )


def _plain_number(name: str, value: object) -> float:
    amount, in_seconds = duration(name, value, may_be_zero=True)
    if amount and in_seconds:
        raise InputError(
            f"{spell(name, value)} has a unit, but a static network has no times; give it as a "
            "number of the units of time for which each probability holds, or read the log "
            f"through {spelling().in_time(None)}"
        )
    return float(amount)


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
