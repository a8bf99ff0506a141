import math
from datetime import date

import numpy as np
import polars as pl
import pytest

import virality as vr
from drawing import holds, overprinted, sweep_table, tau_table, threshold_table, words, x_labels
from oracles import random_network

BOTH = pytest.mark.parametrize(
    ("plot", "table"), [(vr.plot.sweep, sweep_table), (vr.plot.tau_curve, tau_table)]
)


def legend(ax):
    return words(ax.get_legend().get_texts())


def vertical_lines(ax):
    """Where on the x axis the rendered vertical lines stand."""
    ax.figure.canvas.draw()
    drawn = (line.get_transform().transform(line.get_xydata()) for line in ax.lines)
    feet = [ends[0] for ends in drawn if len(ends) == 2 and ends[0, 0] == ends[1, 0]]
    return sorted(ax.transData.inverted().transform(foot)[0] for foot in feet)


@pytest.mark.parametrize("parameter", ["beta", "rate"])
def test_the_strongest_nodes_and_the_mean_of_all(parameter, ax):
    vr.plot.sweep(sweep_table([2, 0, 1, 1], parameter=parameter), ax=ax)
    assert legend(ax)[:6] == [*"gfedc", "mean of 7 nodes"]
    assert ax.lines[0].get_xydata().tolist() == [[0, 0], [1, 7], [2, 14]]
    assert ax.lines[5].get_xydata().tolist() == [[0, 0], [1, 4], [2, 8]]
    band = {tuple(corner) for corner in ax.collections[0].get_paths()[0].vertices}
    assert band == {(x, 7 * x * end) for x in (0, 1, 2) for end in (0.9, 1.2)}
    assert ("hazard" in ax.get_xlabel()) == (parameter == "rate")


def test_noise_where_all_nodes_are_alike_does_not_choose_the_strongest(ax):
    table = sweep_table([1, 2], "ab").with_columns(spread=pl.Series([2.0, 1, 900, 905]))
    assert legend(vr.plot.sweep(table, top=1, ax=ax))[0] == "a"


@pytest.mark.parametrize(
    ("nodes", "named"),
    [
        (["c", "a", "c"], "ca"),
        ("b", "b"),
        ([], ""),
        (pl.DataFrame({"node": ["d"]}), "d"),
        (pl.col("node") < "c", "ab"),
    ],
)
def test_named_nodes_leave_the_mean_as_it_is(nodes, named, ax):
    *lines, mean = vr.plot.sweep(sweep_table([1, 2]), nodes=nodes, ax=ax).lines
    assert [line.get_label() for line in lines] == list(named)
    assert mean.get_ydata().tolist() == [4, 8]


@pytest.mark.parametrize(
    ("labels", "dtype", "shown"),
    [
        (["_a", "$^$"], pl.String, ["_a", "$^$"]),
        (["a", "b"], pl.Categorical, ["a", "b"]),
        (["a", "b"], pl.Enum(["b", "a"]), ["a", "b"]),
        ([1, 2], pl.UInt8, ["node 1", "node 2"]),
        ([date(2020, 1, 1), date(2020, 1, 2)], pl.Date, ["2020-01-01", "2020-01-02"]),
    ],
)
@pytest.mark.parametrize("named", [False, True])
def test_labels_of_any_type_stay_text(labels, dtype, shown, named, ax):
    table = sweep_table(nodes=labels[::-1]).cast({"node": dtype})
    vr.plot.sweep(table, nodes=labels if named else None, ax=ax).figure.canvas.draw()
    assert legend(ax)[:2] == shown
    assert ax.lines[0].get_ydata().tolist() == [1, 2, 3, 4]


@BOTH
@pytest.mark.parametrize(
    ("values", "scale"),
    [
        (np.linspace(0, 1, 21), "linear"),
        (np.linspace(0.001, 0.002, 5), "linear"),
        ([1], "linear"),
        ([0], "linear"),
        (np.geomspace(100, 0.001, 11), "log"),
        ([0, *np.geomspace(0.01, 10, 7)], "symlog"),
    ],
)
def test_the_scale_follows_the_spacing(plot, table, values, scale, ax):
    labels = x_labels(plot(table(values), ax=ax))
    assert ax.get_xscale() == scale
    assert ax.get_xlim()[0] < min(values) <= max(values) < ax.get_xlim()[1]
    assert len(labels) >= 3
    assert overprinted(ax, labels) == []


@BOTH
def test_a_number_is_one_labelled_line(plot, table, ax):
    plot(table(), threshold=1.2345, ax=ax)
    assert vertical_lines(ax) == pytest.approx([1.2345])
    assert words(ax.texts) == ["threshold 1.23"]


@BOTH
@pytest.mark.parametrize("values", [[0.5, 1, 1.5, 2], [0, 0.02, 0.2, 0.6, 2]])
@pytest.mark.parametrize(
    "betas", [(1, 1, 1.001, 0.999), (0.5, 2, 0.51, 1.99), (1.97, 1.98, 1.99, 2), (0.5, 1, 1.3, 2)]
)
def test_labels_of_thresholds_cover_neither_each_other_nor_the_data(plot, table, values, betas, ax):
    plot(table(values), threshold=threshold_table(*betas), ax=ax)
    assert vertical_lines(ax) == pytest.approx(sorted(betas))
    assert len(ax.texts) == 4
    assert overprinted(ax, ax.texts) == []
    assert all(holds(ax.bbox, text) for text in ax.texts)
    highest = ax.lines[0].get_window_extent().y1
    assert all(text.get_window_extent().y0 > highest for text in ax.texts)


@BOTH
def test_a_threshold_outside_the_sweep_is_named_but_does_not_stretch_it(plot, table, ax):
    plot(table(), threshold=threshold_table(0.01, 1500, math.inf, None), ax=ax)
    assert vertical_lines(ax) == []
    assert words(ax.texts) == [
        "← spectral threshold 0.01",
        "non-backtracking threshold 1,500 →",
        "degree threshold ∞ →",
    ]
    assert overprinted(ax, ax.texts) == []
    assert ax.get_xlim() == pytest.approx((0.5, 2), abs=0.1)


def test_the_spread_can_go_on_a_logarithmic_axis_afterwards(ax):
    vr.plot.sweep(sweep_table([0.01, 1, 2]), threshold=1, ax=ax).set_yscale("log")
    assert 0 < ax.get_ylim()[0] < 0.04


def test_the_rows_of_compare_make_a_line_for_each_measure(ax):
    net = random_network(30, 90, 0.1, 0.3)
    parts = [vr.compare(net.scaled(b), trials=200).with_columns(beta=b) for b in (1.0, 0.5)]
    vr.plot.tau_curve(pl.concat(parts), column="overlap", threshold=0.7, ax=ax)
    assert legend(ax) == [*parts[0]["measure"], "epidemic threshold"]
    for line, late, early in zip(ax.lines, *(part["overlap"] for part in parts), strict=False):
        assert line.get_xydata().tolist() == [[0.5, early], [1, late]]
    assert max(ax.get_yticks()) <= 1 + 1e-9


def test_fourteen_measures_differ_without_colour(ax):
    vr.plot.tau_curve(tau_table(measures="abcdefghijklmn"), ax=ax).figure.canvas.draw()
    looks = {(line.get_marker(), line.get_markerfacecolor() == "white") for line in ax.lines}
    assert len(looks) == 14
    assert holds(ax.figure.bbox, ax.get_legend())
    assert not ax.get_legend().get_window_extent().overlaps(ax.bbox)


def test_a_null_is_a_gap_and_a_measure_of_nulls_is_left_out(ax):
    table = tau_table().with_columns(tau_all=pl.Series([None, 0.5, None, None, None, 0.25]))
    (line,) = vr.plot.tau_curve(table, ax=ax).lines
    assert legend(ax) == ["pagerank"]
    np.testing.assert_array_equal(line.get_ydata(), [0.5, np.nan, 0.25])


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (tau_table(), {}, "result of sweep, but it has no column 'node'"),
        (sweep_table().drop("beta"), {}, "result of sweep, but it has no column 'beta' or 'rate'"),
        (sweep_table([1, math.inf]), {}, "result of sweep, but 'beta' is inf"),
        (sweep_table().with_columns(beta=1), {}, "several rows for beta 1 and node"),
        (sweep_table(), {"nodes": ["z"]}, "'z', which is not a node of the table"),
        (sweep_table(), {"nodes": [1]}, "labels of the table's type, String"),
        (sweep_table(), {"nodes": pl.col("role") == 1}, "expression in nodes= failed"),
        (sweep_table(nodes=range(20)), {"nodes": range(15)}, "only 14 lines"),
        (sweep_table(), {"threshold": "spectral"}, "a number or the result of epidemic_threshold"),
        (sweep_table(), {"threshold": -1}, "threshold must be a number in"),
        (sweep_table(), {"threshold": tau_table()}, "result of epidemic_threshold, but"),
        (sweep_table(parameter="rate"), {"threshold": threshold_table(1, 1, 1, 1)}, "over rate"),
    ],
)
def test_sweep_refuses_before_it_draws(table, options, message, ax):
    with pytest.raises(vr.InputError, match=message):
        vr.plot.sweep(table, **options, ax=ax)
    assert not ax.lines


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (tau_table().drop("beta"), {}, "compare with a list in beta=, but it has no column 'beta'"),
        (sweep_table(), {}, "result of compare.*no column 'measure'"),
        (tau_table(), {"column": "tau"}, "one of 'tau_all', 'tau_top'"),
        (tau_table().with_columns(tau_all=None), {}, "null in every row"),
    ],
)
def test_tau_curve_refuses_before_it_draws(table, options, message, ax):
    with pytest.raises(vr.InputError, match=message):
        vr.plot.tau_curve(table, **options, ax=ax)
    assert not ax.lines
