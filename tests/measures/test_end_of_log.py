"""Models that a log is too short or too coarse for, and outbreaks that its end cuts short."""

import logging
import re

import polars as pl
import pytest

import virality as vr
from cli_support import cli, saved
from model_oracles import contacts
from pages import made
from virality.models import SIR

# Under SIR(3), node 0 is itself still infectious at time 11 if it begins after 8. If it begins
# from 5 to 8, it infects node 1 half the time, which then is. Nodes 1 and 2 infect nobody.
ROWS = [(0, 2, 0, 0.0), (8, 0, 1, 0.5), (10, 2, 0, 0.0)]
LOG = contacts(3, ROWS, begin=None)
ALONE, FROM_0 = 0.2, 0.2 + 0.3 * 0.5
FROM_ANY = (FROM_0 + 2 * ALONE) / 3


@pytest.fixture
def shares(caplog):
    caplog.set_level(logging.INFO, "virality")
    return lambda: [
        r.msg.facts["unfinished"] for r in caplog.records if "still going" in r.getMessage()
    ]


@pytest.mark.parametrize(
    ("function", "options", "share"),
    [
        (vr.simulate_spread, {}, FROM_ANY),
        (vr.simulate_spread, {"nodes": [0, 1]}, (FROM_0 + ALONE) / 2),
        (vr.rank, {"top": 1}, FROM_ANY),
        (vr.rank, {"by": "simulate", "nodes": [0]}, FROM_0),
        (vr.rank_uncertainty, {"draws": 5, "nodes": [0]}, FROM_0),
        (vr.joint_spread, {"start": [0]}, FROM_0),
        (vr.joint_spread, {"start": [0], "blocked": [1]}, ALONE),
        (vr.joint_spread, {"start": [0], "accept": 0.5}, FROM_0 / 2),
        (vr.outbreak_sizes, {}, FROM_ANY),
        (vr.risk, {"start": [0, 1]}, ALONE),
        (vr.reach, {"start": [0], "every": 1}, FROM_0),
        (vr.explain, {"node": 0}, FROM_0),
        (vr.sweep, {"beta": [2, 1], "nodes": [0]}, 0.2 + 0.3),
        (vr.spread_curve, {"nodes": [0]}, FROM_0),
        (vr.evaluate, {"policies": {"one": vr.policy.protect([1])}, "start": [0]}, FROM_0),
        (vr.select_seeds, {"k": 1}, FROM_0),
        (vr.select_monitors, {"k": 1}, FROM_ANY),
        (vr.select_blockers, {"k": 1, "start": [0]}, FROM_0),
        (vr.compare, {"builtin": ["degree"]}, FROM_ANY),
    ],
)
def test_each_function_says_once_how_many_were_still_going(shares, function, options, share):
    function(LOG, model=SIR(3), trials=100, **options)
    assert shares() == [pytest.approx(share, abs=0.022)]


def test_a_latent_node_keeps_an_outbreak_going(shares):
    vr.risk(contacts(3, ROWS, begin=8), [0], model=SIR(1, latent=5), trials=1)
    assert shares() == [pytest.approx(0.5, abs=0.025)]


def test_nothing_is_said_where_the_end_cuts_nothing_short(shares):
    vr.risk(LOG, trials=1)
    vr.risk(LOG.merged(), model=SIR(3), trials=1)
    vr.risk(vr.Contacts(LOG, cycle=11), model=SIR(3), trials=1)
    vr.risk(vr.Contacts(LOG, begin=8), model=SIR(2), trials=1)
    assert shares() == []


def test_the_share_is_a_warning_where_it_is_large_and_repeats_at_any_level(caplog):
    for level, seed in [(logging.WARNING, 1), (logging.INFO, 2)]:
        caplog.set_level(level, "virality")
        vr.risk(LOG, model=SIR(3), trials=1, seed=seed)
        vr.risk(LOG, model=SIR(1.2), trials=1, seed=seed)
    assert [record.levelname for record in caplog.records] == ["WARNING", "WARNING", "INFO"]
    assert caplog.records[0].msg == caplog.records[1].msg


def test_the_share_is_the_risk_of_a_node_that_meets_everyone_after_the_end(data, shares):
    ends = {"time": "column_1", "source": "column_2", "target": "column_3"}
    file = data / "hospital_lyon_contacts.dat.gz"
    ward = vr.read_contacts(file, **ends, undirected=True, probability=0.002)
    model, start = SIR(86_400, periods="exponential"), [1115]
    vr.risk(ward, start, model=model, trials=1)
    [share] = shares()
    after = ward.nodes.select(
        time=ward.edges["time"].max() + 1, source="node", target=0, probability=1.0
    )
    longer = vr.Contacts(pl.concat([ward.edges, after], how="vertical_relaxed"))
    risk = vr.risk(longer, start, model=model).filter(node=0)["risk"].item()
    assert share == pytest.approx(risk, abs=0.025)


def test_the_command_line_and_the_report_give_the_share(tmp_path, shares):
    file = saved(tmp_path, "t,from,to,p / 0,c,a,0 / 8,a,b,0.5 / 10,c,a,0")
    said = cli("outbreak", file, "--time", "t", "--model", "sir", "--infectious", 3).err
    assert re.search(r"2[3-7]% of .* from a random node were still going .* --cycle repeats", said)
    before = len(shares())
    page = made(tmp_path, LOG, model=SIR(3), trials=50)
    assert shares()[before:] == [pytest.approx(FROM_ANY, abs=0.022)]
    assert re.search(r"2[3-7]% of outbreaks were still going", page.text["finding-sizes"])
    assert page.text["warnings"].count("still going") == 1


@pytest.mark.parametrize("periods", ["fixed", "exponential"])
@pytest.mark.parametrize(("ties", "longest"), [("separate", 9.5), ("chain", 10)])
def test_a_latent_period_as_long_as_the_log_is_refused(periods, ties, longest):
    log = contacts(3, [(0, 0, 1, 1.0), (10, 1, 2, 1.0)], ties=ties)

    def spread(log, latent):
        model = SIR(1e9, latent=latent, periods=periods)
        return vr.joint_spread(log, [0], model=model, trials=1)["spread"].item()

    assert spread(log, longest) == 2
    with pytest.raises(vr.InputError, match=r"latent=.* as long as the log.* 0 to 10.*cycle="):
        spread(log, longest + 0.5)
    assert spread(vr.Contacts(log, cycle=11), longest + 0.5) == 2


def test_two_days_of_a_school_must_repeat_for_a_latent_period_of_two_days(data):
    ends = {"time": "column_1", "source": "column_2", "target": "column_3"}
    school = vr.read_contacts(
        data / "primaryschool.csv.gz", **ends, time_unit="s", undirected=True, probability=0.01
    )
    flu = {"model": SIR("4d", latent="2d"), "trials": 200}
    with pytest.raises(vr.InputError, match="repeat the log with cycle="):
        vr.outbreak_sizes(school, **flu)
    assert vr.joint_spread(vr.Contacts(school, cycle="2d"), **flu)["spread"].item() > 230
