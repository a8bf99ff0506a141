"""`rank`, and its choice between Viral Centrality and simulation."""

import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import virality as vr
from cli_support import OFFICE, cli
from oracles import network, random_network

CASES = Path(__file__).parent / "cases"
# From node 0, Viral Centrality is 1.75 for a spread of 1.5...
TOO_HIGH = {(0, 1): 0.5, (1, 2): 1.0, (1, 3): 1.0, (2, 3): 1.0}
# ...and here 2.75 for a spread of 3.
TOO_LOW = {(0, 2): 0.5, (0, 1): 1.0, (1, 2): 1.0, (2, 3): 1.0}


def star(hub, spread):
    """Edges that give `hub` exactly that spread, on leaves of its own."""
    edges = {(hub, 100 * (hub + 1) + leaf): 1.0 for leaf in range(int(spread))}
    return edges | ({(hub, 100 * (hub + 1) + 99): spread % 1} if spread % 1 else {})


@pytest.fixture
def failed_checks(findings):
    """What spoke against Viral Centrality in the last call."""
    return lambda: findings("ranking by")[-1].partition("so simulate: ")[2].split(", although")[0]


def test_one_wrong_strong_node_is_not_averaged_away(failed_checks):
    net = vr.read_network(CASES / "auto_top.csv")
    table = vr.rank(net, top=2)
    assert table["node"].to_list() == ["b", "a"]
    assert table["score"].to_list() == pytest.approx([11, 9], rel=0.02)
    assert re.fullmatch(r"it gives 14.4 to node 'a', [a-z, ]+ about [\d.]+", failed_checks())


def test_the_choice_is_made_for_the_values_and_nodes_asked_for():
    net = vr.read_network(CASES / "auto_value_edges.csv", nodes=CASES / "auto_value_nodes.csv")
    for nodes in (["a", "b"], pl.col("node").is_in(["a", "b"])):
        table = vr.rank(net, value="worth", nodes=nodes)
        assert table["node"].to_list() == ["b", "a"]
        assert table["score"].to_list() == pytest.approx([150, 99.7], rel=0.07)


def test_the_choice_is_made_for_the_steps_asked_for():
    # The routes from node 0 meet only at the fourth step.
    net = network(5, {(0, 4): 0.5, (4, 1): 1.0, (1, 2): 1.0, (1, 3): 1.0, (2, 3): 1.0})
    assert vr.rank(net, steps=3).columns == ["rank", "node", "score"]
    assert vr.rank(net, steps=4, nodes=[0]).item(0, "score") == pytest.approx(2, abs=0.06)
    # A limit on steps takes the place of the eigenvalue, which is 0.9 here.
    ring = network(9, {(v, (v + 1) % 9): 0.9 for v in range(9)})
    assert vr.rank(ring, steps=5).columns == ["rank", "node", "score"]


@pytest.mark.parametrize(("rival", "trusted"), [(6.7, False), (6.55, True)])
def test_close_scores_must_be_in_order_within_two_percent(failed_checks, rival, trusted):
    # Node 0 scores 6.75 for a spread of 6.5, which is within 5%.
    net = network(0, TOO_HIGH | star(0, 5) | star(9, rival))
    assert vr.diagnose(net)["trustworthy"].item()
    assert vr.rank(net)["node"][0] == (0 if trusted else 9)
    assert failed_checks().split(",")[0] == ("" if trusted else "it ranks node 0 above node 9")


@pytest.mark.parametrize("options", [{}, {"tol": 1e-6}])
def test_a_node_that_is_wrongly_kept_out_of_the_top_is_found(failed_checks, options):
    edges = TOO_LOW | {edge: p for hub in range(10, 30) for edge, p in star(hub, 2.85).items()}
    # These have a spread of 2.74, which is scored exactly, and larger walk sums than node 0.
    for hub in range(30, 60):
        for middle in range(100 * hub + 201, 100 * hub + 204):
            edges |= {(hub, middle): 0.6, (middle, 100 * hub + 200): 1.0}
    assert vr.rank(network(0, edges), top=1, **options)["node"].item() == 0
    assert re.fullmatch(r"it ranks node \d+ above node 0, [\w .]+", failed_checks())


def test_cascades_too_rare_to_confirm_are_still_ranked(failed_checks):
    chain = network(4, {(v, v + 1): 1e-3 for v in range(3)}, values=[0, 0, 0, 1])
    table = vr.rank(chain, value="worth")
    assert re.fullmatch(
        r"the cascades of node \d are too rare to confirm its score", failed_checks()
    )
    assert table["score"].to_list() == pytest.approx([1e-3, 1e-6, 1e-9, 0], rel=0.01, abs=0)


def test_ties_among_nodes_without_a_cascade_count_as_noise(findings):
    rare = {(v, 1): 1e-9 * v for v in range(10, 20)}
    table = vr.rank(
        network(0, {(1, 2): 1.0, (1, 3): 1.0, (2, 3): 1.0} | rare),
        nodes=range(10, 20),
        method="plain",
    )
    assert table["score"].max() == 0
    assert findings(r"may still swap up to (\d+)%")[0] > 40


def test_large_cascades_cut_short_are_simulated_where_their_routes_overlap(failed_checks):
    pairs = network(60, {(v, v ^ 1): 0.9 for v in range(60)})
    assert "std_error" in vr.rank(pairs, steps=3).columns
    assert failed_checks() == "the routes from 40 nodes below the top overlap much"


def test_a_wrong_score_below_the_top_is_not_returned():
    # Node 0 scores 1.75 for a spread of 1.5, which the mean over all spreaders hides.
    net = network(0, TOO_HIGH | {e: p for hub in range(10, 60) for e, p in star(hub, 3).items()})
    assert vr.diagnose(net)["trustworthy"].item()
    for top in (None, 60):
        assert vr.rank(net, top=top).filter(node=0)["score"].item() == pytest.approx(1.5, abs=0.05)
    assert vr.rank(net, top=20).columns == ["rank", "node", "score"]


@pytest.mark.parametrize("by", ["eigenvector", "non-backtracking"])
def test_a_centrality_that_is_not_defined_ranks_nobody(by):
    with pytest.raises(vr.InputError, match=r'not defined.*by="katz"'):
        vr.rank(network(0, TOO_HIGH), by=by)


def test_the_scores_that_would_be_returned_are_those_checked(failed_checks):
    chain = network(6, {(v, v + 1): 0.4 for v in range(5)})
    assert vr.rank(chain, tol=0.5).item(0, "score") == pytest.approx(0.66, abs=0.02)
    assert re.fullmatch(r"it gives 0.4 to node 0, [a-z, ]+ about [\d.]+", failed_checks())


@pytest.mark.parametrize("seed", range(5))
def test_congress_stays_trusted(congress, findings, seed):
    table = vr.rank(congress, seed=seed)
    [chosen] = findings("ranking by Viral Centrality")
    assert chosen.endswith("simulation confirms the first 20 nodes.")
    assert table.sort("node")["score"].equals(vr.viral_centrality(congress)["viral_centrality"])


@pytest.mark.parametrize("seed", range(5))
def test_noise_among_equal_or_tiny_spreads_is_no_fault(failed_checks, seed):
    ring = network(200, {(v, (v + k) % 200): 0.1 for v in range(200) for k in (1, 17)})
    for net in (ring, random_network(500, 2000, 0, 1e-9)):
        vr.rank(net, seed=seed)
        assert failed_checks() == ""


def test_the_order_of_a_hospital_ward_is_not_reversed(data):
    rows = vr.read_edges(data / "hospital_lyon_contacts.dat.gz").select(
        source="column_2", target="column_3"
    )
    ward = vr.Network(rows, undirected=True, probability=0.002)
    truth = vr.simulate_spread(ward, trials=200_000, seed=1)
    table = vr.compare(ward, truth=truth, measures={"rank": vr.rank(ward)})
    tau = dict(table.select("measure", "tau_all").rows())
    assert tau["viral_limit"] == pytest.approx(-0.81, abs=0.03)
    assert tau["rank"] > 0.95


def test_a_large_eigenvalue_decides_alone_and_no_trial_runs_twice(simulated, findings):
    # All nodes have the same spread, so no number of trials puts them in order.
    table = vr.rank(vr.datasets.erdos_renyi(6, 1, 0.2))
    spans = [(batch.trials.first, batch.trials.end) for batch in simulated]
    assert [first for first, _ in spans] == [0] + [end for _, end in spans[:-1]]
    assert table["trials"].to_list() == [spans[-1][1]] * 6
    assert findings(r"after ([\d,]+) trials, noise")[0] == spans[-1][1] > 100_000
    exact = vr.exact_spread(vr.datasets.erdos_renyi(6, 1, 0.2))["spread"][0]
    assert ((table["score"] - exact).abs() < 4 * table["std_error"]).all()


def test_doubts_are_logged_as_warnings_and_the_choice_as_information(caplog, findings, capsys):
    vr.rank(vr.datasets.erdos_renyi(40, 0.5, 0.4), top=3, trials=2000, tol=0.1)
    assert [record.levelname for record in caplog.records] == ["INFO", "INFO", "WARNING", "WARNING"]
    openings = [
        "ranking by simulation.",
        "tol= is not used",
        "the cut at top=3 is not certain",
        "cascades saturate: the first 40 nodes",
    ]
    assert all(map(str.startswith, caplog.messages, openings))
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("by", ["auto", "viral", "simulate", "k-core", "pagerank"])
def test_it_gives_what_the_command_line_prints(by):
    printed = cli("rank", OFFICE, "--by", by, "--top", 7, "--seed", 3).table
    assert_frame_equal(vr.rank(pl.read_csv(OFFICE), by=by, top=7, seed=3), printed)


def test_a_measure_also_goes_by_the_name_of_its_function():
    net = random_network(30, 60, 0, 0.1)
    assert vr.rank(net, by="out_strength").equals(vr.rank(net, by="out-strength"))
    assert vr.rank(net, by="viral_centrality").equals(vr.rank(net, by="viral"))


@pytest.mark.parametrize("by", ["auto", "simulate", "k-core"])
@pytest.mark.parametrize("strength", [0.1, 0.9])
def test_each_node_is_ranked_once_and_there_may_be_none(by, strength):
    net = random_network(30, 120, 0, strength)
    table = vr.rank(net, by=by, nodes=[7, 3, 7])
    assert sorted(table["node"]) == [3, 7]
    assert np.array_equal(table["worth"], net.nodes["worth"][table["node"]])
    assert vr.rank(net, by=by, nodes=[]).is_empty()
    assert vr.rank(network(0, {}), by=by).is_empty()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "fame"}, "by must be one of 'auto'.*not 'fame'"),
        ({"by": ["viral"]}, "by must be one of"),
        ({"top": 0}, "top must be"),
        ({"trails": 5}, 'no option trails=; by="auto" takes .*trials='),
        ({"alpha": 0.5}, 'alpha= does not apply to by="auto".*use by="pagerank"'),
        ({"method": "fast"}, "method must be one of"),
        ({"trials": 0}, "trials must be"),
        ({"steps": "2"}, "steps must be"),
        ({"value": "herd"}, "no column 'herd'"),
        ({"nodes": [5]}, "5, which is not a node"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(vr.InputError, match=message):
        vr.rank(network(2, {(0, 1): 0.5}), **options)
