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
    with pytest.raises(vr.InputError, match=r"'Tidak berarah'.*undirected=False"):
        vr.Network(edges)
    assert vr.Network(edges, undirected=False).edges.rows() == DIRECTED


def rows(text, last="p"):
    cells = [(row[0], row[1], float(row[2:])) for row in text.split()]
    return pl.DataFrame(cells, schema=["source", "target", last], orient="row")


@pytest.mark.parametrize(
    ("text", "options", "probability"),
    [
        ("ab.5 ba.5 bc.1", {}, 0.5),
        ("ab.5 ba.5", {"repeats": "combine"}, 0.5),
        ("ab.5 ab.2 ba.2 ba.5", {}, 0.6),
        ("ab.5 ab.5 ba.5", {}, 0.875),
        ("ab.5 ba.5 bc.1 bc.1 cb.1", {}, 0.75),
        ("ab.5 ba.2", {"repeats": "max"}, 0.5),
        ("ab.5 ba.2", {"repeats": "combine"}, 0.6),
        ("ab1 ba1 bc1", {"probability": vr.probability.weighted_cascade()}, 0.5),
    ],
)
def test_undirected_pairs_that_are_listed_both_ways(text, options, probability):
    for edges in (rows(text), rows(text).reverse()):
        net = vr.Network(edges, undirected=True, **options)
        assert net.edges.row(0) == ("a", "b", pytest.approx(probability))


def test_two_ways_that_differ_are_refused():
    with pytest.raises(vr.InputError, match=r"'a' -> 'b'.*repeats=\"max\""):
        vr.Network(rows("ab.5 ba.2"), undirected=True)
    for times in ({"x": ["2024-01-01", "2024-01-02"]}, {"x": ["9:00", "10:00"]}, {"day": [1, 2]}):
        with pytest.raises(vr.InputError, match="repeats="):
            vr.Network(rows("ab.5 ba.5").hstack(pl.DataFrame(times)), undirected=True)


def test_a_copy_may_have_its_own_id_and_swap_the_columns_about_the_ends():
    edges = rows("ab.1 ba.3", "source_p").with_columns(
        target_p=pl.Series([0.3, 0.1]), id=pl.Series([1, 2])
    )
    net = vr.Network(edges, undirected=True, probability="source_p")
    assert net.edges.rows() == [("a", "b", 0.1), ("b", "a", 0.3)]


@pytest.mark.parametrize(
    ("text", "times", "kept"),
    [
        ("ab.5 ba.5", [1, 2], [0.5, 0.5]),
        ("ab.5 ba.5 ab.5", [1, 1, 2], [0.5, 0.5]),
        ("ab.2 ba.5", [1, 1], [0.5]),
        ("ab.5 ba.2", [1, 1], [0.5]),
        ("ab.2 ab.2 ba.2 cc1", [1, 1, 1, 9], [0.2, 0.2]),
    ],
)
def test_a_pair_listed_both_ways_at_one_time_is_one_contact(text, times, kept):
    log = vr.Contacts(rows(text).with_columns(t=pl.Series(times)), undirected=True, ties="chain")
    for source in "ab":
        assert log.edges.filter(source=source)["probability"].to_list() == kept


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
