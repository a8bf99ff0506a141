import math

import numpy as np
import polars as pl
import pytest

import virality as vr
from oracles import network, random_network


def verdict(net, **options):
    return vr.diagnose(net, **options).row(0, named=True)


def test_congress_is_trusted(congress):
    row = verdict(congress)
    assert (row["nodes"], row["edges"], row["trustworthy"]) == (475, 13_289, True)
    assert row["gershgorin_bound"] == pytest.approx(0.943639, abs=1e-6)
    assert row["cycle_strength"] == pytest.approx(0.378009, abs=1e-6)
    assert 0.001 < row["sampled_error"] < 0.005


@pytest.mark.parametrize(("p", "acyclic"), [(0.015, False), (0.05, False), (0.1, True)])
def test_email_is_not_trusted(data, p, acyclic):
    edges = pl.read_csv(
        data / "email-Eu-core.txt.gz", separator=" ", has_header=False, new_columns=["from", "to"]
    )
    edges = edges.filter(pl.col("from") < pl.col("to")) if acyclic else edges
    row = verdict(vr.Network(edges.with_columns(Type=pl.lit("Directed")), probability=p))
    assert not row["trustworthy"]
    assert row["sampled_error"] > 0.1
    assert (row["leading_eigenvalue"] == 0) == acyclic
    assert "cannot be trusted" in row["reason"]


def test_cycle_strength_sums_over_all_eigenvalues():
    net = random_network(40, 70, 0.1, 0.5)
    matrix = np.zeros((40, 40))
    for u, v, p in net.edges.rows():
        matrix[u, v] = p
    eigenvalues = np.linalg.eigvals(matrix)
    truth = (eigenvalues**2 / (1 - eigenvalues)).sum().real
    assert verdict(net)["cycle_strength"] == pytest.approx(truth, rel=1e-7)
    assert verdict(network(2, {(0, 1): 1.0, (1, 0): 1.0}))["cycle_strength"] == math.inf
    assert verdict(random_network(3000, 20_000, 0, 0.01))["cycle_strength"] is None


def test_the_eigenvalue_alone_can_refuse_trust():
    row = verdict(network(2, {(0, 1): 0.9, (1, 0): 0.9}))
    assert row["sampled_error"] < 0.02
    assert not row["trustworthy"]


def test_nodes_that_seldom_fire_are_resolved():
    row = verdict(random_network(500, 2000, 0, 1e-6))
    assert row["trustworthy"]
    assert row["sampled_error"] < 1e-4


@pytest.mark.parametrize("n", [0, 3])
def test_networks_without_edges(n):
    assert vr.diagnose(network(n, {})).row(0)[:7] == (n, 0, 0, 0, 0, 0, True)


def test_nodes_that_never_fire_in_the_sample_still_count():
    ladder = {(u, v): 1.0 for u in range(1, 45) for v in range(u + 1, 45)}
    assert not verdict(network(200, ladder | {(v, 1): 1e-9 for v in range(100, 200)}))[
        "trustworthy"
    ]


def test_an_open_bracket_is_not_stated_as_a_figure():
    forward = {(v, v + 1): 0.9 for v in range(2999)}
    with pytest.warns(vr.AccuracyWarning, match="between"):
        row = verdict(network(3000, forward | {(v, u): 0.01 for u, v in forward}))
    assert "between" in row["reason"]


def among_chains(edges, values=None):
    """`edges` on the nodes below 10, beside 200 edges on which Viral Centrality is exact."""
    chains = {(v, v + 1): 0.3 for v in range(10, 410, 2)}
    return network(410, edges | chains, values and [values.get(v, 1) for v in range(410)])


# From node 0, Viral Centrality counts node 3 with 0.75, and the truth is 0.5.
OVERLAP = {(0, 1): 0.5, (1, 2): 1.0, (1, 3): 1.0, (2, 3): 1.0}
LEAVES = {(0, v): 1.0 for v in range(4, 10)}


def test_one_strong_node_that_is_far_off_refuses_trust():
    row = verdict(among_chains(OVERLAP))
    assert row["sampled_error"] < 0.02
    assert not row["trustworthy"]
    assert "it gives 1.75 to node 0" in row["reason"]
    assert verdict(among_chains(OVERLAP | LEAVES))["trustworthy"]


def test_the_verdict_follows_the_values():
    assert not verdict(among_chains(OVERLAP | LEAVES, {3: 100}), value="worth")["trustworthy"]
    assert verdict(among_chains(OVERLAP, {3: 0}), value="worth")["trustworthy"]


def test_the_verdict_follows_the_steps():
    assert verdict(among_chains(OVERLAP), steps=2)["trustworthy"]
    assert not verdict(among_chains(OVERLAP), steps=3)["trustworthy"]
    ring = network(90, {(v, (v + 1) % 90): 0.9 for v in range(90)})
    assert not verdict(ring)["trustworthy"]
    assert verdict(ring, steps=5)["trustworthy"]
