"""Checks on the options of public functions."""

import math
import numbers
import os
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from virality._base._findings import tell
from virality._base._wording import short_repr, spell, spelling
from virality._errors import InputError

_LARGEST = 2**53
_STRICT = ContextVar("virality strict", default=True)


def refusal(name: str, wanted: str, value: object) -> InputError:
    """The error for an option that must be `wanted`, such as "a number", and is `value`."""
    return InputError(f"{spelling().name(name)} must be {wanted}, not {short_repr(value)}")


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise refusal(name, "True or False", value)
    return bool(value)


def whole(name: str, value: object, *, least: int = 0, most: int = _LARGEST) -> int:
    """`value` as an int from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise refusal(name, f"a whole number of {least} or more", value)
    if int(value) > most:
        raise refusal(name, f"at most {most:,}", value)
    return int(value)


def optional_whole(name: str, value: object, *, least: int = 0) -> int | None:
    return None if value is None else whole(name, value, least=least)


def number(
    name: str, value: object, low: float = 0, high: float = math.inf, *, ends: str = "[)"
) -> float:
    """`value` as a float in an interval; `ends` holds its two brackets, such as "(]"."""
    wanted = f"a number in {ends[0]}{low:g}, {high:g}{ends[1]}"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise refusal(name, wanted, value)
    try:
        result = float(value)
    except OverflowError:
        raise refusal(name, f"{wanted} that fits in a float", value) from None
    above = result >= low if ends[0] == "[" else result > low
    below = result <= high if ends[1] == "]" else result < high
    if not (above and below):
        raise refusal(name, wanted, value)
    return result


def number_list(name: str, value: object) -> list[float]:
    """`value`, which is one finite number of 0 or more or several of them, as a list."""
    wanted = "a number or a list of numbers"
    if not (items := _several(name, value, wanted)):
        raise refusal(name, wanted, value)
    return [number(name, item) for item in items]


def choice(name: str, value: object, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise refusal(name, f"one of {listed(choices)}", value)
    return value


def choices(name: str, value: object, allowed: Sequence[str]) -> list[str]:
    """`value`, which is one of the `allowed` names or several distinct ones, as a list."""
    names = _several(name, value, "a name or a list of names")
    for position, item in enumerate(names):
        if not isinstance(item, str) or item not in allowed:
            raise refusal(name, f"among {listed(allowed)}", item)
        if item in names[:position]:
            raise InputError(f"{spelling().name(name)} lists {item!r} twice; give each name once")
    return [str(item) for item in names]


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names))


def _several(name: str, value: Any, wanted: str) -> list[object]:
    """The items of a list or the like, or a single value as a list."""
    if isinstance(value, dict | set | frozenset):
        raise refusal(name, wanted, value)
    try:
        return [value] if isinstance(value, str | bytes) else list(value)
    except TypeError:
        return [value]


def random_seed(seed: object) -> int:
    """The user's random seed, or a fresh one for None."""
    if seed is None:
        return int.from_bytes(os.urandom(8))
    return whole("seed", seed, most=2**64 - 1)


def is_dictionary(value: object) -> bool:
    """NetworkX's views of its nodes and edges are not, though they are mappings as well as sets."""
    return isinstance(value, Mapping) and not isinstance(value, Set)


@contextmanager
def strictness(strict: object) -> Iterator[None]:
    """Apply the option `strict`, which says whether evidence of misread input is a refusal."""
    token = _STRICT.set(flag("strict", strict))
    try:
        yield
    finally:
        _STRICT.reset(token)


def doubt(evidence: str) -> None:
    """Refuse input for which no option of its own can say that it is meant as it stands."""
    if _STRICT.get():
        raise InputError(f"{evidence}; if it is meant as it stands, say {spell('strict', False)}")
    tell("input", evidence)
