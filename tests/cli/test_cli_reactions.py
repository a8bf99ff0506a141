"""The flags of policies that react to cases."""

import polars as pl
import pytest

import virality as vr
from cli_support import cli, saved
from virality.models import SIR
from virality.policy import close, cut, isolate, protect, test

LOG = "when,from,to / 2024-03-01,a,b / 2024-03-02,b,c / 2024-03-05,c,d / 2024-03-03,c,a"
WARDS = "node,ward / a,x / b,x / c,y / d,y"
TIMED = "--time when --probability 0.6 --cycle 1w --model sir --infectious 6d"
MODEL = SIR("6d", presymptomatic="1d", asymptomatic=0.2)


@pytest.fixture
def run(tmp_path):
    log, nodes = saved(tmp_path, LOG), saved(tmp_path, WARDS, "nodes.csv")

    def command(name, flags):
        return cli(name, log, "--nodes", nodes, *flags.split())

    command.net = vr.read_contacts(log, time="when", probability=0.6, cycle="1w", nodes=nodes)
    return command


def test_each_closure_is_tried_on_each_policy_that_detects(run):
    flags = f"{TIMED} --presymptomatic 1d --asymptomatic 0.2 --trials 500 --large 2 --together"
    flags += " --isolate 12h --isolate-share 0.5 --test 3d --sensitivity 0.7 --tested ward=y"
    outcome = run("evaluate", f"{flags} --close ward everyone --close-after 2 --close-for 4d")
    home, tests = isolate("12h", 0.5), test("3d", 0.7, ["c", "d"])
    ward, everyone = (close(group, after=2, duration="4d") for group in ("ward", None))
    policies = {
        "isolate after 12h": home,
        "test every 3d": tests,
        "isolate after 12h, close ward": [home, ward],
        "isolate after 12h, close everyone": [home, everyone],
        "test every 3d, close ward": [tests, ward],
        "test every 3d, close everyone": [tests, everyone],
        "all together": [home, tests, ward, everyone],
    }
    assert outcome.table.equals(vr.evaluate(run.net, policies, model=MODEL, large=2, trials=500))
    assert "absence is in" in outcome.err
    assert "symptoms" not in outcome.err


def test_a_curve_follows_all_policies_together(run):
    flags = f"{TIMED} --every 2d --trials 500 --isolate 3d --protect d --efficacy 0.5"
    outcome = run("curve", f"{flags} --cut a b --during 2024-03-01 2024-03-08")
    pair = pl.DataFrame({"source": ["a"], "target": ["b"]})
    policy = [protect(["d"], 0.5), cut(pair, 0.5, ("2024-03-01", "2024-03-08")), isolate("3d")]
    options = {"model": SIR("6d"), "every": "2d", "trials": 500}
    assert outcome.table.equals(vr.epidemic_curve(run.net, policy=policy, **options))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--close ward --close-after 1 --close-for 1d", "--close needs --isolate or --test"),
        ("--test 1d --close ward --close-after 1", "--close needs --close-after and --close-for"),
        ("--test 1d --close-for 1d", "--close-for needs --close"),
        ("--test 1d --isolate-share 0.5", "--isolate-share needs --isolate"),
        ("--isolate 1d --tested a", "--tested needs --test"),
        ("--isolate 1d --efficacy 0.5", "--efficacy needs --protect, --cut or --policy"),
        ("--protect a --during 2024-03-01 2024-03-02", "--during needs --cut or --policy"),
        ("--cut a b --during 2024-03-01", "--during must be a pair of times"),
        ("--test 0", "--test must be a duration above 0"),
        ("--isolate 1d --isolate-share 50", "--isolate-share must be a number in [0, 1]"),
        ("--test 1d --close ward --close-after 0 --close-for 1d", "--close-after must be a whole"),
        ("--test 1d --close room --close-after 1 --close-for 1d", "--close"),
    ],
)
def test_a_refusal_names_the_flag(run, flags, message):
    outcome = run("evaluate", f"{TIMED} {flags}")
    assert outcome.status == 2
    assert message in outcome.err
