"""From policies as users give them to what they do on one network, if they can act there."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import NOBODY, Counts, Flags, Floats, Indices, row_numbers
from virality._base._findings import tell
from virality._base._wording import counted, short_repr, shown, spell, spelling
from virality._errors import InputError
from virality._measures._scenario import Measures, Scenario
from virality._networks._base_class import edges_of, was_mirrored
from virality._networks._contacts import Contacts, clock_of, times_of
from virality._networks._contacts._clock import Clock
from virality._networks._edges import Times, select_edges
from virality._networks._nodes import node_groups, select_nodes
from virality._networks._tables._directed_rows import pair_keys
from virality._runtime._jobs import Schedule
from virality.models import SIR
from virality.policy import Closure, Cut, Isolation, Policy, Protection, Reaction

PolicyLike: TypeAlias = Policy | Sequence[Policy]

NO_POLICY = "none"
_NEARLY_CERTAIN = 0.9
_NO_GROUP = 2**32 - 1


def checked_policies(scenario: Scenario, policies: object) -> dict[str, Measures]:
    if not isinstance(policies, Mapping):
        wanted = 'a dictionary of names and policies, such as {"vaccinate": policy.protect(nodes)}'
        raise _options.refusal("policies", wanted, policies)
    for name in policies:
        if not isinstance(name, str) or name == NO_POLICY:
            raise InputError(
                f"a policy is named {short_repr(name)}; name it by some text other than "
                f"{NO_POLICY!r}, which is the first row"
            )
    return {
        name: _Applied(scenario, f"the policy {shown(name)}").measures(given)
        for name, given in policies.items()
    }


def under(scenario: Scenario, policy: PolicyLike | None) -> Scenario:
    if policy is None or (isinstance(policy, list | tuple) and not policy):
        return scenario
    return replace(scenario, policy=_Applied(scenario, "the policy").measures(policy))


class _Weakened(NamedTuple):
    """The `edges` of a cut keep this share from the tick `first` up to the tick `end`."""

    # One bit for each edge, so that equal cuts compare equal.
    edges: bytes
    kept: float
    first: float
    end: float


class _Applied:
    """Applies a policy, which messages call by its `title`, to the network of a scenario."""

    def __init__(self, scenario: Scenario, title: str) -> None:
        self._net, self._model, self._title = scenario.net, scenario.model, title

    def measures(self, given: object) -> Measures:
        parts = given if isinstance(given, list | tuple) else [given]
        if odd := [part for part in parts if not isinstance(part, Policy)]:
            raise InputError(
                f"{self._title} has {short_repr(odd[0])}; give policy.protect(nodes), "
                "policy.cut(edges), policy.isolate(), policy.test(every), policy.close(...), or a "
                "list of them"
            )
        reactions = [part for part in parts if isinstance(part, Reaction)]
        try:
            immune = self._immunity([part for part in parts if isinstance(part, Protection)])
            cuts = [self._weakened(part) for part in parts if isinstance(part, Cut)]
            rules = [self._rule(part) for part in reactions]
        except InputError as error:
            raise InputError(f"in {self._title}, {error}") from error
        if reactions and all(isinstance(part, Closure) for part in reactions):
            raise InputError(
                f"{self._title} closes groups after cases are detected, but nothing in it detects "
                f"any; combine it with {spelling().detection()}"
            )
        ends = sorted({tick for cut in cuts for tick in (cut.first, cut.end)} - {0, math.inf})
        # Spans with the same cuts, such as many weekends, share one set of edges.
        held = [tuple(c[:2] for c in cuts if c.first <= tick < c.end) for tick in (0, *ends)]
        sets = list(dict.fromkeys([held[-1], *held]))
        edges, kept = zip(*map(self._together, sets), strict=True)
        schedule = Schedule(
            tuple((int(end), sets.index(own)) for end, own in zip(ends, held, strict=False)),
            tuple(map(len, edges[1:])),
            tuple(rule for rule, _ in rules),
            self._clock("").tolerance() if rules else 0,
        )
        self._tell_of_cuts(cut := np.concatenate(edges), shares := np.concatenate(kept))
        protected = np.flatnonzero(immune).astype(np.uint32)
        members = np.concatenate([NOBODY, *(groups for _, groups in rules)])
        return Measures(protected, immune[protected], cut, shares, members, schedule)

    def _clock(self, what: str) -> Clock:
        if not isinstance(self._net, Contacts):
            raise InputError(
                f"{what} needs contacts in time, and a static network has no times; read the log "
                f"through {spelling().in_time(None)}"
            )
        return clock_of(self._net)

    def _tell_idle(self, reason: str) -> None:
        tell("input", f"in {self._title}, {reason}, so that part prevents nothing")

    def _nodes(self, given: pl.Series | pl.Expr | None) -> Indices:
        nodes = np.unique(select_nodes(self._net, given))
        if not len(nodes) and isinstance(given, pl.Expr):
            self._tell_idle(f"the expression in {spell('nodes')} picks no node")
        return nodes

    def _immunity(self, parts: list[Protection]) -> Floats:
        immune = np.zeros(self._net.n_nodes)
        for part in parts:
            nodes = self._nodes(part.nodes)
            immune[nodes] = immune[nodes] * (1 - part.efficacy) + part.efficacy
        return immune

    def _weakened(self, cut: Cut) -> _Weakened:
        net, span = self._net, (0.0, math.inf) if cut.during is None else self._span(*cut.during)
        edges = select_edges(net, cut.edges, times := times_of(net))
        is_expression = isinstance(cut.edges, pl.Expr)
        repeats = isinstance(net, Contacts) and clock_of(net).options.cycle is not None
        if repeats and cut.during is None and times and self._is_by_time(cut, edges, times):
            ways = (
                f"to cut once, give the first time and the end as {spell('during')}, and to cut in "
                f"every repeat, add {spell('during', 'always')}"
            )
            if is_expression:
                raise InputError(f"the expression uses the times of a log that repeats; {ways}")
            tell("caution", f"{self._title} cuts the listed contacts in every repeat; {ways}")
        if is_expression and not edges.any():
            self._tell_idle(f"the expression in {spell('edges')} picks no edge")
        return _Weakened(np.packbits(edges).tobytes(), 1 - cut.efficacy, *span)

    def _is_by_time(self, cut: Cut, chosen: Flags, times: Times) -> bool:
        if not isinstance(cut.edges, pl.Expr):
            return not times.keys().isdisjoint(cut.edges.columns)
        if not times.keys().isdisjoint(cut.edges.meta.root_names()):
            return True
        if not cut.edges.meta.has_multiple_outputs():
            return False
        # A selector has no names, but then picks other contacts if all have the same time.
        same = {name: (own, np.zeros_like(at)) for name, (own, at) in times.items()}
        return bool((select_edges(self._net, cut.edges, same) != chosen).any())

    def _span(self, first: object, end: object) -> tuple[float, float]:
        """The ticks of `during`, from the log's first time on."""
        clock = self._clock(spell("during"))
        low, high = clock.ticks_between("during", first, end)
        is_late = clock.options.cycle is None and low > clock.ticks.max(initial=0)
        if len(clock.times) and (is_late or high == low):
            self._tell_idle(
                f"{spell('during')} holds no time of the log, which runs from {clock.times[0]} to "
                f"{clock.times[-1]}"
            )
        return low, high

    def _together(self, cuts: Sequence[tuple[bytes, float]]) -> tuple[Counts, Floats]:
        """The edges that some cuts weaken, and the share that each keeps."""
        kept = np.ones(self._net.n_edges if cuts else 0)
        for edges, share in cuts:
            kept[np.unpackbits(np.frombuffer(edges, np.uint8), count=len(kept)) > 0] *= share
        return np.flatnonzero(kept < 1).astype(np.uint64), kept[kept < 1]

    def _tell_of_cuts(self, edges: Counts, kept: Floats) -> None:
        net, rows = self._net, edges_of(self._net)
        if len(edges) and was_mirrored(net):
            ends = row_numbers(rows.offsets())[edges], rows.targets()[edges]
            if not pair_keys(*ends[::-1]).is_in(pair_keys(*ends).implode()).all():
                tell(
                    "method",
                    f"the network is undirected, but {self._title} cuts some pairs in one "
                    "direction only; an expression picks each direction, and a listed pair means "
                    "both",
                )
        # A small share off a probability near 1 is a large share off the rate of a long contact.
        lasts = len(edges) and isinstance(net, Contacts) and clock_of(net).ends is not None
        weakened = rows.probabilities()[np.unique(edges[kept > 0])] if lasts else kept[:0]
        if count := np.count_nonzero(weakened > _NEARLY_CERTAIN):
            tell(
                "caution",
                f"{self._title} takes a share off the probability of each whole contact, and "
                f"{count:,} of those are above {_NEARLY_CERTAIN}, so their rates fall by more; "
                f"{spelling().at_rate()} lowers the rates by a factor",
            )

    def _rule(self, part: Reaction) -> tuple[tuple[str, int, float], Indices]:
        """A rule of a `Schedule`, and each node's group if the rule has groups."""
        clock, n_nodes = self._clock("reacting to cases"), self._net.n_nodes
        if not isinstance(self._model, SIR):
            raise InputError(
                "reacting to cases needs a model in which they fall ill and recover; use "
                f"{spelling().sir()}"
            )
        if isinstance(part, Isolation):
            if self._model.asymptomatic == 1:
                self._tell_idle(f"with {spell('asymptomatic', 1)} isolation detects no case")
            delay = clock.fine_length("isolate.delay", part.delay)
            return ("isolate", delay, part.share), NOBODY
        groups = np.zeros(n_nodes, np.uint32)
        if not isinstance(part, Closure):
            groups[:], groups[self._nodes(part.nodes)] = _NO_GROUP, 0
            return ("test", clock.fine_length("test.every", part.every), part.sensitivity), groups
        if part.group is not None:
            places = node_groups(self._net, part.group, "close.group")[1]
            groups = places.fill_null(_NO_GROUP).to_numpy()
        if (largest := np.bincount(groups[groups != _NO_GROUP]).max(initial=0)) < part.after:
            self._tell_idle(
                f"a closure waits for {counted(part.after, 'detection')}, and its largest group "
                f"has {counted(int(largest), 'node')}"
            )
        return ("close", clock.fine_length("close.duration", part.duration), part.after), groups
