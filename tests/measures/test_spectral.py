import re

import numpy as np
import pytest
from hypothesis import given

import virality as vr
from oracles import dense, network, star
from small_graphs import graphs
from virality._analysis._diagnose import eigenvalue_check
from virality._native import Runner, eigenvalue_bracket, gershgorin_bound
from virality._networks._network import graph_of


def test_congress(congress):
    assert vr.leading_eigenvalue(congress) == pytest.approx(0.207718286, abs=1e-9)


@given(graphs(most_nodes=9, most_edges=25))
def test_agrees_with_numpy(graph):
    # NumPy loses digits on the repeated eigenvalues of reducible matrices.
    truth = np.abs(np.linalg.eigvals(dense(*graph))).max()
    assert vr.leading_eigenvalue(network(*graph)) == pytest.approx(truth, abs=1e-6)


@given(graphs(most_nodes=8, most_edges=20, acyclic=True))
def test_acyclic_graphs_give_exactly_zero(graph):
    assert vr.leading_eigenvalue(network(*graph)) == 0


@pytest.mark.parametrize(
    ("edges", "answer"),
    [
        ({}, 0),
        ({(0, 1): 0.5, (1, 0): 0.5, (1, 2): 0.5, (2, 1): 0.5}, 0.5**0.5),
        ({(0, 1): 0.9, (1, 2): 0.4, (2, 0): 0.1}, 0.036 ** (1 / 3)),
        ({(0, 1): 1.0, (1, 2): 1.0, (2, 0): 1e-18}, 1e-6),
        ({(0, 1): 1e-18, (1, 0): 1e-18}, 1e-18),
        ({(0, 1): 0.5, (1, 0): 0.5, (1, 2): 1.0, (2, 3): 0.5, (3, 2): 0.5}, 0.5),
    ],
)
def test_closed_forms(edges, answer):
    assert vr.leading_eigenvalue(network(4, edges)) == pytest.approx(answer, rel=1e-11, abs=0)


def test_a_long_weak_branch_does_not_stall_the_bracket():
    core = {(u, v): 0.5 for u in range(10) for v in range(10) if u != v}
    branch = {edge: 0.01 for v in range(9, 3000) for edge in [(v, v + 1), (v + 1, v)]}
    near = {edge: p for edge, p in (core | branch).items() if max(edge) < 40}
    truth = np.linalg.eigvalsh(dense(40, near)).max()
    assert vr.leading_eigenvalue(network(3001, core | branch)) == pytest.approx(truth, rel=1e-11)


@pytest.mark.parametrize("eigenvalue", [0.4, 0.9, 1.0])
def test_rounding_in_a_hub_does_not_move_the_bounds(eigenvalue):
    leaves, runner = 299_999, Runner(None, None)
    graph = graph_of(star(leaves + 1, eigenvalue, eigenvalue / leaves))
    lower, _, upper = eigenvalue_bracket(runner, graph)
    assert lower - 1e-15 <= eigenvalue <= upper + 1e-15
    assert upper - lower <= 1e-12
    even = graph_of(star(leaves + 1, eigenvalue / leaves, eigenvalue / leaves))
    assert gershgorin_bound(runner, even) == pytest.approx(eigenvalue, rel=1e-15, abs=0)


def test_a_long_uneven_ring_warns_with_a_true_bracket():
    chances = np.random.default_rng(0).uniform(0.1, 0.9, 3000)
    ring = network(3000, {(v, (v + 1) % 3000): p for v, p in enumerate(chances)})
    with pytest.warns(vr.AccuracyWarning, match="between") as caught:
        estimate = vr.leading_eigenvalue(ring)
    lower, upper = map(float, re.findall(r"0\.\d+", str(caught[0].message))[:2])
    truth = np.exp(np.log(chances).mean())
    assert lower < truth < upper
    assert estimate == pytest.approx(truth, rel=1e-9)


@pytest.mark.parametrize(
    ("bracket", "clause"),
    [
        ((1.196, 1.2, 1.204), "1.2, is above"),
        ((1.1, 1.2, 1.3), "between 1.1 and 1.3, is above"),
        ((0.4, 0.6, 0.7), "between 0.4 and 0.7, may be above"),
        ((0.2, 0.3, 0.4), "between 0.2 and 0.4, is within"),
    ],
)
def test_the_verdict_doubts_the_eigenvalue_only_where_its_bounds_do(bracket, clause):
    assert eigenvalue_check(*bracket).clause == f"the leading eigenvalue, {clause} the safe 0.5"
