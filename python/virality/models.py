"""Models of spread. Each is a value for the ``model=`` option of the simulations.

The independent cascade, which is the default, is SIR with an infectious period of one step.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias, get_args

from virality._base import _options
from virality._base._durations import DurationLike, duration
from virality._base._wording import spell
from virality._errors import InputError

__all__ = ["SIR", "Gamma", "IndependentCascade", "LinearThreshold", "LogNormal"]

# The distributions of a period, as the kernels name them.
Periods: TypeAlias = Literal["fixed", "exponential", "geometric"]
# The most times its mean that the standard deviation of a period can be.
_MOST_VARIATION = 10


@dataclass(frozen=True)
class RandomPeriod:
    """What `Gamma` and `LogNormal` have in common."""

    mean: DurationLike
    sd: DurationLike

    def __post_init__(self) -> None:
        mean, sd = duration("mean", self.mean), duration("sd", self.sd, may_be_zero=True)
        if sd.amount and sd.in_seconds != mean.in_seconds:
            raise InputError(
                f"only one of the mean {self.mean!r} and the standard deviation {self.sd!r} has a "
                "unit; give both with a unit, or both as numbers"
            )
        if sd.amount > _MOST_VARIATION * mean.amount:
            raise InputError(
                f"the standard deviation {self.sd!r} is more than {_MOST_VARIATION} times the mean "
                f"{self.mean!r}; check their units"
            )


@dataclass(frozen=True)
class Gamma(RandomPeriod):
    """A period that each case draws from a gamma distribution, for `SIR`.

    Parameters
    ----------
    mean, sd
        Its mean and its standard deviation, as durations. The shape is ``(mean / sd)²``.

    Raises
    ------
    InputError
        If a duration is unreadable, only one has a unit, or `sd` is over ten times the `mean`.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a"], "target": ["b"], "p": [0.5]})
    >>> model = vr.models.SIR(vr.models.Gamma(2, sd=1))
    >>> round(vr.reproduction_number(edges, model=model), 3)
    0.348
    """


@dataclass(frozen=True)
class LogNormal(RandomPeriod):
    """A period that each case draws from a lognormal distribution, for `SIR`.

    Parameters
    ----------
    mean, sd
        The mean and the standard deviation of the period itself, not of its logarithm.

    Raises
    ------
    InputError
        As `Gamma` does.

    Examples
    --------
    >>> vr.models.SIR("4d", latent=vr.models.LogNormal("2d", sd="1d")).latent
    LogNormal(mean='2d', sd='1d')
    """


Period: TypeAlias = DurationLike | RandomPeriod


@dataclass(frozen=True)
class IndependentCascade:
    """Each edge gets one chance to activate its target. On `Contacts`, nobody recovers.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> model = vr.models.IndependentCascade()
    >>> vr.simulate_spread(edges, model=model, precision=0.01)["spread"].round(2).to_list()
    [0.75, 0.5, 0.0]
    """


@dataclass(frozen=True)
class SIR:
    """An active node is infectious for a period, then recovers, and is never activated again.

    On a `Network`, an edge's probability p holds for one unit of time. A node draws its period X
    once, and then activates each of its targets with probability ``1 − (1 − p)^X``.

    On `Contacts`, a node activated at t passes it on through its contacts in
    ``(t + latent, t + latent + X]``. A starting node has no latent period.

    Parameters
    ----------
    infectious
        The infectious period: a `Gamma`, a `LogNormal`, or a duration that is its mean. On a
        `Network` a duration is a number. On `Contacts` it is a number in the unit of the times, a
        ``timedelta``, or text such as ``"36h"``.
    latent
        The time from a node's activation until it is infectious, which makes the model SEIR. It is
        a fixed duration, a `Gamma` or a `LogNormal`, and changes no final size on a `Network`.
    periods
        The distribution of an infectious period that is given as a duration: ``"fixed"``,
        ``"exponential"``, or, on a `Network` only, ``"geometric"``. That is the discrete SIR, with
        a probability of recovery of ``1 / infectious`` after each unit of time.
    asymptomatic
        The share of the cases that have no symptoms.
    asymptomatic_rate
        The factor on the hazards of those cases, so that their p becomes ``1 − (1 − p)^factor``.
    presymptomatic
        The time from becoming infectious to the onset of symptoms, given as `latent` is.

    Raises
    ------
    InputError
        If a duration is unreadable, a value is out of range, or `periods` is unknown.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a"], "target": ["b"], "p": [0.5]})
    >>> vr.simulate_spread(edges, model=vr.models.SIR(2), precision=0.003)["spread"].round(2)[0]
    0.75
    """

    infectious: Period
    _: KW_ONLY
    latent: Period = 0
    periods: Periods = "fixed"
    asymptomatic: float = 0
    asymptomatic_rate: float = 1
    presymptomatic: Period = 0

    def __post_init__(self) -> None:
        period = duration("infectious", mean_of(self.infectious))
        duration("latent", mean_of(self.latent), may_be_zero=True)
        duration("presymptomatic", mean_of(self.presymptomatic), may_be_zero=True)
        _options.number("asymptomatic", self.asymptomatic, 0, 1, ends="[]")
        _options.number("asymptomatic_rate", self.asymptomatic_rate, 0, 1e6, ends="[]")
        if self.periods in ("gamma", "lognormal"):
            raise InputError(
                f"{spell('periods', self.periods)} needs a standard deviation; give the period as "
                "models.Gamma(mean, sd) or models.LogNormal(mean, sd)"
            )
        _options.choice("periods", self.periods, get_args(Periods))
        if self.periods != "fixed" and isinstance(self.infectious, RandomPeriod):
            raise InputError(
                f"{self.infectious} has a distribution of its own; leave out {spell('periods')}"
            )
        if self.periods == "geometric" and not period.in_seconds and period.amount < 1:
            wanted = f"1 or more with {spell('periods', 'geometric')}"
            raise _options.refusal("infectious", wanted, self.infectious)


def mean_of(period: Period) -> DurationLike:
    return period.mean if isinstance(period, RandomPeriod) else period


@dataclass(frozen=True)
class LinearThreshold:
    """A node becomes active once the weights from its active sources pass its random threshold.

    The network's probabilities are the weights, and those into a node add up to at most 1.
    Thresholds are uniform between 0 and 1. This model is for a `Network` only.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["c", "c"], "weight": [0.5, 0.5]})
    >>> vr.joint_spread(edges, ["a", "b"], model=vr.models.LinearThreshold())["spread"].item()
    1.0
    """
