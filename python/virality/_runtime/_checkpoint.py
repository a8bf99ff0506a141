"""Resumes a job with the estimator that wrote its stored batches.

The sums of one estimator mean nothing to another, and the pilot of a later release may choose
differently. Where batches are stored, their estimator therefore goes before the pilot's choice.

A folder of format 2 is named by what was asked for, which finds it again without a pilot run, and
by the estimator that answered, which keeps the sums of different estimators apart.

A folder of format 1 is finished in that format, and no new one is made. It is named by the method
that was asked for. Where that was "auto", nothing says which estimator wrote the sums, so the
choice is made again by the rule that applied then.

docs/scale.md describes the files.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from virality._native import ContactLog, Graph, Runner
from virality._runtime import _batch_files
from virality._runtime._batch_files import FORMAT, BatchFiles
from virality._runtime._digest import digest, graph_digest
from virality._runtime._jobs import AUTOMATIC, Batch, Estimator, Job, Plan, SimulationJob, ViralJob

_VERSION = 2
_JOB_FILE = "job.json"
# In format 1, every estimator had this version.
_ESTIMATOR_VERSION_1 = 1


def resume(
    root: Path, graph: Graph | ContactLog, job: Job[Plan], runner: Runner
) -> tuple[Plan, BatchFiles]:
    """The job's plan, and the files in the checkpoint folder `root` that hold its batches."""
    network = graph_digest(graph)
    with _batch_files.usable(root):
        root.mkdir(parents=True, exist_ok=True)
    if old := _files_of_format_1(root, network, job):
        plan = with_pilot_of_format_1(job).prepare(runner, graph)
        if set(job.estimator(plan).versions.values()) == {_ESTIMATOR_VERSION_1}:
            return plan, old
    for options in (job.key(), _whatever_the_nodes(job)):
        key = _key(network, options)
        if (stored := _stored_estimator(root, key, job)) is not None:
            plan = job.using(stored).prepare(runner, graph)
            return plan, _files(root, key, job.estimator(plan))
    plan = job.prepare(runner, graph)
    return plan, _files(root, _key(network, job.key()), job.estimator(plan))


def _whatever_the_nodes(job: Job[Any]) -> dict[str, object]:
    """The job's key in a folder whose estimator was chosen without regard to the nodes."""
    key = job.key()
    if isinstance(job, SimulationJob):
        key.pop("nodes", None)
    return key


def _stored_estimator(root: Path, key: dict[str, object], job: Job[Any]) -> Estimator | None:
    """The estimator of an earlier run of the job, unless this release lacks it in that version."""
    for path in sorted(root.glob(f"virality-{digest([key])}-*/{_JOB_FILE}")):
        record = _batch_files.parse(path, _batch_files.read(path) or b"", _VERSION)
        if path.parent.name != _folder_name(record):
            raise _batch_files.refusal(path, "is damaged, or belongs to another job")
        stored = record["estimator"]
        if stored["versions"].items() <= job.versions.items():
            exceptions = np.array(stored["exceptions"], np.uint32)
            return Estimator(stored["name"], stored["versions"], exceptions)
    return None


def _files(root: Path, key: dict[str, object], estimator: Estimator) -> BatchFiles:
    """The batches of the job under that estimator, in a folder that is made if it is new."""
    named = {"name": estimator.name, "versions": dict(estimator.versions)}
    record = {
        "format": FORMAT,
        "version": _VERSION,
        "job": key,
        "estimator": {**named, "exceptions": estimator.exceptions.tolist()},
    }
    folder = root / _folder_name(record)
    with _batch_files.usable(root):
        folder.mkdir(parents=True, exist_ok=True)
    if _batch_files.read(folder / _JOB_FILE) is None:
        _batch_files.write(folder / _JOB_FILE, record)
    fingerprint = folder.name.removeprefix("virality-")
    return BatchFiles(folder, _VERSION, fingerprint, _batch_name, {"estimator": named})


def _key(network: str, options: dict[str, object]) -> dict[str, object]:
    """The job's key as plain values: an array stands as its digest."""
    key = {"network": network, **options}
    return {name: digest([v]) if isinstance(v, np.ndarray) else v for name, v in key.items()}


def _folder_name(record: dict[str, Any]) -> str:
    return f"virality-{digest([record.get('job')])}-{digest([record.get('estimator')])}"


def _batch_name(batch: Batch) -> str:
    return digest([batch.nodes, *(batch.trials or [])])


def _files_of_format_1(root: Path, network: str, job: Job[Any]) -> BatchFiles | None:
    """The job's batches of format 1, if it has any. `network` is the digest of the graph."""
    key = _whatever_the_nodes(job)
    if key.get("method") in AUTOMATIC:
        key["method"] = "auto"
    match key:
        case {"measure": "viral_centrality"}:
            plan, options = "ViralPlan", ["steps", "tol", "max_error", "values"]
        case {"measure": "exact_spread"}:
            plan, options = "ExactPlan", ["steps", "values"]
        case {"measure": "upper_bound"}:
            plan, options = "UpperBoundPlan", []
        case {"measure": "simulated_spread", "model": "independent_cascade"}:
            plan, options = "SimulationPlan", ["method", "steps", "values"]
        case _:
            return None
    if key.keys() - {"measure", "model", *options}:
        # The job has an option that format 1 did not know.
        return None
    fingerprint = digest([network, plan, *(key[name] for name in options)])
    folder = root / f"virality-{fingerprint}"
    if not any(folder.glob("*.batch")):
        return None
    return BatchFiles(folder, 1, fingerprint, partial(_batch_name_1, job))


def with_pilot_of_format_1(job: Job[Plan]) -> Job[Plan]:
    """The job, with the estimator left to the pilot that chose for format 1."""
    if isinstance(job, SimulationJob) and job.method in AUTOMATIC:
        return cast("Job[Plan]", replace(job, method="auto_of_format_1"))
    return job


def _batch_name_1(job: Job[Any], batch: Batch) -> str:
    arguments = ["auto"] if isinstance(job, ViralJob) else batch.trials or []
    return digest([batch.nodes, *arguments])
