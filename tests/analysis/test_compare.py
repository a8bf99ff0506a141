from itertools import combinations

import numpy as np
import polars as pl
import pytest

import virality as vr

ROWS = "out_strength k_core pagerank diffusion_degree viral_tol viral_steps_2 viral_steps_3"
ROWS = [*ROWS.split(), "viral_limit"]

# Node i has the true spread i / 10: its one edge leads to node 0.
STAR = pl.DataFrame({"source": range(1, 10), "target": 0, "p": np.arange(1, 10) / 10})
TRUTH = pl.DataFrame({"node": range(10), "spread": np.arange(10) / 10})


def own(scores, name="score", **options):
    frame = (
        scores
        if not isinstance(scores, list)
        else TRUTH.select("node", **{name: pl.Series(scores)})
    )
    return vr.compare(STAR, truth=TRUTH, measures={"own": frame}, **options).row(-1, named=True)


def tau_b(x, y):
    signs = np.array(
        [np.sign([a - c, b - d]) for (a, b), (c, d) in combinations(zip(x, y, strict=True), 2)]
    )
    return signs.prod(axis=1).sum() / np.sqrt(np.abs(signs).sum(axis=0).prod())


def test_table_one_of_the_paper(congress, expected):
    table = vr.compare(congress, truth=expected.select("node", spread="icm_spread"))
    simulated = vr.compare(congress)
    for column in ("tau_top", "tau_all"):
        assert (simulated[column] - table[column]).abs().max() < 0.005
    assert table.columns == [
        "measure", "tau_top", "tau_all", "overlap", "imprecision", "mean_relative_error", "seconds",
    ]  # fmt: skip
    assert table["measure"].to_list() == ROWS
    tau_top = [0.880, 0.227, 0.417, 0.967, 0.993, 0.963, 0.996, 0.996]
    tau_all = [0.949, 0.672, 0.515, 0.989, 0.992, 0.990, 0.998, 0.999]
    errors = [0.025, 0.017, 0.029, 0.0041, 0.0019]
    assert table["tau_top"].to_list() == pytest.approx(tau_top, abs=0.001)
    assert table["tau_all"].to_list() == pytest.approx(tau_all, abs=0.001)
    assert table["mean_relative_error"][:3].is_null().all()
    assert table["mean_relative_error"][3:].to_list() == pytest.approx(errors, rel=0.03)


def test_without_a_truth_it_simulates():
    table = vr.compare(STAR, top=0.5)
    assert table.filter(measure="viral_limit").select("tau_top", "overlap").row(0) == pytest.approx(
        (1, 1)
    )
    assert table["mean_relative_error"].max() < 0.03
    assert table.drop("seconds").equals(vr.compare(STAR, top=0.5).drop("seconds"))


def test_each_figure_by_its_definition():
    scores = [0, 1, 1, 2, 9, 3, 3, 8, 4, 7]
    row = own(scores, top=0.39)
    assert row["tau_all"] == pytest.approx(tau_b(scores, range(10)))
    assert row["tau_top"] == pytest.approx(tau_b([8, 4, 7], [7, 8, 9]))
    assert row["overlap"] == pytest.approx(2 / 3)
    assert row["imprecision"] == pytest.approx(1 - (4 + 7 + 9) / (7 + 8 + 9))
    assert row["mean_relative_error"] is None
    assert row["seconds"] is None


def test_the_relative_error_leaves_out_nodes_without_spread():
    row = own([5.0, *(1.25 * TRUTH["spread"][1:])], name="spread")
    assert row["mean_relative_error"] == pytest.approx(0.25)


def test_equal_scores_have_no_tau_and_go_by_label():
    row = own([1] * 10, top=0.2)
    assert (row["tau_top"], row["tau_all"], row["overlap"]) == (None, None, 0)
    assert row["imprecision"] == pytest.approx(1 - 1 / 17)


def test_a_network_without_spread_has_null_figures():
    table = vr.compare(vr.Network(STAR.clear(), nodes=[1, 2]))
    assert table.select("tau_all", "imprecision", "mean_relative_error").unique().rows() == [
        (None, None, None)
    ]


@pytest.mark.parametrize(
    "form",
    [
        TRUTH.reverse(),
        TRUTH.reverse().lazy(),
        TRUTH.reverse().to_pandas(),
        TRUTH.reverse().cast({"node": pl.String}),
        TRUTH.reverse().cast({"node": pl.Float64}),
        vr.exact_spread,
        vr.simulate_spread,
    ],
)
def test_measures_are_joined_by_label(form):
    assert own(form)["tau_all"] == pytest.approx(1)


def test_nodes_restrict_the_comparison():
    row = own(pl.DataFrame({"node": [2, 5, 7], "x": [3, 2, 1]}), nodes=[7, 2, 5, 2])
    assert row["tau_all"] == pytest.approx(-1)


def test_it_does_not_warn_of_the_error_that_it_reports():
    table = vr.compare(vr.datasets.erdos_renyi(30, 0.5, 0.1), trials=500)
    assert table["mean_relative_error"][-1] > 0.3


def test_labels_outside_the_network_draw_a_warning():
    with pytest.warns(vr.InputWarning, match="10 in the measure 'own' is not a node"):
        own(pl.DataFrame({"node": range(11), "x": range(11)}))


@pytest.mark.parametrize(
    ("scores", "message"),
    [
        (TRUTH.head(9), "node 9 is missing from the measure 'own'"),
        (pl.concat([TRUTH, TRUTH[3]]), "node 3 is listed twice"),
        ([0.0] * 9 + [np.nan], "score of node 9 .* is nan"),
        ([None] + [0.0] * 9, "score of node 0 .* is missing"),
        (["1"] * 9 + ["high"], "score of node 9 .* is 'high'"),
        (TRUTH.rename({"node": "id"}), "column named 'node'"),
        (TRUTH.select("node", a=1, b=2), "one column beside 'node'"),
        (lambda net: [1, 2], "not list"),
    ],
)
def test_faulty_scores_are_refused(scores, message):
    with pytest.raises(vr.InputError, match=message):
        own(scores)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"top": 10}, r"top must be a number in \(0, 1\]"),
        ({"measures": {"k_core": TRUTH}}, "built-in"),
        ({"measures": [TRUTH]}, "dict of names"),
        ({"truth": TRUTH[1:]}, "node 0 is missing from the truth"),
        ({"truth": TRUTH.with_columns(-pl.col("spread"))}, "node 1 is -0.1"),
        ({"truth": TRUTH, "trials": 5}, "give one of the two"),
        ({"nodes": []}, "no node"),
    ],
)
def test_faulty_options_are_refused(options, message):
    with pytest.raises(vr.InputError, match=message):
        vr.compare(STAR, **options)
