"""Checks on options, limits, optional dependencies and files: what every layer uses."""
