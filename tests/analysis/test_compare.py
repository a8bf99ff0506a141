import logging
from itertools import combinations, product

import networkx as nx
import numpy as np
import polars as pl
import pytest
from hypothesis import given, strategies as st

import virality as vr
from calls import CENTRALITIES
from model_oracles import contacts
from oracles import network, random_network, unwarned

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


def test_equal_scores_have_no_tau_and_do_as_well_as_chance():
    row = own([1] * 10, top=0.2)
    assert (row["tau_top"], row["tau_all"], row["overlap"]) == (None, None, 0.2)
    assert row["imprecision"] == pytest.approx(1 - 9 / 17)


def possible_tops(values, count):
    tops = map(list, combinations(range(len(values)), count))
    return [top for top in tops if sorted(values[top]) == sorted(values)[-count:]]


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=8), st.data())
def test_ties_are_averaged_over_every_way_to_break_them(pairs, data):
    scores, truth = np.array(pairs, float).T
    count = data.draw(st.integers(1, len(pairs)))
    given = {"truth": dict(enumerate(truth)), "measures": {"x": dict(enumerate(scores))}}
    table = vr.compare(network(len(pairs), {}), builtin=[], top=count / len(pairs), **given)
    found = table.row(0, named=True)
    tops = list(product(possible_tops(truth, count), possible_tops(scores, count)))
    assert found["overlap"] == pytest.approx(np.mean([np.isin(m, t).mean() for t, m in tops]))
    if truth.any():
        lost = [1 - truth[m].sum() / truth[t].sum() for t, m in tops]
        assert found["imprecision"] == pytest.approx(np.mean(lost))
    both = [pair for top in possible_tops(truth, count) for pair in combinations(top, 2)]
    x, y = (np.sign([values[i] - values[j] for i, j in both]) for values in (scores, truth))
    tau = pytest.approx(x @ y / np.sqrt((x @ x) * (y @ y))) if x.any() and y.any() else None
    assert found["tau_top"] == tau


def test_rounding_does_not_break_a_tie_at_the_cut():
    assert own([0.1 + 0.2, *[0.0] * 8, 0.3])["overlap"] == 0.5


def test_infinite_scores_can_tie():
    assert own([np.inf, -np.inf, *[0.0] * 7, np.inf])["overlap"] == 0.5


def test_renaming_the_nodes_changes_no_figure():
    graph, tables = nx.barabasi_albert_graph(200, 2, seed=0), []
    for seed in range(3):
        names = dict(enumerate(np.random.default_rng(seed).permutation(200).tolist()))
        renamed = nx.relabel_nodes(graph, names)
        net = vr.Network.from_networkx(renamed, probability=0.1)
        table = vr.compare(net, truth=nx.triangles(renamed), builtin=CENTRALITIES)
        tables.append(table.drop("seconds"))
    assert tables[0].equals(tables[1])
    assert tables[0].equals(tables[2])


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
        dict(TRUTH.reverse().rows()),
        {np.int64(node): np.float32(spread) for node, spread in TRUTH.rows()},
        {node: spread or 0 for node, spread in TRUTH.rows()},
        lambda net: dict(TRUTH.rows()),
        vr.exact_spread,
        vr.simulate_spread,
    ],
)
def test_measures_are_joined_by_label(form):
    assert own(form)["tau_all"] == pytest.approx(1)


@pytest.mark.parametrize("graph", [nx.les_miserables_graph(), nx.karate_club_graph()])
def test_networkx_scores_serve_as_they_are(graph):
    nx.set_node_attributes(graph, nx.core_number(graph), "core")
    table = vr.compare(
        vr.Network.from_networkx(graph, probability=0.1),
        truth=nx.pagerank(graph),
        builtin=["degree", "k_shell"],
        measures={"view": graph.degree, "attribute": graph.nodes(data="core")},
    ).drop("measure", "seconds")
    assert table[:2].equals(table[2:])


def test_builtin_chooses_the_rows_and_only_those_run(computed):
    everything = vr.compare(STAR, truth=TRUTH).drop("seconds")
    computed.clear()
    table = vr.compare(STAR, truth=TRUTH, builtin=["katz", "pagerank"], measures={"x": TRUTH})
    assert table["measure"].to_list() == ["katz", "pagerank", "x"]
    assert not computed
    assert table.drop("seconds")[1].equals(everything.filter(measure="pagerank"))
    alone = vr.compare(STAR, truth=TRUTH, builtin=[], measures={"x": TRUTH})
    assert alone["measure"].to_list() == ["x"]


def test_an_own_measure_may_have_the_name_of_a_centrality_that_does_not_run():
    table = vr.compare(STAR, truth=TRUTH, measures={"degree": TRUTH})
    assert table["measure"].to_list() == [*ROWS, "degree"]


def test_k_core_is_told_from_the_k_shell(caplog):
    with caplog.at_level(logging.INFO, "virality"):
        vr.compare(STAR, truth=TRUTH, builtin="k_shell")
        assert not caplog.messages
        vr.compare(STAR, truth=TRUTH)
    assert 'not the k-shell; for k_shell, use compare with builtin="k_shell"' in caplog.text


RANDOM = random_network(40, 120, 0.05, 0.4)


@pytest.mark.parametrize(
    "net",
    [
        RANDOM,
        network(40, {(u, v): p for u, v, p in RANDOM.edges.rows() if u < v}),
        contacts(40, [(t, u, v, p) for u, v, p in RANDOM.edges.rows() for t in range(1 + u % 5)]),
    ],
    ids=["cyclic", "acyclic", "contacts"],
)
def test_each_beta_gives_the_rows_of_the_scaled_network(net):
    betas, measures = (
        [0.5, 0, 1.5],
        {"frame": net.nodes.select("node", x="node"), "f": vr.out_strength},
    )
    options = {"builtin": [*ROWS, *CENTRALITIES], "measures": measures, "trials": 300, "seed": 4}
    with unwarned():
        table = vr.compare(net, beta=np.array(betas), top=0.3, **options)
        apart = pl.concat(vr.compare(net.scaled(beta), top=0.3, **options) for beta in betas)
    assert table.columns == ["beta", *apart.columns]
    assert table["beta"].to_list() == np.repeat(betas, 16).tolist()
    assert table.drop("beta", "seconds").equals(apart.drop("seconds"))


def test_what_cannot_depend_on_beta_is_timed_once():
    once = ["k_core", "pagerank", *CENTRALITIES]
    table = vr.compare(RANDOM, builtin=[*once, "out_strength"], beta=(1, 1.5, 0.5), trials=50)
    repeated = table.filter(pl.col("seconds").n_unique().over("measure") == 1)
    assert set(repeated["measure"]) == set(once)


def test_one_beta_adds_the_column_too():
    table = vr.compare(STAR, builtin="degree", beta=1, trials=50)
    assert table["beta", "measure"].rows() == [(1.0, "degree")]
    assert table.schema["beta"] == pl.Float64


def test_all_betas_are_checked_before_any_simulation(computed):
    with pytest.raises(vr.InputError, match=r"beta=2\.0 takes the probability"):
        vr.compare(STAR, beta=[0.5, 2, 1])
    with pytest.raises(vr.InputError, match="add up"):
        vr.compare(STAR, beta=[0.1, 1], model=vr.models.LinearThreshold())
    assert not computed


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
        ({}, "node 0 is missing"),
        (dict.fromkeys(range(10)), "score of node 0 .* is missing"),
        ({node: [node] for node in range(10)}, "not numbers"),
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
        ({"builtin": []}, "no measure to compare"),
        ({"builtin": ["closeness"]}, "builtin must be among 'out_strength'.*not 'closeness'"),
        ({"builtin": ["katz", "katz"]}, "lists 'katz' twice"),
        ({"builtin": ["degree"], "measures": {"degree": TRUTH}}, "'degree' is a built-in row"),
        ({"beta": []}, "beta must be a number or a list of numbers"),
        ({"beta": [0.5, -1]}, "beta must be a number in .*not -1"),
        ({"beta": [0.5, np.nan]}, "beta must be a number in .*not nan"),
        ({"beta": "0.5"}, "beta must be a number"),
        ({"beta": [0.5], "truth": TRUTH}, "beta= sets the simulation that truth= replaces"),
    ],
)
def test_faulty_options_are_refused(options, message):
    with pytest.raises(vr.InputError, match=message):
        vr.compare(STAR, **options)


def test_rounding_breaks_no_tie_of_symmetric_nodes():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4))

    def taus(seed):
        names = dict(enumerate(np.random.default_rng(seed).permutation(12).tolist()))
        net = vr.Network.from_networkx(nx.relabel_nodes(grid, names), probability=0.3)
        table = vr.compare(net, truth=vr.exact_spread(net), top=0.5, builtin=["viral_limit"])
        return table.select("tau_top", "tau_all").row(0)

    assert all(taus(seed) == pytest.approx(taus(0)) for seed in range(1, 5))
