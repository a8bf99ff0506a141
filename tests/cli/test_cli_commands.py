import socket

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import virality as vr
from cli_support import CENTRALITIES, OFFICE, cli, commands, options_of, saved


@pytest.fixture(scope="module")
def office():
    return vr.read_network(OFFICE)


def assert_same(table, expected):
    assert_frame_equal(table, expected, check_dtypes=False, check_exact=True)


def test_version():
    assert cli("--version")[:2] == (0, f"virality {vr.__version__}\n")


@pytest.mark.parametrize("command", ["", *commands()])
def test_help_has_an_example(command):
    outcome = cli(*command.split(), "--help")
    assert outcome.status == 0
    assert f"Example:\n    virality {command}" in outcome.out


def test_check_gives_a_row_to_a_pipe_and_a_verdict_to_a_terminal(office):
    expected = vr.diagnose(office, seed=2)
    assert_same(cli("check", OFFICE, "--seed", 2).table, expected)
    lines = cli("check", OFFICE, "--seed", 2, terminal=True).out.splitlines()
    assert lines[-3].split() == ["trustworthy", "yes"]
    assert lines[-1] == expected["reason"][0]
    assert not cli("check", OFFICE, "--probability", 0.9).table["trustworthy"][0]


@pytest.mark.parametrize(
    "words",
    [
        [OFFICE, "--start", "intern", "tester", "--steps", 2],
        ["--start", "intern", "tester", "--steps", 2, OFFICE],
        ["--steps", 2, "--start", "intern", "tester", OFFICE],
        ["--start=intern", "--steps=2", OFFICE, "--start", "tester"],
        ["--steps", 2, "--start", "intern", "tester", "--", OFFICE],
    ],
)
def test_reach_takes_several_starting_nodes(office, words):
    expected = vr.reach(office, ["intern", "tester"], steps=2, trials=300, seed=5)
    assert_same(cli("reach", "--trials", 300, "--seed", 5, *words).table, expected)


def test_labels_are_matched_as_they_are_written(tmp_path):
    numbers = saved(tmp_path, "1,2,0.5 / -7,3,0.25")
    table = cli("reach", numbers, "--no-missing", "--start", 1, -7, "--method", "viral").table
    assert table.rows() == [(2, 1, 0.5), (3, 1, 0.25)]
    text = saved(tmp_path, "007,7,0.5 / 7,8,1")
    assert cli("reach", text, "--start", 7).table.rows() == [(8, 1, 1)]
    assert "separate nodes by spaces" in cli("reach", text, "--start", "7,8").error
    assert cli("reach", text).table["probability"].sum() > 0
    pl.DataFrame({"from": [b"a"], "to": [b"\xff"], "p": 1.0}).write_parquet(tmp_path / "b.parquet")
    outcome = cli("reach", tmp_path / "b.parquet", "--probability", "p", "--start", "b'a'")
    assert outcome.table.rows() == [(r"b'\xff'", 1, 1)]


@pytest.mark.parametrize(
    ("words", "function", "options"),
    [
        ("--goal seed --steps 2 --epsilon 0.2", "select_seeds", {"steps": 2, "epsilon": 0.2}),
        (
            "--goal monitor --candidates intern payroll tester",
            "select_monitors",
            {"candidates": ["intern", "payroll", "tester"]},
        ),
        (
            "--goal block --start director --trials 500",
            "select_blockers",
            {"start": ["director"], "trials": 500},
        ),
    ],
)
def test_select_gives_the_library_s_choice(office, words, function, options):
    table = cli("select", OFFICE, "-k", 2, "--seed", 1, *words.split()).table
    assert_same(table, getattr(vr, function)(office, 2, seed=1, **options))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-k 2 --goal monitor --start intern", "--start does not apply to --goal monitor"),
        ("-k 2 --goal block --epsilon 0.1", "--goal seed or monitor"),
        ("-k 99", "99"),
        ("--goal seed", "-k"),
    ],
)
def test_select_refuses_what_it_cannot_serve(words, message):
    assert message in cli("select", OFFICE, *words.split()).error


def test_compare_takes_a_row_from_each_column_or_ranking(office, tmp_path):
    truth = vr.simulate_spread(office, seed=9)
    truth.write_parquet(truth_file := tmp_path / "truth.parquet")
    two = truth.select("node", same="spread", opposite=-pl.col("spread")).reverse()
    two.write_csv(columns := tmp_path / "two.csv")
    cli("rank", OFFICE, "--by", "k-core", "-o", ranking := tmp_path / "ranked.csv")

    table = cli("compare", OFFICE, "--truth", truth_file, "--scores", columns, ranking).table
    tau = dict(table["measure", "tau_all"].rows())
    assert list(tau)[8:] == ["same", "opposite", "ranked"]
    assert (tau["same"], tau["opposite"], tau["ranked"]) == pytest.approx((1, -1, tau["k_core"]))
    assert "called 'same'" in cli("compare", OFFICE, "--scores", columns, columns).error


def test_compare_simulates_all_nodes_or_a_sample(office, tmp_path):
    table = cli("compare", OFFICE, "--top", 0.5, "--trials", 200, "--seed", 3).table
    assert_same(
        table.drop("seconds"), vr.compare(office, top=0.5, trials=200, seed=3).drop("seconds")
    )
    assert cli("compare", OFFICE, "--sample", 1).table["tau_all"].is_null().all()
    partial = saved(tmp_path, "node,mine / intern,1", "mine.csv")
    assert "is missing from the measure 'mine'" in cli("compare", OFFICE, "--scores", partial).error


def test_a_checkpoint_is_written_and_changes_nothing(tmp_path):
    words = ("rank", OFFICE, "--by", "simulate")
    first, second = (cli(*words, "--checkpoint", tmp_path / "saved").table for _ in range(2))
    assert any((tmp_path / "saved").iterdir())
    assert_same(first, cli(*words).table)
    assert_same(second, first)


def test_a_scheduler_gets_the_work_and_changes_nothing():
    from distributed import LocalCluster

    words = ("rank", OFFICE, "--by", "simulate")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with LocalCluster(n_workers=1, processes=False, **options) as cluster:
        table = cli(*words, "--scheduler", cluster.scheduler_address).table
        assert cluster.workers[0].state.executed_count > 0
    assert_same(table, cli(*words).table)


def test_a_scheduler_that_does_not_answer_is_refused(monkeypatch):
    from distributed import Client

    monkeypatch.setattr("distributed.Client", lambda address, timeout: Client(address, timeout=0.2))
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert "no Dask scheduler answers" in cli("rank", OFFICE, "--scheduler", address).error
    assert "--scheduler is empty" in cli("rank", OFFICE, "--scheduler", "").error


def test_check_judges_the_steps_and_values_asked_for(tmp_path):
    edges = saved(tmp_path, "s,a,0.5 / a,b,1 / a,c,1 / b,c,1")
    nodes = saved(tmp_path, "node,worth / s,1 / a,1 / b,1 / c,0", "nodes.csv")
    for words, trusted in [([], False), (["--steps", 2], True), (["--value", "worth"], True)]:
        assert cli("check", edges, "--nodes", nodes, *words).table["trustworthy"].item() == trusted


@pytest.mark.parametrize("name", ["rank", "check", "reach", "select", "compare"])
def test_a_refused_word_gets_no_prefix_from_the_parser(name):
    refusals = [
        cli(name, flags[-1], *["nonsense"] * len(values)).error
        for flags, values in options_of(name)
        if values
    ]
    assert any("'nonsense' is not one of" in line for line in refusals)
    assert [line for line in refusals if "Value error" in line] == []


@pytest.mark.parametrize(
    "words",
    [
        "FILE --builtin k_shell katz --beta 0.5 1 2",
        "FILE --builtin k-shell,katz --beta 0.5,1,2",
        "--beta 0.5 --beta=1, 2 FILE --builtin k_shell --builtin katz",
        "--builtin k_shell katz FILE --beta 0.5 1 2",
    ],
)
def test_compare_takes_rows_and_several_betas(office, words):
    words = [OFFICE if word == "FILE" else word for word in words.split()]
    expected = vr.compare(office, builtin=["k_shell", "katz"], beta=[0.5, 1, 2], trials=200)
    assert_same(
        cli("compare", *words, "--trials", 200).table.drop("seconds"), expected.drop("seconds")
    )


def test_one_beta_scales_the_network_and_adds_no_column(office, tmp_path):
    (truth := vr.simulate_spread(office.scaled(2))).write_csv(file := tmp_path / "truth.csv")
    outcome = cli("compare", "--beta", 2, OFFICE, "--truth", file, "--scores", file)
    expected = vr.compare(office.scaled(2), truth=truth, measures={"truth": truth})
    assert_same(outcome.table.drop("seconds"), expected.drop("seconds"))
    assert "not the k-shell; for k_shell, use `virality compare` with --builtin" in outcome.err
    alone = cli("compare", OFFICE, "--truth", file, "--scores", file, "--builtin", "none")
    assert alone.table["measure"].to_list() == ["truth"]
    assert "--beta sets the" in cli("compare", OFFICE, "--truth", file, "--beta", 1, 2).error


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rank --beta 0.5 1", "one value of --beta, not 2"),
        ("risk --beta 0.5,1,2", "one value of --beta, not 3"),
        ("compare --beta half", "--beta takes numbers such as 0.5"),
        ("compare --beta 0.5,,1", "not '0.5,,1'"),
        ("compare --beta 0.5 -1", "--beta must be a number in [0, inf), not -1.0"),
        ("compare --beta 0.5 90", "--beta 90.0 takes the probability"),
        ("compare --builtin closeness", "--builtin must be among"),
        ("compare --builtin none", "give your own in --scores"),
    ],
)
def test_faulty_lists_are_refused(words, message):
    command, *options = words.split()
    assert message in cli(command, OFFICE, *options).error


@pytest.mark.parametrize("name", CENTRALITIES)
def test_rank_by_a_centrality(office, name):
    expected = vr.centrality(office, name).sort(name, "node", descending=[True, False])
    for by in (name, name.replace("_", "-")):
        assert vr.rank(office, by=by)["node", "score"].rows() == expected.rows()
    table = cli("rank", OFFICE, "--by", name.replace("_", "-")).table
    assert table["node", "score"].rows() == expected.rows()


def test_rank_tells_k_core_from_the_k_shell():
    assert "not the k-shell" in cli("rank", OFFICE, "--by", "k-core").err
    assert "not the k-shell" not in cli("rank", OFFICE, "--by", "k-shell").err
