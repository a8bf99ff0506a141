"""Each point of a sweep against the exact outcomes of its model, and against the other points."""

import math

import numpy as np
import polars as pl
import pytest

import virality as vr
from model_oracles import (
    contacts,
    log_outcomes,
    mean_and_deviation,
    sir_outcomes,
    sir_worlds,
    threshold_outcomes,
)
from oracles import network, random_network, two_way
from virality.models import SIR, LinearThreshold

TRIALS = 100_000
WORTH = [1.0, 0.0, 2.5, 4.0]
DIRECTED = {(0, 1): 0.5, (0, 2): 0.2, (1, 2): 0.4, (2, 0): 0.1, (2, 3): 0.3, (3, 1): 0.05}
PAIRS = {(0, 1): 0.5, (1, 2): 0.2, (0, 2): 0.1, (2, 3): 0.3}
SYMMETRIC = PAIRS | {(v, u): p for (u, v), p in PAIRS.items()}
CERTAIN = DIRECTED | {(0, 1): 1.0}
LOG = [
    (0, 0, 1, 0.5),
    (1, 0, 2, 0.2),
    (1, 1, 2, 0.4),
    (1, 2, 3, 0.3),
    (3, 2, 3, 0.5),
    (4, 3, 0, 0.1),
]
POINTS = {"beta": [0.0, 0.3, 1.0, 2.0], "rate": [0.0, 0.2, 1.0, 5.0]}


def at(p, scale, point):
    return p * point if scale == "beta" else 1 - (1 - p) ** point


def agrees(table, scale, outcomes_of):
    """`outcomes_of(point)` gives a function from a starting node to its exact outcomes."""
    for (point,), rows in table.group_by(scale):
        exact = outcomes_of(point)
        for _, node, spread, std_error, low, high in rows.rows():
            mean, deviation = mean_and_deviation(exact(node), lambda o: sum(WORTH[v] for v in o))
            error = deviation / math.sqrt(TRIALS)
            assert spread == pytest.approx(mean, abs=4.2 * error + 1e-9), (point, node)
            assert std_error == pytest.approx(error, rel=0.1, abs=2e-4)
            assert low <= spread <= high


@pytest.mark.parametrize("scale", POINTS)
@pytest.mark.parametrize("steps", [None, 2])
@pytest.mark.parametrize(
    "edges", [DIRECTED, SYMMETRIC, CERTAIN], ids=["directed", "symmetric", "certain"]
)
@pytest.mark.parametrize(
    "model",
    [SIR(1), SIR(2.5), SIR(1.5, periods="exponential"), SIR(2, periods="geometric")],
    ids=repr,
)
def test_sir_and_the_cascade(model, edges, steps, scale):
    points = [p for p in POINTS[scale] if scale == "rate" or p * max(edges.values()) <= 1]
    options = {scale: points, "model": model, "steps": steps, "value": "worth", "trials": TRIALS}

    def outcomes_of(point):
        worlds = list(sir_worlds(4, {e: at(p, scale, point) for e, p in edges.items()}, model))
        return lambda node: sir_outcomes(worlds, [node], steps)

    agrees(vr.sweep(network(4, edges, WORTH), **options), scale, outcomes_of)


@pytest.mark.parametrize("scale", POINTS)
@pytest.mark.parametrize("steps", [None, 2])
def test_the_threshold_model(steps, scale):
    options = {scale: [0, 0.4, 1, 1.6], "steps": steps, "value": "worth", "trials": TRIALS}

    def outcomes_of(point):
        weights = {edge: at(p, scale, point) for edge, p in DIRECTED.items()}
        return lambda node: threshold_outcomes(4, weights, [node], steps)

    table = vr.sweep(network(4, DIRECTED, WORTH), model=LinearThreshold(), **options)
    agrees(table, scale, outcomes_of)


@pytest.mark.parametrize("scale", POINTS)
@pytest.mark.parametrize(
    ("model", "timing"),
    [
        (None, {}),
        (None, {"begin": "random", "ties": "chain"}),
        (None, {"begin": 1}),
        (SIR(2), {}),
        (SIR(1.5, latent=1), {"begin": "random"}),
        (SIR(2, periods="exponential"), {"ties": "chain"}),
        (SIR(7), {"cycle": 5, "begin": 12}),
        (SIR(3, periods="exponential"), {"cycle": 5}),
    ],
    ids=str,
)
def test_contacts(model, timing, scale):
    def outcomes_of(point):
        rows = [(*row[:3], at(row[3], scale, point)) for row in LOG]
        begin = {"begin": timing["begin"] % 5} if "cycle" in timing and "begin" in timing else {}
        return lambda node: log_outcomes(4, rows, [node], model, **timing | begin)

    options = {scale: POINTS[scale], "model": model, "value": "worth", "trials": TRIALS}
    agrees(vr.sweep(contacts(4, LOG, WORTH, **timing), **options), scale, outcomes_of)


def as_log(net, **timing):
    log = net.edges.with_columns(time=(7 * pl.col("source") + 3 * pl.col("target")) % 11)
    return vr.Contacts(log, nodes=net.nodes, **timing)


NET = random_network(120, 600, 0.05, 0.3)
WEIGHTS = vr.Network(NET, probability=vr.probability.weighted_cascade()).scaled(0.6)
CASES = {
    "directed": (NET, None),
    "symmetric": (two_way(NET), None),
    "sir": (NET, SIR(1, periods="exponential")),
    "threshold": (WEIGHTS, LinearThreshold()),
    "log": (as_log(NET, begin="random"), None),
    "recovery": (as_log(NET, begin="random"), SIR(5, periods="exponential")),
    "cycle": (as_log(NET, begin="random", cycle=11), SIR(12, periods="exponential")),
}


@pytest.mark.parametrize("scale", POINTS)
@pytest.mark.parametrize("case", CASES)
def test_curves_are_smooth_and_never_fall(case, scale):
    net, model = CASES[case]
    table = vr.sweep(net, **{scale: np.linspace(1, 1.01, 11)}, model=model, trials=300)
    spread, error = (table[name].to_numpy().reshape(11, -1) for name in ("spread", "std_error"))
    rises = np.diff(spread, axis=0)
    assert rises.sum() > 0
    assert rises.min() >= 0 or case in ("recovery", "cycle")
    # Independent points would differ by more than their standard error.
    assert np.abs(rises).mean() < 0.1 * error.mean()


@pytest.mark.parametrize("case", CASES)
def test_each_point_agrees_with_a_simulation_and_no_node_depends_on_others(case):
    net, model = CASES[case]
    table = vr.sweep(net, rate=[1.3, 0.6], model=model, trials=3000)
    for rate in (0.6, 1.3):
        own = table.filter(pl.col("rate") == rate)
        other = vr.simulate_spread(net.at_rate(rate), model=model, trials=3000, method="plain")
        errors = np.hypot(own["std_error"], other["std_error"]).to_numpy()
        assert (np.abs((own["spread"] - other["spread"]).to_numpy()) <= 4.5 * errors).all()
    few = vr.sweep(net, rate=[1.3, 0.6], model=model, trials=3000, nodes=[7, 3, 7])
    assert few.equals(table[[7, 3, 7, 127, 123, 127]])


def test_the_values_keep_their_order_and_certain_points_have_no_error():
    table = vr.sweep(network(2, {(0, 1): 0.5}), beta=(2, 0, 2), nodes=[0])
    assert table.columns == ["beta", "node", "spread", "std_error", "low", "high"]
    assert table.rows() == [(2, 0, 1, 0, 1, 1), (0, 0, 0, 0, 0, 0), (2, 0, 1, 0, 1, 1)]
    assert vr.sweep(network(2, {(0, 1): 0.5}), rate=1e-9, nodes=[0])["high"].item() > 0
    assert vr.sweep(network(0, {}), rate=[1]).height == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "one of two lists"),
        ({"beta": [1], "rate": [1]}, "one of two lists"),
        ({"beta": [1, 3]}, "beta=3.* above 1.*rate="),
        ({"beta": []}, "list of numbers"),
        ({"rate": [1, -1]}, "rate must be"),
        ({"rate": [float("nan")]}, "rate must be"),
        ({"rate": [1, 9], "model": LinearThreshold()}, "at a rate of 9: the weights into node"),
        (
            {"rate": [1], "value": pl.col("node") + 1e-30},
            "cannot use this value=",
        ),
    ],
)
def test_refusals(options, message):
    with pytest.raises(vr.InputError, match=message):
        vr.sweep(network(4, DIRECTED), **options)


def test_a_period_of_very_many_cycles_is_refused():
    with pytest.raises(vr.InputError, match="1,000 cycles"):
        vr.sweep(contacts(4, LOG, cycle=5), rate=[1], model=SIR(1e9))


def test_a_huge_rate_is_not_certainty_for_a_short_period():
    net, model = network(2, {(0, 1): 0.5}), SIR(0.6, periods="exponential")
    swept = vr.sweep(net, rate=[1000], model=model, nodes=[0])
    alone = vr.simulate_spread(net.at_rate(1000), model=model, nodes=[0])["spread"].item()
    assert swept["spread"].item() == pytest.approx(alone, abs=0.01)
    assert swept["std_error"].item() == pytest.approx(0.002, rel=0.1)
    # The rate would stop at 36.7, and give 0.42 where 693 gives 0.93.
    with pytest.raises(vr.InputError, match=r"at a rate of 1000: .* above 36\.7"):
        vr.sweep(net, rate=[1000], model=SIR(0.02, periods="exponential"))


def test_rates_on_certain_edges_warn():
    with pytest.warns(vr.InputWarning, match="sweep beta= instead"):
        vr.sweep(network(2, {(0, 1): 1.0}), rate=[0.1])


@pytest.mark.parametrize("periods", ["fixed", "exponential"])
def test_a_rate_that_no_probability_holds_is_refused_where_it_matters(periods):
    net = vr.Network(pl.DataFrame({"from": [0], "to": [1], "p": [1 - np.exp(-1)]}))
    short = {"model": SIR(0.01, periods=periods), "nodes": [0]}
    with pytest.raises(vr.InputError, match=r"at a rate of 100: .*above 36"):
        vr.sweep(net, rate=[30, 100], **short)
    with pytest.raises(vr.InputError, match="above 36"):
        vr.simulate_spread(net.at_rate(100), **short)
    truth = 1 - np.exp(-0.3) if periods == "fixed" else 0.3 / 1.3
    assert vr.sweep(net, rate=30, **short)["spread"].item() == pytest.approx(truth, abs=0.02)
    assert vr.sweep(net, rate=100, model=SIR(2, periods=periods))["spread"][0] > 0.98
