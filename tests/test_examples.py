import runpy
from itertools import combinations
from pathlib import Path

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
