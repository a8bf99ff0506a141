"""What every benchmark shares: clocks, rows of the table, and the public networks."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import virality as vr


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    beside: str = ""
    figure: str = ""
    target: str = ""
    met: bool | None = None


class PeerRun(NamedTuple):
    """A peer's cascades, in which every node starts equally often: the time, and what each gave."""

    seconds: float
    nodes: np.ndarray
    sizes: np.ndarray


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The best of `repeats` runs: noise only ever adds time."""
    best = float("inf")
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - started)
    return best


def cold(net: vr.Network | vr.Contacts, work: Callable[..., object], repeats: int = 1) -> float:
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


def beside_peer(
    work: str,
    net: vr.Network | vr.Contacts,
    peers: dict[str, tuple[PeerRun, float]],
    trials: int,
    **options: Any,
) -> Iterator[Row]:
    """All nodes at equal trials, beside each peer with its target. Their means must agree."""
    run = partial(vr.simulate_spread, trials=trials, **options)
    ours, spread = cold(net, run, 3), run(net)["spread"]
    for name, (peer, target) in peers.items():
        expected = spread.gather(peer.nodes).mean()
        if abs(peer.sizes.mean() - expected) > 5 * peer.sizes.std() / len(peer.sizes) ** 0.5:
            sys.exit(f"{work}: {name} has a mean of {peer.sizes.mean()}, and virality {expected}")
        theirs = peer.seconds / len(peer.sizes) * net.n_nodes * trials
        yield faster(f"{work}, {trials:,} trials", ours, name, theirs, target)
