"""Refuses work in a forked child where it could hang.

A fork copies Polars' thread pool without its threads, and the child then waits for them for ever.
"""

import os
import re

from virality._errors import ViralityError

_POOL_THREAD = re.compile(r"polars-\d|rayon|async-executor|tokio")

_used = False
_pool_started = False
_orphaned = False


def check() -> None:
    """Call before any work that uses Polars."""
    global _used
    if _orphaned:
        raise ViralityError(
            "this process was forked after Polars had started its threads, and would hang; start "
            'processes with "spawn", as in multiprocessing.get_context("spawn"), or "forkserver"'
        )
    _used = True


def is_orphaned() -> bool:
    return _orphaned


def _has_pool_threads() -> bool:
    """Whether Polars has started its threads, where the system lists them."""
    try:
        for task in os.listdir("/proc/self/task"):
            try:
                with open(f"/proc/self/task/{task}/comm", errors="replace") as name:
                    if _POOL_THREAD.match(name.read()):
                        return True
            except OSError:
                continue
    except OSError:
        pass
    return False


def _before() -> None:
    global _pool_started
    _pool_started = _used or _has_pool_threads()


def _in_child() -> None:
    global _orphaned
    _orphaned = _orphaned or _pool_started


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before, after_in_child=_in_child)
