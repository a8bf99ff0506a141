"""Checkpoints outlive the releases that wrote them. The files in `stored` are never rewritten.

`checkpoint-1`, `checkpoint-1-auto` and `pilot-1.json` were written by the first release. A file
of results holds what the release that wrote the checkpoint returned.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from stored_calls import (
    PILOT_CASES,
    automatic,
    fixed_methods,
    messages,
    mixed_network,
    on_a_log,
    other_jobs,
)

import virality as vr
from virality._networks._network import graph_of
from virality._networks._nodes import node_values
from virality._runtime._checkpoint import with_pilot_of_format_1
from virality._runtime._jobs import SimulationJob
from virality._runtime._progress import runner

STORED = Path(__file__).parent / "stored"


def copy_of(name, tmp_path):
    return shutil.copytree(STORED / name, tmp_path / name)


def files(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("name", "calls"), [("checkpoint-1", fixed_methods), ("checkpoint-2-jobs", other_jobs)]
)
def test_each_kernel_gives_every_row_that_was_stored(tmp_path, computed, name, calls):
    with vr.config(checkpoint=copy_of(name, tmp_path)):
        tables = calls()
    assert not computed
    originals = json.loads((STORED / f"{name}-results.json").read_text())
    for table, original in zip(tables, originals, strict=True):
        for column, values in original.items():
            assert table[column].to_list() == pytest.approx(values, rel=1e-12)


def test_a_log_resumes_only_what_began_at_the_same_times(tmp_path, computed):
    model = vr.models.SIR(2)
    with vr.config(checkpoint=copy_of("checkpoint-2-log", tmp_path)):
        on_a_log(messages(), None)
        on_a_log(messages(begin="first"), model)
        assert not computed
        default = on_a_log(messages(), model)
    assert default.equals(on_a_log(messages(begin="random"), model))


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("wrote", "chosen_today"),
    [("corrected", "plain"), ("worlds", "corrected"), ("plain", "worlds")],
)
def test_auto_is_finished_by_the_estimator_that_began_it(
    tmp_path, computed, other_pilot, version, wrote, chosen_today
):
    name = f"checkpoint-{version}-auto"
    original = json.loads((STORED / name / "spreads.json").read_text())[wrote]
    folder = copy_of(f"{name}/{wrote}", tmp_path)
    whole = files(folder)
    other_pilot(chosen_today)
    with vr.config(checkpoint=folder):
        np.testing.assert_allclose(automatic(wrote)["spread"], original, rtol=1e-12)
        assert not computed
        min(folder.rglob("*.batch")).unlink()
        finished = automatic(wrote)
    assert len(computed) == 1
    assert files(folder) == whole
    # The batch that ran again may have other random numbers than the one that was lost.
    assert ((finished["spread"] - np.array(original)).abs() <= 5 * finished["std_error"]).all()


@pytest.mark.parametrize("mended", ["corrected", "plain"])
def test_format_1_is_left_alone_once_an_estimator_has_a_new_version(
    tmp_path, computed, monkeypatch, mended
):
    monkeypatch.setitem(SimulationJob.versions, mended, 2)
    with vr.config(checkpoint=copy_of("checkpoint-1-auto/corrected", tmp_path)):
        automatic("corrected")
    assert len(computed) == 3


@pytest.mark.parametrize("nodes", [None, np.array([0, 1], np.uint32)], ids=["all", "few"])
def test_the_pilot_of_format_1_still_makes_the_first_release_s_choices(nodes):
    choices = []
    for n, degree, strength, steps, value in PILOT_CASES:
        net = mixed_network(n, degree, strength)
        job = with_pilot_of_format_1(
            SimulationJob(steps=steps, values=node_values(net, value), nodes=nodes)
        )
        plan = job.prepare(runner(), graph_of(net))
        choices.append([plan.method, plan.exceptions().tolist()])
    assert choices == json.loads((STORED / "pilot-1.json").read_text())
