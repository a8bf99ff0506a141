"""Any file must give a network or an `InputError`. The arguments are libFuzzer's."""

import importlib
import pkgutil
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import atheris

with atheris.instrument_imports(include=["virality"]):
    import virality as vr

    for module in pkgutil.walk_packages(vr.io.__path__, "virality.io."):
        importlib.import_module(module.name)

CASES = Path(__file__).parents[1] / "tests" / "io" / "cases"
OPTIONS: list[dict[str, Any]] = [
    {},
    {"probability": 0.1},
    {"probability": 0.1, "source": "column_1", "target": "column_2"},
    {"probability": 0.1, "header": True},
    {"probability": 0.1, "format": "matrix"},
    {"probability": 0.1, "format": "sif"},
    {"probability": 0.1, "undirected": True, "missing": ["NA", -1], "split": ","},
    {"probability": 0.1, "time": None},
    {"probability": 0.1, "time": "column_1", "undirected": True},
]


def read(content: bytes, path: Path) -> None:
    path.write_bytes(content)
    options = OPTIONS[len(content) % len(OPTIONS)]
    try:
        net = (vr.read_contacts if "time" in options else vr.read_network)(path, **options)
    except vr.InputError:
        return
    assert net.edges["probability"].is_between(0, 1).all()


if __name__ == "__main__":
    warnings.simplefilter("ignore", vr.InputWarning)
    with tempfile.TemporaryDirectory() as folder:
        corpus = Path(folder, "corpus")
        corpus.mkdir()
        arguments = [sys.argv[0], str(corpus), str(CASES), *sys.argv[1:]]
        atheris.Setup(arguments, lambda content: read(content, Path(folder, "network")))
        atheris.Fuzz()
