import math
from datetime import date, datetime, timedelta
from itertools import permutations, product
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings, strategies as st

import virality as vr
from virality.probability import contact_rate

STAYS = Path(__file__).parents[1] / "io" / "cases" / "stays.csv"
COLUMNS = {"node": "who", "place": "ward", "time": "in", "end": "out"}


def contacts(rows, probability=1, **options):
    visits = pl.DataFrame(rows, schema=list(COLUMNS.values()), orient="row")
    return vr.Contacts.from_visits(visits, probability=probability, **COLUMNS | options)


def meetings(log):
    return [row[:4] for row in log.edges.rows() if row[2] < row[3]]


def literal(visits):
    """The contacts by a double loop over each node's stays, which are its visits joined."""
    stays = []
    for who, ward, start, end in sorted(visits, key=lambda visit: (*visit[:3], -visit[3])):
        before = stays[-1] if stays and stays[-1][:2] == [who, ward] else None
        if before and (start < before[3] or end <= before[3]):
            before[3] = max(before[3], end)
        else:
            stays.append([who, ward, start, end])
    return sorted(
        (max(a[2], b[2]), min(a[3], b[3]), a[0], b[0], (a[1] + 1) / 4)
        for a, b in permutations(stays, 2)
        if a[0] != b[0] and a[1] == b[1] and a[2] < b[3] and b[2] < a[3]
    )


small = st.integers(0, 2)
visit = st.tuples(st.integers(0, 4), small, st.integers(0, 9), st.none() | st.integers(0, 6))


@settings(max_examples=100)
@given(st.lists(visit, min_size=1, max_size=20), st.booleans())
def test_the_sweep_finds_what_a_double_loop_does(drawn, dates):
    visits = [(who, ward, t, None if n is None else t + n) for who, ward, t, n in drawn]
    last = max(time for row in visits for time in row[2:] if time is not None)
    closed = [(*row[:3], (last if row[3] is None else row[3]) + dates) for row in visits]

    def written(time):
        return date(2024, 2, 25) + timedelta(time) if dates and time is not None else time

    log = contacts([(*r[:2], *map(written, r[2:])) for r in visits], (pl.col("place") + 1) / 4)
    expected = [(written(s), written(e - dates), *rest) for s, e, *rest in literal(closed)]
    assert log.edges.rows() == expected
    assert log.nodes["node"].to_list() == sorted({row[0] for row in visits})
    if dates:
        days = {
            (t, a[0], b[0], a[1])
            for a, b in product(closed, closed)
            for t in range(20)
            if a[0] != b[0] and a[1] == b[1] and max(a[2], b[2]) <= t < min(a[3], b[3])
        }
        assert sum((end - start).days + 1 for start, end, *_ in log.edges.rows()) == len(days)


def test_stays_in_a_hospital():
    columns = {"node": "patient", "place": "ward", "time": "admitted", "end": "left"}
    log = vr.Contacts.from_visits(pl.read_csv(STAYS), **columns, probability=1)
    assert vr.simulate_spread(log)["spread"].to_list() == [2, 2, 1, 0]


def test_numbers_that_touch_do_not_meet_and_dates_do():
    assert contacts([("a", "A", 1, 4), ("b", "A", 4, 6)]).n_edges == 0
    rows = [("a", "A", "2024-01-01 10:00", "2024-01-04"), ("b", "A", "2024-01-04 18:00", "NA")]
    log = contacts(rows, contact_rate(0.1, per="1h"))
    assert meetings(log) == [(datetime(2024, 1, 4, 18), date(2024, 1, 4), "a", "b")]
    assert log.edges["probability"].to_list() == pytest.approx([1 - math.exp(-0.6)] * 2)


def test_an_end_from_an_expression_may_be_open():
    rows = [("a", "A", 1, None), ("b", "A", 2, 3), ("c", "A", 7, 2)]
    log = contacts(rows, end=pl.col("in") + pl.col("out"))
    assert meetings(log) == [(2, 5, "a", "b"), (7, 9, "a", "c")]


def test_the_options_of_a_log():
    people = pl.DataFrame({"node": ["a", "b", "z"], "risk": [0.25, 0.5, 1]})
    options = {"nodes": people, "time_unit": "h", "begin": 3, "cycle": "1d", "ties": "chain"}
    log = contacts([("a", "A", 1, 4), ("b", "A", 2, 6)], pl.col("target_risk"), **options)
    assert log.edges.rows() == [(2, 4, "a", "b", 0.5), (2, 4, "b", "a", 0.25)]
    assert log.nodes.equals(people)
    assert "time_unit='h', begin=3, cycle='1d', ties='chain'" in repr(log)
    assert log.without(edges=[("a", "b")]).n_edges == 0


def test_nobody_and_nowhere():
    rows = [("a", "A", 1, 4), ("b", "A", 2, 6), ("c", None, 1, 9), ("d", "?", 1, 9)]
    rows += [("e", "?", 1, 9), (None, "A", 1, 9)]
    log = contacts(rows, missing=["", "?"])
    assert (meetings(log), log.n_nodes) == ([(2, 4, "a", "b")], 5)
    assert log.notes["count"].to_list() == [1, 3]


def test_no_visits():
    assert contacts([]).edges.columns == ["time", "end", "source", "target", "probability"]


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        (("b", "A", 5, 4), {}, "'out' is 4 at row 2 .* before its start, 5"),
        (("b", "A", None, 4), {}, "'in' is missing at row 2"),
        ((None, "A", 1, 4), {}, "'who' is blank at row 2"),
        (("b", None, 1, 4), {}, "'ward' is blank at row 2.*missing="),
        (("b", "unknown", 1, 4), {}, "'unknown' at row 2.*missing="),
        (("b", "A", 1, 4), {"place": "who"}, "columns of their own"),
        (("b", "A", 1, 4), {"place": "room"}, "no column 'room' for place="),
        (("b", "A", 1, 4), {"end": None}, "end must be a column or an expression"),
        (("b", "A", 1, 4), {"probability": None}, "probability must be a number"),
        (("b", "A", 2, 4), {"probability": pl.col("end")}, "is 4 at row 2"),
    ],
)
def test_refusals(row, options, message):
    with pytest.raises(vr.InputError, match=message):
        contacts([("a", "A", 1, 4), row], **options)


def test_too_many_contacts_are_counted_and_never_made(monkeypatch):
    crowd = pl.DataFrame({"who": range(200_000), "ward": "hall", "in": 1, "out": 2})
    message = r"39,999,800,000 contacts .* in 'hall'.* 50,000,000.*VIRALITY_MAX_CONTACTS"
    with pytest.raises(vr.InputError, match=message):
        vr.Contacts.from_visits(crowd, **COLUMNS, probability=1)
    monkeypatch.setenv("VIRALITY_MAX_CONTACTS", "6")
    assert vr.Contacts.from_visits(crowd[:3], **COLUMNS, probability=1).n_edges == 6
    with pytest.raises(vr.InputError, match="12 contacts"):
        vr.Contacts.from_visits(crowd[:4], **COLUMNS, probability=1)


def test_an_open_visit_before_a_later_one_is_doubted(findings):
    visits = pl.DataFrame({"n": [*"aab"], "p": [*"ABA"], "t": [1, 4, 50], "e": [None, 6, None]})
    vr.Contacts.from_visits(visits, node="n", place="p", time="t", end="e", probability=1)
    assert findings(r"has a later visit \((\d) such") == [1]
