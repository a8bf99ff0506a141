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

from virality._base._text import counted
from virality._cli import _csv, _terminal
from virality._cli._files import check_writable, write_whole
from virality._cli._messages import tell
from virality._errors import InputError

_EXTENSIONS = (".csv", ".tsv", ".parquet", ".json")


@dataclass(frozen=True)
class Output:
    topic: ClassVar[str] = "Output"

    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="OUT", help="Write a .csv, .tsv, .parquet or .json file."),
    ] = None
    raw_labels: Annotated[
        bool,
        Option("--raw-labels", help="In CSV, keep text that a spreadsheet or terminal would run."),
    ] = False

    @property
    def path(self) -> Path | None:
        return None if self.output is None or self.output == "-" else Path(self.output)

    @property
    def on_terminal(self) -> bool:
        return self.path is None and sys.stdout.isatty()

    def check(self, inputs: Iterable[str | None]) -> None:
        if self.path is None:
            if sys.stdout is None:
                raise InputError("standard output is closed; name a file with -o")
            return
        if self.path.suffix.lower() not in _EXTENSIONS and not self.path.is_dir():
            raise InputError(
                f"cannot tell the format of {self.output!r}; "
                f"end its name in one of {', '.join(_EXTENSIONS)}"
            )
        check_writable(self.path, inputs)

    def write(self, frame: pl.DataFrame) -> None:
        if self.path is not None:
            write_whole(self.path, partial(self._encode, frame, self.path.suffix.lower()))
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

    def _encode(self, frame: pl.DataFrame, extension: str, file: IO[bytes]) -> None:
        if extension == ".parquet":
            # Through memory, so that a full disk is an OSError and not one of Polars' own.
            _csv.as_text(frame, pl.Object).write_parquet(buffer := BytesIO())
            file.write(buffer.getbuffer())
        elif extension == ".json":
            file.write(_csv.as_text(frame, pl.Object, pl.Binary).write_json().encode() + b"\n")
        else:
            separator = "\t" if extension == ".tsv" else ","
            _csv.write(frame, file, raw=self.raw_labels, separator=separator)
