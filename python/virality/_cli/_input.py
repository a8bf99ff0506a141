"""The options that say how to read a network, and the report on what was read."""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import Annotated, Any, ClassVar, Literal, TypeAlias

import polars as pl
from typer import Argument, Option

from virality import probability as models
from virality._base import _options
from virality._base._findings import Note
from virality._base._options import strictness
from virality._base._published import LOGNORMAL_SCALE, LOGNORMAL_SHAPE
from virality._base._wording import counted, shown, spell, spelling
from virality._cli._messages import say
from virality._cli._parsing import NUMBERS, given, number_or_name, numbers, refuse, set_flags, takes
from virality._errors import InputError
from virality._networks._base_class import direction, how_read
from virality._networks._contacts import Contacts, clock_of
from virality._networks._contacts._clock import TimeOptions
from virality._networks._network import Network
from virality._networks._tables._probabilities import Fallback, Probability
from virality.io import read_contacts, read_network
from virality.io._read import read_interactions, read_table
from virality.io._request import FORMATS, Request

Factor: TypeAlias = Literal["beta", "at_rate"]
_STANDARD_INPUT = "-"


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
    per: Annotated[
        str | None,
        takes("DURATION", "For contacts that last, the time that --rate is for, such as 1h."),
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
            refuse(
                "needs --rate, the rate of transmission per unit of it",
                exposure=self.exposure,
                per=self.per,
            )
        if self.posts is None:
            reason = "needs --posts, the table of each node's posts"
            refuse(reason, min_posts=self.min_posts, count=self.count)

    def chosen(self, seed: int) -> Probability | None:
        if self.rate is not None:
            return models.contact_rate(self.rate, self.exposure, per=self.per)
        if self.lognormal is not None or self.probability == "lognormal":
            shape, scale = self.lognormal or (LOGNORMAL_SHAPE, LOGNORMAL_SCALE)
            return models.lognormal(shape, scale, seed=seed)
        if self.probability == "weighted-cascade":
            return models.weighted_cascade()
        if self.probability == "trivalency":
            return models.trivalency(seed=seed)
        return number_or_name(self.probability)


@dataclass(frozen=True)
class Timing:
    topic: ClassVar[str] = "Time"

    time: Annotated[
        str | None, takes("COLUMN", "Follow the rows in the order of this column of times.")
    ] = None
    end: Annotated[
        str | None,
        takes("COLUMN", "Each row lasts until this time. [default: end, end_time or stop]"),
    ] = None
    no_end: Annotated[
        bool, Option("--no-end", help="Each row is an instant, whatever its columns.")
    ] = False
    time_unit: Annotated[
        str | None, takes("UNIT", "What plain numbers count: ns, us, ms, s, m, h, d or w.")
    ] = None
    begin: Annotated[
        str | None,
        takes(
            "WHEN",
            "When a cascade begins: at its node's first contact, at a random time, or at a time "
            "that you give. [default: random with --model sir, and otherwise first]",
        ),
    ] = None
    cycle: Annotated[
        str | None, takes("DURATION", "Repeat the log after this long, such as 7d.")
    ] = None
    ties: Annotated[
        Literal["separate", "chain"] | None,
        Option(help="chain lets a cascade cross several contacts of one time. [default: separate]"),
    ] = None

    def refuse_conflicts(self, **for_static_networks: object) -> None:
        if self.time is None:
            refuse("needs --time, the column of times", **asdict(self))
        else:
            refuse(
                "merges rows into a static network, and --time keeps each row as one contact; "
                "give one of them",
                **for_static_networks,
            )
        if self.end is not None and self.no_end:
            raise InputError("--end and --no-end contradict each other; give one of them")

    def options(self) -> dict[str, Any]:
        """The arguments of `read_contacts`."""
        options = asdict(self)
        if options.pop("no_end"):
            options["end"] = False
        return given(**options)

    def described(self, contacts: Contacts) -> str:
        """How time was read."""
        clock, read = clock_of(contacts), f"time: column {shown(self.time)}"
        times = clock.starts
        if len(times):
            kind = f"{times.dtype.base_type()}s".lower()
            if times.dtype.is_numeric():
                kind = "numbers" if self.time_unit is None else f"numbers in {self.time_unit}"
            read += f" holds {kind} from {times[0]} to {times[-1]}"
            if clock.ends is not None:
                whole = "the end of " * (clock.ends.dtype == pl.Date)
                read += f", and contacts last until {whole}{clock.ends[-1]} at the latest"
        if self.cycle is not None:
            read += f", repeated every {self.cycle}"
        return read

    def rules(self, contacts: Contacts, *, recovery: bool) -> str:
        """When cascades begin, and how they treat contacts of one time."""
        begin = {
            "first": "at its starting node's first contact",
            "random": "at a random time",
            "at": f"at {self.begin}",
        }[TimeOptions(begin=self.begin).rule(recovery)]
        if clock_of(contacts).ends is not None:
            return f"a cascade begins {begin}, and a contact can transmit for as long as it lasts"
        ties = "can" if self.ties == "chain" else "cannot"
        return f"a cascade begins {begin}, and {ties} cross two contacts of one time"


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

    def load(
        self, seed: int, unapplied: Collection[Factor] = (), fallback: Fallback | None = None
    ) -> Network | Contacts:
        """Read the network, say on stderr how it was read, and apply the factors."""
        self._refuse_conflicts()
        beta, rate = (
            None if option in unapplied else self.probabilities.one_factor(option)
            for option in ("beta", "at_rate")
        )
        net = self._read(seed, fallback)
        self._report(net)
        if beta is not None:
            return net.scaled(beta)
        return net if rate is None else net.at_rate(rate)

    def _read(self, seed: int, fallback: Fallback | None) -> Network | Contacts:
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
        chosen = self.probabilities.chosen(seed)
        options = storage | given(
            source=self.source,
            target=self.target,
            probability=fallback if chosen is None else chosen,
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
        return read_contacts(self.file, **options, **self.timing.options())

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
        say(f"read {name}: {size}" + (f" ({how_read(net)})" if how_read(net) else ""))
        for row in net.notes.rows():
            say(f"note: {Note(*row)}")
        if net.n_edges:
            say(self._direction(net))
        if isinstance(net, Contacts):
            say(self.timing.described(net))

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
