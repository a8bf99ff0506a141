"""Checkpoints of format 2, which say what was asked for and which estimator answered.

A folder is named by both. The first part of its name finds it again without a pilot run, and the
second keeps the sums of different estimators apart. docs/scale.md describes the files.
"""

from pathlib import Path
from typing import Any

import numpy as np

from virality._runtime import _batch_files
from virality._runtime._batch_files import FORMAT, BatchFiles
from virality._runtime._digest import digest
from virality._runtime._jobs import Batch, Estimator, Job

_VERSION = 2
_JOB_FILE = "job.json"


def stored_estimator(root: Path, network: str, job: Job[Any]) -> Estimator | None:
    """The estimator of an earlier run of the job, unless this release lacks it in that version."""
    for path in sorted(root.glob(f"virality-{digest([_key(network, job)])}-*/{_JOB_FILE}")):
        record = _batch_files.parse(path, _batch_files.read(path) or b"", _VERSION)
        if path.parent.name != _folder_name(record):
            raise _batch_files.refusal(path, "is damaged, or belongs to another job")
        stored = record["estimator"]
        if stored["versions"].items() <= job.versions.items():
            exceptions = np.array(stored["exceptions"], np.uint32)
            return Estimator(stored["name"], stored["versions"], exceptions)
    return None


def batch_files(root: Path, network: str, job: Job[Any], estimator: Estimator) -> BatchFiles:
    """The batches of the job under that estimator, in a folder that is made if it is new."""
    named = {"name": estimator.name, "versions": dict(estimator.versions)}
    record = {
        "format": FORMAT,
        "version": _VERSION,
        "job": _key(network, job),
        "estimator": {**named, "exceptions": estimator.exceptions.tolist()},
    }
    folder = root / _folder_name(record)
    with _batch_files.usable(root):
        folder.mkdir(parents=True, exist_ok=True)
    if _batch_files.read(folder / _JOB_FILE) is None:
        _batch_files.write(folder / _JOB_FILE, record)
    fingerprint = folder.name.removeprefix("virality-")
    return BatchFiles(folder, _VERSION, fingerprint, _batch_name, {"estimator": named})


def _key(network: str, job: Job[Any]) -> dict[str, object]:
    """The job's key as plain values: an array stands as its digest."""
    key = {"network": network, **job.key()}
    return {name: digest([v]) if isinstance(v, np.ndarray) else v for name, v in key.items()}


def _folder_name(record: dict[str, Any]) -> str:
    return f"virality-{digest([record.get('job')])}-{digest([record.get('estimator')])}"


def _batch_name(batch: Batch) -> str:
    return digest([batch.nodes, *(batch.trials or [])])
