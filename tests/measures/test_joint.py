"""`joint_spread` and `reach` against the enumeration of worlds."""

from collections import defaultdict

import polars as pl
import pytest
from hypothesis import given, settings, strategies as st

import virality as vr
from oracles import arrival_steps, joint, network, random_network, unwarned, viral, worlds
from small_graphs import graphs, step_limits, values_for

CHAIN = network(4, {(0, 1): 0.5, (1, 2): 0.5, (2, 3): 0.5})


def true_arrivals(edges, start, steps):
    chances = defaultdict(float)
    for successors, chance in worlds(edges):
        for arrival in arrival_steps(successors, start, steps).items():
            chances[arrival] += chance
    return chances


@given(graphs(), step_limits, st.data())
def test_joint_spread(graph, steps, data):
    n, edges = graph
    order, values = data.draw(st.permutations(range(n))), data.draw(values_for(n))
    start, blocked = order[: 1 + n // 3], order[1 + n // 3 :][: data.draw(st.integers(0, 2))]
    value = None if values is None else "worth"
    result = vr.joint_spread(
        network(n, edges, values), start, blocked=blocked, steps=steps, value=value
    )
    spread, error, low, high, trials = result.row(0)
    assert abs(spread - joint(edges, start, steps, values, blocked)) <= 4.5 * error + 1e-9
    assert low <= spread <= high
    assert trials == 10_000


@settings(max_examples=50)
@given(graphs(), step_limits)
def test_simulated_reach(graph, steps):
    start = [0, 1] if graph[0] > 3 else [0]
    truth = true_arrivals(graph[1], start, steps)
    result = vr.reach(network(*graph), start, steps=steps)
    found = {(node, step): p for node, step, p in result.rows()}
    assert found.keys() <= truth.keys()
    assert list(found) == sorted(found)
    for arrival, p in truth.items():
        assert abs(found.get(arrival, 0) - p) <= 4.5 * (abs(p - p * p) / 10_000) ** 0.5 + 2e-4
    together = vr.joint_spread(network(*graph), start, steps=steps)["spread"].item()
    assert result["probability"].sum() == pytest.approx(together)


@given(graphs())
def test_the_recursion_is_exact_for_two_steps_from_a_set(graph):
    rows = vr.reach(network(*graph), [1, 0, 1], steps=2, method="viral").rows()
    assert {(node, step): p for node, step, p in rows} == pytest.approx(
        true_arrivals(graph[1], [0, 1], 2)
    )


@given(graphs(most_edges=15), step_limits)
def test_the_recursion_adds_up_to_viral_centrality(graph, steps):
    net = network(*graph)
    with unwarned():
        total = vr.reach(net, [0], steps=steps, method="viral")["probability"].sum()
    assert total == pytest.approx(viral(net, steps=steps)[0], rel=1e-12)


def test_late_steps_of_a_long_chain():
    chain = vr.Network(pl.DataFrame({"from": range(9999), "to": range(1, 10_000)}), probability=1.0)
    for options in ({"trials": 5}, {"method": "viral"}):
        assert vr.reach(chain, 0, **options).rows() == [(v, v, 1) for v in range(1, 10_000)]


def test_a_cut_off_start_is_certain():
    assert vr.joint_spread(CHAIN, [0], blocked=[1]).row(0) == (0, 0, 0, 0, 10_000)
    assert vr.reach(CHAIN, [3]).schema == {
        "node": pl.Int64,
        "step": pl.Int64,
        "probability": pl.Float64,
    }


def test_the_recursion_warns_outside_its_regime():
    with pytest.warns(vr.AccuracyWarning, match="eigenvalue"):
        vr.reach(network(2, {(0, 1): 0.9, (1, 0): 0.9}), [0], method="viral")


@pytest.mark.parametrize("method", ["simulate", "viral"])
def test_a_result_past_the_limit_is_refused(monkeypatch, method):
    monkeypatch.setenv("VIRALITY_MAX_RESULT_CELLS", "6")
    assert vr.reach(CHAIN, [1], method=method).height == 2
    with pytest.raises(vr.InputError, match="VIRALITY_MAX_RESULT_CELLS"):
        vr.reach(CHAIN, [0], method=method)


@pytest.mark.parametrize("method", ["simulate", "viral"])
@pytest.mark.parametrize("threads", [1, 7])
def test_a_result_that_just_fits_is_whole(monkeypatch, method, threads):
    net = random_network(300, 1200, 0.02, 0.4)
    with unwarned(), vr.config(threads=threads):
        whole = vr.reach(net, [1, 2], method=method)
        monkeypatch.setenv("VIRALITY_MAX_RESULT_CELLS", str(3 * whole.height))
        assert vr.reach(net, [1, 2], method=method).equals(whole)
        monkeypatch.setenv("VIRALITY_MAX_RESULT_CELLS", str(3 * whole.height - 1))
        with pytest.raises(vr.InputError, match="VIRALITY_MAX_RESULT_CELLS"):
            vr.reach(net, [1, 2], method=method)


def test_the_recursion_leaves_out_rows_below_1e_15_of_the_total(monkeypatch):
    """The row of node 1 is negligible only beside the rows that follow it."""
    edges = {(0, 1): 5e-15, (0, 2): 2e-14, (0, 3): 1.0} | {(v, v + 1): 1.0 for v in range(3, 12)}
    monkeypatch.setenv("VIRALITY_MAX_RESULT_CELLS", "33")
    assert vr.reach(network(13, edges), [0], method="viral")["node"].to_list() == [*range(2, 13)]
    faint = network(2, {(0, 1): 1e-200})
    assert vr.reach(faint, [0], method="viral").rows() == [(1, 1, 1e-200)]


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: vr.joint_spread(CHAIN, []), "no node"),
        (lambda: vr.joint_spread(CHAIN, [0], blocked=[0]), "both"),
        (lambda: vr.joint_spread(CHAIN, [0], blocked=[9]), "blocked= has 9"),
        (lambda: vr.reach(CHAIN, [9]), "start= has 9"),
        (lambda: vr.reach(CHAIN, [0], method="exact"), "exact"),
        (lambda: vr.reach(CHAIN, [0], method="viral", trials=5), "trials"),
    ],
)
def test_wrong_options(call, named):
    with pytest.raises(vr.InputError, match=named):
        call()
