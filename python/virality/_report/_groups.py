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
# The share of a group that is reached, in a result of `risk`. Given starting nodes count, or else
# the group in which an outbreak begins would seem the safest.
SHARE = (pl.col("risk") + pl.col("starts")).mean()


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
        starts = pl.lit(False) if start is None else pl.col("node").is_in(start.implode())
        members = members.with_columns(starts=starts)
        if not individuals:
            members = _pooled(members)
        self._groups = (
            members.group_by("name")
            .len()
            .sort("len", "name", descending=[True, False], nulls_last=True)
            .with_row_index("place")
        )
        self._members = members.join(
            self._groups, on="name", nulls_equal=True, maintain_order="left"
        ).select("node", "place", "starts")
        self.places, self.starts = self._members["place"], self._members["starts"]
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


def _pooled(members: pl.DataFrame) -> pl.DataFrame:
    """The members, where no name is left to a group that is small or is named after a node."""

    def words(text: pl.Expr) -> pl.Expr:
        return (" " + text.str.to_lowercase() + " ").str.replace_all(r"[\s\p{P}]+", " ")

    # Years, classes and wards have small numbers and letters, which are labels only by chance.
    labels = words(pl.lit(pl.Series(map(str, members["node"]), dtype=pl.String)))
    labels = labels.filter(~labels.str.contains(r"^( \d\d?| [a-z])? $"))
    is_label = words(pl.col("name")).str.contains_any(labels.implode())
    # The fate of those who start is known, so they hide nobody else.
    size, others = pl.col("size"), pl.col("others")
    hides = (size >= SMALLEST) & ((others == 0) | (others >= SMALLEST))
    groups = members.group_by("name").agg(size=pl.len(), others=(~pl.col("starts")).sum())
    named = groups.filter(hides, ~is_label).sort("size", "name")
    # The pool takes in the smallest groups, until it is empty or hides its members too.
    for taken in range(named.height + 1):
        pool = groups["size", "others"].sum() - named["size", "others"][taken:].sum()
        if pool.select(hides | (size == 0)).item():
            break
    kept = named["name"][taken:].implode()
    return members.with_columns(pl.when(pl.col("name").is_in(kept)).then("name"))
