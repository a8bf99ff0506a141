"""Numbers, durations and labels as a page shows them."""

import math
import re

from virality._base._durations import duration, unit_seconds
from virality._base._wording import visible
from virality.models import Period, RandomPeriod, mean_of

LONGEST_LABEL = 60
# What neither UTF-8 nor XML can hold. A file name may bring it.
_UNWRITABLE = re.compile(r"[\ud800-\udfff\ufffe\uffff]")
_FIGURE = re.compile(r"[-+−]?[.,]?\d[\d.,]*(e[-+]?\d+)?%?|true|false", re.IGNORECASE)
_UNITS = {
    name: unit_seconds("time_unit", name)
    for name in ("week", "day", "hour", "minute", "second", "millisecond", "microsecond")
} | {"nanosecond": unit_seconds("time_unit", "ns")}


def text(value: object, longest: int = LONGEST_LABEL, *, keep: str = "") -> str:
    """Any value as text of a bounded length. A long one loses its middle."""
    whole = _UNWRITABLE.sub("\ufffd", visible(str(value), keep=keep))
    if len(whole) <= longest:
        return whole
    tail = longest // 3
    return f"{whole[: longest - tail - 1]}…{whole[-tail:]}"


def needs_a_noun(label: object) -> bool:
    """Whether a label reads as a number or a truth value, and so could be taken for a result."""
    return _FIGURE.fullmatch(str(label).strip()) is not None


def sentence(value: object) -> str:
    """A message of the library, which begins in lower case and has no full stop."""
    message = text(value, 700)
    first = message.partition(" ")[0]
    opening = message[:1].upper() if first.rstrip(":,").isalpha() else message[:1]
    return opening + message[1:] + ("" if message.endswith(".") else ".")


def number(value: float, digits: int = 3) -> str:
    """So many significant digits, and all those of a larger whole part."""
    if value == 0:
        return "0"
    if not 1e-6 <= abs(value) < 1e15:
        return f"{value:.{digits - 1}e}".replace("-", "−")
    # Two sums of the same terms must not be rounded to different sides.
    value = float(f"{value:.13g}")
    places = max(0, digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}")))))
    if value == round(value):
        places = 0
    return f"{value:,.{places}f}".replace("-", "−")


def percent(share: float, digits: int = 2) -> str:
    """So many significant digits. It is 0% or 100% only where the share is exactly that."""
    if 0.99 < share < 1 - 1e-12:
        return ">99%"
    return "<0.00001%" if 0 < share < 1e-7 else f"{number(round(100 * share, 10), digits)}%"


def roughly(share: float) -> str:
    """An estimated share, as it can stand in a sentence before "of"."""
    if share > 0.99:
        return "practically all"
    return "practically none" if share < 1e-7 else f"about {percent(share)}"


def ordinal(place: int) -> str:
    ending = "th" if 11 <= place % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")
    return f"{place:,}{ending}"


def unit_name(unit: str) -> str:
    seconds = unit_seconds("time_unit", unit)
    return next(name for name, length in _UNITS.items() if length == seconds)


def variation(given: object, unit: str | None) -> str:
    """How a period varies from case to case, as words to follow its mean. A fixed one has none."""
    if not isinstance(given, RandomPeriod) or not (sd := period(given.sd, unit)):
        return ""
    name = type(given).__name__.lower()
    return f" on average ({name} distribution, standard deviation {sd})"


def period(given: Period, unit: str | None) -> str:
    """A duration or a period's mean in words, where a plain number counts `unit`. 0 gives none."""
    amount, in_seconds = duration("duration", mean_of(given), may_be_zero=True)
    if not amount:
        return ""
    if in_seconds or unit:
        amount *= 1 if in_seconds else unit_seconds("time_unit", unit)
        fitting = (name for name, length in _UNITS.items() if (amount / length).denominator == 1)
        name = next(fitting, "second")
        amount /= _UNITS[name]
    else:
        name = "time unit"
    return f"{float(amount):,.12g} {name}{'' if amount == 1 else 's'}"
