"""Ways to run the command line: in this process, or in one of its own."""

import re
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from importlib.metadata import entry_points
from io import BytesIO, StringIO, TextIOWrapper
from pathlib import Path
from typing import NamedTuple

import polars as pl

OFFICE = Path(__file__).parents[1] / "examples" / "data" / "office.csv"
CENTRALITIES = ["degree", "k_shell", "h_index", "eigenvector", "katz", "non_backtracking"]

main = entry_points(group="console_scripts")["virality"].load()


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


def commands():
    """The commands that the help lists."""
    return re.findall(r"^  (\w+)", cli("--help").out.partition("Commands:")[2], re.MULTILINE)


def options_of(command):
    """For each option in the help of `command`, its flags and the names of its values."""
    for entry in re.findall(r"^  (-\S+(?: \S+)*)", cli(command, "--help").out, re.MULTILINE):
        words = [word for word in entry.replace(",", "").split() if word != "/"]
        flags = [word for word in words if word.startswith("-")]
        yield flags, words[len(flags) :]


def spawn(*words, **options):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-m", "virality", *map(str, words)], **pipes | options)


def saved(folder, lines, name="edges.csv"):
    """A file whose lines are separated by " / " in `lines`."""
    path = folder / name
    path.write_text(lines.replace(" / ", "\n") + "\n", encoding="utf-8")
    return path
