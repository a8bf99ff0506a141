"""The temporal network: a log of contacts, which cascades follow in the order of time."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any, Literal, Self, TypeAlias

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Floats, row_numbers
from virality._base._durations import DurationLike
from virality._base._options import strictness
from virality._base._wording import shown
from virality._errors import InputError
from virality._native import ContactLog
from virality._networks._base_class import (
    MOST_HAZARD,
    AnyNetwork,
    check_format,
    from_parts,
    restored,
    stored,
)
from virality._networks._contacts._clock import Clock, TimeOptions, clock_for, meetings, some_of
from virality._networks._contacts._from_table import ContactParts, build_contacts
from virality._networks._contacts._time_columns import End
from virality._networks._contacts._visits import build_visits
from virality._networks._edges import EdgeSelection, Times, edge_frame, ends_of, remainder
from virality._networks._network import Missing, Network, NetworkLike, Split, as_network
from virality._networks._network._from_table import Parts, assembled
from virality._networks._nodes import NodeSelection
from virality._networks._tables._edge_table import Observations, RowOptions, Table
from virality._networks._tables._probabilities import Probability
from virality._networks._tables._to_polars import FrameLike, as_frame
from virality._runtime import _fork

Begin: TypeAlias = str | float | date
Ties: TypeAlias = Literal["separate", "chain"]

# Format 2 adds the times' offsets from UTC to the options, and its `begin` can be None.
# Format 3 adds the ends and the hazards of contacts that last.
_PICKLE_VERSION = 3


class Contacts(AnyNetwork):
    """A temporal network, in which each row is one contact. It is immutable.

    A contact activates its target with its probability, if its source is infectious at that time
    and the target has never been active. Rows may come in any order, and are never merged.
    Self-loops are dropped and counted in `notes`. A contact is an instant, or lasts from its time
    to its `end`. It then transmits at an even rate, which gives its probability over the whole.

    Parameters
    ----------
    log
        A Polars ``DataFrame`` or ``LazyFrame``, a pandas frame, or any Arrow stream. Other
        `Contacts` serve too, and keep the options about time that you do not give. To drop their
        `cycle`, pass their ``edges`` and ``nodes``.
    time
        The column of numbers, dates or datetimes. By default it is the one named ``time``, ``t``,
        ``timestamp``, ``date`` or ``datetime``, or else ``start`` or ``start_time``. Text is
        parsed, unless it is unclear whether the day or the month comes first. A date and a time of
        day in two columns are joined; list the two if they are not found, or list one to use it
        alone.
    end
        The column up to which each contact lasts, or an expression, which sees the time as it was
        parsed. By default it is one with a name such as ``end``, ``end_time`` or ``stop``, if there
        is one; False leaves that unused. An end that is a date includes that whole day.
    time_unit
        What a plain number counts: ``"ns"``, ``"us"``, ``"ms"``, ``"s"``, ``"m"``, ``"h"``,
        ``"d"`` or ``"w"``. It is needed where the times are numbers and a duration has a unit, or
        the times are datetimes and a duration has none.
    begin
        When a starting node becomes infectious: at its own ``"first"`` contact as a source, at a
        ``"random"`` time between the log's first and last, or at a given time. The default is
        ``"random"`` under a model with recovery, and ``"first"`` without.
    cycle
        The log repeats after this duration, which is longer than the log. It needs a model with
        recovery. ``begin="random"`` then draws from one cycle.
    ties
        With ``"chain"``, a cascade can cross several contacts of the same time. With
        ``"separate"``, the default, a node passes it on only at a later time than it got it.
    source, target, probability, nodes, undirected, reverse, missing, split, strict
        As in `Network`. The probability is that of one contact. In an undirected log, a pair that
        is listed both ways at one time, and with one end, is one contact.

    Raises
    ------
    InputError
        If a time or an end is missing or unreadable, an end is before its start, an option does not
        suit the times, or as `Network` does.

    Examples
    --------
    >>> log = pl.DataFrame({"time": [2, 1], "from": ["a", "b"], "to": ["b", "c"]})
    >>> contacts = vr.Contacts(log, probability=1.0)
    >>> vr.simulate_spread(contacts)["spread"].to_list()
    [1.0, 1.0, 0.0]
    >>> vr.simulate_spread(contacts.merged())["spread"].to_list()
    [2.0, 1.0, 0.0]
    """

    __slots__ = ("_clock",)
    __module__ = "virality"

    _EDGES = "contacts"
    _PARTS = ContactParts

    _graph: ContactLog
    _clock: Clock

    def __init__(
        self,
        log: FrameLike,
        *,
        time: str | Sequence[str] | None = None,
        end: End | None = None,
        time_unit: str | None = None,
        begin: Begin | None = None,
        cycle: DurationLike | None = None,
        ties: Ties | None = None,
        source: str | None = None,
        target: str | None = None,
        probability: Probability | None = None,
        nodes: Any = None,
        undirected: bool | None = None,
        reverse: bool = False,
        missing: Missing | None = None,
        split: Split | None = None,
        strict: bool = True,
    ) -> None:
        _fork.check()
        if isinstance(log, Network):
            raise InputError(
                "a Network has no times; build Contacts from the log that it came from"
            )
        given: Any = {"time_unit": time_unit, "begin": begin, "cycle": cycle, "ties": ties}
        if isinstance(log, Contacts):
            edges, order = edge_frame(log, times_of(log))
            table = Table(edges, log.nodes, exact=True, states_direction=True)
            probability = "probability" if probability is None else probability
            if str(probability) == "probability" and (hazards := log._graph.hazards()) is not None:
                table.edges, table.hazards = edges.with_columns(hazard=hazards[order]), "hazard"
            timing, mirrored = log._clock.options, log._mirrored
        else:
            table, timing, mirrored = Table(as_frame(log, "the log")), TimeOptions(), False
        timing = timing._replace(**{k: v for k, v in given.items() if v is not None})
        ends = source, target, missing, split
        options = RowOptions(probability, nodes, undirected, reverse, None, None, *ends)
        with strictness(strict):
            parts = build_contacts(table, time, end, timing, options)
        self._fill(parts._replace(mirrored=parts.mirrored or mirrored))

    @classmethod
    def from_visits(
        cls,
        visits: FrameLike,
        *,
        node: str,
        place: str,
        time: str | Sequence[str],
        end: str | Sequence[str] | pl.Expr,
        probability: Probability,
        time_unit: str | None = None,
        begin: Begin | None = None,
        cycle: DurationLike | None = None,
        ties: Ties | None = None,
        nodes: Any = None,
        missing: Missing | None = None,
        strict: bool = True,
    ) -> Self:
        """The contacts, both ways, of nodes that are in one place at the same time.

        Two visits meet if each begins before the other ends, and the contact lasts while both do.
        Visits of one node to one place that overlap count as one. A node that meets nobody stays.

        Parameters
        ----------
        visits
            A frame with one row for each stay of a node in a place.
        node, place
            The columns of their labels.
        time, end
            As in `Contacts`. A visit whose end is missing lasts to the last time in the table.
        probability
            That of one whole contact, usually ``probability.contact_rate(rate, per=...)``. An
            expression sees ``place``, ``time``, ``end``, ``source``, ``target`` and the attributes
            of the two nodes.
        missing
            The labels that mean nobody or nowhere, with ``""`` for a blank. Such a visit meets
            nobody.
        time_unit, begin, cycle, ties, nodes, strict
            As in `Contacts`.

        Raises
        ------
        InputError
            If a node, a place or a time is missing, an end is before its start, or there would be
            more than 50 million contacts, a limit that ``VIRALITY_MAX_CONTACTS`` raises.

        Examples
        --------
        >>> stays = pl.DataFrame({"who": ["a", "b"], "ward": "A", "in": [1, 3], "out": [4, 6]})
        >>> columns = {"node": "who", "place": "ward", "time": "in", "end": "out"}
        >>> vr.Contacts.from_visits(stays, **columns, probability=0.5).edges.rows()
        [(3, 4, 'a', 'b', 0.5), (3, 4, 'b', 'a', 0.5)]
        """
        _fork.check()
        table = Table(as_frame(visits, "the visits"))
        timing = TimeOptions(time_unit, begin, cycle, "separate" if ties is None else ties)
        options = RowOptions(probability, nodes, missing=missing, split=False)
        with strictness(strict):
            return from_parts(cls, build_visits(table, node, place, time, end, timing, options))

    def __repr__(self) -> str:
        options = zip(TimeOptions._fields[:4], self._clock.options, TimeOptions(), strict=False)
        given = (f", {name}={shown(own)}" for name, own, usual in options if str(own) != str(usual))
        return f"{super().__repr__()[:-1]}{''.join(given)}>"

    def __getstate__(self) -> tuple[Any, ...]:
        # Ticks are not stored, so that a later release is free to count them in another way.
        log, clock = self._graph, self._clock
        times, lasting = clock.times_of(log), None
        arrays = times["time"][1], log.offsets(), log.targets(), log.probabilities()
        frames = map(stored, (clock.starts.to_frame(), self._nodes, self._notes))
        if clock.ends is not None:
            lasting = stored(clock.ends.to_frame()), times["end"][1], log.hazards()
        options = tuple(clock.options)
        return _PICKLE_VERSION, arrays, options, *frames, self._mirrored, self._reading, lasting

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        check_format("these Contacts were", state[0], _PICKLE_VERSION)
        if _fork.is_orphaned():
            # An error here would kill a pool's worker and hang the pool, so it waits for first use.
            return
        arrays, options, starts, nodes, notes, mirrored, reading = state[1:8]
        aligned = partial(np.require, requirements=["C", "A"])
        positions, offsets, targets, p = map(aligned, arrays)
        times, hazards = {"time": (restored(starts).to_series(), positions)}, None
        if state[0] >= 3 and (lasting := state[8]) is not None:
            ends, end_positions, hazards = lasting
            times["end"] = restored(ends).to_series(), end_positions
            hazards = aligned(hazards)
        clock = clock_for(times, TimeOptions(*options))
        rows = row_numbers(offsets), targets, p
        log = clock.log(len(offsets) - 1, clock.ticks_of(times), rows, hazards)
        self._fill(ContactParts(log, clock, restored(nodes), restored(notes), mirrored, reading))

    @property
    def n_edges(self) -> int:
        """The number of directed contacts, after mirroring."""
        _fork.check()
        return self._graph.n_edges

    @property
    def edges(self) -> pl.DataFrame:
        """``time, source, target, probability``, sorted in that order.

        Where contacts last, ``end`` comes after ``time``.
        """
        _fork.check()
        return edge_frame(self, times_of(self))[0]

    def at_rate(self, factor: float) -> Self:
        """The log with every rate multiplied by `factor`, as in `Network.at_rate`."""
        _fork.check()
        log, factor = self._graph, _options.number("factor", factor)
        if factor in (0, 1) or (hazards := log.hazards()) is None:
            return super().at_rate(factor)
        with np.errstate(over="ignore"):
            hazards = np.where(hazards < np.inf, np.minimum(hazards * factor, MOST_HAZARD), np.inf)
        changed = self._changed(graph=log.with_hazards(hazards))
        return changed._after(f"at {factor:g} times the rate")

    def merged(self) -> Network:
        """The static network, in which the contacts of a pair are independent chances of one edge.

        It ignores the order in time, and so overstates the spread of a log that does not repeat.
        Each meeting, which a sensor records as a run of rows, counts as one observation, and so
        does each contact that lasts.

        Examples
        --------
        >>> log = pl.DataFrame({"time": [1, 2], "from": ["a", "a"], "to": ["b", "b"]})
        >>> vr.Contacts(log, probability=0.5).merged().edges.rows()
        [('a', 'b', 0.75)]
        """
        _fork.check()
        log = self._graph
        columns = *ends_of(self), log.probabilities()
        _, counts = meetings(self.n_nodes, self._clock, log.ticks(), columns, log.ends())
        each = Observations(counts, np.full(log.n_edges, self._mirrored))
        graph, observed, added, _ = assembled(self._labels, columns, each)
        notes = self._notes_with(added)
        parts = Parts(graph, self._nodes, notes, self._mirrored, self._reading, observed)
        return from_parts(Network, parts)

    def without(
        self, nodes: NodeSelection | None = None, edges: EdgeSelection | None = None
    ) -> Self:
        """The log less some nodes, with all their contacts, and less some further contacts.

        The arguments are those of `Network.without`. A pair stands for all its contacts, unless
        the frame also has their ``time`` or ``end``.

        The result is the log of the rows that are left, so cascades may begin at other times: a
        node's first contact may move, and so may the ends between which a random beginning lies.
        `evaluate` compares policies without moving either.

        Raises
        ------
        InputError
            If a node or a contact is not in the log, or an expression fails.

        Examples
        --------
        >>> log = pl.DataFrame({"time": [1, 2], "from": ["a", "b"], "to": ["b", "c"]})
        >>> vr.Contacts(log, probability=0.5).without(edges=pl.col("time") > 1).edges.rows()
        [(1, 'a', 'b', 0.5)]
        """
        _fork.check()
        times, hazards = self._clock.times_of(self._graph), self._graph.hazards()
        left, notes, kept, columns = remainder(self, nodes, edges, times)
        times, hazards = some_of(times, kept), None if hazards is None else hazards[kept]
        clock = clock_for(times, self._clock.options)
        clock.warn_of_late_beginning()
        log = clock.log(left.height, clock.ticks_of(times), columns, hazards)
        return self._changed(graph=log, clock=clock, nodes=left, notes=notes)


AnyNetworkLike: TypeAlias = NetworkLike | Contacts


def as_any_network(net: AnyNetworkLike) -> Network | Contacts:
    """The first argument of a simulation. A frame is a static network."""
    _fork.check()
    return net if isinstance(net, Contacts) else as_network(net)


def clock_of(contacts: Contacts) -> Clock:
    return contacts._clock


def times_of(net: Network | Contacts) -> Times | None:
    return net._clock.times_of(net._graph) if isinstance(net, Contacts) else None


def log_of(contacts: Contacts) -> ContactLog:
    """`edges_of`, for code that needs the times."""
    return contacts._graph


def log_with_probabilities(contacts: Contacts, probabilities: Floats) -> Contacts:
    return contacts._with_probabilities(probabilities, "given other probabilities")
