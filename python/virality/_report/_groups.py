"""The groups of nodes by which a report is broken down."""

from collections import Counter
from typing import Any, NamedTuple

import polars as pl

from virality._base._wording import spell
from virality._errors import InputError
from virality._networks._base_class import AnyNetwork, labels_of
from virality._networks._nodes import node_attribute

# The largest groups get a colour each, and a few more get a row in the tables.
COLOURED = 7
LISTED = 24
# On a page without individuals, no group is smaller.
SMALLEST = 5


class Group(NamedTuple):
    """The group at this `place` from the largest. Nodes without a group have the `name` None."""

    place: int
    name: str | None
    size: int

    @property
    def colour(self) -> int | None:
        return self.place if self.place < COLOURED and self.name is not None else None


class Groups:
    def __init__(
        self, net: AnyNetwork, group: str | pl.Expr, individuals: bool, start: pl.Series | None
    ) -> None:
        column = node_attribute(net, group, "group")
        try:
            names = column.cast(pl.String) if not column.dtype.is_nested() else None
        except pl.exceptions.PolarsError:
            names = None
        if names is None:
            raise InputError(
                f"{spell('group')} needs one name or number for each node, not {column.dtype}"
            )
        members = pl.DataFrame({"node": labels_of(net), "name": names.replace("", None)})
        if not individuals:
            members = _pooled(members, start)
        self._groups = (
            members.group_by("name")
            .len()
            .sort("len", "name", descending=[True, False], nulls_last=True)
            .with_row_index("place")
        )
        self._members = members.join(
            self._groups, on="name", nulls_equal=True, maintain_order="left"
        ).select("node", "place")
        self.places = self._members["place"]
        self.title = group if isinstance(group, str) else "group"
        self.count = self._groups.height
        self.listed = [Group(*row) for row in self._groups.head(LISTED).rows()]

    def of(self, table: pl.DataFrame) -> list[Group]:
        """The group of each row's node."""
        places = self._placed(table.select("node"))["place"]
        return [Group(*row) for row in self._groups[places].rows()]

    def tally(self, table: pl.DataFrame) -> list[tuple[Group, int]]:
        """How many of the table's nodes each group has, with the most first."""
        return Counter(self.of(table)).most_common()

    def summarise(self, table: pl.DataFrame, **columns: pl.Expr) -> list[dict[str, Any]]:
        """A row for each listed `group`, with these aggregates of its nodes in the table."""
        placed = self._placed(table)
        # Each part is added up alone, since the order of a grouped sum depends on the threads.
        parts = (placed.filter(place=group.place).select(**columns) for group in self.listed)
        return [
            {"group": group, **part.row(0, named=True)}
            for group, part in zip(self.listed, parts, strict=True)
        ]

    def _placed(self, table: pl.DataFrame) -> pl.DataFrame:
        return table.join(self._members, on="node", maintain_order="left")


def _pooled(members: pl.DataFrame, start: pl.Series | None) -> pl.DataFrame:
    """The members, where no name is left to a group that is small or is named after a node.

    The nodes that start have no risk, so they hide nobody, and do not count.
    """
    others = members if start is None else members.filter(~pl.col("node").is_in(start.implode()))
    name, labels = pl.col("name"), pl.Series(map(str, members["node"]), dtype=pl.String)
    # Years and wards have small numbers, which are labels only by chance.
    is_label = name.is_in(labels.implode()) & ~name.str.contains(r"^\d\d?$")
    named = others.drop_nulls("name").group_by("name").len().sort("len", "name")
    named = named.filter(pl.col("len") >= SMALLEST, ~is_label)
    kept = named["name"][int(0 < others.height - named["len"].sum() < SMALLEST) :]
    return members.with_columns(pl.when(name.is_in(kept.implode())).then(name))
