"""Benchmarks on logs of contacts."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

import peers
import virality as vr
from memory import CACHE, apart, peak_gigabytes
from timing import Row, beside_peer, cold, data, faster, seconds, span, within

TRIALS = 10_000
DAY = 86_400
MOST_GIGABYTES = 2
MOST_GROWTH = 15
SENSORS = {"time": "column_1", "source": "column_2", "target": "column_3", "undirected": True}
FLU = vr.models.SIR(4 * DAY, latent=2 * DAY)


def hospital(probability: float = 0.01, begin: str = "first") -> vr.Contacts:
    """The peers start a node at its first contact."""
    file = data("hospital_lyon_contacts.dat.gz")
    return vr.read_contacts(file, **SENSORS, probability=probability, begin=begin)


def sexual_contacts() -> vr.Contacts:
    file = data("sexual_contacts.dat")
    return vr.read_contacts(file, time="column_3", undirected=True, probability=0.3)


def school_week(probability: float = 0.0014) -> vr.Contacts:
    """The two recorded days stand for Monday and Tuesday, and for Thursday and Friday."""
    days = vr.read_edges(data("primaryschool.csv.gz"))
    week = pl.concat([days, days.with_columns(pl.col("column_1") + 3 * DAY)])
    names = {"has_header": False, "new_columns": ["node", "class", "sex"]}
    pupils = pl.read_csv(data("primaryschool_metadata.txt"), separator="\t", **names)
    timing = {"time_unit": "s", "cycle": "1w"}
    return vr.Contacts(week, nodes=pupils, **SENSORS, probability=probability, **timing)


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


def recovery() -> Iterator[Row]:
    """Shared worlds beside cascades, whose trials have the same error and are scaled up."""
    school = vr.read_contacts(data("primaryschool.csv.gz"), **SENSORS, probability=0.01)
    college = vr.read_contacts(data("CollegeMsg.txt"), time="column_3", probability=0.1)
    exponential = partial(vr.models.SIR, periods="exponential")
    for name, log, model, plain_trials, target in [
        ("hospital, one day", hospital(begin="random"), exponential(DAY), TRIALS, 5),
        ("primary school, one day", school, exponential(DAY), 2000, 15),
        ("CollegeMsg, 14 days", college, exponential(14 * DAY), 2000, 3),
        ("sexual contacts, 180 days", sexual_contacts(), exponential(180), 200, 3),
        ("the school's week on a cycle", school_week(), FLU, 1000, 3),
    ]:
        run = partial(vr.simulate_spread, model=model)
        plain = cold(log, partial(run, method="plain", trials=plain_trials)) * TRIALS / plain_trials
        yield faster(name, cold(log, run, 2), "plain", plain, target)


def log_pilot() -> Iterator[Row]:
    """The worst case of the pilot, over the probabilities and for all nodes or a few."""
    for nodes, most in [(None, 1.5), ([1098, 1100, 1105], 2)]:
        times = []
        for p in (1e-6, 1e-4, 0.003, 0.05, 0.5, 1):
            for model in (None, vr.models.SIR(DAY)):
                log, run = hospital(p), partial(vr.simulate_spread, model=model, nodes=nodes)
                methods = ["auto", "worlds"] + ["plain"] * (p < 0.01 or p == 1)
                ours, *named = (cold(log, partial(run, method=each), 3) for each in methods)
                times.append((ours / min(named), ours, min(named), p))
        ratio, ours, best, p = max(times)
        yield Row(
            f"auto, hospital, {'all' if nodes is None else 'three'} nodes, at its worst p = {p:g}",
            span(ours),
            f"the best named method: {span(best)}",
            f"{ratio:.2f}× its time",
            f"≤ {most}×",
            ratio <= most,
        )


def default_calls() -> Iterator[Row]:
    model, log = vr.models.SIR(180), sexual_contacts()
    yield within("every node, hospital, p = 1", cold(hospital(1), vr.simulate_spread), 0.2)
    for name, call, target in [
        ("rank", vr.rank, 30),
        ("sweep of three rates", partial(vr.sweep, rate=[0.5, 1, 2]), 45),
        ("rank_uncertainty", vr.rank_uncertainty, 60),
    ]:
        yield within(f"{name}, sexual contacts", cold(log, partial(call, model=model)), target)
    with tempfile.TemporaryDirectory() as folder:
        report = partial(vr.report, path=Path(folder, "page.html"), model=FLU)
        yield within("report, the school's week", cold(school_week(), report), 12)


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
        chosen = None if model is None else results[0].nodes["node"].gather_every(1000)
        run = partial(vr.simulate_spread, results[0], model=model, nodes=chosen, trials=trials)
        simulating = seconds(lambda: results.append(run()))
    return reading, simulating, results[1]["spread"].mean(), peak_gigabytes()


def large_logs() -> Iterator[Row]:
    CACHE.mkdir(exist_ok=True)
    week = vr.models.SIR(7 * DAY, periods="exponential")
    small = []
    for n_nodes, n_contacts in [(20_000, 1_000_000), (200_000, 10_000_000)]:
        path = CACHE / f"contacts-{n_nodes}-{n_contacts}.parquet"
        if not path.exists():
            apart(_write, path, n_nodes, n_contacts)
        for what, probability, model, trials in [
            ("small outbreaks", 0.002, None, 1000),
            ("large outbreaks", 0.1, None, 10),
            ("large outbreaks with recovery, one node in 1,000", 0.2, week, 10),
        ]:
            reading, ours, mean, peak = apart(_measure, path, probability, model, trials)
            small += [ours] * (what == "small outbreaks")
            yield Row(
                f"{n_contacts:,} contacts, {what}, {trials:,} trials",
                f"{span(ours)}, {peak:.2f} GB",
                f"reading: {span(reading)}",
                f"mean spread {mean:,.1f}",
                f"< {MOST_GIGABYTES} GB",
                peak < MOST_GIGABYTES,
            )
    growth = small[1] / small[0]
    yield Row(
        "ten times the log, small outbreaks",
        span(small[1]),
        f"a tenth: {span(small[0])}",
        f"{growth:.1f}× its time",
        f"≤ {MOST_GROWTH}×",
        growth <= MOST_GROWTH,
    )
