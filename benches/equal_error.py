"""The default simulation of the public networks, beside CyNetDiff at the same error."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import peers
import virality as vr
from timing import Row, data, span
from virality._measures import _simulate
from virality._measures._scenario import checked_scenario

TRIALS = 10_000
WEIGHTED = vr.probability.weighted_cascade()
# CyNetDiff runs this many nodes, for about this long.
SAMPLE, PEER_SECONDS = 200, 4.0
# Each error comes from as many runs as fit in this time, within these counts.
RUN_SECONDS, FEWEST_RUNS, MOST_RUNS = 5.0, 2, 12

# The name, the file, the probability and the limit on steps.
CASES: list[tuple[str, str, Any, int | None]] = [
    ("Congress", "congress.edgelist", None, None),
    ("wiki-Vote, p = 0.05", "wiki-Vote.txt", 0.05, None),
    ("wiki-Vote, p = 0.05, steps=3", "wiki-Vote.txt", 0.05, 3),
    ("email-Eu-core, p = 0.05", "email-Eu-core.txt.gz", 0.05, None),
    ("ca-GrQc, p = 0.1", "ca-GrQc.mtx", 0.1, None),
    ("Cornell5, p = 0.01", "Cornell5.mat", 0.01, None),
    ("Euroroad, p = 0.5", "out.subelj_euroroad_euroroad", 0.5, None),
    ("NetHEPT, weighted cascade", "NetHEPT_wc.txt", WEIGHTED, None),
    ("wiki-Vote, weighted cascade", "wiki-Vote.txt", WEIGHTED, None),
    ("ca-GrQc, weighted cascade", "ca-GrQc.mtx", WEIGHTED, None),
    ("Cornell5, weighted cascade", "Cornell5.mat", WEIGHTED, None),
]


def equal_error() -> Iterator[Row]:
    for name, file, probability, steps in CASES:
        net = vr.read_network(data(file), probability=probability)
        duration, ours = _runs(net, steps=steps)
        # CyNetDiff runs plain cascades. A node's outcomes have the same distribution in worlds.
        _, plain = _runs(net, steps=steps, method="plain" if steps else "worlds")
        own, other = (_mean_error(spreads, ours.mean(axis=0)) for spreads in (ours, plain))
        peer = _peer_seconds(net, steps)
        estimator = _simulate.prepare(checked_scenario(net, steps=steps), "auto").plan.method
        yield Row(
            f"{name} ({estimator})",
            f"{span(duration)}, error {own:.2%}",
            f"CyNetDiff: {span(peer)}, error {other:.2%}",
            f"{peer / duration:,.0f}× at equal trials, "
            f"{peer / duration * (other / own) ** 2:,.0f}× at equal error",
        )


def _runs(net: vr.Network, **options: Any) -> tuple[float, np.ndarray]:
    """The best time of runs with different seeds, and a row of spreads for each."""
    times, spreads = [], []
    while len(times) < FEWEST_RUNS or (len(times) < MOST_RUNS and sum(times) < RUN_SECONDS):
        fresh, started = net.scaled(1.0), time.perf_counter()
        spreads.append(vr.simulate_spread(fresh, seed=len(times), **options)["spread"])
        times.append(time.perf_counter() - started)
    return min(times), np.array(spreads)


def _mean_error(spreads: np.ndarray, truth: np.ndarray) -> float:
    """The mean relative error, from the differences between runs and not from `std_error`."""
    differences = np.abs(np.diff(spreads, axis=0))[:, truth > 0] / truth[truth > 0]
    return float(differences.mean() / np.sqrt(2))


def _peer_seconds(net: vr.Network, steps: int | None) -> float:
    """CyNetDiff's time for `TRIALS` of every node."""
    each = peers.cynetdiff_seconds(net, 10, SAMPLE, steps) / 10 / net.n_nodes
    trials = int(np.clip(PEER_SECONDS / (each * SAMPLE), 10, TRIALS))
    return peers.cynetdiff_seconds(net, trials, SAMPLE, steps) * TRIALS / trials
