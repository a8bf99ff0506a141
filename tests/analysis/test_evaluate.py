"""Policies against enumeration, and the intervals of their paired differences."""

import pickle

import numpy as np
import polars as pl
import pytest

import virality as vr
from decision_oracles import CASES, WORTH
from model_oracles import contacts
from oracles import network, random_network, star
from virality.models import SIR
from virality.policy import cut, protect

OUT_OF_0 = [(0, 1), (0, 2)]
# Each policy, with the chances of immunity and the shares of the probabilities that it comes to.
POLICIES = {
    "one": (protect([3]), {3: 1}, {}),
    "leaky": (protect([0, 1], 0.6), {0: 0.6, 1: 0.6}, {}),
    "cut": (cut([(1, 3)]), {}, {(1, 3): 0}),
    "masks": (cut(pl.col("source") == 0, 0.5), {}, dict.fromkeys(OUT_OF_0, 0.5)),
    "both": (
        [protect([2], 0.5), protect([2], 0.5), cut(OUT_OF_0, 0.5), cut([(0, 1)], 0.2)],
        {2: 0.75},
        {(0, 1): 0.4, (0, 2): 0.5},
    ),
}
GIVEN = {name: policy[0] for name, policy in POLICIES.items()}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(("start", "values"), [(None, None), ([0, 4], WORTH)])
def test_against_enumeration(name, start, values):
    case = CASES[name]
    options = case.options | {"start": start, "value": values and "worth", "trials": 200_000}
    table = vr.evaluate(case.net, GIVEN, **options)
    spread = case.spread(start, values=values)
    assert table.row(0) == ("none", pytest.approx(spread, rel=0.015), 0, 0, 0, 0)
    assert table["policy"].to_list() == ["none", *POLICIES]
    for policy, left, prevented, std_error, low, high in table.rows()[1:]:
        truth = spread - case.spread(start, *POLICIES[policy][1:], values)
        assert prevented == pytest.approx(truth, abs=4 * std_error)
        assert left + prevented == pytest.approx(table["spread"][0])
        assert low <= prevented <= high < low + 0.04


def test_the_intervals_cover_and_are_no_wider_than_they_must_be():
    case = CASES["exponential"]
    rows = [
        vr.evaluate(case.net, GIVEN, trials=400, seed=seed, **case.options)[1:]
        for seed in range(200)
    ]
    for (name,), own in pl.concat(rows).group_by("policy"):
        truth = case.spread() - case.spread(None, *POLICIES[name][1:])
        assert 0.91 <= ((own["low"] <= truth) & (truth <= own["high"])).mean() <= 0.995
        assert own["std_error"].mean() == pytest.approx(own["prevented"].std(), rel=0.15)


def gateways():
    """Nodes 0 and 1 lead into a certain star of 300, and node 2 leads to node 0."""
    edges = {(3, leaf): 1.0 for leaf in range(4, 303)} | {(0, 3): 0.5, (1, 3): 0.5, (2, 0): 0.2}
    return network(5000, edges | {(v, v + 1): 0.5 for v in range(400, 4999, 2)})


@pytest.mark.parametrize(
    ("policy", "starts"),
    [
        (protect([0, 1], 0.5), 0.5 * (150 + 150 + 0.2 * 151)),
        (cut([(0, 3), (1, 3)], 0.5), 0.5 * (150 + 150 + 0.2 * 150)),
        (protect([0, 3]), 299 + 150 + 150 + 0.2 * 151),
    ],
)
def test_rare_starts_at_the_nodes_of_a_policy_are_not_missed(policy, starts):
    net, truth = gateways(), starts / 5000
    precise = vr.evaluate(net, {"x": policy}).row(1, named=True)
    assert precise["prevented"] == pytest.approx(truth, abs=4 * precise["std_error"])
    assert precise["std_error"] < 0.05 * truth
    rows = pl.concat(vr.evaluate(net, {"x": policy}, trials=3000, seed=s)[1] for s in range(40))
    assert rows["prevented"].min() > 0.3 * truth


def test_the_interval_allows_for_a_start_that_no_trial_drew():
    edges = {(0, 1): 1.0, (1, 2): 1.0} | {(v, 2 + (v - 1) % 500): 1.0 for v in range(2, 502)}
    net, truth = network(5000, edges), (500 + 501) / 5000
    rows = [vr.evaluate(net, {"x": protect([1])}, trials=2000, seed=s).row(1) for s in range(40)]
    assert min(row[2] for row in rows) < 0.6 * truth
    assert sum(low <= truth <= high for *_, low, high in rows) >= 37


def test_many_small_outbreaks_do_not_hide_a_large_one_from_the_interval():
    edges = {(v, 0): 1.0 for v in range(1, 6)} | {(0, v): 1.0 for v in range(10, 410)}
    net = network(4000, edges | {(v, v + 1): 1.0 for v in range(500, 3999, 2)})
    truth = (400 + 5 * 401) / 4000
    rows = [vr.evaluate(net, {"x": protect([0])}, trials=2000, seed=s).row(1) for s in range(40)]
    assert min(row[2] for row in rows) < 0.25 * truth
    assert all(truth <= row[-1] for row in rows)


def test_a_policy_that_seldom_fails_keeps_an_interval():
    chain = network(3, {(0, 1): 1.0, (1, 2): 1.0})
    policies = {"leaky": protect([1], 0.9999), "sure": protect([1])}
    _, leaky, sure = vr.evaluate(chain, policies, start=[0], trials=200).rows()
    assert leaky[4] < 1.9998 < leaky[2] == 2
    assert sure[2:] == (2, 0, 2, 2)


def test_pairing_removes_the_noise_of_the_rest():
    edges = {(0, 1): 0.5, (0, 101): 0.5} | {(1, leaf): 1.0 for leaf in range(2, 101)}
    net = network(103, edges)
    policies = {"leaf": protect([101]), "apart": protect([102]), "useless": protect([1], 0)}
    table = vr.evaluate(net, policies, start=[0], trials=10_000)
    assert table["std_error"][1] == pytest.approx(0.005, rel=0.01)
    assert vr.joint_spread(net, [0])["std_error"].item() > 0.4
    assert table.drop("policy", "spread")[2:].rows() == [(0, 0, 0, 0)] * 2


def test_an_effect_too_rare_to_be_seen_keeps_an_interval():
    net = network(2, {(0, 1): 1e-9})
    policies = {"node": protect([1]), "start": protect([0]), "edge": cut([(0, 1)])}
    table = vr.evaluate(net, policies, start=[0], trials=1000)[1:]
    assert table["prevented"].to_list() == table["low"].to_list() == [0] * 3
    assert table["high"].min() > 1e-3


@pytest.mark.parametrize("seed", range(3))
def test_a_rare_start_counts_alike_with_a_policy_and_without(seed):
    table = vr.evaluate(star(2000, 1.0, 0.0), {"hub": protect([0])}, trials=10_000, seed=seed)
    assert table["spread"].to_list() == [table["prevented"][1], 0]
    assert table["spread"][0] == pytest.approx(1, abs=4 * table["std_error"][1])


def test_without_a_stratum_a_row_does_not_depend_on_the_other_policies():
    net = random_network(300, 900, 0, 0.4)
    alone = vr.evaluate(net, {"a": protect(range(9), 0.5)})
    together = vr.evaluate(net, {"b": cut(pl.col("source") < 99), "a": protect(range(9), 0.5)})
    assert together[[0, 2]].equals(alone)
    assert vr.evaluate(net, {}).equals(alone[:1])


def test_a_policy_never_moves_the_beginning():
    log, model = contacts(3, [(1, 0, 1, 1), (9, 0, 2, 1)]), SIR(2)
    table = vr.evaluate(log, {"cut": cut([(0, 1)])}, start=[0], model=model)
    assert table["spread"].to_list() == [1, 0]
    assert vr.joint_spread(log.without(edges=[(0, 1)]), [0], model=model)["spread"].item() == 1


def test_with_recovery_a_policy_can_do_harm():
    rows = [(1, 0, 1, 1), (3, 0, 1, 1), (5, 1, 2, 1), (5, 1, 3, 1)]
    log = contacts(4, rows)
    first = {"by time": cut(pl.col("time") == 1, 0.5), "by row": cut(log.edges[:1], 0.5)}
    table = vr.evaluate(log, first, start=[0], model=SIR(2))
    assert table[1].drop("policy").equals(table[2].drop("policy"))
    assert table["low"][1] < -1 < table["high"][1] < -0.99


def test_expressions_see_the_attributes_of_both_ends():
    case = CASES["cascade"]
    by_worth = {
        "nodes": protect(pl.col("worth") > 2),
        "edges": cut(pl.col("source_worth") < pl.col("target_worth") - 1),
    }
    listed = {"nodes": protect(iter([3])), "edges": cut(iter([(1, 3), (1, 2)]))}
    by_worth = pickle.loads(pickle.dumps(by_worth))
    for _ in range(2):
        tables = [vr.evaluate(case.net, each, trials=999) for each in (by_worth, listed)]
        assert tables[0].equals(tables[1])


@pytest.mark.parametrize("net", [CASES["cascade"].net, gateways()], ids=["small", "stratified"])
def test_a_choice_of_blockers_is_a_policy(net):
    chosen = vr.select_blockers(net, 3, efficacy=0.7, trials=50_000)
    table = vr.evaluate(net, {"chosen": protect(chosen, 0.7)}, trials=50_000)
    assert table["prevented"][1] == pytest.approx(chosen["total"][-1])


def test_efficacies_that_would_be_ignored_are_refused():
    table = pl.DataFrame({"node": [0], "source": [0], "target": [1], "efficacy": [0.5]})
    for policy, by_key in [(protect, {0: 0.5}), (cut, {(0, 1): 0.5})]:
        for given in (table, table.lazy(), by_key):
            with pytest.raises(vr.InputError, match="a policy has one efficacy="):
                policy(given)
        assert policy(table, efficacy=0.5).efficacy == 0.5


def test_a_cut_in_one_direction_of_an_undirected_network_is_pointed_out(findings):
    net = vr.Network(pl.DataFrame({"from": [0], "to": [1]}), probability=1.0, undirected=True)
    policies = {"one": cut(pl.col("source") == 0), "both": cut([(0, 1)])}
    assert vr.evaluate(net, policies, start=[1])["spread"].to_list() == [1, 1, 0]
    [finding] = findings("in one direction only")
    assert "the policy 'one'" in finding


@pytest.mark.parametrize("kind", [vr.Network, vr.Contacts])
def test_an_undirected_pair_is_weakened_once_in_each_direction(kind):
    rows = pl.DataFrame({"from": [0], "to": [1]} | ({"time": [1]} if kind is vr.Contacts else {}))
    net = kind(rows, probability=1.0, undirected=True)
    lists = [[(0, 1)], [(1, 0)], [(0, 1), (1, 0)]]
    policies = {str(pairs): pickle.loads(pickle.dumps(cut(pairs, 0.4))) for pairs in lists}
    for start in (0, 1):
        spreads = vr.evaluate(net, policies, start=[start], trials=10_000)["spread"]
        assert spreads.to_list() == pytest.approx([1, 0.6, 0.6, 0.6], abs=0.02)


def test_an_expression_that_picks_nothing_warns():
    with pytest.warns(vr.InputWarning, match="policy 'x'.*picks no node"):
        vr.evaluate(CASES["log"].net, {"x": protect(pl.col("worth") > 9)}, trials=9)


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        (lambda: [protect([0])], "policies must be a dictionary"),
        (lambda: {"none": protect([0])}, "other than 'none'"),
        (lambda: {1: protect([0])}, "named 1"),
        (lambda: {"x": [0, 1]}, "policy 'x' has 0; give policy.protect"),
        (lambda: {"x": protect([9])}, "policy 'x', nodes= has 9, which is not a node"),
        (lambda: {"x": protect(None)}, "nodes must be"),
        (lambda: {"x": protect([0], 1.5)}, r"efficacy must be a number in \[0, 1\]"),
        (lambda: {"x": cut([(0, 1)], np.nan)}, "efficacy must be"),
        (lambda: {"x": cut([(0, 1), (1, 0)])}, "1 -> 0 in row 2.*source first"),
        (lambda: {"x": cut((0, 1))}, "0 is no pair"),
        (lambda: {"x": cut(pl.DataFrame({"node": [0]}))}, "one column named 'source'"),
        (lambda: {"x": cut(pl.col("role") == 1)}, "failed.*the nodes add 'source_worth'"),
        (lambda: {"x": cut(pl.col("source"))}, "must give True or False"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_refusals(policies, message):
    with pytest.raises(vr.InputError, match=message):
        vr.evaluate(CASES["cascade"].net, policies())
