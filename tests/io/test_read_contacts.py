import datetime as dt
from decimal import Decimal
from pathlib import Path

import networkx as nx
import numpy as np
import polars as pl
import pytest

import virality as vr
from cli_support import saved

CASES = Path(__file__).parent / "cases"
ROWS = [(20, "ann", "bo", 0.5), (40, "bo", "cy", 0.25)]


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        ("to,p,Timestamp,from / cy,0.25,40,bo / bo,0.5,20,ann", {}),
        ("20 ann bo 0.5 / 40 bo cy 0.25", {"time": "column_1"}),
        ("ann bo 0.5 20 / bo cy 0.25 40", {"time": "column_4"}),
        (
            "when;i;j;p / 20;ann;bo;0,5 / 40;bo;cy;0,25",
            {"time": "when", "source": "i", "target": "j"},
        ),
    ],
)
def test_text(tmp_path, lines, options):
    assert vr.read_contacts(saved(tmp_path, lines), **options).edges.rows() == ROWS


def test_days_in_the_range_of_the_labels_are_days(tmp_path):
    rows = np.random.default_rng(0).integers([1, 301, 1], [301, 501, 366], (2000, 3))
    np.savetxt(path := tmp_path / "log.txt", rows, "%d")
    assert vr.read_contacts(path, time="column_3", probability=1).n_edges == 2000


def test_a_square_of_numbers_is_no_matrix_and_its_labels_keep_their_spelling(tmp_path):
    log = vr.read_contacts(
        saved(tmp_path, "1 7 08 / 2 08 9 / 3 9 7"), time="column_1", probability=1.0
    )
    assert log.edges.row(0) == (1, "7", "08", 1)


@pytest.mark.parametrize("kind", [int, Decimal])
def test_nanoseconds_keep_every_digit(tmp_path, kind):
    times = [f"1711800000{'.' * (kind is Decimal)}00000000{last}" for last in (1, 2)]
    log = vr.read_contacts(
        saved(tmp_path, f"t,from,to / {times[0]},a,b / {times[1]},b,c"), probability=1.0
    )
    assert log.edges["time"].to_list() == list(map(kind, times))
    assert vr.simulate_spread(log)["spread"][0] == 2


@pytest.mark.parametrize(
    "lines",
    [
        "t;from;to / 1711800000,000000001;a;b / 1711800000,000000002;b;c",
        "a b {'time': 1711800000000000001} / b c {'time': 1711800000000000002}",
        "t,from,to / 0.30000000000000004,a,b / 2000.5,b,c",
        "t,from,to / 0.10000000000000001,a,b / 2000.5,b,c",
        "% asym dynamic / 1 2 +1 10 / 2 3 +1 20 / 1 2 -1 30",
    ],
)
def test_two_contacts_stay_in_order(tmp_path, lines):
    log = vr.read_contacts(saved(tmp_path, lines), probability=1.0)
    assert vr.simulate_spread(log)["spread"].to_list() == [2, 1, 0]


@pytest.mark.parametrize("format", ["csv", "parquet", "ipc", "excel", "ndjson"])
def test_datetimes_in_each_kind_of_table(tmp_path, format):
    times = [dt.datetime(2024, 3, 1, 8, 30), dt.datetime(2024, 3, 2)]
    frame = pl.DataFrame(
        {"time": times, "source": ["a", "b"], "target": ["b", "c"], "probability": 0.5}
    )
    getattr(frame, f"write_{format}")(tmp_path / "log.data")
    assert vr.read_contacts(tmp_path / "log.data").edges.rows() == frame.rows()


def test_a_document_with_times_on_its_edges(tmp_path):
    graph = nx.MultiDiGraph([(u, v, {"time": t, "weight": p}) for t, u, v, p in ROWS])
    nx.write_graphml(graph, tmp_path / "log.graphml")
    log = vr.read_contacts(tmp_path / "log.graphml")
    assert (log.edges.rows(), log.notes.height) == (ROWS, 0)


@pytest.mark.parametrize("cell", ["", "NA", "later"])
def test_a_bad_time_is_refused_with_its_line(tmp_path, cell):
    path = saved(tmp_path, f"# a log / t,from,to / 1,a,b / {cell},b,c")
    with pytest.raises(vr.InputError, match=r"edges\.csv: the time in column 't' is .* at line 4"):
        vr.read_contacts(path, probability=0.5)


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("intervals.csv", "1 10 / 5 6"),
        ("spells.gexf", "2008-01-01 2008-01-15 / 2008-06-01 2008-06-15 / 2009-01-30 2009-02-01"),
        ("timestamps.gexf", "1 / 2 / 4"),
        ("times.net", "1 / 2 / 4"),
    ],
)
def test_files_of_contacts_that_last_or_repeat(name, times):
    log = vr.read_contacts(CASES / name, probability=1)
    assert " / ".join(" ".join(map(str, row[:-3])) for row in log.edges.rows()) == times
    assert vr.simulate_spread(log)["spread"][0] == 2


@pytest.mark.parametrize("nodes", [{}, {"source": "column_3", "target": "column_4"}])
def test_starts_and_ends_without_a_header(nodes):
    times = {"time": "column_1", "end": "column_2"}
    log = vr.read_contacts(CASES / "start_end.txt", probability=1, **times, **nodes)
    assert (log.n_nodes, log.n_edges, log.edges.row(0)) == (3, 4, (1000, 1040, 1, 2, 1))


def test_a_column_of_durations_without_a_header(tmp_path):
    end = pl.col("column_1") + pl.col("column_2")
    log = vr.read_contacts(saved(tmp_path, "20 5 a b 0.5 / 30 1 b c 1"), time="column_1", end=end)
    assert log.edges.rows() == [(20, 25, "a", "b", 0.5), (30, 31, "b", "c", 1)]


def test_a_removal_is_no_contact(tmp_path):
    with pytest.raises(vr.InputError, match=r"'column_3' .* removed at line 3.*end="):
        vr.read_contacts(CASES / "removals.txt", time="column_4", probability=1)
    signs = saved(tmp_path, "a b + 1 / b c - 2")
    assert vr.read_contacts(signs, time="column_4", probability=1).n_edges == 2


@pytest.mark.parametrize("format", ["csv", "parquet", "excel", "ndjson"])
def test_ends_that_are_dates_in_each_kind_of_table(tmp_path, format):
    times = {"time": [dt.datetime(2024, 3, 1, 8, 30)], "end": dt.date(2024, 3, 1)}
    frame = pl.DataFrame(times | {"source": "a", "target": "b", "probability": 0.5})
    getattr(frame, f"write_{format}")(tmp_path / "log.data")
    assert vr.read_contacts(tmp_path / "log.data").edges.rows() == frame.rows()


def test_the_intervals_of_pajek(tmp_path):
    path = saved(tmp_path, "*Vertices 3 / *Arcs / 1 2 0.5 [2, 4-6,7-*] / 2 3 1 [9] / 3 1 1")
    assert [row[:3] for row in vr.read_contacts(path).edges.rows()] == [
        (2, 2, 1),
        (2, 9, 3),
        (4, 6, 1),
        (7, 9, 1),
        (9, 9, 2),
    ]
    with pytest.raises(vr.InputError, match="line 3 has the time '1-2-3'"):
        vr.read_contacts(saved(tmp_path, "*Vertices 2 / *Arcs / 1 2 1 [1-2-3]"))
    with pytest.raises(vr.InputError, match="no row has a time"):
        vr.read_contacts(saved(tmp_path, "*Vertices 2 / *Arcs / 1 2 1 [*]"))


@pytest.mark.parametrize(
    ("graph", "edge", "times"),
    [
        ("", 'start="3">', [(3, 9)]),
        ("", 'end="3">', [(1, 3)]),
        ("", ">", [(1, 9)]),
        ('start="0" end="20"', 'start="3">', [(3, 20)]),
        ("", 'start="-Infinity" endopen="3.5">', [(1, 3.5)]),
        ("", 'timestamps="&lt;[2.0, 4.0]&gt;">', [(2, 2), (4, 4)]),
        ("", 'intervals="&lt;[2.0, 3.0]; [4.0, Infinity]&gt;">', [(2, 3), (4, 9)]),
        ("", '><spells><spell end="2"/><spell start="5"/></spells>', [(1, 2), (5, 9)]),
    ],
)
def test_the_spells_of_gexf(tmp_path, graph, edge, times):
    text = (
        f'<gexf version="1.3"><graph mode="dynamic" defaultedgetype="directed" {graph}><edges>'
        f'<edge source="a" target="b" {edge}</edge>'
        '<edge source="b" target="c" start="1" end="9"/></edges></graph></gexf>'
    )
    edges = vr.read_contacts(saved(tmp_path, text), probability=1).edges
    assert edges.filter(source="a").select("time", "end").rows() == times
