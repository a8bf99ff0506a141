"""Every model and estimator against an enumeration of its outcomes."""

import math
from functools import partial

import numpy as np
import polars as pl
import pytest
from hypothesis import example, given, settings, strategies as st

import virality as vr
from model_oracles import (
    contacts,
    log_outcomes,
    mean_and_deviation,
    mixed,
    sir_outcomes,
    sir_worlds,
    threshold_outcomes,
)
from oracles import network, random_network, star, unwarned
from small_graphs import graphs, step_limits, values_for
from virality._measures import _simulate
from virality._measures._scenario import checked_scenario
from virality.models import SIR, LinearThreshold

TRIALS = 20_000
static_sir = st.builds(
    SIR,
    st.sampled_from([1, 1.5, 4]),
    latent=st.sampled_from([0, 2]),
    periods=st.sampled_from(["fixed", "exponential", "geometric"]),
) | st.builds(SIR, st.just(0.3), periods=st.sampled_from(["fixed", "exponential"]))
timed_sir = st.builds(
    SIR,
    st.sampled_from([0.5, 1, 2, 2.5, 9]),
    latent=st.sampled_from([0, 0, 0.5, 1]),
    periods=st.sampled_from(["fixed", "exponential"]),
)


@st.composite
def logs(draw, models):
    """The size, the rows, the model and the options. Few times, so that many contacts share one."""
    n, model = draw(st.integers(2, 4)), draw(models)
    pairs = st.sampled_from([(u, v) for u in range(n) for v in range(n) if u != v])
    row = st.tuples(st.integers(3, 6), pairs, st.sampled_from([1.0, 1.0, 0.5, 0.5, 0.1, 0.0]))
    rows = [(t, *pair, p) for t, pair, p in draw(st.lists(row, min_size=2, max_size=7))]
    if draw(st.booleans()):
        rows = [(*row[:3], rows[0][3] or 0.3) for row in rows]
    options = {
        "begin": draw(st.sampled_from(["first", "random", 1, min(rows)[0] - 0.5, max(rows)[0]])),
        "ties": "chain"
        if min(rows)[0] == max(rows)[0]
        else draw(st.sampled_from(["separate", "chain"])),
        "cycle": model and draw(st.sampled_from([None, 4, 5])),
    }
    if options["cycle"] and options["begin"] == "random" and model.infectious == 9:
        # The enumeration would take seconds.
        options["begin"] = "first"
    return n, rows, model, options


def assert_close(found, truth, deviation, trials=TRIALS):
    # The second term allows for outcomes that are too rare for the normal approximation.
    assert (
        abs(found - truth)
        <= 4.5 * deviation / math.sqrt(trials) + 3 * (deviation > 0) / trials + 1e-5
    )


def check_everything(net, model, outcomes_from, methods, values=None, **steps):
    """Each function that simulates, against `outcomes_from(start, blocked=())`."""
    n, options = net.n_nodes, {"model": model, "trials": TRIALS, **steps}
    own = [outcomes_from([v]) for v in range(n)]
    worth = len if values is None else lambda outcome: sum(values[v] for v in outcome)
    value = None if values is None else "worth"
    for method in methods:
        with unwarned():
            table = vr.simulate_spread(net, method=method, value=value, **options)
        for outcomes, (_, spread, error, low, high, _) in zip(own, table.rows(), strict=True):
            truth, deviation = mean_and_deviation(outcomes, worth)
            if method == "corrected":
                assert abs(spread - truth) <= 5 * error + 1e-6
            else:
                assert_close(spread, truth, deviation)
            assert high > low or deviation < 1e-6

    anywhere = mixed((1 / n, outcomes) for outcomes in own)
    for start, outcomes in [(None, anywhere), ([0, n - 1], outcomes_from([0, n - 1]))]:
        sizes = dict(vr.outbreak_sizes(net, start, **options)["size", "probability"].rows())
        for size in range(n):
            has_size = mean_and_deviation(outcomes, lambda reached: len(reached) == size)  # noqa: B023
            assert_close(sizes.get(size, 0), *has_size)
        for node, risk, _, low, high in vr.risk(net, start, **options).rows():
            truth, deviation = mean_and_deviation(outcomes, lambda reached: node in reached)  # noqa: B023
            assert_close(risk, truth, deviation)
            assert high > low or deviation < 1e-6
    spread = vr.joint_spread(net, [0], blocked=[1], value=value, **options)["spread"].item()
    assert_close(spread, *mean_and_deviation(outcomes_from([0], blocked=[1]), worth))


@settings(max_examples=40)
@given(graphs(most_nodes=4, most_edges=6), static_sir, step_limits, st.data())
def test_sir_on_a_network(graph, model, steps, data):
    n, edges = graph
    values = data.draw(values_for(n))
    outcomes = partial(sir_outcomes, list(sir_worlds(n, edges, model)), steps=steps)
    # Without a limit on steps, the corrected estimator refuses most of these networks.
    methods = ["plain", "worlds"] + ["corrected"] * (steps is not None)
    check_everything(network(n, edges, values), model, outcomes, methods, values, steps=steps)


@settings(max_examples=40)
@given(graphs(most_nodes=4, most_edges=7), step_limits, st.data())
def test_the_threshold_model(graph, steps, data):
    n, edges = graph
    into = [max(1, sum(p for (_, v), p in edges.items() if v == node)) for node in range(n)]
    weights = {(u, v): p / into[v] for (u, v), p in edges.items()}
    values, outcomes = (
        data.draw(values_for(n)),
        partial(threshold_outcomes, n, weights, steps=steps),
    )
    net = network(n, weights, values)
    check_everything(net, LinearThreshold(), outcomes, ["plain", "worlds"], values, steps=steps)


@settings(max_examples=80)
@given(logs(st.none()), st.data())
def test_contacts_without_recovery(log, data):
    n, rows, _, options = log
    values, outcomes = data.draw(values_for(n)), partial(log_outcomes, n, rows, **options)
    check_everything(
        contacts(n, rows, values, **options), None, outcomes, ["plain", "worlds"], values
    )


@pytest.mark.filterwarnings("ignore:a node that begins at 1 recovers")
@settings(max_examples=80)
@given(logs(timed_sir))
# Being reached early, by the first contact, means recovering before the last.
@example((3, [(3, 0, 1, 0.5), (5, 0, 1, 1.0), (6, 1, 2, 1.0)], SIR(2), {}))
# A period of many cycles.
@example((3, [(3, 0, 1, 0.1), (4, 1, 2, 0.1), (3, 2, 0, 0.0)], SIR(21, latent=1), {"cycle": 2}))
def test_contacts_with_recovery(log):
    n, rows, model, options = log
    spare = max(rows)[0] - min(rows)[0] - model.latent
    if model.latent and not options.get("cycle") and spare < 0.5 * (options["ties"] != "chain"):
        with pytest.raises(vr.InputError, match="as long as the log"):
            vr.risk(contacts(n, rows, **options), model=model)
        return
    outcomes = partial(log_outcomes, n, rows, model=model, **options)
    check_everything(contacts(n, rows, **options), model, outcomes, ["auto", "plain", "worlds"])


EDGES = {(0, 1): 0.3, (0, 2): 0.02, (1, 2): 0.4, (2, 3): 0.6, (3, 1): 0.5, (3, 0): 0.004}
ROWS = [(t, *pair, p) for t, (pair, p) in enumerate(EDGES.items())] + [(1, 1, 3, 0.2)]
EXPONENTIAL = SIR(2, periods="exponential")
CASES = {
    "sir": (
        network(4, EDGES),
        EXPONENTIAL,
        partial(sir_outcomes, list(sir_worlds(4, EDGES, EXPONENTIAL))),
    ),
    "threshold": (network(4, EDGES), LinearThreshold(), partial(threshold_outcomes, 4, EDGES)),
    "log": (contacts(4, ROWS), None, partial(log_outcomes, 4, ROWS)),
    "log-sir": (
        contacts(4, ROWS, begin="random", cycle=7),
        SIR(4, latent=1),
        partial(log_outcomes, 4, ROWS, model=SIR(4, latent=1), begin="random", cycle=7),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_intervals_cover(name):
    net, model, outcomes_from = CASES[name]
    own = [outcomes_from([v]) for v in range(4)]
    anywhere = mixed((1 / 4, outcomes) for outcomes in own)
    risks = [sum(p for reached, p in anywhere.items() if v in reached) for v in range(4)]
    for function, truth in [
        (vr.simulate_spread, [mean_and_deviation(outcomes)[0] for outcomes in own]),
        (vr.joint_spread, [sum(risks)]),
        (vr.risk, risks),
    ]:
        runs = pl.concat(function(net, model=model, trials=400, seed=seed) for seed in range(150))
        low, high = (runs[end].to_numpy().reshape(150, -1) for end in ("low", "high"))
        covered = ((low - 1e-12 <= truth) & (truth <= high + 1e-12)).mean(axis=0)
        assert covered.min() >= 0.9
        assert 0.93 <= covered.mean() < 1


@pytest.mark.parametrize("name", CASES)
def test_precision_is_reached(name):
    net, model, outcomes_from = CASES[name]
    table = vr.simulate_spread(net, model=model, precision=0.02)
    truth = [mean_and_deviation(outcomes_from([v]))[0] for v in range(4)]
    assert table["spread"].to_list() == pytest.approx(truth, rel=0.04)
    assert ((table["high"] - table["spread"]) <= 0.02 * table["spread"]).all()


def test_intervals_allow_for_a_large_outbreak_two_rare_contacts_away():
    log = contacts(
        1003, [(0, 0, 1, 0.01), (1, 1, 2, 0.01), *((2, 2, v, 0.9) for v in range(3, 1003))]
    )
    runs = pl.concat(vr.simulate_spread(log, nodes=[0], method="plain", seed=s) for s in range(30))
    assert (runs["spread"] < 0.02).any()
    assert (runs["high"] > 0.01 + 1e-4 * 901).all()


def test_the_interval_from_a_random_start_allows_for_a_hub_that_was_never_drawn():
    hub = star(2001, 0.5, 0.0)
    runs = pl.concat(vr.joint_spread(hub, trials=1000, seed=seed) for seed in range(30))
    assert (runs["spread"] == 0).any()
    assert (runs["high"] > 1000 / 2001).all()


def test_a_hub_that_cannot_spread_does_not_widen_that_interval():
    edges = {(0, v): 0.9 for v in range(1, 500)} | {(1, 2): 0.5}
    assert vr.joint_spread(network(500, edges), blocked=[0])["high"].item() < 0.003
    log = contacts(500, [(v, *pair, p) for v, (pair, p) in enumerate(edges.items())])
    assert vr.joint_spread(log, model=SIR(1))["high"].item() < 0.01


def test_a_beginning_long_before_the_log_misses_nothing():
    log = contacts(3, [(1, 0, 1, 1.0), (2, 1, 2, 0.5)], begin=-1e30)
    for method in ("plain", "worlds"):
        _, spread, error, *_ = vr.simulate_spread(log, method=method).row(1)
        assert spread == pytest.approx(0.5, abs=4 * error)
    with pytest.raises(vr.InputError, match="infectious must be shorter"):
        vr.simulate_spread(log, model=SIR(1e31))


def test_a_node_that_is_too_late_for_any_value_needs_no_more_trials():
    # Node 0 can reach the valued node 2 only against time, and node 2 only itself.
    rows = [(1, 1, 2, 0.5), (2, 0, 1, 0.5), (3, 2, 3, 0.5), (4, 3, 2, 0.5)]
    table = vr.simulate_spread(contacts(4, rows, [0, 0, 1, 0]), value="worth", precision=0.05)
    assert (table["high"] == 0).to_list() == [True, False, True, False]
    assert table["trials"].max() < 10_000


def random_log(n, count, times, p, seed=0, **options):
    rng = np.random.default_rng(seed)
    source, target = rng.integers(n, size=(2, count))
    log = {"time": rng.integers(times, size=count), "source": source, "target": target}
    nodes = pl.DataFrame({"node": range(n), "worth": rng.integers(4, size=n)})
    return vr.Contacts(pl.DataFrame(log), probability=p, nodes=nodes, **options)


@pytest.mark.parametrize("value", [None, "worth", pl.col("worth") > 1], ids=["unit", "any", "flag"])
@pytest.mark.parametrize("ties", ["separate", "chain"])
@pytest.mark.parametrize(
    ("n", "times", "begin"), [(200, 5, "first"), (2300, 4, "first"), (2300, 4000, 500)]
)
def test_the_contact_kernels_agree_exactly_on_certain_contacts(n, times, begin, ties, value):
    log = random_log(n, 3 * n, times, 1.0, ties=ties, begin=begin)
    run = partial(vr.simulate_spread, log, value=value, trials=1)
    heap, backward = run(method="plain"), run(method="worlds")
    assert heap["spread"].max() > 10
    assert heap.equals(backward)
    assert run(method="worlds", nodes=[7, 1, 7]).equals(heap[[7, 1, 7]])


def test_the_contact_kernels_agree_on_uneven_probabilities():
    p = (pl.col("time") % 7 + pl.col("source") % 3) / 12
    log = random_log(150, 3000, 300, p, begin="random")
    heap, backward = (vr.simulate_spread(log, method=m, trials=500) for m in ("plain", "worlds"))
    z = (heap["spread"] - backward["spread"]) / np.hypot(heap["std_error"], backward["std_error"])
    assert z.abs().max() < 4.5


def test_auto_takes_the_backward_pass_for_large_outbreaks_only():
    for log, method in [
        (random_log(500, 5000, 99, 0.9), "worlds"),
        (random_log(200_000, 900_000, 99, 0.1), "plain"),
    ]:
        run = partial(vr.simulate_spread, log, nodes=range(50), trials=3)
        assert run().equals(run(method=method))


def test_a_fixed_period_of_one_is_the_independent_cascade():
    net = random_network(50, 200, 0.05, 0.4)
    assert vr.simulate_spread(net, model=SIR(1)).equals(vr.simulate_spread(net))


def test_sir_keeps_tiny_probabilities():
    net = network(3, {(0, 1): 1e-18, (0, 2): 3e-18})
    for periods in ("fixed", "exponential", "geometric"):
        spread = vr.simulate_spread(net, model=SIR(5, periods=periods), method="corrected")[
            "spread"
        ]
        assert spread[0] == pytest.approx(2e-17, rel=1e-9, abs=0)


def test_reach_counts_steps_of_time_from_the_beginning():
    rows = [(10, 0, 1, 1.0), (14, 1, 2, 1.0), (15, 2, 3, 1.0), (31, 3, 4, 1.0)]
    steps = {"first": [1, 1, 2, 5], 9.5: [1, 1, 2, 5], 4: [2, 3, 3, 6]}
    for begin, expected in steps.items():
        found = vr.reach(contacts(5, rows, begin=begin), [0], every=5)
        assert found.rows() == [(v, step, 1.0) for v, step in enumerate(expected, 1)]


def test_reach_follows_a_repeating_log():
    log = contacts(2, [(0, 0, 1, 0.5), (1, 1, 0, 0.0)], cycle=10)
    found = vr.reach(log, [0], model=SIR(35), every=10, trials=100_000)
    assert found["step"].to_list() == [1, 2, 3, 4]
    assert found["probability"].to_list() == pytest.approx([1 / 2, 1 / 4, 1 / 8, 1 / 16], abs=0.006)


def test_weights_above_one_are_refused():
    def run(second):
        return vr.simulate_spread(
            network(3, {(0, 2): 0.5, (1, 2): second}), model=LinearThreshold()
        )

    assert run(0.5 + 1e-10)["spread"][0] == pytest.approx(0.5, abs=0.02)
    with pytest.raises(vr.InputError, match=r"into node 2 add up to 1\.000001.*weighted_cascade"):
        run(0.500001)


@pytest.mark.parametrize("value", [None, "worth"])
@pytest.mark.parametrize("ties", ["separate", "chain"])
@pytest.mark.parametrize(("cycle", "latent"), [(None, 0), (None, 2), (25, 0), (20, 30)])
def test_shared_worlds_give_the_certain_outbreaks_under_recovery(cycle, latent, ties, value):
    log = random_log(700, 7000, 20, 1.0, ties=ties, begin="first", cycle=cycle)
    run = partial(vr.simulate_spread, log, model=SIR(3, latent=latent), value=value, trials=1)
    heap = run(method="plain")
    assert heap["spread"].max() > 100
    assert heap["spread"].n_unique() > 10
    assert heap.equals(run(method="worlds"))


@pytest.mark.parametrize("cycle", [None, 120])
def test_intervals_cover_where_nodes_share_worlds_under_recovery(cycle):
    log = random_log(60, 900, 100, 0.3, begin="random", cycle=cycle)
    run = partial(vr.simulate_spread, log, model=SIR(25, latent=2, periods="exponential"))
    truth = run(method="plain", trials=60_000)["spread"].to_numpy()
    runs = pl.concat(run(method="worlds", trials=500, seed=seed) for seed in range(200))
    spread, low, high = (
        runs[name].to_numpy().reshape(200, -1) for name in ("spread", "low", "high")
    )
    assert spread.mean() == pytest.approx(truth.mean(), rel=0.015)
    assert 0.93 <= ((low <= truth) & (truth <= high)).mean() <= 0.985


def test_worlds_refuse_a_period_of_very_many_cycles_which_auto_serves():
    log, model = contacts(2, [(0, 0, 1, 1e-6)], cycle=1), SIR(10**6)
    with pytest.raises(vr.InputError, match="more than 1,000 cycles"):
        vr.simulate_spread(log, model=model, method="worlds")
    spread = vr.simulate_spread(log, model=model)["spread"][0]
    assert spread == pytest.approx(1 - math.exp(-1), abs=0.02)


@pytest.mark.parametrize("model", [None, SIR(30)])
def test_the_choice_on_a_log_follows_the_nodes_and_the_probability(model):
    def chosen(p, nodes=None):
        scenario = checked_scenario(random_log(300, 30_000, 100, p, begin="random"), model)
        return _simulate.prepare(scenario, "auto", nodes).plan.method

    assert [chosen(p) for p in (1e-6, 0.01, 0.5, 1)] == ["worlds"] * 4
    assert chosen(0.003, np.array([7], np.uint32)) == "plain"
    assert chosen(0.5, np.arange(30, dtype=np.uint32)) == "worlds"


def test_a_single_certain_trial_takes_a_world_only_for_many_nodes():
    scenario = checked_scenario(random_log(300, 30_000, 100, 1.0, begin="first"))
    asked = [np.arange(count, dtype=np.uint32) for count in (2, 100)]
    methods = [_simulate.prepare(scenario, "auto", nodes).plan.method for nodes in asked]
    assert methods == ["plain", "worlds"]
