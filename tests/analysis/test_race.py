"""`rank(top=)` under simulation: a race picks the nodes, and fresh trials score them."""

import numpy as np
import polars as pl
import pytest

import virality as vr
from oracles import network, random_network


def stars(probabilities, leaves=4):
    """Node i has `leaves` edges of the ith probability, so its spread is known."""
    count = len(probabilities)
    edges = {(i, count + v): p for i, p in enumerate(probabilities) for v in range(leaves)}
    return network(count + leaves, edges)


def test_only_nodes_near_the_cut_get_many_trials(simulated, findings):
    net = stars([0.9, 0.8, 0.76, *np.linspace(0.05, 0.4, 200)])
    table = vr.rank(net, by="simulate", method="plain", top=2)
    assert table["node", "trials"].rows() == [(0, 10_000), (1, 10_000)]
    spent = sum(len(batch.nodes) * (batch.trials.end - batch.trials.first) for batch in simulated)
    assert spent < 0.05 * net.n_nodes * 10_000
    assert findings(r"the cut at top=(2) is clear: .* above (99)%") == [(2, 99)]


def test_being_picked_does_not_raise_a_score():
    """The highest of 100 equal nodes is 2.5 standard errors too high."""
    net, options = stars([0.5] * 100), {"by": "simulate", "method": "plain", "trials": 100}
    winners = pl.concat(vr.rank(net, top=1, seed=seed, **options) for seed in range(40))
    z = (winners["score"] - 2) / winners["std_error"]
    assert abs(z.mean()) < 0.5


@pytest.mark.parametrize("options", [{}, {"precision": 0.05}, {"steps": 2, "value": "worth"}])
def test_the_scores_are_those_of_simulate_spread(options):
    net = random_network(300, 1500, 0, 0.7)
    table = vr.rank(net, by="simulate", top=5, seed=3, method="worlds", **options)
    alone = vr.simulate_spread(net, nodes=table["node"], seed=3, method="worlds", **options)
    assert table["score"].equals(alone["spread"])


@pytest.mark.parametrize("high", [0.1, 0.4, 0.8])
def test_it_finds_the_top_of_a_long_simulation(high):
    net = random_network(400, 2000, 0, high)
    truth = vr.simulate_spread(net, trials=40_000, seed=1)["spread"].to_numpy()
    found = vr.rank(net, by="simulate", top=10)["node"].to_numpy()
    assert truth[found].min() > 0.97 * np.sort(truth)[-10]


@pytest.mark.parametrize("seed", range(5))
def test_a_rare_way_into_a_large_cascade_is_waited_for(seed):
    # Node 0 reaches 2,000 nodes once in 250 trials, too far away for its interval to allow for.
    chain = {(0, 1): 0.004} | {(v, v + 1): 1.0 for v in range(1, 6)}
    edges = chain | {(6, v): 1.0 for v in range(10, 2010)} | {(7, v): 0.9 for v in range(10, 14)}
    options = {"by": "simulate", "method": "plain", "seed": seed}
    assert vr.rank(network(2010, edges), top=7, **options)["node"][-1] == 0
    assert vr.rank(network(2010, edges), top=1, nodes=[0, 7], **options)["node"].item() == 0


def test_the_stated_chance_is_how_often_the_cut_is_right(findings):
    net, options = stars([0.53, 0.5, 0.5]), {"by": "simulate", "method": "plain", "trials": 200}
    right = [vr.rank(net, top=1, seed=seed, **options)["node"].item() == 0 for seed in range(150)]
    percents = findings(r"wrong side of it is \w+ (\d+)%")
    assert len(percents) == len(right)
    assert np.mean(percents) / 100 == pytest.approx(np.mean(right), abs=0.1)


def test_certain_ties_go_by_label_without_a_doubt(findings):
    table = vr.rank(stars([1.0] * 5), by="simulate", top=2)
    assert table["node", "score"].rows() == [(0, 4.0), (1, 4.0)]
    assert findings(r"the cut at top=(2) is clear: .* above (99)%") == [(2, 99)]
