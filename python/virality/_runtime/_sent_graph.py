"""A network on a worker of a cluster.

Dask drops all but one copy of data that no task is waiting for. Each worker therefore keeps its
last network here, outside Dask's store, and later batches name it by its digest.
"""

import threading
from typing import Any

import numpy as np

from virality._base._arrays import row_numbers
from virality._native import ContactLog, Graph, Runner
from virality._runtime._digest import digest
from virality._runtime._jobs import Job

_KEPT_PLANS = 2
# A worker lets a network go when no batch has begun or ended on it for this long.
_KEPT_SECONDS = 600.0


class SentGraph:
    """A graph on its way to a worker, and the plans that the worker has prepared for it.

    `of_edges` holds the fields of its jobs that have an entry for each edge.
    """

    def __init__(self, name: str, graph: Graph | ContactLog, of_edges: dict[str, Any]) -> None:
        self.name = name
        self._graph, self._of_edges = graph, of_edges
        self._plans: dict[str, Any] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        graph = self._graph
        times: tuple[Any, ...] = ()
        if isinstance(graph, ContactLog):
            times = graph.ticks(), graph.timing, graph.ends(), graph.hazards()
        rows = graph.offsets(), graph.targets(), graph.probabilities()
        return _unpack, (self.name, self._of_edges, *rows, *times)

    def __sizeof__(self) -> int:
        edge_bytes = 20 if isinstance(self._graph, ContactLog) else 12
        further: int = sum(array.nbytes for array in self._of_edges.values())
        return 8 * self._graph.n_nodes + edge_bytes * self._graph.n_edges + further

    def plan(self, job: Job[Any], runner: Runner) -> Any:
        key = digest([type(job).__name__, *vars(job).values()])
        with self._lock:
            if key not in self._plans:
                while len(self._plans) >= _KEPT_PLANS:
                    del self._plans[next(iter(self._plans))]
                fields = vars(job) | self._of_edges
                options = {name: aligned(option) for name, option in fields.items()}
                self._plans[key] = type(job)(**options).prepare(runner, self._graph)
            return self._plans[key]


_kept: SentGraph | None = None
_expiry: threading.Timer | None = None
_keeping = threading.Lock()


def kept(name: str) -> SentGraph | None:
    """The network with this digest, if this process still has it."""
    graph = _kept
    return graph if graph is not None and graph.name == name else None


def keep(graph: SentGraph | None) -> None:
    """Keep `graph` from now on, in place of any other."""
    global _kept, _expiry
    with _keeping:
        if _expiry is not None:
            _expiry.cancel()
        _kept = graph
        if graph is not None:
            _expiry = threading.Timer(_KEPT_SECONDS, keep, [None])
            _expiry.daemon = True
            _expiry.start()


def aligned(option: Any) -> Any:
    """Arrays arrive as views into a message, at any address."""
    return np.require(option, requirements=["A"]) if isinstance(option, np.ndarray) else option


def _unpack(name: str, of_edges: dict[str, Any], *parts: Any) -> SentGraph:
    """A worker keeps a network as it arrives, since its first batch may come in a later call."""
    graph = kept(name) or SentGraph(name, _rebuilt(*map(aligned, parts)), of_edges)
    keep(graph)
    return graph


def _rebuilt(offsets: Any, targets: Any, probabilities: Any, *times: Any) -> Graph | ContactLog:
    if not times:
        return Graph(offsets, targets, probabilities)
    (ticks, *rest), rows = times, (row_numbers(offsets), targets, probabilities)
    return ContactLog(Runner(1, None), len(offsets) - 1, ticks, *rows, *rest)
