"""Values on public data, from literal simulations and from other programs."""

import math

import polars as pl
import pytest

import virality as vr
from virality.models import SIR, Gamma, LinearThreshold, LogNormal


def hospital(data, probability, **options):
    ends = {"time": "column_1", "source": "column_2", "target": "column_3"}
    file = data / "hospital_lyon_contacts.dat.gz"
    return vr.read_contacts(file, **ends, undirected=True, probability=probability, **options)


def college(data, probability, **options):
    return vr.read_contacts(
        data / "CollegeMsg.txt", time="column_3", probability=probability, **options
    )


def assert_mean(net, expected, error, trials, model=None):
    """Two ways to the mean agree with `expected`, whose own standard error is `error`."""
    table = vr.simulate_spread(net, model=model, trials=trials)
    # Nodes may share their worlds, so their errors can add up in full.
    assert table["spread"].mean() == pytest.approx(
        expected, abs=3.5 * math.hypot(error, table["std_error"].mean())
    )
    spread, own_error, *_ = vr.joint_spread(net, model=model, trials=20 * trials).row(0)
    assert spread == pytest.approx(expected, abs=3.5 * math.hypot(error, own_error))
    return table


@pytest.mark.parametrize("method", ["plain", "worlds"])
@pytest.mark.parametrize(
    ("read", "ties", "pairs"),
    [
        (hospital, "separate", 5165),
        (hospital, "chain", 5166),
        (college, "separate", 1_792_345),
        (college, "chain", 1_792_450),
    ],
)
def test_the_pairs_joined_in_time(data, read, ties, pairs, method):
    table = vr.simulate_spread(read(data, 1.0, ties=ties), method=method, trials=1)
    assert table["spread"].sum() == table["low"].sum() == table["high"].sum() == pairs


@pytest.mark.parametrize(
    ("read", "p", "options", "model", "mean", "error", "nobody", "fifteen"),
    [
        (hospital, 0.01, {}, None, 40.66, 0.06, 0.121, 0.802),
        (college, 0.1, {}, None, 170.2, 0.6, 0.540, 0.363),
        (hospital, 0.01, {"begin": "first"}, SIR(86400), 28.10, 0.05, 0.226, 0.679),
        (
            hospital,
            0.01,
            {"begin": "random"},
            SIR(86860, periods="exponential"),
            8.56,
            0.03,
            0.630,
            0.240,
        ),
        (
            hospital,
            0.002,
            {"begin": "random", "cycle": 432000},
            SIR(259200, latent=86400),
            5.00,
            0.02,
            0.546,
            0.165,
        ),
    ],
    ids=["hospital", "college", "fixed", "exponential", "cycle"],
)
def test_outbreaks_on_logs(data, read, p, options, model, mean, error, nobody, fifteen):
    log = read(data, p, **options)
    assert_mean(log, mean, error, 1500, model)
    sizes = vr.outbreak_sizes(log, model=model, trials=40_000)
    assert sizes["probability"][0] == pytest.approx(nobody, abs=0.01)
    assert sizes.filter(pl.col("size") >= 15)["at_least"][0] == pytest.approx(fifteen, abs=0.01)


def test_merging_overstates_the_spread(data):
    assert_mean(hospital(data, 0.01).merged(), 56.1, 0.05, 2000)
    assert_mean(college(data, 0.1).merged(), 449, 0.5, 300)


def test_sir_on_email(data):
    edges = vr.read_edges(data / "email-Eu-core.txt.gz").filter(pl.nth(0) != pl.nth(1))
    net = vr.Network(edges, probability=-math.expm1(-0.015), undirected=True, repeats="max")
    assert net.n_nodes == 986
    assert_mean(net, 5.03, 0.05, 10_000, SIR(1, periods="exponential"))
    assert_mean(net, 6.98, 0.05, 10_000)


def test_the_threshold_model_on_votes(data):
    net = vr.read_network(data / "wiki-Vote.txt", probability=vr.probability.weighted_cascade())
    table = vr.simulate_spread(net, model=LinearThreshold(), trials=4000)
    assert table["spread"].mean() == pytest.approx(0.758, abs=0.005)
    _, spread, error, *_ = table.row(by_predicate=pl.col("node") == 11)
    assert spread == pytest.approx(52.6, abs=3.5 * error)


def test_the_causal_fidelity_of_the_sexual_contacts(data):
    log = vr.read_contacts(
        data / "sexual_contacts.dat", time="column_3", probability=1.0, undirected=True
    )
    in_time, merged = (
        vr.simulate_spread(net, trials=1, method="worlds")["spread"].sum() + log.n_nodes
        for net in (log, log.merged())
    )
    assert round(in_time / merged, 3) == 0.381


FLU = SIR(
    Gamma("4d", "2d"), latent=LogNormal("2d", "1d"), asymptomatic=1 / 3, asymptomatic_rate=0.5
)


def test_policies_against_influenza_in_the_school(school_week):
    home, week = vr.policy.isolate(delay="2d", share=0.5), {"duration": "6d"}
    # Each policy's spread and its absence in days, with the errors of a literal simulation.
    expected = [
        (home, 36.6, 0.5, 25.9, 0.3),
        ([home, vr.policy.close("class", after=2, **week)], 16.7, 0.2, 254, 4),
        ([home, vr.policy.close(None, after=5, **week)], 11.8, 0.15, 693, 9),
        (vr.policy.test("7d", sensitivity=0.8), 4.09, 0.09, 7.0, 0.1),
    ]
    policies = {str(i): row[0] for i, row in enumerate(expected)}
    table = vr.evaluate(school_week, policies, model=FLU, trials=30_000)
    for found, (_, spread, error, days, error_of_days) in zip(
        table[1:].to_dicts(), expected, strict=True
    ):
        assert found["spread"] == pytest.approx(spread, abs=3.5 * error)
        assert found["absence"] / 86_400 == pytest.approx(days, abs=3.5 * error_of_days)


@pytest.mark.parametrize(
    ("model", "spread", "r0"), [(SIR("4d", latent="2d"), 129.6, 2.127), (FLU, 78.1, 1.753)]
)
def test_influenza_in_the_school(school_week, model, spread, r0):
    curve = vr.epidemic_curve(school_week, model=model, every="1w", trials=20_000)
    assert curve.filter(state="total")["mean"][-1] == pytest.approx(spread, abs=2.5)
    assert vr.reproduction_number(school_week, model=model) == pytest.approx(r0, abs=0.02)
