"""Reading networks from files."""

from virality.io._read import read_edges, read_network
from virality.io._read import read_table as _read_table  # noqa: F401

__all__ = ["read_edges", "read_network"]
