import json
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest

import virality as vr
from calls import FROM_A_SET, OF_OTHER_PROBABILITIES, PER_NODE, call
from model_oracles import contacts
from oracles import network, random_network, two_way
from virality._runtime._jobs import AUTO_FOR_FEW_NODES, SimulationJob
from virality.models import SIR, Gamma

NET = random_network(300, 1200, 0.02, 0.3)
TESTS = Path(__file__).parents[1]


def stored(folder):
    return {path: path.read_bytes() for path in sorted(folder.rglob("*.batch"))}


@pytest.mark.parametrize("name", PER_NODE | FROM_A_SET | OF_OTHER_PROBABILITIES)
def test_only_lost_batches_run_again(tmp_path, computed, name):
    alone = call(name, NET)
    with vr.config(checkpoint=tmp_path / "new" / "folder"):
        assert call(name, NET).equals(alone)
        for path in list(stored(tmp_path))[:2]:
            path.unlink()
        computed.clear()
        assert call(name, NET).equals(alone)
    assert len(computed) == 2


@pytest.mark.parametrize("method", [pytest.param("plain", marks=pytest.mark.long), "worlds"])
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


def test_other_models_and_times_leave_each_other_alone(tmp_path):
    rows = [(1, 0, 1, 0.5), (2, 1, 2, 0.5), (2, 2, 3, 0.5), (4, 0, 3, 0.5)]
    logs = [
        contacts(4, rows, **options)
        for options in ({}, {"ties": "chain"}, {"begin": 2}, {"cycle": 5})
    ]
    logs.append(contacts(4, [(2 * t, *rest) for t, *rest in rows]))
    models = [SIR(3), SIR(1), SIR(3, latent=1), SIR(3, periods="exponential")]
    models += [SIR(Gamma(3, 1)), SIR(Gamma(3, 2)), SIR(3, latent=Gamma(1, 1))]
    models += [SIR(3, asymptomatic=0.5, asymptomatic_rate=rate) for rate in (0, 1, 2)]
    runs = [partial(vr.simulate_spread, log, model=models[0]) for log in logs]
    runs += [partial(vr.simulate_spread, logs[0], model=model) for model in models[1:]]
    runs += [
        partial(vr.reach, logs[0], start, every=every)
        for start, every in [([0], 1), ([0], 2), ([1], 1)]
    ]
    runs += [
        partial(vr.epidemic_curve, logs[0], trials=500, **{"every": 1} | options)
        for options in [{}, {"every": 2}, {"min_size": 1}, {"by": "node"}]
    ]
    alone = [run() for run in runs]
    with vr.config(checkpoint=tmp_path):
        assert all(run().equals(result) for run, result in zip(runs, alone, strict=True))
    assert len(list(tmp_path.iterdir())) == len(runs)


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
        (lambda own, _: own.replace(b'"version": 2', b'"version": 9'), "version 9"),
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


@pytest.fixture
def with_exceptions(other_pilot):
    """Makes "auto" choose the corrected estimator, and the plain one for some nodes."""
    other_pilot(AUTO_FOR_FEW_NODES)


def estimators(folder):
    return [json.loads(path.read_text())["estimator"] for path in folder.rglob("job.json")]


@pytest.mark.parametrize("method", ["plain", "worlds"])
def test_a_run_resumes_with_its_own_estimator_under_another_pilot(
    tmp_path, computed, with_exceptions, other_pilot, method
):
    with vr.config(checkpoint=tmp_path):
        first = call("auto", NET, value="worth")
    [estimator] = estimators(tmp_path)
    assert (estimator["name"], estimator["versions"]) == ("corrected", {"corrected": 1, "plain": 1})
    assert estimator["exceptions"]
    for path in list(stored(tmp_path))[::2]:
        path.unlink()
    other_pilot(method)
    assert not call("auto", NET, value="worth").equals(first)
    computed.clear()
    with vr.config(checkpoint=tmp_path):
        assert call("auto", NET, value="worth").equals(first)
    assert len(computed) == 5


@pytest.mark.parametrize("estimator", ["averaged", "hub", "control_variate", "union_find"])
def test_a_chosen_estimator_resumes_by_its_name_with_the_same_bits(tmp_path, estimator):
    net = {
        "averaged": random_network(200, 8000, 0, 0.05),
        "hub": random_network(300, 4000, 0, 0.5),
        "control_variate": NET,
        "union_find": two_way(network(300, {(v, v + 1): 0.9 for v in range(299)})),
    }[estimator]
    alone = vr.simulate_spread(net, trials=600)
    for _ in range(2):
        with vr.config(checkpoint=tmp_path):
            assert vr.simulate_spread(net, trials=600).equals(alone)
        next(iter(stored(tmp_path))).unlink()
    assert [found["name"] for found in estimators(tmp_path)] == [estimator]


def test_batches_without_their_job_file_never_serve_another_estimator(tmp_path, other_pilot):
    with vr.config(checkpoint=tmp_path):
        call("auto", NET)
    next(tmp_path.rglob("job.json")).unlink()
    other_pilot("plain")
    alone = call("auto", NET)
    with vr.config(checkpoint=tmp_path):
        assert call("auto", NET).equals(alone)


@pytest.mark.parametrize("mended", ["corrected", "plain"])
def test_a_new_version_of_an_estimator_starts_afresh(
    tmp_path, computed, with_exceptions, monkeypatch, mended
):
    with vr.config(checkpoint=tmp_path):
        call("auto", NET, value="worth")
        before = stored(tmp_path)
        monkeypatch.setitem(SimulationJob.versions, mended, 2)
        computed.clear()
        call("auto", NET, value="worth")
    assert len(computed) == len(before)
    assert before.items() < stored(tmp_path).items()
    assert sorted(estimator["versions"][mended] for estimator in estimators(tmp_path)) == [1, 2]


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (lambda text: text[:-20], "damaged"),
        (lambda text: text.replace("corrected", "plain"), "damaged"),
        (lambda text: text.replace('"exceptions": [', '"exceptions": [0, '), "damaged"),
        (lambda text: text.replace('"version": 2', '"version": 9'), "version 9"),
    ],
)
def test_a_damaged_job_file_is_refused_and_kept(tmp_path, with_exceptions, damage, named):
    with vr.config(checkpoint=tmp_path):
        first = call("auto", NET)
        path = next(tmp_path.rglob("job.json"))
        path.write_text(damaged := damage(path.read_text()))
        with pytest.raises(vr.InputError, match=rf"job\.json.*{named}"):
            call("auto", NET)
        assert path.read_text() == damaged
        path.unlink()
        assert call("auto", NET).equals(first)
