"""`virality curve`, random periods, symptoms and --r0."""

import math
import re

import pytest

import virality as vr
from cli_support import OFFICE, cli, saved, spawn
from pages import Page
from virality.models import SIR, Gamma, LogNormal

LOG = "when,from,to / 2024-03-01,a,b / 2024-03-02,b,c / 2024-03-05,c,d / 2024-03-02,c,a"
RING = "from,to / a,b / b,c / c,a"
MODEL = "--model sir --infectious 2"


def test_the_curve_of_a_static_network_counts_steps(tmp_path):
    outcome = cli("curve", saved(tmp_path, "a,b / b,c / b,d"), "--probability", 1, "--start", "a")
    assert outcome.table.filter(state="new")["step", "mean"].rows() == [(1, 1), (2, 2), (3, 0)]
    assert outcome.err.endswith("without the starting nodes: 3\n")


@pytest.mark.parametrize(
    ("flags", "model"),
    [
        (
            "--periods gamma --infectious-sd 1d --latent 1d --latent-sd 6h",
            SIR(Gamma("2d", "1d"), latent=Gamma("1d", "6h")),
        ),
        (
            "--periods lognormal --latent 1d --latent-sd 6h",
            SIR("2d", latent=LogNormal("1d", "6h")),
        ),
        (
            "--asymptomatic 0.4 --asymptomatic-rate 0 --presymptomatic 1d",
            SIR("2d", asymptomatic=0.4, asymptomatic_rate=0, presymptomatic="1d"),
        ),
    ],
)
def test_the_curve_is_that_of_the_function(tmp_path, flags, model):
    log = saved(tmp_path, LOG)
    nodes = saved(tmp_path, "node,ward / a,x / b,x / c,y / d,y", "nodes.csv")
    flags += " --time when --probability 0.6 --cycle 1w --model sir --infectious 2d --seed 4"
    flags += " --every 12h --by ward --min-size 1 --trials 500 --start ward=x"
    contacts = vr.read_contacts(log, time="when", probability=0.6, cycle="1w", nodes=nodes)
    options = {"every": "12h", "by": "ward", "min_size": 1, "trials": 500, "seed": 4}
    expected = vr.epidemic_curve(contacts, ["a", "b"], model=model, **options)
    assert cli("curve", log, "--nodes", nodes, *flags.split()).table.equals(expected)


def test_symptoms_that_change_nothing_get_a_note():
    flags = ["outbreak", OFFICE, *MODEL.split(), "--asymptomatic", 0.3, "--trials", 10]
    assert "note:" not in cli(*flags, "--asymptomatic-rate", 0.5).err
    notes = cli(*flags, "--presymptomatic", 1).err
    assert "--presymptomatic changes no result" in notes
    assert "without --asymptomatic-rate, all cases spread alike" in notes


def test_r0_calibrates_under_the_model_and_says_the_factor():
    office, model = vr.read_network(OFFICE), SIR(2)
    net = vr.calibrate(office, r0=1.2, model=model)
    outcome = cli("outbreak", OFFICE, *MODEL.split(), "--r0", 1.2, "--trials", 300)
    assert outcome.table.equals(vr.outbreak_sizes(net, model=model, trials=300))
    after, before = (math.log1p(-each.edges["probability"][0]) for each in (net, office))
    assert f"--r0 1.2 takes {after / before:.4g} times the given rates" in outcome.err


def chances(*words):
    outcome = cli("rank", *words, "--by", "out-strength")
    return dict(outcome.table["node", "score"].rows())


def test_r0_needs_no_probability(tmp_path):
    ring = saved(tmp_path, RING)
    assert chances(ring, "--r0", 0.75) == pytest.approx(dict.fromkeys("abc", 0.75), rel=1e-4)
    assert "probability from a rate of 1e-06 for --r0" in cli("outbreak", ring, "--r0", 0.75).err
    ones = saved(tmp_path, "from,to,weight / a,b,1 / b,a,1")
    assert chances(ones, "--r0", 0.75) == pytest.approx({"a": 0.75, "b": 0.75}, rel=1e-4)
    timed = saved(tmp_path, "from,to,seconds / a,b,60000 / b,a,120000")
    found = chances(timed, "--exposure", "seconds", "--r0", 0.625)
    assert found == pytest.approx({"a": 0.5, "b": 0.75}, rel=1e-4)


def test_a_pipe_needs_no_probability_either():
    _, err = spawn("outbreak", "-", "--r0", 0.5).communicate(RING.replace(" / ", "\n").encode())
    assert b"--r0 0.5 takes" in err


@pytest.mark.parametrize(
    ("times", "flags"),
    [
        ((0, 1, 2), []),
        ((0, 1, 2), ["--per", 5]),
        (("2024-03-01 08:00", "2024-03-01 09:00", "2024-03-01 10:00"), []),
    ],
)
def test_r0_weighs_contacts_by_their_length(tmp_path, times, flags):
    log = saved(tmp_path, "from,to,start,end / a,b,{0},{1} / b,a,{0},{2}".format(*times))
    table = cli("rank", log, "--time", "start", "--r0", 0.625, *flags).table
    assert dict(table["node", "score"].rows()) == pytest.approx({"a": 0.5, "b": 0.75}, abs=0.02)


def test_a_sweep_multiplies_the_calibrated_rates(tmp_path):
    flags = ["--r0", 0.5, "--at-rate", 1, 2, "--steps", 1, "--only", "a"]
    spreads = cli("sweep", saved(tmp_path, RING), *flags).table["spread"]
    assert spreads.to_list() == pytest.approx([0.5, 0.75], abs=0.02)


def test_a_caution_of_both_the_calibration_and_the_command_shows_once(tmp_path):
    flags = ["--time", "when", "--model", "sir", "--infectious", "3d", "--r0", "0.2"]
    assert cli("outbreak", saved(tmp_path, LOG), *flags).err.count("were still going") == 1


def test_a_report_says_how_it_was_calibrated(tmp_path):
    flags = f"{MODEL} --infectious-sd 1 --periods gamma --r0 0.5 --trials 20"
    outcome = cli("report", saved(tmp_path, RING), *flags.split(), "-o", tmp_path / "page.html")
    assert outcome.status == 0
    text = Page(tmp_path / "page.html").text
    assert flags in text["command"]
    assert "--r0 0.5 takes" in text["methods"]
    assert "2 time units on average (gamma distribution, standard deviation 1" in text["method"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--time when", "with --time, a curve needs --every"),
        ("--every 1d", "--every must be a number"),
        ("--min-size 99", "reached --min-size 99; lower it, or give more --trials"),
        ("--by ward", "no column 'ward' for --by"),
        ("--r0 0", "--r0 must be"),
        ("--r0 50", "no rate gives --r0 50.*largest .* is about 2.96"),
        ("--r0 1 --beta 2", "--beta and --r0 each set the strength"),
        ("--r0 1 --at-rate 2", "--at-rate and --r0 each set the strength"),
        ("--r0 1 --exposure x --probability 0.1", "--probability and --exposure each set"),
        ("--asymptomatic 0", "--asymptomatic needs --model sir"),
        ("--latent-sd 1", "--latent-sd needs --model sir"),
        (f"{MODEL} --infectious-sd 1", "--infectious-sd needs --periods gamma or"),
        (f"{MODEL} --periods gamma", "needs a standard deviation; give --infectious-sd"),
        (f"{MODEL} --periods gamma --latent-sd 1", "--latent-sd needs --latent,"),
        (f"{MODEL} --periods gamma --latent 0 --latent-sd 1", "--latent must be a duration above"),
        (f"{MODEL} --periods gamma --infectious-sd wide", "--infectious-sd must be a duration"),
        (f"{MODEL} --periods gamma --infectious-sd 1d", "--infectious-sd: only one of the mean"),
        (f"{MODEL}d --periods gamma --infectious-sd 1d", "--infectious 2d --infectious-sd 1d has"),
        (f"{MODEL} --asymptomatic 30", "--asymptomatic must be"),
        (f"{MODEL} --asymptomatic-rate 0", "--asymptomatic-rate needs --asymptomatic above 0"),
        (f"{MODEL} --asymptomatic 1 --presymptomatic 1", "no case has symptoms"),
    ],
)
def test_refusals(flags, message):
    assert re.search(message, cli("curve", OFFICE, *flags.split()).error)


def test_an_attribute_with_the_name_of_a_column_is_refused_without_python(tmp_path):
    nodes = saved(tmp_path, "node,state / a,NY / b,NY / c,NJ", "nodes.csv")
    flags = ["--probability", 0.5, "--nodes", nodes, "--by", "state"]
    error = cli("curve", saved(tmp_path, RING), *flags).error
    assert error.endswith("give --by a column of --nodes that has another name")
