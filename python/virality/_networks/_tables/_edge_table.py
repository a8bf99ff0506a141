"""An edge table with what its origin says about it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Flags, Singles
from virality._base._findings import Note

Place: TypeAlias = Callable[[int], str]
"""Names a row of a table, by its index, the way that the user would look for it."""


def row_place(row: int) -> str:
    return f"row {row + 1} (index {row})"


MIXED = "directed row among undirected ones"
TIME_MERGED = "time merged"
"""The kind of note that a reader adds where the edges have several times."""


class Observations(NamedTuple):
    """For each row or edge, the observed events that its probability rests on."""

    counts: Singles
    """Infinite where the probability counts as exact."""
    mirrored: Flags
    """Whether the opposite direction rests on the same events."""

    def of(self, chosen: np.ndarray[Any, Any]) -> "Observations":
        return Observations(self.counts[chosen], self.mirrored[chosen])


@dataclass(frozen=True)
class RowOptions:
    """The options that make rows of a table, which `Network` describes. Making them checks them."""

    probability: object = None
    nodes: Any = None
    undirected: bool | None = None
    reverse: bool = False
    repeats: str | None = None
    observations: object = None
    source: object = None
    target: object = None
    missing: Any = None
    split: str | bool | None = None

    def __post_init__(self) -> None:
        _options.flag("undirected", False if self.undirected is None else self.undirected)
        _options.flag("reverse", self.reverse)
        if self.repeats is not None:
            _options.choice("repeats", self.repeats, ("combine", "max", "error"))
        if self.split not in (None, False) and not (isinstance(self.split, str) and self.split):
            raise _options.refusal("split", "a separator such as ',', or False", self.split)


@dataclass
class Table:
    edges: pl.DataFrame
    nodes: pl.DataFrame | None = None
    """The nodes that the origin lists, with their attributes."""
    ends: tuple[str, str] | None = None
    """The source and target columns, where the format defines them."""
    weight: str | None = None
    """The column of edge values, where the format defines it."""
    times: tuple[str, ...] = ()
    """If it is read as a log, the columns that hold the times and the ends of its contacts."""
    open_times: frozenset[str] = frozenset()
    """Those in which a gap means from the log's first time, or to its last."""
    hazards: str | None = None
    """The column of hazards, if it holds the contacts of a log that has them."""
    observations: Observations | None = None
    """Those of its rows, if it holds the edges of a network that has some."""
    notes: list[Note] = field(default_factory=list)
    place: Place = row_place
    description: str | None = None
    """The kind of file, such as "comma-separated text"."""
    states_direction: bool = False
    """Whether the origin says which way the edges run."""
    exact: bool = False
    """Whether it holds a graph that was built before, so that its labels are beyond doubt."""
    untyped: bool = False
    """Whether its cells had no types, so that labels are integers if all of them look so."""
    bare_na: bool = False
    """Whether NA stands without quotes among labels that have them, as R writes a gap."""
    unusable: dict[str, str] = field(default_factory=dict)
    """The columns that no probability may depend on, each with the refusal."""

    def drop_rows(self, unwanted: pl.Series, kind: str) -> None:
        """Leave out some rows, with a note."""
        if unwanted.any():
            self.notes.append(Note(kind, int(unwanted.sum()), self.place(unwanted.arg_true()[0])))
            self.take_rows((~unwanted).arg_true().to_numpy())

    def take_rows(self, rows: np.ndarray[Any, Any]) -> None:
        """Keep these rows, which may repeat. Messages still name the place of each."""
        place, self.edges = self.place, self.edges[rows]
        self.place = lambda row: place(int(rows[row]))
        self.observations = self.observations and self.observations.of(rows)
