import runpy
from itertools import combinations
from pathlib import Path

import polars as pl
import pytest

import virality as vr

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_staff_testing_ends_in_monitors_from_several_wards(capsys):
    example = runpy.run_path(str(EXAMPLES / "staff_testing.py"))
    printed = capsys.readouterr().out
    net, monitors = example["net"], example["monitors"]
    assert "order in time" in printed
    assert "overstate spread" in printed
    assert printed.splitlines()[-1].startswith(f"Test {', '.join(monitors['node'])}:")

    strongest = example["spread"].head(3)
    assert strongest.join(net.nodes, on="node")["ward"].n_unique() == 1
    assert monitors.join(net.nodes, on="node")["ward"].n_unique() > 1
    naive = vr.select_monitors(net, 3, candidates=strongest["node"], epsilon=0.02)
    assert monitors["total"][-1] > 1.1 * naive["total"][-1]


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
