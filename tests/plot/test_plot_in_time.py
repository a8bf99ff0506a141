"""Epidemic curves and transmission trees."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from matplotlib.dates import date2num

import virality as vr
from drawing import overprinted, words, x_labels

EDGES = pl.DataFrame({"source": ["a", "b", "b"], "target": ["b", "c", "d"]})
WARDS = pl.DataFrame({"node": ["a", "b", "c", "d"], "ward": ["$x^$", "$x^$", "y", None]})
SURE = vr.Network(EDGES, probability=1.0, nodes=WARDS)
CURVE = vr.epidemic_curve(SURE, "a", every=1)
TIMES = ["infected", "infectious", "onset", "recovered"]
CASES = pl.DataFrame(
    [
        (0, "a", None, 0.0, 0.0, 1.0, 4.0),
        (0, "_z", None, 0.0, 0.0, None, 2.0),
        (0, "$b^$", "a", 1.0, 2.0, None, 5.0),
        (0, "c", "a", 3.0, 4.0, 4.5, None),
        (0, "d", "$b^$", 4.0, 5.0, None, 6.0),
    ],
    ["trial", "node", "infector", *TIMES],
    orient="row",
)


def curve_of(medians, state="new"):
    median = np.array(medians, float)
    columns = {"low": median / 2, "median": median, "high": 2 * median}
    return pl.DataFrame({"step": range(1, len(median) + 1), "state": state, **columns})


def heights(ax):
    return [line.get_ydata().tolist() for line in ax.lines]


@pytest.mark.parametrize(
    ("state", "medians", "caption"),
    [("new", [1, 2, 0], "new"), ("infectious", [1, 2, 0], "inf"), ("total", [1, 3, 3], "cases so")],
)
def test_the_state_is_chosen(ax, state, medians, caption):
    vr.plot.epidemic_curve(CURVE.reverse(), state=state, ax=ax)
    assert heights(ax) == [medians]
    assert ax.get_ylabel().startswith(caption)
    assert (ax.get_legend(), ax.get_title("left")) == (None, "")


def test_the_band_runs_from_low_to_high(ax):
    vr.plot.epidemic_curve(curve_of([2, 6]), ax=ax)
    corners = {*map(tuple, ax.collections[0].get_paths()[0].vertices)}
    assert corners == {(1, 1), (1, 4), (2, 3), (2, 12)}


@pytest.mark.parametrize(
    ("state", "medians"),
    [("new", [5, 500, 5] + [0] * 200 + [1, 0]), ("total", [5, 300, 400] + [500] * 200 + [501])],
)
def test_a_flat_tail_is_out_of_view_but_kept(ax, state, medians):
    vr.plot.epidemic_curve(curve_of(medians, state), state=state, ax=ax)
    assert 4 <= ax.get_xlim()[1] <= 6
    assert heights(ax) == [medians]


def test_a_late_wave_in_the_band_alone_stays_in_view(ax):
    late = pl.when(pl.col("step") == 90).then(4).otherwise("high").alias("high")
    vr.plot.epidemic_curve(curve_of([5] + [0] * 300).with_columns(late), ax=ax)
    assert 91 < ax.get_xlim()[1] < 100


@pytest.mark.parametrize(("state", "after"), [("new", 0), ("total", 2)])
def test_several_curves_are_named_and_end_together(ax, state, after):
    short = curve_of([1, 2], state).with_columns(share=0.384)
    curves = {"_$x^$": short, 7: curve_of([1, 2, 3, 4, 5], state)}
    vr.plot.epidemic_curve(curves, state=state, ax=ax).figure.canvas.draw()
    assert words(ax.get_legend().texts) == ["_$x^$\nthe largest 38% of the outbreaks", "7"]
    assert ax.lines[0].get_xydata().tolist() == [[1, 1], [2, 2], [3, after], [5, after]]
    assert ax.lines[0].get_color() != ax.lines[1].get_color()


def test_one_curve_says_its_share(ax):
    curve = vr.epidemic_curve(SURE, every=1, min_size=2)
    vr.plot.epidemic_curve(curve, ax=ax)
    assert curve["share"][0] == pytest.approx(0.5, abs=0.02)
    assert ax.get_title("left") == f"the largest {curve['share'][0]:.0%} of the outbreaks"


def test_each_group_has_a_row_of_its_own(ax):
    curve = vr.epidemic_curve(SURE, "a", every=1, by="ward")
    vr.plot.epidemic_curve(curve.rename({"ward": "^ward$"}), ax=ax)
    ax.figure.canvas.draw()
    assert heights(ax) == [[1, 0, 0], [0, 1, 0], [0, 1, 0]]
    assert words(ax.get_yticklabels()) == ["None", "y", "$x^$"]
    floors = [(line.get_transform() - ax.transData).transform((0, 0))[1] for line in ax.lines]
    assert floors[::-1] == pytest.approx(ax.get_yticks())
    assert min(np.diff(floors[::-1])) > 1
    assert ax.get_ylabel().endswith("from 0 to 1")


MANY = pl.concat(curve_of([1]).insert_column(1, pl.Series("g", [g])) for g in range(61))


@pytest.mark.parametrize(
    ("curve", "options", "message"),
    [
        (CURVE, {"state": "dead"}, "state must be one of"),
        (CURVE.filter(state="total"), {}, "no rows of the state 'new'"),
        (CURVE.drop("high"), {}, "result of epidemic_curve, but it has no column 'high'"),
        (pl.concat([curve_of([1]), curve_of([2])]), {}, "several rows for step 1"),
        ({"x": SURE}, {}, "curve 'x' must be the result of epidemic_curve, not Network"),
        ({}, {}, "holds no curve"),
        ({"x": CURVE, "y": MANY[:2]}, {}, "only some of the curves have groups"),
        (MANY, {}, "61 groups are too many"),
    ],
)
def test_refusals_of_a_curve(ax, curve, options, message):
    with pytest.raises(vr.InputError, match=message):
        vr.plot.epidemic_curve(curve, ax=ax, **options)


def marks(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    return [point for point in line.get_xydata().tolist() if not np.isnan(point[0])]


def links(ax):
    """The time of each infection, and the rows of its infector and its case."""
    return [(x, top, low) for (x, top), (_, low) in ax.collections[0].get_segments() if top != low]


def test_a_tree_shows_the_links_the_periods_and_the_onsets(ax):
    vr.plot.transmission_tree(CASES, ax=ax).figure.canvas.draw()
    assert words(ax.get_yticklabels()) == ["a", "c", "$b^$", "d", "_z"]
    assert links(ax) == [(3, 0, 1), (1, 0, 2), (4, 2, 3)]
    assert marks(ax, "starting case") == [[0, 0], [0, 4]]
    assert marks(ax, "onset of symptoms") == [[1, 0], [4.5, 1]]
    bars = [bar[:, 0].tolist() for bar in ax.collections[-1].get_segments()]
    assert bars == [[0, 4], [4, ax.get_xlim()[1]], [2, 5], [5, 6], [0, 2]]


@pytest.mark.parametrize(
    ("origin", "caption", "place"),
    [
        (0, "time", 3),
        (1_700_000_000, "time", 1_700_000_003),
        (timedelta(), "time in hours", 3),
        (datetime(2024, 3, 1), "time", date2num(datetime(2024, 3, 1, 3))),
    ],
)
def test_each_kind_of_time(ax, origin, caption, place):
    unit = 1 if isinstance(origin, int) else timedelta(hours=1)
    cases = CASES.with_columns((pl.col(name) * unit + origin).alias(name) for name in TIMES)
    vr.plot.transmission_tree(cases, ax=ax)
    assert ax.get_xlabel() == caption
    assert links(ax)[0][0] == pytest.approx(place, abs=1e-6)
    assert len(marks(ax, "onset of symptoms")) == 2
    assert len(x_labels(ax)) >= 2
    assert overprinted(ax, x_labels(ax)) == []


def test_times_with_a_zone_are_shown_in_it(ax):
    times = pl.Series([datetime(2024, 3, 1, 9), datetime(2024, 3, 1, 14)])
    log = EDGES[:2].with_columns(time=times.dt.replace_time_zone("Asia/Tokyo"))
    cases = vr.simulate_outbreaks(vr.Contacts(log, probability=1.0), "a", trials=1)
    vr.plot.transmission_tree(cases, ax=ax)
    assert ax.get_xlabel() == "time (Asia/Tokyo)"
    assert words(x_labels(ax))[0] == "09:00"


def test_one_case_that_never_recovers(ax):
    vr.plot.transmission_tree(CASES[1].with_columns(recovered=None), ax=ax)
    assert words(ax.get_legend().texts) == ["starting case", "infectious"]
    assert ax.get_xlim() == (-0.5, 0.5)


def test_a_chain_of_thousands_loses_its_names_and_bars(ax):
    chain = pl.DataFrame({"source": range(2999), "target": range(1, 3000)})
    cases = vr.simulate_outbreaks(vr.Network(chain, probability=1.0), [0], trials=1)
    vr.plot.transmission_tree(cases, ax=ax)
    assert links(ax) == [(k, k - 1, k) for k in range(1, 3000)]
    assert (ax.get_ylabel(), ax.get_yticklabels()) == ("3,000 cases", [])
    assert words(ax.get_legend().texts) == ["starting case", "infected"]


TWO = pl.concat([CASES[:1], CASES.with_columns(trial=pl.lit(4, pl.Int64))])


def test_a_trial_is_chosen(ax):
    assert words(vr.plot.transmission_tree(TWO, trial=0, ax=ax).get_yticklabels()) == ["a"]


@pytest.mark.parametrize(
    ("cases", "options", "message"),
    [
        (TWO, {}, "2 trials, and a tree shows one; the largest is trial=4, with 5 cases"),
        (TWO, {"trial": 1}, "but no trial 1"),
        (TWO, {"trial": "all"}, "trial must be"),
        (CURVE, {}, "outbreaks or trace, but it has no column 'trial'"),
        (CASES[1:], {}, "no chain of its cases leads to the infector 'a'"),
        (pl.concat([CASES, CASES]), {}, "node 'a' is a case twice"),
        (CASES.with_columns(infected=timedelta()), {}, "'infectious' does not hold Duration"),
    ],
)
def test_refusals_of_a_tree(ax, cases, options, message):
    with pytest.raises(vr.InputError, match=message):
        vr.plot.transmission_tree(cases, ax=ax, **options)


def test_a_starting_node_without_times_keeps_its_row():
    log = pl.DataFrame({"time": [1, 2], "from": ["a", "a"], "to": ["b", "c"]})
    for start, rows in [(["a", "c"], ["a", "b", "c"]), (["c"], ["c"])]:
        cases = vr.simulate_outbreaks(vr.Contacts(log, probability=1), start, trials=1)
        labels = vr.plot.transmission_tree(cases).get_yticklabels()
        assert [label.get_text() for label in labels] == rows


def test_policies_stand_at_their_absence_with_the_interval_of_what_they_prevent(ax):
    rows = [("none", 0, 0, 0, 0), ("$x^$", 4, 3, 5, 20), ("_late", -1, -2, 1, 700)]
    table = pl.DataFrame(rows, ["policy", "prevented", "low", "high", "absence"], orient="row")
    vr.plot.policies(table, ax=ax).figure.canvas.draw()
    assert [line.get_xydata().tolist() for line in ax.lines[1:]] == [[[r[4], r[1]]] for r in rows]
    bars = [bar.get_segments()[0].tolist() for bar in ax.collections]
    assert bars == [[[x, low], [x, high]] for _, _, low, high, x in rows]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == table["policy"].to_list()
    with pytest.raises(vr.InputError, match=r"reacts to cases, but it has no column 'absence'"):
        vr.plot.policies(table.drop("absence"), ax=ax)
