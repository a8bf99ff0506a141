"""A call that runs out of memory raises MemoryError, and the interpreter stays usable."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS and /proc")

PRELUDE = """
import contextlib, os, resource, warnings
import virality as vr
from oracles import random_network, star

warnings.simplefilter("ignore", vr.AccuracyWarning)

@contextlib.contextmanager
def room(size):
    with open("/proc/self/statm") as file:
        used = int(file.read().split()[0]) * resource.getpagesize()
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (used + int(size), before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
"""


def printed(script):
    # With these, glibc keeps no reserve of address space, so the room is all that a call can get.
    tight = {"MALLOC_ARENA_MAX": "1", "MALLOC_MMAP_THRESHOLD_": "65536"}
    child = subprocess.run(
        [sys.executable, "-c", PRELUDE + script],
        cwd=Path(__file__).parents[1],
        env=os.environ | tight,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (child.returncode, child.stderr) == (0, "")
    return child.stdout.split()


@pytest.mark.parametrize(
    ("call", "largest_probability"),
    [
        ("vr.simulate_spread(net, method='worlds', trials=4)", 0.9),
        ("vr.simulate_spread(net, method='corrected', trials=4)", 0.2),
        ("vr.joint_spread(net, range(9), trials=4)", 0.9),
        ("vr.reach(net, range(9), trials=8)", 0.9),
        ("vr.reach(net, range(9), method='viral', steps=12)", 0.9),
        ("vr.select_seeds(net, 2, epsilon=0.5)", 0.3),
        pytest.param("vr.select_monitors(net, 2, epsilon=0.5)", 0.3, marks=pytest.mark.long),
        ("vr.select_blockers(net, 2, trials=20)", 0.9),
    ],
)
def test_every_limit_gives_a_memory_error_or_the_result(call, largest_probability):
    script = f"""
with vr.config(threads=2):
    net = random_network(100_000, 300_000, 0, {largest_probability})
    expected = {call}
    net = random_network(100_000, 300_000, 0, {largest_probability})
    for refusals in range(40):
        with contextlib.suppress(MemoryError), room(5e5 * 1.3**refusals):
            result = {call}
            break
print(refusals > 0, result.equals(expected))
"""
    assert printed(script) == ["True", "True"]


def test_no_memory_for_the_labels_of_many_rows():
    script = """
net = vr.Network(star(2000, 1, 1 / 1999).edges.cast({"source": str, "target": str}))
vr.reach(net, ["1"], method="viral", steps=2)
for size in range(40_000_000, 200_000_000, 10_000_000):
    with contextlib.suppress(MemoryError), room(size):
        print(vr.reach(net, ["1"], method="viral").height > 1e6)
        break
"""
    assert printed(script) == ["True"]


def test_no_memory_for_the_threads():
    script = """
net = star(10, 0.1, 0.1)
expected = vr.joint_spread(net, [0])
with vr.config(threads=16):
    try:
        with room(3e6):
            vr.joint_spread(net, [0])
    except MemoryError:
        print(vr.joint_spread(net, [0]).equals(expected))
"""
    assert printed(script) == ["True"]


@pytest.mark.parametrize(
    ("net", "options", "cells", "size"),
    [
        ("star(10_000, 1, 1 / 9999)", "method='viral'", 15e6, 20e6),
        ("random_network(200_000, 800_000, 0, 0.7)", "trials=1000", 6e6, 450e6),
    ],
)
def test_reach_is_refused_before_its_rows_fill_the_memory(net, options, cells, size):
    script = f"""
os.environ["VIRALITY_MAX_RESULT_CELLS"] = "{cells}"
with vr.config(threads=16):
    net = {net}
    vr.reach(net, [1], steps=1, {options})
    try:
        with room({size}):
            vr.reach(net, [1], {options})
    except vr.InputError as error:
        print("RESULT_CELLS" in str(error))
"""
    assert printed(script) == ["True"]
