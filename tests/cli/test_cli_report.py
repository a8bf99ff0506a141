import os
import shlex
from contextlib import nullcontext
from pathlib import Path

import pytest

import virality as vr
from cli_support import OFFICE, cli, saved
from pages import DATA, Page, made, ward, without_figures


def test_the_page_is_that_of_the_function_and_shows_the_command(tmp_path):
    words = [
        *("report", DATA / "contacts.csv", "--source", "staff_1", "--target", "staff_2"),
        *("--undirected", "--rate", 0.003, "--exposure", "minutes", "--nodes", DATA / "staff.csv"),
        *("--time", "day", "--time-unit", "d", "--begin", "random", "--group", "role"),
        *("--model", "sir", "--infectious", "2d", "--block", "2d", "--rate-factor", 2),
        *("--top", 4, "--trials", 100, "--seed", 5, "-o", path := tmp_path / "it's a page.html"),
    ]
    outcome = cli(*words)
    assert (outcome.status, outcome.out) == (0, "")
    assert outcome.err.endswith(f"wrote {path}\n")
    page = Page(path)
    named = [word.name if isinstance(word, Path) else str(word) for word in words]
    assert shlex.split(page.text["command"]) == ["virality", *named]
    assert "contacts.csv: comma-separated text" in page.text["reading"]

    options = {"group": "role", "block": "2d", "rate_factor": 2, "top": 4, "trials": 100, "seed": 5}
    same = made(tmp_path, ward(), model=vr.models.SIR("2d"), **options)
    for section in ("finding-ranking", "ranking", "sizes", "risk", "rate", "choices"):
        assert page.text[section] == same.text[section]


def test_a_warning_from_reading_is_printed_and_on_the_page(tmp_path):
    file = saved(tmp_path, "source,target,p / a,b,0.5 / A,b,0.5 / a ,c,0.2")
    outcome = cli("report", file, "--trials", 20, "-o", tmp_path / "page.html")
    (warning,) = (line for line in outcome.err.splitlines() if line.startswith("warning: "))
    text = Page(tmp_path / "page.html").text
    assert warning.removeprefix(f"warning: {tmp_path}{os.sep}") in text["warnings"]
    assert "gave 1 warning" in text["cautions"]
    assert "--trials sets their number" in text["method"]


@pytest.fixture
def no_figures():
    """They hold only labels and numbers."""
    with without_figures():
        yield


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize(
    "folder",
    [
        "{home}/Secret Client/o'neill",
        "../Secret/./study",
        "~/Secret/study",
        "C:\\Users\\Secret\\study" if os.name == "posix" else "Secret\\study",
        "{home}/Secret\N{NO-BREAK SPACE}Client/study",
    ],
)
def test_no_folder_is_on_the_page(tmp_path, monkeypatch, folder):
    (here := tmp_path / "workplace").mkdir()
    monkeypatch.chdir(here)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    start = folder.format(home=tmp_path) + ("\\" if "\\" in folder else "/")
    edges, nodes, page = (Path(start + name).expanduser() for name in ("e.csv", "-n.csv", "p.html"))
    edges.parent.mkdir(parents=True, exist_ok=True)
    edges.write_text("source,target,in/out\na,b,0.5\nA,b,0.5\na ,c,0.2\n")
    nodes.write_text("node\na\nb\n")
    outcome = cli(
        *("report", "--nodes", f"{start}replaced.csv", f"--nodes={start}-n.csv", "--trials=20"),
        *("--probability", "in/out", "--no-progress"),
        *(f"-o{start}p.html", "--beta", 0.5, f"{start}e.csv"),
    )
    assert "Secret" in outcome.err
    text, html = Page(page).text, page.read_text(encoding="utf-8")
    assert text["command"] == (
        "virality report e.csv --nodes ./-n.csv --trials 20 --probability in/out --no-progress "
        "-o p.html --beta 0.5"
    )
    assert "e.csv" in text["warnings"]
    for part in ("Secret", "neill", "study", "Users", "workplace", *tmp_path.parts[2:]):
        assert part not in html


@pytest.mark.usefixtures("no_figures")
def test_the_command_on_the_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "source,target / 1,2 / 3,-1")
    flags = "--lognormal", 1, 0.01, "--missing", -1, -2, "--no-strict", "--trials", 20
    cli("report", "edges.csv", *flags, "-o", "p.html")
    first = Path("p.html").read_bytes()
    assert cli(*Page(Path("p.html")).text["command"].split()[1:]).status == 0
    assert Path("p.html").read_bytes() == first


@pytest.mark.usefixtures("no_figures")
def test_the_scheduler_and_the_checkpoint_are_not_on_the_page(tmp_path, monkeypatch):
    monkeypatch.setattr("distributed.Client", lambda address, timeout: nullcontext())
    file, page = saved(tmp_path, "source,target,p / a,b,0.5"), tmp_path / "p.html"
    places = "--scheduler=127.0.0.1:1", "--checkpoint", tmp_path / "kept"
    cli("report", file, "--trials", 20, *places, "-o", page)
    assert Page(page).text["command"] == "virality report edges.csv --trials 20 -o p.html"


@pytest.mark.parametrize(
    ("name", "message"),
    [("page.csv", "end the name"), ("missing/page.html", "choose another path for -o")],
)
def test_a_bad_path_is_refused_before_the_file_is_read(tmp_path, name, message):
    outcome = cli("report", OFFICE, "-o", tmp_path / name)
    assert message in outcome.error
    assert len(outcome.err.splitlines()) == 1


def test_other_refusals(tmp_path):
    assert "--output" in cli("report", OFFICE).error
    page = saved(tmp_path, "source,target,p / a,b,0.5", "edges.html")
    assert "it is an input" in cli("report", page, "-o", page).error
    assert "for --group" in cli("report", OFFICE, "--group", "role", "-o", page).error


def test_the_yardsticks_of_select_are_not_measured(tmp_path):
    outcome = cli("report", OFFICE, "--trials", 20, "-o", tmp_path / "page.html")
    selected = cli("select", OFFICE, "-k", 2, "--trials", 20)
    for words in ("total is", "by out-strength"):
        assert words not in outcome.err
        assert words in selected.err


@pytest.mark.usefixtures("no_figures")
def test_policies_and_a_start_with_and_without_individuals(tmp_path):
    (folder := tmp_path / "Secret").mkdir()
    rows = "0,Zelda,Quincy / 1,Quincy,Xavier / 2,Xavier,Xavier / 3,zelda,Xavier / 40,Xavier,Yorick"
    log, page = saved(folder, f"t,from,to / {rows}"), folder / "p.html"
    words = [
        *("report", log, "--time", "t", "--probability", 0.9, "--model", "sir", "--infectious", 9),
        *("--start", "Zelda", "--protect", "Quincy", "--cut", "Zelda", "Quincy", "--isolate", 1),
        *("--policy", saved(folder, "node / Xavier", "Xavier.csv"), "--test", 2, "--tested"),
        *("Yorick", "--missing", "Wanda", "--group", "node", "--trials", 50, "-o", page),
    ]
    assert cli(*words).status == 0
    named = Page(page)
    assert [row[0][1:] for row in named.table("policy-results")[1:]] == [
        *("protect Quincy", "cut Zelda -> Quincy", "Xavier.csv", "isolate after 1", "test every 2")
    ]
    assert "Zelda" in named.text["warnings"]
    assert "Secret" not in page.read_text("utf-8")

    assert cli(*words, "--no-individuals").status == 0
    html, unnamed = page.read_text("utf-8").lower(), Page(page)
    assert [n for n in ("zelda", "quincy", "xavier", "yorick", "wanda") if n in html] == []
    assert "--model sir --infectious 9 --start ... --protect ..." in unnamed.text["command"]
    assert unnamed.text["command"].endswith("-o p.html --no-individuals")
    for ours, theirs in zip(*(p.table("policy-results") for p in (named, unnamed)), strict=True):
        assert ours[1:] == theirs[1:]
