"""A call that runs out of memory raises MemoryError, and the interpreter stays usable."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

# Raises the limit on the address space by small steps, until the call has enough.
SCRIPT = """
import resource, sys
import virality as vr
from oracles import random_network, unwarned

def address_space():
    with open("/proc/self/statm") as file:
        return int(file.read().split()[0]) * resource.getpagesize()

def call(net):
    with unwarned(), vr.config(threads=2):
        return eval(sys.argv[1])

def fresh():
    return random_network(100_000, 300_000, 0, float(sys.argv[2]))

expected, net, refusals = call(fresh()), fresh(), 0
soft, hard = resource.getrlimit(resource.RLIMIT_AS)
for room in (int(500_000 * 1.3**power) for power in range(40)):
    resource.setrlimit(resource.RLIMIT_AS, (address_space() + room, hard))
    try:
        result = call(net)
        break
    except MemoryError:
        refusals += 1
    finally:
        resource.setrlimit(resource.RLIMIT_AS, (soft, hard))
print(refusals, result.equals(expected))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS and /proc")
@pytest.mark.parametrize(
    ("call", "largest_probability"),
    [
        ("vr.simulate_spread(net, method='worlds', trials=4)", 0.9),
        ("vr.simulate_spread(net, method='corrected', trials=4)", 0.2),
        ("vr.joint_spread(net, range(9), trials=4)", 0.9),
        ("vr.reach(net, range(9), trials=8)", 0.9),
        ("vr.reach(net, range(9), method='viral', steps=12)", 0.9),
        ("vr.select_seeds(net, 2, epsilon=0.5)", 0.3),
        ("vr.select_monitors(net, 2, epsilon=0.5)", 0.3),
        ("vr.select_blockers(net, 2, trials=20)", 0.9),
    ],
)
def test_every_limit_gives_a_memory_error_or_the_result(call, largest_probability):
    # With these, glibc keeps no reserve of address space, so the limit is what the call can get.
    tight = {"MALLOC_ARENA_MAX": "1", "MALLOC_MMAP_THRESHOLD_": "65536"}
    child = subprocess.run(
        [sys.executable, "-c", SCRIPT, call, str(largest_probability)],
        cwd=Path(__file__).parents[1],
        env=os.environ | tight,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (child.returncode, child.stderr) == (0, "")
    refusals, same = child.stdout.split()
    assert int(refusals) > 0
    assert same == "True"
