"""From a path to a network."""

import json
import os
from pathlib import Path
from typing import Any

import polars as pl

from virality._network import Network


def read_network(path: str | os.PathLike[str], **options: Any) -> Network:
    """Read a network from CSV, Parquet, a NetworkX edge list or JSON adjacency lists."""
    path = Path(path)
    if path.suffix == ".parquet":
        return Network(pl.read_parquet(path), **options)
    if path.suffix == ".json":
        lists = json.loads(path.read_bytes())[0]
        names = pl.Series(lists["usernameList"])
        edges = pl.DataFrame({"source": names, "target": lists["outList"], "p": lists["outWeight"]})
        edges = edges.filter(pl.col("target").list.len() > 0).explode("target", "p")
        edges = edges.with_columns(target=names.gather(edges["target"]))
        return Network(edges, **{"nodes": names, **options})
    if path.suffix == ".edgelist":
        text = path.read_bytes().replace(b"{'weight': ", b"").replace(b"}", b"")
        return Network(pl.read_csv(text, separator=" ", has_header=False), **options)
    return Network(pl.read_csv(path, infer_schema_length=None), **options)
