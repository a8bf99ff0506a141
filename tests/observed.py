"""The observations of a network's edges, as a user finds them in a file that it writes."""

import tempfile
import warnings
from pathlib import Path

import polars as pl

import virality as vr


def observed(net):
    """For each edge, its count and whether the opposite edge shares it; None without counts."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*cannot hold the type", vr.InputWarning)
        net.write(path := Path(folder, "net.parquet"))
        edges = pl.read_parquet(path.read_bytes())
    if "observations" not in edges:
        return None
    shared = edges.get_column("observations_shared", default=[False] * len(edges))
    pairs = edges.select("source", "target").rows()
    return dict(zip(pairs, zip(edges["observations"], shared, strict=True), strict=True))
