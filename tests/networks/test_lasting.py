"""Contacts that last: their columns, their types, and what is made from such a log."""

import copy
import math
import pickle
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import polars as pl
import pytest

import virality as vr
from observed import observed
from virality.models import SIR
from virality.probability import contact_rate

PARIS = ZoneInfo("Europe/Paris")
CHAIN = {"source": ["a", "b"], "target": ["b", "c"]}


def chain(starts, ends, probability=1, **options):
    frame = pl.DataFrame(CHAIN | {"start": starts, "end": ends})
    return vr.Contacts(frame, probability=probability, **options)


def one(probability=1, options=None, **columns):
    frame = pl.DataFrame({"source": ["a"], "target": ["b"], **columns})
    return vr.Contacts(frame, probability=probability, **options or {})


def spread(log, **options):
    return vr.simulate_spread(log, nodes=["a"], **options)["spread"].item()


def hours(start, end):
    """The length of one contact, from its probability."""
    log = one(contact_rate(0.001, per="1h"), start=start, end=end)
    assert vr.Contacts(log.edges).edges.equals(log.edges)
    return -math.log1p(-log.edges["probability"].item()) / 0.001


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("start", "end"),
        ("time", "end"),
        ("start_time", "end_time"),
        ("t", "stop"),
        ("Start Date", "End Date"),
        ("StartTime", "StopTime"),
    ],
)
def test_usual_names_are_found(start, end):
    edges = one(**{end: 5, start: 2}).edges
    assert edges.columns == ["time", "end", "source", "target", "probability"]
    assert edges.rows() == [(2, 5, "a", "b", 1)]


def test_the_counterpart_of_a_named_start_is_found():
    assert one(options={"time": "call_start"}, call_start=2, call_end=5).edges["end"].item() == 5


def test_columns_with_other_roles_are_no_ends():
    trips = pl.DataFrame({"start": [1], "end": [2], "time": [7]})
    log = vr.Contacts(trips, source="start", target="end", probability=1)
    assert log.edges.rows() == [(7, 1, 2, 1)]
    assert one(time=7, stop="High Street").edges.rows() == [(7, "a", "b", 1)]
    assert one(options={"end": False}, time=7, start=1, end=2).edges.rows() == [(7, "a", "b", 1)]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time": 1, "start": 2, "end": 3}, "which of 'time', 'start', 'end' a .*end=False"),
        ({"time": 1, "end": 2, "stop": 3}, "which of 'time', 'end', 'stop' a contact lasts"),
        ({"time": 5, "end": 4}, r"'end' is 4 at row 1 .* before its start, 5.*end=False"),
        ({"time": 5, "end": None}, "the end in column 'end' is missing at row 1"),
        ({"start": 5, "end": "later"}, "'later' at row 1"),
        ({"time": 5.0, "end": math.inf}, "is inf at row 1"),
        ({"time": date(2024, 1, 3), "end": 5}, r"is 5 at row 1 .* cannot be compared"),
        ({"time": "2024-01-03 09:00Z", "end": "2024-01-03 10:00"}, "zone on both or on neither"),
        ({"time": "2024-01-03 09:00+02:00", "end": "2024-01-03"}, "zone on both or on neither"),
        ({"time": "2024-01-03 09:00", "end": "2024-01-02"}, "before its start"),
        ({"time": "2024-01-03", "end": "9999-12-31"}, "stand for no end"),
        ({"time": 1711800000, "end": 1711800050000}, "another unit than its start"),
        ({"time": 1, "duration": 5, "options": {"end": "duration"}}, "seems to be a length"),
        ({"date": "2024-01-03", "start": "22:00", "end": "06:00"}, "before its start"),
    ],
)
def test_refusals(columns, message):
    with pytest.raises(vr.InputError, match=message):
        one(**columns)


def test_a_datetime_at_midnight_is_that_moment():
    with pytest.warns(vr.InputWarning, match="always at midnight.*that whole day"):
        assert hours(datetime(2024, 1, 3), datetime(2024, 1, 4)) == pytest.approx(24)


def test_a_date_among_datetimes_is_refused():
    with pytest.raises(vr.InputError, match=r"'2024-01-05' at row 2 .* without the time of day"):
        chain(["2024-01-03 09:00"] * 2, ["2024-01-04 10:00", "2024-01-05"])


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        (date(2024, 1, 3), date(2024, 1, 3), 24),
        ("2024-01-03", "2024-01-04", 48),
        (20240131, 20240201, 48),
        ("02/01/2024", "13/01/2024", 12 * 24),
        ("2024-01-03 18:00", "2024-01-03", 6),
        (datetime(2024, 1, 3, 18), date(2024, 1, 4), 30),
        (date(2024, 1, 3), datetime(2024, 1, 3, 5), 5),
        (datetime(2024, 3, 31, 1, tzinfo=PARIS), date(2024, 3, 31), 22),
        (datetime(2024, 1, 3, 9, tzinfo=PARIS), datetime(2024, 1, 3, 9, tzinfo=UTC), 1),
        ("2024-01-03 09:00+02:00", "2024-01-03 09:00-01:00", 3),
        (
            pl.Series([datetime(2024, 1, 3, 9)], dtype=pl.Datetime("ms")),
            pl.Series([datetime(2024, 1, 3, 10, 0, 0, 360)], dtype=pl.Datetime("ns")),
            1 + 1e-7,
        ),
        (time(9), time(9, 30), 0.5),
        ("22:00", "25:30", 3.5),
        (timedelta(hours=1), timedelta(hours=3), 2),
    ],
)
def test_the_length_of_a_contact(start, end, expected):
    assert hours(start, end) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        (1, 3.5),
        (0.5, 3),
        (Decimal("0.25"), 2.75),
        (pl.Series([0.1], dtype=pl.Float32), 2.6),
        (pl.Series([-1], dtype=pl.Int8), Decimal("1.5")),
        ("1711800000.000000001", "1711800002.500000001"),
    ],
)
def test_numbers_of_two_types(start, end):
    log = one(contact_rate(1, per=5), start=start, end=end)
    assert log.edges["probability"].item() == pytest.approx(1 - math.exp(-0.5), rel=1e-12)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"date": "2024-01-03", "start": "09:00", "end": "10:30"}, {}),
        (
            {"date": "2024-01-03", "in": "09:00", "out": "10:30"},
            {"time": ["date", "in"], "end": "out"},
        ),
        (
            {"start_date": "2024-01-03", "start_time": "09:00"}
            | {"end_date": "2024-01-03", "end_time": "10:30"},
            {},
        ),
        (
            {"time": "2024-01-03 09:00", "duration": 90},
            {"end": pl.col("time") + pl.duration(minutes="duration")},
        ),
    ],
)
def test_an_end_from_several_columns(columns, options):
    expected = datetime(2024, 1, 3, 9), datetime(2024, 1, 3, 10, 30)
    assert one(options=options, **columns).edges.row(0)[:2] == expected


def test_an_end_that_is_a_date_stops_short_of_the_next_day():
    starts = ["2024-01-04", "2024-01-01"]
    short, long = (chain(starts, ["2024-01-07", f"2024-01-0{day}"]) for day in (3, 4))
    assert (spread(short), spread(long)) == (1, 2)
    assert short.edges["end"].to_list() == [date(2024, 1, 3), date(2024, 1, 7)]
    assert spread(vr.Contacts(short, cycle="7d", begin="first"), model=SIR("5d")) == 2
    with pytest.raises(vr.InputError, match="cycle must be at least the 604,800 seconds"):
        vr.Contacts(short, cycle="167h")


def test_only_ends_may_reach_the_cycle():
    assert chain([0, 5], [6, 10], cycle=10).edges["end"].to_list() == [6, 10]
    with pytest.raises(vr.InputError, match="cycle must be longer than the 10"):
        chain([0, 10], [6, 10], cycle=10)


def test_time_within_a_contact_is_continuous():
    assert spread(chain([0, 0], [1, 1], 0.5), trials=400_000) == pytest.approx(0.65343, abs=0.005)


def test_edges_are_sorted_by_time_and_then_by_end():
    assert chain([1, 1], [9, 2]).edges.rows() == [(1, 2, "b", "c", 1), (1, 9, "a", "b", 1)]


def test_rows_both_ways_are_one_contact_only_if_their_ends_agree():
    both = pl.DataFrame({"source": ["a", "b"], "target": ["b", "a"], "time": 1})
    for ends, count in [([4, 4], 2), ([4, 5], 4)]:
        frame = both.with_columns(end=pl.Series(ends))
        assert vr.Contacts(frame, probability=0.5, undirected=True).n_edges == count


def test_a_self_loop_adds_no_time():
    frame = pl.DataFrame({"from": ["a", "b"], "to": ["b", "b"], "start": [0, 50], "end": [2, 99]})
    log = vr.Contacts(frame, probability=contact_rate(0.5, per=1), undirected=True, cycle=2)
    assert log.edges["probability"].to_list() == pytest.approx([1 - math.exp(-1)] * 2)


def test_per_needs_ends_and_a_unit():
    with pytest.raises(vr.InputError, match="per=1 needs contacts that last"):
        one(contact_rate(1, per=1), time=1)
    with pytest.raises(vr.InputError, match="per=1 needs contacts that last"):
        vr.Network(pl.DataFrame(CHAIN), probability=contact_rate(1, per=1))
    with pytest.raises(vr.InputError, match="has a unit, but the times are plain numbers"):
        one(contact_rate(1, per="1h"), time=1, end=2)
    with pytest.raises(vr.InputError, match="each give the exposure"):
        contact_rate(1, "minutes", per=1)
    with pytest.raises(vr.InputError, match="per must be a duration above 0"):
        contact_rate(1, per=0)


@pytest.fixture
def long_stay():
    """The hazard of a -> b is 90, which no probability holds."""
    return chain([0, 300], [300, 301], contact_rate(0.3, per=1), begin=0)


@pytest.mark.parametrize(
    "remade",
    [
        lambda log: log,
        lambda log: pickle.loads(pickle.dumps(log)),
        copy.deepcopy,
        lambda log: log.without(nodes=["c"]),
        lambda log: log.scaled(1),
        lambda log: log.at_rate(1e9).at_rate(1e-9),
        lambda log: vr.Contacts(log, ties="chain"),
        lambda log: vr.Contacts(vr.Contacts(log, reverse=True), reverse=True),
    ],
)
def test_a_long_stay_keeps_its_rate(long_stay, remade):
    log = remade(long_stay)
    assert log.at_rate(0.01).edges["probability"][0] == pytest.approx(1 - math.exp(-0.9))
    assert spread(log, model=SIR(1), trials=100_000) == pytest.approx(1 - math.exp(-0.3), abs=0.01)


def test_the_edges_alone_cannot_hold_such_a_rate(long_stay):
    with pytest.warns(vr.InputWarning, match="1 of the probabilities are the largest number"):
        vr.Contacts(long_stay.edges)


def test_checkpoints_tell_ends_and_hazards_apart(tmp_path, long_stay):
    logs = [
        long_stay.without(nodes=["c"]),
        long_stay.without(nodes=["c"]).at_rate(2),
        chain([0, 0], [1, 9], 0.5, begin=0),
        chain([0, 0], [9, 9], 0.5, begin=0),
    ]
    expected = [spread(log, model=SIR(1), trials=1000) for log in logs]
    assert len(set(expected)) == 4
    with vr.config(checkpoint=tmp_path):
        assert [spread(log, model=SIR(1), trials=1000) for log in logs] == expected


def test_other_probabilities():
    log = chain([0, 1], [4, 2], 0.5)
    assert log.scaled(0.5).edges.rows() == [(0, 4, "a", "b", 0.25), (1, 2, "b", "c", 0.25)]
    assert log.at_rate(2).edges["probability"].to_list() == pytest.approx([0.75, 0.75])
    certain = vr.Contacts(log, probability=1)
    assert [certain.at_rate(f).edges["probability"][0] for f in (0, 0.1)] == [0, 1]
    assert vr.Contacts(log, end=False).edges.rows() == [(0, "a", "b", 0.5), (1, "b", "c", 0.5)]


def test_a_selection_sees_the_end():
    frame = pl.DataFrame({"source": "a", "target": "b", "time": 1, "end": [4, 5]})
    log = vr.Contacts(frame, probability=1, undirected=True)
    left = [(1, 4, "a", "b", 1), (1, 4, "b", "a", 1)]
    for edges in (pl.col("end") > 4, frame[1:], frame[1:].drop("time")):
        assert log.without(edges=edges).edges.rows() == left
    assert log.without(edges=frame.drop("end")).edges.columns == log.edges.columns
    with pytest.raises(vr.InputError, match="at 1 until 6 in row 1"):
        log.without(edges=frame.with_columns(end=6))
    policies = {"short": vr.policy.cut(pl.col("end") - pl.col("time") > 5)}
    table = vr.evaluate(chain([5, 1], [6, 10]), policies, start=["a"])
    assert table["spread"].to_list() == [2, 1]


def test_each_contact_that_lasts_is_one_observation():
    times = {"time": [0, 1, 2, 10, 11, 12], "end": [1, 2, 3, 10, 11, 12]}
    frame = pl.DataFrame({"source": "a", "target": "b", **times})
    merged = vr.Contacts(frame, probability=0.5).merged()
    assert merged.edges.rows() == [("a", "b", 1 - 0.5**6)]
    # Three of the hazard 1 and a run of instants of the hazard 3 are as uncertain as 3 equal ones.
    assert observed(merged)["a", "b"][0] == pytest.approx(6**2 / (3 + 3**2))


@pytest.mark.parametrize("pieces", [1, 100])
def test_a_ranking_is_surer_from_many_contacts_than_from_one(pieces):
    times = [step * 100 // pieces for step in range(pieces + 1)]
    frame = pl.DataFrame({"from": "a", "to": "b", "start": times[:-1], "end": times[1:]})
    log = vr.Contacts(frame, probability=contact_rate(0.01, per=1), nodes=["c"])
    low, spread, high = vr.rank_uncertainty(log).select("low", "spread", "high").row(0)
    assert low < spread == pytest.approx(1 - math.exp(-1), abs=0.03)
    # The hazard of 1 is uncertain by a tenth if it rests on 100 events.
    assert high - low > 0.7 if pieces == 1 else 0.1 < high - low < 0.25


def test_a_log_warns_of_later_times_that_it_does_not_use():
    with pytest.warns(vr.InputWarning, match='end="left" or end=False'):
        one(date="2024-01-03", left="2024-01-05")
    assert one(options={"end": False}, date="2024-01-03", left="2024-01-05").edges.width == 4
    assert one(date="2024-01-03", born="1990-01-05").edges.width == 4


@pytest.mark.parametrize("start", ["start", "time"])
def test_a_network_warns_that_it_ignores_an_end(start):
    frame = pl.DataFrame(CHAIN | {start: [5, 1], "end": [6, 10]})
    with pytest.warns(vr.InputWarning, match=f"'{start}' .* last until 'end'.*time=.{start}"):
        vr.Network(frame, probability=0.5)


def test_minutes_that_are_added_to_a_date_are_kept():
    calls = pl.DataFrame({"from": ["a"], "to": ["b"], "time": [date(2024, 1, 1)], "length": [30]})
    for length, hours_long in [(pl.duration(minutes="length"), 0.5), (pl.duration(days=1), 48)]:
        log = vr.Contacts(
            calls, end=pl.col("time") + length, probability=contact_rate(0.01, per="1h")
        )
        assert log.edges["probability"][0] == pytest.approx(-math.expm1(-0.01 * hours_long))


def test_an_expression_sees_a_time_of_two_columns():
    calls = pl.DataFrame(
        {"from": ["a"], "to": ["b"], "date": "2024-01-01", "time": "08:00", "n": 30}
    )
    log = vr.Contacts(calls, end=pl.col("time") + pl.duration(minutes="n"), probability=1)
    assert log.edges["end"][0] == datetime(2024, 1, 1, 8, 30)


def test_an_end_date_is_found_beside_any_time():
    rows = {"date": ["2024-01-01"], "from": "a", "to": "b", "ward": "A", "end_date": "2024-01-03"}
    assert vr.Contacts(pl.DataFrame(rows), probability=1).edges["end"][0] == date(2024, 1, 3)


def test_contacts_of_no_length_are_counted(findings):
    rows = pl.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "start": [1, 2], "end": [1, 9]})
    vr.Contacts(rows, probability=contact_rate(0.1, per=1))
    assert findings(r"(\d) of the (\d) contacts end as they begin") == [(1, 2)]
