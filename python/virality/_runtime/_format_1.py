"""Checkpoints of format 1. An existing folder is finished in that format, and no new one is made.

Such a folder is named by the method that was asked for. Where that was "auto", nothing says which
estimator wrote the sums, so the choice is made again by the rule that applied then.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from virality._runtime._batch_files import BatchFiles
from virality._runtime._digest import digest
from virality._runtime._jobs import (
    AUTOMATIC,
    Batch,
    Job,
    Plan,
    SimulationJob,
    ViralJob,
)

# Every estimator had this version.
ESTIMATOR_VERSION = 1


def find(root: Path, network: str, job: Job[Any]) -> BatchFiles | None:
    """The job's batches of format 1, if it has any. `network` is the digest of the graph."""
    key = job.key()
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
    return BatchFiles(folder, 1, fingerprint, partial(_batch_name, job))


def with_its_choice(job: Job[Plan]) -> Job[Plan]:
    """The job, with the estimator left to the pilot that chose for format 1."""
    if isinstance(job, SimulationJob) and job.method in AUTOMATIC:
        return cast("Job[Plan]", replace(job, method="auto_of_format_1"))
    return job


def _batch_name(job: Job[Any], batch: Batch) -> str:
    arguments = ["auto"] if isinstance(job, ViralJob) else batch.trials or []
    return digest([batch.nodes, *arguments])
