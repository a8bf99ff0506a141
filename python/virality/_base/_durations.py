"""Durations as users give them, held as exact fractions."""

import numbers
import re
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from virality._base._options import refusal

DurationLike: TypeAlias = float | timedelta | str

_UNITS = {
    "ns nanosecond": Fraction(1, 10**9),
    "us µs μs microsecond": Fraction(1, 10**6),
    "ms millisecond": Fraction(1, 10**3),
    "s sec second": Fraction(1),
    "m min minute": Fraction(60),
    "h hr hour": Fraction(3600),
    "d day": Fraction(86_400),
    "w week": Fraction(604_800),
}
# Months and years have no fixed length, so they are not here.
_SECONDS = {
    name + plural: seconds
    for names, seconds in _UNITS.items()
    for name in names.split()
    for plural in (("", "s") if len(name) > 2 else ("",))
}
_NUMBER = r"(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][-+]?\d{1,3})?"
_PART = re.compile(rf"({_NUMBER}) ?([^\W\d]+) ?")
_LONGEST = 10**300


class Duration(NamedTuple):
    amount: Fraction
    # If not, it was given as a plain number, whose unit the network sets.
    in_seconds: bool


def unit_seconds(name: str, unit: object) -> Fraction:
    """The length of the unit of time in the option `name`."""
    if not isinstance(unit, str) or unit not in _SECONDS:
        short = ", ".join(repr(names.split()[0]) for names in _UNITS)
        raise refusal(name, f"one of {short}", unit)
    return _SECONDS[unit]


def exact(number: object) -> Fraction | None:
    """A finite number as it was written, so that 0.1 is a tenth. Anything else gives None."""
    if isinstance(number, bool | np.timedelta64):
        return None
    if isinstance(number, numbers.Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if isinstance(number, str | numbers.Real | Decimal):
        text = str(number).strip()
        return Fraction(text) if re.fullmatch(f"[-+]?{_NUMBER}", text) else None
    return None


def duration(name: str, value: object, *, may_be_zero: bool = False) -> Duration:
    """The option `name` as a duration: a number, a timedelta, or text such as "1d12h"."""
    number = exact(value)
    amount = _seconds(value) if number is None else number
    if amount is None or not 0 <= amount < _LONGEST or not (float(amount) or may_be_zero):
        least = "of 0 or more" if may_be_zero else "above 0"
        wanted = f"a duration {least}: a number, a timedelta, or text such as '90m', '36h' or '3d'"
        raise refusal(name, wanted, value)
    return Duration(amount, number is None)


def _seconds(value: object) -> Fraction | None:
    if isinstance(value, np.timedelta64):
        unit, count = np.datetime_data(value.dtype)
        with suppress(KeyError):
            return (
                int(value.astype(np.int64)) * count * _SECONDS[{"D": "d", "W": "w"}.get(unit, unit)]
            )
    if isinstance(value, timedelta):
        # pandas keeps the nanoseconds beside the fields of a timedelta.
        fraction = Fraction(1000 * value.microseconds + getattr(value, "nanoseconds", 0), 10**9)
        return value.days * 86_400 + value.seconds + fraction
    if isinstance(value, str) and (text := value.strip()) and not _PART.sub("", text):
        with suppress(KeyError):
            parts = (Fraction(amount) * _SECONDS[unit] for amount, unit in _PART.findall(text))
            return sum(parts, Fraction())
    return None
