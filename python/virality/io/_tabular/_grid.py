"""Cells in rows and columns, from delimited text or from a worksheet."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import polars as pl

from virality._networks._tables._edge_table import Note, Place

SAMPLE_ROWS = 1000


class Row(NamedTuple):
    """A row that is not empty."""

    line: int
    offset: int
    cells: list[str]
    quoted: bool = False
    """Whether its first cell is in quotes."""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def marked(self) -> bool:
        """Whether it starts as a comment does."""
        return not self.quoted and self.cells[0].startswith(("#", "%"))


@dataclass
class Body:
    """The rows of a table. A column is text, or the numbers that its text plainly spells."""

    columns: list[pl.Series]
    place: Place
    notes: list[Note] = field(default_factory=list)
    doubtful: list[int] = field(default_factory=list)
    """The lines that were skipped as comments, but would pass for rows."""
    quoted: list[int] = field(default_factory=list)
    """For each column of a text, how many of its cells were in quotes."""
    ragged: int | None = None
    """The first line whose number of fields is not that of the table."""
    swallowed: list[tuple[int, int]] = field(default_factory=list)
    """The first and the last line of each row whose quotes hold lines that would pass for rows."""


class Grid(Protocol):
    sample: list[Row]
    """The first rows, comments included."""
    separator: str | None
    """Empty for runs of blanks, and None for a worksheet."""

    def body(
        self, first: Row, width: int, labels: list[int], *, header: bool, needed: int | None = None
    ) -> Body:
        """The rows from `first` on. The columns `labels` are text or plain integers.

        With `needed`, the fields after that many may vary in number.
        """
