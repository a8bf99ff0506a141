from fractions import Fraction

import networkx as nx
import numpy as np
import polars as pl
import pytest
from hypothesis import given, strategies as st

import virality as vr
from oracles import star

BASELINES = [vr.out_strength, vr.diffusion_degree, vr.k_core, vr.pagerank]


@st.composite
def tenths(draw):
    """A matrix of whole tenths, whose row sums often tie."""
    n = draw(st.integers(1, 9))
    cells = st.lists(st.sampled_from([0, 0, 0, 1, 2, 3, 7, 10]), min_size=n * n, max_size=n * n)
    matrix = np.array(draw(cells)).reshape(n, n)
    np.fill_diagonal(matrix, 0)
    return matrix


def network(matrix):
    source, target = matrix.nonzero()
    edges = pl.DataFrame({"source": source, "target": target, "prob": matrix[source, target]})
    return vr.Network(edges, probability=pl.col("prob"), nodes=list(range(len(matrix))))


def scores(measure, matrix, **options):
    return measure(network(matrix), **options)[measure.__name__].to_numpy()


def peel(matrix):
    """The paper's four steps, in exact arithmetic."""
    rounds, left = np.zeros(len(matrix), int), np.arange(len(matrix))
    while len(left):
        strength = matrix[np.ix_(left, left)].sum(axis=1)
        rounds[left[strength == strength.min()]] = rounds.max() + 1
        left = left[strength > strength.min()]
    return rounds


def random_matrix(n, density, seed):
    rng = np.random.default_rng(seed)
    return rng.integers(1, 11, (n, n)) * (rng.random((n, n)) < density) * (1 - np.eye(n, dtype=int))


@given(tenths())
def test_out_strength_and_diffusion_degree_are_row_sums(matrix):
    p = matrix / 10
    np.testing.assert_allclose(scores(vr.out_strength, p), p.sum(axis=1), rtol=1e-14)
    np.testing.assert_allclose(scores(vr.diffusion_degree, p), (p + p @ p).sum(axis=1), rtol=1e-14)


@given(tenths())
def test_k_core_agrees_with_exact_peeling(matrix):
    np.testing.assert_array_equal(scores(vr.k_core, matrix / 10), peel(matrix))


@pytest.mark.parametrize("density", [0.01, 0.05, 0.9])
def test_k_core_keeps_its_ties_through_many_subtractions(density):
    matrix = random_matrix(300, density, seed=1)
    np.testing.assert_array_equal(scores(vr.k_core, matrix / 10), peel(matrix))


@pytest.mark.parametrize("tiny", [1e-18, 1e-300])
def test_k_core_tells_tiny_remainders_apart(tiny):
    matrix = np.zeros((5, 5))
    matrix[1:3, 0] = 0.7
    matrix[1, 3], matrix[2, 3] = tiny, 2 * tiny
    matrix[3, 4] = matrix[4, 3] = 0.5
    exact = np.array([[Fraction(p) for p in row] for row in matrix])
    assert scores(vr.k_core, matrix).tolist() == peel(exact).tolist() == [1, 2, 3, 4, 4]


@given(tenths(), st.sampled_from([0, 0.5, 0.8, 0.99]), st.sampled_from([0, 0.5, 1]))
def test_pagerank_solves_its_equation(matrix, alpha, theta):
    n = len(matrix)
    walk = np.full((n, n), 1 / n)
    for v in np.flatnonzero(matrix.any(axis=0)):
        into = matrix[:, v]
        walk[:, v] = theta * into / into.sum() + (1 - theta) * (into > 0) / (into > 0).sum()
    solution = np.linalg.solve(np.eye(n) - alpha * walk, np.full(n, (1 - alpha) / n))
    found = scores(vr.pagerank, matrix / 10, alpha=alpha, theta=theta)
    np.testing.assert_allclose(found, solution, rtol=0, atol=2e-12)


def test_pagerank_at_theta_one_is_that_of_networkx_on_reversed_edges():
    matrix = random_matrix(80, 0.03, seed=2) / 10
    assert not matrix.any(axis=0).all()
    theirs = nx.pagerank(nx.DiGraph(matrix.T), alpha=0.8, tol=1e-14, max_iter=1000)
    np.testing.assert_allclose(scores(vr.pagerank, matrix, theta=1), list(theirs.values()), 1e-9)


@pytest.mark.parametrize(
    ("n", "alpha"), [(10_000, 0.8), (15_000, 0.8), (25_000, 0.8), (10_000, 0.99), (300_000, 0.8)]
)
def test_pagerank_settles_on_a_large_star(n, alpha):
    hub = (alpha + (1 - alpha) / n) / (1 + alpha)
    truth = np.r_[hub, np.full(n - 1, (1 - hub) / (n - 1))]
    found = vr.pagerank(star(n, 0.1, 0.1), alpha=alpha)["pagerank"].to_numpy()
    assert np.abs(found - truth).sum() <= 1e-12


def test_pagerank_says_when_it_cannot_settle():
    matrix = np.array([[0, 1, 1], [1, 0, 0], [1, 0, 0]]) / 2
    with pytest.raises(vr.InputError, match="further from 1"):
        vr.pagerank(network(matrix), alpha=1 - 1e-9)


@pytest.mark.parametrize("options", [{"alpha": 1}, {"alpha": -0.1}, {"theta": 1.5}, {"theta": "a"}])
def test_pagerank_refuses_options_out_of_range(options):
    with pytest.raises(vr.InputError, match=next(iter(options))):
        vr.pagerank(network(np.zeros((2, 2))), **options)


@pytest.mark.parametrize("measure", BASELINES)
def test_threads_and_nodes_change_no_bit(measure):
    rng = np.random.default_rng(3)
    source, target = rng.integers(0, 5000, (2, 40_000))
    net = vr.Network(pl.DataFrame({"source": source, "target": target, "p": rng.random(40_000)}))
    whole = measure(net)
    for threads in (1, 7):
        with vr.config(threads=threads):
            assert measure(net).equals(whole)
    assert measure(net, nodes=[9, 4]).equals(whole[[9, 4]])
    with pytest.raises(vr.InputError, match="5000"):
        measure(net, nodes=[5000])


@pytest.mark.parametrize("measure", BASELINES)
def test_the_empty_network_has_no_rows(measure):
    result = measure(network(np.zeros((0, 0))))
    assert result.columns == ["node", measure.__name__]
    assert result.is_empty()
