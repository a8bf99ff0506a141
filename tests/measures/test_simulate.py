"""The simulations against exact spreads. Every test is seeded."""

import numpy as np
import polars as pl
import pytest

import virality as vr
from oracles import network, random_network, unwarned

METHODS = ["plain", "corrected", "worlds"]


def z_scores(result, truth):
    return ((result["spread"] - truth) / result["std_error"]).to_numpy()


def islands(seed, count=150, size=7):
    """Many small random graphs in one network, each with an eigenvalue below 1."""
    rng, edges = np.random.default_rng(seed), {}
    for first in range(0, count * size, size):
        matrix = np.ones((size, size))
        while np.abs(np.linalg.eigvals(matrix)).max() > 0.85:
            matrix = rng.choice([0, 0.05, 0.2, 0.6, 1], (size, size), p=[0.7, 0.1, 0.1, 0.05, 0.05])
            np.fill_diagonal(matrix, 0)
        edges |= {(first + u, first + v): matrix[u, v] for u, v in np.argwhere(matrix).tolist()}
    return network(count * size, edges, rng.choice([0, 0.5, 1, 20], count * size))


@pytest.mark.parametrize("value", [None, "worth"])
@pytest.mark.parametrize("steps", [None, 1, 3])
@pytest.mark.parametrize("method", [*METHODS, "auto"])
def test_unbiased(method, steps, value):
    net = islands(seed=1)
    exact = vr.exact_spread(net, steps=steps, value=value)["spread"]
    # Noise can take a corrected spread of 0 below it.
    with unwarned():
        result = vr.simulate_spread(net, method=method, steps=steps, value=value, trials=4000)
    certain = result["std_error"] == 0
    np.testing.assert_allclose(result["spread"].filter(certain), exact.filter(certain), atol=1e-9)
    z = z_scores(result.filter(~certain), exact.filter(~certain))
    assert len(z) > 500
    assert np.abs(z).max() < 5.5
    assert abs(z.mean()) < 0.2
    assert ((result["low"] <= exact + 1e-9) & (exact - 1e-9 <= result["high"])).mean() > 0.93


@pytest.mark.parametrize("method", ["plain", "worlds"])
@pytest.mark.parametrize("seed", range(6))
def test_unbiased_where_cascades_are_large(method, seed):
    net = random_network(15, 45, 0.1, 0.9, seed)
    exact = vr.exact_spread(net, value="worth")["spread"]
    result = vr.simulate_spread(net, method=method, value="worth", trials=50_000)
    assert ((result["spread"] - exact).abs() <= 4 * result["std_error"]).all()


@pytest.mark.parametrize("high", [0.2, 0.5, 1.0])
def test_pruned_worlds_equal_a_search_from_each_node(high):
    net = random_network(400, 1800, 0, high)
    options = {"method": "worlds", "value": "worth", "trials": 60}
    assert vr.simulate_spread(net, **options).equals(vr.simulate_spread(net, steps=400, **options))


def test_congress_z_scores_are_standard_normal(congress, expected):
    z = z_scores(vr.simulate_spread(congress, method="plain"), expected["icm_spread"])
    assert abs(z.mean()) < 0.15
    assert 0.9 < z.std() < 1.1
    assert np.abs(z).max() < 4.5


@pytest.mark.parametrize("precision", [None, 0.1])
@pytest.mark.parametrize("method", [*METHODS, "auto"])
def test_congress_intervals_cover(congress, expected, method, precision):
    truth = expected["icm_spread"]
    runs = [
        vr.simulate_spread(congress, method=method, precision=precision, seed=s) for s in range(20)
    ]
    covered = np.array([(run["low"] <= truth) & (truth <= run["high"]) for run in runs])
    weakest = np.argsort(truth.to_numpy())[:95]
    assert covered.mean() >= 0.93
    assert covered[:, weakest].mean() >= 0.93
    assert covered.mean() < (0.975 if method in ("plain", "worlds") else 0.98)


def test_corrected_beats_a_million_plain_trials(congress, expected):
    spread = vr.simulate_spread(congress, method="corrected")["spread"]
    assert (spread / expected["icm_spread"] - 1).abs().mean() < 0.0027


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("p", [1e-18, 1e-7, 1 - 1e-9])
def test_uncertain_outcomes_never_have_zero_width(method, p):
    net = network(4, {(0, 1): 1.0, (1, 2): p, (3, 2): 1.0})
    result = vr.simulate_spread(net, method=method, trials=100)
    assert (result["high"] > result["low"]).to_list() == [True, True, False, False]
    exact = pl.Series([1 + p, p, 0, 1])
    assert ((result["low"] <= exact) & (exact <= result["high"])).all()
    first_step = vr.simulate_spread(net, method=method, trials=100, steps=1)
    assert first_step.row(0) == (0, 1, 0, 1, 1, 100)


@pytest.mark.parametrize(("back", "trials"), [(0.9, 100), (0.999, 10_000)])
def test_corrected_covers_where_nearly_every_cascade_collides(back, trials):
    net = network(2, {(0, 1): 0.02, (1, 0): back})
    options = {"nodes": [0], "method": "corrected", "trials": trials}
    runs = pl.concat(vr.simulate_spread(net, seed=seed, **options) for seed in range(60))
    assert ((runs["low"] <= 0.02) & (runs["high"] >= 0.02)).mean() > 0.9


def test_corrected_admits_what_it_has_not_seen():
    """A rare edge into certain, overlapping routes inflates the walk sum unseen."""
    ladder = {(u, v): 1.0 for u in range(2, 22) for v in range(u + 1, 22)}
    net = network(22, {(0, 1): 0.5, (0, 2): 1e-6} | ladder)
    row = vr.simulate_spread(net, nodes=[0], method="corrected").row(0, named=True)
    assert row["low"] <= 0.50002 <= row["high"]
    assert vr.simulate_spread(net, nodes=[0]).item(0, "spread") == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_precision_is_met_node_by_node(method):
    net = network(5, {(0, 1): 0.5, (1, 2): 0.002, (2, 1): 0.1, (3, 4): 1.0})
    result = vr.simulate_spread(net, precision=0.05, method=method)
    assert (result["high"] - result["spread"] <= 0.05 * result["spread"]).all()
    assert (result["spread"] - result["low"] <= 0.05 * result["spread"]).all()
    assert result["trials"][1] > result["trials"][0] >= result["trials"][3]


def test_precision_never_stops_on_a_handful():
    result = vr.simulate_spread(network(2, {(0, 1): 0.01}), precision=1, method="plain")
    assert result["spread"][0] * result["trials"][0] >= 50


def test_reaching_the_cap_warns():
    with pytest.warns(vr.AccuracyWarning, match="1 of the nodes, such as 0.*5,000"):
        result = vr.simulate_spread(
            network(2, {(0, 1): 1e-4}), precision=0.01, trials=5000, method="plain"
        )
    assert result["trials"][0] == 5000


def test_corrected_refuses_what_it_cannot_serve():
    complete = network(4, {(u, v): 0.5 for u in range(4) for v in range(4) if u != v})
    ladder = network(80, {(u, v): 1.0 for u in range(80) for v in range(u + 1, 80)})
    with pytest.raises(vr.InputError, match=r"below 1, not 1\.5"):
        vr.simulate_spread(complete, method="corrected")
    with pytest.raises(vr.InputError, match="too large"):
        vr.simulate_spread(ladder, method="corrected")
    assert vr.simulate_spread(ladder, trials=10)["spread"].to_list() == list(range(79, -1, -1))


@pytest.mark.parametrize("method", METHODS)
def test_seeds(method):
    net = random_network(50, 300, 0, 0.2)

    def run(seed):
        return vr.simulate_spread(net, method=method, trials=500, seed=seed)

    assert run(0).equals(vr.simulate_spread(net, method=method, trials=500))
    assert not run(0).equals(run(1))
    assert not run(None).equals(run(None))


@pytest.mark.parametrize("method", [*METHODS, "auto"])
def test_networks_without_edges(method):
    empty = vr.simulate_spread(network(0, {}), method=method)
    assert empty.columns == ["node", "spread", "std_error", "low", "high", "trials"]
    assert vr.simulate_spread(network(1, {}), method=method).rows() == [(0, 0, 0, 0, 0, 10_000)]
    assert vr.simulate_spread(network(1, {}), method=method, precision=0.1, nodes=[]).height == 0


@pytest.mark.parametrize(
    "options",
    [
        {"trials": 0},
        {"trials": 2.5},
        {"precision": 0},
        {"steps": -1},
        {"method": "fast"},
        {"seed": -1},
    ],
)
def test_wrong_options(options):
    with pytest.raises(vr.InputError, match=next(iter(options))):
        vr.simulate_spread(network(2, {(0, 1): 0.5}), **options)


def test_a_valuable_seed_is_not_drowned_by_its_own_returns():
    net = network(3, {(0, 1): 0.3, (1, 0): 0.3, (1, 2): 0.01}, values=[1e6, 1, 1])
    assert vr.simulate_spread(net, value="worth")["spread"][0] == pytest.approx(0.303, abs=0.02)
    with pytest.warns(vr.AccuracyWarning, match="below 0"):
        [vr.simulate_spread(net, value="worth", method="corrected", seed=s) for s in range(10)]


def test_precision_waits_for_a_rare_edge_into_a_hub():
    edges = {(0, v): 0.5 for v in range(1, 11)} | {(11, v): 0.9 for v in range(12, 3012)}
    net = network(3012, edges | {(0, 11): 3e-4})
    runs = pl.concat(
        vr.simulate_spread(net, nodes=[0], precision=0.05, method="plain", seed=s)
        for s in range(40)
    )
    truth = 5 + 3e-4 * 2701
    assert ((runs["low"] <= truth) & (truth <= runs["high"])).mean() >= 0.9


def test_worlds_refuses_values_that_it_would_round_away():
    clique = {(u, v): 0.5 for u in range(2, 62) for v in range(2, 62) if u != v}
    net = network(62, clique | {(0, 1): 0.5}, values=[1, 1] + [1e18] * 60)
    with pytest.raises(vr.InputError, match="cannot hold"):
        vr.simulate_spread(net, value="worth", method="worlds")
    assert vr.simulate_spread(net, nodes=[0], value="worth").item(0, 1) == pytest.approx(
        0.5, abs=0.02
    )
