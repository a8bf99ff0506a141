"""Ends that are nobody or several, and times in two columns: alike from every kind of table."""

import datetime as dt

import polars as pl
import pytest
import xlsxwriter

import virality as vr

DAYS, CLOCKS = [dt.date(2024, 1, 31), dt.date(2024, 2, 1)], [dt.time(17), dt.time(9, 30)]
MOMENTS = list(map(dt.datetime.combine, DAYS, CLOCKS))
CHAIN = {"source": ["a", "b"], "target": ["b", "c"]}


@pytest.fixture(params=["frame", "csv", "excel", "parquet"])
def build(request, tmp_path):
    """Makes a network or a log of some columns, in memory or by way of a file."""

    def built(columns, kind=vr.Network, **options):
        frame, path = pl.DataFrame(columns), tmp_path / "table"
        if request.param == "frame":
            return kind(frame, probability=1, **options)
        getattr(frame, f"write_{request.param}")(path.with_suffix(".data"))
        read = vr.read_network if kind is vr.Network else vr.read_contacts
        return read(path.with_suffix(".data"), probability=1, **options)

    return built


def pairs(net):
    return [f"{source}>{target}" for source, target in net.edges.select("source", "target").rows()]


@pytest.mark.parametrize("word", ["NA", "nan", "None", "NULL", "n/a", "\\N", "?", "(null)", "-9"])
def test_a_word_for_nobody(build, word):
    columns = {"source": ["ann", word, word], "target": ["bob", "cat", word]}
    with pytest.raises(vr.InputError, match=r"(line|row) \d.*missing=\[\]"):
        build(columns)
    net = build(columns, missing=[word])
    assert (pairs(net), net.nodes["node"].to_list()) == (["ann>bob"], ["ann", "bob", "cat"])
    assert build(columns, missing=[]).n_nodes == 4


@pytest.mark.parametrize("missing", [[-1], ["-1"], -1.0, pl.Series([-1, -7])], ids=str)
def test_a_negative_marker(build, missing):
    columns = {"source": [1, 2], "target": [-1, 3]}
    with pytest.raises(vr.InputError, match=r"missing=\[-1\]"):
        build(columns)
    assert build(columns, missing=missing).nodes["node"].to_list() == [1, 2, 3]


@pytest.mark.parametrize("labels", [["NA", "ZA", "BW"], ["Na", "Cl", "K"], [-1, -2, -3, 4]])
def test_labels_like_the_others_are_nodes(build, labels):
    assert build({"source": labels[:-1], "target": labels[1:]}).n_nodes == len(labels)


def test_an_interaction_by_nobody():
    events = pl.DataFrame({"author": ["ann", "ann"], "actor": ["bo", "NULL"]})
    posts = pl.DataFrame({"node": ["ann"], "posts": [200]})
    with pytest.raises(vr.InputError, match=r"'NULL' at row 2.*missing="):
        vr.Network.from_interactions(events, posts)
    assert pairs(vr.Network.from_interactions(events, posts, missing=["NULL"])) == ["ann>bo"]


def test_numbers_are_numbers_once_nobody_is_left_out(build):
    net = build({"source": ["NA", "10"], "target": [10, 9]}, missing=["NA"])
    assert net.edges.rows() == [(10, 9, 1)]


@pytest.mark.parametrize(
    ("cell", "separator"),
    [
        ("b, c", ","),
        ("b;c;", ";"),
        ("b|c", "|"),
        ("['b', 'c']", ","),
        ("@b @c", " "),
        ('c("b", "c")', ","),
        ("{b,c}", ","),
        ("b\nc", "\n"),
    ],
)
def test_several_targets_in_one_cell(build, cell, separator):
    at = "@" * cell.startswith("@")
    columns = {"source": ["a", f"{at}b"], "target": [cell, "d"], "t": [1, 2]}
    with pytest.raises(vr.InputError, match=r"(line|row) \d.*split=False"):
        build(columns, vr.Contacts)
    assert build(columns, vr.Contacts, split=False).n_edges == 2
    log = build(columns, vr.Contacts, split=separator)
    assert pairs(log) == [f"a>{at}b", f"a>{at}c", f"{at}b>d"]


def test_a_separator_in_the_name_of_an_address(build):
    columns = {"source": ["a@x", "b@x"], "target": ['"Li, Bo" <b@x>, c@x', None]}
    with pytest.raises(vr.InputError, match=r"missing=\[''\]"):
        build(columns, split=",")
    assert pairs(build(columns, split=",", missing=[""])) == ['a@x>"Li, Bo" <b@x>', "a@x>c@x"]


@pytest.mark.parametrize("cells", [["b/c", "c"], ["b and c", "c"], ["b c", "c"], ["['b']", "[]"]])
def test_other_lists_are_noticed(build, cells):
    with pytest.raises(vr.InputError, match="several nodes"):
        build({"source": ["a", "b"], "target": cells})


def test_a_list_that_the_split_leaves_is_refused(build):
    with pytest.raises(vr.InputError, match="only targets are split"):
        build({"source": ["a,b", "a"], "target": ["c", "b"]}, split=",")


def test_a_column_of_lists():
    edges = pl.DataFrame({"source": [1, 2], "target": [[2, 3], []]})
    assert pairs(vr.Network(edges, probability=1, split=",", missing=[""])) == ["1>2", "1>3"]


def test_allowing_blanks_does_not_make_nobody_a_node(build):
    with pytest.raises(vr.InputError, match="'NA'"):
        build({"source": ["a", "NA"], "target": [None, "b"]}, missing=[""])


def test_split_and_missing_work_together(build):
    columns = {"source": [1, 4], "target": ["2,3,NA", "2"]}
    with pytest.raises(vr.InputError, match=r"'NA'|one type"):
        build(columns, split=",")
    net = build(columns, split=",", missing=["NA"])
    assert net.edges.rows() == [(1, 2, 1), (1, 3, 1), (4, 2, 1)]


@pytest.mark.parametrize(
    "labels",
    [["Lee, Ann", "Roe, Bo", "Lee"], ["New York", "York", "Ann Lee"], ["a", "Paris, Texas"]],
)
def test_a_label_may_hold_a_separator(build, labels):
    assert build({"source": labels[:-1], "target": labels[1:]}).n_nodes == len(labels)


@pytest.mark.parametrize(
    ("columns", "time"),
    [
        ({"date": DAYS, "time": CLOCKS}, None),
        ({"date": [dt.datetime(2024, 1, 31), dt.datetime(2024, 2, 1)], "clock": CLOCKS}, None),
        ({"Datum": ["31.01.2024", "01.02.2024"], "Uhrzeit": ["17:00", "9:30"]}, "Datum"),
        ({"day": [20240131, 20240201], "time": ["5:00 PM", "9:30 AM"]}, None),
        ({"visit_date": DAYS, "visit_time": CLOCKS}, "visit_date"),
        ({"date": DAYS, "time": ["1900-01-01 17:00:00", "1900-01-01 09:30:00"]}, None),
        ({"date": DAYS, "hour": [17.0, 9.5]}, None),
        ({"date": DAYS, "duration": ["00:05", "00:07"], "time": CLOCKS}, "date"),
        ({"birth_date": DAYS[::-1], "date": DAYS, "time": CLOCKS}, "time"),
        ({"x": DAYS, "y": CLOCKS, "z": CLOCKS[::-1]}, ["x", "y"]),
        ({"x": DAYS, "y": CLOCKS}, "x,y"),
    ],
)
def test_a_day_and_a_time_of_day_are_one_time(build, columns, time):
    assert build(columns | CHAIN, vr.Contacts, time=time).edges["time"].to_list() == MOMENTS


def test_numbered_days_and_a_time_of_day_are_elapsed_time(build):
    log = build({"day": [1, 2], "time": CLOCKS} | CHAIN, vr.Contacts)
    assert log.edges["time"].to_list() == [dt.timedelta(1, hours=17), dt.timedelta(2, hours=9.5)]


@pytest.mark.parametrize(
    "others",
    [{"from_time": CLOCKS, "to_time": CLOCKS}, {"Dauer": CLOCKS}, {"response_time": CLOCKS}],
)
def test_a_clock_that_may_be_something_else_is_not_joined(build, others):
    with pytest.raises(vr.InputError, match=r"time=\['date', '\w+'\].*time=\['date'\]"):
        build({"date": DAYS} | others | CHAIN, vr.Contacts)
    log = build({"date": DAYS} | others | CHAIN, vr.Contacts, time=["date"])
    assert log.edges["time"].to_list() == DAYS


@pytest.mark.parametrize(
    ("columns", "time"),
    [
        ({"month": [1, 2], "day": [31, 1], "time": CLOCKS}, None),
        ({"year": [2023, 2024], "week": [52, 1]}, "week"),
        ({"day": [1, 2], "time": [930, 815]}, None),
        ({"date": DAYS, "time": [930, 815]}, "time"),
        ({"date": DAYS, "time": [10.30, 9.45]}, ["date", "time"]),
        ({"Datum": ["13.01.24", "14.01.24"], "Zeit": CLOCKS}, "Zeit"),
        ({"study_day": [1, 2], "time": CLOCKS}, None),
        ({"weekday": ["Mon", "Tue"], "time": CLOCKS}, None),
        ({"onset_date": DAYS, "time": CLOCKS}, None),
        ({"date": DAYS, "time": ["11:00", "1:00"], "x": ["AM", "PM"]}, None),
        ({"date": DAYS, "time": CLOCKS, "tz": ["EDT", "EST"]}, None),
        ({"date": DAYS, "hour": [1, 1], "minute": [5, 2]}, None),
        ({"day": [1, 2], "time": ["10:00", "34:00"]}, None),
    ],
)
def test_no_part_of_the_time_is_dropped(build, columns, time):
    with pytest.raises(vr.InputError):
        build(columns | CHAIN, vr.Contacts, time=time)


@pytest.mark.parametrize(
    "columns",
    [{"t": [10, 90_000], "day": [1, 2]}, {"date": [1704100000, 1704190000], "hour": [10, 9]}],
)
def test_a_column_that_follows_from_the_time_changes_nothing(build, columns):
    assert build(columns | CHAIN, vr.Contacts).edges["time"].to_list() == next(
        iter(columns.values())
    )


def test_times_under_the_names_of_the_ends(build):
    with pytest.raises(vr.InputError, match="'from' holds times"):
        build({"from": CLOCKS, "to": CLOCKS[::-1]})
    assert build({"from": CLOCKS, "to": CLOCKS[::-1]}, source="from", target="to").n_nodes == 2


def test_odd_types_beside_the_time_raise_no_error_of_polars():
    with pytest.raises(vr.InputError, match="no day and time of day"):
        vr.Contacts(pl.DataFrame({"date": DAYS, "time": [dt.timedelta(200_000)] * 2} | CHAIN))
    columns = {"column_1": [b"\xff", b"a"], "column_2": [1, 2], "column_3": [2, 1]}
    with pytest.raises(vr.InputError, match="one type"):
        vr.Network(pl.DataFrame(columns))


def test_a_workbook_with_times_in_microseconds(tmp_path):
    times = [1_700_000_000_000_010, 1_700_000_000_000_020]
    with xlsxwriter.Workbook(path := tmp_path / "log.xlsx") as book:
        sheet = book.add_worksheet()
        for i, (name, cells) in enumerate(({"time": times} | CHAIN).items()):
            sheet.write_column(0, i, [name, *cells])
    assert vr.read_contacts(path, probability=1).edges["time"].to_list() == times
