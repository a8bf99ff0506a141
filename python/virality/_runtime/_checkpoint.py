"""Finished batches on disk. The format is described in docs/scale.md."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from virality._base._arrays import Floats
from virality._base._files import write_atomically
from virality._errors import InputError
from virality._native import Graph
from virality._runtime import _format_1
from virality._runtime._digest import graph_digest
from virality._runtime._jobs import Batch, Job

_FORMAT = "virality checkpoint"
_VERSION = 1


class Checkpoint:
    """The batches of one job on one network, in a folder named by their fingerprint."""

    def __init__(self, root: str, graph: Graph, job: Job[Any]) -> None:
        self._fingerprint = _format_1.fingerprint(graph_digest(graph), job)
        self._job = job
        self._folder = Path(root, f"virality-{self._fingerprint}")
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except (OSError, ValueError) as error:
            raise self._unusable(error) from None

    def load(self, batch: Batch) -> Floats | None:
        """The batch's stored result, or None if there is none."""
        path = self._path(batch)
        try:
            line, _, body = path.read_bytes().partition(b"\n")
        except FileNotFoundError:
            return None
        except OSError as error:
            raise self._unusable(error) from None
        try:
            header = json.loads(line)
        except (ValueError, RecursionError):
            header = None
        if not isinstance(header, dict) or header.get("format") != _FORMAT:
            raise _refusal(path, "is damaged or is not a checkpoint")
        if header.get("version") != _VERSION:
            version = header.get("version")
            raise _refusal(path, f"has format version {version!r}; this release reads {_VERSION}")
        if (header.get("fingerprint"), header.get("batch")) != (self._fingerprint, path.stem):
            raise _refusal(path, "belongs to another network or other options")
        columns = len(body) // (8 * max(len(batch.nodes), 1))
        if header != self._header(path, columns, body):
            raise _refusal(path, "is damaged")
        return np.frombuffer(body, "<f8").astype(np.float64).reshape(len(batch.nodes), columns)

    def save(self, batch: Batch, result: Floats) -> None:
        """Store a result, whole or not at all."""
        if not len(result):
            return
        path = self._path(batch)
        body = result.astype("<f8").tobytes()
        line = json.dumps(self._header(path, result.shape[1], body)).encode() + b"\n"
        try:
            write_atomically(path, lambda file: file.writelines([line, body]))
        except OSError as error:
            raise self._unusable(error) from None

    def _path(self, batch: Batch) -> Path:
        return self._folder / f"{_format_1.batch_name(self._job, batch)}.batch"

    def _header(self, path: Path, columns: int, body: bytes) -> dict[str, object]:
        return {
            "format": _FORMAT,
            "version": _VERSION,
            "fingerprint": self._fingerprint,
            "batch": path.stem,
            "columns": columns,
            "sha256": hashlib.sha256(body).hexdigest(),
        }

    def _unusable(self, error: Exception) -> InputError:
        cause = getattr(error, "strerror", None) or error
        return InputError(f"cannot keep a checkpoint in {str(self._folder.parent)!r}: {cause}")


def _refusal(path: Path, cause: str) -> InputError:
    return InputError(
        f"the checkpoint file {str(path)!r} {cause}. It was left as it is: remove it to compute "
        "that batch again, or choose another checkpoint folder"
    )
