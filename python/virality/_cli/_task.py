"""What the commands share: the options of a simulation and how to run."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, TypedDict

from typer import Option

from virality._base import _options
from virality._base._extras import require
from virality._cli._input import Factor, Input
from virality._cli._model import ModelChoice
from virality._cli._output import Output
from virality._cli._parsing import OWN_TOPIC, takes
from virality._errors import InputError
from virality._measures._scenario import Model
from virality._networks._contacts import Contacts
from virality._networks._network import Network
from virality._runtime._config import config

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
        self, *inputs: str | None, unapplied: Collection[Factor] = (), uses_symptoms: bool = False
    ) -> Iterator[tuple[Network | Contacts, Shared]]:
        """The network, under the run's settings. A bad output path is refused before any work.

        A command that takes several values of a factor lists it as `unapplied`, and passes them to
        the library. Otherwise several values are refused. One that isolates or traces cases
        `uses_symptoms`.
        """
        self.out.check([*self.data.paths(), *inputs])
        with self.run.configured():
            net, model = self.model.with_network(self.data, self.run.seed, unapplied, uses_symptoms)
            yield net, Shared(model=model, seed=self.run.seed)
