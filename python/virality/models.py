"""Models of spread. Each is a value for the ``model=`` option of the simulations.

The independent cascade, which is the default, is SIR with an infectious period of one step.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias, get_args

from virality._base import _options
from virality._base._durations import DurationLike, duration
from virality._base._wording import spell

__all__ = ["SIR", "IndependentCascade", "LinearThreshold"]

# The distributions of a period, as the kernels name them.
Periods: TypeAlias = Literal["fixed", "exponential", "geometric"]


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
        The mean infectious period. On a `Network` it is a number. On `Contacts` it is a number in
        the unit of the times, a ``timedelta``, or text such as ``"36h"``.
    latent
        The time from a node's activation until it is infectious, which makes the model SEIR. It is
        the same for all nodes, and changes no result on a `Network`.
    periods
        The distribution of the infectious period: ``"fixed"``, ``"exponential"``, or, on a
        `Network` only, ``"geometric"``. That is the discrete SIR, with a probability of recovery
        of ``1 / infectious`` after each unit of time.

    Raises
    ------
    InputError
        If a duration is unreadable or out of range, or `periods` is unknown.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a"], "target": ["b"], "p": [0.5]})
    >>> vr.simulate_spread(edges, model=vr.models.SIR(2), precision=0.003)["spread"].round(2)[0]
    0.75
    """

    infectious: DurationLike
    _: KW_ONLY
    latent: DurationLike = 0
    periods: Periods = "fixed"

    def __post_init__(self) -> None:
        period = duration("infectious", self.infectious)
        duration("latent", self.latent, may_be_zero=True)
        _options.choice("periods", self.periods, get_args(Periods))
        if self.periods == "geometric" and not period.in_seconds and period.amount < 1:
            wanted = f"1 or more with {spell('periods', 'geometric')}"
            raise _options.refusal("infectious", wanted, self.infectious)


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
