"""Selection under every model, with costs, acceptance and efficacy, against enumeration."""

from functools import partial

import numpy as np
import polars as pl
import pytest

import virality as vr
from decision_oracles import CASES, TRACED, WORTH, N
from model_oracles import contacts, sir_worlds, subsets
from oracles import network, random_network
from virality.models import SIR, LinearThreshold

INTERVAL = r"([\d.]+) \(95% interval ([\d.]+) to ([\d.]+)\)"
TRIALS = 100_000


def check_greedy(result, total, candidates=range(N), own=lambda node: 0):
    """Each total is right, and each node was the best next one."""
    nodes = result["node"].to_list()
    totals = [total(nodes[: k + 1]) for k in range(len(nodes))]
    assert result["total"].to_list() == pytest.approx(totals, abs=0.005, rel=0.015)
    for k, node in enumerate(nodes):
        others = set(candidates) - set(nodes[:k])
        best = max(total([*nodes[:k], other]) + own(other) for other in others)
        assert totals[k] + own(node) >= best - 0.02


@pytest.mark.parametrize("name", CASES)
def test_seeds(name):
    case = CASES[name]
    result = vr.select_seeds(case.net, 3, value="worth", trials=TRIALS, **case.options)
    check_greedy(result, partial(case.spread, values=WORTH), own=WORTH.__getitem__)


@pytest.mark.parametrize("name", CASES)
def test_seeds_that_may_decline(name):
    case, chances = CASES[name], [0.2, 0.9, 0.6, 0.4, 1.0]
    accept = pl.col("node").replace_strict(range(N), chances)
    result = vr.select_seeds(case.net, 2, accept=accept, trials=TRIALS, **case.options)
    check_greedy(result, lambda nodes: case.accepted_spread({v: chances[v] for v in nodes}))


@pytest.mark.parametrize("name", CASES)
def test_seeds_within_a_budget(name):
    case, costs = CASES[name], [3.0, 1.0, 1.0, 0.5, 2.0]
    cost = pl.col("node").replace_strict(range(N), costs)
    result = vr.select_seeds(case.net, budget=2.5, cost=cost, trials=TRIALS, **case.options)
    nodes = result["node"].to_list()
    assert result["spent"].to_list() == np.cumsum([costs[node] for node in nodes]).tolist()
    assert result["total"][-1] == pytest.approx(case.spread(nodes), rel=0.02)
    affordable = [list(part) for part in subsets(range(N)) if sum(costs[v] for v in part) <= 2.5]
    assert sorted(nodes) in affordable
    assert case.spread(nodes) >= 0.9 * max(map(case.spread, affordable))


@pytest.mark.parametrize("name", TRACED)
@pytest.mark.parametrize(("objective", "values"), [("detect", None), ("early", WORTH)])
def test_monitors(name, objective, values):
    case = TRACED[name]
    options = {"objective": objective, "value": values and "worth", "trials": TRIALS}
    result = vr.select_monitors(case.net, 3, **options, **case.options)
    check_greedy(result, partial(case.monitored, objective=objective, values=values))


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(("start", "efficacy"), [(None, 0.5), ([0], 1)])
def test_blockers(name, start, efficacy):
    case = CASES[name]
    options = {"start": start, "efficacy": efficacy, "value": "worth", "trials": TRIALS}
    result = vr.select_blockers(case.net, 2, **options, **case.options)

    def prevented(nodes):
        left = case.spread(start, dict.fromkeys(nodes, efficacy), values=WORTH)
        return case.spread(start, values=WORTH) - left

    check_greedy(result, prevented, set(range(N)) - set(start or []))


def stars(sizes, costs, timed):
    """Certain stars with these numbers of leaves, whose centres come first and have these costs."""
    centres = np.repeat(range(len(sizes)), sizes)
    pairs = list(zip(centres.tolist(), range(len(sizes), len(sizes) + len(centres)), strict=True))
    n, worth = len(sizes) + len(centres), costs + [1.0] * len(centres)
    if timed:
        return contacts(n, [(1, *pair, 1) for pair in pairs] + [(2, *pairs[0], 1)], worth)
    return network(n, dict.fromkeys(pairs, 1.0), worth)


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize(
    ("sizes", "costs", "chosen"),
    [
        # The best value for money would leave no room for the large one...
        ([2, 90], [0.1, 10.0], [1]),
        # ...and the largest would leave none for the others.
        ([60, 40, 30, 20], [10.0, 3.0, 3.0, 3.0], [1, 2, 3]),
        ([3, 120, 5], [0.0, 11.0, 0.0], [2, 0]),
    ],
)
def test_a_budget_is_spent_well_and_not_on_leaves(sizes, costs, chosen, timed):
    result = vr.select_seeds(stars(sizes, costs, timed), budget=10, cost="worth", epsilon=0.3)
    assert result["node"].to_list() == chosen
    assert result["total"][-1] == sum(sizes[node] for node in chosen)


def test_k_and_a_budget_both_limit_the_choice():
    net = stars([4, 3, 2, 1], [0.1] * 4, timed=False)
    choose = partial(vr.select_seeds, net, cost="worth", epsilon=0.5)
    assert choose(budget=0.3)["spent"].to_list() == [0.1, 0.2, 0.3]
    assert choose(2, budget=0.3)["node"].to_list() == [0, 1]
    assert choose(2).drop("spent").equals(vr.select_seeds(net, 2, epsilon=0.5))
    assert vr.joint_spread(net, choose(99, budget=99))["spread"].item() == 10
    assert choose(budget=9, candidates=[5]).is_empty()


@pytest.mark.parametrize("timed", [False, True])
def test_a_leaky_blocker_wants_a_second_on_the_same_route(timed):
    pairs = [(0, 1), (1, 2), *((2, v) for v in range(3, 70)), (0, 70), (70, 71), (70, 72)]
    rows = [(time, *pair, 1) for time, pair in enumerate(pairs)]
    net = contacts(73, rows) if timed else network(73, dict.fromkeys(pairs, 1.0))
    choose = partial(vr.select_blockers, net, 2, start=[0], trials=2000)
    assert choose()["node"].to_list() == [1, 70]
    assert sorted(choose(efficacy=0.5)["node"]) == [1, 2]


def test_early_monitors_stand_where_large_outbreaks_pass_first():
    edges = {(0, 1): 1.0, (1, 2): 1.0} | {(2, leaf): 1.0 for leaf in range(3, 13)}
    net = network(20, edges | {(source, 13): 1.0 for source in range(14, 20)})
    assert vr.select_monitors(net, 1)["node"].item() == 13
    early = vr.select_monitors(net, 1, objective="early")
    assert early.row(0)[1:3] == (2, pytest.approx(3 * 10 / 20, rel=0.02))


@pytest.mark.parametrize(
    ("call", "guaranteed"),
    [
        (partial(vr.select_seeds, model=SIR(2)), True),
        (partial(vr.select_seeds, model=LinearThreshold()), True),
        (partial(vr.select_seeds, model=SIR(2, periods="exponential")), True),
        (partial(vr.select_seeds, model=SIR(2, periods="geometric"), accept=0.5), False),
        (partial(vr.select_seeds, accept=0.5), False),
        (vr.select_monitors, True),
        (partial(vr.select_monitors, model=SIR(2, periods="exponential")), True),
        (partial(vr.select_monitors, model=LinearThreshold()), False),
        (partial(vr.select_monitors, objective="early"), False),
        (vr.select_blockers, False),
    ],
)
def test_a_choice_says_what_it_is_worth(findings, call, guaranteed):
    result = call(CASES["cascade"].net, 2, trials=5000, baseline=True)
    [method], [(total, low, high)] = findings("chosen greedily"), findings(f"it is {INTERVAL}")
    assert ("no guarantee" not in method) == ("at least 53%" in method) == guaranteed
    assert low < total == float(f"{result['total'][-1]:.4g}") < high


def test_the_baseline_is_the_top_by_out_strength(findings):
    vr.select_seeds(
        stars([60, 50, 30, 20], [6.0, 5.0, 3.0, 3.0], False),
        budget=9.5,
        cost="worth",
        baseline=True,
    )
    case = CASES["log, recovery"]
    vr.select_blockers(case.net, 1, model=case.model, baseline=True)
    seeds, blockers = findings(rf"the top (\d+) by out-strength.* of {INTERVAL}")
    assert seeds == (2, 90, 90, 90)
    assert blockers[1] == pytest.approx(case.spread() - case.spread(None, {0: 1}), rel=0.01)


@pytest.mark.parametrize("select", [vr.select_seeds, vr.select_monitors, vr.select_blockers])
def test_the_level_of_the_logger_changes_no_work(caplog, computed, select):
    batches = []
    for level in ("ERROR", "DEBUG"):
        caplog.set_level(level, "virality")
        select(CASES["cascade"].net, 2, trials=500)
        batches.append(len(computed))
    assert batches[1] == 2 * batches[0] > 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (vr.select_seeds, "give k=, or a budget="),
        (partial(vr.select_monitors, k=1, baseline="no"), "baseline must be True or False"),
        (partial(vr.select_seeds, budget=3), "budget= needs cost="),
        (partial(vr.select_seeds, budget=0.1, cost="worth"), "the cheapest costs 0.5"),
        (partial(vr.select_seeds, budget=-1, cost="worth"), "budget must be"),
        (partial(vr.select_seeds, budget=1, cost="price"), "no column 'price' for cost="),
        (partial(vr.select_seeds, budget=1, cost=-pl.col("worth")), "-1 for node 0.*as cost="),
        (partial(vr.select_seeds, k=1, accept="worth"), "2 for node 2.*from 0 to 1"),
        (partial(vr.select_monitors, k=1, objective="soon"), "one of 'detect', 'early'"),
        (partial(vr.select_monitors, k=1, value="worth"), 'use objective="early"'),
        (partial(vr.select_blockers, k=1, efficacy=70), "efficacy must be"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_refusals(call, message):
    with pytest.raises(vr.InputError, match=message):
        call(CASES["cascade"].net)


@pytest.mark.parametrize(
    "net", [network(3, {}), contacts(3, [(1, 0, 1, 0.0)])], ids=["static", "log"]
)
def test_where_nothing_spreads(net):
    for select in (
        partial(vr.select_seeds, accept=0.5),
        partial(vr.select_monitors, objective="early"),
        partial(vr.select_blockers, efficacy=0.5),
    ):
        assert select(net, 3, trials=99)["node", "total"].rows() == [(0, 0), (1, 0), (2, 0)]


@pytest.mark.parametrize("model", [None, SIR(500)])
def test_the_shortlist_holds_a_weak_node_that_spreads_far(model):
    chain = [(v, v, v + 1, 1) for v in range(30)]
    decoys = [(1, u, u + leaf, 1) for u in range(40, 2000, 3) for leaf in (1, 2)]
    result = vr.select_seeds(contacts(2002, chain + decoys), 2, model=model, trials=64)
    assert result["node", "total"].rows() == [(0, 30), (40, 32)]


@pytest.mark.parametrize("model", [None, SIR(500)])
def test_each_round_has_a_shortlist_of_its_own(model):
    """The 150 strongest nodes all reach the same 20, and node 200 has three of its own."""
    rows = [(1, u, v, 1) for u in range(150) for v in range(150, 170)]
    rows += [(2, 200, v, 1) for v in range(201, 204)]
    result = vr.select_seeds(contacts(204, rows), 2, model=model, trials=64)
    assert result["node", "total"].rows() == [(0, 20), (200, 23)]


def test_free_nodes_do_not_use_up_the_places():
    net = stars([20, 9, 9, 9, 1, 1, 1], [10.0, 3.0, 3.0, 3.0, 0.0, 0.0, 0.0], timed=False)
    result = vr.select_seeds(net, 3, budget=10, cost="worth", epsilon=0.3)
    assert sorted(result["node"]) == [1, 2, 3]


@pytest.mark.parametrize("length", [1, 2])
@pytest.mark.parametrize(("weights", "best"), [((0.2, 0.22), 1), ((0.22, 0.2), 0)])
def test_reverse_sampling_follows_the_weights_of_the_threshold_model(length, weights, best):
    edges = {(u, v): weight for u, weight in enumerate(weights) for v in range(2, 12)}
    edges |= {(v, v + 10): 1.0 for v in range(2, 12) if length == 2}
    net = network(22, edges, [0.0] * (2 + 10 * (length - 1)) + [1.0] * (20 - 10 * (length - 1)))
    options = {"candidates": [0, 1], "value": "worth", "epsilon": 0.02, "trials": 9}
    assert vr.select_seeds(net, 1, model=LinearThreshold(), **options)["node"].item() == best


@pytest.mark.parametrize("periods", ["exponential", "geometric"])
@pytest.mark.parametrize("leaves", [0, 400])
@pytest.mark.parametrize(("factor", "best"), [(0.96, 0), (1.04, 1)])
@pytest.mark.parametrize(
    "terms", [{"k": 1}, {"k": 1, "steps": 2}, {"k": 1, "accept": 0.8}, {"budget": 1, "cost": 1}]
)
def test_a_random_period_ties_the_edges_of_a_seed_together(periods, leaves, factor, best, terms):
    """Node 0 has six routes to node 2, which would reach it more often if they were independent.
    Node 1 has one edge to node 3, which is worth a little less or a little more."""
    model = SIR(3, periods=periods)
    routes = {(0, v): 0.1 for v in range(1, 7)}
    reaches = sum(p for live, p in sir_worlds(7, routes, model) if live[0])
    edges = {(0, v): 0.1 for v in range(4, 10 + leaves)} | {(v, 2): 1.0 for v in range(4, 10)}
    worth = [0, 0, 1, factor * reaches] + [0] * (6 + leaves)
    net = network(len(worth), edges | {(1, 3): 1.0}, worth)
    options = {"model": model, "candidates": [0, 1], "value": "worth", "trials": 9}
    epsilon = 0.1 if {"accept", "budget"} & set(terms) else 0.01
    assert vr.select_seeds(net, epsilon=epsilon, **terms, **options)["node"].item() == best


def test_threshold_seeds_beat_the_top_of_the_ranking():
    net = vr.Network(random_network(500, 900, 0, 1), probability=vr.probability.weighted_cascade())
    spread = partial(vr.joint_spread, net, model=LinearThreshold())
    top = vr.rank(net, model=LinearThreshold(), top=10)["node"]
    chosen = vr.select_seeds(net, 10, model=LinearThreshold())["node"]
    assert spread(chosen)["low"].item() > spread(top)["high"].item()
