"""Batches on a Dask cluster. Dask schedules them, and runs them again if a worker dies.

Batches first only name the network, which the workers may have kept from an earlier call. If one
meets a worker without it, the network is sent, and that batch is submitted again with the copy.

The network travels as a task, because Dask can repeat a task but cannot rebuild scattered data, and
a broadcast never returns if a worker dies during it. What Dask does give up, as in a restart, is
submitted again from here.
"""

import asyncio
import uuid
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, CancelledError, wait
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

from virality._base._arrays import Floats
from virality._base._extras import require
from virality._base._findings import tell
from virality._errors import ViralityError
from virality._native import VERSION, ContactLog, Graph, Runner
from virality._runtime._config import settings
from virality._runtime._digest import digest, graph_digest
from virality._runtime._jobs import Batch, Job
from virality._runtime._sent_graph import SentGraph, aligned, keep, kept

# A call gives up when the network was sent this often and no batch has finished since.
_SENDS = 4
# How long a call waits for a result before it looks whether the cluster is still there.
_PATIENCE_SECONDS = 0.5
# Dask warns of a large task, and advises the scattering that this module avoids.
_ANY_SIZE = {"distributed.admin.large-graph-warning-threshold": "1PB"}


def _tell_of_waiting() -> None:
    tell("caution", "the cluster has no worker yet; waiting for one", cluster=True)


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
        if told := not self._client.nthreads():
            _tell_of_waiting()
        # Dask gives each of a worker's threads a batch, so by default a batch takes one thread.
        tasks = _Tasks(self._client, self._graph, self._job, settings().threads or 1)
        loop = self._client.loop.asyncio_loop
        try:
            pending = {
                asyncio.run_coroutine_threadsafe(tasks.result(batch, -index), loop): index
                for index, batch in batches.items()
            }
            while pending:
                finished, _ = wait(pending, _PATIENCE_SECONDS, FIRST_COMPLETED)
                for future in finished:
                    yield pending.pop(future), future.result()
                if not finished and self._has_no_worker() and not told:
                    _tell_of_waiting()
                    told = True
        finally:
            self._client.loop.add_callback(tasks.withdraw)

    def _has_no_worker(self) -> bool:
        """A client that has lost its scheduler tries to reach it for a while, and then closes."""
        if self._client.status == "closed":
            raise ViralityError("the client is closed")
        with suppress(OSError):
            return self._client.status == "running" and not self._client.nthreads()
        return False


class _Tasks:
    """The tasks of one round of batches.

    Its methods run on the client's event loop, where Dask also handles a restart. A task that
    another thread submits at that moment may be neither finished nor cancelled.
    """

    def __init__(self, client: Any, graph: SentGraph, job: Job[Any], threads: int) -> None:
        self._client, self._graph, self._job, self._threads = client, graph, job, threads
        self._futures: set[Any] = set()
        # The future of the copy of the network that was sent last.
        self._copy: Any = None
        self._sends = 0
        self._withdrawn = False

    async def result(self, batch: Batch, priority: int) -> Floats:
        while not self._withdrawn:
            copy, rows = self._copy, None
            graph = self._graph.name if copy is None else copy
            with suppress(CancelledError):
                arguments = graph, self._job, batch, self._threads, VERSION
                future = self._submit(_run_batch, *arguments, priority=priority)
                try:
                    rows = await future
                finally:
                    await self._let_go(future)
            if rows is not None:
                self._sends = 0
                return cast(Floats, rows)
            if copy is self._copy and not self._withdrawn:
                with suppress(CancelledError):
                    await self._send_graph()
        raise CancelledError

    async def withdraw(self) -> None:
        self._withdrawn = True
        for future in list(self._futures):
            await self._let_go(future)

    async def _send_graph(self) -> None:
        if self._sends == _SENDS:
            raise ViralityError(f"the cluster lost the network or the work {_SENDS} times in a row")
        self._sends += 1
        unpack, parts = self._graph.__reduce__()
        lost = self._copy
        with require("dask", "cluster").config.set(_ANY_SIZE):
            self._copy = copy = self._submit(unpack, *parts, name="network", priority=1)
        await self._let_go(lost)
        # Every worker fetches it, also one that has no batch before the next round or call.
        for worker in await self._client.nthreads():
            where = {"workers": [worker], "allow_other_workers": True}
            fetch = self._client.submit(keep, copy, pure=False, priority=1, **where)
            require("distributed", "cluster").fire_and_forget(fetch)

    def _submit(self, *call: Any, name: str = "virality", priority: int) -> Any:
        future = self._client.submit(*call, key=f"{name}-{uuid.uuid4().hex}", priority=priority)
        self._futures.add(future)
        return future

    async def _let_go(self, future: Any) -> None:
        if future not in self._futures:
            return
        self._futures.remove(future)
        # A task that was on its way during a restart is cancelled here, yet reaches the scheduler.
        if future.cancelled() and self._client.status == "running":
            await future.cancel()
        future.release()
