"""Exact spreads and bounds against the enumeration of worlds."""

import itertools
import math

import numpy as np
import polars as pl
import pytest
from hypothesis import given, strategies as st

import virality as vr
from oracles import network, random_network, spreads
from small_graphs import graphs, step_limits, two_way_trees, values_for


@given(graphs(most_nodes=7, most_edges=10), step_limits, st.data())
def test_exact_spread_agrees_with_enumeration(graph, steps, data):
    values = data.draw(values_for(graph[0]))
    value = None if values is None else "worth"
    result = vr.exact_spread(network(*graph, values), steps=steps, value=value)
    np.testing.assert_allclose(result["spread"], spreads(*graph, steps, values), rtol=1e-12)


def reed_frost(susceptible, active, p, steps):
    """The spread on a complete graph, where only the counts matter."""
    if not (susceptible and active and steps):
        return 0.0
    hit = 1 - (1 - p) ** active
    return sum(
        math.comb(susceptible, new)
        * hit**new
        * (1 - hit) ** (susceptible - new)
        * (new + reed_frost(susceptible - new, new, p, steps - 1))
        for new in range(susceptible + 1)
    )


@pytest.mark.parametrize(("n", "steps"), [(17, None), (17, 2), (15, 3), (12, 6)])
def test_complete_graphs(n, steps):
    net = network(n, {(u, v): 0.1 for u in range(n) for v in range(n) if u != v})
    result = vr.exact_spread(net, nodes=[3], steps=steps).item(0, "spread")
    assert result == pytest.approx(reed_frost(n - 1, 1, 0.1, steps or n), rel=1e-11)


@pytest.mark.parametrize("steps", [None, 2])
def test_tiny_spreads_keep_their_digits(steps):
    net = network(4, {(0, 1): 1e-18, (1, 2): 0.5, (0, 3): 1e-18})
    assert vr.exact_spread(net, steps=steps)["spread"][0] == pytest.approx(
        2.5e-18, rel=1e-14, abs=0
    )
    bounds = vr.spread_bounds(net).row(0)[1:]
    assert bounds == pytest.approx((2.5e-18, 2.5e-18), rel=1e-10, abs=0)


def test_the_limit_is_on_the_reach_and_not_the_network():
    chain = vr.Network(
        pl.DataFrame({"from": range(50_000), "to": range(1, 50_001)}), probability=0.5
    )
    assert vr.exact_spread(chain, nodes=[49_984]).item(0, 1) == pytest.approx(1 - 0.5**16)
    assert vr.exact_spread(chain, nodes=[0], steps=16).item(0, 1) == pytest.approx(1 - 0.5**16)
    with pytest.raises(vr.InputError, match=r"node 49983 .* 16 .* simulate_spread"):
        vr.exact_spread(chain, nodes=[49_990, 49_983])


@given(graphs(most_edges=10))
def test_bounds_hold(graph):
    bounds, truth = vr.spread_bounds(network(*graph)), spreads(*graph)
    np.testing.assert_allclose(bounds["lower"], spreads(*graph, steps=2), atol=1e-12)
    assert (truth <= bounds["upper"].to_numpy() + 1e-12).all()
    assert (bounds["upper"] <= graph[0] - 1).all()


@given(two_way_trees())
def test_the_upper_bound_is_exact_on_two_way_trees(graph):
    np.testing.assert_allclose(vr.spread_bounds(network(*graph))["upper"], spreads(*graph))


def test_the_upper_bound_is_exact_on_a_long_two_way_path_with_shuffled_labels():
    n, forth, back = 3000, 0.999, 0.998
    labels = np.random.default_rng(0).permutation(n).tolist()
    edges = dict.fromkeys(itertools.pairwise(labels), forth)
    edges |= {(v, u): back for u, v in edges}
    ahead, behind = (np.cumsum(p ** np.arange(n)) - 1 for p in (forth, back))
    upper = vr.spread_bounds(network(n, edges), nodes=labels)["upper"]
    np.testing.assert_allclose(upper, ahead[::-1] + behind, rtol=1e-11)


def test_messages_settle_round_a_long_ring_of_layers_near_the_threshold():
    """Each of a layer's three nodes points at all three of the next, so they share one bound."""
    p, layers = 0.333, np.random.default_rng(0).permutation(900).reshape(300, 3).tolist()
    edges = {(u, v): p for i in range(300) for u in layers[i - 1] for v in layers[i]}
    hits = [0.0]
    for _ in range(200):
        hits = [1 - (1 - p) * (1 - p * hits[-1]) ** 2]
        for _ in range(299):
            hits.append(1 - (1 - p * hits[-1]) ** 3)
    upper = vr.spread_bounds(network(900, edges), nodes=layers[77])["upper"]
    np.testing.assert_allclose(upper, 3 * sum(hits) - hits[-1], rtol=1e-10)


@pytest.mark.parametrize("high", [0.3, 1.0])
def test_a_bound_does_not_depend_on_the_other_nodes_or_the_threads(high):
    net = random_network(150, 400, 0, high)
    together = vr.spread_bounds(net)
    for nodes, threads in [([7], 2), ([149, 3, 3, 80], 1), (list(range(140, 0, -3)), 3)]:
        with vr.config(threads=threads):
            assert vr.spread_bounds(net, nodes=nodes).equals(together[nodes])


def test_message_passing_serves_a_node_up_to_the_limit_on_its_edges_in_reach():
    """Two branches from node 1 meet in node 2, so that the walk sum counts it twice."""
    n, leaves = 100_000, 10**9 // 100_000 - 4
    edges = {(0, 1): 1.0, (1, 3): 1.0, (1, 4): 1.0, (3, 2): 1.0, (4, 2): 1.0}
    edges |= {(3 + leaf % 2, 5 + leaf): 1.0 for leaf in range(leaves)}
    upper = vr.spread_bounds(network(n, edges), nodes=[0, 1])["upper"]
    assert upper.to_list() == pytest.approx([leaves + 5, leaves + 3], abs=1e-3)


@pytest.mark.parametrize(("n_edges", "high"), [(60, 0.4), (24, 0.6), (80, 0.9)])
def test_the_upper_bound_is_the_limit_of_message_passing_from_zero(n_edges, high):
    net = random_network(12, n_edges, 0.05, high)
    edges = {(u, v): p for u, v, p in net.edges.rows()}

    def arriving(messages, node, but=None):
        others = (edge for edge in edges if edge[1] == node and edge[0] != but)
        return 1 - math.prod(1 - edges[edge] * messages[edge] for edge in others)

    messages = dict.fromkeys(edges, 0.0)
    for _ in range(400):
        messages = {(u, v): 1 if u == 0 else arriving(messages, u, v) for u, v in edges}
    limit = sum(arriving(messages, node) for node in range(1, 12))
    assert vr.spread_bounds(net)["upper"][0] == pytest.approx(limit, rel=1e-10)


def test_congress_is_bracketed(congress, expected):
    bounds, noise = vr.spread_bounds(congress), 4 * expected["icm_std_error"]
    assert (bounds["lower"] <= expected["icm_spread"] + noise).all()
    assert (bounds["upper"] >= expected["icm_spread"] - noise).all()
    assert (bounds["upper"] / expected["icm_spread"]).max() < 1.01


@pytest.mark.parametrize("high", [0.1, pytest.param(0.45, marks=pytest.mark.long)])
def test_bounds_hold_on_a_network_too_large_for_message_passing(high):
    net, nodes = random_network(20_000, 100_000, 0, high), list(range(50))
    bounds = vr.spread_bounds(net, nodes=nodes)
    simulated = vr.simulate_spread(net, nodes=nodes, trials=4000, method="plain")
    noise = 4 * simulated["std_error"]
    assert (bounds["lower"] <= simulated["spread"] + noise).all()
    assert (bounds["upper"] >= simulated["spread"] - noise).all()
    assert bounds["upper"].max() < (1 if high == 0.1 else 20_000)


def test_the_empty_network():
    assert vr.exact_spread(network(0, {})).columns == ["node", "spread"]
    assert vr.spread_bounds(network(0, {})).columns == ["node", "lower", "upper"]


def test_weak_shortcuts_do_not_loosen_the_bound_on_a_long_path():
    path = (np.random.default_rng(0).permutation(3000) + 1).tolist()
    edges = {pair: 0.999 for u, v in itertools.pairwise(path) for pair in [(u, v), (v, u)]}
    edges |= {(0, v): 1e-9 for v in path} | {(path[-1], 0): 1e-9}
    upper = vr.spread_bounds(network(3001, edges), nodes=path[:1])["upper"].item()
    assert upper == pytest.approx(999 * (1 - 0.999**2999), rel=1e-6)
