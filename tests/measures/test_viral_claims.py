"""Where Viral Centrality equals or exceeds the true spread, and where it does not."""

import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st

import virality as vr
from oracles import joint, network, spreads, viral
from small_graphs import graphs, one_way_rings, routes, two_way_trees


@given(graphs(most_nodes=7, acyclic=True))
def test_exact_on_dags_whose_routes_share_no_inner_node(graph):
    n, edges = graph
    scores = viral(network(n, edges))
    for seed in range(n):
        pairs = (
            pair for paths in routes(n, edges, seed) for pair in itertools.combinations(paths, 2)
        )
        if all(set(a[1:-1]).isdisjoint(b[1:-1]) for a, b in pairs):
            assert scores[seed] == pytest.approx(joint(edges, [seed]), abs=1e-12)


@given(st.one_of(two_way_trees(), one_way_rings(), graphs()))
def test_at_least_the_spread_where_routes_to_a_node_have_one_length(graph):
    n, edges = graph
    scores = viral(network(n, edges))
    for seed in range(n):
        if all(len({len(path) for path in paths}) <= 1 for paths in routes(n, edges, seed)):
            assert scores[seed] >= joint(edges, [seed]) - 1e-12


@given(graphs(), st.sampled_from([1, 2]))
def test_exact_within_two_steps(graph, steps):
    np.testing.assert_allclose(
        viral(network(*graph), steps=steps), spreads(*graph, steps), atol=1e-12
    )


@pytest.mark.parametrize(
    ("edges", "centrality", "spread"),
    [
        ({(0, 1): 0.5, (1, 2): 1.0, (1, 3): 1.0, (2, 3): 1.0}, 1.75, 1.5),
        ({(0, 2): 0.5, (0, 1): 1.0, (1, 2): 1.0, (2, 3): 1.0}, 2.75, 3),
        ({(0, 2): 0.5, (0, 1): 1.0, (1, 2): 1.0, (2, 3): 1.0, (3, 2): 0.5}, 2.75, 3),
    ],
    ids=["too high on a DAG", "too low on a DAG", "too low with a cycle"],
)
def test_counterexamples_to_the_paper(edges, centrality, spread):
    net = network(4, edges)
    assert viral(net)[0] == centrality
    assert joint(edges, [0]) == spread == vr.exact_spread(net)["spread"][0]
