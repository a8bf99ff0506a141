"""Small files, each of a kind that is easily misread."""

import pickle
import re
import warnings
from pathlib import Path

import polars as pl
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
    "linelist.csv": {"source": "infected_by", "target": "case"},
    "nz_edges.csv": {"nodes": CASES / "nz_nodes.csv"},
    "ragged.txt": {"source": "column_1", "target": "column_2"},
}
WARNINGS = {
    "linelist.csv": "blank at line 2",
    "ragged.txt": "order in time",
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


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("float_ids.csv", "line 2.*rounded"),
        ("na_text.csv", r"'NA' at line 3.*missing=\['NA'\]"),
        ("polish.csv", "line 2.*encoding="),
        ("quote.tsv", "quote on line 2"),
        ("r_na.csv", "'NA' at line 2.*missing="),
        ("recipients.csv", "line 2.*split=','"),
        ("tij.dat", "'column_3' seems to hold nodes"),
        ("totals.csv", "'Total' at line 4"),
        ("tuples.txt", "brackets|blanks"),
    ],
)
def test_the_refusal(name, message):
    with pytest.raises(vr.InputError, match=message):
        read_case(name)


def spreads(net, model=None):
    return dict(vr.simulate_spread(net, model=model, trials=10).select("node", "spread").rows())


@pytest.mark.filterwarnings("ignore:.*order in time")
@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("na_text.csv", {"missing": ["NA"]}, {"ann": 1, "bob": 0, "cat": 0, "dan": 0}),
        ("polish.csv", {"encoding": "cp1250"}, {"Łódź": 1, "Kraków": 0}),
        ("r_na.csv", {"missing": ["NA"]}, {"c1": 1, "c2": 0, "c3": 0}),
        ("r_na.csv", {"missing": []}, {"NA": 3, "c1": 1, "c2": 0, "c3": 0}),
        ("totals.csv", {"missing": ["Total"]}, {"a": 2, "b": 1, "c": 0}),
        (
            "recipients.csv",
            {"split": ","},
            {f"{name}@example.org": n for name, n in zip("abcde", [4, 1, 1, 0, 0], strict=True)},
        ),
    ],
)
def test_the_option_that_settles_it(name, options, expected):
    assert spreads(vr.read_network(CASES / name, probability=1, **options)) == expected


def test_a_pair_listed_both_ways_counts_once():
    net = vr.read_network(CASES / "both_ways.csv", undirected=True)
    assert net.edges["probability"].to_list() == [0.5] * 4


def test_a_point_that_may_separate_thousands():
    with pytest.raises(vr.InputError, match=r"de_nodes\.csv.*'12\.500' at line 4"):
        vr.read_network(CASES / "de_edges.csv", nodes=CASES / "de_nodes.csv")


def test_the_markers_of_an_empty_scan():
    options = {"source": "user_a", "target": "user_b", "probability": 1}
    with pytest.raises(vr.InputError, match=r"line 2.*missing=\[-2, -1\]"):
        vr.read_contacts(CASES / "scan_markers.csv", **options)
    log = vr.read_contacts(CASES / "scan_markers.csv", missing=[-1, -2], **options)
    assert (log.edges.rows(), log.n_nodes) == ([(0, 5, 3, 1)], 6)


@pytest.mark.parametrize(
    ("name", "options", "spread"),
    [
        ("date_time.csv", {}, 2),
        ("date_time.csv", {"time": "time"}, 2),
        ("date_time.csv", {"time": "date"}, 2),
        ("date_time.csv", {"time": ["time", "date"]}, 2),
        ("date_time.csv", {"time": ["time"]}, 1),
        ("date_clock.xlsx", {}, 2),
        ("date_clock.txt", {"time": "column_1"}, 3),
        ("date_clock.txt", {"time": "column_2"}, 3),
        ("elapsed.xlsx", {}, 2),
        ("mail_zones.csv", {}, 2),
        ("weekday.csv", {}, 2),
    ],
)
def test_the_order_in_time(name, options, spread):
    found = spreads(vr.read_contacts(CASES / name, probability=1, **options))
    assert found["a"] == spread
    assert set(found) <= set("abcdxy")


def test_a_beginning_has_the_one_offset_of_the_file(tmp_path):
    log = vr.read_contacts(CASES / "offset.csv", probability=1, begin="2024-06-03 09:00")
    later = vr.Contacts(pickle.loads(pickle.dumps(log)), begin="2024-06-03 10:00")
    assert (spreads(log)["a"], spreads(later)["a"]) == (3, 2)
    text = (CASES / "offset.csv").read_text().replace("12:30:00+02:00", "12:30:00+01:00")
    (path := tmp_path / "log.csv").write_text(text)
    with pytest.raises(vr.InputError, match=r"offsets \+01:00 and \+02:00.*begin="):
        vr.read_contacts(path, probability=1, begin="2024-06-03 09:00")
    assert spreads(vr.read_contacts(path, probability=1, begin="2024-06-03 09:00+02:00"))["a"] == 3


def test_dates_without_hyphens():
    log = vr.read_contacts(CASES / "yyyymmdd.csv", probability=1, time_unit="d", begin="first")
    assert spreads(log, vr.models.SIR("3d"))["a"] == 2
    assert spreads(vr.Contacts(log, begin=20200201)) == {"a": 0, "b": 1, "c": 0}
    first = pl.DataFrame({"source": "a", "target": "b", "time": 20200131})
    assert log.without(edges=first).edges["source"].to_list() == ["b"]


@pytest.mark.parametrize(
    ("name", "time", "message"),
    [
        ("from_to_clock.csv", None, "source=|time="),
        ("from_to_clock.csv", ["date"], "'from' holds times"),
        ("sorted_by_source.txt", None, "say so with time=;"),
        ("sorted_by_source.txt", "column_1", "'column_1' seems to hold nodes"),
        ("sorted_by_source.txt", "column_2", "'column_2' seems to hold nodes"),
        ("start_end.txt", "column_1", r"source=.*'column_2' \(1040, 1160\)"),
    ],
)
def test_times_are_no_ends(name, time, message):
    with pytest.raises(vr.InputError, match=message):
        vr.read_contacts(CASES / name, time=time, probability=1)


def test_the_right_column_of_times_needs_no_named_ends():
    log = vr.read_contacts(CASES / "sorted_by_source.txt", time="column_3", probability=1)
    assert (log.n_nodes, log.n_edges) == (4, 12)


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
