"""Seeds, monitors and blockers against brute force, and against the top of a ranking."""

import itertools
import math
import re
from functools import partial

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings, strategies as st

import virality as vr
from oracles import arrival_steps, joint, network, random_network, worlds
from small_graphs import graphs, step_limits, values_for

GUARANTEE = 1 - 1 / math.e - 0.1
SELECTIONS = [vr.select_seeds, vr.select_monitors, vr.select_blockers]
RECOVERY = vr.models.SIR(1.5, periods="exponential")
few = settings(max_examples=40)


def detection(n, edges, monitors, steps):
    return sum(
        chance / n
        for successors, chance in worlds(edges)
        for start in range(n)
        if {start, *arrival_steps(successors, [start], steps)} & set(monitors)
    )


def prevented(n, edges, blockers, start, values):
    def spread(blocked):
        starts = [start] if start else [[node] for node in range(n)]
        open_ = (s for s in starts if s[0] not in blocked)
        return sum(joint(edges, s, None, values, blocked) for s in open_) / len(starts)

    return spread([]) - spread(blockers)


def check_totals(result, truth, scale):
    nodes = result["node"].to_list()
    assert result["rank"].to_list() == list(range(1, len(set(nodes)) + 1))
    assert result["gain"].cum_sum().to_list() == pytest.approx(result["total"].to_list())
    totals = [truth(nodes[: rank + 1]) for rank in range(len(nodes))]
    assert result["total"].to_list() == pytest.approx(totals, abs=0.004 * scale)


@few
@given(graphs(most_edges=7), step_limits, st.data())
def test_seeds_against_brute_force(graph, steps, data):
    n, edges = graph
    values = data.draw(values_for(n))
    worth = values or [1] * n
    pool = data.draw(st.lists(st.integers(0, n - 1), min_size=2, unique=True))
    net, value = network(n, edges, values), values and "worth"
    result = vr.select_seeds(net, 2, candidates=pool, steps=steps, value=value, trials=300_000)
    check_totals(result, lambda nodes: joint(edges, nodes, steps, values), sum(worth))

    def objective(nodes):
        return joint(edges, nodes, steps, values) + sum(worth[node] for node in nodes)

    assert set(result["node"]) <= set(pool)
    best = max(map(objective, itertools.combinations(pool, 2)))
    assert objective(result["node"].to_list()) >= GUARANTEE * best
    assert objective(result["node"][:1].to_list()) >= 0.9 * max(objective([v]) for v in pool)


@few
@given(graphs(most_edges=7), step_limits)
def test_monitors_against_brute_force(graph, steps):
    result = vr.select_monitors(network(*graph), 2, steps=steps, trials=300_000)
    check_totals(result, lambda nodes: detection(*graph, nodes, steps), 1)
    pairs = itertools.combinations(range(graph[0]), 2)
    best = max(detection(*graph, pair, steps) for pair in pairs)
    assert detection(*graph, result["node"].to_list(), steps) >= GUARANTEE * best


@few
@given(graphs(most_edges=7), st.sampled_from([None, [0], [0, 1]]), st.data())
def test_blockers_against_brute_force(graph, start, data):
    n, edges = graph[0] + 2, graph[1]
    values = data.draw(values_for(n))
    net, value = network(n, edges, values), values and "worth"
    result = vr.select_blockers(net, 2, start=start, value=value, trials=200_000)
    scale = sum(values or [1] * n)
    check_totals(result, lambda nodes: prevented(n, edges, nodes, start, values), scale)
    first, second = result["node"]
    others = [node for node in range(n) if node not in (start or [])]
    assert {first, second} <= set(others)
    for before, node in [([], first), ([first], second)]:
        best = max(prevented(n, edges, [*before, other], start, values) for other in others)
        assert prevented(n, edges, [*before, node], start, values) >= best - 0.006 * scale


def test_the_best_pair_is_not_the_top_two():
    edges = pl.DataFrame({"source": list("aaabbc"), "target": list("xyzxyw")})
    result = vr.select_seeds(vr.Network(edges, probability=1.0), 2)
    assert result.rows() == [(1, "a", 3, 3), (2, "c", 1, 4)]


def test_a_later_seed_carries_an_earlier_cascade_further():
    chain = network(7, {(v, v + 1): 1.0 for v in range(6)})
    result = vr.select_seeds(chain, 2, candidates=[0, 1], steps=3)
    assert result["total"].to_list() == [3, 3]


def test_quiet_networks_are_resolved():
    star = network(1000, {(500, v): 1e-9 for v in range(100)} | {(7, 8): 1e-9})
    assert vr.select_seeds(star, 1)["node"].item() == 500
    assert vr.select_seeds(star, 1, model=RECOVERY)["node"].item() == 500
    assert vr.select_blockers(star, 1)["node"].item() == 500


@pytest.mark.parametrize("select", [vr.select_seeds, vr.select_monitors])
def test_the_seeds_after_a_giant_cascade_are_those_that_it_misses(select):
    """A ring with 600 nodes, and beside it stars of which seven have 12 leaves and the rest 6."""
    edges = {(v, (v + 1) % 600): 1.0 for v in range(600)}
    centres = range(600, 900, 15)
    for centre in centres:
        edges |= {(centre, centre + 1 + leaf): 1.0 for leaf in range(12 if centre > 790 else 6)}
    if select is vr.select_monitors:
        edges = {(v, u): p for (u, v), p in edges.items()}
    net = network(900, edges)
    first, *others = select(net, 8)["node"]
    assert first < 600
    assert sorted(others) == list(centres[-7:])
    first, *others = select(net, 8, candidates=[*range(300, 600), *centres[:-1]])["node"]
    assert 300 <= first < 600
    assert sorted(others[:6]) == list(centres[-7:-1])


@pytest.mark.parametrize("model", [None, RECOVERY])
def test_giant_cascades_give_distinct_seeds_and_unbiased_totals_on_any_threads(model):
    net = random_network(1000, 5000, 0, 0.7)
    results = []
    for threads in (1, 3):
        with vr.config(threads=threads):
            results.append(vr.select_seeds(net, 24, model=model))
    assert results[0].equals(results[1])
    nodes, totals = results[0]["node"], results[0]["total"]
    assert nodes.n_unique() == 24
    spread = vr.joint_spread(net, nodes, model=model, trials=4000).row(0, named=True)
    assert totals[-1] == pytest.approx(spread["spread"], abs=6 * spread["std_error"])
    strongest = vr.out_strength(net).top_k(24, by="out_strength")["node"]
    theirs = vr.joint_spread(net, strongest, model=model, trials=1000)["spread"].item()
    assert spread["spread"] > theirs + 20


def test_congress(congress):
    chosen = vr.select_seeds(congress, 5)["node"]
    assert vr.joint_spread(congress, chosen, trials=1_000_000)["spread"].item() >= 4.85


@pytest.fixture(
    scope="module", params=["wiki-Vote.txt", pytest.param("NetHEPT_wc.txt", marks=pytest.mark.long)]
)
def ranked(request, data):
    """A real network, and its top 20 by out-strength and by spread."""
    model = vr.probability.weighted_cascade() if "wiki" in request.param else None
    net = vr.read_network(data / request.param, probability=model)
    scores = [vr.out_strength(net), vr.simulate_spread(net, trials=2000)]
    return net, [score.top_k(20, by=score.columns[1])["node"] for score in scores]


def test_seeds_and_monitors_beat_the_rankings(ranked):
    net, tops = ranked
    reverse = vr.Network(net.edges, probability="probability", reverse=True)
    for select, on in [(vr.select_seeds, net), (vr.select_monitors, reverse)]:
        sets = [select(net, 20)["node"], *tops]
        ours, *theirs = [
            vr.joint_spread(on, nodes, trials=20_000)["spread"].item() for nodes in sets
        ]
        assert ours >= max(theirs)


def test_blockers_beat_the_rankings(ranked):
    net, tops = ranked

    def left(blocked):
        gone = pl.col("source", "target").is_in(blocked.to_list())
        edges = net.edges.filter(~pl.any_horizontal(gone))
        return vr.simulate_spread(edges, trials=4000, method="worlds")["spread"].sum()

    assert left(vr.select_blockers(net, 20)["node"]) <= min(map(left, tops))


@pytest.mark.parametrize("select", SELECTIONS)
def test_every_node_of_a_network_without_edges(select):
    result = select(network(3, {}), 3)
    assert result["node"].to_list() == [0, 1, 2]
    expected = np.arange(1, 4) / 3 * (select is vr.select_monitors)
    assert result["total"].to_list() == pytest.approx(expected)


@pytest.mark.parametrize("select", SELECTIONS)
def test_wrong_options(select):
    net = network(3, {(0, 1): 0.5})
    for k, options, named in [
        (4, {}, "candidates, 3"),
        (2, {"candidates": [1, 1]}, "candidates, 1"),
        (0, {}, "k must"),
        (1, {"candidates": [8]}, "candidates= has 8"),
    ]:
        with pytest.raises(vr.InputError, match=named):
            select(net, k, **options)


@pytest.mark.parametrize(
    ("select", "option", "asked"),
    [
        (vr.select_seeds, "epsilon", 1e-5),
        (vr.select_seeds, "epsilon", 1e-200),
        (vr.select_monitors, "epsilon", 1e-3),
        (partial(vr.select_seeds, accept=0.9), "epsilon", 0.1),
        (partial(vr.select_monitors, objective="early"), "epsilon", 0.1),
        (partial(vr.select_monitors, objective="early"), "trials", 10**9),
        (vr.select_blockers, "trials", 10**9),
    ],
)
def test_a_refusal_for_memory_names_a_setting_that_fits(monkeypatch, select, option, asked):
    monkeypatch.setenv("VIRALITY_MAX_SAMPLE_BYTES", "1e7")
    net = random_network(2000, 10_000, 0, 0.3)
    with pytest.raises(vr.InputError, match="VIRALITY_MAX_SAMPLE_BYTES") as refusal:
        select(net, 5, **{option: asked})
    fitting = re.search(rf"{option}=(\S+) would fit", str(refusal.value))[1]
    assert select(net, 5, **{option: type(asked)(fitting)}).height == 5
