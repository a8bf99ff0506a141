"""What every benchmark shares: clocks, rows of the table, and the public networks."""

import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import virality as vr


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    beside: str = ""
    figure: str = ""
    target: str = ""
    met: bool | None = None


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The best of `repeats` runs: noise only ever adds time."""
    best = float("inf")
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - started)
    return best


def cold(net: vr.Network, work: Callable[[vr.Network], object], repeats: int = 1) -> float:
    """As `seconds`, each time on a fresh copy that has no eigenvalue or sampler yet."""
    return min(seconds(partial(work, net.scaled(1.0))) for _ in range(repeats))


def span(duration: float) -> str:
    if duration < 1:
        return f"{duration * 1000:.3g} ms"
    return f"{duration:.3g} s" if duration < 100 else f"{duration:,.0f} s"


def faster(work: str, ours: float, peer: str, theirs: float, target: float) -> Row:
    ratio = theirs / ours
    figure = f"{ratio:,.0f}×" if ratio >= 20 else f"{ratio:.2f}×"
    return Row(
        work, span(ours), f"{peer}: {span(theirs)}", figure, f"≥ {target:,}×", ratio >= target
    )


def within(work: str, ours: float, target: float) -> Row:
    return Row(work, span(ours), target=f"< {span(target)}", met=ours < target)


def data(name: str) -> Path:
    folder = os.environ.get("VIRALITY_DATA")
    if not folder:
        sys.exit("set VIRALITY_DATA to the folder of public networks; see docs/development.md")
    return Path(folder, name)
