"""The options that say how to read a network, and the report on what was read."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import polars as pl
from typer import Argument, Option

from virality import probability as models
from virality._base._published import LOGNORMAL_SCALE, LOGNORMAL_SHAPE
from virality._base._spelling import spell
from virality._base._text import counted, shown
from virality._cli._csv import as_text
from virality._cli._messages import tell
from virality._cli._parsing import given
from virality._errors import InputError
from virality._networks._direction import direction
from virality._networks._network import Network, how_read, labels_of
from virality._networks._probabilities import Probability
from virality.io import read_network
from virality.io._read import read_interactions
from virality.io._request import FORMATS, Request

_STANDARD_INPUT = "-"


def _text(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help)


@dataclass(frozen=True)
class Input:
    file: Annotated[str, Argument(metavar="FILE", help="The network, or - for standard input.")]
    source: Annotated[str | None, _text("COLUMN", "The column of the activating nodes.")] = None
    target: Annotated[str | None, _text("COLUMN", "The column of the activated nodes.")] = None
    probability: Annotated[
        str | None,
        _text("P", "A column, a number, weighted-cascade, trivalency or lognormal."),
    ] = None
    rate: Annotated[
        float | None, _text("R", "Each row has the probability 1 - exp(-R x exposure).")
    ] = None
    exposure: Annotated[
        str | None, _text("COLUMN", "Counts or durations for --rate; 1 a row without it.")
    ] = None
    lognormal: Annotated[
        tuple[float, float] | None,
        _text("SHAPE SCALE", "Draw lognormal probabilities other than those that fit Congress."),
    ] = None
    posts: Annotated[
        str | None,
        _text("FILE", "A table of node, posts. The network is then a log of actor, author."),
    ] = None
    min_posts: Annotated[
        int | None, _text("N", "With --posts, leave out nodes with fewer posts. [default: 100]")
    ] = None
    count: Annotated[
        str | None, _text("COLUMN", "With --posts, how many interactions a row stands for.")
    ] = None
    beta: Annotated[float | None, _text("B", "Multiply every probability by B.")] = None
    undirected: Annotated[bool, Option("--undirected", help="Each row runs both ways.")] = False
    reverse: Annotated[bool, Option("--reverse", help="Turn every edge round.")] = False
    repeats: Annotated[
        Literal["combine", "max", "error"] | None,
        Option(help="What becomes of a pair that is listed twice. [default: combine]"),
    ] = None
    nodes: Annotated[
        str | None, _text("FILE", "A table with a node column: isolated nodes and attributes.")
    ] = None
    format: Annotated[
        str | None,
        _text("NAME", f"One of {', '.join(FORMATS)}."),
    ] = None
    header: Annotated[
        bool | None, Option("--header/--no-header", help="Whether a line names the columns.")
    ] = None
    separator: Annotated[str | None, _text("CHAR", r"The separator; \t is a tab.")] = None
    encoding: Annotated[str | None, _text("NAME", "The text encoding, if not detected.")] = None
    sheet: Annotated[str | None, _text("NAME", "A sheet or a stored array, by name or number.")] = (
        None
    )

    def paths(self) -> list[str | None]:
        return [self.file, self.nodes, self.posts]

    def load(self, seed: int) -> Network:
        """Read the network, and say on stderr how it was read."""
        self._refuse_conflicts()
        reading: dict[str, Any] = {
            "format": self.format,
            "header": self.header,
            "separator": "\t" if self.separator in (r"\t", "tab") else self.separator,
            "encoding": self.encoding,
            "sheet": self.sheet,
        }
        if self.posts is None:
            net = read_network(
                self.file,
                source=self.source,
                target=self.target,
                probability=self._probability(seed),
                nodes=self.nodes,
                undirected=self.undirected,
                reverse=self.reverse,
                repeats=self.repeats or "combine",
                **reading,
            )
        else:
            options = given(
                author=self.source, actor=self.target, min_posts=self.min_posts, count=self.count
            )
            net = read_interactions(self.file, self.posts, Request(**reading), **options)
        self._report(net)
        return net if self.beta is None else net.scaled(self.beta)

    def _refuse_conflicts(self) -> None:
        named = None if self.probability == "lognormal" and self.lognormal else self.probability
        ways = _flags(probability=named, rate=self.rate, lognormal=self.lognormal, posts=self.posts)
        if len(ways) > 1:
            raise InputError(f"{' and '.join(ways)} each set the probabilities; give one of them")
        if self.exposure is not None and self.rate is None:
            raise InputError("--exposure needs --rate, the rate of transmission per unit of it")
        if self.posts is None and (alone := _flags(min_posts=self.min_posts, count=self.count)):
            raise InputError(f"{alone[0]} needs --posts, the table of each node's posts")
        unused = _flags(
            undirected=self.undirected, reverse=self.reverse, repeats=self.repeats, nodes=self.nodes
        )
        if self.posts is not None and unused:
            raise InputError(
                f"{unused[0]} does not apply with --posts, whose table lists the nodes: each edge "
                "runs from the author (--source) to the actor (--target)"
            )
        if self.paths().count(_STANDARD_INPUT) > 1:
            raise InputError("standard input (-) can be only one of the files")

    def _probability(self, seed: int) -> Probability | None:
        if self.rate is not None:
            return models.contact_rate(self.rate, self.exposure)
        if self.lognormal is not None or self.probability == "lognormal":
            shape, scale = self.lognormal or (LOGNORMAL_SHAPE, LOGNORMAL_SCALE)
            return models.lognormal(shape, scale, seed=seed)
        if self.probability in ("weighted-cascade", "weighted_cascade"):
            return models.weighted_cascade()
        if self.probability == "trivalency":
            return models.trivalency(seed=seed)
        try:
            return None if self.probability is None else float(self.probability)
        except ValueError:
            return self.probability

    def _report(self, net: Network) -> None:
        name = "standard input" if self.file == _STANDARD_INPUT else self.file
        size = f"{counted(net.n_nodes, 'node')}, {counted(net.n_edges, 'edge')}"
        tell(f"read {name}: {size}" + (f" ({how_read(net)})" if how_read(net) else ""))
        for kind, count, example in net.notes.rows():
            tell(f"note: {kind}: {count:,}" + (f", such as {example}" if example else ""))
        if net.n_edges:
            tell(self._direction(net))

    def _direction(self, net: Network) -> str:
        kind, hub, out_degree = direction(net)
        example = f"{hub} has the most out-edges, {out_degree:,}"
        if kind != "directed":
            return f"{kind}: {example}"
        if self.posts is not None:
            return f"directed, from author to actor: {example}"
        verb = "drop" if self.reverse else "use"
        return f"directed: {example}; {verb} --reverse if that is backwards"


def _flags(**options: object) -> list[str]:
    return [spell(name) for name, v in given(**options).items() if v is not False]


def find_labels(net: Network, words: list[str] | None, flag: str) -> pl.Series | None:
    """The distinct labels that `words` spell, in the network's own type."""
    if not words:
        return None
    spelled = as_text(labels_of(net).to_frame(), pl.Binary, pl.Duration).to_series().cast(pl.String)
    known = set(spelled.filter(spelled.is_in(words)))
    for word in words:
        if word not in known:
            hint = "; separate nodes by spaces" if "," in word else ""
            example = f", whose labels look like {shown(spelled[0])}" if len(spelled) else ""
            raise InputError(f"{flag} {shown(word)} is not a node of the network{example}{hint}")
    return labels_of(net).filter(spelled.is_in(words))
