"""What a static network and a log of contacts have in common: nodes, notes, scaling, pickling."""

from collections.abc import Callable
from typing import Any, ClassVar, Literal, NamedTuple, NoReturn, Self, TypeAlias, TypeVar

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Floats
from virality._base._findings import Note, tell_notes
from virality._base._wording import shown, spell, spelling
from virality._errors import InputError
from virality._native import ContactLog, Graph
from virality._networks._tables._edge_table import MIXED
from virality._networks._tables._labels import shown_pair
from virality._runtime import _fork

Stored: TypeAlias = list[tuple[str, bytes | list[Any]]]
"""Each column by name: an Arrow IPC file, or a list if it holds Python objects."""

BELOW_1 = float(np.nextafter(1, 0))
"""The probability of every finite rate from `HIGHEST_RATE` on. Only certainty has that of 1."""
HIGHEST_RATE = float(-np.log1p(-BELOW_1))
MOST_HAZARD = 1e30
"""The hazard of a contact that lasts stops here, so that it never overflows to certainty."""

# The probability that such an edge is left with may be this far below the right one.
_MOST_ERROR = 0.05


class AnyNetwork:
    __slots__ = ("__weakref__", "_graph", "_labels", "_mirrored", "_nodes", "_notes", "_reading")

    # What its `repr` calls the edges.
    _EDGES = "edges"
    _PARTS: ClassVar[Any]

    _graph: Graph | ContactLog
    _labels: pl.Series
    _nodes: pl.DataFrame
    _notes: pl.DataFrame
    _mirrored: bool
    _reading: str | None

    def _fill(self, parts: NamedTuple) -> None:
        for name, part in zip(parts._fields, parts, strict=True):
            object.__setattr__(self, f"_{name}", part)
        object.__setattr__(self, "_labels", self._nodes["node"].rechunk())

    def _changed(self, **parts: object) -> Self:
        """A network that shares all its parts with this one, but for those that are given."""
        kept = {name: getattr(self, f"_{name}") for name in self._PARTS._fields}
        return from_parts(type(self), self._PARTS(**kept | parts))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        self.__delattr__(name)

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(
            f"a {type(self).__name__} is immutable; build a new one from its edges and nodes"
        )

    def __repr__(self) -> str:
        parts = [f"{self.n_nodes:,} nodes", f"{self._graph.n_edges:,} {self._EDGES}"]
        if self._nodes.width > 1:
            parts.append(f"attributes {', '.join(map(shown, self._nodes.columns[1:]))}")
        parts += [f"{kind}: {count:,}" for kind, count, _ in self._notes.rows()]
        return f"<{type(self).__name__}: {', '.join(parts)}>"

    @property
    def n_nodes(self) -> int:
        """The number of nodes, isolated ones included."""
        return self._graph.n_nodes

    @property
    def nodes(self) -> pl.DataFrame:
        """``node`` and its attributes, sorted by label."""
        _fork.check()
        return self._nodes.clone()

    @property
    def notes(self) -> pl.DataFrame:
        """``kind, count, example``: the rows that were merged, dropped or skipped."""
        _fork.check()
        return self._notes.clone()

    def scaled(self, beta: float) -> Self:
        """The network with every probability multiplied by `beta`.

        Raises
        ------
        InputError
            If `beta` is negative, or would take a probability above 1.

        Examples
        --------
        >>> net = vr.Network(pl.DataFrame({"from": ["a"], "to": ["b"], "p": [0.25]}))
        >>> net.scaled(2).edges.rows()
        [('a', 'b', 0.5)]
        """
        _fork.check()
        beta, old = _options.number("beta", beta), self._graph.probabilities()
        check_beta(self, old, beta, spelling().at_rate())
        return self._with_probabilities(old * beta, f"scaled by {beta:g}")

    def at_rate(self, factor: float) -> Self:
        """The network with every rate multiplied by `factor`, so that p becomes 1 − (1 − p)^factor.

        The rate, or hazard, of an edge is −ln(1 − p). Unlike `scaled`, this takes any factor. A
        probability of 1 stays 1, and no other reaches it.

        Raises
        ------
        InputError
            If `factor` is negative or infinite.

        Examples
        --------
        >>> net = vr.Network(pl.DataFrame({"from": ["a"], "to": ["b"], "p": [0.5]}))
        >>> net.at_rate(2).edges.rows()
        [('a', 'b', 0.75)]
        """
        _fork.check()
        factor, p = _options.number("factor", factor), self._graph.probabilities()
        change = f"at {factor:g} times the rate"
        if factor in (0, 1):
            return self._with_probabilities(p * factor, change)
        check_lowered(lambda: p, (1 - BELOW_1) ** factor, f"a factor of {factor:g} on the rates")
        ceiling = np.where(p < 1, BELOW_1, 1) if p.max(initial=0) == 1 else BELOW_1
        with np.errstate(divide="ignore", over="ignore"):
            np.log1p(np.negative(p, out=p), out=p)
            np.expm1(np.multiply(p, factor, out=p), out=p)
        return self._with_probabilities(np.minimum(np.abs(p, out=p), ceiling, out=p), change)

    def _with_probabilities(self, new: Floats, change: str) -> Self:
        return self._reweighted(new)._after(change)

    def _after(self, change: str) -> Self:
        return self._changed(reading=self._reading and f"{self._reading}, then {change}")

    def _reweighted(self, new: Floats) -> Self:
        return self._changed(graph=self._graph.with_probabilities(new))

    def _notes_with(self, added: list[Note]) -> pl.DataFrame:
        return pl.concat([self._notes, tell_notes(added)])

    def _pair(self, edge: int) -> str:
        source = np.searchsorted(self._graph.offsets(), np.uint64(edge), side="right") - 1
        return shown_pair(self._labels, int(source), self._graph.targets()[edge])


_Kind = TypeVar("_Kind", bound=AnyNetwork)

# The rest of the package sees inside a network only through functions such as those below. They are
# not attributes, because a network's attributes without an underscore are a promise to users.


def from_parts(kind: type[_Kind], parts: NamedTuple) -> _Kind:
    network = object.__new__(kind)
    network._fill(parts)
    return network


def edges_of(net: AnyNetwork) -> Graph | ContactLog:
    """The edges or the contacts as the kernels take them. A node is its position in the labels."""
    return net._graph


def check_beta(net: AnyNetwork, old: Floats, beta: float, by_rate: str) -> None:
    """Refuse a `beta` that takes an `old` probability above 1, and point to `by_rate`."""
    if (largest := float(old.max(initial=0))) * beta > 1:
        raise InputError(
            f"{spell('beta', beta)} takes the probability of {net._pair(int(old.argmax()))} "
            f"from {largest:g} to {largest * beta:g}, above 1; beta can be at most "
            f"{1 / largest!r}, and {by_rate} multiplies the rates, which have no limit"
        )


def check_lowered(probabilities: Callable[[], Floats], escape: float, what: str) -> None:
    """Refuse `what`, under which an edge of the highest rate fails with the probability `escape`.

    The real rate of that edge may be any higher one, which would fail less often.
    """
    if escape > _MOST_ERROR and (count := np.count_nonzero(probabilities() == BELOW_1)):
        raise InputError(
            f"{what} needs the rate of every edge, but in {count:,} of them it is above "
            f"{HIGHEST_RATE:.1f}, which a probability cannot hold; build the network with a lower "
            "rate or probability for each contact, and raise the factor or the period to match"
        )


def all_certain(net: AnyNetwork) -> bool:
    """Whether some probability is 1, and all others are 1 or 0."""
    p = net._graph.probabilities()
    return bool(p.any() and ((p == 1) | (p == 0)).all())


def labels_of(net: AnyNetwork) -> pl.Series:
    """The sorted labels."""
    return net._labels


def label_of(net: AnyNetwork, index: int | np.integer[Any]) -> Any:
    return net._labels[int(index)]


def was_mirrored(net: AnyNetwork) -> bool:
    """Whether some of the rows that it was built from were undirected."""
    return net._mirrored


def how_read(net: AnyNetwork) -> str | None:
    """The kind of file that it came from, and where its probabilities came from."""
    return net._reading


class Direction(NamedTuple):
    """Which way the edges run, with one node from which a wrong direction is seen at once."""

    kind: Literal["directed", "undirected", "partly undirected"]
    # The node with the most out-edges, and their number.
    hub: Any
    out_degree: int


def direction(net: AnyNetwork) -> Direction:
    """The direction of a network that has an edge."""
    graph = edges_of(net)
    degrees = np.diff(graph.offsets())
    hub = label_of(net, degrees.argmax()), int(degrees.max())
    if not net._mirrored:
        return Direction("directed", *hub)
    balanced = np.array_equal(np.bincount(graph.targets(), minlength=net.n_nodes), degrees)
    balanced &= MIXED not in net._notes["kind"]
    return Direction("undirected" if balanced else "partly undirected", *hub)


def check_format(subject: str, found: object, latest: int) -> None:
    if found not in range(1, latest + 1):
        raise InputError(
            f"{subject} pickled in format {shown(found)}, and this release reads formats up to "
            f"{latest}; save the edges and nodes with the release that made the pickle"
        )


def stored(frame: pl.DataFrame) -> Stored:
    """The frame in a form that outlives the release of Polars that wrote it."""
    return [(c.name, c.to_list() if c.dtype == pl.Object else _arrow(c)) for c in frame]


def _arrow(column: pl.Series) -> bytes:
    frame = column.alias("values").to_frame()
    return frame.write_ipc(None, compat_level=pl.CompatLevel.oldest()).getvalue()


def restored(columns: Stored) -> pl.DataFrame:
    return pl.DataFrame(
        [
            pl.Series(name, cells, dtype=pl.Object)
            if isinstance(cells, list)
            else pl.read_ipc(cells).to_series().alias(name)
            for name, cells in columns
        ]
    )
