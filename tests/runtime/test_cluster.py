"""The same bits from two worker processes on loopback as from this one."""

import os
import signal
import threading
import time

import pytest
from distributed import Client, LocalCluster

import virality as vr
from calls import PER_NODE, call
from oracles import random_network
from virality._runtime import _cluster, _executor

NET = random_network(300, 1200, 0.02, 0.3)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=2, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def forbid_local_work(monkeypatch):
    monkeypatch.delattr(_executor.Work, "_run_here")


@pytest.mark.parametrize("name", [*PER_NODE, "bounds", "diagnose", "rank"])
def test_same_bits(client, monkeypatch, name):
    alone = call(name, NET)
    forbid_local_work(monkeypatch)
    with vr.config(client=client):
        assert call(name, NET).equals(alone)


def test_workers_take_the_estimator_of_the_client(client, other_pilot):
    other_pilot("plain")
    alone = call("auto", NET)
    with vr.config(client=client):
        assert call("auto", NET).equals(alone)


def test_the_network_is_sent_once(client, monkeypatch):
    sent, scatter = [], client.scatter
    monkeypatch.setattr(client, "scatter", lambda *a, **k: sent.append(a) or scatter(*a, **k))
    net = NET.scaled(0.5)
    with vr.config(client=client):
        for name in ("viral", "corrected", "worlds"):
            call(name, net)
    assert len(sent) == 1


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.parametrize(("method", "victims"), [("plain", 1), ("worlds", 1), ("plain", 2)])
def test_workers_killed_mid_run(client, tmp_path, method, victims):
    net = random_network(1000, 4000, 0.02, 0.3)
    client.wait_for_workers(2)
    processes, done_at_kill = list(client.run(os.getpid).values()), []

    def kill():
        while not (done := list(tmp_path.rglob("*.batch"))):
            time.sleep(0.005)
        done_at_kill.extend(done)
        for process in processes[:victims]:
            os.kill(process, signal.SIGKILL)

    threading.Thread(target=kill, daemon=True).start()
    with vr.config(client=client, checkpoint=tmp_path):
        result = vr.simulate_spread(net, method=method, trials=30_000)
    assert 0 < len(done_at_kill) < len(list(tmp_path.rglob("*.batch")))
    assert result.equals(vr.simulate_spread(net, method=method, trials=30_000))


def test_a_worker_of_another_release_is_refused(client, monkeypatch):
    monkeypatch.setattr(_cluster, "VERSION", "0.0.0")
    with vr.config(client=client), pytest.raises(vr.ViralityError, match=r"the client 0\.0\.0"):
        call("viral", NET)
