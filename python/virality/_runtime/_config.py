"""How calls run: threads, progress, cluster and checkpoints."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from virality._base import _options

_MOST_THREADS = 4096


@dataclass(frozen=True)
class Settings:
    threads: int | None = None
    progress: bool | None = None
    client: Any = None
    checkpoint: str | None = None


_DEFAULTS = Settings()
_SETTINGS: ContextVar[Settings] = ContextVar("virality", default=_DEFAULTS)


def settings() -> Settings:
    return _SETTINGS.get()


@contextmanager
def config(
    *,
    threads: int | None = None,
    progress: bool | None = None,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Iterator[None]:
    """Set how calls run inside a ``with`` block. No setting changes a result.

    The settings are local to the thread or task. None keeps the enclosing block's setting.

    Parameters
    ----------
    threads
        How many threads the kernels use. The default is one for each core. A larger number is
        lowered to that, or to 16 on a machine with fewer cores.
    progress
        Whether work that lasts over a second shows a bar. By default it does in a terminal or a
        notebook.
    client
        A ``dask.distributed.Client`` whose workers share the work.
    checkpoint
        A folder that keeps finished batches, so that a killed run resumes.

    Raises
    ------
    InputError
        If a setting has the wrong type or range.

    Examples
    --------
    >>> with vr.config(threads=1):
    ...     vr.leading_eigenvalue(pl.DataFrame({"from": [1, 2], "to": [2, 1], "p": [0.5, 0.5]}))
    0.5
    """
    given: dict[str, Any] = {}
    if threads is not None:
        given["threads"] = _options.whole("threads", threads, least=1, most=_MOST_THREADS)
    if progress is not None:
        if not isinstance(progress, bool):
            raise _options.refusal("progress", "True, False or None", progress)
        given["progress"] = progress
    if client is not None:
        if not hasattr(client, "nthreads"):
            raise _options.refusal("client", "a dask.distributed.Client", client)
        given["client"] = client
    if checkpoint is not None:
        if not isinstance(checkpoint, str | os.PathLike):
            raise _options.refusal("checkpoint", "the path of a folder", checkpoint)
        given["checkpoint"] = os.path.abspath(os.path.expanduser(checkpoint))
    token = _SETTINGS.set(replace(settings(), **given))
    try:
        yield
    finally:
        _SETTINGS.reset(token)
