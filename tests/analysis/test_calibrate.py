"""The reproduction number, and the rate that gives a wanted one."""

import math
from functools import partial

import polars as pl
import pytest

import virality as vr
from model_oracles import contacts
from oracles import network, random_network
from virality.models import SIR, Gamma, LinearThreshold

STATIC = random_network(12, 40, 0.01, 0.1)
LOG = vr.Contacts(STATIC.edges.with_columns(time=pl.int_range(pl.len()) % 7), cycle=7)
DISEASE = SIR(Gamma(9, sd=4), latent=2, asymptomatic=0.4, asymptomatic_rate=0.5)


def test_nobody_else_passes_it_on_and_nobody_counts_twice():
    # Node 1 would reach node 2 before node 0 does.
    rows = [(1, 0, 1, 0.5), (2, 0, 1, 0.5), (3, 1, 2, 1.0), (4, 0, 2, 0.4), (9, 0, 2, 1.0)]
    found = vr.reproduction_number(contacts(3, rows), model=SIR(5))
    assert found == pytest.approx((0.75 + 0.4 + 1) / 3, rel=0.004)


def test_a_log_that_cannot_transmit_has_none():
    assert vr.reproduction_number(contacts(2, [(1, 0, 1, 0.0), (2, 0, 1, 0.0)]), trials=99) == 0


@pytest.mark.parametrize("model", [None, DISEASE, LinearThreshold()])
@pytest.mark.parametrize("r0", [1e-4, 0.3])
def test_on_a_network_it_is_exact(model, r0):
    net = vr.calibrate(STATIC, r0=r0, model=model)
    assert vr.reproduction_number(net, model=model) == pytest.approx(r0, rel=1e-6)
    rates = [-(1 - each.edges["probability"]).log() for each in (net, STATIC)]
    assert (rates[0] / rates[1]).std() < 1e-9


@pytest.mark.parametrize("r0", [0.2, 1.5, 2.2])
def test_a_log_lands_within_1_percent(r0):
    net = vr.calibrate(LOG.at_rate(1e-4), r0=r0, model=DISEASE)
    assert vr.reproduction_number(net, model=DISEASE, seed=1) == pytest.approx(r0, rel=0.01)


@pytest.mark.parametrize(("spread", "start"), [(0.1, None), (3, None), (8, None), (4, [0, 1])])
def test_a_spread_lands_within_2_percent(spread, start):
    for seed in range(3):
        net = vr.calibrate(STATIC, spread=spread, start=start, seed=seed)
        exact = vr.exact_spread(net)["spread"].mean()
        found = vr.joint_spread(net, start, trials=10**6)["spread"][0] if start else exact
        assert found == pytest.approx(spread, rel=0.02)


def test_a_plateau_just_above_the_target_is_not_taken_for_it():
    ring = network(8, {(v, (v + 1) % 7): 0.3 for v in range(7)})
    for seed in range(20):
        net = vr.calibrate(ring, spread=5.25 / 1.025, seed=seed)
        assert vr.exact_spread(net)["spread"].mean() == pytest.approx(5.25 / 1.025, rel=0.02)


@pytest.mark.parametrize("trials", [1, 100])
def test_too_few_trials_say_how_far_off_it_may_be(trials):
    with pytest.warns(vr.AccuracyWarning, match=r"may miss spread=3.0 by \d+%"):
        vr.calibrate(STATIC, spread=3, trials=trials)


PAIR = network(2, {(0, 1): 0.2})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(vr.calibrate, PAIR, r0=0.6), "no rate gives r0=0.6; the largest .* is about 0.5$"),
        (partial(vr.calibrate, PAIR, spread=2, start=[0]), "the largest .* is about 1$"),
        (partial(vr.calibrate, network(2, {(0, 1): 0.2, (1, 0): 1}), r0=0.1), "smallest .* 0.5$"),
        (
            partial(
                vr.calibrate,
                network(3, {(0, 1): 0.2, (2, 1): 0.2}),
                r0=0.5,
                model=LinearThreshold(),
            ),
            "the largest .* is about 0.333, since at a higher rate the weights into node 1",
        ),
        (partial(vr.calibrate, network(2, {(0, 1): 1}), r0=0.1), "every probability is 0 or 1"),
        (partial(vr.calibrate, PAIR), "give either r0= or spread="),
        (partial(vr.calibrate, PAIR, r0=1, spread=1), "give either"),
        (partial(vr.calibrate, PAIR, r0=0.1, start=[0]), "that of a random node"),
        (partial(vr.calibrate, PAIR, r0=0), r"r0 must be a number in \(0, inf\)"),
        (partial(vr.calibrate, PAIR, spread=math.nan), "spread must be a number"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_refusals(call, message):
    with pytest.raises(vr.InputError, match=message):
        call()
