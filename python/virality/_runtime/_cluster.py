"""Batches on a Dask cluster. Dask schedules them, and runs them again if a worker dies.

Batches first only name the network, which the workers may have kept from an earlier call. If one
meets a worker without it, the network is sent, and the remaining batches depend on that copy. So
tasks always come before data, and an adaptive cluster without workers sees a reason to grow.
"""

import time
import uuid
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any

from virality._base._arrays import Floats
from virality._base._extras import require
from virality._base._findings import Finding, log
from virality._errors import ViralityError
from virality._native import VERSION, Graph, Runner
from virality._runtime._config import settings
from virality._runtime._digest import graph_digest
from virality._runtime._jobs import Batch, Job
from virality._runtime._sent_graph import SentGraph, aligned, keep, kept

# Dask cannot rebuild scattered data, so the network is sent again if all its holders die.
_SENDS = 4
_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class NoWorker(Finding):
    """The call waits until the cluster has a worker."""

    doubt = True

    def __str__(self) -> str:
        return "the cluster has no worker yet; waiting for one"


def _watch_for_cancellation() -> Callable[..., None]:
    """A function that raises CancelledError once no client wants the calling task any more.

    Dask cannot stop a running task, and only marks it.
    """
    worker = require("distributed", "cluster").get_worker()
    task = worker.state.tasks.get(worker.get_current_task())

    def check(*_: object) -> None:
        if task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed"):
            raise CancelledError

    return check


def _run_batch(
    graph: SentGraph | str, job: Job[Any], batch: Batch, threads: int, release: str
) -> Floats | None:
    """The batch's rows, or None if it was cancelled or names a network that is not here."""
    if release != VERSION:
        raise ViralityError(f"a worker has virality {VERSION}, and the client {release}")
    found = kept(graph) if isinstance(graph, str) else graph
    if found is None:
        return None
    keep(found)
    runner = Runner(threads, _watch_for_cancellation())
    with suppress(CancelledError):
        return job.run(runner, found.plan(job, runner), batch._replace(nodes=aligned(batch.nodes)))
    return None


def _stay_busy() -> None:
    check = _watch_for_cancellation()
    with suppress(CancelledError):
        while True:
            check()
            time.sleep(_POLL_SECONDS)


class Cluster:
    """One job on one graph, on the workers of a client."""

    def __init__(self, client: Any, graph: Graph, job: Job[Any]) -> None:
        self._distributed = require("distributed", "cluster")
        self._client, self._job = client, job
        self._graph = SentGraph(graph_digest(graph), graph)

    def run(self, batches: dict[int, Batch]) -> Generator[tuple[int, Floats], None, None]:
        """Each batch's index and result, as they finish. Closing it withdraws the others."""
        waiting = dict(batches)
        for sends in range(_SENDS + 1):
            if not waiting:
                return
            try:
                with closing(self._attempt(dict(waiting), send=sends > 0)) as results:
                    for index, result in results:
                        del waiting[index]
                        yield index, result
            except CancelledError:
                continue
            except (OSError, RuntimeError, self._distributed.KilledWorker) as error:
                raise ViralityError(f"the cluster could not finish the work: {error}") from error
        if waiting:
            raise ViralityError(f"the cluster lost the network or the work {_SENDS} times")

    def _send_graph(self) -> Any:
        # An adaptive cluster would retire its idle workers while a large network is on its way.
        placeholder = self._client.submit(_stay_busy, pure=False)
        try:
            while not self._client.nthreads():
                time.sleep(_POLL_SECONDS)
            (future,) = self._client.scatter([self._graph], broadcast=True, hash=False)
        finally:
            placeholder.release()
        return future

    def _attempt(
        self, batches: dict[int, Batch], *, send: bool
    ) -> Generator[tuple[int, Floats], None, None]:
        """The results up to the first batch that gives none."""
        if not self._client.nthreads():
            log(NoWorker())
        sent = self._send_graph() if send else None
        # Dask gives each of a worker's threads a batch, so by default a batch takes one thread.
        threads = settings().threads or 1
        call = uuid.uuid4().hex
        futures = {}
        try:
            for index, batch in batches.items():
                future = self._client.submit(
                    _run_batch,
                    self._graph.name if sent is None else sent,
                    self._job,
                    batch,
                    threads,
                    VERSION,
                    key=f"virality-{call}-{index}",
                    priority=-index,
                )
                futures[future] = index
            for future in self._distributed.as_completed(list(futures), loop=self._client.loop):
                result = future.result()
                if result is None:
                    return
                yield futures.pop(future), result
                future.release()
        finally:
            for future in futures:
                future.release()
            if sent is not None:
                sent.release()
