import runpy
from itertools import combinations
from pathlib import Path

import matplotlib.pyplot as plt
import polars as pl
import pytest

import virality as vr

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_staff_testing_follows_its_log_in_time(capsys):
    example = runpy.run_path(str(EXAMPLES / "staff_testing.py"))
    log, flu, tested = example["log"], example["flu"], example["tested"]
    assert isinstance(log, vr.Contacts)
    assert (flu.latent, flu.infectious) == ("36h", "4d")
    assert example["risks"]["risk"].sum() == pytest.approx(example["ranking"]["score"].mean(), 0.03)
    assert tested["ward"].n_unique() == len(tested) > 1
    assert capsys.readouterr().out.splitlines()[-1].startswith(f"Test {', '.join(tested['node'])}:")


def test_influential_accounts_ends_in_the_best_pair(capsys):
    example = runpy.run_path(str(EXAMPLES / "influential_accounts.py"))
    net = example["net"]
    assert "new-account" not in net.nodes["node"]
    assert example["first"].to_list() == ["cycling-news", "cycling-races"]

    authors = net.nodes.filter(~pl.col("node").str.contains("fan"))["node"]
    spreads = {pair: vr.joint_spread(net, pair)["spread"][0] for pair in combinations(authors, 2)}
    assert tuple(example["chosen"].sort()) == max(spreads, key=spreads.get)
    assert example["best"] == pytest.approx(max(spreads.values()), rel=0.02)
    assert example["best"] > 1.1 * example["together"]
    assert capsys.readouterr().out.splitlines()[-1].startswith("Ask cycling-news and garden-tips")


def test_the_protocol_takes_under_20_lines_and_draws_six_curves(tmp_path, monkeypatch):
    plt.switch_backend("agg")
    monkeypatch.chdir(tmp_path)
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
