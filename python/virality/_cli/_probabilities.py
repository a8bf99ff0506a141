"""The options that give the edges their probabilities."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, TypeAlias

from virality import probability as models
from virality._base import _options
from virality._base._published import LOGNORMAL_SCALE, LOGNORMAL_SHAPE
from virality._base._wording import spell, spelling
from virality._cli._parsing import NUMBERS, number_or_name, numbers, refuse, set_flags, takes
from virality._errors import InputError
from virality._networks._tables._probabilities import Probability

Factor: TypeAlias = Literal["beta", "at_rate"]


@dataclass(frozen=True)
class Probabilities:
    topic: ClassVar[str] = "Probabilities"

    probability: Annotated[
        str | None, takes("P", "A column, a number, weighted-cascade, trivalency or lognormal.")
    ] = None
    rate: Annotated[
        float | None, takes("R", "Each row has the probability 1 - exp(-R x exposure).")
    ] = None
    exposure: Annotated[
        str | None, takes("COLUMN", "Counts or durations for --rate; 1 a row without it.")
    ] = None
    lognormal: Annotated[
        tuple[float, float] | None,
        takes("SHAPE SCALE", "Draw lognormal probabilities other than those that fit Congress."),
    ] = None
    posts: Annotated[
        str | None,
        takes("FILE", "A table of node, posts. The network is then a log of actor, author."),
    ] = None
    min_posts: Annotated[
        int | None, takes("N", "With --posts, leave out nodes with fewer posts. [default: 100]")
    ] = None
    count: Annotated[
        str | None, takes("COLUMN", "With --posts, how many interactions a row stands for.")
    ] = None
    beta: Annotated[
        list[str] | None,
        takes(NUMBERS, "Multiply every probability by this. sweep and compare take several."),
    ] = None
    at_rate: Annotated[
        list[str] | None,
        takes(NUMBERS, "Multiply every rate, -ln(1 - p), by this. sweep takes several."),
    ] = None
    observations: Annotated[
        str | None,
        takes("COLUMN", "How many observed events each row rests on, for --uncertainty."),
    ] = None

    def factors(self, option: Factor) -> list[float]:
        return [_options.number(option, n) for n in numbers(option, getattr(self, option))]

    def one_factor(self, option: Factor) -> float | None:
        """The factor for a command on one network."""
        if len(factors := self.factors(option)) > 1:
            takers = ("sweep", "compare") if option == "beta" else ("sweep",)
            raise InputError(
                f"this command takes one value of {spell(option)}, not {len(factors)}; run it once "
                f"for each, or give them all to {' or '.join(map(spelling().command, takers))}"
            )
        return factors[0] if factors else None

    def refuse_conflicts(self) -> None:
        named = None if self.probability == "lognormal" and self.lognormal else self.probability
        ways = set_flags(
            probability=named, rate=self.rate, lognormal=self.lognormal, posts=self.posts
        )
        if len(ways) > 1:
            raise InputError(f"{' and '.join(ways)} each set the probabilities; give one of them")
        if self.beta and self.at_rate:
            raise InputError(
                "--beta and --at-rate each multiply the probabilities; give one of them"
            )
        if self.rate is None:
            refuse("needs --rate, the rate of transmission per unit of it", exposure=self.exposure)
        if self.posts is None:
            reason = "needs --posts, the table of each node's posts"
            refuse(reason, min_posts=self.min_posts, count=self.count)

    def chosen(self, seed: int) -> Probability | None:
        if self.rate is not None:
            return models.contact_rate(self.rate, self.exposure)
        if self.lognormal is not None or self.probability == "lognormal":
            shape, scale = self.lognormal or (LOGNORMAL_SHAPE, LOGNORMAL_SCALE)
            return models.lognormal(shape, scale, seed=seed)
        if self.probability == "weighted-cascade":
            return models.weighted_cascade()
        if self.probability == "trivalency":
            return models.trivalency(seed=seed)
        return number_or_name(self.probability)
