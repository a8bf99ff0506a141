"""Where a result goes: a table to a terminal, CSV to a pipe, and a file by its extension."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import IO, Annotated, ClassVar

import polars as pl
from typer import Option

from virality._base import _files
from virality._base._wording import counted
from virality._cli import _csv, _terminal, _xlsx
from virality._cli._messages import tell
from virality._errors import InputError
from virality._networks._contacts import Contacts
from virality._networks._network import Network
from virality._networks._write._xml import node_columns

_TABLES = (".csv", ".tsv", ".parquet", ".json", ".xlsx")
_NETWORKS = (".gexf", ".graphml")
_HELP = "Write a .csv, .tsv, .parquet, .json or .xlsx file."
_WAY_OUT = "choose another path for -o"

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
            tell(f"wrote {counted(len(frame), 'row')} to {self.output}")
        elif self.on_terminal:
            self.show(_terminal.table(frame))
        else:
            # A reader that has seen enough, such as `head`, is no error.
            with suppress(BrokenPipeError):
                _csv.write(frame, sys.stdout.buffer, raw=self.raw_labels, piped=True)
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
            _csv.as_text(frame, pl.Object).write_parquet(buffer := BytesIO())
            file.write(buffer.getbuffer())
        elif self.extension == ".json":
            file.write(_csv.as_text(frame, pl.Object, pl.Binary).write_json().encode() + b"\n")
        else:
            separator = "\t" if self.extension == ".tsv" else ","
            _csv.write(frame, file, raw=self.raw_labels, separator=separator)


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
            tell(
                f"note: {self.output} gets the merged network, in which the contacts of a pair are "
                "one edge without times; the ranking follows the order in time"
            )
        # An absolute path, so that the library expands no ~ in the one that was checked.
        net.write(self.path.absolute(), scores=ranking)
        tell(
            f"wrote {counted(net.n_nodes, 'node')}, {len(ranking):,} of them ranked, and "
            f"{counted(net.n_edges, 'edge')} to {self.output}"
        )
