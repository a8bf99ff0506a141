"""What the commands share: the options of a simulation, the model of spread, and how to run."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, TypedDict

from typer import Option

from virality._base import _options
from virality._base._extras import require
from virality._cli._input import Factor, Input, Timing
from virality._cli._messages import say
from virality._cli._output import Output
from virality._cli._parsing import OWN_TOPIC, given, refuse, takes
from virality._errors import InputError
from virality._measures._scenario import Model
from virality._networks._contacts import Contacts
from virality._networks._network import Network
from virality._runtime._config import config
from virality.models import SIR, LinearThreshold, Periods

_CONNECT_SECONDS = 10

Start = Annotated[
    list[str] | None,
    takes("NODE...", "The nodes that are active at first. [default: one at random]"),
]
Accept = Annotated[
    str | None, takes("COLUMN|P", "Each starting node's probability of agreeing to start.")
]
Block = Annotated[
    str | None, takes("DURATION", "With --time, a pair's rows in this long are one observation.")
]
Only = Annotated[list[str] | None, takes("NODE...", "Score only these nodes.")]
Steps = Annotated[int | None, takes("T", "Stop the cascade after T steps along edges.", min=0)]
Trials = Annotated[int | None, takes("N", "How many cascades to simulate.", min=1)]
Value = Annotated[str | None, takes("COLUMN", "Sum this node attribute in place of 1 a node.")]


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
        Periods | None,
        Option(help="sir: the distribution of the infectious period. [default: fixed]"),
    ] = None

    def __post_init__(self) -> None:
        self._made()

    def chosen(self, timing: Timing) -> Model | None:
        """The model, with a word on stderr about when its cascades begin on a log."""
        if timing.time is not None:
            say(timing.rules(recovery=self.model == "sir"))
        return self._made()

    def _made(self) -> Model | None:
        options = given(infectious=self.infectious, latent=self.latent, periods=self.periods)
        if self.model != "sir":
            refuse("needs --model sir", **options)
            return LinearThreshold() if self.model == "threshold" else None
        if self.infectious is None:
            raise InputError("--model sir needs --infectious, the mean infectious period")
        return SIR(**options)


@dataclass(frozen=True)
class Run:
    topic: ClassVar[str] = "Running"

    seed: Annotated[int, takes("N", "The random seed.")] = 0
    threads: Annotated[int | None, takes("N", "How many threads. [default: one for each core]")] = (
        None
    )
    progress: Annotated[
        bool | None, Option("--progress/--no-progress", help="Show a bar. [default: on a terminal]")
    ] = None
    scheduler: Annotated[str | None, takes("ADDRESS", "Share the work on this Dask cluster.")] = (
        None
    )
    checkpoint: Annotated[
        str | None, takes("DIR", "Keep finished batches, so a killed run resumes.")
    ] = None

    @contextmanager
    def configured(self) -> Iterator[None]:
        _options.random_seed(self.seed)
        with ExitStack() as stack:
            stack.enter_context(
                config(threads=self.threads, progress=self.progress, checkpoint=self.checkpoint)
            )
            if self.scheduler is not None:
                stack.enter_context(config(client=stack.enter_context(_client(self.scheduler))))
            yield


def _client(address: str) -> Any:
    if not address.strip():
        raise InputError("--scheduler is empty; give an address such as tcp://host:8786")
    distributed = require("distributed", "cluster")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({error}); give the address that "
            "`dask scheduler` prints"
        ) from error


class Shared(TypedDict):
    """The arguments that every function behind a command takes."""

    model: Model | None
    seed: int


@dataclass(frozen=True)
class Task:
    """The options of every command that turns a network into a table."""

    topic: ClassVar[str] = OWN_TOPIC

    model: ModelChoice
    data: Input
    out: Output
    run: Run

    @contextmanager
    def loaded(
        self, *inputs: str | None, unapplied: Collection[Factor] = ()
    ) -> Iterator[tuple[Network | Contacts, Shared]]:
        """The network, under the run's settings. A bad output path is refused before any work.

        A command that takes several values of a factor lists it as `unapplied`, and passes them to
        the library. Otherwise several values are refused.
        """
        self.out.check([*self.data.paths(), *inputs])
        with self.run.configured():
            net = self.data.load(self.run.seed, unapplied)
            yield net, Shared(model=self.model.chosen(self.data.timing), seed=self.run.seed)
