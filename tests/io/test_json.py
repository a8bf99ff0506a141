"""JSON in the forms that libraries write, whole and a piece at a time."""

import json

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import virality as vr
from virality.io._formats import _document, _json_values

ONE_WAY, BOTH_WAYS = [("a", "b", 0.5)], [("a", "b", 0.5), ("b", "a", 0.5)]
NODES, LINK = [{"id": "a"}, {"id": "b"}], {"source": "a", "target": "b"}
NESTED = [{"data": item} for item in (*NODES, LINK)]
KUMU = [{"label": "a"}, {"label": "b"}]


@pytest.fixture(scope="module", params=["whole", "in pieces"], autouse=True)
def _pieces(request):
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "in pieces":
            patch.setattr(_json_values, "PIECE_BYTES", 70)
            patch.setattr(_json_values, "FEW_KEYS", 8)
            patch.setattr(_document, "BATCH", 2)
        yield


@pytest.mark.parametrize(
    ("document", "edges"),
    [
        ({"directed": False, "elements": {"nodes": NESTED[:2], "edges": NESTED[2:]}}, BOTH_WAYS),
        ({"data": {"directed": False}, "elements": NESTED}, BOTH_WAYS),
        ({"elements": NESTED[::-1]}, ONE_WAY),
        ({"elements": {"edges": [{"data": LINK | {"directed": False}}]}}, BOTH_WAYS),
        (
            {"graphs": [{"directed": False, "nodes": {"a": {}, "b": {}}, "edges": [LINK]}]},
            BOTH_WAYS,
        ),
        ({"graph": {"directed": False, "edges": [LINK | {"directed": True}]}}, ONE_WAY),
        ({"directed": True, "edges": [LINK | {"metadata": {"directed": False}}]}, ONE_WAY),
        ({"options": {"type": "mixed"}, "edges": [LINK | {"undirected": True}]}, BOTH_WAYS),
        ({"directed": False, "rows": [LINK]}, BOTH_WAYS),
        ({"edges": [LINK | {"Type": "Undirected"}]}, BOTH_WAYS),
        ({"directed": True, "edges": [LINK | {"type": "undirected"}]}, ONE_WAY),
        (nx.node_link_data(nx.DiGraph([("a", "b", {"directed": False})]), edges="links"), ONE_WAY),
        (
            {"elements": KUMU, "connections": [{"from": "a", "to": "b", "direction": "mutual"}]},
            BOTH_WAYS,
        ),
        ({"network": {"items": NODES, "links": [{"source_id": "a", "target_id": "b"}]}}, BOTH_WAYS),
        ({"nodes": NODES, "links": [{"source_id": "a", "target_id": "b"}]}, ONE_WAY),
    ],
)
def test_direction(saved, document, edges):
    path = saved(json.dumps(document))
    assert vr.read_network(path, probability=0.5).edges.rows() == edges
    assert vr.Network(vr.read_edges(path), probability=0.5).edges.rows() == edges


@pytest.mark.parametrize(
    ("nodes", "ends", "labels"),
    [
        ([{"id": 30}, {"id": 10}], (0, 1), (30, 10)),
        ([{"id": 1}, {"id": 0}], (0, 1), (0, 1)),
        ([{"id": "1"}, {"id": "0"}], (0, 1), (0, 1)),
        ([{"name": "1"}, {"name": "0"}], (0, 1), ("1", "0")),
        ([{}, {}], (1, 0), (1, 0)),
        ([{"id": 7, "name": "a"}, {"id": 8, "name": "b"}], ("a", "b"), ("a", "b")),
        ([{"key": k, "attributes": {"id": i}} for k, i in ("ab", "ba")], ("a", "b"), ("a", "b")),
        ([{"_id": f"e{k}", "attributes": {"label": k}} for k in "ab"], ("ea", "eb"), ("a", "b")),
        (NODES, NODES, ("a", "b")),
    ],
)
def test_links_find_their_nodes(read, nodes, ends, labels):
    links = [{"source": ends[0], "target": ends[1], "weight": 0.5}]
    net = read(json.dumps({"nodes": nodes, "links": links}))
    assert (net.edges.rows(), net.n_nodes) == ([(*labels, 0.5)], 2)


def test_positions_that_are_ids_in_part_are_refused(read):
    document = {"nodes": [{"id": 1}, {"id": 2}], "links": [[0, 1, 0.5]]}
    with pytest.raises(vr.InputError, match=r"refer to 0.*positions"):
        read(json.dumps(document))
    with pytest.warns(vr.InputWarning):
        assert read(json.dumps(document), strict=False).edges.rows() == [(1, 2, 0.5)]


def test_the_user_may_name_the_ends(read):
    document = json.dumps({"links": [LINK | {"who": "b", "whom": "a", "weight": 0.5}]})
    assert read(document, source="target", target="source").edges.rows() == [("b", "a", 0.5)]
    assert read(document, source="who", target="whom").edges.rows() == [("b", "a", 0.5)]


ROWS = [(i, (7 * i + 1) % 20, 1 if i < 5 else 1 / i) for i in range(20)]


@pytest.mark.parametrize(
    "orient", ["records", "columns", "split", "values", "table", "lines", "list"]
)
def test_the_tables_of_pandas(saved, orient):
    frame = pd.DataFrame(ROWS, columns=["from", "to", "p"], dtype=object)
    if orient == "list":
        text = json.dumps(frame.to_dict("list"))
    else:
        options = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
        text = frame.to_json(double_precision=15, **options)
    found = vr.read_edges(saved(text))[:, -3:]
    assert found.to_numpy() == pytest.approx(frame.to_numpy(float), abs=1e-14)


def test_columns_are_matched_by_their_row_numbers(saved):
    columns = {"from": {"2": "c", "0": "a", "1": "b"}, "to": {"0": "x", "1": "y", "2": "z"}}
    assert vr.read_edges(saved(json.dumps(columns))).rows() == [("c", "z"), ("a", "x"), ("b", "y")]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text.replace('"source": 12,', '"source": 12,,'), "line 64, column 17"),
        (lambda text: text.replace("},\n  {", "},,\n  {", 1), "damaged"),
        (lambda text: text.replace("}\n ]", "},\n ]"), "damaged"),
        (lambda text: text[: text.rindex("},") + 1], "cut short"),
        (lambda text: text.replace('"target": 5,', ""), "record 13 has no target"),
    ],
)
def test_damage_is_refused_with_its_place(read, damage, message):
    links = [dict(zip(("source", "target", "weight"), row, strict=True)) for row in ROWS]
    with pytest.raises(vr.InputError, match=message):
        read(damage(json.dumps({"links": links}, indent=1)))


VALUES = st.recursive(
    st.none() | st.integers() | st.text('[]{},:"\\é ', max_size=30),
    lambda inner: (
        st.lists(inner, max_size=12)
        | st.dictionaries(st.text('a",:', max_size=3), inner, max_size=12)
    ),
    max_leaves=60,
)


def whole(value):
    if isinstance(value, _json_values.ARRAY):
        return [whole(item) for item in value]
    return (
        {k: whole(v) for k, v in value.items()} if isinstance(value, _json_values.OBJECT) else value
    )


@given(VALUES, st.sampled_from([None, 1]))
def test_pieces_parse_to_what_the_whole_does(value, indent):
    text = json.dumps([value], indent=indent, ensure_ascii=False)
    assert whole(_json_values.parsed(text.encode())) == [value]


@pytest.mark.parametrize(
    ("nodes", "ends", "edge"),
    [
        ([{"_id": "5f", "name": "x"}, {"_id": "6f", "name": "y"}], (0, 1), ("x", "y")),
        ([{"name": "Ann", "data": {"id": 1}}, {"name": "Bo", "data": {"id": 0}}], (1, 0), (1, 0)),
        ([{"Label": "p"}, {"Label": "q"}], ("p", "q"), ("p", "q")),
    ],
)
def test_the_field_that_labels_the_nodes(read, nodes, ends, edge):
    links = [dict(zip(("source", "target"), ends, strict=True))]
    net = read(json.dumps({"nodes": nodes, "links": links}), probability=0.5)
    assert (net.edges.rows(), net.n_nodes) == ([(*edge, 0.5)], 2)
