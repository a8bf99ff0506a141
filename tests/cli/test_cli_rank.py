import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.stats import kendalltau

import virality as vr
from cli_support import OFFICE, cli, saved


@pytest.fixture
def crowd(tmp_path):
    """A network in which nearly every cascade reaches everyone."""
    vr.datasets.erdos_renyi(40, 0.5, 0.4).edges.write_csv(path := tmp_path / "crowd.csv")
    return path


def test_the_demo_is_tidy():
    outcome = cli("rank", OFFICE, "--top", 10, terminal=True)
    header, first, *rest = outcome.out.splitlines()
    assert header.split() == ["rank", "node", "score"]
    assert first.split()[:2] == ["1", "office-manager"]
    assert len(rest) == 9
    assert "ranking by Viral Centrality" in outcome.err
    assert "warning" not in outcome.err
    assert len(outcome.err.splitlines()) == 3


def test_congress_is_led_by_steve_scalise(data):
    outcome = cli("rank", data / "congress_network_data.json", "--top", 5)
    assert outcome.table["node"][0] == "SteveScalise"
    assert "ranking by Viral Centrality" in outcome.err


@pytest.mark.parametrize(
    ("words", "measure", "options"),
    [
        ("viral", "viral_centrality", {}),
        ("viral --steps 3 --max-error 0", "viral_centrality", {"steps": 3, "max_error": 0}),
        ("viral --tol 0.01", "viral_centrality", {"tol": 0.01}),
        (
            "simulate --trials 500 --seed 3 --threads 1",
            "simulate_spread",
            {"trials": 500, "seed": 3},
        ),
        (
            "simulate --precision 0.1 --method plain",
            "simulate_spread",
            {"precision": 0.1, "method": "plain"},
        ),
        ("out-strength", "out_strength", {}),
        ("diffusion-degree", "diffusion_degree", {}),
        ("k-core", "k_core", {}),
        ("k-core --only intern tester intern", "k_core", {"nodes": ["intern", "tester"]}),
        ("pagerank --alpha 0.5 --theta 1", "pagerank", {"alpha": 0.5, "theta": 1}),
    ],
)
def test_each_measure_gives_the_library_s_scores_in_order(words, measure, options):
    table = cli("rank", OFFICE, "--by", *words.split()).table
    scores = getattr(vr, measure)(vr.read_network(OFFICE), **options).rename(
        {measure: "score"} if measure != "simulate_spread" else {"spread": "score"}
    )
    ranked = scores.sort("score", "node", descending=[True, False]).with_row_index("rank", 1)
    assert_frame_equal(table, ranked, check_dtypes=False, check_exact=True)


def test_ties_go_by_label_and_integers_sort_as_numbers(tmp_path):
    edges = saved(tmp_path, "10,1,0.5 / 9,1,0.5 / 100,1,0.5")
    assert cli("rank", edges).table["node"].to_list() == [9, 10, 100, 1]


def test_attributes_follow_the_scores_and_can_be_summed(tmp_path):
    edges = saved(tmp_path, "a,b,0.5 / b,c,0.5")
    nodes = saved(tmp_path, "node,herd,score / c,40,z / b,10,y / a,1,x / d,7,w", "nodes.csv")
    table = cli("rank", edges, "--nodes", nodes, "--value", "herd", "--top", 3).table
    assert table.columns == ["rank", "node", "score", "herd", "node_score"]
    assert table.rows() == [(1, "b", 20, 10, "y"), (2, "a", 15, 1, "x"), (3, "c", 0, 40, "z")]


def test_a_network_without_edges_is_ranked(tmp_path):
    assert cli("rank", saved(tmp_path, "a,b,0")).table.rows() == [(1, "a", 0), (2, "b", 0)]


def test_auto_simulates_where_viral_centrality_fails_and_says_what_is_unclear(crowd):
    outcome = cli("rank", crowd, "--top", 3, "--trials", 2000, "--tol", 0.1)
    assert outcome.table["trials"].to_list() == [2000] * 3
    assert "ranking by simulation" in outcome.err
    assert "leading eigenvalue" in outcome.err
    assert "the cut at --top 3 is not certain" in outcome.err
    assert "cascades saturate" in outcome.err
    assert "try --steps 2" in outcome.err
    assert "--tol is not used" in outcome.err


def test_auto_adds_trials_while_noise_decides_the_order(tmp_path):
    # Every node of a complete network has the same spread, so no number of trials is enough.
    vr.datasets.erdos_renyi(6, 1, 0.2).edges.write_csv(path := tmp_path / "complete.csv")
    outcome = cli("rank", path)
    assert outcome.table["trials"].min() > 100_000
    assert "noise may still swap" in outcome.err
    clear = cli("rank", saved(tmp_path, "a,b,0.9 / b,a,0.6"))
    assert clear.table["trials"].to_list() == [10_000] * 2


def test_auto_simulates_where_the_routes_from_a_lower_node_overlap(tmp_path):
    fan = [f"s,m{i},0.5 / m{i},t,0.5" for i in range(8)]
    assert "can be trusted" in cli("rank", saved(tmp_path, " / ".join(fan))).err
    # Twenty stronger nodes push the overlapping one out of the confirmed top.
    path = saved(tmp_path, " / ".join(fan + [f"h{i},x{j},1" for i in range(20) for j in range(9)]))
    assert (
        "so simulate: the routes from 1 node below the top overlap much"
        in cli("rank", path, "--directed").err
    )
    assert "can be trusted" in cli("rank", path, "--directed", "--top", 20).err
    assert (
        "warning: Viral Centrality may be far"
        in cli("rank", path, "--directed", "--by", "viral").err
    )


def test_auto_needs_no_simulation_for_two_steps(crowd):
    outcome = cli("rank", crowd, "--steps", 2)
    assert outcome.table.columns == ["rank", "node", "score"]
    assert "saturate" not in outcome.err


def test_a_clear_cut_and_quiet_ties_draw_no_doubt(tmp_path):
    ring = " / ".join(f"{i},{(i + 1) % 9},0.1" for i in range(9))
    assert "saturate" not in cli("rank", saved(tmp_path, ring)).err
    outcome = cli("rank", saved(tmp_path, ring + " / 9,0,0.9"), "--by", "simulate", "--top", 1)
    assert outcome.table["node"].to_list() == [9]
    assert "the cut at --top 1 is clear" in outcome.err


def test_viral_centrality_warns_in_plain_words(crowd):
    outcome = cli("rank", crowd, "--by", "viral")
    [warning] = [line for line in outcome.err.splitlines() if line.startswith("warning: ")]
    assert outcome.status == 0
    assert "--by simulate" in warning
    assert ".py" not in outcome.err


@pytest.mark.parametrize(
    ("p", "acyclic", "stride", "trials"),
    [
        (0.015, False, 3, 30_000),
        pytest.param(0.05, False, 20, 10_000, marks=pytest.mark.long),
        (0.1, True, 10, 30_000),
    ],
)
def test_auto_agrees_with_a_long_plain_simulation_on_email(
    data, tmp_path, p, acyclic, stride, trials
):
    edges = vr.read_edges(data / "email-Eu-core.txt.gz")
    edges.columns = ["source", "target"]
    if acyclic:
        edges = edges.filter(pl.col("source") < pl.col("target"))
    edges = edges.with_columns(Type=pl.lit("Directed"))
    edges.write_parquet(path := tmp_path / "email.parquet")
    outcome = cli("rank", path, "--probability", p)
    assert "ranking by simulation" in outcome.err

    # A sample of the nodes leaves time for enough trials to tell near ties apart.
    ranked = outcome.table.sort("node").gather_every(stride)
    net = vr.Network(edges, probability=p)
    truth = vr.simulate_spread(net, nodes=ranked["node"], trials=trials, method="plain", seed=1)
    assert kendalltau(ranked["score"], truth["spread"]).statistic >= 0.95


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--by k-core --steps 2", "--steps does not apply to --by k-core"),
        ("--alpha 0.5", "use --by pagerank"),
        ("--by viral --trials 5", "use --by simulate"),
        ("--by viral --steps 3 --tol 0.1", "--steps 3 and --tol 0.1"),
        ("--by pagerank --alpha 1", "--alpha must be a number in [0, 1), not 1.0"),
        ("--precision 7", "--precision must be"),
        ("--by fame", "'fame' is not one of"),
        ("--top 0", "--top"),
        ("--steps -1", "--steps"),
        ("--threads 0", "--threads must be"),
        ("--seed -1", "--seed must be"),
        ("--value herd", "no column 'herd' for --value"),
        ("--only nobody", "--only 'nobody' is not a node"),
    ],
)
def test_bad_options_are_refused_in_the_words_of_the_command_line(words, message):
    assert message in cli("rank", OFFICE, *words.split()).error
