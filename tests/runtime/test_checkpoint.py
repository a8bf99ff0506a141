import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import virality as vr
from calls import PER_NODE, call
from oracles import network, random_network
from virality._runtime import _executor

NET = random_network(300, 1200, 0.02, 0.3)
TESTS = Path(__file__).parents[1]


@pytest.fixture
def computed(monkeypatch):
    """The batches that ran, as opposed to being loaded."""
    batches, run_here = [], _executor.Work._run_here

    def counting(self, missing, progress):
        batches.extend(missing)
        return run_here(self, missing, progress)

    monkeypatch.setattr(_executor.Work, "_run_here", counting)
    return batches


def stored(folder):
    return {path: path.read_bytes() for path in sorted(folder.rglob("*.batch"))}


@pytest.mark.parametrize("name", PER_NODE)
def test_only_lost_batches_run_again(tmp_path, computed, name):
    alone = call(name, NET)
    with vr.config(checkpoint=tmp_path / "new" / "folder"):
        assert call(name, NET).equals(alone)
        for path in list(stored(tmp_path))[:2]:
            path.unlink()
        computed.clear()
        assert call(name, NET).equals(alone)
    assert len(computed) == 2


@pytest.mark.parametrize("method", ["plain", "worlds"])
def test_a_killed_run_resumes(tmp_path, computed, method):
    options = {"method": method, "trials": 30_000}
    script = f"""
import virality as vr
from oracles import random_network
with vr.config(checkpoint={str(tmp_path)!r}, threads=1):
    vr.simulate_spread(random_network(1000, 4000, 0.02, 0.3), **{options})
"""
    with subprocess.Popen([sys.executable, "-c", script], cwd=TESTS) as child:
        while len(list(tmp_path.rglob("*.batch"))) < 3 and child.poll() is None:
            time.sleep(0.005)
        child.kill()
    kept, net = stored(tmp_path), random_network(1000, 4000, 0.02, 0.3)
    with vr.config(checkpoint=tmp_path):
        resumed = vr.simulate_spread(net, **options)
    assert len(kept) >= 3
    assert 0 < len(computed) == len(stored(tmp_path)) - len(kept)
    assert resumed.equals(vr.simulate_spread(net, **options))


def test_other_networks_and_options_leave_each_other_alone(tmp_path):
    runs = [
        lambda: vr.simulate_spread(NET),
        lambda: vr.simulate_spread(NET.scaled(0.99)),
        lambda: vr.simulate_spread(NET, seed=1),
        lambda: vr.simulate_spread(NET, steps=2),
        lambda: vr.simulate_spread(NET, value="worth"),
        lambda: vr.simulate_spread(NET, nodes=range(5, 100)),
        lambda: vr.simulate_spread(NET, nodes=[]),
    ]
    for run in runs:
        before, alone = stored(tmp_path), run()
        with vr.config(checkpoint=tmp_path):
            assert run().equals(alone)
        assert before.items() <= stored(tmp_path).items()


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (lambda own, _: own[:-8], "damaged"),
        (lambda own, _: own[:-1] + bytes([own[-1] ^ 1]), "damaged"),
        (lambda own, _: b"", "not a checkpoint"),
        (lambda own, _: b"\xff\xfe notes\n", "not a checkpoint"),
        (lambda own, _: own.replace(b'"version": 1', b'"version": 9'), "version 9"),
        (lambda _, other: other, "another network"),
    ],
)
def test_a_damaged_or_foreign_batch_is_refused_and_kept(tmp_path, damage, named):
    with vr.config(checkpoint=tmp_path):
        call("viral", NET)
        (path, own), (_, other), *_ = stored(tmp_path).items()
        path.write_bytes(damage(own, other))
        before = stored(tmp_path)
        with pytest.raises(vr.InputError, match=f"{path.name}.*{named}"):
            call("viral", NET)
    assert stored(tmp_path) == before


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with vr.config(checkpoint=tmp_path / "notes"), pytest.raises(vr.InputError, match="checkpoint"):
        call("viral", NET)
    assert (tmp_path / "notes").read_text() == "mine"


def version_1_calls():
    net = network(40, {(v, (v * 7 + 1) % 40): 0.25 for v in range(40)}, values=range(40))
    return [
        vr.viral_centrality(net, value="worth"),
        vr.exact_spread(net, steps=2),
        vr.spread_bounds(net),
        *(vr.simulate_spread(net, method=m, trials=300) for m in ("plain", "corrected", "worlds")),
    ]


@pytest.mark.filterwarnings("ignore::virality.AccuracyWarning")
def test_version_1_checkpoints_still_open(tmp_path, computed):
    """`stored/checkpoint-1` was written by the first release, and is never to be rewritten."""
    with vr.config(
        checkpoint=shutil.copytree(
            TESTS / "compatibility" / "stored" / "checkpoint-1", tmp_path / "old"
        )
    ):
        viral, exact, bounds, *simulated = version_1_calls()
    assert not computed
    for old, new in zip([viral, exact, bounds], version_1_calls(), strict=False):
        assert old[:, -1].to_list() == pytest.approx(new[:, -1].to_list())
    for old in simulated:
        assert old["spread"].mean() == pytest.approx(bounds["upper"].mean(), rel=0.05)
