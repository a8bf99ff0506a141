"""What the page says, against the public functions, and what it does with awkward input."""

import datetime
import re
import subprocess
import sys

import matplotlib
import numpy as np
import polars as pl
import pytest

import virality as vr
from oracles import network
from pages import DATA, HOSTILE, OUTBREAKS_FIRST, SECTIONS, Page, hostile, made, ward, worded
from virality._measures._selection._choose import Chooser
from virality._report import _choices, _report, _study
from virality._report._wording import number, percent
from virality._runtime import _batch_files

WARD = {"model": vr.models.SIR("2d"), "seed": 3}
CHAIN = network(3, {(0, 1): 0.5, (1, 2): 0.5})


def shown(values, form=number):
    return [form(value) for value in values]


def column(page, table, position):
    return [row[position] for row in page.table(table)]


def test_the_ranking_is_that_of_rank_uncertainty(ward_page):
    table = vr.rank_uncertainty(ward(), top=5, block="1d", rate_factor=2, trials=200, **WARD)
    _, nodes, _, spreads, ranges, places, chances, _ = zip(*ward_page.table("members"), strict=True)
    assert list(nodes) == table["node"].to_list()
    assert list(spreads) == shown(table["spread"])
    assert list(ranges) == [f"{number(a)} – {number(b)}" for a, b in table["low", "high"].rows()]
    assert [place.split()[-1] for place in places] == shown(table["rank_high"])
    assert list(chances) == shown(table["chance_top"], percent)
    finding = ward_page.text["finding-ranking"]
    assert finding.startswith(table["node"][0])
    assert f"could be as low as {table['rank_high'][0]}" in finding

    means = table.join(ward().nodes, on="node").group_by("role").agg(pl.col("spread").mean())
    assert {row[0]: row[2] for row in ward_page.table("group-spread")} == {
        role: number(mean) for role, mean in means.rows()
    }


def test_sizes_and_risks_are_those_of_their_functions(ward_page):
    def summary(sizes):
        mean = (sizes["size"] * sizes["probability"]).sum()
        largest = [sizes.filter(pl.col("at_least") >= p)["size"].max() for p in (0.1, 0.01, 0)]
        return [percent(1 - sizes["probability"][0]), *shown([mean, *largest])]

    net, options = ward(), WARD | {"trials": 2000}
    random, first = ward_page.table("outbreaks")
    assert random[1:] == summary(vr.outbreak_sizes(net, **options))
    assert first[1:] == summary(vr.outbreak_sizes(net, [first[0]], **options))
    for role, *cells in ward_page.table("group-outbreaks"):
        assert cells == summary(vr.outbreak_sizes(net, value=pl.col("role") == role, **options))

    risks = vr.risk(net, **options).sort("risk", descending=True, maintain_order=True)
    assert column(ward_page, "risks", 0) == risks["node"].head(5).to_list()
    assert column(ward_page, "risks", 2) == shown(risks["risk"].head(5), percent)
    spreads = [
        vr.joint_spread(net.at_rate(r), **options)["spread"][0] for r in (0.25, 0.5, 1, 2, 4)
    ]
    assert ward_page.table("rates")[0][1:] == shown(spreads)


def test_without_recovery_the_ranking_comes_first_and_seeds_are_chosen(tmp_path):
    net, options = ward(), {"trials": 500, "seed": 3}
    page = worded(tmp_path, net, top=5, **options)
    assert [name for name in page.ids if name in OUTBREAKS_FIRST] == SECTIONS
    first = column(page, "members", 1)[:5]
    seeds = vr.select_seeds(net, 5, **options)["node"]
    curves = [vr.spread_curve(net, nodes, **options)["activated"] for nodes in (seeds, first)]
    assert column(page, "seeds", 1) == seeds.to_list()
    assert column(page, "seeds", 2) == shown(curves[0])
    assert re.search(f"is the same as|reaches {number(curves[1][-1])},", page.text["seeds-result"])


def test_the_choices_are_those_of_the_selections(ward_page):
    net, options = ward(), WARD | {"trials": 2000}
    first = column(ward_page, "members", 1)[:5]
    monitors = vr.select_monitors(net, 5, objective="early", **options)
    assert column(ward_page, "monitors", 1) == monitors["node"].to_list()
    shares = monitors["total"] / vr.evaluate(net, {}, **options)["spread"][0]
    assert column(ward_page, "monitors", 3) == shown(shares, percent)
    assert f"about {percent(shares[-1])} is still to come" in ward_page.text["monitors-result"]

    blockers = vr.select_blockers(net, 5, **options)["node"]
    result = vr.evaluate(net, {"chosen": vr.policy.protect(blockers)}, **options)
    prevented, low, high = result["prevented", "low", "high"].row(1)
    assert column(ward_page, "blockers", 1) == blockers.to_list()
    assert column(ward_page, "blockers", 3)[-1] == percent(prevented / result["spread"][0])
    words = "by {} (95% range {} to {})".format(*shown([prevented, low, high]))
    assert words in ward_page.text["blockers-result"]

    via, _, share = vr.explain(net, first[0], **options).row(0)
    assert f"{percent(share)} passes first through {via}" in ward_page.text["routes"]


@pytest.mark.parametrize(
    ("first", "verdict"),
    [
        ((1, 0, 1.9), "better"),
        ((1, 0, 2), "unclear"),
        ((5, 4, 6), "unclear"),
        ((5, 4.1, 6), "worse"),
    ],
)
def test_a_choice_is_called_better_only_if_the_intervals_are_apart(first, verdict):
    estimates = _choices.Estimate(3, 2, 4), _choices.Estimate(*first)
    assert _choices.ComparedChoice(None, None, None, *estimates, False, 1).verdict == verdict


def test_the_page_is_sound_and_says_how_it_was_made(ward_page):
    assert [name for name in ward_page.ids if name in OUTBREAKS_FIRST] == OUTBREAKS_FIRST
    assert len(set(ward_page.ids)) == len(ward_page.ids)
    targets = {re.sub(r"^(url\()?#|\)$", "", reference) for reference in ward_page.references}
    assert targets - set(ward_page.ids) == {"data:,"}
    assert "could not be worked out" not in ward_page.path.read_text("utf-8")
    assert "pass it on for 2 days" in ward_page.text["method"]
    assert "known within a factor of 2" in ward_page.text["methods"]


def test_the_call_on_the_page_repeats_it_to_the_byte(tmp_path, monkeypatch, caplog):
    model = vr.models.SIR(datetime.timedelta(days=2), periods="exponential")
    page = made(tmp_path, ward(), model=model, group="ward", top=np.int64(3), trials=50, seed=None)
    (tmp_path / "again").mkdir()
    monkeypatch.chdir(tmp_path / "again")
    caplog.set_level("INFO", "virality")
    with vr.config(threads=1), matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        exec(page.lines("command"), {"net": ward()})
    assert (tmp_path / "again" / "page.html").read_bytes() == page.path.read_bytes()


def test_exact_probabilities_values_and_steps(tmp_path):
    net = vr.read_network(DATA / "office.csv")
    options = {"value": pl.col("node").str.len_chars() / 4, "steps": 2, "trials": 500}
    page = made(tmp_path, net.edges, **options)
    table = vr.rank(net, by="simulate", **options)
    assert column(page, "members", 2) == shown(table["score"])
    assert "The probabilities are taken as exact" in page.text["cautions"]
    assert f"a value of {number(table['score'][0])}" in page.text["finding-ranking"]
    assert "stops after 2 steps" in page.text["method"]
    assert "# value is the Polars expression" in page.text["command"]
    assert "as net and the same expression as value, this call" in page.text["method"]


def test_labels_stay_text(hostile_page):
    assert sorted(column(hostile_page, "members", 1)) == sorted(HOSTILE)
    assert "img" not in hostile_page.tags
    assert "join a member to itself, left out: 1" in hostile_page.text["reading"]
    # All nodes of a ring are alike.
    assert re.search("not certain|shares first", hostile_page.text["finding-ranking"])
    assert hostile().n_nodes == len(hostile_page.table("group-spread"))


@pytest.mark.parametrize(
    ("net", "options", "expected"),
    [
        (network(1, {}), {"group": pl.lit(None)}, {"ranking": "no group", "picture": "no link"}),
        (
            network(2, {(0, 1): 1}),
            {"group": pl.lit("all"), "rate_factor": 2},
            {"rate": "changes nothing", "cautions": "taken as exact"},
        ),
        (
            vr.Contacts(
                pl.DataFrame({"time": [1], "from": ["a"], "to": ["b"], "p": [0.0]}), begin="first"
            ),
            {"model": vr.models.SIR(1)},
            {
                "finding-ranking": "means nothing",
                "cautions": "Beginning at a random time would average",
                "finding-choices": "no early warning",
                "monitors-result": "do not rely",
            },
        ),
        (
            network(2, {(0, 1): 1, (1, 0): 1}),
            {},
            {"finding-ranking": "shares first place with 1 other member."},
        ),
        (
            network(4, {(0, 1): 0.9, (3, 1): 0.05, (1, 2): 0.1}),
            {"model": vr.models.LinearThreshold()},
            {"rate": "does not allow", "finding-ranking": "larger than the noise"},
        ),
        (CHAIN, {"value": pl.lit(1e-320)}, {"finding-choices": "prevents practically all of"}),
    ],
    ids=["one node", "certain", "impossible", "tied", "threshold", "tiny values"],
)
def test_degenerate_networks(tmp_path, net, options, expected):
    page = made(tmp_path, net, trials=100, **options)
    for name, words in expected.items():
        assert words in page.text[name]
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(page.text[name] for name in SECTIONS[:-1]))


@pytest.mark.parametrize("ampersands", [40, 300])
def test_it_stays_under_2_mb_with_the_longest_labels_and_hundreds_of_groups(tmp_path, ampersands):
    names = pl.Series([f"{'&' * ampersands}{i:022}" for i in range(1200)])
    edges = pl.DataFrame({"source": names, "target": names.shuffle(seed=1)})
    nodes = pl.DataFrame({"node": names, "team": names.gather(np.arange(1200) % 400)})
    net = vr.Network(edges, probability=0.3, nodes=nodes, observations=1)
    policies = {name: vr.policy.protect([name]) for name in names[:150]}
    page = made(tmp_path, net, group="team", top=1100, trials=20, policies=policies)
    assert "All but the first 100 of 150 policies" in page.text["left-out"]
    assert page.path.stat().st_size < 1_800_000
    assert "after the first 1,000" in page.text["left-out"]
    assert "largest of 400 groups" in page.text["left-out"]


def test_a_small_budget_leaves_things_out_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(_study, "_WORK", 1000)
    monkeypatch.setattr(_study, "_WORK_PER_EDGE", 0)
    log = pl.DataFrame({"time": range(300), "source": range(300), "target": range(1, 301)})
    page = worded(tmp_path, vr.Contacts(log, probability=0.5), model=vr.models.SIR(5))
    assert len(page.table("members")) == 100
    for words in ("would have taken too long", "Only the 100", "only 50 trials"):
        assert words in page.text["cautions"]
    assert "201 members" in page.text["left-out"]

    last = pl.when(pl.col("node") == 300).then(pl.lit("last")).otherwise(pl.lit("others"))
    net = vr.Contacts(log, probability=0.5)
    page = worded(tmp_path, net, model=vr.models.SIR(5), top=155, group=last)
    others, unranked = page.table("group-spread")
    assert (len(page.table("members")), others[:3]) == (155, ["others", "300", "155"])
    assert unranked == ["last", "1", "0", "–", "", "–", "none was ranked"]
    assert "Average spread of the ranked" in page.text["group-spread"]


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    vr.report(CHAIN, "~/page.html", trials=10)
    assert (tmp_path / "page.html").exists()


def test_the_monitors_guard_what_has_value(tmp_path):
    net = network(5, {(0, 1): 1, (1, 2): 1, (3, 4): 1})
    page = worded(tmp_path, net, value=pl.col("node") == 4, trials=300)
    assert column(page, "monitors", 1) == ["3"]
    assert float(column(page, "monitors", 2)[0].strip(">%")) <= 100


@pytest.mark.parametrize(("wards", "first"), [([2, 1, 1], "2"), ([True, False, False], "true")])
def test_numbers_that_are_names_get_a_noun(tmp_path, wards, first):
    edges = pl.DataFrame({"source": ["1", "9"], "target": ["9", "-6.5"], "p": [0.9, 0.5]})
    net = vr.Network(edges, nodes=pl.DataFrame({"node": ["1", "9", "-6.5"], "ward": wards}))
    page = worded(tmp_path, net, group="ward", trials=300)
    assert page.text["finding-ranking"].startswith(
        f"Member 1 (ward {first}) comes first in the ranking, ahead of member 9 and member -6.5."
    )
    assert f"for ward {first} and" in page.text["finding-groups"]


def test_those_without_a_group_count_by_their_number(tmp_path):
    teams = pl.Series([None] * 5 + [f"team {i}" for i in range(30)])
    page = worded(tmp_path, network(35, {(0, 1): 0.5}), group=pl.lit(teams), trials=20)
    assert column(page, "group-outbreaks", 0)[0] == column(page, "group-rates", 0)[0] == "no group"


def test_certain_links_are_said_not_to_change_with_the_rate(tmp_path, ward_page):
    page = worded(tmp_path, network(4, {(0, 1): 1, (1, 2): 1, (2, 3): 0.5}), trials=20)
    for name in ("rate", "finding-rate"):
        assert "Of the 3 links, 2 are certain to pass it on, and do not change" in page.text[name]
        assert "certain" not in ward_page.text[name]


def test_ties_are_neither_a_lead_nor_stability(tmp_path):
    star = network(30, {(0, leaf): 0.5 for leaf in range(1, 30)})
    page = worded(tmp_path, star, rate_factor=2, trials=100)
    finding = page.text["finding-ranking"]
    assert finding.startswith("Member 0 comes first in the ranking. ")
    assert "is shared with" in finding
    assert "likely to belong" not in finding
    assert page.table("rates")[1][1:] == ["tied"] * 5


def test_a_rare_size_is_not_stated_from_few_trials(tmp_path, ward_page):
    page = worded(tmp_path, CHAIN, trials=50)
    assert "1 in 100" in ward_page.text["finding-sizes"]
    assert "1 in 100" not in page.text["finding-sizes"]
    assert page.table("outbreaks")[0][3:5] == ["1", "–"]


def test_the_findings_quote_the_top_where_the_choice_is_worse(tmp_path, monkeypatch):
    only_3 = np.array([3], np.uint32)
    monkeypatch.setattr(_choices, "Chooser", lambda scenario, _, k: Chooser(scenario, only_3, k))
    page = worded(tmp_path, network(4, {(0, 1): 1, (0, 2): 1}), trials=300)
    assert page.text["choices"].count("so prefer that here") == 2
    for words in ("prevents practically all", "reaches 3 members"):
        assert f"the first member of the ranking {words}" in page.text["finding-choices"]


def test_an_undirected_network_with_a_link_removed_was_not_read_backwards(tmp_path, monkeypatch):
    net = vr.Network(CHAIN.edges, undirected=True).without(edges=pl.col("source") == 0)
    notes = pl.DataFrame([("pair renamed", 2, "0 -> 1")], net.notes.schema, orient="row")
    monkeypatch.setattr(vr.Network, "notes", notes)
    reading = worded(tmp_path, net, trials=20).text["reading"]
    assert "Some links run both ways, and some one way." in reading
    assert "backwards" not in reading
    assert "Pair renamed: 2, such as 0 -> 1." in reading


def test_a_damaged_checkpoint_is_named_without_its_folder(tmp_path, monkeypatch):
    def damaged(*_, **__):
        raise _batch_files.refusal(folder / "virality-1-2" / "job.json", "is damaged")

    monkeypatch.setattr(Chooser, "seeds", damaged)
    with vr.config(checkpoint=(folder := tmp_path / "Secret Client" / "kept runs")):
        page = worded(tmp_path, CHAIN, trials=20)
    assert "The checkpoint file 'job.json' is damaged" in page.text["choices"]
    for part in ("Secret", "kept runs", *tmp_path.parts[2:]):
        assert part not in page.path.read_text("utf-8")


def test_a_section_that_fails_says_so(tmp_path, monkeypatch):
    def failing(*_):
        raise vr.InputError("the <samples> would pass the limit")

    monkeypatch.setattr(Chooser, "seeds", failing)
    text = worded(tmp_path, CHAIN, trials=50).text["choices"]
    assert "could not be worked out. The <samples> would pass the limit." in text


def test_a_warning_is_on_the_page_and_reaches_the_caller_once(tmp_path):
    log = vr.Contacts(CHAIN.edges.with_columns(time=pl.col("target") + 10), begin=0)
    with pytest.warns(vr.InputWarning, match="recovers before") as caught:
        page = made(tmp_path, log, model=vr.models.SIR(2), trials=50)
    assert [warning.filename for warning in caught] == [sys.modules["pages"].__file__]
    assert "A node that begins at 0 recovers before" in page.text["warnings"]
    assert "gave 1 warning about" in page.text["cautions"]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("edges.csv", {}, "end the name"),
        ("missing/page.html", {}, "there is no folder"),
        (".", {}, "it is a folder"),
        ("a\0.html", {}, "is not a path"),
        ("page.html", {"group": "role"}, "no column 'role' for group="),
        ("page.html", {"group": pl.concat_list("node")}, "one name or number for each node"),
        ("page.html", {"top": 0}, "top must be"),
        ("page.html", {"block": 3}, "a static network has no times"),
        ("page.html", {"rate_factor": 0.5}, "rate_factor must be"),
        ("page.html", {"value": "worth"}, "no column 'worth'"),
        ("page.html", {"start": [7]}, "start= has 7"),
        ("page.html", {"start": []}, "names no node"),
        ("page.html", {"individuals": "no"}, "individuals must be"),
        ("page.html", {"policies": [vr.policy.protect([0])]}, "policies must be"),
        ("page.html", {"policies": {"a": vr.policy.protect([7])}}, "in the policy 'a'"),
        ("page.html", {"policies": {"a": vr.policy.isolate()}}, "needs contacts in time"),
    ],
)
def test_refusals_come_before_any_work(tmp_path, computed, name, options, message):
    with pytest.raises(vr.InputError, match=message):
        vr.report(CHAIN, tmp_path / name, **options)
    assert (computed, list(tmp_path.iterdir())) == ([], [])


def test_a_path_and_a_node_are_needed(tmp_path):
    with pytest.raises(vr.InputError, match="path must be text or a Path"):
        vr.report(CHAIN, None)
    with pytest.raises(vr.InputError, match="no node"):
        vr.report(network(0, {}), tmp_path / "page.html")


@pytest.mark.parametrize("module", ["jinja2", "matplotlib", "networkx"])
def test_a_missing_extra_is_named_before_any_work(tmp_path, monkeypatch, computed, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"needs {module}.*virality\[report\]"):
        vr.report(CHAIN, tmp_path / "page.html")
    assert computed == []


def test_an_interrupted_report_leaves_the_older_page(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(_report, "picture", interrupted)
    (path := tmp_path / "page.html").write_text("<p id=old>older</p>")
    with pytest.raises(KeyboardInterrupt):
        vr.report(CHAIN, path, trials=10)
    assert (Page(path).text, list(tmp_path.iterdir())) == ({"old": "older"}, [path])


def test_naming_it_loads_no_extra():
    code = (
        "import sys, virality, virality._cli._app\n"
        "assert 'virality._report' not in sys.modules\n"
        "virality.report\n"
        "assert not {'jinja2', 'matplotlib', 'networkx'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
