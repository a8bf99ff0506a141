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


class Group(NamedTuple):
    """The group at this `place` from the largest. Nodes without a group have the `name` None."""

    place: int
    name: str | None
    size: int

    @property
    def colour(self) -> int | None:
        return self.place if self.place < COLOURED and self.name is not None else None


class Groups:
    def __init__(self, net: AnyNetwork, group: str | pl.Expr) -> None:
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
        self._groups = (
            members.group_by("name")
            .len()
            .sort("len", "name", descending=[True, False], nulls_last=True)
            .with_row_index("place")
        )
        self._members = members.join(
            self._groups, on="name", nulls_equal=True, maintain_order="left"
        ).select("node", "place")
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

    def holds(self, group: Group) -> pl.Series:
        """For each node of the network, whether it is in the group."""
        return self._members["place"] == group.place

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
