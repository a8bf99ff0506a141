"""How times, durations and the options of `Contacts` are read."""

import datetime as dt
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest

import virality as vr
from virality.models import SIR

NOON = dt.datetime(2024, 3, 30, 12)
EPOCH_NS = 1_711_800_000_000_000_000


def chain(times, begin="first", **options):
    """The certain contacts 0 → 1 → 2 and so on, at these times."""
    log = pl.DataFrame({"time": times, "from": range(len(times)), "to": range(1, len(times) + 1)})
    return vr.Contacts(log, probability=1.0, begin=begin, **options)


def reached(log, model=None):
    return vr.joint_spread(log, [0], model=model, trials=1)["spread"].item()


def test_rows_are_sorted_mirrored_and_never_merged():
    rows = [(5, "b", "c", 0.5), (2, "a", "b", 0.0), (5, "b", "c", 0.25), (9, "d", "d", 0.5)]
    frame = pl.DataFrame(rows, schema=["T", "from", "to", "p"], orient="row")
    log = vr.Contacts(frame, undirected=True)
    assert log.edges.columns == ["time", "source", "target", "probability"]
    assert log.edges.rows() == [
        (2, "a", "b", 0),
        (2, "b", "a", 0),
        (5, "b", "c", 0.25),
        (5, "b", "c", 0.5),
        (5, "c", "b", 0.25),
        (5, "c", "b", 0.5),
    ]
    assert repr(log) == "<Contacts: 4 nodes, 6 contacts, self-loop dropped: 1>"
    assert log.merged().edges.rows() == [("b", "c", 0.625), ("c", "b", 0.625)]
    assert log.merged().n_nodes == 4
    assert vr.Contacts(frame, reverse=True).edges.row(0) == (2, "b", "a", 0)
    assert vr.Contacts(log).edges.equals(log.edges)
    with pytest.raises(AttributeError, match="immutable"):
        log.anything = 1


def test_a_probability_may_depend_on_the_time_and_on_the_nodes():
    frame = pl.DataFrame({"t": [20, 40], "from": ["a", "b"], "to": ["b", "a"]})
    nodes = pl.DataFrame({"node": ["a", "b"], "masked": [0.5, 1.0]})
    log = vr.Contacts(frame, probability=pl.col("t") / 100 * pl.col("source_masked"), nodes=nodes)
    assert log.edges["probability"].to_list() == [0.1, 0.4]


def test_an_empty_log_has_its_nodes():
    empty = pl.DataFrame({"time": [], "from": [], "to": []})
    assert vr.simulate_spread(vr.Contacts(empty, nodes=["a"]))["spread"].to_list() == [0]


def test_scaled():
    assert chain([1, 2]).scaled(0.5).edges["probability"].to_list() == [0.5, 0.5]
    with pytest.raises(vr.InputError, match="0 -> 1 from 1 to 2"):
        chain([1, 2]).scaled(2)


# The second time is exactly `gap` after the first, which is longer than `shorter`.
GAPS = {
    "integers": ([-3, 4], 7, 6.99, {}),
    "unsigned": (pl.Series([2**64 - 9, 2**64 - 2], dtype=pl.UInt64), 7, 6, {}),
    "whole range": ([-(2**63), 2**63 - 1], 2**64 - 1, 2**64 - 2, {}),
    "decimal floats": ([0.1, 0.4], 0.3, 0.2999999, {}),
    "short floats": (pl.Series([0.1, 0.4], dtype=pl.Float32), 0.3, 0.2999, {}),
    "binary floats": ([1 / 3, 1 / 3 + 0.125], 0.125, 0.1249999, {}),
    "decimals": (
        pl.Series([Decimal(1), Decimal("100.5")], dtype=pl.Decimal(38, 18)),
        99.5,
        99.4,
        {},
    ),
    "seconds": ([0, 129_600], "1d12h", "35.9 hours", {"time_unit": "s"}),
    "days": ([0.0, 1.5], dt.timedelta(hours=36), np.timedelta64(35, "h"), {"time_unit": "d"}),
    "dates": ([dt.date(2024, 2, 28), dt.date(2024, 3, 1)], 2, "47h", {}),
    "datetimes": ([NOON, NOON + dt.timedelta(minutes=90)], "90m", 1.4, {"time_unit": "h"}),
    "nanoseconds": (
        pl.Series([0, EPOCH_NS + 1]).cast(pl.Datetime("ns")),
        pd.Timedelta(EPOCH_NS + 1),
        f"{EPOCH_NS}ns",
        {},
    ),
    "summer time": (
        pl.Series([NOON, NOON + dt.timedelta(days=1)]).dt.replace_time_zone("Europe/Paris"),
        "23h",
        "22h59m",
        {},
    ),
    "elapsed": ([dt.timedelta(0), dt.timedelta(days=8)], "1w1d", "1w", {}),
    "text numbers": (["1711800000.000000001", "1711800000.000000003"], 2e-9, 1e-9, {}),
    "text, 20 digits": (["12345678901234567890", "12345678901234567892"], 2, 1, {}),
    "text dates": (["2024-02-28", " 2024-03-01"], "2d", "47h", {}),
    "text, day first": (["28/02/2024", "01/03/2024"], "2d", "47h", {}),
    "text, month first": (["2/28/2024 11:00 PM", "3/1/2024 1:00 AM"], "26h", "25h", {}),
    "text, months": (["31 May 2024", "2 June 2024"], "2d", "47h", {}),
    "wide integers": (pl.Series([2**70, 2**70 + 7], dtype=pl.UInt128), 7, 6, {}),
    "text, uneven": (["2024-03-30", "2024-03-30T00:00:00.000000007"], "7ns", "6ns", {}),
    "text, offsets": (["2024-03-30T12:00:00Z", "2024-03-30 15:00:00 +02:00"], "1h", "59m", {}),
    "text, posts": (
        ["Sat Mar 30 12:00:00 +0000 2024", "Sat Mar 30 12:00:09 +0000 2024"],
        "9s",
        "8s",
        {},
    ),
    "text, compact dates": ([20240131, 20240202], 2, "47h", {}),
    "text, compact, day first": ([31012024, 2022024], 2, "47h", {}),
    "text, compact hours": ([2024013123, 2024020101], "2h", "119m", {}),
    "text, compact seconds": (["20240131235900", "20240201000100"], "2m", "119s", {}),
    "text, compact floats": ([20240131.0, 20240202.0], 2, "47h", {}),
    "seconds like dates": ([20240131, 20240201], "70s", "69s", {"time_unit": "s"}),
    "text, elapsed": (["23:30:00", "25:00:00.5"], "90m0.5s", "90m", {}),
    "text, elapsed days": (["0 days 23:00:00", "1 days 01:00:00"], "2h", "119m", {}),
    "text, weekdays": (["Thursday, 2017-10-12", "Sat 2017-10-14"], 2, "47h", {}),
    "text, one zone": (["2024-06-03 09:00 CEST", "2024-06-03 10:00 CEST"], "1h", "59m", {}),
    "text, C": (["Thu Oct 12 07:00:00 2017", "Thu Nov  2 07:00:00 2017"], "21d", "20d", {}),
    "text, mail zones": (
        ["Sun, 3 Nov 24 01:50:00 EDT", "3 Nov 2024 01:10 EST"],
        "20m",
        "19m",
        {},
    ),
    "text, mail": (
        ["Sat, 30 Mar 2024 12:00:00 -0100 (CVT)", "30 Mar 2024 14:00:00 GMT"],
        "1h",
        "59m",
        {},
    ),
}


@pytest.mark.parametrize("name", GAPS)
def test_the_last_moment_of_a_period_counts_and_no_later_one(name):
    times, gap, shorter, options = GAPS[name]
    log = chain(times, **options)
    assert (reached(log, SIR(gap)), reached(log, SIR(shorter))) == (2, 1)
    assert reached(log, SIR(gap, latent=shorter)) == 2
    with pytest.raises(vr.InputError, match="as long as the log"):
        reached(log, SIR(gap, latent=gap))
    assert reached(chain(times[::-1], **options)) == 1
    if not name.startswith("text"):
        assert log.edges["time"].equals(pl.Series(times), check_dtypes=True)


def test_times_of_very_different_sizes_stay_in_order():
    assert reached(chain([1e-300, 2e-300, 1e300])) == 3


@pytest.mark.parametrize("dtype", [pl.Float64, pl.Float32])
@pytest.mark.parametrize("ties", ["separate", "chain"])
def test_computed_floats_keep_to_their_grid(dtype, ties):
    hours = pl.Series(np.arange(1, 49) / 24).cast(dtype)
    log = chain(hours, time_unit="d", ties=ties, begin=1 / 24)
    assert reached(log, SIR("1h")) == 48
    assert reached(log, SIR("1h", latent="1h")) == (48 if ties == "chain" else 1)
    assert vr.reach(log, [0], every="1h")["step"].to_list() == list(range(1, 49))


def test_floats_written_with_17_digits_are_floats():
    assert reached(chain([f"{i / 10:.17g}" for i in range(200)]), SIR(0.1)) == 200


def test_floats_that_narrowly_miss_their_grid_keep_to_it():
    shifted = (1_700_000_000 + np.arange(200) / 10) - 1_700_000_000
    for times in (shifted, shifted.round(3)):
        assert reached(chain(times), SIR(0.1)) == 200
        assert reached(chain(times), SIR(0.0999)) == 1
        assert reached(chain(times[1:]), SIR(0.1, latent=0.1)) == 1
        assert reached(chain(times, ties="chain"), SIR(0.1, latent=0.1)) == 200
    dense = np.sort(np.random.default_rng(0).random(100_000))
    assert reached(chain(dense), SIR(0.5)) == 100_000


def test_contacts_from_contacts_keep_the_options_that_are_not_given():
    log = chain([1, 2], begin="random", time_unit="s")
    assert repr(vr.Contacts(log, cycle="1m")).endswith("time_unit='s', begin='random', cycle='1m'>")
    assert repr(vr.Contacts(log, begin="first")).endswith("time_unit='s', begin='first'>")
    assert repr(vr.Contacts(chain([1, 2], begin=None), time_unit="s")).endswith(
        "ts, time_unit='s'>"
    )


def test_a_recovery_before_the_log_warns():
    with pytest.warns(vr.InputWarning, match="recovers before the log's first time"):
        assert reached(chain([100, 101], begin=0), SIR(3)) == 0


@pytest.mark.parametrize(
    "days",
    [
        ["2024-01-01", "2024-01-01", "2024-01-09"],
        [1, 1, 9],
        [dt.datetime(2024, 1, day) for day in (1, 1, 9)],
    ],
)
@pytest.mark.parametrize("cycle", [None, "2w"])
def test_a_period_that_falls_between_whole_days_is_refused(days, cycle):
    log = chain(days, time_unit="d", cycle=cycle)
    with pytest.raises(vr.InputError, match=r'whole days.*ties="chain"'):
        reached(log, SIR("12h"))
    assert reached(vr.Contacts(log, ties="chain"), SIR("12h")) == 2
    with pytest.raises(vr.InputError, match="periods in whole days"):
        reached(log, SIR("12h", latent="1d"))
    assert reached(log, SIR("12h", latent="12h")) == 1
    assert reached(log, SIR("1m", periods="exponential")) == 1


def test_a_cycle_may_fall_between_the_times():
    log = chain([1, 0], cycle=2.5)
    assert (reached(log, SIR(1.5)), reached(log, SIR(1.49))) == (2, 1)


@pytest.mark.parametrize(
    ("zone", "begin"),
    [
        (None, NOON),
        (None, "2024-03-30 12:00"),
        (None, np.datetime64(NOON)),
        ("Asia/Tokyo", NOON),
        ("Asia/Tokyo", "2024-03-30T03:00:00Z"),
        ("Asia/Tokyo", NOON.replace(hour=4, tzinfo=ZoneInfo("Europe/Paris"))),
    ],
    ids=str,
)
def test_a_given_beginning_is_included(zone, begin):
    def first_at(time):
        return reached(
            chain(pl.Series([time, NOON.replace(hour=20)]).dt.replace_time_zone(zone), begin=begin)
        )

    assert (first_at(NOON), first_at(NOON - dt.timedelta(microseconds=1))) == (2, 0)


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ([1, None], {}, r"column 'time' is missing at row 2"),
        (["1", " "], {}, "is missing at row 2"),
        ([1.0, float("nan")], {}, "is nan at row 2"),
        (["1", "inf"], {}, "is inf at row 2"),
        (["1", "soon"], {}, "is 'soon' at row 2"),
        (["soon", "1"], {}, "is 'soon' at row 1"),
        (["2024-02-28", "2024-02-30"], {}, "is '2024-02-30' at row 2"),
        (["01/02/2024", "03/02/2024"], {}, "day or the month"),
        (["13/02/2024", "02/13/2024"], {}, "at row 2"),
        (["01/02/24", "13/02/24"], {}, "no year of four digits"),
        (["31/12/99 10:00 +0100"], {}, "no year of four digits"),
        (["2024-01-01 10:00:00.1234567", "9999-12-31 23:59:59"], {}, "at row 2"),
        (["2024-02-28 10:00Z", "2024-02-28 11:00"], {}, "at row 2"),
        (["2024-11-03 01:50:00 (EDT)", "2024-11-03 01:10:00 (EST)"], {}, "names a time zone"),
        (["Sun, 27 Oct 2024 02:50:00 CEST", "Sun, 27 Oct 2024 02:10:00 CET"], {}, "time zone"),
        ([1022024, 3022024], {}, "day or the month"),
        ([20240131, 20240201, 20240230], {}, "20240230 at row 3"),
        (["59:30", "1:00:10"], {}, "'59:30' at row 1"),
        ([True, False], {}, "is Boolean"),
        ([1, 2], {"time": "when"}, "no column 'when'"),
        ([1, 2], {"time": "from"}, "both the time and an end"),
        ([1, 2], {"time_unit": "month"}, "time_unit must be one of"),
        ([1, 2], {"ties": "merge"}, "ties must be one of"),
        ([1, 2], {"begin": "last"}, "begin must be 'first', 'random' or a number.*such as 1"),
        ([NOON], {"begin": 5}, "begin must be"),
        ([NOON], {"begin": "2024-03-30T03:00:00Z"}, "has a time zone"),
        ([1, 9], {"cycle": 8}, "cycle must be longer than the 8 from"),
        ([1, 9], {"cycle": 1e30}, "cycle must be shorter"),
        ([1, 9], {"cycle": "1w"}, 'has a unit.*time_unit="s"'),
        ([NOON], {"cycle": 7}, "has no unit"),
    ],
    ids=str,
)
def test_refusals(times, options, message):
    with pytest.raises(vr.InputError, match=message):
        chain(times, **options)


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ([1, 2], {"begin": 3}, "after the log's last time"),
        ([1, 1], {}, "all contacts have the same time"),
    ],
    ids=str,
)
def test_doubts(times, options, message):
    with pytest.warns(vr.InputWarning, match=message):
        chain(times, **options)


def test_the_warning_about_timestamps_points_to_contacts():
    frame = pl.DataFrame(
        {"seen": [NOON, NOON.replace(day=1)], "from": [1, 2], "to": [2, 3], "p": 0.5}
    )
    with pytest.warns(vr.InputWarning, match='read_contacts, with time="seen"'):
        vr.Network(frame)
    with pytest.raises(vr.InputError, match='say so with time="seen"'):
        vr.Contacts(frame)
