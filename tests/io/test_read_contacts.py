import datetime as dt
from decimal import Decimal

import networkx as nx
import numpy as np
import polars as pl
import pytest

import virality as vr
from cli_support import saved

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
