"""Reading networks from files."""

from virality.io._read import read_edges, read_network

__all__ = ["read_edges", "read_network"]
