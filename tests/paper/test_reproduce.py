import polars as pl
import pytest
from matplotlib.image import imread

import virality as vr
from cli_support import OFFICE, cli, saved
from virality import _paper


@pytest.fixture(scope="module")
def folder(data, tmp_path_factory):
    """The command's output, with the sweep cut down to the chances that the figure shows."""
    folder = tmp_path_factory.mktemp("paper") / "new" / "folder"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_paper, "_GRID", _paper._PANELS)
        outcome = cli("reproduce", "--congress", data / "congress_network_data.json", "-o", folder)
    assert len(outcome.table) == 8
    assert "warning" not in outcome.err
    return folder


def test_table_one_stands_beside_the_paper_s(folder):
    table = pl.read_csv(folder / "table_1.csv")
    tau_top = [0.880, 0.227, 0.417, 0.967, 0.993, 0.963, 0.996, 0.996]
    tau_all = [0.949, 0.672, 0.515, 0.989, 0.992, 0.990, 0.998, 0.999]
    assert table["tau_top"].to_list() == pytest.approx(tau_top, abs=0.005)
    assert table["tau_all"].to_list() == pytest.approx(tau_all, abs=0.005)
    differing = table.filter((pl.col("tau_top") - pl.col("paper_tau_top")).abs() > 0.01)
    assert differing["measure"].to_list() == ["diffusion_degree"]
    assert (table["tau_all"] - table["paper_tau_all"]).abs().max() < 0.002


def test_the_facts_of_congress_are_the_paper_s(folder):
    facts = pl.read_csv(folder / "congress_facts.csv")
    assert facts["ours"].to_list() == pytest.approx(facts["paper"].to_list(), rel=0.01)
    assert len(pl.read_csv(folder / "congress_nodes.csv")) == 475


def test_the_error_on_erdos_renyi_networks_grows_with_the_eigenvalue(folder):
    sweep = pl.read_csv(folder / "erdos_renyi.csv")
    expected = 1000 * sweep["p_con"] * sweep["p_trans"]
    assert sweep["leading_eigenvalue"].to_list() == pytest.approx(expected.to_list(), rel=0.03)
    errors = sweep.filter(p_con=pl.col("p_trans"))["mean_relative_error"]
    assert errors.to_list() == pytest.approx([0.017, 0.069, 0.33], rel=0.15)


@pytest.mark.parametrize("name", ["figure_1.png", "figure_2.png"])
def test_the_figures_have_colour_in_both_halves(folder, name):
    pixels = imread(folder / name)
    blue = pixels[..., 2] - pixels[..., 0] > 0.2
    assert blue[:, : blue.shape[1] // 2].sum() > 500
    assert blue[:, blue.shape[1] // 2 :].sum() > 500


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    outcome = cli("reproduce", "--congress", OFFICE, "-o", saved(tmp_path, "x"))
    assert "cannot make the folder" in outcome.error


def test_a_failed_download_names_the_option(tmp_path, monkeypatch):
    def offline():
        raise vr.ViralityError("could not download")

    monkeypatch.setattr(vr.datasets, "congress", offline)
    assert "--congress FILE" in cli("reproduce", "-o", tmp_path).error
