"""Resumes a job with the estimator that wrote its stored batches.

The sums of one estimator mean nothing to another, and the pilot of a later release may choose
differently. Where batches are stored, their estimator therefore goes before the pilot's choice.
"""

from pathlib import Path

from virality._native import ContactLog, Graph, Runner
from virality._runtime import _format_1, _format_2
from virality._runtime._batch_files import BatchFiles, usable
from virality._runtime._digest import graph_digest
from virality._runtime._jobs import Job, Plan


def resume(
    root: Path, graph: Graph | ContactLog, job: Job[Plan], runner: Runner
) -> tuple[Plan, BatchFiles]:
    """The job's plan, and the files in the checkpoint folder `root` that hold its batches."""
    network = graph_digest(graph)
    with usable(root):
        root.mkdir(parents=True, exist_ok=True)
    if old := _format_1.find(root, network, job):
        plan = _format_1.with_its_choice(job).prepare(runner, graph)
        if set(job.estimator(plan).versions.values()) == {_format_1.ESTIMATOR_VERSION}:
            return plan, old
    stored = _format_2.stored_estimator(root, network, job)
    plan = (job if stored is None else job.using(stored)).prepare(runner, graph)
    return plan, _format_2.batch_files(root, network, job, job.estimator(plan))
