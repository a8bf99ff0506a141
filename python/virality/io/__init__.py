"""Reading networks from files."""

from virality.io._read import read_contacts, read_edges, read_network

__all__ = ["read_contacts", "read_edges", "read_network"]
