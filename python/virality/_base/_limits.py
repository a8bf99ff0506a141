"""Limits that turn a runaway input into a quick refusal. Environment variables raise them."""

import os

from virality._errors import InputError

_DEFAULTS = {
    "nodes": 500_000_000,
    "claimed_nodes": 10_000_000,
    "contacts": 50_000_000,
    "columns": 50_000,
    "line_bytes": 16 * 2**20,
    "nesting": 100,
    "decompressed_bytes": 16 * 2**30,
    "expansion": 200,
    "document_bytes": 2 * 2**30,
    "sample_bytes": 2 * 10**9,
    "result_cells": 500_000_000,
}


def _variable(name: str) -> str:
    return f"VIRALITY_MAX_{name.upper()}"


def limit(name: str) -> int:
    """The limit called `name`."""
    text = os.environ.get(_variable(name))
    if not text:
        return _DEFAULTS[name]
    try:
        value = int(float(text))
    except (ValueError, OverflowError):
        value = 0
    if value < 1:
        raise InputError(f"{_variable(name)} must be a number of 1 or more, not {text!r}")
    return value


def check_limit(name: str, amount: int, what: str) -> None:
    """Refuse an `amount` above the limit. `what` says what was found: "the result has 12 cells"."""
    if amount > limit(name):
        raise InputError(
            f"{what}, which is above the limit of {limit(name):,}; "
            f"set the environment variable {_variable(name)} to raise it"
        )
