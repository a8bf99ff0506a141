"""The options that choose the model of spread."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from typer import Option

from virality._cli._messages import tell
from virality._cli._parsing import given, refuse, takes
from virality._cli._timing import Timing
from virality._errors import InputError
from virality._measures._model import Model
from virality.models import SIR, LinearThreshold


@dataclass(frozen=True)
class ModelChoice:
    """Making one checks it, so that a fault shows before the file is read."""

    topic: ClassVar[str] = "Model"

    model: Annotated[
        Literal["cascade", "sir", "threshold"] | None,
        Option(help="The independent cascade, SIR, or the linear threshold. [default: cascade]"),
    ] = None
    infectious: Annotated[
        str | None, takes("DURATION", "sir: the mean infectious period, such as 4 or 36h.")
    ] = None
    latent: Annotated[
        str | None, takes("DURATION", "sir: the time until a node is infectious. [default: 0]")
    ] = None
    periods: Annotated[
        Literal["fixed", "exponential", "geometric"] | None,
        Option(help="sir: the distribution of the infectious period. [default: fixed]"),
    ] = None

    def __post_init__(self) -> None:
        self._made()

    def chosen(self, timing: Timing) -> Model | None:
        """The model, with a word on stderr about when its cascades begin on a log."""
        if timing.time is not None:
            tell(timing.rules(recovery=self.model == "sir"))
        return self._made()

    def _made(self) -> Model | None:
        options = given(infectious=self.infectious, latent=self.latent, periods=self.periods)
        if self.model != "sir":
            refuse("needs --model sir", **options)
            return LinearThreshold() if self.model == "threshold" else None
        if self.infectious is None:
            raise InputError("--model sir needs --infectious, the mean infectious period")
        return SIR(**options)
