"""Small files, each of a kind that is easily misread."""

import re
import warnings
from pathlib import Path

import pytest

import virality as vr

CASES = Path(__file__).parent / "cases"

# The number of nodes, and the edges as `source>target`, or with `-` for both ways.
NETWORKS = {
    "described.net": (2, "p-q"),
    "gephi_mixed.gml": (3, "1>2 2-3"),
    "graphology_id.json": (2, "a>b"),
    "jgf_edge.json": (2, "a-b"),
    "konect_counts.tsv": (5, "1-2 2-3"),
    "konect_dynamic.tsv": (3, "2>3"),
    "kumu.json": (2, "p>q"),
    "linelist.csv": (3, "1>2"),
    "lone.sif": (4, "p>q q>r"),
    "multi.sif": (4, "p>q p>r q>s"),
    "na_matrix.csv": (3, "p>q q>r"),
    "neglist.net": (3, "1>2 1>3"),
    "nx_type.gexf": (2, "a>b"),
    "nz_edges.csv": (3, "0>1"),
    "positions.json": (3, "10>20 20>30"),
    "ragged.txt": (4, "1>2 2>3 3>4"),
    "two_sided.sif": (5, "tf1>g1 tf1>g2 tf2>g3"),
    "twomode.net": (3, "p-x p-y"),
    "type_fr.csv": (3, "p-q q>r"),
    "undirected.cyjs": (2, "p-q"),
    "vos.json": (2, "1-2"),
}
OPTIONS = {
    "de_edges.csv": {"nodes": CASES / "de_nodes.csv"},
    "linelist.csv": {"source": "infected_by", "target": "case"},
    "nz_edges.csv": {"nodes": CASES / "nz_nodes.csv"},
    "ragged.txt": {"source": "column_1", "target": "column_2"},
}
WARNINGS = {
    "de_edges.csv": r"de_nodes\.csv.*'12\.500'",
    "float_ids.csv": "rounded",
    "linelist.csv": "blank at line 2",
    "quote.tsv": "quot",
    "r_na.csv": "NA",
    "ragged.txt": "order in time",
    "tij.dat": "column_3",
    "twins.csv": "Ann.*Lee.*Ann.*Lee",
}


def read_case(name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        net = vr.read_network(CASES / name, probability=0.1, **OPTIONS.get(name, {}))
    return net, "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("name", NETWORKS)
def test_the_network(name):
    nodes, edges = NETWORKS[name]
    pairs = [tuple(re.split("[->]", edge)) for edge in edges.split()]
    pairs += [tuple(edge.split("-")[::-1]) for edge in edges.split() if "-" in edge]
    net, warned = read_case(name)
    assert [(str(u), str(v), p) for u, v, p in net.edges.rows()] == [
        (*pair, 0.1) for pair in sorted(pairs)
    ]
    assert (net.n_nodes, bool(warned)) == (nodes, name in WARNINGS)


@pytest.mark.parametrize("name", WARNINGS)
def test_the_warning(name):
    assert re.search(WARNINGS[name], read_case(name)[1])


def test_labels_that_hold_blanks_are_not_cut_up():
    with pytest.raises(vr.InputError):
        read_case("tuples.txt")


def test_a_header_behind_a_hash():
    edges = vr.read_edges(CASES / "hash_header.tsv", header=True)
    assert (edges.columns, edges.height) == (["node1", "node2", "score"], 2)


def test_the_default_weight_of_pajek():
    assert vr.read_edges(CASES / "noweight.net")["weight"].to_list() == [1, 4]


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("time.net", "time", ["5-6", "1-2"]),
        ("multirel.net", "relation", ["likes", "dislikes"]),
        ("kinds.gexf", "kind", ["x", "y"]),
    ],
)
def test_times_and_kinds_of_relation_are_columns(name, column, values):
    assert vr.read_edges(CASES / name)[column].to_list() == values
    assert any(
        "merged" in kind and "repeat" not in kind for kind in read_case(name)[0].notes["kind"]
    )
