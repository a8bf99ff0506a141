"""Runs a prepared kernel over nodes or worlds: here or on a cluster, and with checkpoints."""

from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Generic

import numpy as np

from virality._base._arrays import Floats, Indices
from virality._native import ContactLog, Graph
from virality._runtime._config import settings
from virality._runtime._jobs import Batch, Job, Plan, Trials
from virality._runtime._progress import Progress

# Checkpoints store batches by their bounds: other sizes would leave stored batches unused.
_NODE_BATCHES = 128
_FEWEST_NODES = 32
_WORLD_BATCHES = 64
_FEWEST_WORLDS = 256
_FEWEST_TASKS = 32


class PreparedJob(Generic[Plan]):
    """A job on one graph. `plan` is its prepared kernel, in this process."""

    def __init__(self, graph: Graph | ContactLog, job: Job[Plan], progress: Progress) -> None:
        now = settings()
        self._job = job
        self._checkpoint = self._cluster = None
        if now.checkpoint is None:
            self.plan = job.prepare(progress.runner(), graph)
        else:
            # Most calls need no checkpoint and no cluster, so their modules load on first use.
            from virality._runtime._checkpoint import resume

            self.plan, self._checkpoint = resume(
                Path(now.checkpoint), graph, job, progress.runner()
            )
        if now.client is not None:
            from virality._runtime._cluster import Cluster

            # Workers are told the estimator, so that none makes a choice of its own.
            self._cluster = Cluster(now.client, graph, job.using(job.estimator(self.plan)))

    def over_nodes(
        self, nodes: Indices, progress: Progress, trials: Trials | None = None
    ) -> Floats:
        """A row of results for each node. Progress is in nodes."""
        return np.concatenate(list(self.in_batches(nodes, progress, trials)))

    def in_batches(
        self, nodes: Indices, progress: Progress, trials: Trials | None = None, size: int = 0
    ) -> Generator[Floats, None, None]:
        """The results of `nodes`, blocks of trials or draws, in order, in batches of any `size`."""
        if not size and (self._checkpoint is not None or self._cluster is not None):
            size = max(_FEWEST_NODES, -(-len(nodes) // _NODE_BATCHES))
        size = size or max(len(nodes), 1)
        parts = (nodes[first : first + size] for first in range(0, max(len(nodes), 1), size))
        batches = [Batch(part, trials) for part in parts]
        return self._in_order(batches, [len(b.nodes) for b in batches], progress)

    def over_worlds(
        self, nodes: Indices, progress: Progress, trials: Trials, per_task: int
    ) -> Floats:
        """A row of sums for each node. Progress is in worlds.

        A thread takes `per_task` worlds at a time. The batches, and the order in which they are
        added, are the same wherever they run.
        """
        worlds = range(trials.first, trials.end)
        size = max(_FEWEST_WORLDS, _FEWEST_TASKS * per_task, -(-len(worlds) // _WORLD_BATCHES))
        parts = [worlds[first : first + size] for first in range(0, len(worlds), size)]
        batches = [Batch(nodes, Trials(part.start, part.stop, trials.seed)) for part in parts]
        with closing(self._in_order(batches, [len(part) for part in parts], progress)) as results:
            total = next(results).copy()
            for result in results:
                total += result
        return total

    def _in_order(
        self, batches: Sequence[Batch], units: Sequence[int], progress: Progress
    ) -> Generator[Floats, None, None]:
        """Each batch's result. `units` holds the progress that each one makes."""
        early: dict[int, Floats] = {}
        due = 0
        for index, result in self._as_finished(batches, progress):
            progress.advance(units[index])
            early[index] = result
            while due in early:
                yield early.pop(due)
                due += 1

    def _as_finished(
        self, batches: Sequence[Batch], progress: Progress
    ) -> Generator[tuple[int, Floats], None, None]:
        missing: dict[int, Batch] = {}
        for index, batch in enumerate(batches):
            stored = None if self._checkpoint is None else self._checkpoint.load(batch)
            if stored is None:
                missing[index] = batch
            else:
                yield index, stored
        if self._cluster is None:
            results = self._run_here(missing, progress)
        else:
            results = self._cluster.run(missing)
        # After Ctrl-C a kept traceback would hold the generator open, and the workers at work.
        with closing(results):
            for index, result in results:
                if self._checkpoint is not None:
                    self._checkpoint.save(missing[index], result)
                yield index, result

    def _run_here(
        self, batches: dict[int, Batch], progress: Progress
    ) -> Generator[tuple[int, Floats], None, None]:
        for index, batch in batches.items():
            yield index, self._job.run(progress.runner(), self.plan, batch)
