"""The estimators that only "auto" can choose, against exact spreads. Every test is seeded."""

import numpy as np
import polars as pl
import pytest

import virality as vr
from model_oracles import mean_and_deviation, sir_outcomes, sir_worlds
from oracles import by_estimator, network, random_network, two_way
from virality._measures import _simulate
from virality._measures._scenario import checked_scenario
from virality._measures._simulate import RunningSums
from virality._networks._network import graph_of
from virality._runtime._jobs import AUTO_FOR_FEW_NODES, ModelOptions, SimulationJob
from virality._runtime._progress import runner

ESTIMATORS = ["averaged", "hub", "control_variate", "union_find"]


def clique(nodes, p):
    return {(u, v): p for u in nodes for v in nodes if u != v}


def both_ways(edges):
    return edges | {(v, u): p for (u, v), p in edges.items()}


def worth(n):
    return np.random.default_rng(n).choice([0, 0.5, 1, 20], n)


# The other shapes are symmetric, so that they serve union-find too.
ONE_WAY = ["rare-overlap", "directed"]
SHAPES = {
    "giant": clique(range(7), 0.5) | both_ways({(v - 7, v): 0.1 for v in range(7, 13)}),
    "two-giants": clique(range(6), 0.7) | clique(range(6, 13), 0.5) | both_ways({(0, 6): 0.03}),
    # Node 12 has the largest spread, and seldom meets the clique.
    "hub-outside": clique(range(5), 0.6)
    | both_ways({(12, v): 0.95 for v in range(5, 12)} | {(0, 5): 0.02}),
    "certain": clique(range(5), 0.3) | both_ways({(4, 5): 1, (5, 6): 1, (7, 8): 1, (0, 9): 0.9}),
    # Each rare edge has a route back, or a second one beside it into the same nodes.
    "rare-overlap": clique(range(6), 0.6)
    | {(6, 7): 0.0005, (7, 6): 1.0, (8, 9): 0.02, (8, 10): 0.02, (9, 10): 1.0, (10, 9): 1.0},
    "directed": {(u, v): p for u, v, p in random_network(13, 40, 0.05, 0.9).edges.rows()}
    | {(0, 1): 1.0},
}


def unclipped(net, method, trials, seeds, *, model=None, steps=None, value=None):
    """The estimates of many runs, with one row for each."""
    work = _simulate.prepare(checked_scenario(net, model, steps, value), method)
    runs = [RunningSums(work, np.arange(net.n_nodes, dtype=np.uint32), s) for s in range(seeds)]
    for run in runs:
        run.run_to(trials)
    return np.moveaxis([run.estimate() for run in runs], 1, 0)


def assert_unbiased_and_covered(estimates, exact):
    spread, std_error, low, high = estimates
    noise = spread.std(axis=0, ddof=1)
    assert (np.abs(spread.mean(axis=0) - exact) <= 4.5 * noise / len(spread) ** 0.5 + 1e-9).all()
    covered = (low <= exact + 1e-9) & (exact - 1e-9 <= high)
    assert covered.mean() > 0.92
    assert covered.mean(axis=0).min() > 0.85
    assert (noise <= 1.25 * np.sqrt(np.mean(std_error**2, axis=0)) + 1e-9).all()


@pytest.mark.parametrize("value", [None, "worth"])
@pytest.mark.parametrize(
    ("estimator", "shape"),
    [(e, s) for e in ESTIMATORS for s in SHAPES if e != "union_find" or s not in ONE_WAY],
)
def test_unbiased_with_intervals_that_cover(estimator, shape, value):
    net = network(13, SHAPES[shape], worth(13))
    exact = vr.exact_spread(net, value=value)["spread"].to_numpy()
    assert_unbiased_and_covered(unclipped(net, estimator, 2000, 150, value=value), exact)


@pytest.mark.parametrize("steps", [1, 2, 4])
@pytest.mark.parametrize("shape", ["hub-outside", "directed"])
def test_the_control_variate_follows_the_steps(shape, steps):
    net = network(13, SHAPES[shape], worth(13))
    options = {"steps": steps, "value": "worth"}
    exact = vr.exact_spread(net, **options)["spread"].to_numpy()
    assert_unbiased_and_covered(unclipped(net, "control_variate", 1000, 150, **options), exact)


@pytest.mark.parametrize("periods", ["exponential", "geometric"])
@pytest.mark.parametrize("estimator", ["hub", "control_variate"])
def test_unbiased_under_random_periods(estimator, periods):
    edges = clique(range(3), 0.4) | {(2, 3): 1.0, (3, 0): 0.2, (4, 0): 0.05}
    model = vr.models.SIR(2, periods=periods)
    worlds = list(sir_worlds(5, edges, model))
    exact = np.array([mean_and_deviation(sir_outcomes(worlds, [v]))[0] for v in range(5)])
    estimates = unclipped(network(5, edges), estimator, 4000, 150, model=model)
    assert_unbiased_and_covered(estimates, exact)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_many_nodes_agree_with_plain_cascades(estimator):
    """More than a few roots, so that each world is condensed."""
    net = two_way(random_network(60, 280, 0.02, 0.6))
    plain = vr.simulate_spread(net, method="plain", value="worth", trials=10_000)
    own = by_estimator(net, estimator, value="worth", trials=10_000)
    allowed = 4.5 * np.hypot(own["std_error"], plain["std_error"])
    assert ((own["spread"] - plain["spread"]).abs() <= allowed).all()


def test_the_control_variate_agrees_with_plain_cascades_on_long_and_short_rows():
    edges = {(u, v): p for u, v, p in random_network(80, 200, 0.05, 0.3).edges.rows()}
    net = network(80, edges | both_ways({(0, v): 0.04 for v in range(1, 80)}))
    plain = vr.simulate_spread(net, method="plain", trials=200_000)
    own = by_estimator(net, "control_variate")
    allowed = 4.5 * np.hypot(own["std_error"], plain["std_error"])
    assert ((own["spread"] - plain["spread"]).abs() <= allowed).all()


def test_union_find_draws_weak_and_strong_pairs_beside_its_forest():
    weak, strong = clique([0, 3, 6, 9, 12], 0.09), clique([1, 4, 7, 10], 0.4)
    net = network(13, weak | strong | both_ways({(2, 11): 0.7, (6, 12): 0.02}), worth(13))
    exact = vr.exact_spread(net, value="worth")["spread"]
    own = by_estimator(net, "union_find", value="worth", trials=200_000)
    assert ((own["spread"] - exact).abs() <= 4.5 * own["std_error"]).all()


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_certain_spread_is_exact(estimator):
    net = network(13, SHAPES["certain"], np.linspace(0.25, 3.25, 13))
    result = by_estimator(net, estimator, nodes=[7, 12], value="worth", trials=10)
    assert result.rows() == [(7, 2.25, 0, 2.25, 2.25, 10), (12, 0, 0, 0, 0, 10)]


@pytest.mark.parametrize(("estimator", "steps"), [("averaged", None), ("control_variate", 3)])
def test_rare_returns_to_a_valuable_node_add_no_noise(estimator, steps):
    net = network(3, {(0, 1): 0.3, (1, 0): 0.002, (1, 2): 0.5}, [1e6, 1, 1])
    row = by_estimator(net, estimator, nodes=[0], value="worth", steps=steps)
    assert row["spread"].item() == pytest.approx(0.45, abs=0.03)


def test_a_certain_hub_takes_no_noise_from_the_other_hubs():
    net = network(10, clique(range(5), 1.0) | clique(range(5, 10), 0.7))
    assert by_estimator(net, "hub", nodes=[0]).row(0)[1:5] == (4, 0, 4, 4)


@pytest.mark.parametrize("trials", [100, 10_000])
def test_the_hub_estimator_gives_the_strongest_nodes_tight_intervals(trials):
    net = random_network(400, 12_000, 0, 0.3)
    spread, _, low, high = unclipped(net, "hub", trials, 12)
    strongest = np.argsort(spread.mean(axis=0))[-20:]
    noise = spread.std(axis=0, ddof=1)[strongest].mean()
    worlds = vr.simulate_spread(net, method="worlds", trials=max(trials, 1024))
    widest = max(6 * noise, 1.5 * (worlds["high"] - worlds["low"])[strongest].mean())
    assert (high - low)[:, strongest].mean() < widest


def test_a_precision_takes_no_estimator_that_works_for_all_nodes(monkeypatch):
    ran, run = [], SimulationJob.run
    monkeypatch.setattr(
        SimulationJob, "run", lambda *given: ran.append(given[2].method) or run(*given)
    )
    net = two_way(random_network(500, 5000, 0.1, 0.6))
    vr.simulate_spread(net, trials=100)
    vr.simulate_spread(net, precision=0.5)
    assert ran[0] in ("hub", "union_find")
    assert ran[-1] in ("averaged", "worlds")


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("p", [1e-18, 1e-7, 1 - 1e-9])
def test_an_uncertain_spread_has_an_interval(estimator, p):
    result = by_estimator(network(3, both_ways({(0, 1): 1.0, (1, 2): p})), estimator, trials=100)
    exact = pl.Series([1 + p, 1 + p, 2 * p])
    assert ((result["low"] <= exact) & (exact <= result["high"])).all()
    assert (result["low"] < result["high"]).all()


@pytest.mark.parametrize("scale", [1e-150, 1e98])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_values_of_any_size(estimator, scale):
    net = network(13, SHAPES["giant"], np.full(13, scale))
    result = by_estimator(net, estimator, value="worth")
    exact = scale * vr.exact_spread(net)["spread"]
    assert ((result["spread"] - exact).abs() < 5 * result["std_error"]).all()
    assert (result["high"] < 1.5 * exact).all()


@pytest.mark.parametrize(
    ("estimator", "options", "cause"),
    [
        ("union_find", {}, "symmetric"),
        ("union_find", {"model": vr.models.SIR(2, periods="exponential")}, "random period"),
        ("averaged", {"model": vr.models.SIR(2, periods="exponential")}, "random period"),
        ("hub", {"steps": 2}, "steps"),
        ("control_variate", {"model": vr.models.LinearThreshold()}, "independent cascade"),
    ],
)
def test_each_refuses_where_it_would_be_biased(estimator, options, cause):
    with pytest.raises(vr.InputError, match=cause):
        by_estimator(network(2, {(0, 1): 0.5, (1, 0): 0.4}), estimator, **options)


def test_auto_is_unbiased_before_the_clip_and_never_below_zero_after_it():
    net = network(
        300, {e: p for v in range(0, 300, 3) for e, p in clique([v, v + 1, v + 2], 0.1).items()}
    )
    exact = vr.exact_spread(net)["spread"].to_numpy()
    spread = unclipped(net, "auto", 5, 200)[0]
    assert spread.min() < 0
    assert abs((spread - exact).mean()) < 4 * (spread - exact).std() / spread.size**0.5
    seed = int(spread.min(axis=1).argmin())
    result = vr.simulate_spread(net, trials=5, seed=seed)
    np.testing.assert_array_equal(result["spread"], np.maximum(spread[seed], 0))
    assert (result["low"] >= 0).all()
    assert (result["high"] > result["spread"]).all()


@pytest.mark.filterwarnings("ignore::virality.InputWarning")
@pytest.mark.parametrize(
    ("file", "probability", "steps", "estimator", "gain"),
    [
        ("email-Eu-core.txt.gz", 0.05, None, "hub", 4),
        ("email-Eu-core.txt.gz", 0.015, None, "averaged", 10),
        ("email-Eu-core.txt.gz", 0.05, 3, "control_variate", 10),
        ("out.subelj_euroroad_euroroad", 0.5, None, "union_find", 0.8),
        ("ca-GrQc.mtx", vr.probability.weighted_cascade(), None, "control_variate", 40),
    ],
)
def test_auto_needs_fewer_trials_on_public_networks(
    data, file, probability, steps, estimator, gain
):
    net = vr.read_network(data / file, probability=probability)
    assert _simulate.prepare(checked_scenario(net, steps=steps), "auto").plan.method == estimator
    auto, other = (
        vr.simulate_spread(net, steps=steps, trials=2000, method=method).filter(pl.col("high") > 0)
        for method in ("auto", "plain" if steps else "worlds")
    )
    errors = [(run["std_error"] / auto["spread"]).mean() for run in (auto, other)]
    assert errors[1] ** 2 > gain * errors[0] ** 2


def test_auto_follows_the_network(congress):
    busy = random_network(2000, 20_000, 0, 0.4)
    assert _simulate.prepare(checked_scenario(congress), "auto").plan.method == "corrected"
    assert _simulate.prepare(checked_scenario(busy), "auto").plan.method == "hub"
    assert _simulate.prepare(checked_scenario(busy), AUTO_FOR_FEW_NODES).plan.method == "worlds"
    assert _simulate.prepare(checked_scenario(busy, steps=20), "auto").plan.method == "plain"


def chosen(net, nodes, **options):
    nodes = None if nodes is None else np.array(nodes, np.uint32)
    return _simulate.prepare(checked_scenario(net, **options), "auto", nodes).plan.method


def test_auto_follows_the_nodes():
    busy = {(u, v): p for u, v, p in random_network(2000, 20_000, 0, 0.4).edges.rows()}
    net = network(2002, busy | {(2000, 2001): 0.5})
    assert [chosen(net, nodes) for nodes in ([2000], range(100), None)] == ["plain", "hub", "hub"]


def test_auto_follows_the_nodes_under_the_linear_threshold():
    net, model = random_network(2000, 8000, 0, 0.05), vr.models.LinearThreshold()
    found = [chosen(net, nodes, model=model) for nodes in (range(20), range(1999), None)]
    assert found == ["plain", "worlds", "worlds"]


def test_a_few_nodes_take_walk_sums_only_where_collisions_are_rare():
    pairs = both_ways({(0, 1): 0.6, (2, 3): 0.001})
    rest = {(u + 4, v + 4): p for u, v, p in random_network(5000, 100_000, 0, 0.01).edges.rows()}
    net = network(5004, pairs | rest)
    assert [chosen(net, [node]) for node in (0, 2)] == ["plain", "corrected"]


def test_certain_spreads_take_no_tuned_estimator():
    net = network(40, clique(range(40), 1.0))
    assert [chosen(net, nodes) for nodes in ([0], None)] == ["plain", "worlds"]


def test_a_choice_for_some_nodes_is_tuned_as_its_name_is():
    """Workers and checkpoints get only the name."""
    net, nodes = random_network(300, 900, 0.1, 0.5), list(range(0, 300, 2))
    assert chosen(net, nodes) == "control_variate"
    named = by_estimator(net, "control_variate", nodes=nodes, trials=100)
    assert vr.simulate_spread(net, nodes=nodes, trials=100).equals(named)


def test_auto_spares_the_nodes_that_corrected_would_fail():
    quiet = {(u, v): p for u, v, p in random_network(3000, 30_000, 0, 0.04).edges.rows()}
    ladder = {(u, v): 1.0 for u in range(3001, 3011) for v in range(u + 1, 3011)}
    net = network(3011, quiet | ladder | {(3000, 3001): 0.001, (3000, 0): 0.5})
    assert _simulate.prepare(checked_scenario(net), "auto").plan.method == "corrected"
    errors = {
        m: vr.simulate_spread(net, nodes=[3000, 0], method=m)["std_error"]
        for m in ("auto", "plain")
    }
    assert errors["auto"][0] == errors["plain"][0]
    assert errors["auto"][1] < errors["plain"][1] / 4


@pytest.mark.parametrize("option", [{"method": "fast"}, {"model": ModelOptions("fast")}])
def test_the_kernel_refuses_an_unknown_name(option):
    with pytest.raises(vr.InputError, match='"fast"'):
        SimulationJob(**option).prepare(runner(), graph_of(network(2, {(0, 1): 0.5})))


def test_work_counts_the_nodes_and_live_edges_of_a_trial():
    path = network(4, {(0, 1): 1.0, (1, 2): 1.0, (2, 3): 0.5})
    assert checked_scenario(path, steps=1).starting_at(0).cascade_work() == 3
    assert checked_scenario(path).starting_at(0).cascade_work() == pytest.approx(6, abs=0.05)
    assert checked_scenario(path).cascade_work() == pytest.approx((6 + 4 + 2 + 1) / 4, rel=0.03)
    assert checked_scenario(path).trial_work() == pytest.approx(6 + 4 + 2 + 1, rel=0.03)
    for steps in (None, 1):
        assert checked_scenario(path, steps=steps).world_work() == 3 * 6.5
