"""The cases and tests of `trace`, as users keep them."""

from datetime import date, datetime, timedelta

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import virality as vr
from cli_support import cli, saved
from virality._analysis import _trace
from virality.models import SIR

TIMES = [datetime(2024, 3, day, 15) for day in (13, 16, 18, 20)]
ROWS = pl.DataFrame({"time": TIMES, "source": [1, 2, 3, 1], "target": [2, 3, 4, 4]})
LOG = vr.Contacts(ROWS, probability=0.5, undirected=True)
MODEL = SIR("4d", latent="1d", asymptomatic=0.2)
CASES = pl.DataFrame({"node": [2, 3], "onset": [date(2024, 3, 14), date(2024, 3, 17)]})
TESTS = pl.DataFrame({"node": [4, 1], "time": date(2024, 3, 20), "positive": [True, False]})


@pytest.fixture(autouse=True)
def briefly(monkeypatch):
    monkeypatch.setattr(_trace, "_WORK", (0, 3e6, 1e9))


def traced(cases=CASES, tests=TESTS, log=LOG, **options):
    return vr.trace(log, cases, **{"model": MODEL, "tests": tests} | options)


def links(found):
    return found.tree.filter(pl.col("probability") > 0.9).select("node", "infector").rows()


@pytest.mark.parametrize(
    ("cases", "tests"),
    [
        (
            "node,onset / 3,2024-03-17 / 2,2024-03-14",
            "node,time,positive / 1,2024-03-20,0 / 4,2024-03-20,1",
        ),
        (
            "ID;Age;Onset date / 2;71;14.03.2024 / 3;8;17.03.2024",
            "id;Date;Result / 4;20.03.2024;POS / 1;20.03.2024;Negative",
        ),
        (
            "node\tonset / 2\t3/14/2024 / 3\t3/17/2024",
            "node,time,result / 4,20240320, + / 1,20240320,-",
        ),
        (
            "node,onset / 2,14 March 2024 / 3,17 March 2024",
            "node,time,positive / 4,2024-03-20,TRUE / 1,2024-03-20,FALSE",
        ),
    ],
)
def test_files_as_they_are_typed(cases, tests, tmp_path):
    found = traced(saved(tmp_path, cases, "cases.csv"), str(saved(tmp_path, tests, "tests.csv")))
    assert found.nodes.equals(traced().nodes)
    assert {(3, 2), (4, 3)} <= set(links(found))


def test_pandas_and_workbooks_hold_dates_as_midnights(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "cases.xlsx") as book:
        CASES.write_excel(book)
    midnights = [pd.DataFrame(each.to_dict(as_series=False)) for each in (CASES, TESTS)]
    midnights[0]["onset"], midnights[1]["time"] = map(
        pd.to_datetime, (CASES["onset"], TESTS["time"])
    )
    converted = [pl.DataFrame(each.to_dict("list")) for each in midnights]
    for tables in (midnights, converted, [CASES, midnights[1]], [tmp_path / "cases.xlsx"]):
        found = traced(*tables)
        assert found.nodes.equals(traced().nodes)


def test_labels_match_whatever_their_type():
    named = vr.Contacts(ROWS.cast({"source": str, "target": str}), probability=0.5, undirected=True)
    assert traced(log=named).nodes.drop("node").equals(traced().nodes.drop("node"))
    assert traced(CASES.cast({"node": str})).nodes.equals(traced().nodes)


@pytest.mark.parametrize("onset", ["2024-03-17", "2024-03-17T00:00:00+01:00"])
def test_a_day_beside_a_log_with_summer_time(onset):
    offsets = pl.Series(["+01:00"] * 3 + ["+02:00"])
    rows = ROWS.with_columns(pl.col("time").cast(pl.String) + offsets)
    cases = pl.DataFrame({"node": [2, 3], "onset": [onset.replace("17", "14"), onset]})
    assert (3, 2) in links(traced(cases, None, vr.Contacts(rows, probability=0.5)))


def test_cells_of_several_types_and_a_time_in_two_columns():
    cases = pd.DataFrame({"node": ["2.0", "3.0"], "onset": [datetime(2024, 3, 14), "2024-03-17"]})
    tests = TESTS.rename({"time": "date"}).with_columns(time=pl.lit("10:00"))
    at_ten = TESTS.with_columns(time=datetime(2024, 3, 20, 10))
    assert traced(cases, tests).nodes.equals(traced(CASES, at_ten).nodes)


def test_a_date_is_a_day_in_the_zone_of_the_log():
    """In Auckland, 15:00 UTC is on the next day."""
    zoned = pl.col("time").dt.replace_time_zone("UTC").dt.convert_time_zone("Pacific/Auckland")
    log = vr.Contacts(ROWS.with_columns(zoned), probability=0.5, undirected=True)
    next_day = CASES.with_columns(pl.col("onset") + timedelta(days=1))
    assert (3, 2) in links(traced(next_day, None, log))
    assert (3, 2) not in links(traced(CASES, None, log))


@pytest.mark.parametrize("onset", ["2024-03-17 15:00", "2024-03-17 15:00:00.5", "2024-03-17"])
def test_dates_and_times_in_one_column(onset):
    cases = pl.DataFrame({"node": [2, 3], "onset": ["2024-03-14", onset]})
    assert (3, 2) in links(traced(cases, None))


def test_an_onset_may_be_rounded_or_cut_off_to_its_last_digit():
    rows = ROWS.with_columns(pl.col("time") + timedelta(minutes=40))
    log = vr.Contacts(rows, probability=0.5, undirected=True)
    for onset, is_linked in [("15:00", True), ("16:00", True), ("17:00", False), ("15:10", False)]:
        cases = pl.DataFrame({"node": [2, 3], "onset": ["2024-03-14", f"2024-03-17 {onset}"]})
        assert ((3, 2) in links(traced(cases, None, log))) == is_linked


@pytest.mark.parametrize("model", [MODEL, SIR("4d", latent="1d")])
@pytest.mark.parametrize("has_row", [False, True])
def test_a_positive_test_without_an_onset_is_a_case(model, has_row):
    cases = pl.concat([CASES, pl.DataFrame({"node": [4], "onset": [None]})], how="vertical_relaxed")
    found = traced(cases if has_row else CASES, model=model)
    assert found.nodes.filter(node=4)["infected"].item() == 1
    assert (4, 3) in links(found)


def test_now_is_the_last_observation_or_the_end_of_a_date():
    default = traced()
    assert traced(now=date(2024, 3, 20)).nodes.equals(default.nodes)
    assert traced(now="2024-03-20").nodes.equals(default.nodes)
    assert default.nodes["infectious"][2:].to_list() == pytest.approx([1, 1], abs=0.01)
    later = traced(now=datetime(2024, 3, 22)).nodes["infectious"][2:]
    assert later.to_list() == pytest.approx([0, 1], abs=0.01)


def test_onsets_count_on_through_a_cycle():
    later = CASES.with_columns(pl.col("onset") + timedelta(weeks=6))
    with pytest.raises(vr.InputError, match=r"node 2, at row 1 .* far outside the log"):
        traced(later, None)
    log = vr.Contacts(ROWS, probability=0.5, undirected=True, cycle="2w")
    assert (3, 2) in links(traced(later, None, log))


def test_a_case_that_fell_ill_just_before_the_log_can_be_the_source():
    cases = pl.concat([CASES, pl.DataFrame({"node": [1], "onset": [date(2024, 3, 11)]})])
    assert links(traced(cases)) == [(1, None), (2, 1), (3, 2), (4, 3)]


@pytest.mark.parametrize(
    ("row", "test", "cause"),
    [
        ("9,2024-03-18", "", "node 9, at line 3 of cases, is not in the log"),
        ("ward B,2024-03-18", "", "node 'ward B', at line 3 of cases, is not in the log"),
        (",2024-03-18", "", "the node in cases is blank at line 3"),
        ("2.0,2024-03-18", "", "node 2 is listed twice in cases, the second time at line 3"),
        ("2,2024-03-18", "", "node 2 is listed twice in cases, the second time at line 3"),
        ("3,2023-03-18", "", "node 3, at line 3 of cases, was ill so far outside the log"),
        ("3,2024-04-18", "", "node 3, at line 3 of cases, was ill so far outside the log"),
        ("3,soon", "", "the onset in cases is 'soon' at line 3"),
        ("3,", "3,2024-03-18,neg", "node 3, at line 3 of cases, has no onset"),
        ("3,NA", "", "node 3, at line 3 of cases, has no onset"),
        ("", "3,2024-03-18,unclear", "node 3, at line 3 of tests, has the result 'unclear'"),
        ("", "3,2024-03-18,", "node 3, at line 3 of tests, has no result"),
        ("", "3,,pos", "the time in tests is missing at line 3"),
        ("", "7,2024-03-18,pos", "node 7, at line 3 of tests, is not in the log"),
        ("", "3,2024-04-18,pos", "node 3, at line 3 of tests, was ill so far outside the log"),
        ("", "3,2025-03-18,neg", "node 3, at line 3 of tests, lies far outside the log"),
        ("", "3,2024-03-18,-", "node 3, at line 3 of tests, has the result '-'"),
        ("", "2,2024-03-20,pos", "node 2, at line 2 of cases and line 3 of tests, has an onset"),
    ],
)
def test_a_bad_row_is_named(row, test, cause, tmp_path):
    cases = saved(tmp_path, f"node,onset / 2,2024-03-14 / {row}", "cases.csv")
    tests = saved(tmp_path, f"node,time,positive / 1,2024-03-19,neg / {test}", "tests.csv")
    with pytest.raises(vr.InputError, match=cause):
        traced(cases, tests)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cases": CASES.drop("onset")}, "cases must have one column named 'onset'"),
        ({"cases": CASES.with_columns(onset=3)}, "the log's times are like '2024-03-13 15:00:00'"),
        ({"cases": CASES.clear(), "tests": None}, "nothing to trace"),
        ({"cases": CASES.select(id=1, patient="node", onset="onset")}, "one column named 'node'"),
        ({"now": datetime(2024, 3, 17)}, "node 3, at row 2 .* lies after now="),
        ({"cases": [2, 3]}, "cases must be a Polars, pandas or Arrow table"),
        ({"now": "2024-03-16"}, r"node 3, at row 2 \(index 1\) of cases, lies after now="),
    ],
)
def test_a_bad_table_is_refused(options, cause):
    with pytest.raises(vr.InputError, match=cause):
        traced(**options)


def test_the_command_gives_the_tables_of_the_function(tmp_path):
    log, cases, tests, out = (tmp_path / f"{name}.csv" for name in ("log", "cases", "tests", "by"))
    for frame, path in [(ROWS, log), (CASES, cases), (TESTS, tests)]:
        frame.write_csv(path)
    read = ["trace", log, "--time", "time", "--undirected", "--probability", 0.5, "--cases", cases]
    model = ["--model", "sir", "--infectious", "4d", "--latent", "1d", "--asymptomatic", 0.2]
    options = {"reported": 0.9, "sensitivity": 0.8, "specificity": 0.95, "rate_factor": 2}
    options |= {"outside": 0.1, "now": "2024-03-21", "seed": 3}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    result = cli(*read, *model, *flags, "--tests", tests, "--infectors", out)
    found = traced(**options)
    assert result.table.equals(found.nodes.sort("source", descending=True))
    assert pl.read_csv(out).equals(found.infectors)
    assert f"likeliest source: {result.table['node'][0]}," in result.err
    assert "note:" not in result.err

    assert "use --model sir" in cli(*read).error
    assert "--begin does not apply" in cli(*read, *model, "--begin", "first").error
    assert "an input of this command" in cli(*read, *model, "--infectors", cases).error
    assert "the same file" in cli(*read, *model, "--infectors", out, "-o", out).error
    assert "of --cases, lies after --now" in cli(*read, *model, "--now", "2024-03-15").error
    assert "through --time" in cli(*read[:2], *read[4:], *model).error
