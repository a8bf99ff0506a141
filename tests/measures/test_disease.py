"""Gamma and lognormal periods and cases without symptoms, on a static network."""

import math
from functools import partial

import pytest
from scipy.optimize import brentq

import virality as vr
from model_oracles import expectation, mean_and_deviation, sir_outcomes, sir_worlds
from oracles import by_estimator, network, unwarned
from virality.models import SIR, Gamma, LogNormal

EDGES = {
    (0, 1): 0.5,
    (0, 2): 0.02,
    (0, 3): 0.3,
    (1, 2): 0.04,
    (1, 3): 0.1,
    (2, 3): 1.0,
    (2, 0): 0.2,
}
MODELS = [
    SIR(Gamma(2, sd=1)),
    SIR(Gamma(2, sd=6)),
    SIR(LogNormal(2, sd=4), latent=Gamma(1, sd=1)),
    SIR(LogNormal(2, sd=1), asymptomatic=0.3, asymptomatic_rate=3),
    SIR(2, asymptomatic=0.6, asymptomatic_rate=0.2),
    SIR(1, asymptomatic=0.5, asymptomatic_rate=0),
    SIR(1, asymptomatic=1, asymptomatic_rate=0),
    SIR(2, periods="exponential", asymptomatic=0.5, asymptomatic_rate=0.3),
    SIR(2, periods="geometric", asymptomatic=0.5, asymptomatic_rate=0.3),
]


@pytest.mark.parametrize("model", MODELS, ids=range(len(MODELS)))
def test_every_estimator_gives_the_exact_spread(model):
    net, worlds = network(4, EDGES), list(sir_worlds(4, EDGES, model))
    exact = [mean_and_deviation(sir_outcomes(worlds, [v], 3))[0] for v in range(4)]
    options = {"model": model, "trials": 100_000}
    with unwarned():
        tables = [by_estimator(net, name, **options) for name in ("plain", "worlds", "hub")]
        for name in ("corrected", "control_variate"):
            tables.append(by_estimator(net, name, steps=3, **options))
    tables.append(vr.sweep(net, rate=[1, 2], **options).filter(rate=1).sort("node"))
    for table in tables:
        for spread, error, truth in zip(table["spread"], table["std_error"], exact, strict=True):
            assert abs(spread - truth) <= 4.5 * error + 1e-4
    cases = vr.simulate_outbreaks(net, [0], **options)
    assert cases.height / 100_000 - 1 == pytest.approx(exact[0], abs=0.018)


@pytest.mark.parametrize("sd", [0.01, 0.5, 2, 8, 20])
@pytest.mark.parametrize("kind", [Gamma, LogNormal])
def test_an_edge_is_live_as_the_integral_over_the_period_says(kind, sd):
    model = SIR(kind(2, sd))
    for p in (1e-12, 1e-3, 0.4, 0.999):
        expected = expectation(model, lambda x: -math.expm1(x * math.log1p(-p)))  # noqa: B023
        found = 2 * vr.reproduction_number(network(2, {(0, 1): p}), model=model)
        assert found == pytest.approx(expected, rel=1e-6, abs=0)


def test_the_threshold_allows_for_cases_without_symptoms():
    ring = network(3, {(u, v): 0.1 for u in range(3) for v in range(3) if u != v})
    model = SIR(1, asymptomatic=0.5, asymptomatic_rate=0.5)
    expected = brentq(lambda p: p + 1 - math.sqrt(1 - p) - 1, 0, 1) / 0.1
    assert vr.epidemic_threshold(ring, model=model, trials=9)["beta"][0] == pytest.approx(expected)


def test_a_period_without_variation_is_fixed():
    net = network(4, EDGES)
    found = vr.simulate_spread(net, model=SIR(Gamma(2, sd=0), asymptomatic=0.5))
    assert found.equals(vr.simulate_spread(net, model=SIR(2)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(Gamma, 0, 1), "mean must be a duration above 0"),
        (partial(LogNormal, 1, -1), "sd must be a duration of 0 or more"),
        (partial(Gamma, "4d", 2), "only one of the mean '4d' and the standard deviation 2"),
        (partial(Gamma, "4h", "2d"), "more than 10 times the mean"),
        (partial(SIR, 1, periods="gamma"), r"needs a standard deviation.*Gamma\(mean, sd\)"),
        (partial(SIR, Gamma(1, 1), periods="exponential"), "a distribution of its own"),
        (partial(SIR, 1, asymptomatic=33), r"asymptomatic must be a number in \[0, 1\]"),
        (partial(SIR, 1, asymptomatic_rate=-1), "asymptomatic_rate must be a number"),
        (partial(SIR, 1, presymptomatic=-1), "presymptomatic must be a duration"),
        (partial(vr.risk, network(4, EDGES), model=SIR(Gamma("4d", "2d"))), "has a unit"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_refusals(call, message):
    with pytest.raises(vr.InputError, match=message):
        call()
