"""Viral Centrality against published values, the literal recursion and closed forms."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, strategies as st

import virality as vr
from oracles import network, random_network, recursion, viral
from small_graphs import graphs, values_for
from virality import _native
from virality._measures import _viral

KERNELS = ["auto", "push", *_native.instruction_sets()]
MODES = [{}, {"steps": 1}, {"steps": 4}, {"tol": 0.01}]


@pytest.mark.parametrize(
    ("column", "options"),
    [
        ("vc_tol_0_001", {"tol": 0.001}),
        ("vc_steps_2", {"steps": 2}),
        ("vc_steps_3", {"steps": 3}),
        ("vc_steps_5", {"steps": 5}),
        ("vc_limit", {}),
        ("vc_limit", {"max_error": 0.5}),
        ("vc_limit", {"steps": 10**12}),
    ],
)
def test_congress(congress, expected, column, options):
    result = vr.viral_centrality(congress, **options)
    assert result["node"].to_list() == expected["node"].to_list()
    np.testing.assert_allclose(result["viral_centrality"], expected[column], rtol=1e-9)


@given(graphs(most_nodes=9, most_edges=40), st.sampled_from(MODES), st.data())
def test_every_kernel_follows_the_recursion(graph, mode, data):
    n, edges = graph
    values = data.draw(values_for(n))
    net, nodes = network(n, edges), np.arange(n, dtype=np.uint32)
    array = None if values is None else np.array(values)
    results = [_viral.scores(net, nodes, values=array, kernel=k, **mode).values for k in KERNELS]
    literal = [recursion(n, edges, seed, values=values, **mode) for seed in range(n)]
    np.testing.assert_allclose(results[0], literal, rtol=1e-9, atol=1e-12)
    assert all(np.array_equal(result, results[0]) for result in results)


@pytest.mark.parametrize("mode", [*MODES, {"max_error": 0}])
@pytest.mark.parametrize(
    ("n", "n_edges", "high"), [(300, 4000, 0.05), (300, 4000, 0.3), (21_000, 100_000, 0.2)]
)
def test_kernels_give_the_same_bits(n, n_edges, high, mode):
    net, nodes = random_network(n, n_edges, 0, high), np.arange(40, dtype=np.uint32)
    results = [_viral.scores(net, nodes, kernel=kernel, **mode) for kernel in KERNELS]
    for result in results:
        assert np.array_equal(result.values, results[0].values)
        assert np.array_equal(result.errors, results[0].errors)


def test_a_seed_leaves_the_lanes_for_a_long_chain():
    dense = {(u, v): 0.5 for u in range(60) for v in range(u + 1, 60)}
    chain = {(v, v + 1): 0.99 for v in range(59, 200)}
    net = network(201, dense | chain)
    assert viral(net)[0] == pytest.approx(recursion(201, dense | chain, 0), rel=1e-9)


def test_networks_without_edges():
    assert vr.viral_centrality(network(0, {})).schema == {
        "node": pl.Int64,
        "viral_centrality": pl.Float64,
    }
    for mode in MODES:
        assert vr.viral_centrality(network(0, {}), **mode).rows() == []
        assert vr.viral_centrality(network(1, {}), **mode).rows() == [(0, 0.0)]
        assert viral(network(3, {}), **mode).tolist() == [0, 0, 0]


def test_certain_edges():
    complete = {(u, v): 1.0 for u in range(20) for v in range(20) if u != v}
    assert viral(network(20, complete)).tolist() == [19] * 20
    assert viral(network(20, complete), steps=0).tolist() == [0] * 20


def test_tiny_probabilities_survive():
    net = network(3, {(0, 1): 1e-18, (1, 2): 0.5})
    assert viral(net)[0] == pytest.approx(1.5e-18, rel=1e-15, abs=0)


def test_a_tiny_edge_ignites_a_dense_cluster():
    cluster = {(u, v): 0.5 for u in range(2, 22) for v in range(2, 22) if u != v}
    net = network(22, {(0, 1): 0.5, (0, 2): 1e-18} | cluster)
    assert viral(net, nodes=[0])[0] == pytest.approx(viral(net, nodes=[0], steps=45)[0], rel=1e-12)
    assert viral(net, nodes=[0])[0] > 20


def test_a_seed_that_never_settles_warns():
    net = network(3, {(0, 1): 1e-18, (1, 2): 1.0, (2, 1): 1.0})
    with pytest.warns(vr.AccuracyWarning) as caught:
        result = vr.viral_centrality(net, nodes=[0])
    assert any("did not settle" in str(warning.message) for warning in caught)
    assert 1e-18 < result["viral_centrality"][0] < 1e-9


@pytest.mark.parametrize(("p", "answer"), [(1.0, 99_999), (0.5, 1)])
def test_a_long_chain(p, answer):
    chain = pl.DataFrame({"source": range(99_999), "target": range(1, 100_000)})
    net = vr.Network(chain, probability=p)
    assert vr.viral_centrality(net, nodes=[0]).item(0, 1) == pytest.approx(answer, rel=1e-12)
    assert vr.simulate_spread(net, nodes=[0], trials=400).item(0, 1) == pytest.approx(
        answer, abs=0.3
    )
    assert vr.leading_eigenvalue(net) == 0


def test_nodes_come_in_the_order_given():
    net = network(3, {(0, 1): 0.5, (1, 2): 0.5}, values=[1, 10, 100])
    assert vr.viral_centrality(net, nodes=[2, 0, 2]).rows() == [(2, 0), (0, 0.75), (2, 0)]
    assert vr.viral_centrality(net, nodes=pl.col("worth") < 50, value="worth").rows() == [
        (0, 30),
        (1, 50),
    ]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"steps": -1}, "-1"),
        ({"steps": 1.5}, "1.5"),
        ({"steps": True}, "True"),
        ({"steps": 10**30}, "at most"),
        ({"steps": 2, "tol": 0.1}, "only one"),
        ({"tol": -0.1}, "-0.1"),
        ({"tol": float("nan")}, "nan"),
        ({"max_error": -1}, "-1"),
        ({"nodes": [7]}, "7"),
        ({"value": "herd"}, "herd"),
    ],
)
def test_wrong_options(options, named):
    with pytest.raises(vr.InputError, match=named):
        vr.viral_centrality(network(2, {(0, 1): 0.5}), **options)


def test_warnings_follow_the_mode():
    pair = network(2, {(0, 1): 0.9, (1, 0): 0.9})
    diamond = network(4, {(0, 1): 0.5, (1, 2): 1.0, (1, 3): 1.0, (2, 3): 1.0})
    with pytest.warns(vr.AccuracyWarning, match=r"eigenvalue is 0\.9.*2 of 2"):
        vr.viral_centrality(pair)
    with pytest.warns(vr.AccuracyWarning, match=r"above 0\.5\. Even"):
        vr.viral_centrality(pair, tol=0.001)
    with pytest.warns(vr.AccuracyWarning, match="spread: for 2 of 2"):
        vr.viral_centrality(pair, steps=3)
    with pytest.warns(vr.AccuracyWarning, match="spread: for 2 of 4") as caught:
        vr.viral_centrality(diamond)
    assert caught[0].filename == __file__
    # Any warning here fails the test.
    vr.viral_centrality(pair, steps=2)
    vr.viral_centrality(diamond, tol=0.001)
    vr.viral_centrality(diamond, nodes=[2, 3])


def test_the_warning_names_the_doubtful_nodes_and_the_way_out():
    edges = {(0, 1): 0.5, (1, 2): 1.0, (1, 3): 1.0, (2, 3): 1.0} | {
        (4, v): 1.0 for v in range(5, 9)
    }
    with pytest.warns(
        vr.AccuracyWarning, match=r"order of the nodes can be wrong.* of 1, 0\. Use rank"
    ):
        vr.viral_centrality(network(9, edges))
