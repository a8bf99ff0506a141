"""`select`, `evaluate` and `explain` give the library's results, and say what they mean."""

import re

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import virality as vr
from cli_support import OFFICE, cli, saved
from virality.policy import cut, protect

DATA = OFFICE.parent
WARD = [DATA / "contacts.csv", "--time", "day", "--source", "staff_1", "--target", "staff_2"]
WARD += ["--undirected", "--probability", 0.1, "--nodes", DATA / "staff.csv", "--trials", 2000]
WARD += ["--model", "sir", "--infectious", 2, "--begin", "random"]
FLU = {"model": vr.models.SIR(2), "trials": 2000}


@pytest.fixture(scope="module")
def ward():
    ends = {"source": "staff_1", "target": "staff_2", "undirected": True}
    options = {"time": "day", "begin": "random", "probability": 0.1, "nodes": DATA / "staff.csv"}
    return vr.read_contacts(DATA / "contacts.csv", **ends, **options)


@pytest.mark.parametrize(
    ("words", "function", "options", "meaning"),
    [
        ("--accept 0.5", vr.select_seeds, {"accept": 0.5}, "expected spread from"),
        ("--goal monitor --objective early", vr.select_monitors, {"objective": "early"}, "after"),
        ("--goal block --efficacy 0.7", vr.select_blockers, {"efficacy": 0.7}, "prevents"),
    ],
)
def test_select_says_what_its_total_is_worth(ward, words, function, options, meaning):
    outcome = cli("select", *WARD, "-k", 2, *words.split())
    assert_frame_equal(outcome.table, function(ward, 2, **FLU, **options))
    method, unfinished, total, yardstick = outcome.err.splitlines()[-4:]
    assert "still going" in unfinished
    interval = r"(\S+) \(95% interval (\S+) to (\S+)\)$"
    value, low, high = map(float, re.match(f"total is .*{meaning}.* {interval}", total).groups())
    assert low < value == pytest.approx(outcome.table["total"][-1], rel=1e-3)
    assert value < high
    assert "no guarantee" in method
    assert re.match(f"the top 2 by out-strength .* {interval}", yardstick)


def test_select_within_a_budget(tmp_path):
    edges = saved(tmp_path, "source,target / a,x / a,y / a,z / b,u / b,v / c,w / c,q")
    prices = saved(tmp_path, "node,price / a,4 / b,2 / c,2", "prices.csv")
    words = ["select", edges, "--probability", 1, "--nodes", prices, "--budget", 4]
    outcome = cli(*words, "--cost", "price", "--candidates", "a", "b", "c")
    assert sorted(outcome.table["node"]) == ["b", "c"]
    assert outcome.table["total", "spent"].row(-1) == (4, 4)
    assert "top 1 by out-strength that the budget buys would have a total of 3 " in outcome.err
    assert "--budget needs --cost" in cli(*words).error
    assert "--budget does not apply to --goal block" in cli(*words, "--goal", "block").error
    assert "missing for node 'q'" in cli(*words, "--cost", "price").error


def test_evaluate_takes_a_policy_from_each_flag_and_file(ward, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("select", *WARD, "-k", 2, "--goal", "block", "-o", "chosen.csv")
    ward.edges[:9].write_csv("early.csv")
    roles = pl.concat_str("source_role", "target_role", separator=" ")
    policies = {
        "protect nurse-A1 nurse-A2": protect(["nurse-A1", "nurse-A2"], 0.8),
        "protect ward=B": protect(pl.col("ward") == "B", 0.8),
        "cut role=nurse -> role=doctor": cut(roles.is_in(["nurse doctor", "doctor nurse"]), 0.8),
        "chosen.csv": protect(pl.read_csv("chosen.csv"), 0.8),
        "early.csv": cut(ward.edges[:9], 0.8),
    }
    words = "--protect nurse-A1 nurse-A2 --protect ward=B --cut role=nurse role=doctor"
    words += " --policy chosen.csv early.csv --efficacy 0.8 --together"
    outcome = cli("evaluate", *WARD, *words.split())
    expected = vr.evaluate(ward, policies | {"all together": list(policies.values())}, **FLU)
    assert_frame_equal(outcome.table, expected)
    assert "in one direction only" not in outcome.err


def test_a_policy_file_may_read_as_numbers_where_the_labels_are_text(tmp_path):
    edges = saved(tmp_path, "source,target,p / a,10,1 / 10,9,1 / 9,b,1")
    files = [saved(tmp_path, "node / 9", "n.csv"), saved(tmp_path, "from,to / 10,9", "e.csv")]
    table = cli("evaluate", "--policy", *files, "--start", "a", "--protect", 10, edges).table
    assert table["prevented"].to_list() == [0, 3, 2, 2]
    assert "has '9', which is not" in cli("evaluate", OFFICE, "--policy", files[0]).error


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("evaluate", "at least one policy"),
        ("evaluate --cut director", "'director' has no target"),
        ("evaluate --cut director director", "no edge from 'director' to 'director'"),
        ("evaluate --protect nobody", "--protect 'nobody' is not a node"),
        ("evaluate --protect director --efficacy 70", "--efficacy must be"),
        ("explain --node nobody", "--node 'nobody' is not a node"),
    ],
)
def test_refusals(words, message):
    command, *options = words.split()
    assert message in cli(command, OFFICE, *options).error


def test_explain(ward):
    outcome = cli("explain", *WARD, "--node", "nurse-A1")
    assert_frame_equal(outcome.table, vr.explain(ward, "nurse-A1", **FLU))
    assert f"{outcome.table['spread'].sum():.5g}" in outcome.err
    assert "--node names" in cli("explain", *WARD, "--node", "role=nurse").error


def test_reach_with_acceptance():
    table = cli("reach", OFFICE, "--start", "director", "--accept", 0.5).table
    assert_frame_equal(table, vr.reach(vr.read_network(OFFICE), ["director"], accept=0.5))
