import math
import re

import polars as pl
import pytest
import xlsxwriter

import virality as vr
from cli_support import OFFICE, cli, saved, spawn

COMMANDS = [["rank"], ["check"], ["compare"], ["reach", "--start", "a"], ["select", "-k", 1]]


def strengths(*words):
    return dict(cli("rank", "--by", "out-strength", *words).table["node", "score"].rows())


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_takes_every_input_option(command, tmp_path):
    edges = tmp_path / "edges.dat"
    edges.write_text("Von;Nach;Wert\na;é;0.5\na;é;0.25\n", encoding="cp1252")
    nodes = saved(tmp_path, "node / z", "nodes.csv")
    options = "--source Von --target Nach --probability Wert --undirected --reverse --repeats max"
    options += " --format csv --header --separator ; --encoding cp1252"
    outcome = cli(*command, *options.split(), "--nodes", nodes, edges)
    assert not outcome.table.is_empty()
    assert "3 nodes, 2 edges" in outcome.err
    assert "note: repeat merged: 2" in outcome.err
    assert "undirected: a has the most out-edges, 1\n" in outcome.err


def test_a_sheet_is_chosen_by_name(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        for sheet, p in (("old", 0.25), ("new", 0.5)):
            pl.DataFrame({"from": ["a"], "to": ["b"], "p": [p]}).write_excel(book, sheet)
    assert strengths(path, "--sheet", "new")["a"] == 0.5


def test_the_direction_is_shown_by_example(tmp_path):
    edges = saved(tmp_path, "x,star,0.5 / y,star,0.5")
    assert (
        "directed: x has the most out-edges, 1; use --reverse if that is backwards"
        in cli("rank", edges).err
    )
    assert "star has the most out-edges, 2; drop --reverse" in cli("rank", edges, "--reverse").err


def test_the_first_line_is_data_with_no_header(tmp_path):
    edges = saved(tmp_path, "from\tto / to\tc")
    found = strengths(edges, "--no-header", "--separator", r"\t", "--probability", 0.5)
    assert found == {"from": 0.5, "to": 0.5, "c": 0}


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("--probability 0.25", 0.25),
        ("--probability 0.25 --beta 2", 0.5),
        ("--probability weighted-cascade", 0.5),
        ("--rate 0.1", 1 - math.exp(-0.1)),
        ("--rate 0.1 --exposure minutes", 1 - math.exp(-3)),
    ],
)
def test_probabilities_by_rule(tmp_path, words, expected):
    edges = saved(tmp_path, "from,to,minutes / a,c,30 / b,c,5")
    assert strengths(edges, *words.split())["a"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("words", "model"),
    [
        ("--probability trivalency", vr.probability.trivalency(seed=4)),
        ("--probability lognormal", vr.probability.lognormal(0.7893, 0.0040721, seed=4)),
        ("--lognormal 0.5 0.01", vr.probability.lognormal(0.5, 0.01, seed=4)),
    ],
)
def test_random_probabilities_follow_the_seed(words, model):
    expected = vr.out_strength(vr.read_network(OFFICE, probability=model))
    assert strengths(OFFICE, "--seed", 4, *words.split()) == dict(expected.rows())


def test_probabilities_from_a_log_of_interactions(tmp_path):
    events = saved(tmp_path, "actor,author / b,a / b,a / a,b")
    posts = saved(tmp_path, "node,posts / a,4 / b,10", "posts.csv")
    assert strengths(events, "--posts", posts, "--min-posts", 4) == {"a": 0.5, "b": 0.1}


def test_standard_input():
    with spawn("rank", "-") as process:
        out, err = process.communicate(b"a,b,0.5\n")
    assert (process.returncode, out) == (0, b"rank,node,score\n1,a,0.5\n2,b,0.0\n")
    assert err.startswith(b"read standard input: 2 nodes, 1 edge")


@pytest.mark.parametrize(
    ("lines", "words", "message"),
    [
        ("a,b,3", "", "--rate R --exposure"),
        ("a,b", "", "--probability 0.05, or a model, such as --probability weighted-cascade"),
        ("a,b", "--probability 2", "--probability must be a number in [0, 1]"),
        ("a,b", "--probability 0.5 --rate 1", "--probability and --rate each set"),
        ("a,b,3", "--exposure column_3", "--exposure needs --rate"),
        ("a,b,0.5", "--min-posts 3", "--min-posts needs --posts"),
        ("a,b", "--posts p.csv --reverse", "--reverse does not apply with --posts"),
        ("a,b,0.5", "--beta 3", "--beta 3.0 takes the probability"),
        ("a,b,0.5 / a,b,0.5", "--repeats error", "--repeats max"),
        ("a,b,0.5", "--nodes absent.csv", "absent.csv"),
    ],
)
def test_bad_input_is_refused_with_the_way_out(tmp_path, lines, words, message):
    assert message in cli("rank", saved(tmp_path, lines), *words.split()).error


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    assert "absent.csv" in cli("rank", tmp_path / "absent.csv").error
    assert tmp_path.name in cli("rank", tmp_path).error


@pytest.mark.parametrize("name", ["beta=0.5.csv", "run steps=3 top=2.csv", "seed must.csv"])
def test_a_file_name_that_looks_like_an_option_stays_as_it_is(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert cli("rank", name).error == f"error: {name}: No such file or directory"
    saved(tmp_path, "it's steps=3,b,0.5 / it's steps=3,b,0.5", name)
    error = cli("rank", name, "--repeats", "error").error
    assert error.startswith(f"""error: {name}: the pair "it's steps=3" -> 'b' is repeated""")
    assert error.endswith("or --repeats max to keep the largest")


@pytest.mark.parametrize(
    ("lines", "as_flags", "as_keywords"),
    [
        ("from,to,weight / a,b,3", "with --rate R --exposure weight,", 'rate(rate, "weight"),'),
        ("who,whom,p,q / a,b,0.5,0.1", "with --source and --target;", "with source= and target=;"),
        ("from,to,p / a,b,0.5 / b,c,0.5 / c,d,0.5,e", "or set --separator", "or set separator="),
    ],
)
def test_one_refusal_in_each_interface_s_words(tmp_path, lines, as_flags, as_keywords):
    path = saved(tmp_path, lines)
    assert as_flags in cli("rank", path).error
    with pytest.raises(vr.InputError) as refusal:
        vr.read_network(path)
    assert as_keywords in str(refusal.value)


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        ("--nodes", "node,age / a,1 / b,2 / a,3", "listed twice.*line 4"),
        ("--nodes", "who,age / a,1", "one column named 'node'"),
        ("--nodes", "node,age / a,1 / ,2", "line 3"),
        ("--posts", "node,posts / a,200 / b,-1", "-1 at line 3"),
        ("--posts", "node,tweets / a,200", "no column 'posts'"),
    ],
)
def test_a_fault_in_a_second_file_names_that_file(tmp_path, flag, text, message):
    log = saved(tmp_path, "author,actor,p / a,b,0.5", "log.csv")
    other = saved(tmp_path, text, "other.csv")
    outcome = cli("check", log, "--source", "author", "--target", "actor", flag, other)
    assert re.search(f"other.csv: .*{message}", outcome.err)
    assert "log.csv" not in outcome.err


def test_a_fault_in_the_events_names_their_file(tmp_path):
    log = saved(tmp_path, "author,actor / a,b / z,b", "log.csv")
    outcome = cli("check", log, "--posts", saved(tmp_path, "node,posts / a,200", "posts.csv"))
    assert "log.csv: author 'z', at line 3" in outcome.err
