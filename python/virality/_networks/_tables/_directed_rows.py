"""The rows of an edge table once they are turned, rid of self-loops and mirrored."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from virality._base._arrays import Flags, Floats, Indices, Singles
from virality._base._findings import Note, tell_notes
from virality._base._options import doubt
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables import _columns
from virality._networks._tables._edge_table import Table
from virality._networks._tables._labels import is_text, shown_pair
from virality._networks._tables._to_polars import first_line

Origins: TypeAlias = np.ndarray[Any, np.dtype[np.intp]]

_NUMBER_LIKE = r"^[-+]?[\d.,]+ ?%?$"


@dataclass
class Rows:
    table: Table
    ends: tuple[str, str]
    nodes: pl.DataFrame
    """The labels, as `node`, and the attributes of the nodes."""
    sources: Indices
    targets: Indices
    origins: Origins | None = None
    """Each row's index in the table; None while they are the table's own rows."""
    turned: bool = False
    """Whether the table's own rows run from its target column to its source column."""
    mirrors: int = 0
    """How many rows, at the end, are mirror images."""
    undirected: Flags | None = None
    """Which of the table's rows are undirected, if any are."""
    used: set[str] = field(default_factory=set)
    """The columns that the probabilities depend on."""
    counts: Singles | None = None
    """The events behind each row's probability, if the probability model knows them."""
    hazards: Floats | None = None
    """Each row's −ln(1 − p), if the probability model knows it. A p near 1 cannot hold it."""
    lengths: Callable[[object, Origins | None], Floats] | None = None
    """If contacts last: how long some rows of the table do, in units of a duration."""

    @property
    def labels(self) -> pl.Series:
        return self.nodes["node"]

    def are_mirrored(self) -> Flags:
        """For each row, whether it is one of the two directions of an undirected row."""
        if self.undirected is None:
            return np.zeros(len(self), np.bool_)
        return self.undirected[self.origins]

    def __len__(self) -> int:
        return len(self.sources)

    def pair(self, source: int, target: int) -> str:
        return shown_pair(self.labels, source, target)

    def place(self, row: int) -> str:
        """Where a row came from, and its edge."""
        origin = row if self.origins is None else self.origins[row]
        return f"{self.table.place(int(origin))}, {self.pair(self.sources[row], self.targets[row])}"

    def node_columns(self) -> list[str]:
        """The attributes of the nodes at both ends, unless the table has a column of that name."""
        names = (f"{end}_{name}" for name in self.nodes.columns[1:] for end in ("source", "target"))
        return [name for name in names if name not in self.table.edges.columns]

    def named(self, name: str, option: str) -> str:
        """The column that an option names."""
        if name in self.node_columns():
            return name
        return _columns.named_column(self.table.edges, name, option)

    def use(self, name: str) -> pl.Series:
        """A column on which the probabilities depend."""
        if name in self.table.unusable:
            doubt(self.table.unusable[name])
        self.used.add(name)
        if (self.turned or self.mirrors) and name not in self._partners and self._of_an_end(name):
            doubt(
                f"column {shown(name)} keeps its value where a row is reversed or mirrored; if it "
                "is about one end, name it and its counterpart like source_age and target_age, or "
                f"give the attribute in {spell('nodes')}"
            )
        return self.column(name)

    def _of_an_end(self, name: str) -> bool:
        """Whether a column may be about an end: `source_age`, or `age1` beside `id1` and `id2`."""
        columns = self.table.edges.columns
        numbered = {end[-1:] for end in self.ends} == {"1", "2"} and name not in self.ends
        twins = numbered and name[-1:] in "12" and {f"{name[:-1]}{i}" for i in "12"} <= {*columns}
        return name in columns and (twins or re.match("(?i)(source|target)_", name) is not None)

    def column(self, name: str) -> pl.Series:
        """A column for these rows. One that is about an end follows that end when a row turns."""
        if name not in self.table.edges.columns:
            end, _, attribute = name.partition("_")
            nodes = self.sources if end == "source" else self.targets
            return self.nodes[attribute].alias(name).gather(nodes)
        partner = self._partners.get(name) if self.turned or self.mirrors else None
        if partner is None:
            return self._stored(name)
        own, other = (
            self._stored(n) for n in ((partner, name) if self.turned else (name, partner))
        )
        if not self.mirrors:
            return own.alias(name)
        parts = own[: -self.mirrors], other[-self.mirrors :]
        if own.dtype != other.dtype and is_text(own.dtype):
            parts = parts[0].cast(pl.String), parts[1].cast(pl.String)
        try:
            return pl.concat([p.to_frame(name) for p in parts], how="vertical_relaxed").to_series()
        except pl.exceptions.PolarsError:
            raise InputError(
                f"columns {shown(own.name)} ({own.dtype}) and {shown(other.name)} ({other.dtype}) "
                "change places in a mirrored row; cast them to one type"
            ) from None

    @cached_property
    def _partners(self) -> dict[str, str]:
        return _columns.partners(self.table.edges.columns, self.ends)

    def _stored(self, name: str) -> pl.Series:
        column = self.table.edges[name]
        return column if self.origins is None else column.gather(self.origins)

    def reverse(self) -> None:
        self.sources, self.targets, self.turned = self.targets, self.sources, True

    def drop_self_loops(self) -> None:
        if (loops := self.sources == self.targets).any():
            node, kept = int(self.sources[loops].min()), ~loops
            self.origins = np.flatnonzero(kept)
            self.sources, self.targets = self.sources[kept], self.targets[kept]
            note = Note("self-loop dropped", int(loops.sum()), self.pair(node, node))
            self.table.notes.append(note)

    def described(self, origin: str) -> tuple[pl.DataFrame, pl.DataFrame, bool, str | None]:
        """A network's nodes and notes, whether it was mirrored, and how it was read."""
        reading = self.table.description and f"{self.table.description}, {origin}"
        return self.nodes, tell_notes(self.table.notes), self.undirected is not None, reading

    def mirror(self, flags: Flags) -> None:
        """Add the reverse of the flagged rows of the table."""
        self.undirected = flags
        origins = np.arange(len(self)) if self.origins is None else self.origins
        chosen = flags[origins]
        sources, targets = self.targets[chosen], self.sources[chosen]
        self.mirrors = len(sources)
        self.origins = np.concatenate([origins, origins[chosen]])
        self.sources = np.concatenate([self.sources, sources])
        self.targets = np.concatenate([self.targets, targets])

    def drop(self, origins: np.ndarray[Any, Any]) -> None:
        """Leave out these undirected rows of the table, and their mirror images."""
        assert self.origins is not None
        kept = ~np.isin(self.origins, origins)
        self.sources, self.targets = self.sources[kept], self.targets[kept]
        self.origins, self.mirrors = self.origins[kept], self.mirrors - len(origins)

    def numbers(self, column: pl.Series, what: str) -> Floats:
        """One value for each row as floats, refused if any is missing or not a number."""
        if is_text(column.dtype):
            column = column.cast(pl.String)
        if column.dtype == pl.Object:
            column = pl.Series([None if value is None else str(value) for value in column])
        if column.dtype == pl.String:
            values = column.str.strip_chars().cast(pl.Float64, strict=False)
        elif column.dtype.is_numeric() or column.dtype == pl.Null:
            values = column.cast(pl.Float64)
        else:
            way = ", such as .dt.total_seconds()" if column.dtype == pl.Duration else ""
            raise InputError(
                f"{what} is {column.dtype}, not a number; convert it with a Polars expression{way}"
            )
        result: Floats = np.ascontiguousarray(values.to_numpy())
        if len(result) and np.isnan(result.min()):
            row = int(np.isnan(result).argmax())
            if column.dtype == pl.String:
                row = _worst_text(column, values)
            found = "is missing" if column[row] is None else f"is {shown(column[row])}"
            way_out = "put a number there or drop the row"
            if isinstance(column[row], str) and re.fullmatch(_NUMBER_LIKE, column[row]):
                way_out = "write numbers with a decimal point, and without thousands separators"
            raise InputError(f"{what} {found} at {self.place(row)}; {way_out}")
        return result


def pair_keys(sources: Indices, targets: Indices) -> pl.Series:
    """One number for each ordered pair of nodes."""
    return pl.Series(sources.astype(np.uint64) << 32 | targets)


def _worst_text(text: pl.Series, values: pl.Series) -> int:
    """The first row that is no number in any notation, or else the first that did not parse."""
    failed = values.fill_nan(None).is_null()
    words = failed & ~text.str.contains(_NUMBER_LIKE).fill_null(False)
    return int((words if words.any() else failed).arg_true()[0])


def computed(rows: Rows, expression: pl.Expr, what: str) -> pl.Series:
    """The value of the expression for each row. `what` names it in errors."""
    ends = {"source": rows.sources, "target": rows.targets}
    named = expression.meta.root_names()
    # Node attributes come only by name, so that a selector still means the table's own columns.
    names = [*rows.table.edges.columns, *(name for name in rows.node_columns() if name in named)]
    frame = pl.DataFrame(
        [rows.labels.gather(nodes).alias(end) for end, nodes in ends.items()]
        + [rows.use(n) if n in named else rows.column(n) for n in names if n not in ends]
    )
    return of_frame(frame, expression, what, rows.node_columns())


def of_frame(
    frame: pl.DataFrame,
    expression: pl.Expr,
    what: str,
    others: Sequence[str] = (),
    unit: str = "rows",
) -> pl.Series:
    """The value for each row of `frame`. An error lists the `others` that may be named."""
    try:
        result = frame.select(expression)
    except pl.exceptions.PolarsError as error:
        shared = ", ".join(map(shown, others[:12]))
        raise InputError(
            f"{what} failed: {first_line(error)}; {_columns.listing(frame)}"
            + (f"; the nodes add {shared}" if shared else "")
        ) from error
    if result.width != 1 or result.height not in (1, len(frame)):
        raise InputError(
            f"{what} must give one value for each of the {len(frame):,} {unit}, "
            f"not {result.height:,} rows of {result.width} columns"
        )
    column = result.to_series().alias("")
    return column if column.len() == len(frame) else column.new_from_index(0, len(frame))
