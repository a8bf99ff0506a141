"""Pajek, GML and GEXF, as their specifications allow them."""

import networkx as nx
import pytest

import virality as vr

ONE_WAY, BOTH_WAYS = [("a", "b", 0.5)], [("a", "b", 0.5), ("b", "a", 0.5)]


def gexf(edges, default="directed", version="1.2"):
    graph = f'<graph defaultedgetype="{default}"><edges>{edges}</edges></graph>'
    return f'<gexf version="{version}">{graph}</gexf>'


@pytest.mark.parametrize(
    ("own", "default", "version", "edges"),
    [
        ("retweet", "directed", "1.2", ONE_WAY),
        ("retweet", "undirected", "1.2", BOTH_WAYS),
        ("double", "directed", "1.2", ONE_WAY),
        ("Mutual", "directed", "1.3", BOTH_WAYS),
        ("undirected", "directed", "1.2", BOTH_WAYS),
        ("directed", "undirected", "1.2", ONE_WAY),
        ("dir", "simple", "1.0", ONE_WAY),
        ("sim", "directed", "1.0", BOTH_WAYS),
        ("dou", "directed", "1.0", BOTH_WAYS),
        ("", "dir", "1.0", ONE_WAY),
        ("", "double", "1.0", BOTH_WAYS),
    ],
)
def test_only_the_types_that_gexf_defines_give_a_direction(read, own, default, version, edges):
    text = gexf(f'<edge source="a" target="b" type="{own}"/>', default, version)
    assert read(text, probability=0.5).edges.rows() == edges


def test_gexf_keeps_kinds_and_times(saved):
    spells = '<spells><spell start="1" end="2"/><spell start="5" end="6"/></spells>'
    path = saved(
        gexf(
            f'<edge source="a" target="b" kind="x" type="reply">{spells}</edge>'
            '<edge source="a" target="b" kind="y" start="3"/>'
        )
    )
    assert vr.read_edges(path).select("kind", "type", "start", "end").rows() == [
        ("x", "reply", "1,5", "2,6"),
        ("y", None, "3", None),
    ]
    kinds = vr.read_network(path, probability=0.5).notes["kind"].to_list()
    assert kinds == ["kind of relation merged", "time merged", "repeat merged"]


@pytest.mark.parametrize(
    ("graph", "own", "edges"),
    [
        ("directed 1", 0, BOTH_WAYS),
        ("directed 0", 1, ONE_WAY),
        ("", 1, ONE_WAY),
        ("directed 1", '"x"', ONE_WAY),
    ],
)
def test_a_gml_edge_may_give_its_own_direction(read, graph, own, edges):
    nodes = 'node [ id "a" ] node [ id "b" ]'
    text = f'graph [ {nodes} edge [ source "a" target "b" directed {own} ] {graph} ]'
    assert read(text, probability=0.5).edges.rows() == edges


def test_but_not_where_networkx_wrote_an_attribute_of_that_name(read):
    text = "\n".join(nx.generate_gml(nx.DiGraph([("a", "b", {"directed": False})])))
    assert read(text, probability=0.5).edges.rows() == ONE_WAY


NAMES = '1 "a" / 2 "b"'


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        (f"*Date 2020 / *Description / some prose / *Vertices 2 / {NAMES} / *Arcs / 1 2", ONE_WAY),
        (f'*Vertices 2 / {NAMES} / *Licence "CC0" / *Edges / 1 2 / *Note / by us', BOTH_WAYS),
        (f"*Vertices 2 1 / {NAMES} / *Matrix / 3", BOTH_WAYS),
        (f"*Vertices 2 1 / {NAMES} / *Matrix / 0 1 / -0.0 NA", ONE_WAY),
        (f"*Vertices 2 / {NAMES} / *Edgeslist / 1 -2", BOTH_WAYS),
    ],
)
def test_pajek_in_its_rarer_forms(read, text, edges):
    assert read(text, probability=0.5).edges.rows() == edges


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("*Vertices 2 / *Arc / 1 2", "line 2.*out of place"),
        ("*Vertices 2 / *Arcs / 1 2 / *Date today / 2 1", "line 5.*stands under"),
        ("*Vertices 3 1 / *Matrix / 1 0 1", "3 cells, but these vertices need 2"),
    ],
)
def test_no_pajek_edge_is_skipped(read, text, message):
    with pytest.raises(vr.InputError, match=message):
        read(text, probability=0.5)
