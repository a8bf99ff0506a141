from datetime import date

import numpy as np
import polars as pl
import pytest

import virality as vr
from drawing import holds, overprinted, sweep_table, words, x_labels
from oracles import random_network

UNCERTAIN = pl.DataFrame(
    [
        (1, "a", 3.0, 2.0, 4.5, 1, 1, 1.0),
        (2, "b", 2.0, 1.0, 2.5, 1, 3, 0.996),
        (3, "c", 1.0, 1.1, 1.5, 2, 12_345, 0.5),
        (4, "d", 0.5, 0.0, 1.0, 3, 4, 0.004),
    ],
    ["rank", "node", "spread", "low", "high", "rank_low", "rank_high", "chance_top"],
    orient="row",
)


def intervals(ax):
    return np.array(ax.collections[0].get_segments())


def test_each_row_has_its_dot_interval_ranks_and_chance(ax):
    vr.plot.ranking(UNCERTAIN.reverse(), ax=ax)
    assert words(ax.get_yticklabels()) == ["a", "b", "c", "d"]
    assert ax.yaxis_inverted()
    assert ax.lines[0].get_xydata().tolist() == [[3, 0], [2, 1], [1, 2], [0.5, 3]]
    np.testing.assert_array_equal(intervals(ax)[:, :, 0], UNCERTAIN["low", "high"])
    assert intervals(ax)[:, 0, 1].tolist() == ax.get_yticks().tolist() == [0, 1, 2, 3]
    assert words(ax.texts[1:5]) == ["1", "1–3", "2–12,345", "3–4"]
    assert words(ax.texts[6:]) == ["100%", ">99%", "50%", "<1%"]
    assert [text.xy[1] for text in ax.texts[6:]] == [0, 1, 2, 3]
    assert "uncertain probabilities" in ax.get_xlabel()


def test_a_simulation_is_sorted_and_its_interval_is_called_noise(ax):
    table = vr.simulate_spread(random_network(40, 120, 0.1, 0.3), trials=300)
    first = table.sort("spread", "node", descending=[True, False]).head(20)
    vr.plot.ranking(table, ax=ax)
    assert words(ax.get_yticklabels()) == first["node"].cast(pl.String).to_list()
    np.testing.assert_array_equal(intervals(ax)[:, :, 0], first["low", "high"])
    assert "noise of the simulation only" in ax.get_xlabel()
    assert not ax.texts


def test_scores_have_no_interval_and_an_attribute_is_no_score(ax):
    table = vr.rank(random_network(40, 120, 0.1, 0.3), by="pagerank").with_columns(spread=7)
    vr.plot.ranking(table, top=3, ax=ax)
    assert ax.lines[0].get_xdata().tolist() == table["score"][:3].to_list()
    assert not ax.collections
    assert ax.get_xlabel() == "score"


@pytest.mark.parametrize("top", [1, 20, 40])
def test_no_text_is_overprinted_or_cut_off(top, ax):
    nodes = [rf"$\nonsense{{$ {'long ' * 30}{number}" for number in range(40)]
    table = pl.concat([UNCERTAIN] * 10).with_columns(rank=pl.int_range(40), node=pl.Series(nodes))
    vr.plot.ranking(table, top=top, ax=ax)
    texts = [*x_labels(ax), *ax.get_yticklabels(), *ax.texts]
    assert len(set(words(ax.get_yticklabels()))) == top
    assert overprinted(ax, texts) == []
    assert all(holds(ax.figure.bbox, text) for text in texts)


@pytest.mark.parametrize("label", [7, 2.5, True, date(2020, 1, 2), b"x"])
def test_a_label_of_any_type(label, ax):
    vr.plot.ranking(pl.DataFrame({"node": [label], "spread": 0.0}), ax=ax)
    assert words(ax.get_yticklabels()) == [str(label)]
    assert x_labels(ax)


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ([1, 2], "not list"),
        (UNCERTAIN.clear(), "no rows"),
        (UNCERTAIN.drop("spread"), "no column 'score' or 'spread'"),
        (UNCERTAIN.with_columns(low=pl.lit("x")), "'low' holds String"),
        (UNCERTAIN.with_columns(node=None), "'node' is missing"),
        (sweep_table(), "several rows for node 'a'"),
    ],
)
def test_another_table_is_refused(table, fault, ax):
    with pytest.raises(vr.InputError, match=f"rank_uncertainty, rank or simulate_spread.*{fault}"):
        vr.plot.ranking(table, ax=ax)


def test_too_many_nodes_are_refused(ax):
    with pytest.raises(vr.InputError, match="top=200"):
        vr.plot.ranking(pl.DataFrame({"node": range(300), "spread": 1.0}), top=250, ax=ax)
