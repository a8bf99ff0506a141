"""The same bits from two worker processes on loopback as from this one."""

import asyncio
import itertools
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextvars import Context
from unittest.mock import Mock

import dask
import polars as pl
import pytest
from distributed import Client, Future, LocalCluster

import virality as vr
from calls import FROM_A_SET, OF_OTHER_PROBABILITIES, PER_NODE, call
from oracles import random_network
from virality._networks._network import graph_of
from virality._runtime import _batch_files, _cluster, _executor, _sent_graph

NET = random_network(300, 1200, 0.02, 0.3)
KINDS = vr.Network, vr.Contacts
SEEDS = itertools.count(1)
LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "threads_per_worker": 1,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture(scope="module")
def client():
    with (
        # Otherwise a worker that is down some seconds after an earlier kill is given up for good.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        LocalCluster(n_workers=2, **LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def tasks(client):
    return client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))


def forbid_local_work(monkeypatch):
    monkeypatch.delattr(_executor.PreparedJob, "_run_here")


@pytest.mark.parametrize(
    "name", [*PER_NODE, *FROM_A_SET, *OF_OTHER_PROBABILITIES, "bounds", "diagnose", "rank"]
)
def test_same_bits(client, monkeypatch, name):
    alone = call(name, NET)
    forbid_local_work(monkeypatch)
    with vr.config(client=client):
        assert call(name, NET).equals(alone)


def test_one_log_begins_as_each_model_says(client, monkeypatch):
    log = vr.Contacts(NET.edges.with_row_index("time"))
    models = [None, vr.models.SIR(300)]
    alone = [vr.risk(log, model=model, trials=500) for model in models]
    forbid_local_work(monkeypatch)
    with vr.config(client=client):
        for model, expected in zip(models, alone, strict=True):
            assert vr.risk(log, model=model, trials=500).equals(expected)


def test_workers_get_the_ends_and_the_hazards(client, monkeypatch):
    stays = NET.edges.with_row_index("time").with_columns(end=pl.col("time") + 200)
    log = vr.Contacts(stays, probability=vr.probability.contact_rate(0.3, per=1))
    alone = vr.risk(log, model=vr.models.SIR(2), trials=500)
    forbid_local_work(monkeypatch)
    with vr.config(client=client):
        assert vr.risk(log, model=vr.models.SIR(2), trials=500).equals(alone)


def test_workers_take_the_estimator_of_the_client(client, other_pilot):
    other_pilot("plain")
    alone = call("auto", NET)
    with vr.config(client=client):
        assert call("auto", NET).equals(alone)


def test_the_network_is_sent_once(client, monkeypatch):
    """Neither from the client nor between workers, although Dask drops all copies but one."""

    def transfers(dask_worker):
        return dask_worker.state.transfer_incoming_count_total

    def replicas(dask_scheduler):
        return len(dask_scheduler.replicated_tasks)

    monkeypatch.setattr(client, "submit", submit := Mock(wraps=client.submit))
    net = NET.scaled(0.5)
    with vr.config(client=client):
        call("viral", net, nodes=[0])
        eventually(lambda: not tasks(client))
        before = client.run(transfers)
        for name in ("viral", "corrected", "worlds"):
            eventually(lambda: client.amm.run_once() or not client.run_on_scheduler(replicas))
            call(name, net)
    assert [each.args[0] for each in submit.call_args_list].count(_sent_graph._unpack) == 1
    assert client.run(transfers) == before


def test_calls_on_two_networks_at_once(client):
    def on_cluster(net):
        with vr.config(client=client):
            return call("plain", net)

    nets = [NET.scaled(0.6), NET.scaled(0.7)] * 2
    with ThreadPoolExecutor(2) as pool:
        for net, result in zip(nets, pool.map(on_cluster, nets), strict=True):
            assert result.equals(call("plain", net))


def test_a_worker_lets_an_unused_network_go(monkeypatch):
    monkeypatch.setattr(_sent_graph, "_KEPT_SECONDS", 0.01)
    _sent_graph.keep(_sent_graph.SentGraph("unused", graph_of(NET), {}))
    eventually(lambda: _sent_graph.kept("unused") is None)


def test_an_adaptive_cluster_grows_from_no_workers_and_shrinks_again(caplog):
    with LocalCluster(n_workers=0, **LOOPBACK) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="50ms")
        with Client(cluster, set_as_default=False) as client, vr.config(client=client):
            result = call("plain", NET)
            eventually(lambda: not client.nthreads())
    assert result.equals(call("plain", NET))
    assert "has no worker yet" in caplog.text


def busy_workers(client):
    return sum(client.run(lambda dask_worker: len(dask_worker.active_threads)).values())


@pytest.mark.skipif(os.name != "posix", reason="needs SIGINT")
def test_ctrl_c_frees_the_workers(client):
    def interrupt():
        eventually(lambda: busy_workers(client) == 2)
        os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with vr.config(client=client):
        expected = call("plain", NET)
        threading.Thread(target=interrupt, daemon=True).start()
        with pytest.raises(KeyboardInterrupt):
            vr.simulate_spread(NET, method="plain", trials=10**12)
        signal.signal(signal.SIGINT, previous)
        eventually(lambda: not busy_workers(client))
        assert call("plain", NET).equals(expected)


def test_ctrl_c_between_batches_withdraws_the_rest(client, monkeypatch, tmp_path):
    monkeypatch.setattr(_batch_files, "write_atomically", Mock(side_effect=KeyboardInterrupt))
    # A notebook keeps the traceback, as this does.
    with vr.config(client=client, checkpoint=tmp_path), pytest.raises(KeyboardInterrupt) as kept:
        call("plain", NET)
    eventually(lambda: not tasks(client))
    assert kept.traceback


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.parametrize(
    ("method", "victims"),
    [
        pytest.param("plain", 1, marks=pytest.mark.long),
        pytest.param("worlds", 1, marks=pytest.mark.long),
        ("plain", 2),
    ],
)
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


def on_arrival(folder, fatal):
    """Makes a worker stop for good when the network reaches it, if that arrival is `fatal`.

    Arrivals are numbered from 0 over all workers, and each leaves a file with the process id.
    """
    rebuilt = _sent_graph._rebuilt

    def arrive(*parts):
        _sent_graph._rebuilt = rebuilt
        number = len(list(folder.iterdir()))
        (folder / f"{number}-{os.getpid()}").touch()
        if number in fatal:
            os.kill(os.getpid(), signal.SIGKILL)
        return rebuilt(*parts)

    _sent_graph._rebuilt = arrive


def fresh(kind, n_edges):
    """A network that no worker has kept."""
    net = random_network(n_edges // 4, n_edges, 0.02, 0.2, seed=next(SEEDS))
    if kind is vr.Network:
        return net
    return vr.Contacts(net.edges.with_columns(time=pl.col("target") % 11))


def spread(net):
    return vr.simulate_spread(net, nodes=net.nodes["node"][:300], method="plain", trials=200)


def long(*values):
    return pytest.param(*values, marks=pytest.mark.long)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.filterwarnings("error:Sending large graph")
@pytest.mark.parametrize(
    ("kind", "n_edges", "fatal"),
    [
        (vr.Network, 1200, [0]),
        (vr.Contacts, 1200, [1]),
        *(long(kind, 3_000_000, fatal) for kind in KINDS for fatal in ([0], [1], [0, 1])),
    ],
)
def test_workers_killed_while_the_network_is_sent(client, tmp_path, kind, n_edges, fatal):
    net = fresh(kind, n_edges)
    client.wait_for_workers(2)
    client.run(on_arrival, tmp_path, fatal)
    with vr.config(client=client):
        assert spread(net).equals(spread_here(net))
    eventually(lambda: not tasks(client))
    assert len(list(tmp_path.iterdir())) > max(fatal)


def spread_here(net):
    return Context().run(spread, net)


@pytest.mark.parametrize(
    ("kind", "n_edges"), [(vr.Network, 1200), *(long(kind, 3_000_000) for kind in KINDS)]
)
def test_a_restart_while_the_network_is_sent(client, monkeypatch, kind, n_edges):
    """The scheduler forgets its tasks and gets the network before the client hears of it."""
    scheduler, restarts = client.cluster.scheduler, []
    net, update = fresh(kind, n_edges), scheduler.stream_handlers["update-graph"]

    async def restart_first(keys, **message):
        if not restarts and any(key.startswith("network") for key in keys):
            restarts.append(asyncio.create_task(scheduler.restart(stimulus_id="test")))
            await asyncio.sleep(0)
        await update(keys=keys, **message)

    client.wait_for_workers(2)
    monkeypatch.setitem(scheduler.stream_handlers, "update-graph", restart_first)
    with vr.config(client=client):
        assert spread(net).equals(spread_here(net))
    eventually(lambda: restarts[0].done() and not tasks(client))


def test_a_cluster_that_finishes_nothing_is_given_up(client, monkeypatch):
    monkeypatch.setattr(_cluster, "_run_batch", lambda *_: None)
    with vr.config(client=client), pytest.raises(vr.ViralityError, match="4 times in a row"):
        call("plain", NET)
    eventually(lambda: not tasks(client))


def test_losses_between_which_batches_finish_are_not_counted(client, monkeypatch):
    """Each copy of the network serves one batch."""
    submit, run_batch, served = client.submit, _cluster._run_batch, {}

    def lossy(function, *arguments, **options):
        if function is run_batch:
            copy, _, batch, *_ = arguments
            if served.setdefault(copy, batch) is not batch:
                return submit(lambda: None, **options)
        return submit(function, *arguments, **options)

    monkeypatch.setattr(client, "submit", lossy)
    with vr.config(client=client):
        assert spread(NET).equals(spread_here(NET))
    assert len(served) > _cluster._SENDS + 1


def test_a_worker_of_another_release_is_refused(client, monkeypatch):
    monkeypatch.setattr(_cluster, "VERSION", "0.0.0")
    with vr.config(client=client), pytest.raises(vr.ViralityError, match=r"the client 0\.0\.0"):
        call("viral", NET)


def test_a_worker_without_the_network_costs_no_other_batch(client, monkeypatch):
    """Only the batches that meet that worker are submitted again."""
    net, workers = NET.scaled(0.8), list(client.nthreads())
    alone = call("plain", net)
    with vr.config(client=client):
        call("plain", net)
        client.run(_sent_graph.keep, None, workers=workers[:1])
        futures = []
        monkeypatch.setattr(Future, "release", recording_release(futures))
        assert call("plain", net).equals(alone)
    assert set(futures) == {"finished"}


def recording_release(statuses, release=Future.release):
    def record(future, *arguments):
        if str(future.key).startswith("virality-") and not future._cleared:
            statuses.append(future.status)
        release(future, *arguments)

    return record


@pytest.mark.parametrize("closed", ["client", "scheduler"])
def test_closing_the_cluster_ends_a_call(closed):
    def close():
        eventually(lambda: cluster.scheduler.tasks)
        client.close() if closed == "client" else cluster.sync(cluster.scheduler.close)

    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        LocalCluster(n_workers=0, **LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
        vr.config(client=client),
    ):
        threading.Thread(target=close, daemon=True).start()
        with pytest.raises(vr.ViralityError, match="could not finish"):
            call("plain", NET)
