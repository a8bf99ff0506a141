"""Benchmarks on logs of contacts."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

import peers
import virality as vr
from memory import CACHE, apart, peak_gigabytes
from timing import Row, beside_peer, data, seconds, span

TRIALS = 10_000
DAY = 86_400
MOST_GIGABYTES = 2


def hospital() -> vr.Contacts:
    ends = {"time": "column_1", "source": "column_2", "target": "column_3"}
    file = data("hospital_lyon_contacts.dat.gz")
    # The peers start a node at its first contact.
    return vr.read_contacts(file, **ends, probability=0.01, undirected=True, begin="first")


def public_logs() -> Iterator[Row]:
    ward = hospital()
    beside = {
        "Raphtory": (peers.raphtory_seir(ward, 0.01, 40), 5000),
        "Reticula": (peers.reticula_clusters(ward, 0.01, 200), 500),
    }
    yield from beside_peer("hospital, no recovery", ward, beside, TRIALS)

    beside = {"Raphtory": (peers.raphtory_seir(ward, 0.01, 100, DAY), 120)}
    model = vr.models.SIR(DAY, periods="exponential")
    yield from beside_peer("hospital, exponential day", ward, beside, TRIALS, model=model)

    college = vr.read_contacts(data("CollegeMsg.txt"), time="column_3", probability=0.1)
    beside = {"Raphtory": (peers.raphtory_seir(college, 0.1, 2), 15_000)}
    yield from beside_peer("CollegeMsg, no recovery", college, beside, TRIALS)


def _write(path: Path, n_nodes: int, n_contacts: int) -> None:
    """Contacts at random seconds of 100 days, between nodes whose activity is lognormal."""
    rng, unfinished = np.random.default_rng(0), path.with_suffix(".partial")
    activity = rng.lognormal(0, 1, n_nodes)
    source, target = rng.choice(n_nodes, (2, n_contacts), p=activity / activity.sum())
    log = {"time": rng.integers(100 * DAY, size=n_contacts), "source": source, "target": target}
    pl.DataFrame(log).write_parquet(unfinished)
    unfinished.replace(path)


def _measure(
    path: Path, probability: float, model: vr.models.SIR | None, trials: int
) -> tuple[float, float, float, float]:
    """The seconds of reading and of simulating, the mean spread, and the peak memory."""
    results = []
    read = partial(vr.read_contacts, path, probability=probability, undirected=True, begin="first")
    with vr.config(threads=2, progress=False):
        reading = seconds(lambda: results.append(read()))
        # With recovery each node is simulated on its own, and a large outbreak takes long.
        chosen = None if model is None else results[0].nodes["node"].gather_every(1000)
        run = partial(vr.simulate_spread, results[0], model=model, nodes=chosen, trials=trials)
        simulating = seconds(lambda: results.append(run()))
    return reading, simulating, results[1]["spread"].mean(), peak_gigabytes()


def large_logs() -> Iterator[Row]:
    CACHE.mkdir(exist_ok=True)
    week = vr.models.SIR(7 * DAY, periods="exponential")
    for n_nodes, n_contacts in [(20_000, 1_000_000), (200_000, 10_000_000)]:
        path = CACHE / f"contacts-{n_nodes}-{n_contacts}.parquet"
        if not path.exists():
            apart(_write, path, n_nodes, n_contacts)
        for what, probability, model, trials in [
            ("small outbreaks", 0.005, None, 1000),
            ("large outbreaks", 0.1, None, 10),
            ("large outbreaks with recovery, one node in 1,000", 0.2, week, 10),
        ]:
            reading, ours, mean, peak = apart(_measure, path, probability, model, trials)
            yield Row(
                f"{n_contacts:,} contacts, {what}, {trials:,} trials",
                f"{span(ours)}, {peak:.2f} GB",
                f"reading: {span(reading)}",
                f"mean spread {mean:,.1f}",
                f"< {MOST_GIGABYTES} GB",
                peak < MOST_GIGABYTES,
            )
