"""Benchmarks on the Higgs-like network. Each runs in a fresh process, for its peak memory."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import peers
import virality as vr
from higgs_like import higgs_like
from memory import CACHE, apart, peak_gigabytes, with_memory
from timing import Row, faster, seconds, span, within

QUIET = 0.074


def _write(path: Path, eigenvalue: float, size: float) -> None:
    edges, unfinished = higgs_like(eigenvalue, size), path.with_suffix(".partial")
    if path.suffix == ".parquet":
        edges.write_parquet(unfinished)
    else:
        edges.write_csv(unfinished, separator=" ", include_header=False)
    unfinished.replace(path)


def higgs_file(eigenvalue: float = QUIET, size: float = 1.0, suffix: str = ".parquet") -> Path:
    CACHE.mkdir(exist_ok=True)
    path = CACHE / f"higgs-{eigenvalue}-{size}{suffix}"
    if not path.exists():
        apart(_write, path, eigenvalue, size)
    return path


def _measure(
    path: Path, work: Callable[[vr.Network], object] | None, **options: Any
) -> tuple[float, float]:
    """The seconds of `work` on a network just read, or of the reading; and the peak memory."""
    warnings.simplefilter("ignore", vr.AccuracyWarning)
    with vr.config(threads=2, progress=False):
        read = partial(vr.read_network, path, **options)
        duration = seconds(read if work is None else partial(work, read()))
    return duration, peak_gigabytes()


def _cynetdiff(path: Path, trials: int, sample: int) -> float:
    return peers.cynetdiff_seconds(vr.read_network(path), trials, sample)


def reading() -> Iterator[Row]:
    for name, suffix, target in [("Parquet", ".parquet", 4), ("text", ".txt", 8)]:
        duration, peak = min(apart(_measure, higgs_file(suffix=suffix), None) for _ in range(3))
        yield with_memory(within(f"Higgs-like, from {name}", duration, target), peak, 1.5)
        duration, peak = min(
            apart(_measure, higgs_file(size=0.1, suffix=suffix), None) for _ in range(3)
        )
        yield with_memory(Row(f"a tenth of it, from {name}", span(duration)), peak)


def _visits(places: int) -> tuple[float, float, int]:
    """A million stays of 300,000 patients in a year, each of a mean of 3.65 days."""
    rng, day = np.random.default_rng(0), 86_400
    who, ward, start = rng.integers([300_000, places, 365 * day], size=(10**6, 3)).T
    end = start + rng.exponential(3.65 * day, len(start)).astype(int)
    stays = pl.DataFrame({"who": who, "ward": ward, "in": start, "out": end}).with_columns(
        pl.col("who", "ward").cast(pl.String), pl.from_epoch("in"), pl.from_epoch("out")
    )
    options = {"node": "who", "place": "ward", "time": "in", "end": "out"}
    options["probability"] = vr.probability.contact_rate(0.05, per="1d")
    sizes = []
    with vr.config(threads=2, progress=False):
        duration = seconds(lambda: sizes.append(vr.Contacts.from_visits(stays, **options).n_edges))
    return duration, peak_gigabytes(), sizes[0]


def visits() -> Iterator[Row]:
    for places in (2000, 1000):
        duration, peak, contacts = apart(_visits, places)
        work = f"from_visits, a million visits, {contacts / 1e6:.0f} million directed contacts"
        yield with_memory(within(work, duration, 15), peak, 2)


def baselines() -> Iterator[Row]:
    for measure in (vr.out_strength, vr.diffusion_degree, vr.k_core, vr.pagerank):
        yield within(
            f"{measure.__name__}, Higgs-like", apart(_measure, higgs_file(), measure)[0], 5
        )
    for name in ("degree", "k_shell", "h_index", "eigenvector", "katz", "non_backtracking"):
        duration, _ = apart(_measure, higgs_file(), partial(vr.centrality, measures=name))
        yield Row(f"centrality {name}, Higgs-like", span(duration))


def higgs() -> Iterator[Row]:
    viral, simulate = vr.viral_centrality, vr.simulate_spread
    quiet = [
        ("VC", viral, 100),
        ("VC, steps=3", partial(viral, steps=3), 100),
        ("VC, tol=0.001", partial(viral, tol=0.001), 40),
        ("plain, 10,000 trials", partial(simulate, method="plain"), 100),
    ]
    for eigenvalue, trials, sample, cases in [
        (QUIET, 10_000, 600, quiet),
        (0.5, 10_000, 300, [("VC", viral, 50)]),
        (1.13, 1000, 100, [("auto, 1,000 trials", partial(simulate, trials=1000), 30)]),
    ]:
        peer = apart(_cynetdiff, higgs_file(eigenvalue), trials, sample)
        for name, work, target in cases:
            duration, peak = apart(_measure, higgs_file(eigenvalue), work)
            row = faster(
                f"{name}, Higgs-like, λ = {eigenvalue}", duration, "CyNetDiff", peer, target
            )
            yield with_memory(row, peak, 2)


def higgs_tools() -> Iterator[Row]:
    cascade = vr.probability.weighted_cascade()
    duration, peak = apart(
        _measure, higgs_file(), partial(vr.select_seeds, k=50), probability=cascade
    )
    row = within("select_seeds, k = 50, Higgs-like, weighted cascade", duration, 3)
    yield with_memory(row, peak, 2)
    for name, work in [
        ("diagnose", vr.diagnose),
        ("spread_bounds", vr.spread_bounds),
        ("select_monitors, k = 50", partial(vr.select_monitors, k=50)),
        ("select_blockers, k = 50", partial(vr.select_blockers, k=50)),
    ]:
        duration, peak = apart(_measure, higgs_file(), work)
        yield with_memory(Row(f"{name}, Higgs-like", span(duration)), peak)


def higgs_uncertainty() -> Iterator[Row]:
    for name, rate_factor in [("", 1), (", rate_factor=3", 3)]:
        work = partial(vr.rank_uncertainty, rate_factor=rate_factor)
        duration, peak = apart(_measure, higgs_file(), work, observations=1)
        row = within(f"rank_uncertainty{name}, Higgs-like, 200 draws", duration, 300)
        yield with_memory(row, peak, 2)


def scaling() -> Iterator[Row]:
    plain = partial(vr.simulate_spread, method="plain")
    for name, work in [("reading", None), ("VC", vr.viral_centrality), ("plain", plain)]:
        times = {}
        for size in (0.1, 1.0, 4.0):
            times[size], peak = min(apart(_measure, higgs_file(size=size), work) for _ in range(2))
            yield with_memory(Row(f"{name}, {size:g} × Higgs", span(times[size])), peak)
        if name != "plain":
            ratio = times[4.0] / times[1.0]
            yield Row(
                f"{name}, growth to 4 × Higgs",
                "",
                "Higgs",
                f"{ratio:.1f}× its time",
                "≤ 6×",
                ratio <= 6,
            )


def _compare(path: Path) -> pl.DataFrame:
    with vr.config(threads=2, progress=False):
        return vr.compare(vr.read_network(path), trials=10_000)


def table_2() -> Iterator[Row]:
    for row in apart(_compare, higgs_file()).iter_rows(named=True):
        figure = f"tau {row['tau_top']:.3f} top, {row['tau_all']:.3f} all"
        if row["mean_relative_error"] is not None:
            figure += f"; error {row['mean_relative_error']:.2g}"
        yield Row(f"Table II: {row['measure']}", span(row["seconds"]), figure=figure)
