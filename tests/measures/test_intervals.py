"""How outbreaks follow contacts that last, against values that are worked out by hand."""

import math

import polars as pl
import pytest

import virality as vr
from virality.models import SIR
from virality.probability import contact_rate

TRIALS = 200_000


def lasting(rows, probability=1.0, **options):
    table = pl.DataFrame(rows, ["source", "target", "time", "end"], orient="row")
    return vr.Contacts(
        table.with_columns(Type=pl.lit("Directed")), probability=probability, **options
    )


def by_every_route(net, model=None, methods=("plain", "worlds"), trials=TRIALS):
    """The spread of node a."""
    options = {"model": model, "trials": trials}
    tables = [vr.simulate_spread(net, nodes=["a"], method=each, **options) for each in methods]
    tables += [vr.joint_spread(net, "a", **options), vr.sweep(net, beta=1, nodes=["a"], **options)]
    tables += [vr.evaluate(net, {"a": vr.policy.protect("a", 0)}, start="a", **options)]
    return [table["spread"][0] for table in tables]


@pytest.mark.parametrize(("second", "spread"), [((0, 10), 0.65343), ((5, 15), 0.73102)])
def test_the_second_contact_counts_from_the_first_transmission(second, spread):
    net = lasting([("a", "b", 0, 10), ("b", "c", *second)], 0.5, begin=0)
    assert by_every_route(net) == [pytest.approx(spread, abs=0.007)] * 5


@pytest.mark.parametrize("ties", ["separate", "chain"])
@pytest.mark.parametrize(
    ("second", "model", "reached"),
    [
        ((1, 5), None, 2),
        ((1, 4), None, 1),
        ((1, 7), SIR(1, latent=2), 2),
        ((1, 6), SIR(1, latent=2), 1),
        ((8, 9), SIR(1, latent=2), 2),
        ((9, 10), SIR(1, latent=2), 1),
        ((1, 9), SIR(1, asymptomatic=1, asymptomatic_rate=0.001), 2),
        ((1, 9), SIR(1, asymptomatic=1, asymptomatic_rate=0), 0),
    ],
)
def test_a_certain_contact_transmits_at_the_first_moment(second, model, reached, ties):
    net = lasting([("a", "b", 5, 6), ("b", "c", *second)], begin="first", ties=ties)
    assert by_every_route(net, model, ["auto"], 20) == [reached] * 4


@pytest.mark.parametrize(("ties", "reached"), [("separate", 1), ("chain", 2)])
def test_an_instant_among_them_keeps_the_rule_on_ties(ties, reached):
    net = lasting([("a", "b", 5, 6), ("b", "c", 5, 5)], ties=ties)
    assert by_every_route(net, None, ["auto"], 20) == [reached] * 4


def test_worlds_name_the_certain_contacts_that_they_cannot_follow():
    with pytest.raises(vr.InputError, match="contacts that last and are certain"):
        vr.simulate_spread(lasting([("a", "b", 5, 6)]), method="worlds")


def test_a_certain_contact_that_is_weakened_is_spread_over_its_time():
    net = lasting([("a", "b", 0, 10), ("b", "c", 0, 10)], begin=0)
    swept = vr.sweep(net, beta=[0.5, 1], nodes=["a"], trials=20_000)
    halved = vr.evaluate(net, {"half": vr.policy.cut(pl.lit(True), 0.5)}, start="a", trials=20_000)
    expected = [pytest.approx(0.65343, abs=0.02), 2]
    assert [swept["spread"].to_list(), halved["spread"].to_list()[::-1]] == [expected] * 2


@pytest.mark.parametrize(("factor", "own_rate"), [(1, 1), (3, 1), (0.1, 1), (1, 0.1)])
def test_a_long_stay_keeps_its_rate(factor, own_rate):
    """Its hazard of 150 is more than a probability can hold."""
    net = lasting([("a", "b", 0, 300)], contact_rate(0.5, per=1), begin=100).at_rate(factor)
    model = SIR(1, asymptomatic=1, asymptomatic_rate=own_rate)
    expected = pytest.approx(-math.expm1(-0.5 * factor * own_rate), abs=0.02)
    assert by_every_route(net, model, trials=10_000) == [expected] * 5


def test_a_world_of_too_many_transmissions_is_refused():
    net = lasting([("a", "b", 0, 300)], contact_rate(1e6, per=1))
    assert vr.simulate_spread(net)["spread"].to_list() == [1, 0]
    many = [("a", str(v), 0, 1) for v in range(99)]
    cycled = lasting(many, contact_rate(900, per=1), cycle=1)
    for log, model in [(net.at_rate(1e-4), None), (cycled, SIR(900))]:
        with pytest.raises(vr.InputError, match="transmit too often"):
            vr.explain(log, "a", model=model)


def test_a_rare_transmission_in_the_middle_of_a_stay_leaves_an_interval():
    net = lasting([("a", "b", 0, 10), ("b", "a", 0, 2)], 1e-9, begin=5)
    table = vr.simulate_spread(net, model=SIR(1), trials=100)
    assert (table["high"] > 0).to_list() == [True, False]


def test_decisions_follow_the_stays():
    """Taken as instants at their starts, these contacts would lead nowhere."""
    rows = [("a", "b", 5, 6), ("b", "c", 2, 30), ("c", "d", 1, 30), ("c", "e", 1, 30)]
    for probability in (1.0, 0.99):
        net = lasting(rows, probability)
        assert vr.rank(net, top=1, trials=500)["node"].to_list() == ["a"]
        assert vr.select_seeds(net, 1, trials=200)["node"].to_list() == ["a"]
        assert vr.select_blockers(net, 1, start=["a"], trials=200)["node"].to_list() == ["b"]
    assert vr.rank_uncertainty(net, draws=20, rate_factor=1.1, trials=200)["node"][0] == "a"


def test_a_random_beginning_outside_most_stays_is_pointed_out(findings):
    rows = [(f"p{t}", f"p{t + 1}", t, t + 2) for t in range(18)]
    for options in ({}, {"begin": "random"}, {"begin": "first"}):
        vr.reproduction_number(lasting(rows, 0.5, **options), model=SIR(1), trials=9)
    assert findings(r"contacts span only (\d+)% of the log") == [10]


def test_a_weak_cut_of_a_long_contact_is_pointed_out(findings):
    net = lasting([("a", "b", 0, 100), ("b", "c", 0, 1)], contact_rate(0.1, per=1))
    cuts = {
        name: vr.policy.cut(pl.lit(True), efficacy) for name, efficacy in [("a", 0.1), ("b", 1)]
    }
    vr.evaluate(net, cuts, trials=9)
    assert findings(r"(\d) of those are above") == [1]
