"""Nodes with the same edges share their runs of Viral Centrality."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

from oracles import network, recursion, viral
from small_graphs import graphs, values_for

N = 14
STAR = {(0, v): 0.9 for v in range(1, N)} | {(v, 0): 0.05 for v in range(1, N)}


def check(n, edges, values, steps):
    found = viral(network(n, edges, values), steps=steps, value=values and "worth")
    literal = [recursion(n, edges, seed, steps=steps, values=values) for seed in range(n)]
    np.testing.assert_allclose(found, literal, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("steps", [None, 3])
@pytest.mark.parametrize("values", [None, [float(v * v % 11) for v in range(N)]])
@pytest.mark.parametrize(
    "more",
    [
        {},
        {(3, 4): 0.5, (4, 3): 0.5},
        {(0, 5): 0.3, (1, 6): 0.5},
        {(1, v): 0.4 for v in range(7, N)} | {(v, 1): 0.02 for v in range(9, N)},
        {(v, w): v / 20 if w == 2 else 0.1 for v in (5, 6) for w in (2, 3)},
    ],
    ids=["star", "joined leaves", "other in-edges", "two hubs", "one other probability"],
)
def test_stars_follow_the_recursion(more, values, steps):
    check(N, STAR | more, values, steps)


@given(graphs(most_nodes=5, most_edges=12), st.data())
def test_copies_of_a_node_follow_the_recursion(graph, data):
    n, edges = graph
    copies = range(n, n + 3)
    edges = edges | {(copy, v): p for (u, v), p in edges.items() if u == 0 for copy in copies}
    edges |= {(u, copy): p for (u, v), p in edges.items() if v == 0 for copy in copies}
    check(n + 3, edges, data.draw(values_for(n + 3)), steps=5)


def test_a_twin_keeps_its_digits_beside_one_of_huge_value():
    edges = {(0, v): 0.5 for v in (1, 2, 3)} | {(v, 0): 0.5 for v in (1, 2, 3)}
    values = [1.0, 0.0, 1.0, 1e30]
    literal = [recursion(4, edges, seed, steps=9, values=values) for seed in range(4)]
    found = viral(network(4, edges, values), steps=9, value="worth")
    np.testing.assert_allclose(found, literal, rtol=1e-12)


def test_a_twin_has_the_same_bits_whichever_nodes_are_asked_for():
    net = network(N, STAR, np.random.default_rng(0).random(N))
    whole = viral(net, value="worth")
    for nodes in [*([node] for node in range(N)), [9, 0, 9, 2], []]:
        assert np.array_equal(viral(net, nodes=nodes, value="worth"), whole[nodes])
