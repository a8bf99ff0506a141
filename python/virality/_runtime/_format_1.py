"""The names of folders and batches in checkpoint format 1. Nothing here may change."""

from typing import Any

from virality._runtime._digest import digest
from virality._runtime._jobs import Batch, ExactJob, Job, SimulationJob, UpperBoundJob, ViralJob


def fingerprint(graph_digest: str, job: Job[Any]) -> str:
    match job:
        case ViralJob():
            parts = ["ViralPlan", job.steps, job.tol, job.max_error, job.values]
        case ExactJob():
            parts = ["ExactPlan", job.steps, job.values]
        case UpperBoundJob():
            parts = ["UpperBoundPlan"]
        case SimulationJob():
            parts = ["SimulationPlan", job.method, job.steps, job.values]
    return digest([graph_digest, *parts])


def batch_name(job: Job[Any], batch: Batch) -> str:
    arguments = [job.kernel] if isinstance(job, ViralJob) else batch.trials or []
    return digest([batch.nodes, *arguments])
