"""When cascades begin on a log that does not say."""

from functools import partial

import numpy as np
import polars as pl
import pytest

import virality as vr
from pages import made
from virality.models import SIR

_RNG = np.random.default_rng(0)
ROWS = pl.DataFrame(
    {"time": _RNG.integers(100, size=200), "from": _RNG.integers(6, size=200), "p": 0.2}
).with_columns(to=(pl.col("from") + _RNG.integers(1, 6, size=200)) % 6)
CALLS = {
    "simulate_spread": vr.simulate_spread,
    "rank": vr.rank,
    "rank_uncertainty": partial(vr.rank_uncertainty, draws=5),
    "joint_spread": vr.joint_spread,
    "outbreak_sizes": vr.outbreak_sizes,
    "risk": vr.risk,
    "reach": partial(vr.reach, every=10),
    "explain": partial(vr.explain, node=0),
    "sweep": partial(vr.sweep, rate=[1, 2]),
    "spread_curve": partial(vr.spread_curve, nodes=[0, 1]),
    "evaluate": partial(vr.evaluate, policies={"one": vr.policy.protect([0])}),
    "select_seeds": partial(vr.select_seeds, k=2),
    "select_monitors": partial(vr.select_monitors, k=2),
    "select_blockers": partial(vr.select_blockers, k=2),
    "compare": lambda log, **options: vr.compare(log, **options).drop("seconds"),
}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize(
    ("model", "meant", "other"), [(None, "first", "random"), (SIR(10), "random", "first")]
)
def test_the_default_is_random_with_recovery_and_first_without(name, model, meant, other):
    default, same, different = (
        CALLS[name](vr.Contacts(ROWS, **options), model=model, trials=200)
        for options in ({}, {"begin": meant}, {"begin": other})
    )
    assert default.equals(same)
    assert not default.equals(different)


def test_logs_made_from_a_log_leave_the_beginning_to_the_model(tmp_path):
    ROWS.write_csv(tmp_path / "log.csv")
    log = vr.read_contacts(tmp_path / "log.csv")
    risk = partial(vr.risk, model=SIR(10), trials=200)
    for each in (log, log.scaled(1), log.at_rate(1), log.without([]), vr.Contacts(log)):
        assert risk(each).equals(risk(vr.Contacts(ROWS, begin="random")))


def test_a_node_is_judged_by_the_whole_log():
    """Node 0 is infectious at time 10 if it begins in the last 2 of the log's 10 units of time."""
    log = pl.DataFrame({"time": [0, 10], "from": [0, 0], "to": [1, 2], "p": [0.0, 1.0]})
    default, first = (
        vr.joint_spread(vr.Contacts(log, **options), [0], model=SIR(2))["spread"].item()
        for options in ({}, {"begin": "first"})
    )
    assert (default, first) == (pytest.approx(0.2, abs=0.016), 0)


def test_three_days_on_college_messages(data):
    log = vr.read_contacts(data / "CollegeMsg.txt", time="column_3", time_unit="s", probability=0.1)
    default, first = (
        vr.joint_spread(each, model=SIR("3d"), trials=100_000)["spread"].item()
        for each in (log, vr.Contacts(log, begin="first"))
    )
    assert (default, first) == pytest.approx((0.32, 6.1), rel=0.15)


def test_the_report_says_when_outbreaks_began(tmp_path):
    page = made(tmp_path, vr.Contacts(ROWS), model=SIR(10), trials=50)
    assert "begins at a random time" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "first contact" not in page.text["cautions"]
