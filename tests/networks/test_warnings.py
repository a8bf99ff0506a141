"""What was left unused, or looks wrong. Any other warning fails a test."""

import datetime
from itertools import combinations

import networkx as nx
import polars as pl
import pytest

import virality as vr


def table(pairs):
    return pl.DataFrame(list(pairs), schema=["source", "target"], orient="row")


CHAIN = table([("a", "b"), ("b", "c")])
ONCE = table(combinations(range(12), 2))


def test_pairs_that_are_listed_once_suggest_undirected():
    with pytest.warns(vr.InputWarning, match="66 of the 67 rows.*undirected=True"):
        vr.Network(pl.concat([ONCE, table([(3, 1)])]), probability=0.1)


@pytest.mark.parametrize(
    ("edges", "options"),
    [
        (ONCE, {"undirected": True}),
        (ONCE, {"undirected": False}),
        (ONCE, {"reverse": True}),
        (ONCE.with_columns(Type=pl.lit("Directed")), {}),
        (table((i, i + 1) for i in range(100)), {}),
        (table((i // 3, i + 1) for i in range(100)), {}),
        (table((i, j) if (i + j) % 2 else (j, i) for i, j in ONCE.rows()), {}),
        (pl.concat([ONCE] * 30 + [table((j, i) for i, j in ONCE.rows())]), {}),
    ],
)
def test_other_rows_do_not(edges, options):
    assert vr.Network(edges, probability=0.1, **options).n_edges >= 66


def test_a_directed_graph_does_not():
    assert vr.Network.from_networkx(nx.DiGraph(ONCE.rows()), probability=0.1).n_edges == 66


@pytest.mark.parametrize(
    "times",
    [
        [1_600_000_000, 1_600_000_060],
        ["1600000000", "1600000060"],
        ["1600000000000000000", "1600000060000000000"],
        pl.Series(["1600000000.5", "1600000060.5"], dtype=pl.Categorical),
        ["2024-01-05 10:00", "2024-01-05 10:01"],
        [datetime.date(2024, 1, 1), datetime.date(2024, 2, 1)],
    ],
)
def test_times_warn_unless_they_are_all_the_same(times):
    times = pl.Series("month", times)
    with pytest.warns(vr.InputWarning, match="'month' looks like timestamps"):
        vr.Network(CHAIN.with_columns(times), probability=0.1)
    vr.Network(CHAIN.with_columns(times.gather([0, 0])), probability=0.1)


@pytest.mark.parametrize(
    ("name", "values"), [("meetings", [3, 1]), ("minutes", [2.5, 30.0]), ("n_calls", [4, 4])]
)
def test_unused_counts_are_named(name, values):
    edges = CHAIN.with_columns(pl.Series("year", [2020, 2019]), pl.Series(name, values))
    with pytest.warns(vr.InputWarning, match=rf'contact_rate\(rate, "{name}"\)'):
        vr.Network(edges, probability=vr.probability.contact_rate(0.01))
    vr.Network(edges, probability=vr.probability.contact_rate(0.01, name))


def test_other_numbers_are_not_counts():
    others = {"weight": [1, 1], "room_id": [7, 3], "sign": [2, -2], "score": [1.5, 0.2]}
    others |= {"source_height": [170, 180], "target_height": [180, 160]}
    edges = CHAIN.hstack(pl.DataFrame(others))
    assert vr.Network(edges, probability=vr.probability.contact_rate(0.01)).n_edges == 2


def test_losing_most_events_to_the_default_of_min_posts_is_refused():
    events = pl.DataFrame({"author": ["a", "b"], "actor": ["c", "c"], "n": [1, 3]})
    posts = pl.DataFrame({"node": ["a", "b"], "posts": [200, 10]})
    with pytest.raises(vr.InputError, match=r"3 of the 4 interactions.*min_posts=100"):
        vr.Network.from_interactions(events, posts, count="n")
    assert vr.Network.from_interactions(events, posts, count="n", min_posts=100).n_edges == 1
    assert vr.Network.from_interactions(events, posts).n_edges == 1


@pytest.mark.parametrize(
    ("one", "other", "pair"),
    [
        ("Zo\u00e9", "Zoe\u0301", r"'Zoe\\u0301' and 'Zo\\xe9'"),
        ("Ann Lee", "Ann\u00a0Lee", r"'Ann Lee' and 'Ann\\xa0Lee'"),
        ("Ann Lee", "Ann  Lee ", "'Ann  Lee ' and 'Ann Lee'"),
        ("bo", "b\u200bo", r"'bo' and 'b\\u200bo'"),
        ("Émile", "émile", "'Émile' and 'émile'"),
    ],
)
def test_labels_that_differ_only_in_form_warn(one, other, pair):
    with pytest.warns(vr.InputWarning, match=pair):
        assert vr.Network(table([(one, "x")]), nodes=[other], probability=0.1).n_nodes == 3


@pytest.mark.parametrize(
    "label", ["1.1111111111111112e+18", "1.11111111111111e+18", "1111111111111111168.0", "7.00"]
)
def test_a_rounded_id_is_refused(label):
    with pytest.raises(vr.InputError, match=r"row 1.*rounded"):
        vr.Network(table([("7", label)]), probability=0.1)


def test_attributes_for_none_of_the_nodes_are_refused():
    nodes = pl.DataFrame({"index": [0, 1], "name": ["a", "b"]})
    with pytest.raises(vr.InputError, match="no label in nodes="):
        vr.Network(CHAIN, nodes=nodes, probability=0.1)


@pytest.mark.parametrize("measure", [vr.joint_spread, vr.reach])
def test_chances_beside_the_starting_nodes_are_refused_and_other_values_warn(measure):
    own = pl.DataFrame({"node": ["a"], "p": [0.1]})
    net = vr.Network(CHAIN, probability=0.5, nodes=own)
    for start in ({"a": 0.1}, own.rename({"p": "chance"})):
        with pytest.raises(vr.InputError, match=r"start= cannot use.*accept="):
            measure(net, start)
    with pytest.warns(vr.InputWarning, match="start=.*ignored"):
        found = measure(net, own)
    for plain in (["a"], nx.empty_graph("a").nodes, vr.select_seeds(net, 1)):
        assert measure(net, plain).equals(found)
