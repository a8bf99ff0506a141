import sys
from io import BytesIO

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
import pytest

import virality as vr
from drawing import overprinted, sweep_table, tau_table, words, x_labels
from oracles import random_network

CHAIN = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.25]})
SWEEP = pl.DataFrame({"leading_eigenvalue": [0.1, 0.9], "mean_relative_error": [0.01, 0.3]})
PLOTS = [
    (vr.plot.against_simulation, [CHAIN]),
    (vr.plot.probability_histogram, [CHAIN]),
    (vr.plot.error_against_eigenvalue, [SWEEP]),
    (vr.plot.cascade, [CHAIN, ["a"]]),
    (vr.plot.ranking, [vr.rank(CHAIN)]),
    (vr.plot.sweep, [sweep_table()]),
    (vr.plot.tau_curve, [tau_table()]),
    (vr.plot.epidemic_curve, [vr.epidemic_curve(CHAIN, every=1)]),
    (vr.plot.transmission_tree, [vr.simulate_outbreaks(CHAIN, trials=1)]),
]


def render(ax):
    ax.figure.savefig(BytesIO(), format="png", dpi=30)


@pytest.mark.parametrize(("plot", "arguments"), PLOTS)
def test_each_plot_draws_on_the_given_axes_or_on_new_ones(plot, arguments, ax):
    plt.switch_backend("agg")
    assert plot(*arguments, ax=ax) is ax
    assert not plt.get_fignums()
    render(ax)
    assert plot(*arguments).get_xlabel() == ax.get_xlabel() != ""
    plt.close("all")
    with pytest.raises(vr.InputError, match="one matplotlib Axes"):
        plot(*arguments, ax=ax.figure)


@pytest.mark.parametrize(("plot", "arguments"), PLOTS)
def test_a_missing_extra_gives_the_pip_command(plot, arguments, monkeypatch):
    for module in ("matplotlib", "matplotlib.pyplot", "matplotlib.ticker"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(vr.ViralityError, match=r"virality\[plot\]"):
        plot(*arguments)


def test_points_and_bars_are_matched_by_label(ax):
    truth = vr.simulate_spread(CHAIN, method="plain")
    measure = vr.out_strength(CHAIN).reverse()
    vr.plot.against_simulation(CHAIN, measure=measure, truth=truth.reverse(), labels=1, ax=ax)
    bars, points = ax.lines
    assert points.get_xdata().tolist() == truth["spread"].to_list()
    assert points.get_ydata().tolist() == [0.5, 0.25, 0]
    np.testing.assert_array_equal(bars.get_xdata().reshape(3, 3)[:, :2], truth["low", "high"])
    assert [text.get_text() for text in ax.texts] == ["a"]


def test_labels_stay_text(ax):
    edges = pl.DataFrame({"source": [r"$\nonsense{$"], "target": ["\x1b[2J"], "p": [0.5]})
    measure = vr.out_strength(edges).rename({"out_strength": "$^$"})
    render(vr.plot.against_simulation(edges, measure=measure, ax=ax))
    assert [text.get_text() for text in ax.texts] == [r"$\nonsense{$", r"\x1b[2J"]


def test_the_fit_follows_the_bars_of_a_lognormal(ax):
    edges = pl.DataFrame({"source": range(1, 20_001), "target": 0})
    net = vr.Network(edges, probability=vr.probability.lognormal(0.5, 0.01))
    vr.plot.probability_histogram(net, bins=30, ax=ax)
    counts, borders, _ = ax.patches[0].get_data()
    fit = np.interp(np.sqrt(borders[1:] * borders[:-1]), *ax.lines[0].get_data())
    assert counts.sum() == 20_000
    assert np.abs(counts - fit).max() < 0.06 * counts.max()


def test_equal_probabilities_have_no_fit_and_none_are_refused(ax):
    render(vr.plot.probability_histogram(vr.Network(CHAIN, probability=0.1), ax=ax))
    assert not ax.lines
    with pytest.raises(vr.InputError, match="no edge"):
        vr.plot.probability_histogram(CHAIN.clear(), ax=ax)


def star(probabilities):
    sources = range(1, len(probabilities) + 1)
    return pl.DataFrame({"source": sources, "target": 0, "p": probabilities})


@pytest.mark.parametrize("inches", [3.4, 6.4])
@pytest.mark.parametrize(
    "ends",
    [
        (0.01, 0.05),
        (0.02, 0.09),
        (0.1, 0.1001),
        (2e-6, 9e-6),
        (5e-4, 0.13),
        (0.5, 1),
        (1e-30, 1),
        (0.015, 0.28),
        (1.9e-5, 9.2e-5),
        (2.66e-4, 2.75e-4),
    ],
)
def test_the_ticks_of_probabilities_keep_apart_and_tell_the_truth(ends, inches, ax):
    ax.figure.set_figwidth(inches)
    labels = x_labels(vr.plot.probability_histogram(star(np.geomspace(*ends, 50)), ax=ax))
    assert len(labels) >= 2
    assert overprinted(ax, labels) == []
    for label in labels:
        number = label.get_text().removeprefix(r"$\mathdefault{").strip("$}")
        number = number.replace("10^{", "1e").replace("−", "-")
        assert float(number) == pytest.approx(label.get_position()[0], rel=1e-9, abs=0)


@pytest.mark.parametrize("p", [0.037, 1.0])
def test_one_probability_is_one_bar_over_its_value(p, ax):
    vr.plot.probability_histogram(vr.Network(star([p] * 9), probability="p"), ax=ax)
    counts, borders, _ = ax.patches[0].get_data()
    assert counts.tolist() == [9]
    assert np.sqrt(borders.prod()) == pytest.approx(p)
    assert words(x_labels(ax)) == [f"{p:g}"]


@pytest.mark.parametrize("count", [5000, 50_000])
def test_many_points_stay_visible_in_a_small_file(count, ax):
    spread = np.random.default_rng(0).lognormal(size=count)
    truth = pl.DataFrame(
        {"node": range(count), "spread": spread, "low": 0.9 * spread, "high": 1.1 * spread}
    )
    net = star([0.1] * (count - 1))
    vr.plot.against_simulation(net, measure=truth["node", "spread"], truth=truth, labels=0, ax=ax)
    assert len(ax.lines[1].get_xdata()) == count
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1].astype(int)
    x, y = ax.transData.transform((spread.max(), spread.max())).astype(int)
    around = pixels[y - 4 : y + 5, x - 4 : x + 5]
    assert (around[..., 2] - around[..., 0] > 80).sum() >= 12
    for kind in ("svg", "pdf"):
        ax.figure.savefig(file := BytesIO(), format=kind)
        assert file.tell() < 100_000


def test_rows_of_diagnose_make_a_sweep(ax):
    net = vr.datasets.erdos_renyi(20, 0.3, 0.2)
    sweep = pl.concat(vr.diagnose(net.scaled(beta)) for beta in (0.2, 1))
    points = vr.plot.error_against_eigenvalue(sweep, ax=ax).lines[0].get_xydata()
    np.testing.assert_array_equal(points, sweep["leading_eigenvalue", "sampled_error"])
    with pytest.raises(vr.InputError, match="leading_eigenvalue"):
        vr.plot.error_against_eigenvalue(CHAIN, ax=ax)


@pytest.mark.parametrize(("start", "new"), [("a", [0.5, 0.125]), ("c", [0])])
def test_a_cascade_shows_each_step_and_the_total(start, new, ax):
    render(vr.plot.cascade(CHAIN, [start], method="viral", ax=ax))
    assert ax.patches[0].get_data().values.tolist() == new
    assert ax.lines[0].get_ydata().tolist() == [0, *np.cumsum(new)]


@pytest.mark.parametrize("value", [None, "worth"])
def test_outbreak_sizes_shows_the_whole_distribution(value):
    net = random_network(300, 900, 0.3, 0.6)
    sizes, ax = vr.outbreak_sizes(net, value=value), vr.plot.outbreak_sizes(net, value=value)
    heights = ax.patches[0].get_data().values
    assert heights.sum() == pytest.approx(1)
    assert len(heights) <= 80 < len(sizes)
    at_least, mean = ax.lines
    assert at_least.get_ydata().tolist() == sizes["at_least"].to_list()
    assert mean.get_xdata()[0] == pytest.approx(vr.joint_spread(net, value=value)["spread"].item())
