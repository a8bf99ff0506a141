"""The evidence on Viral Centrality, as values, and the verdict that follows from it.

Each check says whether it `holds`, and its `str` is a clause of the verdict's sentence.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from virality._base._wording import counted, shown
from virality._measures._spectral import SAFE_EIGENVALUE, is_safe
from virality._measures._viral import EXACT_STEPS

# How far Viral Centrality may be from the simulation: on average over a sample, for any one of the
# strongest nodes, and in the order of two of those.
MOST_MEAN_ERROR = 0.02
MOST_ERROR = 0.05
MOST_DISORDER = 0.02
# How many nodes count as the strongest.
TOP = 20


class Check(Protocol):
    @property
    def holds(self) -> bool: ...


@dataclass(frozen=True)
class FewSteps:
    holds: ClassVar[bool] = True

    def __str__(self) -> str:
        return f"it equals the true spread up to {EXACT_STEPS} steps"


@dataclass(frozen=True)
class Eigenvalue:
    """The leading eigenvalue, between its proved bounds."""

    lower: float
    estimate: float
    upper: float

    @property
    def holds(self) -> bool:
        return is_safe(self.estimate)

    def __str__(self) -> str:
        lower, upper = f"{self.lower:.3g}", f"{self.upper:.3g}"
        known = lower == upper or self.upper - self.lower <= 1e-3 * self.upper
        size = f"{self.estimate:.3g}" if known else f"between {lower} and {upper}"
        surely = known or not is_safe(self.lower)
        side = "is within" if self.holds else "is above" if surely else "may be above"
        return f"the leading eigenvalue, {size}, {side} the safe {SAFE_EIGENVALUE}"


@dataclass(frozen=True)
class MeanError:
    """The mean relative error on a simulated sample."""

    error: float

    @property
    def holds(self) -> bool:
        return self.error <= MOST_MEAN_ERROR

    def __str__(self) -> str:
        large = self.error >= 10
        size = f"{self.error:,.0f} times the true spread" if large else f"{self.error:.1%}"
        above = "" if self.holds or large else f", above {MOST_MEAN_ERROR:.0%}"
        return f"its mean error on a simulated sample is {size}{above}"


@dataclass(frozen=True)
class WrongScore:
    """One of the strongest nodes is too far off."""

    holds: ClassVar[bool] = False

    node: Any
    viral: float
    simulated: float
    # If not, the simulation gave only an upper bound.
    resolved: bool

    def __str__(self) -> str:
        return (
            f"it gives {_rounded(self.viral)} to node {shown(self.node)}, one of the strongest, "
            f"where simulation finds {'about' if self.resolved else 'at most'} "
            f"{_rounded(self.simulated)}"
        )


@dataclass(frozen=True)
class WrongOrder:
    """Viral Centrality ranks `first` above `second`, whose simulated spread is larger."""

    holds: ClassVar[bool] = False

    first: Any
    second: Any
    first_spread: float
    second_spread: float

    def __str__(self) -> str:
        return (
            f"it ranks node {shown(self.first)} above node {shown(self.second)}, where simulation "
            f"finds about {_rounded(self.first_spread)} and {_rounded(self.second_spread)}"
        )


@dataclass(frozen=True)
class Unconfirmed:
    """The cascades of one of the strongest nodes are too rare for simulation to check its score."""

    holds: ClassVar[bool] = False

    node: Any

    def __str__(self) -> str:
        return f"the cascades of node {shown(self.node)} are too rare to confirm its score"


@dataclass(frozen=True)
class WideGaps:
    """The routes from `count` nodes below the top overlap much."""

    holds: ClassVar[bool] = False

    count: int

    def __str__(self) -> str:
        return f"the routes from {counted(self.count, 'node')} below the top overlap much"


@dataclass(frozen=True)
class TopConfirmed:
    holds: ClassVar[bool] = True

    count: int

    def __str__(self) -> str:
        return (
            f"simulation confirms the first {'node' if self.count == 1 else f'{self.count} nodes'}"
        )


@dataclass(frozen=True)
class Verdict:
    checks: tuple[Check, ...]

    @property
    def trustworthy(self) -> bool:
        return all(check.holds for check in self.checks)

    def __str__(self) -> str:
        held, failed = (
            _listed([str(check) for check in self.checks if check.holds == side])
            for side in (True, False)
        )
        if not failed:
            return f"Viral Centrality can be trusted here: {held}."
        although = f", although {held}" if held else ""
        return f"Viral Centrality cannot be trusted here, so simulate: {failed}{although}."


def _listed(clauses: list[str]) -> str:
    return ", ".join([*clauses[:-1], f"and {clauses[-1]}"] if len(clauses) > 1 else clauses)


def _rounded(spread: float) -> str:
    return f"{spread:,.0f}" if 100 <= spread < 1e15 else f"{spread:.3g}"
