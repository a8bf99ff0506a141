"""Batches on a Dask cluster. Dask schedules them, and runs them again if a worker dies."""

import threading
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from virality._base._arrays import Floats
from virality._base._extras import require
from virality._errors import ViralityError
from virality._native import VERSION, Graph, Runner
from virality._runtime._config import settings
from virality._runtime._digest import digest, graph_digest
from virality._runtime._jobs import Batch, Job

# Dask cannot rebuild scattered data, so the network is sent again if all its holders die.
_SENDS = 4
_KEPT_PLANS = 2

# For each client, the digest and the future of the network that its workers last received.
_SENT: WeakKeyDictionary[Any, tuple[str, Any]] = WeakKeyDictionary()


class SentGraph:
    """A graph on its way to a worker, and the plans that the worker has prepared for it."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._plans: dict[str, Any] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        graph = self._graph
        return _unpack, (graph.offsets(), graph.targets(), graph.probabilities())

    def __sizeof__(self) -> int:
        return 8 * self._graph.n_nodes + 12 * self._graph.n_edges

    def plan(self, job: Job[Any], runner: Runner) -> Any:
        key = digest([type(job).__name__, *vars(job).values()])
        with self._lock:
            if key not in self._plans:
                while len(self._plans) >= _KEPT_PLANS:
                    del self._plans[next(iter(self._plans))]
                aligned = {name: _aligned(option) for name, option in vars(job).items()}
                self._plans[key] = type(job)(**aligned).prepare(runner, self._graph)
            return self._plans[key]


def _aligned(option: Any) -> Any:
    """Arrays arrive as views into a message, at any address."""
    return np.require(option, requirements=["A"]) if isinstance(option, np.ndarray) else option


def _unpack(*arrays: Any) -> SentGraph:
    return SentGraph(Graph(*map(_aligned, arrays)))


def _run_batch(graph: SentGraph, job: Job[Any], batch: Batch, threads: int, release: str) -> Floats:
    if release != VERSION:
        raise ViralityError(f"a worker has virality {VERSION}, and the client {release}")
    runner = Runner(threads, None)
    return job.run(runner, graph.plan(job, runner), batch._replace(nodes=_aligned(batch.nodes)))


class Cluster:
    """One job on one graph, on the workers of a client."""

    def __init__(self, client: Any, graph: Graph, job: Job[Any]) -> None:
        self._distributed = require("distributed", "cluster")
        self._client, self._graph, self._job = client, graph, job
        self._digest = graph_digest(graph)

    def run(self, batches: dict[int, Batch]) -> Iterator[tuple[int, Floats]]:
        """Each batch's index and result, as they finish."""
        waiting = dict(batches)
        for _ in range(_SENDS):
            if not waiting:
                return
            try:
                for index, result in self._attempt(dict(waiting)):
                    del waiting[index]
                    yield index, result
            except CancelledError:
                _SENT.pop(self._client, None)
            except (OSError, RuntimeError, self._distributed.KilledWorker) as error:
                raise ViralityError(f"the cluster could not finish the work: {error}") from error
        if waiting:
            raise ViralityError(f"the cluster lost the network or the work {_SENDS} times")

    def _sent_graph(self) -> Any:
        sent = _SENT.get(self._client)
        if sent is None or sent[0] != self._digest or sent[1].status != "finished":
            (future,) = self._client.scatter([SentGraph(self._graph)], broadcast=True, hash=False)
            sent = _SENT[self._client] = (self._digest, future)
        return sent[1]

    def _attempt(self, batches: dict[int, Batch]) -> Iterator[tuple[int, Floats]]:
        graph = self._sent_graph()
        # Dask gives each of a worker's threads a batch, so by default a batch takes one thread.
        threads = settings().threads or 1
        call = uuid.uuid4().hex
        futures = {}
        try:
            for index, batch in batches.items():
                future = self._client.submit(
                    _run_batch,
                    graph,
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
                yield futures.pop(future), result
                future.release()
        finally:
            for future in futures:
                future.release()
