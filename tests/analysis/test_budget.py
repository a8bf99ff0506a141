"""Default calls keep to a budget of work, and a user's trials are obeyed."""

import numpy as np
import polars as pl
import pytest

import virality as vr
from model_oracles import contacts
from virality._analysis import _sweep
from virality._analysis._rank import _trials
from virality._analysis._uncertainty import _draws
from virality._measures._scenario import checked_scenario
from virality.models import SIR

STARS, LEAVES = 3000, 4
CHANCES = np.r_[np.linspace(0.95, 0.55, 10), np.full(15, 0.5), np.linspace(0.3, 0.01, STARS - 25)]
# Node i meets each leaf once, so its spread is known.
LOG = contacts(
    STARS + LEAVES, [(v, i, STARS + v, p) for i, p in enumerate(CHANCES) for v in range(LEAVES)]
)
TRUTH, MODEL = np.r_[LEAVES * CHANCES, np.zeros(LEAVES)], SIR(10)


@pytest.fixture(autouse=True)
def small_budgets(monkeypatch):
    for module, name in [
        (_trials, "DEFAULT_BUDGET"),
        (_sweep, "_BUDGET"),
        (_draws, "_LARGE_BUDGET"),
    ]:
        monkeypatch.setattr(module, name, getattr(module, name).times(1e-3))


def covered(table, truth):
    return ((table["low"] <= truth) & (truth <= table["high"])).mean()


def test_a_ranking_spends_a_second_budget_on_its_leaders(findings):
    table = vr.rank(LOG, model=MODEL)
    [(usual, more, leaders)] = findings(r"allows ([\d,]+) trials .* ([\d,]+) for the (\d+) that")
    assert 100 <= usual < more / 2
    assert table["trials"].value_counts().sort("trials").rows() == [
        (usual, LOG.n_nodes - leaders),
        (more, leaders),
    ]
    assert table["node", "trials"].head(10).rows() == [(node, more) for node in range(10)]
    assert 0.93 < covered(table, pl.Series(TRUTH[table["node"]])) < 0.99


def test_lucky_nodes_do_not_overtake_the_leaders():
    rows = [(v, i, 15_000 + v, 0.3 if i < 400 else 0.1) for i in range(15_000) for v in range(4)]
    trials = vr.rank(contacts(15_004, rows), model=MODEL)["trials"]
    assert trials.head(400).min() > 2 * trials.min()


def test_all_nodes_get_the_second_budget_where_all_may_lead():
    even = contacts(3001, [(t, i, 3000, 0.3) for i in range(3000) for t in range(2)])
    [trials] = vr.rank(even, model=MODEL)["trials"].unique()
    assert trials == 2 * _trials._in_budget(
        checked_scenario(even, MODEL), np.arange(3001, dtype=np.uint32)
    )


def test_a_sweep_of_no_nodes_is_empty():
    assert vr.sweep(LOG, beta=[1], nodes=[], model=MODEL).is_empty()


def test_the_top_within_a_budget_is_scored_without_bias():
    even = contacts(3001, [(t, i, 3000, 0.3) for i in range(3000) for t in range(2)])
    winners = pl.concat(vr.rank(even, model=MODEL, top=2, seed=seed) for seed in range(15))
    assert winners["trials"].max() < 10_000
    assert abs(((winners["score"] - 0.51) / winners["std_error"]).mean()) < 0.6
    assert vr.rank(LOG, model=MODEL, top=3)["node"].to_list() == [0, 1, 2]


def test_a_sweep_takes_the_trials_that_fit(findings):
    table = vr.sweep(LOG, beta=[0.5, 1], model=MODEL)
    [trials] = findings(r"allows ([\d,]+) trials for each node and value")
    assert 100 <= trials < 1000
    assert table.equals(vr.sweep(LOG, beta=[0.5, 1], model=MODEL, trials=int(trials)))
    assert 0.93 < covered(table, pl.Series(np.r_[TRUTH / 2, TRUTH])) < 0.99


def test_the_draws_take_the_trials_that_fit(findings):
    vr.rank_uncertainty(LOG, model=MODEL, draws=4)
    assert findings(r"by (\d+) trials each") == [20]


def test_given_trials_are_obeyed(findings):
    assert vr.rank(LOG, model=MODEL, trials=1500)["trials"].unique().to_list() == [1500]
    assert vr.rank(LOG, model=MODEL, trials=1500, top=2)["trials"].to_list() == [1500] * 2
    vr.rank_uncertainty(LOG, model=MODEL, draws=2, trials=50)
    assert findings(r"by (\d+) trials each") == [50]
    assert not findings("a budget of work")


def test_one_trial_stands_for_all_where_nothing_is_random(simulated):
    log = contacts(3, [(0, 0, 1, 1.0), (1, 1, 2, 1.0)])
    table = vr.simulate_spread(log, trials=10**12)
    assert table["spread", "std_error", "trials"].rows() == [(s, 0, 10**12) for s in (2, 1, 0)]
    assert [batch.trials.end for batch in simulated] == [1]
