"""The options that describe policies."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import polars as pl
from typer import Option

from virality._base._wording import shown
from virality._cli._input import Input
from virality._cli._nodes import find_labels, named_labels, own_labels
from virality._cli._parsing import by_flag, given, refuse, takes
from virality._errors import InputError
from virality._networks._contacts import Contacts
from virality._networks._network import Network
from virality.policy import (
    Closure,
    Isolation,
    Policy,
    Screening,
    close,
    cut,
    isolate,
    protect,
    test,
)

_EVERYONE = "everyone"
_TOGETHER = "all together"
Words = list[str] | None


@dataclass(frozen=True)
class Policies:
    """Making one checks that its options belong together."""

    topic: ClassVar[str] = "Policies"

    protect: Annotated[Words, takes("NODE...", "Make these nodes immune.")] = None
    cut: Annotated[
        Words,
        takes(
            "FROM TO...",
            "Cut the edges from the first NODE of each pair to the second, and back if they are "
            "undirected.",
        ),
    ] = None
    files: Annotated[
        Words,
        Option(
            "--policy",
            metavar="FILE...",
            help="A policy for each table: a node column protects, and source and target cut.",
        ),
    ] = None
    efficacy: Annotated[
        float | None, takes("E", "The chance of immunity, and the share of a cut. [default: 1]")
    ] = None
    during: Annotated[Words, takes("FIRST END", "With --time, cut only in this time.")] = None
    isolate: Annotated[
        Words, takes("DELAY...", "sir: send cases home this long after their symptoms begin.")
    ] = None
    isolate_share: Annotated[
        float | None, takes("SHARE", "The share of the cases with symptoms who go. [default: 1]")
    ] = None
    test: Annotated[Words, takes("EVERY...", "sir: test this often, and send cases home.")] = None
    sensitivity: Annotated[
        float | None, takes("P", "The chance that a test finds an infectious node. [default: 1]")
    ] = None
    tested: Annotated[Words, takes("NODE...", "Test only these nodes.")] = None
    close: Annotated[
        Words, takes("COLUMN...", f"Close the groups of this node attribute, or {_EVERYONE}.")
    ] = None
    close_after: Annotated[int | None, takes("N", "How many detected cases close a group.")] = None
    close_for: Annotated[str | None, takes("DURATION", "How long it stays closed.")] = None

    def __post_init__(self) -> None:
        if odd := next((words for words in by_flag(self.cut) if len(words) % 2), None):
            raise InputError(
                f"--cut takes pairs of a source and a target, but {shown(odd[-1])} has no target"
            )
        for flags, is_met, own in (
            ("--protect, --cut or --policy", self.protect or self.cut or self.files, "efficacy"),
            ("--cut or --policy", self.cut or self.files, "during"),
            ("--isolate", self.isolate, "isolate_share"),
            ("--test", self.test, "sensitivity tested"),
            ("--close", self.close, "close_after close_for"),
            ("--isolate or --test, which detect the cases", self.isolate or self.test, "close"),
            (
                "--close-after and --close-for",
                None not in (self.close_after, self.close_for),
                "close",
            ),
        ):
            if not is_met:
                refuse(f"needs {flags}", **{name: getattr(self, name) for name in own.split()})

    @property
    def is_empty(self) -> bool:
        return not (self.protect or self.cut or self.files or self.isolate or self.test)

    def parts(self, net: Network | Contacts, data: Input, labels: bool = True) -> dict[str, Policy]:
        """Each policy by a name, which without `labels` names no node and no file."""
        fixed = self._fixed(net, data)
        if not labels:
            fixed = ((f"{type(p).__name__.lower()} {i}", p) for i, (_, p) in enumerate(fixed, 1))
        parts, share = dict(fixed), given(share=self.isolate_share)
        for delay in self.isolate or []:
            parts[f"isolate after {delay}"] = isolate(delay, **share)
        tests = given(sensitivity=self.sensitivity, nodes=find_labels(net, self.tested, "--tested"))
        for every in self.test or []:
            parts[f"test every {every}"] = test(every, **tests)
        closure = given(after=self.close_after, duration=self.close_for)
        for word in self.close or []:
            group = None if word == _EVERYONE and word not in net.nodes.columns else word
            parts[f"close {word}"] = close(group, **closure)
        return parts

    def _fixed(self, net: Network | Contacts, data: Input) -> Iterator[tuple[str, Policy]]:
        efficacy = 1 if self.efficacy is None else self.efficacy
        during: Any = self.during[0] if self.during and len(self.during) == 1 else self.during
        for words in by_flag(self.protect):
            nodes = named_labels(net, words, "--protect")
            yield f"protect {' '.join(words)}", protect(nodes, efficacy)
        for words in by_flag(self.cut):
            pairs = list(zip(words[::2], words[1::2], strict=True))
            edges = pl.concat([_between(net, *pair) for pair in pairs])
            name = ", ".join(f"{source} -> {target}" for source, target in pairs)
            yield f"cut {name}", cut(edges, efficacy, during)
        for file in self.files or []:
            table = data.table(file, or_edges=True)
            cuts = {"source", "target"} <= set(table.columns)
            ends = ("source", "target") if cuts else ("node",)
            table = table.with_columns(own_labels(net, table[e], file).alias(e) for e in ends)
            if cuts:
                yield file, cut(table, efficacy, during)
            else:
                refuse(f"applies to cuts, and {shown(file)} lists nodes", during=during)
                yield file, protect(table, efficacy)


@dataclass(frozen=True)
class PolicyChoice(Policies):
    """Policies that are compared."""

    together: Annotated[
        bool, Option("--together", help="Add a row for all the policies at once.")
    ] = False

    def named(
        self, net: Network | Contacts, data: Input, labels: bool = True
    ) -> dict[str, list[Policy]]:
        """A closure cannot act alone, so it is tried on top of each policy that detects cases."""
        parts = self.parts(net, data, labels)
        rows: dict[str, list[Policy]] = {
            name: [part] for name, part in parts.items() if not isinstance(part, Closure)
        }
        for name, part in parts.items():
            for other, closure in parts.items():
                if isinstance(part, Isolation | Screening) and isinstance(closure, Closure):
                    rows[f"{name}, {other}"] = [part, closure]
        return rows | ({_TOGETHER: list(parts.values())} if self.together and parts else {})


def _between(net: Network | Contacts, source: str, target: str) -> pl.DataFrame:
    sources, targets = (named_labels(net, [word], "--cut").implode() for word in (source, target))
    between = pl.col("source").is_in(sources) & pl.col("target").is_in(targets)
    pairs = net.edges.filter(between).select("source", "target").unique(maintain_order=True)
    if pairs.is_empty():
        raise InputError(
            f"--cut names no edge from {shown(source)} to {shown(target)}; a pair has its "
            "source first"
        )
    return pairs
