"""A folder of finished batches, one file each. docs/scale.md describes the files."""

import hashlib
import json
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from virality._base._arrays import Floats
from virality._base._files import write_atomically
from virality._errors import InputError
from virality._runtime._jobs import Batch

FORMAT = "virality checkpoint"


@dataclass(frozen=True)
class BatchFiles:
    folder: Path
    # The version of the format. All files of one folder have the same.
    version: int
    fingerprint: str
    name_of: Callable[[Batch], str]
    # Further entries of each file's header.
    labels: Mapping[str, object] = field(default_factory=dict)

    def load(self, batch: Batch) -> Floats | None:
        """The batch's stored result, or None if there is none."""
        path = self._path(batch)
        content = read(path)
        if content is None:
            return None
        line, _, body = content.partition(b"\n")
        header = parse(path, line, self.version)
        if (header.get("fingerprint"), header.get("batch")) != (self.fingerprint, path.stem):
            raise refusal(path, "belongs to another network or other options")
        shape: tuple[Any, Any] = header.get("rows", len(batch.nodes)), header.get("columns")
        whole = all(type(n) is int and 0 <= n < 2**40 for n in shape)
        fits = whole and len(body) == 8 * math.prod(shape)
        if not fits or header != self._header(path, batch, shape, body):
            raise refusal(path, "is damaged")
        return np.frombuffer(body, "<f8").astype(np.float64).reshape(shape)

    def save(self, batch: Batch, result: Floats) -> None:
        if len(batch.nodes):
            path, body = self._path(batch), result.astype("<f8").tobytes()
            write(path, self._header(path, batch, result.shape, body), body)

    def _path(self, batch: Batch) -> Path:
        return self.folder / f"{self.name_of(batch)}.batch"

    def _header(
        self, path: Path, batch: Batch, shape: tuple[int, ...], body: bytes
    ) -> dict[str, object]:
        rows, columns = shape
        return {
            "format": FORMAT,
            "version": self.version,
            **self.labels,
            "fingerprint": self.fingerprint,
            "batch": path.stem,
            **({} if rows == len(batch.nodes) else {"rows": rows}),
            "columns": columns,
            "sha256": hashlib.sha256(body).hexdigest(),
        }


def read(path: Path) -> bytes | None:
    """The content of a file in a job's folder, or None if it is not there."""
    with usable(path.parents[1]):
        return path.read_bytes() if path.exists() else None


def write(path: Path, header: Mapping[str, object], body: bytes = b"") -> None:
    """Store a line of JSON and the `body` in a job's folder, whole or not at all."""
    line = json.dumps(header).encode() + b"\n"
    with usable(path.parents[1]):
        write_atomically(path, lambda file: file.writelines([line, body]))


def parse(path: Path, line: bytes, version: int) -> dict[str, Any]:
    """The first line of the file at `path`, which must be of that `version` of the format."""
    try:
        header = json.loads(line)
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise refusal(path, "is damaged or is not a checkpoint")
    if header.get("version") != version:
        found = header.get("version")
        raise refusal(path, f"has format version {found!r}, in a folder of version {version}")
    return header


def refusal(path: Path, cause: str) -> InputError:
    return InputError(
        f"the checkpoint file {str(path)!r} {cause}. It was left as it is: remove it to compute "
        "that part again, or choose another checkpoint folder"
    )


@contextmanager
def usable(root: Path) -> Iterator[None]:
    """Turn the system's errors about the checkpoint folder `root` into a refusal."""
    try:
        yield
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        if isinstance(error, FileExistsError):
            cause = "it is not a folder"
        raise InputError(f"cannot keep a checkpoint in {str(root)!r}: {cause}") from None
