import re
import runpy
from itertools import combinations
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import virality as vr

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_staff_testing_compares_policies_and_ends_in_a_report(capsys):
    example = runpy.run_path(str(EXAMPLES / "staff_testing.py"))
    log, flu, tested = example["log"], example["flu"], example["tested"]
    assert isinstance(log, vr.Contacts)
    assert (flu.latent, flu.infectious) == ("36h", "4d")

    watched = tested.join(log.nodes, on="node")
    assert "agency" not in watched["role"]
    assert watched["ward"].n_unique() > 1
    assert f"Test {', '.join(tested['node'])}." in capsys.readouterr().out

    policies = example["policies"]
    prevented = dict(policies.select("policy", "prevented").rows())
    assert policies["spread"][0] == pytest.approx(example["ranking"]["score"].mean(), rel=0.03)
    assert prevented["vaccine"] == pytest.approx(example["vaccinated"]["total"][-1], rel=0.03)
    assert 0 < prevented["masks"] < prevented["vaccine"] < prevented["both"]

    page = Path("staff_testing.html").read_text(encoding="utf-8")
    assert example["ranking"]["node"][0] in page
    assert "pharmacist" in page


def test_influential_accounts_spends_its_budget_best_and_ends_in_a_report(capsys):
    example = runpy.run_path(str(EXAMPLES / "influential_accounts.py"))
    net, fees, chosen = example["net"], example["FEES"], example["chosen"]["node"]
    assert "new-account" not in net.nodes["node"]
    assert example["first"].to_list() == ["cycling-news", "cycling-races"]
    leading = example["ranking"]["spread"][0]
    assert example["routes"]["spread"].sum() == pytest.approx(leading, rel=0.02)

    spreads = {
        frozenset(accounts): vr.joint_spread(net, accounts)["spread"].item()
        for size in range(1, len(fees) + 1)
        for accounts in combinations(fees, size)
        if sum(map(fees.get, accounts)) <= example["BUDGET"]
    }
    assert frozenset(chosen) == max(spreads, key=spreads.get)
    assert example["reached"] == pytest.approx(max(spreads.values()), rel=0.02)
    assert example["reached"] > 1.3 * example["together"]
    assert f"Pay {', '.join(chosen)}:" in capsys.readouterr().out
    assert "cycling-news" in Path("influential_accounts.html").read_text(encoding="utf-8")


def test_school_policies_chooses_within_its_limit_and_names_nobody(capsys):
    example = runpy.run_path(str(EXAMPLES / "school_policies.py"))
    school, table = example["school"], example["table"]
    assert vr.reproduction_number(school, model=example["flu"]) == pytest.approx(2.2, rel=0.03)
    none, home, tested, classes, everyone = table.to_dicts()
    assert tested["spread"] < classes["spread"] < home["spread"] < none["spread"]
    assert home["absence"] < example["MOST_ABSENCE"] < classes["absence"] < everyone["absence"]
    assert f"away: {tested['policy']}" in capsys.readouterr().out
    page = Path("school_policies.html").read_text(encoding="utf-8")
    assert all(name in page for name in example["plans"])
    assert not [label for label in school.nodes["node"] if re.search(rf"\b{label}\b", page)]


def test_the_protocol_takes_under_20_lines_and_draws_six_curves(tmp_path):
    plt.switch_backend("agg")
    script = EXAMPLES / "compare_measures.py"
    table = runpy.run_path(str(script))["table"]
    curves = [line.get_label() for line in plt.gca().lines if len(line.get_xdata()) == 12]
    plt.close("all")
    assert len(script.read_text(encoding="utf-8").splitlines()) < 20
    assert (tmp_path / "tau.png").read_bytes().startswith(b"\x89PNG")
    assert len(set(curves)) == table["measure"].n_unique() == 6
    # Far below the threshold, a node's spread is hardly more than its degree times beta.
    weakest = dict(table.head(6).select("measure", "tau_all").rows())
    assert weakest["degree"] > weakest["eigenvector"] > 0


def test_ward_outbreak_finds_the_source_and_draws_doubtful_links_fainter(capsys):
    plt.switch_backend("agg")
    tree = runpy.run_path(str(EXAMPLES / "ward_outbreak.py"))["found"].tree
    names, links = (
        [label.get_text() for label in plt.gca().get_yticklabels()],
        plt.gca().collections[0],
    )
    plt.close("all")
    # The data were simulated from this source.
    assert "began with nurse-4" in capsys.readouterr().out
    assert names[0] == "nurse-4"
    assert sorted(names) == sorted(tree["node"])
    opacity = dict(zip(names, links.get_colors()[:, 3], strict=True))
    rising = [opacity[node] for node in tree.sort("probability")["node"]]
    assert rising == sorted(rising)
    assert rising[0] < 0.4 < 0.9 < rising[-1]
    assert Path("ward_outbreak.png").exists()
