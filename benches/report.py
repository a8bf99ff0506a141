"""Benchmarks of `report`. Each runs in a fresh process, and counts its imports and its reading."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

import virality as vr
from large import higgs_file
from memory import apart, peak_gigabytes, with_memory
from outbreaks import FLU, POLICIES, flu_school
from timing import Row, data, seconds, within
from uncertainty import congress_with_counts


def _hospital(probability: float, **timing: str) -> vr.Contacts:
    log = pl.read_csv(
        data("hospital_lyon_contacts.dat.gz"),
        separator="\t",
        has_header=False,
        new_columns=["time", "source", "target", "source_role", "target_role"],
    )
    roles = pl.concat(log.select(node=end, role=f"{end}_role") for end in ("source", "target"))
    return vr.Contacts(
        log["time", "source", "target"],
        time_unit="s",
        begin="random",
        undirected=True,
        probability=probability,
        nodes=roles.unique(),
        **timing,
    )


def _measure(read: Callable[[], Any], **options: Any) -> tuple[float, float, float]:
    """The seconds, the peak memory, and the megabytes of the page."""
    with tempfile.TemporaryDirectory() as folder, vr.config(threads=2, progress=False):
        page = Path(folder, "page.html")
        duration = seconds(lambda: vr.report(read(), page, **options))
        return duration, peak_gigabytes(), page.stat().st_size / 1e6


def report() -> Iterator[Row]:
    ward = {"model": vr.models.SIR("2d"), "group": "role"}
    flu = ward | {"model": vr.models.SIR("3d", latent="1d")}
    plans = {"model": FLU, "group": "class", "policies": POLICIES}
    higgs = partial(vr.read_network, higgs_file())
    for name, read, options, target, most in [
        ("Congress with counts", congress_with_counts, {}, 20, None),
        ("hospital, SIR, p = 0.002", partial(_hospital, 0.002), ward | {"block": "1d"}, 20, None),
        ("hospital, SIR, p = 0.01", partial(_hospital, 0.01), ward, 20, None),
        ("hospital, SEIR on a cycle", partial(_hospital, 0.002, cycle="5d"), flu, 20, None),
        ("hospital, no recovery, p = 0.01", partial(_hospital, 0.01), {}, 20, None),
        ("school, four policies", flu_school, plans, 20, None),
        ("the same without individuals", flu_school, plans | {"individuals": False}, 20, None),
        ("Higgs-like", higgs, {}, 180, 3),
        ("Higgs-like with observations", partial(higgs, observations=1), {}, 180, 3),
    ]:
        duration, peak, size = apart(_measure, read, **options)
        yield with_memory(within(f"report of {size:.1f} MB, {name}", duration, target), peak, most)
