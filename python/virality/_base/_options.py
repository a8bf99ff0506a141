"""Checks on the options of public functions."""

import math
import numbers
import os
from collections.abc import Sequence

from virality._base._spelling import spelling
from virality._errors import InputError

_LARGEST = 2**53


def whole(name: str, value: object, *, least: int = 0, most: int = _LARGEST) -> int:
    """`value` as an int from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(
            f"{spelling().name(name)} must be a whole number of {least} or more, not {value!r}"
        )
    if int(value) > most:
        raise InputError(f"{spelling().name(name)} must be at most {most:,}, not {value!r}")
    return int(value)


def optional_whole(name: str, value: object, *, least: int = 0) -> int | None:
    return None if value is None else whole(name, value, least=least)


def number(
    name: str, value: object, low: float = 0, high: float = math.inf, *, ends: str = "[)"
) -> float:
    """`value` as a float in an interval; `ends` holds its two brackets, such as "(]"."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        result = float(value)
        above = result >= low if ends[0] == "[" else result > low
        below = result <= high if ends[1] == "]" else result < high
        if above and below:
            return result
    raise InputError(
        f"{spelling().name(name)} must be a number in {ends[0]}{low:g}, {high:g}{ends[1]}, not "
        f"{value!r}"
    )


def choice(name: str, value: object, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"{spelling().name(name)} must be one of {', '.join(map(repr, choices))}, not {value!r}"
        )
    return value


def random_seed(seed: object) -> int:
    """The user's random seed, or a fresh one for None."""
    if seed is None:
        return int.from_bytes(os.urandom(8))
    return whole("seed", seed, most=2**64 - 1)
