"""Policies that react to cases and cuts that end, against a literal simulation and by hand."""

import datetime as dt
import math
import warnings
from functools import partial

import polars as pl
import pytest
from hypothesis import given, settings, strategies as st

import virality as vr
from oracles import network
from outbreak_oracle import Log, assert_alike, assert_same_mean, sizes
from virality.models import SIR, Gamma, LinearThreshold, LogNormal
from virality.policy import close, cut, isolate, protect, test

DISEASE = SIR(
    Gamma(5, sd=2),
    latent=LogNormal(0.7, sd=0.5),
    presymptomatic=Gamma(1, sd=1),
    asymptomatic=0.4,
    asymptomatic_rate=0.5,
)
PAIRS = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (1, 3), (4, 0), (2, 1), (4, 2)]
INSTANTS = [(t / 2, t / 2, *PAIRS[t % 9], 0.8 + t % 3 / 2) for t in range(2, 30)]
LASTING = [(t, t + t * t % 7, *PAIRS[t % 9], 1.5 + t % 3) for t in range(1, 13)]
LOGS = {
    "instants": Log(5, INSTANTS),
    "instants, cycle": Log(5, INSTANTS[:12], {"cycle": 6.5}, 7),
    "lasting": Log(5, LASTING),
    "lasting, cycle": Log(5, LASTING[:9], {"cycle": 13}, 4),
}
POLICIES = {
    "detect": [isolate(1, 0.4), isolate(2, 0.5), test(1.7, 0.4, nodes=[0, 2, 3])],
    "close": [
        isolate(1.5, 0.6),
        test(2.3, 0.3),
        close("room", after=1, duration=1.2),
        close("parity", after=2, duration=3),
        close(None, after=3, duration=2),
    ],
    "all": [
        isolate(0.5, 0.5),
        close("parity", after=1, duration=1),
        protect([3], 0.3),
        cut(PAIRS[:5], 0.5, during=(2, 9)),
        cut(PAIRS[3:], 1, during=(4, 6)),
        cut(PAIRS[:2], 0.3),
    ],
}


def with_empty_trials(values, trials):
    return values.extend_constant(0, trials - len(values))


@pytest.mark.parametrize("name", LOGS)
def test_a_policy_gives_the_outbreaks_and_absences_of_a_literal_simulation(name):
    log = LOGS[name]
    net, options = log.contacts(), {"model": DISEASE, "trials": 20_000}
    table = vr.evaluate(net, POLICIES, large=2, **options)
    for row, policy in zip(table[1:].to_dicts(), POLICIES.values(), strict=True):
        literal = log.simulate(DISEASE, None, 2500, policy=policy)
        assert_alike(vr.simulate_outbreaks(net, policy=policy, **options), literal, log.n)
        spreads = with_empty_trials(sizes(literal), 2500)
        expected = {"spread": spreads, "chance_large": spreads >= 2, "absence": log.absences}
        for column, sample in expected.items():
            sample = pl.Series(sample).cast(pl.Float64)
            assert row[column] == pytest.approx(sample.mean(), abs=4 * sample.std() / 47), column


CERTAIN_ROWS = st.lists(
    st.tuples(st.integers(0, 9), st.integers(0, 4), st.integers(1, 4)), min_size=1, max_size=25
).map(lambda rows: [(t, t, u, (u + step) % 5, 40) for t, u, step in rows])
WHOLE = st.integers(1, 4)
CERTAIN_PARTS = st.one_of(
    st.builds(test, WHOLE, nodes=st.sampled_from([None, [1, 2]])),
    st.builds(
        close, st.sampled_from([None, "room", "parity"]), after=st.integers(1, 2), duration=WHOLE
    ),
    st.builds(isolate, st.integers(0, 3)),
)


@settings(max_examples=120)
@given(CERTAIN_ROWS, st.lists(CERTAIN_PARTS, max_size=4), WHOLE, st.integers(0, 1), st.booleans())
def test_events_at_equal_times_come_in_the_stated_order(rows, parts, period, latent, repeats):
    rows = [(0, 0, 0, 1, 40), (9, 9, 0, 2, 40), *rows]
    log = Log(5, rows, {"begin": 0} | ({"cycle": 10} if repeats else {}), 3 if repeats else 1)
    model, policy = SIR(period + 1, latent=latent), [isolate(4), *parts]
    literal, net = log.simulate(model, [0, 4], 1, policy=policy), log.contacts()
    cases = vr.simulate_outbreaks(net, [0, 4], model=model, policy=policy, trials=1)
    assert sorted(cases["node", "infected"].rows()) == sorted(literal["node", "infected"].rows())
    table = vr.evaluate(net, {"p": policy}, start=[0, 4], model=model, trials=1)
    assert table["spread", "absence"].row(1) == (literal.height - 2, log.absences[0])


def test_a_closed_group_neither_catches_anything_nor_counts_its_detections():
    """0 and 1 are a room, and are found at 0 and 2. The untested 2 meets 1 at 1, 3 and 5."""
    log = Log(4, [(0, 0, 3, 0, 40), *((t, t, 2, 1, 40) for t in (1, 3, 5))], {"begin": 0})
    closure = close("room", after=1, duration=4)
    run = partial(vr.simulate_outbreaks, log.contacts(), [0, 2], model=SIR(9), trials=1)
    assert run(policy=[test(9, nodes=[0]), closure]).filter(node=1)["infected"].item() == 5
    both = {"p": [test(9, nodes=[0]), isolate(2), closure]}
    table = vr.evaluate(log.contacts(), both, start=[0, 1], model=SIR(3), trials=1)
    assert table["absence"][1] == 2 * 4


@pytest.mark.parametrize(
    ("model", "policy", "left"),
    [
        (SIR(2), [isolate(0, 0.5), isolate(0, 0.5)], 0.25),
        (SIR(2), [isolate(0, 0.5), test(9, 0.5), test(9, 0.5)], 0.125),
        (SIR(2), test(0.5, 0.5), 0.125),
        (SIR(2, asymptomatic=0.4), isolate(), 0.4),
        (SIR(2, asymptomatic=0.4, asymptomatic_rate=0), isolate(), 0),
        (SIR(2, presymptomatic=Gamma(1, sd=1)), isolate(), math.exp(-1)),
    ],
)
def test_each_chance_of_detection_is_independent_of_the_others(model, policy, left):
    net = Log(3, [(0, 0, 2, 0, 40), (1, 1, 0, 1, 40)], {"begin": 0}).contacts()
    table = vr.evaluate(net, {"p": policy}, start=[0], model=model, trials=20_000)
    assert table["spread"][1] == pytest.approx(left, abs=0.012)


def stays(rows, **options):
    table = pl.DataFrame(rows, ["source", "target", "time", "end"], orient="row")
    rooms = pl.DataFrame({"node": list("abc"), "room": [1, 2, 1]})
    return vr.Contacts(table, probability=1.0, begin=0, nodes=rooms, **options)


@pytest.mark.parametrize(
    ("policy", "options", "infected"),
    [
        (cut([("a", "b")], during=(0, 4)), {}, 4),
        (cut([("a", "b")], during=(3, 9)), {}, 2),
        (cut([("a", "b")], during=(None, 6)), {}, None),
        (cut([("a", "b")], during=(0, 6)), {"cycle": 10}, 12),
        (cut([("a", "b")], during=(0, 13)), {"cycle": 10}, 13),
        (cut([("a", "b")], during=(1, math.inf)), {"cycle": 10}, None),
        ([test(99, nodes="c"), close("room", after=1, duration=5)], {}, 5),
        ([test(99, nodes="c"), close(None, after=1, duration=7)], {"cycle": 10}, 12),
        ([test(99, nodes="c"), close("room", after=1, duration=5), isolate(4)], {}, None),
        (
            [
                test(99, nodes="c"),
                close(None, after=1, duration=3),
                cut([("a", "b")], during=(3, 4)),
            ],
            {},
            4,
        ),
    ],
)
def test_a_certain_contact_transmits_as_soon_as_it_happens_again(policy, options, infected):
    net = stays([("c", "a", 0, 1), ("a", "b", 2, 6)], **options)
    cases = vr.simulate_outbreaks(net, ["a", "c"], model=SIR(20), policy=policy, trials=1)
    assert dict(cases["node", "infected"].rows()).get("b") == pytest.approx(infected)


def test_a_certain_contact_that_is_weakened_for_a_time_has_a_rate_in_it():
    net, half = stays([("a", "b", 0, 8)]), cut([("a", "b")], 0.5, during=(0, 4))
    times = vr.simulate_outbreaks(net, "a", policy=half, trials=20_000).filter(node="b")["infected"]
    assert (len(times), times.max()) == (20_000, 4)
    assert (times == 4).mean() == pytest.approx(0.5**0.5, abs=0.012)


def test_a_closure_in_a_repeating_log_happens_once_and_the_other_reading_must_be_asked_for():
    log = pl.DataFrame({"time": [0, 1], "source": ["a", "b"], "target": ["b", "c"]})
    net, early = vr.Contacts(log, probability=1.0, begin=0, cycle=7), pl.col("time") < 1
    run = partial(vr.evaluate, net, start="a", model=SIR(10), trials=10)
    policies = {
        "once": cut(pl.lit(True), during=(0, 2)),
        "twice": cut(early, during=(0, 8)),
        "always": cut(early, during="always"),
    }
    assert run(policies)["spread"].to_list() == [2, 2, 0, 0]
    for unsaid in (early, pl.nth(0) < 1, pl.col("^ti.*$") < 1):
        with pytest.raises(vr.InputError, match=r"to cut once.* during=.* during=\"always\""):
            run({"unsaid": cut(unsaid)})
    assert run({"no time": cut(pl.col("^sou.*$") == "b")})["spread"][1] == 1


def test_cuts_that_recur_hold_in_each_of_their_spans_and_not_between():
    rows = {"time": range(12), "source": 0, "target": range(1, 13)}
    policy = [cut(pl.lit(True), during=(t, t + 2)) for t in (0, 4, 8)]
    policy += [cut(pl.col("target") % 2 == 0, during=(6, None))]
    net = vr.Contacts(pl.DataFrame(rows), probability=1.0)
    cases = vr.simulate_outbreaks(net, [0], policy=policy, trials=1)
    assert cases["infected"].to_list() == [0, 2, 3, 6, 10]


@pytest.mark.parametrize(("ties", "absence"), [("separate", 1), ("chain", 3)])
@pytest.mark.parametrize("end", [False, "until"])
def test_a_test_at_the_end_of_the_latent_period_follows_the_rule_on_ties(ties, absence, end):
    rows = {"time": [0, 3], "until": [0, 3], "source": ["a", "b"], "target": ["b", "c"]}
    net = vr.Contacts(pl.DataFrame(rows), probability=1.0, begin=0, end=end, ties=ties)
    table = vr.evaluate(net, {"p": test(2, nodes="b")}, start="a", model=SIR(3, latent=2), trials=1)
    assert table["absence"][1] == pytest.approx(absence)


@pytest.mark.parametrize(
    ("model", "policy", "options", "prevented"),
    [
        (SIR(5, asymptomatic=0.01), isolate(), {"begin": 0}, 19.8),
        (SIR(5, presymptomatic=Gamma(0.2, sd=0.2)), isolate(), {"begin": 0}, 20 * 0.9933),
        (SIR(102), cut(pl.lit(True), during=(0, 200)), {"cycle": 100}, 19.6),
    ],
)
def test_the_interval_allows_for_a_failure_that_no_trial_saw(model, policy, options, prevented):
    rows = pl.DataFrame(
        {"time": [0] + [1] * 20, "source": [21] + [0] * 20, "target": [22, *range(1, 21)]}
    )
    net = vr.Contacts(rows, probability=1.0, **options)
    run = partial(vr.evaluate, net, {"p": policy}, start=[0], trials=60)
    intervals = [run(model=model, seed=seed)["low", "high"].row(1) for seed in range(20)]
    assert sum(low <= prevented <= high for low, high in intervals) >= 18


def test_an_outbreak_without_chance_has_no_error_and_a_group_of_nan_is_none():
    policy = [isolate(), close(pl.lit(math.nan), after=1, duration=9)]
    with pytest.warns(vr.InputWarning, match="largest group has 0 nodes"):
        table = vr.evaluate(stays([("a", "b", 1, 2)]), {"p": policy}, start="a", model=SIR(3))
    assert table.row(1) == ("p", 0, 1, 0, 1, 1, pytest.approx(3))


def test_listed_times_of_a_repeating_log_are_said_to_repeat(findings):
    net = LOGS["instants, cycle"].contacts()
    vr.evaluate(net, {"p": cut(net.edges.head(1))}, model=DISEASE, trials=10)
    assert findings("cuts the listed contacts in every repeat")


DAYS = pl.DataFrame(
    {"time": [dt.date(2024, 3, day) for day in (4, 5, 6)], "source": "a", "target": list("bcd")}
)


@pytest.mark.parametrize(
    ("during", "spared"),
    [
        ((dt.date(2024, 3, 4), dt.date(2024, 3, 5)), "bc"),
        (("2024-03-05", "2024-03-05"), "c"),
        (("2024-03-04 00:01", dt.datetime(2024, 3, 6)), "c"),
        (("2024-03-05", None), "cd"),
    ],
)
def test_an_end_that_is_a_date_includes_its_day(during, spared):
    policy = cut(pl.lit(True), during=during)
    cases = vr.simulate_outbreaks(vr.Contacts(DAYS, probability=1.0), "a", policy=policy, trials=1)
    assert set("abcd") - set(cases["node"]) == set(spared)


def test_absence_is_in_days_for_dates_and_else_in_the_unit_of_the_times():
    hours = DAYS.with_columns(time=pl.Series([0, 24, 48]))
    for table, unit, expected in [(DAYS, None, 2 * 2.5), (hours, "h", 2 * 60)]:
        net = vr.Contacts(table, probability=1.0, begin="first", time_unit=unit)
        options = {"start": "a", "model": SIR("3d", latent="1d"), "trials": 1}
        result = vr.evaluate(net, {"home": isolate("12h"), "none at all": []}, **options)
        assert result["absence"].to_list() == pytest.approx([0, expected, 0])


@pytest.mark.parametrize("scale", [1, 10, 24, 3])
def test_rounding_never_moves_a_detection_or_a_reopening_past_a_contact(scale):
    """With times in any unit, b is found just at its first contact, and all reopens at the last."""
    rows = {"source": list("abcc"), "target": list("bdef"), "time": [1, 4, 6, 7]}
    log = pl.DataFrame(rows).with_columns(pl.col("time") / scale)
    net = vr.Contacts(log, probability=1.0, begin=1 / scale)
    model = SIR(9 / scale, latent=0.1 / scale, presymptomatic=0.2 / scale)
    policy = [test(1 / scale * 3, nodes="b"), close(None, after=1, duration=3 / scale)]
    cases = vr.simulate_outbreaks(net, ["a", "c"], model=model, policy=policy, trials=1)
    assert cases["node"].to_list() == list("acbf")
    cases = vr.simulate_outbreaks(net, "a", model=model, policy=isolate(2.7 / scale), trials=1)
    assert cases["node"].to_list() == list("ab")


def test_policies_share_their_random_numbers():
    net, home = LOGS["lasting, cycle"].contacts(), isolate(1, 0.5)
    idle = {"nobody": isolate(0, 0), "blind": test(1, 0), "late": cut(PAIRS, during=(900, 999))}
    same = {"home": home, "again": [test(2, 0), home]}
    table = vr.evaluate(net, idle | same | {"few": isolate(0, 0.01)}, model=DISEASE, trials=4000)
    assert table["prevented", "absence"].rows()[:4] == [(0, 0)] * 4
    assert table.row(4)[1:] == table.row(5)[1:]
    alone = vr.joint_spread(net, model=DISEASE, trials=4000)["std_error"][0]
    assert table["std_error"][-1] < alone / 5


@pytest.mark.parametrize("model", [None, LinearThreshold(), DISEASE, SIR(2, periods="geometric")])
def test_outbreaks_on_a_network_follow_protection_and_cuts(model):
    net = network(5, dict.fromkeys(PAIRS, 0.3))
    weaker = network(5, {pair: 0.3 if pair[0] else 0.12 for pair in PAIRS if pair[1] != 3})
    policy = [cut(pl.col("source") == 0, 0.6), protect([3])]
    run = partial(vr.simulate_outbreaks, start=[0, 4], model=model, trials=20_000)
    assert_alike(run(net, policy=policy), run(weaker), 5)
    partly = vr.simulate_outbreaks(net, [0], model=model, policy=protect([0], 0.25), trials=20_000)
    assert partly["trial"].n_unique() == pytest.approx(15_000, abs=250)


def test_the_curve_counts_the_outbreaks_of_the_policy():
    net = LOGS["lasting"].contacts()
    options = {"model": DISEASE, "policy": POLICIES["all"], "trials": 3000}
    curve, cases = vr.epidemic_curve(net, every=2, **options), vr.simulate_outbreaks(net, **options)
    assert curve.filter(state="total")["mean"][-1] == pytest.approx(sizes(cases).sum() / 3000)
    without = vr.simulate_outbreaks(net, model=DISEASE, trials=3000)
    assert vr.simulate_outbreaks(net, **options | {"policy": []}).equals(without)
    with pytest.raises(AssertionError):
        assert_same_mean(sizes(cases), sizes(without))


def test_the_chance_of_a_large_outbreak_counts_values_on_any_network():
    net = network(4, {(0, 1): 0.5, (1, 2): 0.5, (1, 3): 1.0})
    policies = {"half": protect([1], 0.5)}
    for large, value, chance in [(3, None, 0.25), (2, None, 0.5), (4.5, "node", 0.25)]:
        table = vr.evaluate(net, policies, start=[0], large=large, value=value, trials=20_000)
        assert table.columns[6:] == ["chance_large"]
        assert table["chance_large"].to_list() == pytest.approx([chance, chance / 2], abs=0.012)


LOG, STATIC = LOGS["instants"].contacts(), network(3, {(0, 1): 0.5})


@pytest.mark.parametrize(
    ("net", "model", "policy", "message"),
    [
        (STATIC, DISEASE, isolate(), "reacting to cases needs contacts in time"),
        (STATIC, None, cut([(0, 1)], during=(0, 1)), "during= needs contacts in time"),
        (LOG, None, test(1), "needs a model in which they fall ill and recover"),
        (LOG, DISEASE, close("room", after=1, duration=1), "nothing in it detects any"),
        (LOG, DISEASE, [isolate(), close("class", after=1, duration=1)], "'class'.*'room'"),
        (LOG, DISEASE, test(1, nodes=[9]), "9, which is not a node"),
        (LOG, DISEASE, isolate("2d"), 'delay="2d" has a unit'),
        (LOG, DISEASE, cut(PAIRS, during=(3, 3)), "during must be a time and a later one"),
        (LOG, DISEASE, cut(PAIRS, during=(3, 2)), "during must be a time and a later one"),
        (LOG, DISEASE, cut(PAIRS, during=("0d", "2d")), "during must be a number, as the times"),
        (LOG, DISEASE, cut(PAIRS, during=(2.7, 2.6)), "during must be a time and a later one"),
        (LOG, DISEASE, cut(PAIRS, during=(pl.lit(0), 2)), "during must be a number"),
        (LOG, DISEASE, pl.DataFrame({"node": [1]}), "give policy.protect"),
        (LOG, DISEASE, {"home": isolate()}, "give policy.protect"),
    ],
)
def test_a_policy_that_cannot_act_is_refused(net, model, policy, message):
    with pytest.raises(vr.InputError, match=message):
        vr.evaluate(net, {"p": policy}, model=model)
    with pytest.raises(vr.InputError, match=message):
        vr.epidemic_curve(net, every=1, policy=policy, model=model)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (partial(close, None, after=0, duration=1), "after must be a whole number of 1 or more"),
        (partial(close, None, after=1, duration=0), "duration must be a duration above 0"),
        (partial(close, ["a"], after=1, duration=1), "group must be a node column's name"),
        (partial(isolate, -1), "delay must be a duration of 0 or more"),
        (partial(isolate, 1, 50), r"share must be a number in \[0, 1\]"),
        (partial(test, 0), "every must be a duration above 0"),
        (partial(test, 1, nodes={1: 0.5}), "nodes must be labels"),
        (partial(cut, PAIRS, during=3), "during must be a pair of times"),
        (partial(vr.evaluate, STATIC, {}, large=0), "large must be a number"),
    ],
)
def test_an_option_out_of_range_is_refused(make, message):
    with pytest.raises(vr.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("model", "policy", "message"),
    [
        (SIR(3, asymptomatic=1), isolate(), "isolation detects no case"),
        (DISEASE, [isolate(share=0), close("room", after=3, duration=1)], "group has 2 nodes"),
        (DISEASE, test(1, nodes=pl.col("node") > 9), "picks no node"),
        (DISEASE, cut(PAIRS, during=(20, 30)), "holds no time of the log, which runs from 1"),
        (None, cut(PAIRS, during=(-5, 1)), "holds no time of the log"),
    ],
)
def test_a_policy_that_never_takes_effect_is_pointed_out(model, policy, message):
    with pytest.warns(vr.InputWarning, match=message):
        assert vr.evaluate(LOG, {"p": policy}, model=model, trials=500)["prevented"][1] == 0


def test_extreme_durations_stay_finite():
    net = LOGS["instants, cycle"].contacts()
    policies = {
        "often": [test(1e-300, 1e-12), close(None, after=1, duration=1e-300)],
        "long": [isolate(), close("room", after=1, duration=1e299)],
        "late": [isolate(1e299), test(1e299), cut(PAIRS, during=(1e299, None))],
    }
    with warnings.catch_warnings(action="error"):
        table = vr.evaluate(net, policies, model=DISEASE, trials=200)
    assert all(math.isfinite(x) and x >= 0 for x in (*table["spread"], *table["absence"]))
    assert table["prevented"][-1] == 0
