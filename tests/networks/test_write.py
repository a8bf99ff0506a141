import csv
import os
import warnings
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import networkx as nx
import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings, strategies as st
from polars.testing import assert_frame_equal

import virality as vr
from observed import observed

NETWORKX = {"gexf": nx.read_gexf, "graphml": nx.read_graphml}
documents = pytest.mark.parametrize("extension", NETWORKX)
formats = pytest.mark.parametrize("extension", [*NETWORKX, "csv", "parquet"])

NASTY = ["<img onerror=x>", "</script>", "=1+1", "]]>", "?>", "&amp;", "007", "1", "NA", "source"]
NASTY += [
    "@",
    "-",
    "^a$",
    " ",
    "\t",
    "\n",
    "\r",
    "\r\n",
    '"',
    "'",
    ",",
    ";",
    "#",
    "%",
    "{}",
    "é",
    "\x85",
    "😀",
    "\ufeff",
]
TEXT = st.lists(
    st.sampled_from(NASTY)
    | st.characters(min_codepoint=32, codec="utf-8", exclude_characters="\ufffe\uffff"),
    min_size=1,
    max_size=3,
).map("".join)
MOMENTS = pl.Series([datetime(2024, 10, 27, 0, 30), datetime(2024, 10, 27, 1, 30, 0, 5000)])
LABELS = [
    pl.Series(["1", "2"]),
    pl.Series(["007", "7"]),
    pl.Series([-(2**63), 2**53 + 1]),
    pl.Series([1, 2**64 - 1], dtype=pl.UInt64),
    pl.Series([1, 2], dtype=pl.Int8),
    pl.Series([0.1, 2.0]),
    pl.Series([0.1, 2.0], dtype=pl.Float32),
    pl.Series([False, True]),
    pl.Series([date(1, 1, 1), date(2024, 2, 29)]),
    MOMENTS,
    MOMENTS.cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone("Europe/Paris"),
    pl.Series([time(1), time(2, 3, 4, 5)]),
    pl.Series([timedelta(days=-1), timedelta(microseconds=1)]),
    pl.Series([Decimal("1.10"), Decimal("2.25")]),
    pl.Series([b"\xff", b"a"]),
    pl.Series(["b", "a"], dtype=pl.Categorical),
    pl.Series(["b", "?>"], dtype=pl.Enum(["b", "unused", "?>"])),
]
VALUES = [
    pl.Series([np.nan, -np.inf]),
    pl.Series([np.inf, 5e-324]),
    pl.Series(["", " \n"]),
    pl.Series([[1, None], []]),
    pl.Series([['"<', "b"], ["c"]]),
    pl.Series([[0.1, 1e-300], [2.0, 3.0]], dtype=pl.Array(pl.Float64, 2)),
    pl.Series([{"x": 1, "y": "a"}, {"x": None, "y": "b"}]),
    pl.Series([None, None]),
    pl.Series([None, None], dtype=pl.Float64),
]


def chain(labels, probability=0.1, **options):
    labels = pl.Series(labels)
    edges = pl.DataFrame({"source": labels[:-1], "target": labels[1:]})
    as_they_are = {"source": "source", "target": "target", "missing": [], "split": False}
    return vr.Network(edges, probability=probability, **as_they_are, **options)


def again(net, path, **options):
    net.write(path, **options)
    beside = path.with_suffix(".nodes.csv")
    return vr.read_network(
        path, nodes=beside if path.suffix == ".csv" and beside.exists() else None
    )


def assert_same(found, net):
    assert found.nodes.schema == net.nodes.schema
    assert found.nodes.equals(net.nodes)
    assert_frame_equal(found.edges, net.edges, check_exact=True)


@formats
@settings(max_examples=30, deadline=None)
@given(st.lists(TEXT, min_size=1, max_size=5), TEXT, st.floats(5e-324, 1))
def test_any_text_comes_back(tmp_path_factory, extension, labels, name, probability):
    path = tmp_path_factory.getbasetemp() / f"nasty.{extension}"
    labels = list(dict.fromkeys(["a", "b", *labels]))
    nodes = pl.DataFrame({"node": labels, name: labels})
    with warnings.catch_warnings():
        # Labels that look alike are doubted wherever they come from.
        warnings.simplefilter("ignore", vr.InputWarning)
        net = chain(labels, probability, nodes=nodes)
        assert_same(again(net, path), net)
    if extension in NETWORKX:
        graph = NETWORKX[extension](path)
        assert dict(graph.nodes(data=name)) == dict(net.nodes.rows())
        assert sorted(graph.edges(data="weight")) == sorted(net.edges.rows())


@pytest.mark.parametrize("extension", [*NETWORKX, "parquet"])
def test_labels_keep_their_type(tmp_path, extension):
    for net in map(chain, LABELS):
        assert_same(again(net, tmp_path / f"net.{extension}"), net)


@documents
def test_attributes_keep_their_type_and_isolated_nodes_stay(tmp_path, extension):
    columns = {f"c{i}": c.extend_constant(None, 1) for i, c in enumerate(LABELS + VALUES)}
    net = chain(["a", "b"], nodes=pl.DataFrame({"node": ["a", "b", "alone"], **columns}))
    assert_same(again(net, path := tmp_path / f"net.{extension}"), net)
    graph = NETWORKX[extension](path)
    assert [graph.nodes["b"][name] for name in ("c2", "c5", "c7", "c8")] == [
        2**53 + 1,
        2.0,
        True,
        "2024-02-29",
    ]
    assert graph.nodes["alone"].keys() <= {"label"}


@documents
@pytest.mark.parametrize("values", [["007", None], [3, 4]])
def test_attributes_may_have_the_names_that_the_formats_use(tmp_path, extension, values):
    names = ["id", "label", "Label", "weight", "Weight", "source", "type", "n1", "*", ""]
    net = chain([1, 2], nodes=pl.DataFrame({"node": [1, 2], **dict.fromkeys(names, values)}))
    assert_same(again(net, path := tmp_path / f"net.{extension}"), net)
    assert list(NETWORKX[extension](path).edges(data="weight")) == [("1", "2", 0.1)]


@documents
@pytest.mark.parametrize("values", [pl.Series([{1}, None], dtype=pl.Object), [[np.nan], None]])
def test_other_values_become_text_with_a_warning(tmp_path, extension, values):
    net = chain([1, 2], nodes=pl.DataFrame({"node": [1, 2], "odd": values}))
    with pytest.warns(vr.InputWarning, match="column 'odd'.*as text"):
        found = again(net, tmp_path / f"net.{extension}")
    assert found.nodes["odd"].to_list() in (["{1}", None], ["[nan]", None])


@formats
def test_certain_edges_and_observations_come_back(tmp_path, extension):
    net = chain([1, 2, 3], 1, undirected=True, observations=2.5)
    found = again(net, tmp_path / f"net.{extension}")
    assert_same(found, net)
    assert observed(found) == dict.fromkeys([(1, 2), (2, 1), (2, 3), (3, 2)], (2.5, True))


def test_csv_has_a_column_of_observations(tmp_path):
    chain(["a", "b"], observations=4).write(path := tmp_path / "net.csv")
    assert observed(vr.read_network(path, observations="observations")) == {("a", "b"): (4, False)}


@formats
def test_an_empty_network(tmp_path, extension):
    net = chain(pl.Series([], dtype=pl.String))
    assert_same(again(net, tmp_path / f"net.{extension}"), net)


@documents
def test_nodes_without_edges(tmp_path, extension):
    net = chain([1], nodes=[1, 2])
    assert_same(again(net, tmp_path / f"net.{extension}"), net)


def test_parquet_keeps_isolated_nodes_and_attributes(tmp_path):
    columns = {f"c{i}": c.extend_constant(None, 1) for i, c in enumerate(LABELS + VALUES)}
    net = chain(["a", "b"], nodes=pl.DataFrame({"node": ["a", "b", "alone"], **columns}))
    assert_same(again(net, path := tmp_path / "net.parquet"), net)
    assert pl.read_parquet(path).equals(net.edges)


PLAIN = {"zip": ["01", "2", None], "n": [-1, None, 3], "x": [12.5, 1.0, np.inf], "ok": [True] * 3}
PLAIN |= {"day": [date(2024, 1, 1)] * 3, "word": ["NA", "12%", "=1"]}


@pytest.mark.parametrize(
    "labels", [["1", "2", "3"], [-1, 2, 3], [0.5, 1.0, 2.0], ["NA", "@a", "'@a"]]
)
@pytest.mark.parametrize("attributes", [{}, PLAIN])
def test_csv_has_the_nodes_in_a_second_file(tmp_path, labels, attributes):
    net = chain(labels[:2], nodes=pl.DataFrame({"node": labels, **attributes}))
    for _ in range(2):
        assert_same(again(net, tmp_path / "net.csv"), net)
    assert pl.read_csv(tmp_path / "net.nodes.csv").columns == net.nodes.columns
    chain(labels).write(tmp_path / "net.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["net.csv"]


@pytest.mark.parametrize("text", ["node,role\na,x\n", '"node","role"\n"a","x"\n', "notes", ""])
@pytest.mark.parametrize("earlier", [None, [], ["c"]])
def test_csv_never_overwrites_another_file_of_nodes(tmp_path, text, earlier):
    path, other = tmp_path / "net.csv", tmp_path / "net.nodes.csv"
    if earlier is not None:
        chain(["x", "y"], nodes=earlier).write(path)
    other.write_text(text)
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}
    with pytest.raises(vr.InputError, match=r"net\.nodes\.csv.*move it"):
        chain(["a", "b"], nodes=["c"]).write(path)
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == before
    chain(["a", "b"]).write(path)
    assert other.read_text() == text


def test_no_cell_of_a_csv_file_is_a_formula(tmp_path):
    labels = ["=1+1", "@ann", "+x", " -y", "\t=z"]
    chain(labels, nodes=pl.DataFrame({"node": labels, "=name": labels})).write(tmp_path / "net.csv")
    for name in ("net.csv", "net.nodes.csv"):
        with open(tmp_path / name, newline="") as file:
            cells = [cell for row in csv.reader(file) for cell in row]
        assert "'@ann" in cells
        assert not [cell for cell in cells if cell.lstrip()[0] in "=@+-"]


def test_csv_warns_if_the_labels_change_their_type(tmp_path):
    with pytest.warns(vr.InputWarning, match="'node'.*read back as text"):
        found = again(chain(pl.Series([1, 2**64 - 1], dtype=pl.UInt64)), tmp_path / "net.csv")
    assert found.nodes["node"].to_list() == ["1", str(2**64 - 1)]


@documents
def test_a_ranking_of_some_nodes_joins_the_attributes(tmp_path, extension):
    nodes = pl.DataFrame({"node": ["a", "b"], "role": ["x", "y"], "rank": [1, 9]})
    net, path = chain(["a", "b"], nodes=nodes), tmp_path / f"net.{extension}"
    found = again(net, path, scores=vr.rank(net, by="out_strength", top=1)).nodes
    assert found.columns == ["node", "role", "node_rank", "rank", "score"]
    assert found.rows() == [("a", "x", 1, 1, 0.1), ("b", "y", 9, None, None)]
    found = again(net, path, scores=pl.DataFrame({"node": ["b"], "role": [5]})).nodes
    assert found.select("node_role", "role").rows() == [("x", None), ("y", 5)]


@pytest.mark.parametrize(("name", "others"), [("rank", {}), ("spread", {"role": ["x", "y"]})])
def test_a_score_that_agrees_on_some_nodes_replaces_the_old_one(tmp_path, name, others):
    net = chain(["a", "b"], nodes=pl.DataFrame({"node": ["a", "b"], name: [1, 2], **others}))
    found = again(net, tmp_path / "net.gexf", scores=pl.DataFrame({"node": ["a"], name: [1]}))
    assert found.nodes.select(f"node_{name}", name).rows() == [(1, 1), (2, None)]


@pytest.mark.parametrize(
    ("name", "scores", "message"),
    [
        ("net.gexf", pl.DataFrame({"node": ["z"]}), "'z', which is not a node"),
        ("net.gexf", pl.DataFrame({"node": ["a", None]}), "None, which is not a node"),
        ("net.gexf", pl.DataFrame({"node": ["a", "a"]}), "'a' is listed twice in scores"),
        ("net.gexf", pl.DataFrame({"who": ["a"]}), "one column named 'node'"),
        ("net.gexf", {"a": 1}, "not dict"),
        ("net.gexf", pl.DataFrame({"node": ["a"], "x": "\x1b"}), r"'x' of node 'a' has.*\\x1b"),
        ("net.graphml", pl.DataFrame({"node": ["a"], "\0": 1}), "the name of the attribute"),
        ("net.csv", pl.DataFrame({"node": ["a"]}), "write a .graphml or .gexf file"),
        ("net.gml", None, ".gexf, .graphml, .csv, .parquet"),
        ("absent/net.csv", None, "there is no folder"),
    ],
)
def test_refusals(tmp_path, name, scores, message):
    with pytest.raises(vr.InputError, match=message):
        chain(["a", "b"]).write(tmp_path / name, scores=scores)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("extension", [*NETWORKX, "csv"])
def test_a_label_that_the_format_cannot_hold_is_refused(tmp_path, extension):
    with pytest.raises(vr.InputError, match=r"the label 'b\\x00'.*\.parquet"):
        chain(["a", "b\0"]).write(tmp_path / f"net.{extension}")


@formats
def test_a_failure_leaves_the_old_file(tmp_path, monkeypatch, extension):
    def fail(_):
        raise OSError(28, "disk full")

    net, path = chain(["a", "b"]), tmp_path / f"NET.{extension.upper()}"
    net.write(str(path))
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(vr.InputError, match="disk full"):
        net.scaled(2).write(path)
    assert_same(vr.read_network(path), net)
    assert list(tmp_path.iterdir()) == [path]


@documents
@pytest.mark.parametrize(
    ("old", "new", "rows"),
    [
        ("17", "1.5", [(1, 1.5), (2, 3.0)]),
        ('"2"', '"b"', [("1", 17), ("b", 3)]),
        ("Int64", "read_csv", [(1, 17), (2, 3)]),
    ],
)
def test_an_edited_file_is_read_like_any_other(tmp_path, extension, old, new, rows):
    path = tmp_path / f"net.{extension}"
    chain([1, 2], nodes=pl.DataFrame({"node": [1, 2], "age": [17, 3]})).write(path)
    path.write_text(path.read_text().replace(old, new))
    assert vr.read_network(path).nodes.select("node", "age").rows() == rows
