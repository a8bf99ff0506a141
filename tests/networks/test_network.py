"""From an edge table to a Network."""

import datetime
import math
import pickle
import weakref

import numpy as np
import polars as pl
import pytest
from hypothesis import given, strategies as st

import virality as vr


def frame(*rows, columns=("source", "target", "p")):
    return pl.DataFrame(list(rows), schema=list(columns), orient="row")


def selected(net, nodes):
    return vr.viral_centrality(net, nodes=nodes)["node"].to_list()


CHAIN = frame(("a", "b", 0.5), ("b", "c", 0.25))
ROWS = st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4), st.floats(0, 0.99)), min_size=1)


@given(ROWS, st.randoms())
def test_rows_merge_as_independent_chances_in_any_order(rows, random):
    misses = {}
    for source, target, p in rows:
        if source != target and p > 0:
            misses[source, target] = misses.get((source, target), 1) * (1 - p)
    net = vr.Network(frame(*rows))
    found = {(source, target): 1 - p for source, target, p in net.edges.rows()}
    assert found == pytest.approx(misses, abs=1e-14)
    assert net.nodes["node"].to_list() == sorted({node for row in rows for node in row[:2]})
    assert net.n_edges + net.notes["count"].sum() == len(rows)
    random.shuffle(rows)
    shuffled = vr.Network(frame(*rows))
    assert (shuffled.edges.rows(), shuffled.notes.rows()) == (net.edges.rows(), net.notes.rows())


def test_repeats():
    edges = frame(("a", "b", 1e-18), ("b", "c", 0.1), ("a", "b", 3e-18))
    assert vr.Network(edges).edges["probability"].to_list() == [pytest.approx(4e-18, abs=0), 0.1]
    assert vr.Network(edges, repeats="max").edges["probability"].to_list() == [3e-18, 0.1]
    with pytest.raises(vr.InputError, match=r"'a' -> 'b' is repeated, at row 1 .* row 3"):
        vr.Network(edges, repeats="error")


def test_an_expression_sees_the_rows_reversed_and_mirrored():
    p = pl.col("source") / 10 + pl.col("x")
    edges = frame((1, 2, 0.5), (3, 3, 9.0), columns=("From", "To", "x"))
    assert vr.Network(edges, probability=p, reverse=True).edges.rows() == [(2, 1, 0.7)]
    net = vr.Network(edges, probability=p, undirected=True)
    assert net.edges.rows() == [(1, 2, 0.6), (2, 1, 0.7)]


def test_a_type_column_mirrors_row_by_row():
    net = vr.Network(CHAIN.with_columns(Type=pl.Series(["Undirected", "directed"])))
    assert net.edges.rows() == [("a", "b", 0.5), ("b", "a", 0.5), ("b", "c", 0.25)]


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        (frame((1, 2, 1)), {}, "only ones"),
        (CHAIN, {"probability": vr.probability.contact_rate(50)}, "nearly 1"),
    ],
)
def test_doubtful_input_warns(edges, options, message):
    with pytest.warns(vr.InputWarning, match=message):
        vr.Network(edges, **options)


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        (frame((1, 2, 0.5), (2, 3, None)), {}, "missing at row 2"),
        (frame((1, 2, math.nan)), {}, "nan at row 1"),
        (frame((1, 2, -0.5)), {}, "-0.5 at row 1"),
        (frame((1, 2, 3)), {}, "3 at row 1.*contact_rate"),
        (frame((1, 2, 1_600_000_000)), {}, "timestamps"),
        (frame((1, 2, 0.5), (None, 2, 0.5)), {}, "blank at row 2"),
        (frame((2.0**53 + 2, 1.0, 0.5)), {}, "lose digits"),
        (frame((1, "a", 0.5)), {}, "one type"),
        (frame(([1], [2], 0.5)), {}, "plain type"),
        (CHAIN.with_columns(weight=1), {}, "several columns"),
        (CHAIN.rename({"source": "x"}), {}, r"source=.*'x' \('a', 'b'\)"),
        (CHAIN.drop("p"), {}, "probability=0.05"),
        (CHAIN, {"probability": "q"}, "no column 'q'"),
        (CHAIN, {"probability": True}, "probability"),
        (CHAIN, {"probability": pl.col("q")}, "expression failed"),
        (CHAIN, {"probability": vr.probability.trivalency}, "brackets"),
        (CHAIN, {"nodes": ["x", "x"]}, "'x' is listed twice"),
        (CHAIN, {"repeats": "sum"}, "'combine'"),
        (CHAIN, {"reverse": "no"}, "True or False"),
        (CHAIN.lazy().select("q"), {}, "could not be read"),
        ("edges.csv", {}, "read_network"),
    ],
)
def test_bad_input_is_refused(edges, options, message):
    with pytest.raises(vr.InputError, match=message):
        vr.Network(edges, **options)


@pytest.mark.parametrize(
    "labels",
    [
        pl.Series([9, 5, 1], dtype=pl.UInt8),
        pl.Series([2**64 - 1, 2**63, 0], dtype=pl.UInt64),
        pl.Series([7, 0, -7], dtype=pl.Int32),
        pl.Series([2.5, 1.0, 0.0]),
        pl.Series(["é", "a", "Z"]),
        pl.Series(["z", "m", "a"], dtype=pl.Categorical),
        pl.Series(["a", "m", "z"], dtype=pl.Enum(["z", "unused", "m", "a"])),
        pl.Series([datetime.date(2024, 1, day) for day in (3, 2, 1)]),
    ],
    ids=lambda labels: str(labels.dtype),
)
def test_labels_keep_their_type(labels):
    edges = pl.DataFrame({"src": labels[:2], "dst": labels[1:]})
    net = vr.Network(edges, probability=0.5, missing=[])
    net = pickle.loads(pickle.dumps(net))
    assert net.nodes["node"].dtype == labels.dtype
    assert net.nodes["node"].to_list() == labels.to_list()[::-1]
    assert net.edges.rows() == [(labels[1], labels[2], 0.5), (labels[0], labels[1], 0.5)]
    assert selected(net, labels.to_list()) == labels.to_list()


def test_a_node_table_adds_nodes_and_attributes_across_label_types():
    edges = frame((1, 2, 0.5))
    herds = pl.DataFrame({"node": ["3", "1"], "herd": [30, 10]})
    assert vr.Network(edges, nodes=herds).nodes.rows() == [(1, 10), (2, None), (3, 30)]
    assert vr.Network(edges, nodes=["01", "1"]).nodes["node"].to_list() == ["01", "1", "2"]
    assert vr.Network(frame(("1", "a", 0.5)), nodes=[1]).n_nodes == 2
    assert vr.Network(frame(), nodes=range(2)).nodes["node"].to_list() == [0, 1]


def test_selecting_nodes_and_values():
    net = vr.Network(CHAIN, nodes=pl.DataFrame({"node": list("abc"), "n": [1, 2, 3]}))
    for nodes in (["c", "a", "c"], np.array(["c", "a", "c"]), pl.DataFrame({"node": list("cac")})):
        assert selected(net, nodes) == ["c", "a", "c"]
    assert selected(net, "b") == ["b"]
    assert selected(net, pl.col("n") > 1) == ["b", "c"]
    ring = vr.Network(frame(("a", "b", 0.5), ("b", "c", 0.5), ("c", "a", 0.5)), nodes=net.nodes)
    assert vr.exact_spread(ring, value="n", steps=1)["spread"].to_list() == [1, 1.5, 0.5]
    for nodes in ("z", [1], ["a", 1], [None], pl.col("n"), pl.col("q") > 1):
        with pytest.raises(vr.InputError, match="start="):
            vr.joint_spread(net, start=nodes)
    for nodes in ([1.5], [True], ["1"], [2**70]):
        with pytest.raises(vr.InputError, match="nodes="):
            selected(vr.Network(frame((1, 2, 0.5))), nodes)
    for value in (None, -1, math.inf, math.nan, "many"):
        nodes = pl.DataFrame({"node": list("abc"), "n": [value] * 3})
        with pytest.raises(vr.InputError, match="'n'"):
            vr.exact_spread(vr.Network(CHAIN, nodes=nodes), value="n")


def test_scaling():
    net = vr.Network(CHAIN)
    assert net.scaled(2).edges["probability"].to_list() == [1, 0.5]
    assert (net.scaled(0).n_nodes, net.scaled(0).n_edges) == (3, 0)
    with pytest.raises(vr.InputError, match=r"'a' -> 'b'.*at most 2"):
        net.scaled(2.5)


def test_a_network_is_immutable():
    net = vr.Network(CHAIN)
    nodes = net.nodes
    nodes[0, "node"] = "changed"
    assert net.nodes["node"][0] == "a"
    assert weakref.ref(net)() is net
    with pytest.raises(AttributeError, match="immutable"):
        net.n_nodes = 1


def test_a_note_is_kept_and_logged_only_for_debugging(caplog):
    caplog.set_level("DEBUG", "virality")
    net = vr.Network(pl.DataFrame({"from": [1, 1], "to": [1, 2]}), probability=0.5)
    assert net.notes.rows() == [("self-loop dropped", 1, "1 -> 1")]
    assert caplog.record_tuples == [("virality", 10, "self-loop dropped: 1, such as 1 -> 1")]
