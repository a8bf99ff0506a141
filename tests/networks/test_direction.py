"""Which rows are mirrored."""

import networkx as nx
import polars as pl
import pytest

import virality as vr

CHAIN = pl.DataFrame({"Source": ["a", "b"], "Target": ["b", "c"], "p": [0.5, 0.25]})
DIRECTED = [("a", "b", 0.5), ("b", "c", 0.25)]
MIXED = [("a", "b", 0.5), ("b", "a", 0.5), ("b", "c", 0.25)]
OWN_CATEGORIES = pl.Categorical(pl.Categories("own"))


@pytest.mark.parametrize(
    "words",
    [
        ["Mutual", "Directed"],
        ["Non orienté", "Orienté"],
        ["No dirigida", "Dirigida"],
        ["Não direcionado", "Direcionado"],
        ["Ungerichtet", "Gerichtet"],
        ["Неориентированное", "Ориентированное"],
        ["无向", "有向"],
    ],
)
@pytest.mark.parametrize("name", ["Type", "Direction"])
def test_a_column_gives_the_direction_in_any_language(words, name):
    assert vr.Network(CHAIN.with_columns(pl.Series(name, words))).edges.rows() == MIXED


@pytest.mark.parametrize(
    "words", [["retweet", "reply"], ["mutual", "family"], ["mutual", "mutual"]]
)
def test_kinds_of_relation_are_no_direction(words):
    assert vr.Network(CHAIN.with_columns(Type=pl.Series(words))).edges.rows() == DIRECTED


def test_an_unknown_translation_is_named():
    edges = CHAIN.with_columns(Type=pl.Series(["Tidak berarah", "Berarah"]))
    with pytest.warns(vr.InputWarning, match="'Tidak berarah'.*read as directed"):
        assert vr.Network(edges).edges.rows() == DIRECTED


def test_a_graph_overrules_an_attribute_called_type():
    graph = nx.DiGraph([("a", "b", {"type": "undirected"})])
    net = vr.Network.from_networkx(graph, probability=0.5)
    assert net.edges.rows() == [("a", "b", 0.5)]
    assert net.notes.rows() == [("column overruled by the stated direction", 1, "'type'")]
    graph = nx.Graph([("a", "b", {"type": "directed", "Type": "Undirected", "edge_type": 1})])
    assert vr.Network.from_networkx(graph, probability=0.5).n_edges == 2


def test_categories_of_their_own_are_text_like_any_other():
    edges = CHAIN.with_columns(Type=pl.Series(["Undirected", "Directed"]))
    edges = edges.cast(pl.String).cast(OWN_CATEGORIES)
    net = vr.Network(edges, nodes=pl.DataFrame({"node": ["d", "a"], "herd": [4, 1]}))
    assert net.edges.rows() == MIXED
    assert net.nodes.rows() == [("a", 1), ("b", None), ("c", None), ("d", 4)]
    assert net.nodes["node"].dtype == OWN_CATEGORIES
    assert vr.out_strength(net, nodes=["b"]).rows() == [("b", 0.75)]
