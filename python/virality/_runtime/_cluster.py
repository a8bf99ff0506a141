"""Batches on a Dask cluster. Dask schedules them, and runs them again if a worker dies.

Batches first only name the network, which the workers may have kept from an earlier call. If one
meets a worker without it, the network is sent, and that batch is submitted again with the copy. So
tasks always come before data, and an adaptive cluster without workers sees a reason to grow.
"""

import time
import uuid
from collections.abc import Callable, Generator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from virality._base._arrays import Floats
from virality._base._extras import require
from virality._base._findings import Finding, log
from virality._errors import ViralityError
from virality._native import VERSION, ContactLog, Graph, Runner
from virality._runtime._config import settings
from virality._runtime._digest import digest, graph_digest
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
    try:
        return job.run(runner, found.plan(job, runner), batch._replace(nodes=aligned(batch.nodes)))
    except CancelledError:
        return None
    finally:
        keep(found)


def _stay_busy() -> None:
    check = _watch_for_cancellation()
    with suppress(CancelledError):
        while True:
            check()
            time.sleep(_POLL_SECONDS)


class Cluster:
    """One job on one graph, on the workers of a client."""

    def __init__(self, client: Any, graph: Graph | ContactLog, job: Job[Any]) -> None:
        self._distributed = require("distributed", "cluster")
        of_edges = {name: a for name in job.of_edges if (a := getattr(job, name)) is not None}
        self._client = client
        self._job = replace(job, **dict.fromkeys(of_edges))  # type: ignore[type-var]
        name = digest([graph_digest(graph), *of_edges.values()])
        self._graph = SentGraph(name, graph, of_edges)

    def run(self, batches: dict[int, Batch]) -> Generator[tuple[int, Floats], None, None]:
        """Each batch's index and result, as they finish. Closing it withdraws the others."""
        try:
            yield from self._results(batches) if batches else ()
        except (OSError, RuntimeError, CancelledError, self._distributed.KilledWorker) as error:
            raise ViralityError(f"the cluster could not finish the work: {error}") from error
        except Exception as error:
            # A closed client fails in many ways, depending on the call that meets it.
            if self._client.scheduler is not None and self._client.status == "running":
                raise
            raise ViralityError("the cluster could not finish the work: it was closed") from error

    def _results(self, batches: dict[int, Batch]) -> Generator[tuple[int, Floats], None, None]:
        if not self._client.nthreads():
            log(NoWorker())
        # Dask gives each of a worker's threads a batch, so by default a batch takes one thread.
        threads = settings().threads or 1
        finished = self._distributed.as_completed(loop=self._client.loop)
        # Each copy of the network that was sent, and each future's batch and number of copies.
        copies: list[Any] = []
        futures: dict[Any, tuple[int, int]] = {}

        def submit(index: int) -> None:
            graph = copies[-1] if copies else self._graph.name
            arguments = graph, self._job, batches[index], threads, VERSION
            key = f"virality-{uuid.uuid4().hex}"
            future = self._client.submit(_run_batch, *arguments, key=key, priority=-index)
            futures[future] = index, len(copies)
            finished.add(future)

        try:
            for index in batches:
                submit(index)
            for future in finished:
                result = None
                with suppress(CancelledError):
                    result = future.result()
                index, known = futures.pop(future)
                future.release()
                if result is not None:
                    yield index, result
                    continue
                if known == _SENDS:
                    raise ViralityError(f"the cluster lost the network or the work {known} times")
                if known == len(copies):
                    copies.append(self._send_graph())
                submit(index)
        finally:
            for future in (*futures, *copies):
                future.release()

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
