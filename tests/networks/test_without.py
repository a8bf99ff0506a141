"""A network or a log less some nodes and edges is the one built from what is left."""

import pickle
from datetime import date

import polars as pl
import pytest
from hypothesis import given, strategies as st

import virality as vr
from model_oracles import contacts
from oracles import network
from small_graphs import graphs


@given(graphs(most_edges=9), st.data())
def test_a_network_against_its_rows(graph, data):
    n, edges = graph
    nodes = data.draw(st.lists(st.integers(0, n - 1)))
    pairs = data.draw(st.lists(st.sampled_from(list(edges)))) if edges else []
    left = network(n, edges, range(n)).without(edges=pairs).without(nodes)
    stay = [(*pair, p) for pair, p in sorted(edges.items()) if not {*pair} & {*nodes}]
    assert left.edges.rows() == [row for row in stay if row[:2] not in pairs]
    counts = {"node removed": len({*nodes}), "edge removed": len(edges) - left.n_edges}
    assert dict(left.notes["kind", "count"].rows()) == {k: n for k, n in counts.items() if n}
    assert left.nodes.rows() == [(node, node) for node in range(n) if node not in nodes]


ROWS = [(1, 0, 1, 0.5), (2, 1, 2, 0.5), (4, 0, 1, 0.25), (4, 2, 3, 1.0), (7, 3, 1, 0.5)]


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ({"edges": [(0, 1)]}, [1, 3, 4]),
        ({"edges": pl.DataFrame({"from": [0], "to": [1], "t": [1.0]})}, [1, 2, 3, 4]),
        ({"edges": pl.int_range(pl.len()) == 1}, [0, 2, 3, 4]),
        ({"edges": pl.col("time") > 3, "nodes": []}, [0, 1]),
        ({"edges": pl.lit(True)}, []),
        ({}, range(5)),
    ],
)
def test_a_log_against_its_rows(given, kept):
    left = contacts(4, ROWS, begin="random", cycle=9).without(**given)
    built = contacts(4, [ROWS[row] for row in kept], begin="random", cycle=9)
    for log in (left, pickle.loads(pickle.dumps(left))):
        assert log.edges.equals(built.edges)
        spreads = [vr.risk(each, model=vr.models.SIR(3), trials=99) for each in (log, built)]
        assert spreads[0].equals(spreads[1])


def test_a_log_without_nodes_keeps_its_labels_and_dates():
    days = [date(2024, 1, day) for day in (1, 2, 3)]
    rows = pl.DataFrame({"date": days, "from": list("abc"), "to": list("bcd")})
    left = vr.Contacts(rows, probability=1.0).without(pl.col("node") == "a")
    assert left.edges.rows() == [(days[1], "b", "c", 1), (days[2], "c", "d", 1)]
    assert vr.simulate_spread(left)["node", "spread"].rows() == [("b", 2), ("c", 1), ("d", 0)]
    assert left.without(edges=rows[1].cast(pl.String)).n_edges == 1
    with pytest.warns(vr.InputWarning, match="after the log's last time"):
        vr.Contacts(left, begin=days[2]).without(["d"])
    with pytest.raises(vr.InputError, match="'b' -> 'c' at 2024-01-03 in row 1"):
        left.without(edges=rows[1].with_columns(date=days[2]))
    with pytest.raises(vr.InputError, match="are Int32, but those of the log are Date"):
        left.without(edges=rows[1].with_columns(date=2))


def test_observations_stay():
    rows = pl.DataFrame({"from": [0, 1, 2], "to": [1, 2, 3], "n": [1, 4, 9]})
    options = {"probability": 0.1, "observations": "n", "undirected": True}
    net = vr.Network(rows, **options)
    assert net.without([3], [(0, 1)]).edges["source", "target"].rows() == [(1, 2), (2, 1)]
    left, built = net.without([0]), vr.Network(rows[1:], **options)
    assert vr.rank_uncertainty(left, draws=9).equals(vr.rank_uncertainty(built, draws=9))
    assert vr.rank_uncertainty(net.without(edges=pl.col("source") == 0), draws=9).height == 4


def pairs(net):
    return ["".join(map(str, row)) for row in net.edges.drop("probability").rows()]


@pytest.mark.parametrize("listed", [["ab"], ["ba"], ["ab", "ba", "ab"]])
@pytest.mark.parametrize("probability", [0.5, vr.probability.weighted_cascade()])
def test_an_undirected_pair_goes_both_ways(listed, probability):
    rows = pl.DataFrame({"from": list("ab"), "to": list("bc")})
    net = vr.Network(rows, probability=probability, undirected=True)
    assert pairs(net.without(edges=map(tuple, listed))) == ["bc", "cb"]
    assert pairs(net.without(edges=pl.col("source") == "a")) == ["ba", "bc", "cb"]
    assert pairs(vr.Network(net.edges).without(edges=[("a", "b")])) == ["ba", "bc", "cb"]


def test_a_pair_of_an_undirected_log_goes_both_ways():
    rows = pl.DataFrame({"time": [1, 2, 3], "from": list("abb"), "to": list("bac")})
    log = vr.Contacts(rows, probability=0.5, undirected=True)
    assert pairs(log.without(edges=[("a", "b")])) == ["3bc", "3cb"]
    assert pairs(log.without(edges=rows[1])) == ["1ab", "1ba", "3bc", "3cb"]
    assert pairs(log.merged().without(edges=[("c", "b")])) == ["ab", "ba"]


def test_the_directed_part_of_a_network_keeps_its_direction():
    rows = pl.DataFrame(
        {
            "from": list("abcd"),
            "to": list("bcdc"),
            "p": [0.5, 0.5, 0.5, 0.25],
            "Type": ["Undirected", "Directed", "Directed", "Directed"],
        }
    )
    net = vr.Network(rows)
    assert pairs(net.without(edges=[("b", "a"), ("b", "c")])) == ["cd", "dc"]
    assert pairs(net.without(edges=[("c", "d"), ("d", "c")])) == ["ab", "ba", "bc"]
    with pytest.raises(vr.InputError, match=r"partly undirected.*'c' -> 'd'.*both orders"):
        net.without(edges=[("c", "d")])
    with pytest.raises(vr.InputError, match="not in the network"):
        net.without(edges=[("c", "b")])
    log = vr.Contacts(rows.with_columns(time=pl.int_range(4)))
    assert pairs(log.without(edges=[("b", "a"), ("c", "d")])) == ["1bc", "3dc"]


def test_times_under_another_name_are_refused_where_they_matter():
    log = contacts(4, ROWS)
    with pytest.raises(vr.InputError, match=r"'day' of edges= may hold times.*name it 'time'"):
        log.without(edges=pl.DataFrame({"from": [0], "to": [1], "day": [4]}))
    # The log has the time 2, but this pair does not.
    assert log.without(edges=pl.DataFrame({"from": [0], "to": [1], "n": [2]})).n_edges == 3
    assert log.without(edges=pl.DataFrame({"from": [1], "to": [2], "day": [2]})).n_edges == 4


def test_a_network_built_from_an_undirected_one_is_undirected():
    net = vr.Network(pl.DataFrame({"from": ["a"], "to": ["b"]}), probability=1, undirected=True)
    assert vr.Network(net, probability=0.3).without(edges=[("a", "b")]).n_edges == 0


def test_opposite_directed_rows_among_undirected_ones_are_no_pair():
    rows = {"from": list("acd"), "to": list("bdc"), "p": [0.5, 0.2, 0.7]}
    net = vr.Network(pl.DataFrame(rows | {"Type": ["Undirected", "Directed", "Directed"]}))
    for each in (net, vr.Network(net)):
        with pytest.raises(vr.InputError, match="partly undirected"):
            each.without(edges=[("c", "d")])


def test_a_count_of_contacts_is_no_time():
    log = vr.Contacts(pl.DataFrame({"t": [1, 2, 3], "from": "a", "to": "b", "p": 0.5}))
    assert log.without(edges=log.edges.group_by("source", "target").len()).n_edges == 0
