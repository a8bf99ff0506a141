"""With `individuals=False`, the file holds no label, and no group that could single out a node."""

import polars as pl
import pytest

import virality as vr
from pages import made, worded
from virality._report import _outbreaks, _report

LABELS = [f"Zq{number:02}" for number in range(20)]


def ring(teams=None):
    """It has a note with an example, of a row that joins a node to itself."""
    ends = {"source": [*LABELS, LABELS[0]], "target": [*LABELS[1:], LABELS[0], LABELS[0]]}
    rows = pl.DataFrame(ends).with_columns(time=pl.int_range(pl.len()))
    return vr.Contacts(rows, probability=0.9, nodes=pl.DataFrame({"node": LABELS, "team": teams}))


def test_no_label_is_in_the_file_and_nothing_is_ranked(tmp_path, monkeypatch):
    for name in ("ranking", "picture", "seeds", "monitors", "blockers"):
        monkeypatch.setattr(_report, name, lambda *_: pytest.fail("it was computed"))
    node = pl.col("node")
    options = {
        "model": vr.models.SIR(8),
        "start": node == LABELS[0],
        "group": pl.when(node < LABELS[9]).then(pl.lit("young")).otherwise(node),
        "value": node != LABELS[3],
        "policies": {
            "protect": vr.policy.protect(LABELS[2:4]),
            "cut": vr.policy.cut([LABELS[:2]]),
            "test": vr.policy.test(2, nodes=node == LABELS[5]),
        },
        "trials": 100,
    }
    page = made(tmp_path, ring(), individuals=False, **options)
    assert b"zq" not in page.path.read_bytes().lower()
    assert "script" not in page.tags
    assert [row[:2] for row in sorted(page.table("group-risk"))] == [
        ["all others", "11"],
        ["young", "9"],
    ]
    assert "ighest" not in page.text["findings"] + page.text["risk"]
    assert "join a member to itself, left out: 1." in page.text["reading"]

    (tmp_path / "again").mkdir()
    monkeypatch.chdir(tmp_path / "again")
    with vr.config(threads=1):
        exec(page.lines("command"), {"net": ring(), **options})
    assert (tmp_path / "again" / "page.html").read_bytes() == page.path.read_bytes()


def test_a_refusal_and_a_warning_are_not_quoted(tmp_path, monkeypatch):
    def failing(*_):
        raise vr.InputError(f"{LABELS[0]} is wrong")

    monkeypatch.setattr(_outbreaks, "sizes", failing)
    start = pl.DataFrame({"node": LABELS[:1], LABELS[1]: 1})
    with pytest.warns(vr.InputWarning, match=LABELS[1]):
        page = worded(tmp_path, ring(), individuals=False, start=start, trials=20)
    assert "Zq" not in page.path.read_text("utf-8")
    assert "could not be worked out" in page.text["sizes"]
    assert "1 warning" in page.text["cautions"]


@pytest.mark.parametrize(
    ("teams", "start", "expected"),
    [
        ("a" * 10 + "b" * 5 + "c" * 5, None, {"a": 10, "b": 5, "c": 5}),
        ("a" * 9 + "b" * 6 + "cccdd", None, {"a": 9, "b": 6, "all others": 5}),
        ("a" * 10 + "b" * 9 + "c", None, {"a": 10, "all others": 10}),
        ([*"a" * 10, *"b" * 8, None, None], None, {"a": 10, "all others": 10}),
        ("a" * 10 + "b" * 5 + "c" * 5, LABELS[-4:], {"a": 10, "all others": 10}),
        (["a"] * 10 + LABELS[:1] * 10, None, {"a": 10, "all others": 10}),
        (["a"] * 10 + ["Form of ZQ03."] * 10, None, {"a": 10, "all others": 10}),
        ("a" * 10 + "b" * 9 + "c", LABELS[-1], {"a": 10, "all others": 10}),
        ("a" * 10 + "b" * 5 + "c" * 5, LABELS[-5:], {"a": 10, "b": 5, "c": 5}),
        ("a" * 19 + "b", None, {}),
        (LABELS, None, {}),
    ],
    ids=[
        "five",
        "pool",
        "small pool",
        "nulls",
        "starts",
        "named after",
        "name within",
        "lone start",
        "all start",
        "one left",
        "labels",
    ],
)
def test_small_groups_are_pooled(tmp_path, teams, start, expected):
    options = {"group": "team", "start": start, "individuals": False, "trials": 20}
    page = worded(tmp_path, ring(list(teams)), **options)
    assert {row[0]: int(row[1]) for row in page.table("group-risk")} == expected
    for table in ("group-outbreaks", "group-rates"):
        assert {row[0] for row in page.table(table)} == set(expected)
    assert "Zq" not in page.path.read_text("utf-8")


def test_a_group_that_is_a_label_of_another_type_is_pooled(tmp_path):
    nodes = pl.DataFrame({"node": range(70_100, 70_115), "tutor": [70_101.0, 1.0, 2.0] * 5})
    edges = pl.DataFrame({"source": [70_100], "target": [70_101]})
    net = vr.Network(edges, probability=0.5, nodes=nodes)
    page = worded(tmp_path, net, group="tutor", individuals=False, trials=20)
    assert {row[0] for row in page.table("group-risk")} == {"1.0", "2.0", "all others"}
