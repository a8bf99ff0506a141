"""A progress bar that appears once work has lasted a second."""

import os
import sys
import time
from typing import Any, Self

from virality._native import Runner
from virality._runtime._config import settings

_QUIET_SECONDS = 1.0


def runner() -> Runner:
    """How to run a kernel that shows no bar."""
    return Runner(settings().threads, None)


def _watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _has_no_size() -> bool:
    try:
        return 0 in os.get_terminal_size(sys.stderr.fileno())
    except (AttributeError, OSError, ValueError):
        return False


class Progress:
    """The bar of one piece of work, which may span several kernel calls."""

    def __init__(self, title: str, total: int | None, unit: str) -> None:
        wanted = settings().progress
        self._shown = _watched() if wanted is None else wanted
        self._title, self._total, self._unit = title, total, unit
        self._started = time.monotonic()
        self._finished = 0
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def runner(self) -> Runner:
        """How to run a kernel whose units count on top of the finished ones."""
        return Runner(settings().threads, self._show if self._shown else None)

    def advance(self, units: int) -> None:
        """Count `units` as finished for good, after a kernel call or a batch."""
        self._finished += units
        if self._shown:
            self._show(0)

    def _show(self, running: int) -> None:
        done = self._finished + running
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif time.monotonic() - self._started > _QUIET_SECONDS:
            self._bar = self._open(done)

    def _open(self, done: int) -> Any:
        import warnings

        with warnings.catch_warnings():
            # In a notebook without widgets tqdm warns, then draws a text bar, which is fine.
            warnings.simplefilter("ignore")
            from tqdm.auto import tqdm

        # tqdm draws nothing on a terminal that reports a size of 0.
        size: dict[str, Any] = {"ncols": 80, "nrows": 24} if _has_no_size() else {}
        return tqdm(
            desc=self._title,
            total=self._total,
            initial=done,
            unit=f" {self._unit}",
            leave=False,
            miniters=0,
            smoothing=0,
            **size,
        )
