"""Epidemic thresholds against published figures, closed forms and a scan of outbreak sizes."""

import math

import networkx as nx
import numpy as np
import pytest

import virality as vr
from model_oracles import contacts
from oracles import network, random_network
from virality.models import SIR, LinearThreshold


def thresholds(net, **options):
    table = vr.epidemic_threshold(net, **options)
    assert table.columns == ["method", "beta"]
    assert table["method"].to_list() == ["spectral", "non_backtracking", "degree", "simulated"]
    return table["beta"].to_list()


def test_the_collaboration_network(data):
    net = vr.read_network(data / "ca-GrQc.mtx", probability=1.0)
    assert thresholds(net, trials=40)[:3] == pytest.approx([0.02192, 0.02250, 0.05889], rel=1e-3)


def test_the_square_lattice():
    lattice = nx.convert_node_labels_to_integers(nx.grid_2d_graph(100, 100))
    assert 0.43 <= thresholds(vr.Network.from_networkx(lattice, probability=1.0))[3] <= 0.49


@pytest.mark.parametrize(
    ("model", "beta_of"),
    [
        (None, lambda live: live),
        (SIR(3), lambda live: 1 - (1 - live) ** (1 / 3)),
        (SIR(0.5, periods="exponential"), lambda live: -math.expm1(-2 * live / (1 - live))),
        (SIR(4, periods="geometric"), lambda live: live / (4 - 3 * live)),
    ],
)
def test_a_regular_graph_under_each_kind_of_period(model, beta_of):
    net = vr.Network.from_networkx(nx.random_regular_graph(5, 2000, seed=1), probability=0.5)
    *exact, simulated = thresholds(net, model=model, trials=200)
    assert exact == pytest.approx([2 * beta_of(live) for live in (1 / 5, 1 / 4, 1 / 4)], rel=1e-5)
    assert simulated == pytest.approx(exact[1], rel=0.12)


def test_unequal_probabilities_under_sir():
    net = random_network(40, 300, 0.01, 0.3)
    beta = thresholds(net, model=SIR(3), trials=1)[0]
    assert vr.leading_eigenvalue(net.scaled(beta).at_rate(3)) == pytest.approx(1, rel=1e-5)


def test_the_simulated_peak_is_that_of_outbreak_sizes_on_a_directed_weighted_network():
    net = random_network(300, 1500, 0.01, 0.2)

    def variability(beta):
        table = vr.outbreak_sizes(net.scaled(beta), trials=200_000)
        sizes, shares = table["size"].to_numpy() + 1, table["probability"].to_numpy()
        return math.sqrt(shares @ sizes**2 / (shares @ sizes) ** 2 - 1)

    peak = thresholds(net, trials=2000)[3]
    assert variability(peak) > max(variability(peak / 1.25), variability(peak * 1.25))


def test_one_edge_has_no_threshold_and_varies_most_where_a_third_of_outbreaks_cross_it(findings):
    *exact, simulated = thresholds(network(2, {(0, 1): 0.1}), trials=400_000)
    assert exact == [math.inf] * 3
    assert simulated == pytest.approx(10 * 2 / 3, rel=0.05)
    assert not findings("the largest beta")


def test_no_peak_is_null():
    assert thresholds(network(3, {})) == [math.inf] * 3 + [None]
    assert thresholds(network(9, {(0, 1): 0.5}), trials=50_000)[3] is None


def test_a_threshold_past_certainty_is_given_with_a_finding(findings):
    ring = {(u, (u + d) % 40): 0.01 for u in range(40) for d in (1, 7, 13)} | {(0, 20): 0.9}
    assert thresholds(network(40, ring), trials=300)[3] > 10
    assert "simulated" in findings("the largest beta")[0]


def test_the_threshold_model_takes_any_weights(findings):
    net = random_network(60, 400, 0.5, 1.0)
    found = thresholds(net, model=LinearThreshold(), trials=300)
    assert "spectral" in findings("the largest beta")[0]
    assert found[:3] == thresholds(net, trials=1)[:3]
    assert found[3] is None or found[3] * np.max(net.to_matrix().sum(axis=0)) <= 1


def test_contacts_are_pointed_to_sweep():
    with pytest.raises(vr.InputError, match="use sweep with rate="):
        vr.epidemic_threshold(contacts(2, [(1, 0, 1, 0.5)]))
