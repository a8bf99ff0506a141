"""`trace` beside rejection sampling, on outbreaks whose truth is known, and where it cannot mix."""

import logging
import math
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import virality as vr
from trace_oracle import Study, differences, moment
from virality._analysis import _trace
from virality.models import SIR, Gamma, LogNormal

PAIRS = [(0, 1), (1, 2), (0, 2), (2, 3), (1, 3), (3, 4), (0, 1), (2, 4), (1, 2), (3, 4), (0, 3)]


def instants(p, step=0.5):
    return [(i * step, i * step, u, v, p) for i, (u, v) in enumerate(PAIRS)]


def visits(p):
    return [(i * 0.4, i * 0.4 + 0.3 + i % 3, u, v, p) for i, (u, v) in enumerate(PAIRS)]


RANDOM = {"latent": Gamma(0.7, 0.4), "presymptomatic": LogNormal(0.6, 0.4)}
HIDDEN = {"asymptomatic": 0.4, "asymptomatic_rate": 0.5}
TIES = [(t, t, u, v, 0.2 + 0.1 * (u + v)) for t in range(4) for u, v in PAIRS[t : t + 5]]
STUDIES = {
    "random periods": Study(
        instants(0.6), SIR(Gamma(2.5, 1), **RANDOM), {1: 1, 3: 3}, 4.25, options={"reported": 0.6}
    ),
    "all reported": Study(instants(0.6), SIR(Gamma(2.5, 1), **RANDOM), {1: 2, 3: 3}, 3.75),
    "fixed periods": Study(
        instants(0.6), SIR(2, latent=0.5), {2: 1, 3: 2}, 4.25, options={"reported": 0.5}
    ),
    "no latent period": Study(TIES, SIR(2), {2: 1, 3: 2}, 3.5, options={"reported": 0.5}),
    "chained ties": Study(
        TIES, SIR(1, latent=1), {3: 3}, 3.5, options={"reported": 0.3}, ties="chain"
    ),
    "visits": Study(visits(0.7), SIR(2, periods="exponential", **HIDDEN), {1: 1, 3: 2}, 4),
    "outside": Study(
        visits(0.4),
        SIR(2, **RANDOM, **HIDDEN),
        {0: 2, 4: 2},
        4,
        options={"outside": 1.5, "reported": 0.8},
    ),
    "imperfect tests": Study(
        instants(0.6),
        SIR(Gamma(2.5, 1), **RANDOM, **HIDDEN),
        {3: 3},
        4.25,
        [(2, 2.25, True), (1, 2.75, False), (0, 1.25, False)],
        {"sensitivity": 0.7, "specificity": 0.9, "outside": 0.3},
    ),
    "tests on dates": Study(
        visits(0.7),
        SIR(Gamma(2, 1), latent=0.5, **HIDDEN),
        {3: 3},
        4,
        [(4, 3, True), (2, 2, False)],
        {"rate_factor": 1},
    ),
    "only a test": Study(
        instants(0.5), SIR(2, **RANDOM), {}, 3.25, [(3, 3.2, True)], {"reported": 0.7}
    ),
    "directed cycle": Study(
        instants(0.5, 0.2),
        SIR(Gamma(2, 1), **RANDOM),
        {4: 5},
        6.1,
        options={"reported": 0.4},
        undirected=False,
        cycle=2.5,
    ),
    "certain visits": Study(
        visits(1), SIR(1, latent=Gamma(0.7, 0.4)), {3: 2}, 3, options={"reported": 0.4}
    ),
}
QUICK = ["fixed periods", "no latent period", "outside", "imperfect tests", "directed cycle"]


def assert_matches(study, found, count):
    """Within 0.02, and within the noise of the rejection where few of its outbreaks count."""
    table = differences(study, found, count)
    noise = (pl.col("found") * (1 - pl.col("found")) / pl.col("count")).abs().sqrt()
    allowed = pl.max_horizontal(0.02, 4 * noise + 3 / pl.col("count") + 0.005)
    assert table["count"].max() > count / 1000
    assert not table.filter((pl.col("found") - pl.col("expected")).abs() > allowed).rows()


@pytest.fixture
def briefly(monkeypatch):
    """A small log otherwise gets some seconds."""
    monkeypatch.setattr(_trace, "_WORK", (1e8, 5e7, 2e9))


@pytest.mark.parametrize("name", QUICK)
@pytest.mark.usefixtures("briefly")
def test_a_brief_run_matches_rejection(name):
    assert_matches(STUDIES[name], STUDIES[name].traced(), 500_000)


@pytest.mark.long
@pytest.mark.parametrize("name", STUDIES)
def test_the_default_matches_rejection(name):
    assert_matches(STUDIES[name], STUDIES[name].traced(), 10_000_000)


@pytest.mark.long
def test_certain_instants_match_but_for_the_infectors_of_rare_cases():
    """Those are further off than 0.02, and the error must say so."""
    study = Study(instants(1), SIR(1.2, latent=0.3), {3: 2}, 4.25, options={"reported": 0.4})
    found = study.traced()
    table = differences(study, found, 4_000_000)
    off = (table["found"] - table["expected"]).abs()
    assert off.filter(table["count"] > table["count"].max() / 10).max() < 0.02
    assert off.max() < 3 * found.error


@pytest.mark.usefixtures("briefly")
def test_merged_instants_act_as_the_visits_that_they_sample():
    study, rows = STUDIES["visits"], []
    for start, end, u, v, p in study.rows:
        times = np.linspace(start, end, 300)
        rows += [(t, t, u, v, -math.expm1(math.log1p(-p) / len(times))) for t in times]
    assert_matches(study, replace(study, rows=rows).traced(), 1_000_000)


def chain_of_three(**options):
    log = pl.DataFrame({"time": [2, 5, 9], "from": ["a", "b", "c"], "to": ["b", "c", "d"]})
    cases = pl.DataFrame({"node": ["a", "c"], "onset": [1, 6]})
    contacts = vr.Contacts(log, probability=0.5)
    return vr.trace(contacts, cases, **{"model": SIR(3, latent=1), "reported": 0.8} | options)


@pytest.mark.usefixtures("briefly")
def test_the_tables_and_a_hidden_case():
    nodes, infectors, rate = found = chain_of_three(rate_factor=1)
    assert nodes.columns == ["node", "source", "infected", "infectious"]
    # c is infectious until 9, and then meets d.
    expected = [[1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0.5, 0]]
    assert nodes.drop("node").to_numpy() == pytest.approx(np.array(expected), abs=0.02)
    assert infectors.columns == ["node", "infector", "probability"]
    assert infectors.select(pl.sum("probability").over("node")).to_numpy() == pytest.approx(1)
    assert rate.to_dicts() == [{"factor": 1, "low": 1, "high": 1}]
    links = found.tree.head(3).select("node", "infector", pl.col("infected").round())
    assert links.rows() == [("a", None, 1), ("b", "a", 2), ("c", "b", 5)]
    assert 0 < found.error < 0.02


@pytest.mark.usefixtures("briefly")
def test_cases_that_no_contact_explains_come_from_outside(caplog):
    pairs = pl.DataFrame({"time": range(0, 40, 10), "from": [0, 2, 4, 6], "to": [1, 3, 5, 7]})
    log, cases = vr.Contacts(pairs, probability=0.1), {"node": [0, 2, 4], "onset": [0, 0, 20]}
    with caplog.at_level(logging.WARNING, "virality"):
        found = vr.trace(log, pl.DataFrame(cases), model=SIR(3, latent=2))
    assert found.tree.select("infector", "probability").rows() == [(None, 1)] * 3
    assert found.nodes["source"].sum() == pytest.approx(1)
    assert found.nodes.drop("node").to_numpy().min() >= 0
    assert "about 2 cases came from outside" in caplog.text
    with pytest.raises(vr.InputError, match="give outside= a value above 0"):
        vr.trace(log, pl.DataFrame(cases), model=SIR(3, latent=2), outside=0)


@pytest.mark.usefixtures("briefly")
def test_a_case_that_infected_another_more_likely_has_the_higher_rate():
    rows = [(0, 0, 3, 4, 0.1), (1.25, 1.25, 0, 1, 0.6), (1.5, 1.5, 0, 2, 0.8)]
    model = SIR(2, latent=1, asymptomatic=0.6, asymptomatic_rate=0.1)
    study = Study(rows, model, {1: 2}, 2.4, [(0, 1.3, True)], {"reported": 0.5}, undirected=False)
    assert_matches(study, study.traced(), 1_000_000)


@pytest.mark.usefixtures("briefly")
def test_nodes_that_are_seldom_drawn_have_their_exact_chance():
    rows = pl.DataFrame({"time": 5, "from": 0, "to": range(1, 101)})
    log = vr.Contacts(
        rows.extend(pl.DataFrame([(0, 0, 1)], rows.schema, orient="row")), probability=0.2
    )
    cases, model = pl.DataFrame({"node": [0], "onset": [4]}), SIR(3, latent=1)
    found = vr.trace(log, cases, model=model, reported=0.2, rate_factor=1, now=7)
    assert found.nodes["infected"][1:].mean() == pytest.approx(0.16 / 0.96, abs=0.003)


def pair(p, onsets, model=None, times=(0, 5, 10), **options):
    """a meets b, and any further cases meet nobody."""
    rows = pl.DataFrame({"time": times, "from": "a", "to": "b"})
    log = vr.Contacts(rows, probability=p, undirected=True, nodes=list(onsets))
    cases = pl.DataFrame({"node": list(onsets), "onset": list(onsets.values())})
    found = vr.trace(log, cases, model=model or SIR(3, latent=1), **{"rate_factor": 1} | options)
    return {node: chances for node, *chances in found.nodes.rows()}


@pytest.mark.usefixtures("briefly")
def test_weak_contacts_beside_rarer_infections_from_outside():
    assert pair(1e-6, {"a": 4, "b": 6}, outside=1e-8)["a"][0] > 0.99
    assert pair(1e-6, {"a": 4, "b": 6}, outside=0)["a"][0] > 0.99


@pytest.mark.usefixtures("briefly")
def test_many_cases_from_outside_leave_the_others_as_they_were():
    found = pair(0.5, {"a": 4} | {f"x{i}": 5 for i in range(20)}, reported=0.5, outside=1e-9)
    # b is infected with 1/2, and then unlisted with 1/2.
    assert found["b"][1] == pytest.approx(1 / 3, abs=0.03)


@pytest.mark.usefixtures("briefly")
def test_the_edges_of_time_favour_nobody():
    early = pair(0.5, {"a": -1, "b": 1}, SIR(3, latent=3), times=(0, 10))
    assert early["a"][0] == pytest.approx(0.5, abs=0.2)
    assert pair(0.5, {"a": 2, "b": 10}, times=(0, 9))["b"][2] == 1
    endless = pair(0.5, {"a": 6}, SIR(1e12, latent=1))
    assert endless["b"][1] == pytest.approx(0.5, abs=0.02)


@pytest.mark.usefixtures("briefly")
def test_a_certain_contact_is_so_at_any_rate():
    log = vr.Contacts(
        pl.DataFrame({"time": [0, 5], "from": "a", "to": ["c", "b"]}), probability=1.0
    )
    tests = pl.DataFrame({"node": "a", "time": [4, 6], "positive": True})
    model = SIR(3, latent=1, asymptomatic=1, asymptomatic_rate=0.01)
    found = vr.trace(log, pl.DataFrame({"node": "a", "onset": [None]}), model=model, tests=tests)
    assert found.nodes.filter(node="b")["infected"].item() > 0.99


def random_log(n, count, p):
    rng = np.random.default_rng(n)
    source = rng.integers(n, size=count)
    rows = {"source": source, "target": (source + rng.integers(1, n, size=count)) % n}
    return pl.DataFrame(rows | {"time": rng.uniform(0, 20, count).round(3), "p": p})


DISEASE = SIR(Gamma(3, 1), latent=Gamma(1, 0.5), presymptomatic=Gamma(1, 0.5))


def outbreaks(log, count, reported, least=1):
    """All cases by the end of the log, and the listed ones. Only those decide which are kept."""
    cases = vr.simulate_outbreaks(log, model=DISEASE, trials=20 * count)
    is_listed = pl.Series(np.random.default_rng(0).random(cases.height) < reported)
    now = log.edges["time"].max()
    kept = [
        (each, listed.select("node", "onset"))
        for each in cases.with_columns(listed=is_listed).partition_by("trial")
        if (listed := each.filter("listed", pl.col("onset") <= now)).height >= least
    ]
    assert len(kept) >= count
    return kept[:count]


@pytest.mark.parametrize("count", [15, pytest.param(300, marks=pytest.mark.long)])
def test_probabilities_come_true_as_often_as_they_say(count, monkeypatch):
    monkeypatch.setattr(_trace, "_WORK", (0, 0, 2e9))
    log = vr.Contacts(random_log(30, 500, 0.3), undirected=True, probability="p")
    claims, covered = [], 0
    for truth, cases in outbreaks(log, count, 0.6, least=2):
        found = vr.trace(log, cases, model=DISEASE, reported=0.6, rate_factor=1)
        actual = dict(truth.select("node", "infector").rows())
        claims += [(p, v in actual) for v, p in found.nodes["node", "infected"].rows()]
        claims += [(p, actual[v] == u) for v, u, p in found.infectors.rows() if v in actual]
        chances = found.nodes["source"]
        covered += chances.filter(chances > chances[truth["node"][0]]).sum() < 0.9
    chances, outcomes = np.array(claims).T
    for low, high in [(0.05, 0.3), (0.3, 0.7), (0.7, 0.95)]:
        own = (low < chances) & (chances <= high)
        error = math.sqrt((chances * (1 - chances))[own].sum()) / own.sum()
        assert outcomes[own].mean() == pytest.approx(chances[own].mean(), abs=4 * error)
    assert covered >= 0.9 * count - 3 * math.sqrt(0.09 * count)


@pytest.mark.parametrize("wrong_by", [0.5, 2])
def test_the_cases_correct_a_wrong_rate(wrong_by):
    log = vr.Contacts(random_log(150, 4000, 0.3), undirected=True, probability="p")
    [(truth, cases)] = outbreaks(log, 1, 0.9, least=80)
    found = vr.trace(log.at_rate(wrong_by), cases, model=DISEASE, reported=0.9)
    assert 0.6 < wrong_by * found.rate["low"][0] < 1 < wrong_by * found.rate["high"][0] < 1.6
    hidden = found.nodes["infected"].sum() - cases.height
    assert hidden == pytest.approx(truth.height - cases.height, rel=0.25)


@pytest.mark.usefixtures("briefly")
def test_a_path_of_hidden_cases_is_found_in_a_sparse_log():
    """The only way from the first case to the second leads through three of 2,000 nodes."""
    noise = random_log(2000, 12_000, 0.1).filter(pl.col("target") > 4, pl.col("source") > 0)
    path = {"source": [0, 1, 2, 3], "target": [1, 2, 3, 4], "time": [2.0, 5, 8, 11], "p": 0.3}
    log = vr.Contacts(pl.concat([noise, pl.DataFrame(path)]), probability="p")
    cases = pl.DataFrame({"node": [0, 4], "onset": [1.5, 13.0]})
    tree = vr.trace(log, cases, model=DISEASE, reported=0.5).tree.filter(pl.col("node") < 5)
    assert tree["infector"].to_list() == [None, 0, 1, 2, 3]
    assert tree["probability"].min() > 0.9


def test_the_same_bits_on_any_threads_and_in_any_order(monkeypatch):
    monkeypatch.setattr(_trace, "_WORK", (0, 0, 2e9))
    rows = random_log(30, 3000, 0.05)
    [(_, cases)] = outbreaks(vr.Contacts(rows, undirected=True, probability="p"), 1, 0.8, least=5)
    tests = pl.DataFrame({"node": [1, 1, 1, 2], "time": [3, 5, 9, 9], "positive": [0, 0, 1, 0]})

    def traced(threads, order, seed=0):
        log = vr.Contacts(rows[::order], undirected=True, probability="p")
        options = {"reported": 0.8, "sensitivity": 0.7, "specificity": 0.9, "seed": seed}
        with vr.config(threads=threads):
            found = vr.trace(log, cases[::order], model=DISEASE, tests=tests[::order], **options)
        return [table.rows() for table in (*found, found.tree)]

    assert traced(1, 1) == traced(3, -1) != traced(2, 1, seed=1)


def test_chains_that_differ_are_refused(monkeypatch):
    """With all contacts certain and no budget, the chains keep the sources that they began with."""
    monkeypatch.setattr(_trace, "_WORK", (0, 0, 0))
    with pytest.raises(vr.InputError, match=r"did not come to agree.* node \d.* raise outside"):
        STUDIES["certain visits"].traced()


def test_what_cannot_be_traced_is_refused():
    log = pl.DataFrame({"time": [moment(0), moment(0.9)], "from": [0, 1], "to": [1, 2]})
    cases, model = pl.DataFrame({"node": [0], "onset": [moment(0.5)]}), SIR("2d")
    contacts, chained = (vr.Contacts(log, probability=0.5, ties=x) for x in ("separate", "chain"))
    for net, options, cause in [
        (contacts.merged(), {}, "a static network has no times"),
        (contacts, {"model": None}, "needs the periods of a disease"),
        (contacts, {"model": SIR("2d", asymptomatic=1)}, "row 1.*asymptomatic=1 rules out"),
        (chained, {}, "give the model latent="),
        (contacts, {"now": moment(-1)}, "now must be the log's first time"),
        (contacts, {"now": 3}, "now must be a time"),
        (contacts, {"reported": 0}, "reported must be"),
        (contacts, {"specificity": 1.5}, "specificity must be"),
    ]:
        with pytest.raises(vr.InputError, match=cause):
            vr.trace(net, cases, **{"model": model} | options)


@pytest.mark.long
def test_a_log_is_not_repeated_without_end():
    log = vr.Contacts(random_log(5, 100, 0.1), probability="p", cycle=20)
    with pytest.raises(vr.InputError, match="repeated too often; check the last observation"):
        vr.trace(log, pl.DataFrame({"node": [0], "onset": [1e9]}), model=DISEASE)
