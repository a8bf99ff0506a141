"""A progress bar that appears once work has lasted a second."""

import os
import sys
import time
from typing import Any, Self

from virality._native import Runner
from virality._runtime._config import settings

_QUIET_SECONDS = 1.0
# The share includes what is done of the units that are under way.
_WITH_TOTAL = "{desc}: {percentage:3.0f}% of {total:,}{unit}|{bar}| [{elapsed}<{remaining}]"
_WITHOUT_COUNTS = "{l_bar}{bar}| [{elapsed}<{remaining}]"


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
    """The bar of one piece of work, which may span several kernel calls.

    Without a `total` and a `unit`, it shows the share that is done by the kernel's own estimate.
    """

    def __init__(self, title: str, total: int | None = 1, unit: str | None = None) -> None:
        wanted = settings().progress
        self._shown = _watched() if wanted is None else wanted
        self._title, self._total, self._unit = title, total, unit
        self._started = time.monotonic()
        self._finished, self._done_at_opening = 0, 0.0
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

    def _show(self, running: float, estimate: int | None = None) -> None:
        done = self._finished + running
        if self._bar is None:
            if time.monotonic() - self._started <= _QUIET_SECONDS:
                return
            self._bar, self._done_at_opening = self._open(done if self._unit else 0), done
        if self._unit:
            self._bar.update(max(min(done, self._total or done) - self._bar.n, 0))
        elif estimate:
            # A notebook's bar cannot change its total, so the counts are scaled instead.
            total = max(self._finished + estimate, done)
            self._bar.initial = self._done_at_opening / total
            self._bar.update(done / total - self._bar.n)

    def _open(self, done: float) -> Any:
        import warnings

        with warnings.catch_warnings():
            # In a notebook without widgets tqdm warns, then draws a text bar, which is fine.
            warnings.simplefilter("ignore")
            from tqdm.auto import tqdm

        # tqdm draws nothing on a terminal that reports a size of 0.
        size: dict[str, Any] = {"ncols": 80, "nrows": 24} if _has_no_size() else {}
        with_unit = _WITH_TOTAL if self._total else "{desc}: {elapsed}"
        return tqdm(
            desc=self._title,
            total=self._total,
            initial=done,
            unit=f" {self._unit}",
            bar_format=with_unit if self._unit else _WITHOUT_COUNTS,
            leave=False,
            miniters=0,
            smoothing=0,
            **size,
        )
