"""``rank --uncertainty`` and ``sweep`` print what the library returns."""

import polars as pl
import pytest

import virality as vr
from cli_support import cli, saved

EDGES = "source,target,p,n / a,b,0.3,3 / b,c,0.2,1 / c,a,0.1,2 / c,d,0.4,5"
LOG = "t,source,target / 1,a,b / 2,a,b / 5,b,c / 6,b,c / 9,a,c"


def test_uncertainty_of_observations_and_of_the_rate(tmp_path):
    file = saved(tmp_path, EDGES)
    words = [
        "--observations",
        "n",
        "--uncertainty",
        "--rate-factor",
        "2",
        "--draws",
        "50",
        "--top",
        "2",
        "--seed",
        "3",
    ]
    outcome = cli("rank", file, *words)
    net = vr.read_network(file, observations="n")
    assert outcome.table.equals(
        vr.rank_uncertainty(net, rate_factor=2, draws=50, top=2, seed=3)[:2]
    )
    assert "never observed" in outcome.err


def test_uncertainty_in_blocks_of_time(tmp_path):
    file = saved(tmp_path, LOG)
    words = [
        "--time",
        "t",
        "--probability",
        "0.2",
        "--uncertainty",
        "--block",
        "4",
        "--trials",
        "300",
        "--only",
        "a",
        "b",
    ]
    log = vr.read_contacts(file, probability=0.2)
    expected = vr.rank_uncertainty(log, block=4, trials=300, nodes=["a", "b"])
    assert cli("rank", file, *words).table.equals(expected)


def test_rank_names_the_flag_where_observations_are_few(tmp_path):
    file = saved(tmp_path, EDGES)
    assert "rank --uncertainty" in cli("rank", file, "--observations", "n").err
    assert "--uncertainty" not in cli("rank", file, "--observations", 100_000).err
    assert "--uncertainty" not in cli("rank", file).err


def test_posts_bring_observations_and_take_nodes(tmp_path):
    events = saved(tmp_path, "actor,author / b,a / b,a / a,b")
    posts = saved(tmp_path, "node,posts / a,200 / b,100", "posts.csv")
    nodes = saved(tmp_path, "node,party / a,x / z,y", "nodes.csv")
    assert cli("rank", events, "--posts", posts, "--nodes", nodes).table["party"].to_list() == [
        "x",
        None,
        "y",
    ]
    assert (cli("rank", events, "--posts", posts, "--uncertainty").table["rank_high"] == 2).all()


@pytest.mark.parametrize(("flag", "option"), [("--beta", "beta"), ("--at-rate", "rate")])
def test_sweep(tmp_path, flag, option):
    file = saved(tmp_path, EDGES)
    table = cli("sweep", file, flag, 0.5, 1, 2, "--only", "c", "--trials", 500, "--steps", 2).table
    options = {option: [0.5, 1, 2], "nodes": ["c"], "trials": 500, "steps": 2}
    assert table.equals(vr.sweep(vr.read_network(file), **options))


def test_a_file_may_be_named_like_a_number(tmp_path, monkeypatch):
    file = saved(tmp_path, EDGES, "2020")
    monkeypatch.chdir(tmp_path)
    expected = cli("rank", file, "--beta", 2).table
    assert cli("rank", "--beta", 2, "2020").table.equals(expected)
    assert cli("rank", "--only", *"abcd", "--beta", 2, "2020").table.equals(expected)
    assert "Missing argument" in cli("sweep", "--beta", 0.5, 1).err


def test_one_rate_serves_every_command(tmp_path):
    table = cli("rank", saved(tmp_path, EDGES), "--at-rate", 2, "--steps", 1).table
    assert table.filter(pl.col("node") == "a")["score"].item() == pytest.approx(1 - 0.7**2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rank --uncertainty", "--observations when"),
        ("rank --uncertainty", "--rate-factor 3"),
        ("rank --rate-factor 3", "--rate-factor needs --uncertainty"),
        ("rank --uncertainty --by pagerank", "--by does not apply"),
        ("rank --uncertainty --precision 0.1", "--precision does not apply"),
        ("rank --uncertainty --observations n --block 1d", "--block groups contacts"),
        ("rank --observations n --time n", "--observations does not apply"),
        ("rank --observations n --posts p.csv", "--observations does not apply with --posts"),
        ("rank --beta 0.5 --beta 2", "one value of --beta, not 2"),
        ("rank --at-rate 1 2", "`virality sweep`"),
        ("sweep --beta 1,5 2,5", "write 1.5 or 1 5"),
        ("sweep --beta 0,5", "write 0.5 or 0 5"),
        ("sweep --at-rate nan", "--at-rate must be"),
        ("rank --at-rate -1", "--at-rate must be"),
        ("sweep", "--beta 0.5 1 2"),
        ("sweep --beta 1 --at-rate 2", "give one of them"),
        ("sweep --beta 1 3", "--at-rate multiplies the rates"),
    ],
)
def test_refusals(tmp_path, words, message):
    command, *flags = words.split()
    assert message in cli(command, saved(tmp_path, EDGES), *flags).error
