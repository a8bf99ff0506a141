"""Settings, progress, interrupts, threads and child processes."""

import multiprocessing
import os
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import virality as vr
from calls import ALL, SIR, call
from oracles import random_network
from trace_oracle import Study
from virality._analysis._uncertainty import _draws
from virality._runtime import _config, _progress

NET = random_network(300, 1200, 0.02, 0.3)
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


def python(script, **options):
    command = [sys.executable, "-c", f"import polars as pl, virality as vr\n{script}"]
    tests = Path(__file__).parents[1]
    return subprocess.run(
        command, cwd=tests, capture_output=True, text=True, timeout=120, **options
    )


def test_settings_nest_and_stay_in_their_thread():
    with vr.config(threads=3), vr.config(progress=False), ThreadPoolExecutor() as pool:
        assert _config.settings() == _config.Settings(threads=3, progress=False)
        assert pool.submit(_config.settings).result() == _config.Settings()
    assert _config.settings() == _config.Settings()


@pytest.mark.parametrize(
    "setting", [{"threads": 0}, {"progress": "yes"}, {"client": "host"}, {"checkpoint": 3}]
)
def test_wrong_settings(setting):
    with pytest.raises(vr.InputError, match=next(iter(setting))), vr.config(**setting):
        pass


@pytest.mark.parametrize(
    ("wanted", "terminal", "quiet_seconds", "shown"),
    [
        (True, False, 0, True),
        (None, True, 0, True),
        (None, False, 0, False),
        (False, True, 0, False),
        (True, True, 1e9, False),
    ],
)
def test_the_bar_shows_on_long_work_that_is_watched(
    monkeypatch, capsys, wanted, terminal, quiet_seconds, shown
):
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", quiet_seconds)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with vr.config(progress=wanted):
        vr.simulate_spread(NET, method="plain")
    output = capsys.readouterr()
    assert ("% of 300 nodes" in output.err) == shown
    assert not output.out


@pytest.mark.parametrize(
    "call",
    [
        lambda: vr.simulate_spread(NET, nodes=[0], method="plain", trials=10**11),
        lambda: vr.simulate_spread(NET.scaled(0.1), nodes=[0], method="corrected", trials=10**12),
        lambda: vr.rank_uncertainty(NET, model=SIR, rate_factor=2, draws=2, trials=10**9),
    ],
)
def test_the_bar_moves_within_one_node_or_draw(monkeypatch, call):
    def stop_within_a_unit(progress, running, *_):
        if 0 < running < 1 and progress._total:
            raise KeyboardInterrupt

    monkeypatch.setattr(_draws, "_TRIALS_AS_GIVEN", 0)
    monkeypatch.setattr(_progress.Progress, "_show", stop_within_a_unit)
    with vr.config(progress=True), pytest.raises(KeyboardInterrupt):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: vr.select_seeds(NET, 50, epsilon=0.001),
        lambda: vr.select_monitors(NET, 50, epsilon=0.001),
        lambda: vr.select_blockers(NET, 50, trials=3_000_000),
        lambda: Study([(0, 1.5, 0, 1, 1)], vr.models.SIR(1), {0: 0, 1: 0}, 2).traced(),
    ],
)
def test_the_bar_of_open_ended_work_has_an_estimate(monkeypatch, capsys, call):
    """The work would run for long, and is stopped once its bar has an estimate."""
    show = _progress.Progress._show

    def show_until_estimated(*arguments):
        show(*arguments)
        if re.search(r"\d%.*<\d+:\d\d", capsys.readouterr().err):
            raise KeyboardInterrupt

    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(_progress.Progress, "_show", show_until_estimated)
    with vr.config(progress=True), pytest.raises(KeyboardInterrupt):
        call()


@posix
def test_ctrl_c_ends_each_kernel_and_leaves_the_interpreter_usable():
    """Each call would run for many minutes, far past the child's time limit."""
    script = """
import os, signal, threading
from oracles import network, random_network
signal.signal(signal.SIGINT, signal.default_int_handler)
busy, quiet = random_network(200_000, 800_000, 0, 0.9), random_network(300, 1200, 0, 0.3)
complete = network(17, {(u, v): 0.1 for u in range(17) for v in range(17) if u != v})
import polars as pl
log = vr.Contacts(busy.edges.with_columns(time=pl.col('target') % 5), ties='chain')
cases = pl.DataFrame({'node': range(2000), 'onset': 3})
for work in [
    lambda: vr.simulate_spread(log, method='worlds'),
    lambda: vr.risk(log, model=vr.models.SIR(3), trials=10**9),
    lambda: vr.epidemic_curve(busy, model=vr.models.SIR(3), every=1, trials=10**9),
    lambda: vr.viral_centrality(busy),
    lambda: vr.simulate_spread(busy, method="plain"),
    lambda: vr.simulate_spread(busy, method="worlds", trials=10**9),
    lambda: vr.simulate_spread(quiet, method="corrected", trials=10**12),
    lambda: vr.exact_spread(complete, nodes=[0] * 100_000),
    lambda: vr.spread_bounds(quiet, nodes=[0] * 3_000_000),
    lambda: vr.joint_spread(busy, range(10), trials=10**9),
    lambda: vr.reach(busy, range(10), trials=10**9),
    lambda: vr.select_blockers(busy, 100_000, trials=20),
    lambda: vr.select_blockers(busy, 1000, steps=99, trials=10**9),
    lambda: vr.select_seeds(busy, 1000, model=vr.models.SIR(2, periods='exponential')),
    lambda: vr.evaluate(busy, {'a': vr.policy.protect(range(99))}, trials=10**9),
    lambda: vr.trace(log, cases, model=vr.models.SIR(2, latent=1), reported=0.01),
]:
    threading.Timer(0.4, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        work()
    except KeyboardInterrupt:
        print(vr.exact_spread(network(2, {(0, 1): 0.5}))["spread"][0])
"""
    result = python(script)
    assert result.stdout.split() == ["0.5"] * 16, result.stderr


def test_calls_from_several_threads():
    names = ["auto", "worlds", "seeds", "joint", "exact", "plain"] * 3
    fresh = vr.Network(NET.edges, nodes=NET.nodes)
    barrier = threading.Barrier(6)

    def together(name):
        barrier.wait()
        return ALL[name](fresh)

    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(together, names))
    assert all(result.equals(call(name, NET)) for name, result in zip(names, results, strict=True))


@pytest.mark.parametrize(
    "start", sorted({"spawn", "forkserver"} & set(multiprocessing.get_all_start_methods()))
)
def test_calls_in_fresh_children(start):
    here = vr.simulate_spread(NET)
    with multiprocessing.get_context(start).Pool(1) as pool:
        assert pool.apply_async(vr.simulate_spread, (NET,)).get(120).equals(here)


@posix
@pytest.mark.parametrize(
    "before", ["vr.diagnose(net)", "pl.DataFrame({'a': range(10**5)}).sort('a', descending=True)"]
)
def test_a_fork_after_polars_started_is_refused(before):
    if "vr." not in before and sys.platform != "linux":
        pytest.skip("only Linux lists a process's threads")
    script = f"""
import multiprocessing
from oracles import random_network
net = random_network(300, 1200, 0, 0.1) if {"vr." in before} else None
{before}
with multiprocessing.get_context("fork").Pool(1) as pool:
    for work in [(vr.simulate_spread, (net,)), (vr.read_network, ("edges.csv",))]:
        try:
            pool.apply_async(*work).get(30)
        except vr.ViralityError as error:
            print("spawn" in str(error))
"""
    result = python(script)
    assert result.stdout.split() == ["True", "True"], result.stderr


@posix
def test_a_fork_before_any_work_is_served():
    script = """
import os
if os.fork() == 0:
    edges = pl.DataFrame({"from": [1], "to": [2], "p": [0.5]})
    print(vr.viral_centrality(edges).row(0), flush=True)
    os._exit(0)
os.wait()
"""
    assert python(script).stdout.strip() == "(1, 0.5)"
