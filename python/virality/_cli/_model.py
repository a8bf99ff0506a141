"""The options that choose the model of spread, and the reproduction number that it is to have."""

from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from typer import Option

from virality._analysis._calibrate import calibrate
from virality._base import _options
from virality._base._arrays import Floats
from virality._base._durations import duration
from virality._base._findings import about
from virality._base._wording import spell
from virality._cli._input import Factor, Input
from virality._cli._messages import say
from virality._cli._parsing import given, refuse, set_flags, takes
from virality._errors import InputError
from virality._measures._scenario import Model
from virality._networks._contacts import Contacts
from virality._networks._network import Network
from virality._networks._tables._directed_rows import Rows
from virality._networks._tables._probabilities import Fallback
from virality.models import SIR, Gamma, LinearThreshold, LogNormal, Periods
from virality.probability import contact_rate

_WITH_SD = {"gamma": Gamma, "lognormal": LogNormal}
# The rate from which --r0 starts if none is given. Many rows of a pair still add up to little.
_FIRST_RATE = 1e-6


@dataclass(frozen=True)
class ModelChoice:
    """Making one checks it, so that a fault shows before the file is read."""

    topic: ClassVar[str] = "Model"

    model: Annotated[
        Literal["cascade", "sir", "threshold"] | None,
        Option(help="The independent cascade, SIR, or the linear threshold. [default: cascade]"),
    ] = None
    r0: Annotated[
        float | None,
        takes("R", "Scale the rates so that a random node infects R others. Needs no probability."),
    ] = None
    infectious: Annotated[
        str | None, takes("DURATION", "sir: the mean infectious period, such as 4 or 36h.")
    ] = None
    latent: Annotated[
        str | None, takes("DURATION", "sir: the time until a node is infectious. [default: 0]")
    ] = None
    periods: Annotated[
        Literal[Periods, "gamma", "lognormal"] | None,
        Option(
            help="sir: the distribution of the infectious period; for gamma and lognormal, of each "
            "period that has a standard deviation. [default: fixed]"
        ),
    ] = None
    infectious_sd: Annotated[
        str | None, takes("DURATION", "sir: the standard deviation of the infectious period.")
    ] = None
    latent_sd: Annotated[
        str | None, takes("DURATION", "sir: the standard deviation of the latent period.")
    ] = None
    asymptomatic: Annotated[
        float | None, takes("SHARE", "sir: the share of cases without symptoms. [default: 0]")
    ] = None
    asymptomatic_rate: Annotated[
        float | None, takes("F", "sir: the factor on the rates of those cases. [default: 1]")
    ] = None
    presymptomatic: Annotated[
        str | None, takes("DURATION", "sir: the time from infectious to symptoms. [default: 0]")
    ] = None

    def __post_init__(self) -> None:
        if self.r0 is not None:
            _options.number("r0", self.r0, ends="()")
        self._made()

    def with_network(
        self,
        data: Input,
        seed: int,
        unapplied: Collection[Factor] = (),
        uses_symptoms: bool = False,
    ) -> tuple[Network | Contacts, Model | None]:
        """The network at the wanted rate, and the model. Stderr says how they were understood."""
        net = data.load(seed, unapplied) if self.r0 is None else _any_rate(data, seed, unapplied)
        if isinstance(net, Contacts):
            say(data.timing.rules(net, recovery=self.model == "sir"))
        model = self._made()
        if self.presymptomatic is not None and not uses_symptoms:
            say("note: --presymptomatic changes no result here, since nothing reacts to symptoms")
        if self.asymptomatic and self.asymptomatic_rate is None and not uses_symptoms:
            say("note: without --asymptomatic-rate, all cases spread alike, symptoms or not")
        if self.r0 is not None:
            net = calibrate(net, r0=self.r0, model=model, seed=seed)
        return net, model

    def _made(self) -> Model | None:
        options = given(**asdict(self) | {"model": None, "r0": None})
        if self.model != "sir":
            refuse("needs --model sir", **options)
            return LinearThreshold() if self.model == "threshold" else None
        if self.infectious is None:
            raise InputError("--model sir needs --infectious, the mean infectious period")
        sds = given(**{name: options.pop(name, None) for name in ("infectious_sd", "latent_sd")})
        if self.periods not in _WITH_SD:
            refuse("needs --periods gamma or --periods lognormal", **sds)
        elif not sds:
            raise InputError(
                f"--periods {self.periods} needs a standard deviation; give --infectious-sd, "
                "--latent-sd or both"
            )
        for flag, sd in sds.items():
            if (name := flag.removesuffix("_sd")) not in options:
                raise InputError(f"{spell(flag)} needs {spell(name)}, the mean of that period")
            duration(name, options[name])
            duration(flag, sd, may_be_zero=True)
            with about(spell(flag)):
                period = _WITH_SD[str(self.periods)](options[name], sd)
            options |= {name: period, "periods": "fixed"}
        model = SIR(**options)
        if not self.asymptomatic:
            reason = "needs --asymptomatic above 0, the share of the cases that it applies to"
            refuse(reason, asymptomatic_rate=self.asymptomatic_rate)
        if self.asymptomatic == 1:
            reason = "does not apply with --asymptomatic 1, since no case has symptoms"
            refuse(reason, presymptomatic=self.presymptomatic)
        return model


def _any_rate(data: Input, seed: int, unapplied: Collection[Factor]) -> Network | Contacts:
    """The network for --r0, which needs only the strengths of the rows relative to each other."""
    own = data.probabilities
    refuse(
        "and --r0 each set the strength of transmission; give one of them, or compare multiples of "
        "the calibrated strength with `virality sweep`",
        **{
            name: getattr(own, name) or None
            for name in ("beta", "at_rate")
            if name not in unapplied
        },
    )
    if own.rate is None and (exposure := set_flags(exposure=own.exposure, per=own.per)):
        refuse(
            f"and {exposure[0]} each set the probabilities; give one of them",
            probability=own.probability,
            lognormal=own.lognormal,
            posts=own.posts,
        )
        data = replace(data, probabilities=replace(own, rate=_FIRST_RATE))
    return data.load(seed, unapplied, Fallback(f"a rate of {_FIRST_RATE:g} for --r0", _by_length))


def _by_length(rows: Rows) -> Floats:
    """Contacts that last are as strong as they are long, and all other rows are equal."""
    if rows.lengths is None:
        return np.full(len(rows), _FIRST_RATE)
    try:
        return contact_rate(_FIRST_RATE, per=1).evaluate(rows)
    except InputError:
        # Beside datetimes, a duration needs a unit.
        return contact_rate(_FIRST_RATE, per="1d").evaluate(rows)
