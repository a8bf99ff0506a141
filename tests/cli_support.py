"""Ways to run the command line: in this process, or in one of its own."""

import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from io import BytesIO, StringIO, TextIOWrapper
from pathlib import Path
from typing import NamedTuple

import polars as pl

from virality._cli import main

OFFICE = Path(__file__).parents[1] / "examples" / "data" / "office.csv"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def table(self):
        assert self.status == 0, self.err
        return pl.read_csv(self.out.encode(), infer_schema_length=None)

    @property
    def error(self):
        """The last line of a refusal, which writes nothing to stdout."""
        assert (self.status, self.out) == (2, ""), self.err
        return self.err.splitlines()[-1]


def cli(*words, terminal=False):
    out, err = TextIOWrapper(BytesIO(), encoding="utf-8", newline=""), StringIO()
    out.isatty = lambda: terminal
    with redirect_stdout(out), redirect_stderr(err):
        status = main([str(word) for word in words])
    return Outcome(status, out.buffer.getvalue().decode(), err.getvalue())


def spawn(*words, **options):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-m", "virality", *map(str, words)], **pipes | options)


def saved(folder, lines, name="edges.csv"):
    """A file whose lines are separated by " / " in `lines`."""
    path = folder / name
    path.write_text(lines.replace(" / ", "\n") + "\n", encoding="utf-8")
    return path
