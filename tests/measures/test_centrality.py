"""The centralities and the branching factors, against NetworkX and dense matrices."""

import math

import networkx as nx
import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings, strategies as st

import virality as vr
from oracles import dense, network, random_network, star, unwarned
from small_graphs import graphs, one_way_rings, probabilities, two_way_trees
from virality._analysis import _threshold
from virality._measures._centrality import CENTRALITIES
from virality._networks._network import graph_of

WALKS = ["eigenvector", "katz", "non_backtracking"]


def plain(graph, p=0.5):
    graph = nx.convert_node_labels_to_integers(graph).to_directed()
    return len(graph), dict.fromkeys(graph.edges, p)


def uneven(graph):
    n, edges = plain(graph)
    return n, dict(zip(edges, np.random.default_rng(0).uniform(0.1, 1, len(edges)), strict=True))


@st.composite
def two_way_graphs(draw):
    n, edges = draw(graphs(most_nodes=7))
    return n, {(v, u): draw(probabilities) for u, v in edges} | edges


RING = nx.cycle_graph(3, nx.DiGraph)
GRAPHS = {
    "isolated": nx.empty_graph(3),
    "dag": nx.gn_graph(12, seed=1),
    "tree": nx.balanced_tree(2, 3),
    "ring": nx.cycle_graph(9),
    "one-way ring": nx.cycle_graph(40, nx.DiGraph),
    "ring with a tail": nx.tadpole_graph(5, 4),
    "bipartite": nx.complete_bipartite_graph(3, 4),
    "lattice": nx.grid_2d_graph(5, 6),
    "period 3": nx.DiGraph([(0, 1), (1, 2), (2, 0), (0, 3), (3, 4), (4, 0)]),
    "twins": nx.disjoint_union_all([nx.complete_graph(4), nx.petersen_graph(), nx.path_graph(3)]),
    "chained rings": nx.DiGraph([*nx.disjoint_union(RING, RING).edges, (0, 3), (6, 0)]),
    "karate": nx.karate_club_graph(),
}
SHAPES = {
    f"{name}, {weigh.__name__}": weigh(graph)
    for name, graph in GRAPHS.items()
    for weigh in (plain, uneven)
}
SMALL = graphs(most_nodes=7, most_edges=14) | two_way_graphs() | two_way_trees() | one_way_rings()


def edge_matrix(edges):
    rows = [[p * (v == x and w != u) for x, w in edges] for (u, v), p in edges.items()]
    return np.array(rows).reshape(len(edges), len(edges))


def radius(matrix):
    """Block by block, since the repeated eigenvalues of a reducible matrix are inaccurate."""
    blocks = map(list, nx.strongly_connected_components(nx.DiGraph(matrix)))
    return max((abs(np.linalg.eigvals(matrix[np.ix_(b, b)])).max() for b in blocks), default=0)


def eigenspace(matrix):
    _, values, rows = np.linalg.svd(matrix / radius(matrix) - np.eye(len(matrix)))
    return rows[values < 1e-11].T


def scores(net, name):
    return vr.centrality(net, name)[name].to_numpy()


def check_counts(n, edges):
    graph = nx.empty_graph(n)
    graph.add_edges_from(edges)

    def h_index(u):
        degrees = sorted((graph.degree[v] for v in graph[u]), reverse=True)
        return sum(degree > place for place, degree in enumerate(degrees))

    cores = nx.core_number(graph)
    found = vr.centrality(network(n, edges), ["degree", "k_shell", "h_index"])
    assert found.rows() == [(u, graph.degree[u], cores[u], h_index(u)) for u in range(n)]


def check_walks(n, edges):
    net, matrix = network(n, edges), dense(n, edges)
    alpha = 0.85 / radius(matrix) if radius(matrix) else 1
    katz = np.linalg.solve(np.eye(n) - alpha * matrix, np.ones(n))
    np.testing.assert_allclose(scores(net, "katz"), katz / np.linalg.norm(katz), rtol=1e-8)

    sources = np.eye(n)[:, [u for u, _ in edges]]
    for name, walks, to_nodes in [
        ("eigenvector", matrix, np.eye(n)),
        ("non_backtracking", edge_matrix(edges), sources),
    ]:
        if not radius(walks):
            with pytest.warns(vr.AccuracyWarning, match=f"{name} centrality is not defined"):
                assert not scores(net, name).any()
            continue
        found, basis = scores(net, name), to_nodes @ eigenspace(walks)
        assert found.min() >= 0
        assert np.linalg.norm(found) == pytest.approx(1)
        np.testing.assert_allclose(found, basis @ np.linalg.lstsq(basis, found)[0], atol=1e-8)


def check_branching(n, edges):
    graph, walks = graph_of(network(n, edges)), edge_matrix(edges)
    p = np.array(list(edges.values()))
    expected = radius(dense(n, edges)), radius(walks), (walks @ p).sum() / p.sum() if edges else 0
    found = (
        _threshold._spectral(graph),
        _threshold._non_backtracking(graph),
        _threshold._degree(graph),
    )
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("check", [check_counts, check_walks, check_branching])
@settings(max_examples=300)
@given(graph=SMALL)
def test_small_graphs(check, graph):
    check(*graph)


@pytest.mark.parametrize("check", [check_counts, check_walks, check_branching])
@pytest.mark.parametrize("shape", SHAPES)
def test_hard_shapes(check, shape):
    check(*SHAPES[shape])


def test_counts_on_a_larger_network():
    edges = random_network(400, 3000, 0.1, 0.2).edges.rows()
    check_counts(400, {(u, v): p for u, v, p in edges})


@pytest.mark.parametrize("shape", ["karate, uneven", "twins, plain", "bipartite, plain"])
def test_networkx_agrees_on_the_reversed_edges(shape):
    net, matrix = network(*SHAPES[shape]), dense(*SHAPES[shape])
    graph = nx.DiGraph(matrix.T)
    options = {"weight": "weight", "tol": 1e-13, "max_iter": 10_000}
    for name, expected in [
        ("eigenvector", nx.eigenvector_centrality(graph, **options)),
        ("katz", nx.katz_centrality(graph, 0.85 / radius(matrix), **options)),
    ]:
        np.testing.assert_allclose(scores(net, name), list(expected.values()), atol=1e-9)


def test_of_two_equal_rings_only_the_one_that_reaches_the_other_scores():
    net = network(*SHAPES["chained rings, plain"])
    for name in ("eigenvector", "non_backtracking"):
        assert scores(net, name) == pytest.approx([0.5, 0.5, 0.5, 0, 0, 0, 0.5])


@pytest.mark.parametrize("shape", ["karate, uneven", "ring with a tail, uneven", "period 3, plain"])
@pytest.mark.parametrize("beta", [1e-12, 1e-300])
def test_very_small_probabilities_change_nothing(shape, beta):
    net = network(*SHAPES[shape])
    for name in WALKS:
        np.testing.assert_allclose(scores(net.scaled(beta), name), scores(net, name), rtol=1e-9)
    for branching in (_threshold._non_backtracking, _threshold._degree):
        assert branching(graph_of(net.scaled(beta))) / beta == pytest.approx(
            branching(graph_of(net))
        )


def test_a_long_chain_into_a_weak_ring_does_not_overflow():
    ring = {(0, 1): 1e-9, (1, 2): 1e-9, (2, 0): 1e-9}
    net = network(500, ring | {(v, v - 1): 1.0 for v in range(3, 500)})
    for name in WALKS:
        assert scores(net, name)[-2:] == pytest.approx([1e-9, 1], rel=0.2)


def test_a_long_uneven_ring_is_solved_exactly():
    n, edges = uneven(nx.cycle_graph(5000, nx.DiGraph))
    net, p = network(n, edges), np.array(list(edges.values()))
    eigenvalue = math.exp(np.log(p).mean())
    assert _threshold._non_backtracking(graph_of(net)) == pytest.approx(eigenvalue, rel=1e-12)
    for name in ("eigenvector", "non_backtracking"):
        x = scores(net, name)
        np.testing.assert_allclose(p * np.roll(x, -1), eigenvalue * x, rtol=1e-9)


def test_one_strong_edge_does_not_hide_the_weak_ones():
    edges = dict.fromkeys(nx.complete_graph(4, nx.DiGraph).edges, 1e-18) | {(0, 1): 1, (1, 0): 1}
    # Each triangle through the strong pair has one strong edge and two weak ones.
    found = _threshold._non_backtracking(graph_of(network(4, edges)))
    assert found == pytest.approx((2e-36) ** (1 / 3), rel=1e-4, abs=0)


def test_symmetric_nodes_tie_exactly():
    found = vr.centrality(network(*plain(nx.grid_2d_graph(6, 6), 0.3)), WALKS)
    assert [found[name].n_unique() for name in WALKS] == [6, 6, 6]


def test_a_large_hub_converges():
    assert scores(star(50_001, 0.1, 0.1), "eigenvector")[0] == pytest.approx(math.sqrt(0.5))


def test_threads_do_not_change_a_bit():
    net, results = random_network(30_000, 250_000, 0.01, 0.3), []
    for threads in (1, 3):
        with vr.config(threads=threads):
            results.append(vr.centrality(net, CENTRALITIES))
    assert results[0].equals(results[1])


def test_an_iteration_that_does_not_converge_gives_no_eigenvector():
    # Two triangles of nearly the same strength, which are barely linked.
    edges = dict.fromkeys(nx.disjoint_union(RING, RING).edges, 0.5)
    net = network(6, edges | {(0, 1): 0.500001, (0, 3): 1e-9, (3, 0): 1e-9})
    for name in ("eigenvector", "non_backtracking"):
        with pytest.raises(vr.InputError, match=r"did not converge.*use katz"):
            scores(net, name)
    with unwarned():
        assert scores(net, "katz") == pytest.approx(np.full(6, 6**-0.5), rel=1e-4)
    with pytest.warns(vr.AccuracyWarning, match="did not converge"):
        assert _threshold._non_backtracking(graph_of(net)) == pytest.approx(0.5, rel=1e-5)


def test_the_thresholds_of_a_collaboration_network(data):
    graph = graph_of(vr.read_network(data / "ca-GrQc.mtx", probability=1))
    found = [1 / f(graph) for f in (_threshold._spectral, _threshold._non_backtracking)]
    assert [*found, 1 / _threshold._degree(graph)] == pytest.approx(
        [0.02192, 0.02250, 0.05889], rel=1e-3
    )


def test_columns_and_rows_come_as_asked():
    net = network(*SHAPES["karate, uneven"])
    everything = vr.centrality(net, CENTRALITIES)
    assert vr.centrality(net, ("katz", "degree"), nodes=[5, 2]).equals(
        everything[[5, 2]]["node", "katz", "degree"]
    )


def test_an_empty_network():
    found = vr.centrality(network(0, {}), CENTRALITIES)
    assert (found.height, found.dtypes) == (0, [pl.Int64] * 4 + [pl.Float64] * 3)
    check_branching(0, {})


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        ([], "one or more of 'degree'"),
        (None, "among 'degree'.*not None"),
        ("k_core", "among 'degree', 'k_shell'.*not 'k_core'"),
        (["katz", "degree", "katz"], "lists 'katz' twice"),
        ({"katz"}, "a name or a list of names"),
    ],
)
def test_faulty_names_are_refused(measures, message):
    with unwarned(), pytest.raises(vr.InputError, match=message):
        vr.centrality(network(2, {(0, 1): 0.5}), measures)
