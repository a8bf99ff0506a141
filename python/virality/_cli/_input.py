"""The options that say how to read a network, and the report on what was read."""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import Annotated, ClassVar, Literal

import polars as pl
from typer import Argument, Option

from virality._base._options import strictness
from virality._base._wording import counted
from virality._cli._messages import tell
from virality._cli._parsing import given, number_or_name, refuse, takes
from virality._cli._probabilities import Factor, Probabilities
from virality._cli._timing import Timing
from virality._errors import InputError
from virality._networks._base_class import direction, how_read
from virality._networks._contacts import Contacts
from virality._networks._network import Network
from virality.io import read_contacts, read_network
from virality.io._read import read_interactions, read_table
from virality.io._request import FORMATS, Request

_STANDARD_INPUT = "-"


@dataclass(frozen=True)
class Storage:
    topic: ClassVar[str] = "File format, where it is not detected"

    format: Annotated[str | None, takes("NAME", f"One of {', '.join(FORMATS)}.")] = None
    header: Annotated[
        bool | None, Option("--header/--no-header", help="Whether a line names the columns.")
    ] = None
    separator: Annotated[str | None, takes("CHAR", r"The separator; \t is a tab.")] = None
    encoding: Annotated[str | None, takes("NAME", "The text encoding, if not UTF-8.")] = None
    sheet: Annotated[str | None, takes("NAME", "A sheet or a stored array, by name or number.")] = (
        None
    )


@dataclass(frozen=True, kw_only=True)
class Input:
    topic: ClassVar[str] = "Network"

    file: Annotated[str, Argument(metavar="FILE", help="The network, or - for standard input.")]
    source: Annotated[str | None, takes("COLUMN", "The column of the activating nodes.")] = None
    target: Annotated[str | None, takes("COLUMN", "The column of the activated nodes.")] = None
    undirected: Annotated[
        bool | None,
        Option("--undirected/--directed", help="Each row runs both ways, or only looks so."),
    ] = None
    reverse: Annotated[bool, Option("--reverse", help="Turn every edge round.")] = False
    repeats: Annotated[
        Literal["combine", "max", "error"] | None,
        Option(help="What becomes of a pair that is listed twice. [default: combine]"),
    ] = None
    nodes: Annotated[
        str | None, takes("FILE", "A table with a node column: isolated nodes and attributes.")
    ] = None
    missing: Annotated[
        list[str] | None, takes("LABEL...", "The labels that mean nobody, such as NA.")
    ] = None
    no_missing: Annotated[bool, Option("--no-missing", help="Labels such as NA are nodes.")] = False
    split: Annotated[str | None, takes("CHAR", "The separator of several targets in one cell.")] = (
        None
    )
    no_split: Annotated[bool, Option("--no-split", help="Each cell is one label.")] = False
    strict: Annotated[
        bool, Option("--strict/--no-strict", help="Refuse a file that seems to be misread.")
    ] = True
    probabilities: Probabilities
    timing: Timing
    storage: Storage

    def paths(self) -> list[str | None]:
        return [self.file, self.nodes, self.probabilities.posts]

    def table(self, file: str, *, or_edges: bool = False) -> pl.DataFrame:
        """A further table of the command, such as one of scores."""
        with strictness(self.strict):
            return read_table(file, self.storage.encoding, or_edges=or_edges)

    def load(self, seed: int, unapplied: Collection[Factor] = ()) -> Network | Contacts:
        """Read the network, say on stderr how it was read, and apply the factors."""
        self._refuse_conflicts()
        beta, rate = (
            None if option in unapplied else self.probabilities.one_factor(option)
            for option in ("beta", "at_rate")
        )
        net = self._read(seed)
        self._report(net)
        if beta is not None:
            return net.scaled(beta)
        return net if rate is None else net.at_rate(rate)

    def _read(self, seed: int) -> Network | Contacts:
        storage, counts = asdict(self.storage), self.probabilities
        missing = [] if self.no_missing else self.missing or None
        if counts.posts is not None:
            options = given(
                author=self.source,
                actor=self.target,
                min_posts=counts.min_posts,
                count=counts.count,
                nodes=self.nodes,
                missing=missing,
            )
            with strictness(self.strict):
                return read_interactions(self.file, counts.posts, Request(**storage), **options)
        options = storage | given(
            source=self.source,
            target=self.target,
            probability=self.probabilities.chosen(seed),
            nodes=self.nodes,
            undirected=self.undirected,
            reverse=self.reverse,
            missing=missing,
            split=False if self.no_split else self.split,
            strict=self.strict,
        )
        if self.timing.time is None:
            options |= given(repeats=self.repeats, observations=number_or_name(counts.observations))
            return read_network(self.file, **options)
        return read_contacts(self.file, **options, **given(**asdict(self.timing)))

    def _refuse_conflicts(self) -> None:
        self.probabilities.refuse_conflicts()
        self.timing.refuse_conflicts(repeats=self.repeats, posts=self.probabilities.posts)
        if (self.missing and self.no_missing) or (self.split and self.no_split):
            name = "missing" if self.missing and self.no_missing else "split"
            raise InputError(f"--{name} and --no-{name} contradict each other; give one of them")
        if self.probabilities.posts is not None:
            refuse(
                "does not apply with --posts: each edge runs from the author (--source) to the "
                "actor (--target), and rests on their interactions (--count)",
                undirected=self.undirected,
                reverse=self.reverse,
                repeats=self.repeats,
                observations=self.probabilities.observations,
                split=self.split,
            )
        if self.timing.time is not None and self.probabilities.observations is not None:
            raise InputError(
                "with --time each meeting is one observation, so --observations does not apply; "
                "--block counts the rows of a pair within some time as one"
            )
        if self.paths().count(_STANDARD_INPUT) > 1:
            raise InputError("standard input (-) can be only one of the files")

    def _report(self, net: Network | Contacts) -> None:
        name = "standard input" if self.file == _STANDARD_INPUT else self.file
        noun = "contact" if isinstance(net, Contacts) else "edge"
        size = f"{counted(net.n_nodes, 'node')}, {counted(net.n_edges, noun)}"
        tell(f"read {name}: {size}" + (f" ({how_read(net)})" if how_read(net) else ""))
        for kind, count, example in net.notes.rows():
            tell(f"note: {kind}: {count:,}" + (f", such as {example}" if example else ""))
        if net.n_edges:
            tell(self._direction(net))
        if isinstance(net, Contacts):
            tell(self.timing.described(net))

    def _direction(self, net: Network | Contacts) -> str:
        kind, hub, out_degree = direction(net)
        edges = "contacts as a source" if isinstance(net, Contacts) else "out-edges"
        example = f"{hub} has the most {edges}, {out_degree:,}"
        if kind != "directed":
            return f"{kind}: {example}"
        if self.probabilities.posts is not None:
            return f"directed, from author to actor: {example}"
        verb = "drop" if self.reverse else "use"
        return f"directed: {example}; {verb} --reverse if that is backwards"
