"""`max_error` against full convergence, on networks large enough for the linear tail."""

import numpy as np
import polars as pl
import pytest

import virality as vr
from higgs_like import higgs_like
from oracles import network, random_network, star, viral
from virality._measures import _viral


def check(net, count=24, max_error=1e-3, **options):
    """On the strongest nodes and on random ones, each error is within its figure and the limit."""
    strongest = vr.out_strength(net)["out_strength"].arg_sort(descending=True)[:count].to_numpy()
    random = np.random.default_rng(0).choice(net.n_nodes, count, replace=False)
    nodes = np.concatenate([strongest, random, options.pop("also", [])]).astype(np.uint32)
    quick = _viral.scores(net, nodes, max_error=max_error, **options)
    full = _viral.scores(net, nodes, max_error=0.0, **options).values
    distance = np.abs(quick.values - full)
    assert (distance <= max_error * full).all()
    assert (distance <= quick.errors + 1e-12 * full).all()
    assert (quick.errors > 1e-9 * full).any(), "the tail was not used"


@pytest.mark.parametrize("steps", [None, 3, 100])
@pytest.mark.parametrize("eigenvalue", [0.1, 0.5])
@pytest.mark.parametrize("name", ["wiki-Vote.txt", "NetHEPT_wc.txt", "ca-GrQc.mtx"])
def test_real_networks(data, name, eigenvalue, steps):
    net = vr.read_network(data / name, probability=None if "HEPT" in name else 0.01)
    check(net.scaled(eigenvalue / vr.leading_eigenvalue(net)), count=150, steps=steps)


def test_the_probes_on_a_real_network(data):
    net = vr.read_network(data / "Cornell5.mat", probability=0.0026)
    check(net, count=8)


@pytest.fixture(scope="module", params=[0.125, pytest.param(1.0, marks=pytest.mark.long)])
def higgs(request):
    return vr.Network(higgs_like(size=request.param))


@pytest.mark.parametrize(("eigenvalue", "steps"), [(0.074, None), (0.074, 3), (0.5, None)])
def test_the_higgs_like_network(higgs, eigenvalue, steps):
    check(higgs.scaled(eigenvalue / 0.074), count=16, steps=steps)


@pytest.fixture(scope="module")
def dense():
    """Communities of 400 with about 100 edges a node, which is enough to bring in the probes."""
    rng = np.random.default_rng(0)
    sources = rng.integers(2400, size=280_000)
    near = sources - sources % 400 + rng.integers(400, size=len(sources))
    targets = np.where(rng.random(len(sources)) < 0.7, near, rng.integers(2400, size=len(sources)))
    edges = {"source": sources, "target": targets, "p": rng.uniform(0, 0.006, len(sources))}
    return vr.Network(pl.DataFrame(edges))


@pytest.mark.parametrize("valued", [False, True])
@pytest.mark.parametrize("steps", [None, 3, 20])
def test_the_probes_on_a_clustered_network(dense, steps, valued):
    values = np.random.default_rng(0).random(dense.n_nodes) ** 20 if valued else None
    check(dense, steps=steps, values=values)


def test_the_probes_are_near_the_real_error(dense):
    nodes = np.arange(32, dtype=np.uint32)
    quick = _viral.scores(dense, nodes)
    distance = quick.values - _viral.scores(dense, nodes, max_error=0.0).values
    # The proved bound alone is more than 4 times too high here.
    assert np.median(quick.errors / distance) < 3.5


def test_the_probes_give_the_same_bits_however_they_are_asked(dense):
    nodes = np.arange(0, 2400, 60, dtype=np.uint32)
    with vr.config(threads=1):
        expected = _viral.scores(dense, nodes, kernel="push")
    shuffled = vr.Network(dense.edges.sample(fraction=1.0, shuffle=True, seed=0))
    with vr.config(threads=3):
        found = _viral.scores(shuffled, nodes[::-3].copy(), kernel="baseline")
    assert np.array_equal(found.values, expected.values[::-3])
    assert np.array_equal(found.errors, expected.errors[::-3])


@pytest.mark.parametrize("valued", [False, True])
@pytest.mark.parametrize(
    ("pair", "clique", "steps"),
    [
        *[(0.9, 0.2, steps) for steps in (None, 2, 5)],
        *[(0.97, 0.8, steps) for steps in (2, 5, 60)],
        pytest.param(0.97, 0.8, None, marks=pytest.mark.long),
    ],
)
def test_planted_cliques_and_pairs(pair, clique, steps, valued):
    sparse = random_network(12_000, 30_000, 0, 0.05)
    pairs = [(v, v ^ 1, pair) for v in range(30)]
    cliques = [
        (u, v, clique) for u in range(30, 60) for v in range(u - u % 5, u - u % 5 + 5) if u != v
    ]
    planted = pl.DataFrame(pairs + cliques, schema=sparse.edges.schema, orient="row")
    net = vr.Network(pl.concat([sparse.edges, planted]), nodes=sparse.nodes, repeats="max")
    feeders = net.edges.filter(pl.col("target") < 60)["source"].unique().to_numpy()
    values = net.nodes["worth"].to_numpy() ** 6 if valued else None
    check(net, count=60, steps=steps, values=values, also=feeders)


@pytest.mark.parametrize("max_error", [0.05, 1e-6])
def test_other_errors_and_a_supercritical_network(max_error):
    check(random_network(6000, 30_000, 0, 0.2), max_error=max_error)
    check(random_network(6000, 30_000, 0, 0.7), max_error=max_error)


@pytest.mark.parametrize(
    ("options", "often_taken"),
    [
        ({"steps": 2, "max_error": 0}, True),
        ({"tol": 0.01}, False),
        ({"tol": 0.03}, True),
        ({"tol": 0.05}, True),
        ({"tol": 0.2}, False),
    ],
)
def test_the_shortcut_for_the_last_step_equals_the_step(options, often_taken):
    """Isolated nodes change no score, but only a large network takes the shortcut."""
    small = random_network(300, 3000, 0, 0.15)
    large = vr.Network(small.edges, nodes=range(12_000))
    values = np.arange(12_000.0)
    nodes = np.arange(300, dtype=np.uint32)
    for worth in (None, values):
        stepped = _viral.scores(
            small, nodes, values=worth if worth is None else worth[:300], **options
        ).values
        shortened = _viral.scores(large, nodes, values=worth, **options).values
        np.testing.assert_allclose(shortened, stepped, rtol=1e-13)
        # Full steps give the same bits on both networks, and the shortcut rounds differently.
        assert (np.count_nonzero(shortened != stepped) > 50) == often_taken


@pytest.mark.parametrize("p", [1e-18, 1e-160, 1e-305])
def test_a_tiny_edge_into_a_dense_cluster_has_no_tail(p):
    clique = {(u, v): 0.9 for u in range(2, 7) for v in range(2, 7) if u != v}
    net = network(20_000, clique | {(0, 1): 0.5, (0, 2): p})
    assert 5.3 < viral(net, nodes=[0])[0] < 5.5


def into_a_pair(p, loss, steps):
    """An edge of `p` into a two-way pair at `1 − loss`, and its recursion summed over `steps`."""
    active, susceptible, total = p, [1 - p, 1.0], p
    for step in range(1, steps):
        active *= (1 - loss) * susceptible[step % 2]
        susceptible[step % 2] -= active
        total += active
    return network(20_000, {(0, 1): p, (1, 2): 1 - loss, (2, 1): 1 - loss}), total


@pytest.mark.parametrize("p", [5e-14, 1e-9, 1e-7])
def test_a_nearly_critical_pair_is_within_its_stated_error(p):
    net, total = into_a_pair(p, 1e-4, steps=300_000)
    found = _viral.scores(net, np.zeros(1, np.uint32))
    assert abs(found.values[0] - total) <= found.errors[0] <= 1e-3 * total


def test_a_pair_too_near_critical_warns_and_has_its_sum_so_far():
    # The cap on work is a million steps more than there are nodes.
    net, so_far = into_a_pair(5e-14, 2e-6, steps=1_020_001)
    with pytest.warns(vr.AccuracyWarning) as caught:
        score = vr.viral_centrality(net, nodes=[0]).item(0, 1)
    assert "did not settle" in str(caught[0].message)
    assert score == pytest.approx(so_far, rel=1e-9, abs=0)


def test_a_large_critical_star():
    """A run for each leaf would take hours."""
    n = 20_000
    found = _viral.scores(star(n, 1.0, 1 / (n - 1)), np.arange(n, dtype=np.uint32))
    # The recursion from a leaf, on the hub and on any one of the other leaves.
    hub, hub_left, leaf_left, total = 1 / (n - 1), 1 - 1 / (n - 1), 1.0, 0.0
    while hub > 1e-18:
        leaf = leaf_left * hub
        leaf_left -= leaf
        total += hub + (n - 2) * leaf
        hub = -hub_left * np.expm1((n - 2) * np.log1p(-leaf / (n - 1)))
        hub_left -= hub
    assert found.values[0] == n - 1
    assert (np.abs(found.values[1:] - total) <= found.errors[1:] + 1e-9 * total).all()
    assert (found.errors <= 1e-3 * total).all()
