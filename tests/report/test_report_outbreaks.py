"""The page that begins with the outbreaks: whether they take off, their course, and policies."""

import datetime
import re

import numpy as np
import polars as pl
import pytest

import virality as vr
from oracles import network
from pages import HOSTILE, POLICIES, made, ward, worded
from virality._measures._scenario import checked_scenario
from virality._report import _course, _figures, _report
from virality._report._outbreaks import Distribution
from virality._report._wording import number, percent, text
from virality.models import SIR

DOCTORS = {"start": pl.col("role") == "doctor", "model": SIR("4d", presymptomatic="1d")}
PAIRS = [(a, b) for a in range(60) for b in range(60) if a != b]
CLIQUE = network(60, dict.fromkeys(PAIRS, 0.035))
PYTHON_NAMES = r"\w=|\w_\w|\w\(|SIR|[a-z][A-Z]"


def distribution(sizes):
    table = pl.Series("size", sizes).value_counts(name="probability", normalize=True).sort("size")
    at_least = pl.col("probability").cum_sum(reverse=True)
    return Distribution(table.with_columns(at_least=at_least), len(sizes))


def trough(sizes):
    return _course._trough(distribution(sizes))


@pytest.mark.parametrize("trials", [20, 200, 5000])
def test_a_tail_that_falls_or_is_flat_has_no_trough(trials):
    rng = np.random.default_rng(0)
    for _ in range(20):
        small, is_small = rng.geometric(0.4, trials) - 1, rng.random(trials) < 0.5
        assert trough(rng.zipf(1.5, trials) - 1) is None
        assert trough(small) is None
        assert trough(rng.binomial(100, 0.5, trials)) is None
        assert trough(np.where(is_small, small, rng.integers(200, size=trials))) is None


def test_two_modes_have_a_round_size_between_them():
    assert trough([0, 1, 2] * 10 + [150, 160, 170] * 10) == 20
    assert trough([0] * 1300 + [*range(1, 60)] * 2 + [*range(60, 120)] * 8) == 10
    # Too few trials, outbreaks that are never large, and outbreaks that never die out.
    assert trough([0] * 8 + [160] * 8) is None
    assert trough([0, 3] * 500) is None
    assert trough([80, 160] * 500) is None


@pytest.mark.parametrize(
    ("sizes", "least"),
    [([0] * 70 + [*range(10, 100, 3)], 20), ([0] * 95 + [90] * 5, None), (range(100), None)],
)
def test_a_long_tail_takes_off_where_the_mean_is_far_from_most_outbreaks(sizes, least):
    assert _course._long_tail(distribution(sizes), 20) == least


def test_those_who_start_count_in_the_share_of_their_group(tmp_path):
    options = {"model": SIR(1), "trials": 400, "start": [0, 1]}
    page = made(tmp_path, CLIQUE, group=pl.col("node") < 7, individuals=False, **options)
    least = int(re.search(r"stop short of (\d+)", page.text["findings"])[1])
    cases = vr.simulate_outbreaks(CLIQUE, **options).filter(pl.len().over("trial") >= least + 2)
    share = (cases["node"] < 7).sum() / cases["trial"].n_unique() / 7
    assert {row[0]: row[4] for row in page.table("group-risk")}["true"] == percent(share)


def test_a_page_on_a_message_gives_the_chance_of_taking_off_too(tmp_path):
    page = made(tmp_path, CLIQUE, trials=300, top=2)
    assert re.match(r"\d+% of outbreaks from a random member take off", page.text["finding-sizes"])
    assert "A message given to" in page.text["finding-choices"]


def test_it_leads_with_the_chance_of_taking_off(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(_figures, "epidemic_curve", lambda c, **o: drawn.append(c) or o["ax"])
    options, side = {"model": SIR(1), "trials": 1000}, (pl.col("node") < 20).alias("side")
    # The values have a gap of their own, which must not be taken for the trough.
    worth = pl.when(pl.col("node") == 0).then(1000).otherwise(1)
    page = made(tmp_path, CLIQUE, group=side, value=worth, individuals=False, **options)
    least = int(re.search(r"stop short of (\d+)", finding := page.text["finding-sizes"])[1])
    large = vr.outbreak_sizes(CLIQUE, **options).filter(pl.col("size") >= least)
    sizes = np.repeat(large["size"], np.rint(1000 * large["probability"]).cast(int))
    assert 5 <= least <= 30
    assert finding.startswith(
        f"{percent(len(sizes) / 1000)} of outbreaks from a random member take"
    )
    assert f"reaches {np.median(sizes):.0f} of the 60 members" in finding
    low, high = map(int, re.search(r"reach (\d+) to (\d+)", finding).groups())
    assert ((sizes < low).mean() <= 0.025, (sizes > high).mean() <= 0.025) == (True, True)
    assert "average" not in finding

    options |= {"every": 0.1, "min_size": least}
    curve = vr.epidemic_curve(CLIQUE, **options)
    shown, totals = drawn[0][0], curve.filter(state="total")
    new = curve.filter(state="new").head(shown.height)
    assert shown["median", "low", "high"].rows() == new["mean", "low", "high"].rows()
    half = totals.filter(pl.col("mean") >= pl.col("mean").max() / 2)["step"][0] / 10
    assert f"within {number(half)} time units" in page.text["finding-curve"]
    ends = vr.epidemic_curve(CLIQUE, by=side, **options).filter(state="total")["mean"].tail(2)
    shares = {"false": percent(ends[0] / 40), "true": percent(ends[1] / 20)}
    assert {row[0]: row[4] for row in page.table("group-risk")} == shares


def test_under_sir_it_speaks_of_infection_and_chooses_no_seeds(tmp_path, monkeypatch, ward_page):
    monkeypatch.setattr(_report, "seeds", lambda *_: pytest.fail("seeds were chosen"))
    page = worded(tmp_path, network(3, {(0, 1): 0.5}), model=SIR(1), trials=20)
    for each in (page, ward_page):
        assert not re.search("message|seed[^=]", each.path.read_text("utf-8"), re.IGNORECASE)
        assert each.text["findings"].startswith("Findings Outbreak sizes An outbreak from a random")
        assert "infects" in each.text["finding-sizes"]


def test_the_findings_hold_no_python_names(tmp_path, ward_page, policy_page):
    log = vr.Contacts(CLIQUE.edges.with_columns(time=pl.col("target")), begin="first")
    observed = vr.Network(CLIQUE.edges.head(200), undirected=False, observations=1)
    pages = [ward_page.text, worded(tmp_path, observed, trials=20).text]
    pages.append(worded(tmp_path, log, model=SIR(30), trials=20).text)
    assert "cycle=" in pages[-1]["warnings"]
    for words in (*(page["findings"] for page in pages), policy_page.text["cautions"]):
        assert re.findall(PYTHON_NAMES, words) == []


@pytest.mark.parametrize(
    ("times", "timing", "model", "step"),
    [
        ([0, 400_000], {"time_unit": "s", "cycle": "1w"}, SIR("4d", latent="2d"), (1, "day")),
        ([0, 20, 350_000], {"time_unit": "s"}, SIR("2d"), (6, "hour")),
        ([datetime.date(2020, 1, day) for day in (1, 2, 3)], {}, SIR("1d"), (1, "day")),
        ([0, 1, 5000], {}, None, (100, "time unit")),
    ],
)
def test_the_step_suits_the_log_and_the_model(times, timing, model, step):
    log = vr.Contacts(pl.DataFrame({"time": times, "from": "a", "to": "b", "p": 0.5}), **timing)
    assert _course.step_of(checked_scenario(log, model)) == step


def test_the_policies_come_first_with_the_figures_of_evaluate(policy_page):
    large = -(-ward().n_nodes // 10)
    if found := re.search(r"stop short of (\d+)", policy_page.text["findings"]):
        large = int(found[1])
    table = vr.evaluate(ward(), POLICIES, large=large, trials=400, **DOCTORS)
    finding, rows = policy_page.text["finding-policies"], policy_page.table("policy-results")
    assert policy_page.text["findings"].startswith(f"Findings What would help {finding}")
    assert f"at least {large} cases, is {percent(table['chance_large'][0])}" in finding
    for cells, row in zip(rows[1:], table[1:].to_dicts(), strict=True):
        prevented = "{} ({} to {})".format(*(number(row[n]) for n in ("prevented", "low", "high")))
        chance = percent(row["chance_large"]) if row["chance_large"] else "not seen"
        assert cells[0][1:] == text(row["policy"]).strip()
        assert cells[1:] == [number(row["spread"]), prevented, chance, number(row["absence"])]
    assert f"{HOSTILE[3]} prevents {number(table['prevented'][2])} cases" in finding
    assert f"{number(table['absence'][2])} person-days" in finding
    assert "nothing has no effect" in finding
    assert "50% of the cases with symptoms stay away" in policy_page.text["policy-rules"]
    assert "Only the policies that isolate cases depend on that" in policy_page.text["method"]
    assert "x" not in policy_page.ids


def test_a_start_holds_in_every_part_that_does_not_say_otherwise(policy_page):
    net, options = ward(), DOCTORS | {"trials": 400}
    start = f"the {net.nodes.filter(options['start']).height} given members"
    for section in ("policies", "sizes", "curve", "risk", "rate", "ranking"):
        assert start in policy_page.text[section]
        assert "random" not in policy_page.text[section]
    for section in ("finding-choices", "choices"):
        assert "for outbreaks from a random member" in policy_page.text[section]
    risks = vr.risk(net, **options).join(net.nodes, on="node")
    shares = {role: percent(p) for role, p in risks.group_by("role").agg(pl.mean("risk")).rows()}
    found = {row[0]: row[2] for row in policy_page.table("group-risk")}
    assert found == shares | {"doctor": "100%"}
    mean = number(risks["risk"].sum())
    assert policy_page.table("outbreaks")[0][2] == policy_page.table("rates")[0][3] == mean


def test_the_curves_of_policies_are_of_all_outbreaks_and_absence_is_in_days(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(_figures, "epidemic_curve", lambda c, **o: drawn.append(c) or o["ax"])
    rows = CLIQUE.edges.with_columns(time=pl.int_range(pl.len()) % 24)
    log, home = vr.Contacts(rows, time_unit="h", cycle="1d"), vr.policy.isolate("6h")
    options = {"model": SIR("1d"), "trials": 300}
    page = made(tmp_path, log, policies={"home": home}, individuals=False, **options)
    assert "Such an outbreak typically infects" in page.text["finding-policies"]
    assert "finding-sizes" not in page.ids
    hours = vr.evaluate(log, {"home": home}, **options)["absence"][1]
    assert page.table("policy-results")[1][-1] == number(hours / 24)
    for shown, policy in zip(drawn[0].values(), (None, home), strict=True):
        totals = vr.epidemic_curve(log, every="6h", policy=policy, **options).filter(state="total")
        assert shown["median"].to_list() == totals["mean"].head(shown.height).to_list()


def test_a_limit_on_the_steps_leaves_out_the_curves(tmp_path):
    policies = {"first": vr.policy.protect([1])}
    page = worded(tmp_path, CLIQUE, steps=1, policies=policies, individuals=False, trials=20)
    assert "curve" not in page.ids
    assert "cases so far" not in page.text["policies"]
    assert "The course in time" in page.text["left-out"]
