"""The tables of sizes and of risks. Their values are checked in `test_models.py`."""

import polars as pl
import pytest

import virality as vr
from oracles import network, random_network

NET = random_network(60, 200, 0.05, 0.5)


@pytest.mark.parametrize("start", [None, [3, 4]])
def test_sizes_risks_and_arrivals_add_up_to_the_spread(start):
    spread = vr.joint_spread(NET, start)["spread"].item()
    sizes = vr.outbreak_sizes(NET, start)
    assert (sizes["size"] * sizes["probability"]).sum() == pytest.approx(spread, rel=1e-12)
    assert vr.risk(NET, start)["risk"].sum() == pytest.approx(spread, rel=1e-12)
    assert vr.reach(NET, start)["probability"].sum() == pytest.approx(spread, rel=1e-12)


def test_at_least_sums_the_larger_sizes():
    sizes = vr.outbreak_sizes(NET)
    assert sizes["size"].is_sorted()
    assert sizes["at_least"][0] == 1
    for size, _, at_least in sizes.rows():
        assert at_least == pytest.approx(sizes.filter(pl.col("size") >= size)["probability"].sum())


def test_a_size_that_was_not_seen_has_no_row():
    assert vr.outbreak_sizes(network(2, {(0, 1): 1.0}), [0]).rows() == [(1, 1.0, 1.0)]
    assert vr.outbreak_sizes(network(2, {(0, 1): 1.0}), [1]).rows() == [(0, 1.0, 1.0)]


def test_values_that_add_up_in_another_order_give_one_size():
    edges = {(0, 1): 0.5, (0, 3): 0.5, (1, 2): 1.0, (2, 3): 1.0, (3, 2): 1.0, (2, 1): 1.0}
    net = network(4, edges, [9, 0.1, 0.2, 0.3])
    assert vr.outbreak_sizes(net, [0], value="worth")["size"].to_list() == [0, 0.6]


def test_a_risk_has_no_error_where_it_is_certain():
    risks = vr.risk(network(4, {(0, 1): 1.0, (1, 2): 1e-9}), [0])
    assert risks["risk"].to_list() == [0, 1, 0, 0]
    assert (risks["high"] - risks["low"]).to_list() == [0, 0, pytest.approx(3.84e-4, rel=1e-2), 0]


def test_a_random_start_that_is_blocked_reaches_nobody():
    spread = vr.joint_spread(network(4, {(0, 1): 1.0, (2, 3): 1.0}), blocked=[0])["spread"].item()
    assert spread == pytest.approx(1 / 4, abs=0.02)


@pytest.mark.parametrize("function", [vr.joint_spread, vr.outbreak_sizes, vr.risk, vr.reach])
def test_a_network_without_nodes_is_refused(function):
    with pytest.raises(vr.InputError, match="no node to start from"):
        function(network(0, {}))


@pytest.mark.parametrize("checkpoint", [False, True])
def test_too_many_sizes_are_refused(monkeypatch, tmp_path, checkpoint):
    monkeypatch.setenv("VIRALITY_MAX_RESULT_CELLS", "3000")
    refusal = pytest.raises(vr.InputError, match=r"fewer trials=.*VIRALITY_MAX_RESULT_CELLS")
    with vr.config(checkpoint=tmp_path if checkpoint else None), refusal:
        vr.outbreak_sizes(NET, value="worth")
