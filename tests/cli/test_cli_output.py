import errno
import io
import os
import signal
import sys
from functools import partial
from unittest.mock import Mock

import polars as pl
import pytest

import virality as vr
from cli_support import OFFICE, cli, main, saved, spawn
from virality import _cli
from virality._cli import _output

RANK = ("rank", "--by", "out-strength")
READERS = {
    "csv": pl.read_csv,
    "TSV": partial(pl.read_csv, separator="\t"),
    "parquet": pl.read_parquet,
    "json": pl.read_json,
}
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and links")


def labelled(folder, labels):
    """A star whose leaves rank in the order of `labels`, and whose centre comes last."""
    chances = [1 / (2 + i) for i in range(len(labels))]
    edges = pl.DataFrame({"source": labels, "target": "hub", "p": chances})
    edges.write_parquet(path := folder / "edges.parquet")
    return path


@pytest.mark.parametrize("extension", READERS)
def test_files_go_by_extension_and_hold_what_a_pipe_gets(tmp_path, extension):
    path = tmp_path / f"out.{extension}"
    assert cli(*RANK, OFFICE, "-o", path)[:2] == (0, "")
    assert READERS[extension](path).equals(cli(*RANK, OFFICE).table)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("extension", READERS)
def test_attributes_of_any_type_are_written(tmp_path, extension):
    nodes = pl.DataFrame({"node": ["intern"], "tags": [["a", "b"]], "raw": [b"\xff"]})
    nodes.with_columns(stay=pl.duration(days=2)).write_parquet(table := tmp_path / "nodes.parquet")
    path = tmp_path / f"out.{extension}"
    assert cli(*RANK, OFFICE, "--nodes", table, "-o", path).status == 0
    assert READERS[extension](path).drop_nulls()["node"].to_list() == ["intern"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent/out.csv", "there is no folder"),
        ("out.xls", ".csv, .tsv, .parquet, .json, .xlsx"),
        (".", "it is a folder"),
        ("edges.csv", "it is an input"),
        ("x" * 300 + ".csv", "cannot write"),
    ],
)
def test_a_bad_output_path_is_refused_before_the_input_is_read(tmp_path, name, message):
    outcome = cli("rank", saved(tmp_path, "a,b,0.5"), "-o", tmp_path / name)
    assert message in outcome.error
    assert len(outcome.err.splitlines()) == 1


@pytest.mark.parametrize(
    ("fault", "status"), [(OSError(28, "disk full"), 2), (KeyboardInterrupt, 130)]
)
def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, fault, status):
    def fail(_):
        raise fault

    monkeypatch.setattr(os, "fsync", fail)
    path = saved(tmp_path, "old", "out.csv")
    assert cli(*RANK, OFFICE, "-o", path).status == status
    assert path.read_text() == "old\n"
    assert list(tmp_path.iterdir()) == [path]


@posix
def test_a_replaced_file_keeps_its_permissions_and_links(tmp_path):
    path = saved(tmp_path, "old", "out.csv")
    path.chmod(0o600)
    (link := tmp_path / "link.csv").symlink_to(path)
    cli(*RANK, OFFICE, "-o", link)
    assert link.is_symlink()
    assert path.read_text().startswith("rank,")
    assert path.stat().st_mode & 0o777 == 0o600


@posix
def test_ctrl_c_ends_the_work_quietly_and_leaves_the_old_file(tmp_path):
    path = saved(tmp_path, "old", "out.csv")
    words = ("--by", "simulate", "--trials", 10**13, "--progress", "-o", path)
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with spawn("rank", OFFICE, *words, preexec_fn=heed) as process:
        try:
            # The bar, which starts with a carriage return, shows that the kernel is running.
            while process.stderr.read(1) not in (b"\r", b""):
                pass
            process.send_signal(signal.SIGINT)
            _, err = process.communicate(timeout=30)
        finally:
            process.kill()
    assert process.returncode == 130
    assert b"Traceback" not in err
    assert path.read_text() == "old\n"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("nodes", [3, 50_000])
def test_a_closed_pipe_is_no_error(tmp_path, nodes):
    vr.datasets.erdos_renyi(nodes, 2 / nodes, 0.1).edges.write_parquet(
        path := tmp_path / "e.parquet"
    )
    with spawn(*RANK, path) as process:
        process.stdout.close()
        err = process.stderr.read()
    assert process.returncode == 0
    assert len(err.splitlines()) == 2


class Invalid(io.FileIO):
    """Fails as a closed pipe does on Windows."""

    def write(self, _):
        raise self.error


def with_failing_output(monkeypatch, descriptor, error, *words):
    with Invalid(descriptor, "w") as raw, monkeypatch.context() as patch:
        raw.error = error
        patch.setattr(sys, "stdout", io.TextIOWrapper(raw, "utf-8", write_through=True))
        return main([str(word) for word in words])


INVALID = OSError(errno.EINVAL, "Invalid argument")


@pytest.fixture
def pipe():
    reader, writer = os.pipe()
    yield partial(os.dup, writer)
    os.close(reader)
    os.close(writer)


@pytest.mark.parametrize("words", [(*RANK, OFFICE), ("--help",), ("--version",)])
def test_a_closed_pipe_ends_alike_on_windows(monkeypatch, capsys, pipe, words):
    broken = BrokenPipeError(errno.EPIPE, "Broken pipe")
    usual = with_failing_output(monkeypatch, pipe(), broken, *words), capsys.readouterr()
    monkeypatch.setattr(_cli, "_ON_WINDOWS", True)
    assert (with_failing_output(monkeypatch, pipe(), INVALID, *words), capsys.readouterr()) == usual


@pytest.mark.parametrize("place", ["file", "other system", "computation"])
def test_any_other_invalid_argument_is_an_error(monkeypatch, capsys, tmp_path, pipe, place):
    monkeypatch.setattr(_cli, "_ON_WINDOWS", place != "other system")
    if place == "computation":
        monkeypatch.setattr(_output, "as_text", Mock(side_effect=INVALID))
    target = tmp_path / "out.csv" if place == "file" else pipe()
    assert with_failing_output(monkeypatch, target, INVALID, *RANK, OFFICE) == 2
    assert "Invalid argument" in capsys.readouterr().err


def test_formulas_are_neutralised_in_csv_unless_asked(tmp_path):
    labels = ["=1+1", "@user", "-2+3", " +cmd", "\tx", "-5.5", "+1e3", "a=b", 'say "x",\ny']
    edges = labelled(tmp_path, labels)
    outcome = cli(*RANK, edges, "--top", len(labels))
    assert outcome.table["node"].to_list() == [f"'{label}" for label in labels[:5]] + labels[5:]
    assert "5 cells" in outcome.err
    assert cli(*RANK, edges, "--raw-labels").table["node"].to_list()[:-1] == labels
    for extension, read in READERS.items():
        cli(*RANK, edges, "-o", path := tmp_path / f"out.{extension}")
        assert read(path)["node"][0] == ("'=1+1" if "sv" in extension.lower() else "=1+1")


def test_formulas_in_attributes_and_their_names_are_neutralised(tmp_path):
    nodes = saved(tmp_path, "node,=name / office-manager,=cell", "nodes.csv")
    assert cli(*RANK, OFFICE, "--nodes", nodes).table["'=name"][0] == "'=cell"


@pytest.mark.parametrize("terminal", [True, False])
def test_escapes_and_markup_are_shown(tmp_path, terminal):
    edges = labelled(tmp_path, ["\x1b[2J", "[bold]x[/bold]", ":smile:", "\x9b1m\u202e"])
    outcome = cli(*RANK, edges, terminal=terminal)
    for shown in (r"\x1b[2J", "[bold]x[/bold]", ":smile:", r"\x9b1m\u202e"):
        assert shown in outcome.out
    assert r"\x1b[2J has the most out-edges" in outcome.err
    assert (outcome.out + outcome.err).replace("\n", "").isprintable()


def test_a_file_keeps_control_characters(tmp_path):
    cli(*RANK, labelled(tmp_path, ["a\x1b"]), "-o", path := tmp_path / "out.csv")
    assert pl.read_csv(path)["node"][0] == "a\x1b"


def test_a_terminal_table_aligns_wide_text_and_keeps_small_values(tmp_path):
    edges = saved(tmp_path, "東京都,b,0.5 / b,c,1e-18")
    assert cli(*RANK, edges, terminal=True).out.splitlines() == [
        "rank  node       score",
        "   1  東京都    0.5000",
        "   2  b       1.00e-18",
        "   3  c         0.0000",
    ]
