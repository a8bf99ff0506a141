"""Peak memory, which only a fresh process can show."""

import multiprocessing
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from timing import Row

# Large synthetic networks are made once, and kept here.
CACHE = Path(__file__).parent / ".cache"


def apart(work: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments, **options).result()


def peak_gigabytes() -> float:
    if sys.platform == "linux":
        # There, `getrusage` would count the parent's peak as well.
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def with_memory(row: Row, peak: float, most: float | None = None) -> Row:
    row = replace(row, ours=f"{row.ours}, {peak:.2f} GB")
    if most is None:
        return row
    return replace(row, target=f"{row.target}, < {most} GB", met=bool(row.met) and peak < most)
