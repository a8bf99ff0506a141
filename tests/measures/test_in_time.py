"""The cases of outbreaks and their curve, against a literal simulation and against counting."""

import datetime as dt
import math
from functools import partial

import numpy as np
import polars as pl
import pytest

import virality as vr
from model_oracles import contacts
from oracles import network, random_network
from outbreak_oracle import TIMES, Log, assert_alike, assert_same_mean, sizes
from virality.models import SIR, Gamma, LinearThreshold, LogNormal

DISEASE = SIR(
    Gamma(3, sd=2),
    latent=LogNormal(1, sd=0.7),
    presymptomatic=Gamma(2, sd=1),
    asymptomatic=0.4,
    asymptomatic_rate=0.3,
)
PAIRS = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 0), (1, 3), (2, 1), (1, 0)]
INSTANTS = [(t, t, *PAIRS[t % 8], 0.3 + t % 3 / 2) for t in range(14)]
LASTING = [(t, t + t * t % 7, *PAIRS[t % 8], 0.5 + t % 3) for t in range(1, 11)]
LOGS = {
    "instants": (Log(4, INSTANTS), DISEASE),
    "instants, a higher rate": (Log(4, INSTANTS), SIR(4, asymptomatic=0.5, asymptomatic_rate=3)),
    "instants, cycle": (Log(4, INSTANTS, {"cycle": 15}, 4), DISEASE),
    "lasting": (Log(4, LASTING), DISEASE),
    "lasting, no recovery": (Log(4, LASTING), None),
    "lasting, cycle": (Log(4, LASTING, {"cycle": 14}, 4), DISEASE),
    "lasting, exponential": (Log(4, LASTING, {"begin": 2.5}), SIR(3, periods="exponential")),
    "lasting, many cycles": (
        Log(4, [(s / 20, e / 20, u, v, h / 20) for s, e, u, v, h in LASTING[:4]], {"cycle": 1}, 60),
        SIR(12, latent=LogNormal(1, sd=0.7), asymptomatic=0.4, asymptomatic_rate=2),
    ),
}


@pytest.mark.parametrize("name", LOGS)
def test_a_log_gives_the_outbreaks_of_a_literal_simulation(name):
    log, model = LOGS[name]
    net, options = log.contacts(), {"model": model, "trials": 40_000}
    literal = log.simulate(model, None, 4000)
    assert_alike(vr.simulate_outbreaks(net, **options), literal, log.n)
    # The other ways of simulating have the same sizes, which those of the cases then stand for.
    expected = sizes(vr.simulate_outbreaks(net, model=model, trials=200_000))
    spreads = [vr.simulate_spread(net, method=each, **options) for each in ("plain", "worlds")]
    for table in [*spreads, vr.sweep(net, rate=[1, 2], **options).filter(rate=1)]:
        assert table["spread"].mean() == pytest.approx(expected.mean(), abs=0.025)
    both = log.simulate(model, [0, 2], 1500)
    assert_alike(vr.simulate_outbreaks(net, [0, 2], **options), both, log.n)


@pytest.mark.parametrize("name", ["instants", "lasting", "lasting, no recovery", "lasting, cycle"])
def test_other_strengths_and_policies_equal_the_changed_log(name):
    log, model = LOGS[name]
    net, options = log.contacts(), {"model": model, "trials": 40_000}

    def spread(changed, **more):
        return pytest.approx(vr.joint_spread(changed, **options, **more)["spread"][0], abs=0.035)

    for scale, changed in [("rate", net.at_rate), ("beta", net.scaled)]:
        swept = vr.sweep(net, **{scale: [0.2, 0.6, 1.05]}, **options)
        for (value,), table in swept.group_by(scale):
            assert table["spread"].mean() == spread(changed(value))
    policies = {"half": vr.policy.cut(pl.lit(True), 0.5), "one": vr.policy.protect([2])}
    left = vr.evaluate(net, policies, **options)["spread"]
    assert left.to_list() == [spread(net), spread(net.scaled(0.5)), spread(net, blocked=[2])]


@pytest.mark.parametrize("model", [DISEASE, SIR(2, latent=0.5), SIR(2, periods="exponential")])
def test_a_network_is_a_log_of_contacts_that_never_end(model):
    rates = {pair: 0.1 + i % 3 / 4 for i, pair in enumerate(PAIRS[:6])}
    log = Log(4, [(0, 40, *pair, 40 * rate) for pair, rate in rates.items()], {"begin": 0})
    net = network(4, {pair: -math.expm1(-rate) for pair, rate in rates.items()})
    cases = vr.simulate_outbreaks(net, model=model, trials=40_000)
    assert_alike(cases, log.simulate(model, None, 4000), 4)
    final = vr.outbreak_sizes(net, model=model, trials=40_000)
    seen = np.repeat(final["size"], (40_000 * final["probability"]).round().cast(int))
    assert_same_mean(sizes(cases), pl.Series(seen))


@pytest.mark.parametrize("model", [None, LinearThreshold()])
def test_whole_steps_are_those_of_reach(model):
    net = network(4, dict.fromkeys(PAIRS, 0.3))
    cases = vr.simulate_outbreaks(net, [0], model=model, trials=40_000)
    assert cases.select((pl.col("infected") == pl.col("generation")).all()).item()
    assert cases["onset"].null_count() == cases.height
    period = cases["recovered"] - cases["infected"]
    assert period.unique().to_list() == [None if model else 1]
    for node, step, p in vr.reach(net, [0], model=model, trials=40_000).rows():
        assert cases.filter(node=node, infected=step).height / 40_000 == pytest.approx(p, abs=0.015)


def test_geometric_periods_try_an_edge_once_in_each_step():
    net, model = network(3, {(0, 1): 1.0, (1, 2): 0.3}), SIR(4, periods="geometric", latent=2)
    cases = vr.simulate_outbreaks(net, [0], model=model, trials=40_000)
    assert cases.filter(node=1)["infected", "infectious"].unique().rows() == [(1, 3)]
    for attempt in range(4):
        share = cases.filter(node=2, infected=4 + attempt).height / 40_000
        assert share == pytest.approx(0.3 * (0.7 * 0.75) ** attempt, abs=0.01)


def counted(cases, every, groups, min_size, in_steps):
    """The curve by its definition, with each node's group in a list."""
    begin = pl.col("infected").filter(generation=0).min().over("trial")
    kept = cases.filter(pl.col("infector").count().over("trial") >= min_size)
    since = ((pl.col(name) - begin) / every for name in TIMES)
    kept = kept.with_columns(x.ceil().clip(1) if in_steps else x.floor() + 1 for x in since)
    trial = kept["trial"].rank("dense").to_numpy() - 1
    group, other = np.array(groups)[kept["node"]], (kept["generation"] > 0).to_numpy()
    infected, infectious, _, recovered = (kept[name].fill_null(np.inf).to_numpy() for name in TIMES)
    last = kept.select(pl.max_horizontal("infected", "recovered").max()).item()
    for step in range(1, int(last) + 1):
        states = {
            "new": other & (infected == step),
            "infectious": (infectious <= step) & (recovered > step),
            "total": other & (infected <= step),
        }
        for name in sorted(set(groups)):
            for state, flags in states.items():
                counts = np.bincount(trial, flags & (group == name))
                quantiles = np.quantile(counts, [0.025, 0.5, 0.975], method="inverted_cdf")
                yield step, name, state, pytest.approx(counts.mean()), *quantiles


STATIC = random_network(30, 120, 0.1, 0.5)
SPREAD_OUT = vr.Contacts(STATIC.edges.with_columns(time=pl.int_range(pl.len()) * 7 % 11), cycle=12)


@pytest.mark.parametrize(
    ("net", "model", "start", "every", "min_size"),
    [
        (STATIC, None, None, 1, 0),
        (STATIC, None, [0, 1], 2, 3),
        (STATIC, SIR(3, periods="geometric", latent=1), None, 2, 0),
        (STATIC, SIR(2, latent=1), [3], 0.5, 0),
        (STATIC, DISEASE, None, 1.5, 5),
        (SPREAD_OUT, DISEASE, [0, 1, 2], 2, 2),
        (vr.Contacts(SPREAD_OUT.edges), None, [4, 5], 2, 0),
    ],
)
def test_the_curve_counts_the_cases(net, model, start, every, min_size):
    options = {"model": model, "trials": 403, "seed": 3}
    cases = vr.simulate_outbreaks(net, start, **options)
    in_steps = isinstance(net, vr.Network) and (model is None or model.periods == "geometric")
    by = (pl.col("node") % 3).alias("class")
    curve = vr.epidemic_curve(net, start, every=every, by=by, min_size=min_size, **options)
    expected = counted(cases, every, [v % 3 for v in range(30)], min_size, in_steps)
    assert curve.drop("share", strict=False).rows() == list(expected)
    assert curve.columns[:7] == ["step", "class", "state", "mean", "low", "median", "high"]
    shares = curve.select(pl.col("^share$").unique()).to_dict(as_series=False)
    assert shares == ({"share": [(sizes(cases) >= min_size).mean()]} if min_size else {})
    whole = vr.epidemic_curve(net, start, every=every, min_size=min_size, **options)
    expected = counted(cases, every, [0] * 30, min_size, in_steps)
    assert whole.drop("share", strict=False).rows() == [(row[0], *row[2:]) for row in expected]


def test_decimal_periods_add_up_to_the_end_of_a_step():
    chain = network(5, {(v, v + 1): 1.0 for v in range(4)})
    curve = vr.epidemic_curve(chain, [0], model=SIR(0.2, latent=0.1), every=0.3, trials=1)
    # The cases come at 0, 0.1, 0.2 and 0.3, and the last recovers at 0.6.
    assert curve.filter(state="new")["mean"].to_list() == [3, 1, 0]


def test_nodes_without_a_group_are_one():
    nodes = pl.DataFrame(
        {"node": range(4), "ward": pl.Series(["b", None, "a", None], dtype=pl.Enum(["b", "a"]))}
    )
    net = vr.Network(network(4, {(0, v): 1.0 for v in (1, 2, 3)}).edges, probability=1, nodes=nodes)
    curve = vr.epidemic_curve(net, [0], every=1, by="ward", trials=1).filter(state="new", step=1)
    assert curve["ward", "mean"].rows() == [("b", 0), ("a", 1), (None, 2)]
    assert curve["ward"].dtype == nodes["ward"].dtype
    odd = vr.Network(net, probability=1, nodes=nodes.rename({"ward": "^w$"}))
    assert vr.epidemic_curve(odd, [0], every=1, by="^w$", trials=1).row(0)[:2] == (1, "b")


NOON = dt.datetime(2024, 3, 30, 12)
HOUR = dt.timedelta(hours=1)


@pytest.mark.parametrize(
    ("times", "period", "recovered"),
    [
        (pl.Series([10**15, 10**15 + 2]), 2.5, 10**15 + 4.5),
        (pl.Series([0.1, 0.3]), 0.25, 0.55),
        (pl.Series([NOON.date(), NOON.date() + 24 * HOUR]), "36h", NOON + 48 * HOUR),
        (pl.Series([NOON, NOON + HOUR], dtype=pl.Datetime("ns")), "90m", NOON + 2.5 * HOUR),
        (pl.Series([HOUR, 2 * HOUR]), "1d", 26 * HOUR),
        (pl.Series([dt.time(22), dt.time(23)]), "2h", 25 * HOUR),
        (
            pl.Series([NOON, NOON + HOUR]).dt.replace_time_zone("Europe/Paris"),
            "1d",
            (NOON + 24 * HOUR).replace(tzinfo=dt.UTC),
        ),
    ],
)
def test_times_are_on_the_axis_of_the_log(times, period, recovered):
    log = pl.DataFrame({"time": times, "source": ["a", "a"], "target": ["b", "c"]})
    net = vr.Contacts(log, probability=1.0, begin="first")
    cases = vr.simulate_outbreaks(net, "a", model=SIR(period), trials=1)
    assert cases["node", "infector"].rows() == [("a", None), ("b", "a"), ("c", "a")]
    assert cases["infected"][1:].equals(times.cast(cases["infected"].dtype), check_names=False)
    assert cases["recovered"][2] == (pytest.approx(0.55) if period == 0.25 else recovered)


def test_a_start_without_any_contact_has_no_times():
    net = contacts(3, [(1, 0, 1, 1.0), (2, 0, 1, 1.0)])
    cases = vr.simulate_outbreaks(net, [2], trials=1)
    assert cases.rows() == [(0, 2, None, 0, None, None, None, None)]
    assert vr.epidemic_curve(net, [2], every=1)["mean"].to_list() == [0, 0, 0]


def test_more_trials_leave_the_first_ones_as_they_are():
    few, many = (vr.simulate_outbreaks(STATIC, model=DISEASE, trials=n) for n in (20, 2000))
    assert few.equals(many.filter(pl.col("trial") < 20))


def test_too_many_cases_are_refused_before_any_is_kept(monkeypatch, computed):
    with pytest.raises(vr.InputError, match=r"fewer trials=.*VIRALITY_MAX_RESULT_CELLS"):
        vr.simulate_outbreaks(STATIC, model=SIR(9), trials=10**7)
    assert not computed
    rows = vr.simulate_outbreaks(STATIC).height
    monkeypatch.setenv("VIRALITY_MAX_RESULT_CELLS", str(8 * rows))
    assert vr.simulate_outbreaks(STATIC).height == rows
    monkeypatch.setenv("VIRALITY_MAX_RESULT_CELLS", str(8 * rows - 1))
    with pytest.raises(vr.InputError, match="above the limit"):
        vr.simulate_outbreaks(STATIC)


CURVE = partial(vr.epidemic_curve, STATIC, every=1, trials=50)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(CURVE, every=1e-9, model=SIR(2)), "without a longer every= the result has over"),
        (partial(CURVE, every="1d"), "every must be a number, since a static network"),
        (partial(CURVE, every=0.5), "every must be a whole number"),
        (partial(CURVE, every=0), "every must be a duration above 0"),
        (partial(CURVE, min_size=30), "none of 50 outbreaks reached min_size=30"),
        (partial(CURVE, min_size=0.1), "min_size must be a whole number"),
        (partial(CURVE, by="class"), "class"),
        (partial(CURVE, by=pl.col("node").alias("state")), "column 'state' of its own"),
        (partial(CURVE, by=pl.concat_list("node")), "one name or number for each node"),
        (partial(CURVE, model=SIR(2, periods="geometric", latent=0.5)), "in whole steps"),
        (partial(CURVE, model=SIR(1e30)), "infectious must be nearer to 1"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_refusals(call, message):
    with pytest.raises(vr.InputError, match=message):
        call()
