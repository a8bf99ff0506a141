"""Where a result goes: a table to a terminal, CSV to a pipe, and a file by its extension."""

import math
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import IO, Annotated, Any, ClassVar

import polars as pl
from typer import Option

from virality._base import _files
from virality._base._csv_text import escaped, quoted, write_rows
from virality._base._wording import HIDDEN, counted, visible
from virality._cli import _xlsx
from virality._cli._messages import say
from virality._errors import InputError
from virality._networks._contacts import Contacts
from virality._networks._network import Network
from virality._networks._tables._labels import is_text
from virality._networks._write._types import printed
from virality._networks._write._xml import node_columns

_TABLES = (".csv", ".tsv", ".parquet", ".json", ".xlsx")
_NETWORKS = (".gexf", ".graphml")
_HELP = "Write a .csv, .tsv, .parquet, .json or .xlsx file."
_WAY_OUT = "choose another path for -o"
_ROWS_AT_ONCE = 100_000
_UNWRITABLE = (pl.List, pl.Array, pl.Struct, pl.Object, pl.Binary, pl.Duration)
_DIGITS = 4

check_writable = partial(_files.check_writable, way_out=_WAY_OUT)
write_whole = partial(_files.write_whole, way_out=_WAY_OUT)


@dataclass(frozen=True)
class Output:
    topic: ClassVar[str] = "Output"
    extensions: ClassVar[tuple[str, ...]] = _TABLES

    output: Annotated[str | None, Option("-o", "--output", metavar="OUT", help=_HELP)] = None
    raw_labels: Annotated[
        bool,
        Option("--raw-labels", help="In CSV, keep text that a spreadsheet or terminal would run."),
    ] = False

    @property
    def path(self) -> Path | None:
        return None if self.output is None or self.output == "-" else Path(self.output)

    @property
    def extension(self) -> str | None:
        return None if self.path is None else self.path.suffix.lower()

    @property
    def on_terminal(self) -> bool:
        return self.path is None and sys.stdout.isatty()

    def check(self, inputs: Iterable[str | None]) -> None:
        if self.path is None:
            if sys.stdout is None:
                raise InputError("standard output is closed; name a file with -o")
            return
        if self.extension not in self.extensions and not self.path.is_dir():
            cause = f"cannot tell the format of {self.output!r}"
            if self.extension in _NETWORKS:
                cause = f"{self.output!r} would hold a network, which only `virality rank` writes"
            raise InputError(f"{cause}; end its name in one of {', '.join(self.extensions)}")
        check_writable(self.path, inputs)
        if self.extension == ".xlsx":
            _xlsx.library()

    def write(self, frame: pl.DataFrame) -> None:
        if self.path is not None:
            write_whole(self.path, partial(self._encode, frame))
            say(f"wrote {counted(len(frame), 'row')} to {self.output}")
        elif self.on_terminal:
            self.show(_table_lines(frame))
        else:
            # A reader that has seen enough, such as `head`, is no error.
            with suppress(BrokenPipeError):
                write_csv(frame, sys.stdout.buffer, raw=self.raw_labels, piped=True)
                sys.stdout.buffer.flush()

    def show(self, lines: Iterable[str]) -> None:
        encoding = sys.stdout.encoding
        for line in lines:
            print(line.encode(encoding, "backslashreplace").decode(encoding))

    def _encode(self, frame: pl.DataFrame, file: IO[bytes]) -> None:
        if self.extension == ".xlsx":
            _xlsx.write(frame, file)
        elif self.extension == ".parquet":
            # Through memory, so that a full disk is an OSError and not one of Polars' own.
            as_text(frame, pl.Object).write_parquet(buffer := BytesIO())
            file.write(buffer.getbuffer())
        elif self.extension == ".json":
            file.write(as_text(frame, pl.Object, pl.Binary).write_json().encode() + b"\n")
        else:
            separator = "\t" if self.extension == ".tsv" else ","
            write_csv(frame, file, raw=self.raw_labels, separator=separator)


@dataclass(frozen=True)
class RankingOutput(Output):
    """A ranking may also go into a file of the network, as attributes of its nodes."""

    extensions: ClassVar[tuple[str, ...]] = _TABLES + _NETWORKS

    output: Annotated[
        str | None,
        Option(
            "-o",
            "--output",
            metavar="OUT",
            help=f"{_HELP} A .gexf or .graphml file gets the network with the ranking, for Gephi.",
        ),
    ] = None

    def check_network(self, net: Network | Contacts) -> None:
        """Refuse labels and attributes that the file cannot hold, before they are ranked."""
        if self.extension in _NETWORKS:
            node_columns(net)

    def write_ranking(self, net: Network | Contacts, ranking: pl.DataFrame) -> None:
        if self.path is None or self.extension not in _NETWORKS:
            self.write(ranking)
            return
        if isinstance(net, Contacts):
            net = net.merged()
            say(
                f"note: {self.output} gets the merged network, in which the contacts of a pair are "
                "one edge without times; the ranking follows the order in time"
            )
        # An absolute path, so that the library expands no ~ in the one that was checked.
        net.write(self.path.absolute(), scores=ranking)
        say(
            f"wrote {counted(net.n_nodes, 'node')}, {len(ranking):,} of them ranked, and "
            f"{counted(net.n_edges, 'edge')} to {self.output}"
        )


def write_csv(
    frame: pl.DataFrame, file: IO[bytes], *, raw: bool, piped: bool = False, separator: str = ","
) -> None:
    """Write UTF-8 whose text stays text, in a spreadsheet and on a terminal.

    A pipe may end on a terminal, so there control characters are spelled out.
    """
    frame = as_text(frame, *_UNWRITABLE)
    names, columns, changed = pl.Series(frame.columns), frame.get_columns(), 0

    def cells(column: pl.Series) -> pl.Series:
        nonlocal changed
        if not is_text(column.dtype):
            return column
        text = column.alias("").cast(pl.String)
        harmless = text if raw else escaped(_spelled_out(text) if piped else text)
        changed += int((harmless != text).sum())
        return quoted(harmless)

    header = cells(names)
    frame = pl.DataFrame({str(i): cells(column) for i, column in enumerate(columns)})
    if changed:
        say(
            f"note: {counted(changed, 'cell')} that a spreadsheet or terminal would run got a "
            "leading ' or a backslash; --raw-labels keeps them as they are"
        )
    write_rows(file, header, frame.iter_slices(_ROWS_AT_ONCE), separator)


def as_text(frame: pl.DataFrame, *dtypes: type[pl.DataType]) -> pl.DataFrame:
    """`frame` with its columns of these types as Python prints them."""
    return pl.DataFrame([printed(column) if column.dtype in dtypes else column for column in frame])


def _spelled_out(text: pl.Series) -> pl.Series:
    odd = text.filter(text.str.contains(HIDDEN)).unique()
    return text.replace({label: visible(label, keep="\t\n") for label in odd}) if len(odd) else text


def _table_lines(frame: pl.DataFrame) -> Iterator[str]:
    """A header and a line for each row, as aligned plain text. Nothing in a cell is markup."""
    for cells in zip(*map(_column, frame), strict=True):
        yield "  ".join(cells).rstrip()


def record_lines(frame: pl.DataFrame) -> Iterator[str]:
    """A line for each column of a frame of one row."""
    width = max(map(len, frame.columns))
    for name, value in frame.row(0, named=True).items():
        shown = f"{value:.{_DIGITS}g}" if isinstance(value, float) else _cell(value)
        yield f"{name:<{width}}  {shown}"


def _column(column: pl.Series) -> list[str]:
    # Rich's own tables take 60 times as long, which is a minute for a large ranking.
    from rich.cells import cell_len

    rounded = column.dtype.is_float() and column.name != "node"
    values = _rounded(column) if rounded else map(_cell, column.to_list())
    cells = [visible(column.name), *values]
    widths = [cell_len(cell) for cell in cells]
    widest = max(widths)
    pairs = ((cell, " " * (widest - width)) for cell, width in zip(cells, widths, strict=True))
    if column.dtype.is_numeric():
        return [gap + cell for cell, gap in pairs]
    return [cell + gap for cell, gap in pairs]


def _rounded(column: pl.Series) -> Iterator[str]:
    """One number of decimals for the column, except where that would hide a small value."""
    sizes = [abs(v) for v in column if v and math.isfinite(v)]
    decimals = max(2, _DIGITS - math.ceil(math.log10(max(sizes, default=1))))
    for value in column:
        if value is None:
            yield _cell(value)
        elif value and (decimals > 8 or not 10**-decimals <= abs(value) < 1e15):
            yield f"{value:.2e}"
        else:
            yield f"{value:.{decimals}f}"


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else visible(str(value))
