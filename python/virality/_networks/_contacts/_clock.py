"""From the times of a log, and from durations, to the whole ticks that the kernels count in.

A tick is the resolution of the time column, so times are compared exactly, and a float is read as
the decimal number that it was written as. A duration may fall between ticks, and is held in the
kernels' *fine* units, which are 2⁻³² ticks. The kernels do not divide a tick, so where contacts
last it is made so short that time is as good as continuous.
"""

import math
from datetime import date, time, timedelta
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Counts, EdgeArrays, Flags, Floats, Indices, Singles, linked
from virality._base._durations import duration, exact, unit_seconds
from virality._base._findings import tell
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._native import ContactLog, find_meetings
from virality._networks._edges import Times
from virality._networks._tables._columns import holds_days
from virality._networks._tables._directed_rows import Origins, pair_keys
from virality._networks._tables._times import as_times
from virality._runtime._progress import runner

Ticks: TypeAlias = tuple[Counts, Counts | None]

_MOST_TICKS = 2**64 - 1
# Where contacts last, the ticks stay within this, so that a float holds them with bits to spare.
_MOST_SHORT_TICKS = 2**50
# Floats that miss the end of a period by this share of it, time and again, were meant to be on it.
_NARROW = Fraction(1, 100_000)
# Each duration is rounded by a fine unit, and so many of them add up to far less than a tick.
_ROUNDING = 2**16


class TimeOptions(NamedTuple):
    """The options of `Contacts`, as the user gave them."""

    time_unit: str | None = None
    begin: Any = None
    cycle: Any = None
    ties: str = "separate"
    offsets: list[str] | None = None
    """Those from UTC that the times were written with, which are no option."""

    def check(self) -> None:
        """Refuse what is wrong whatever the log holds."""
        if self.time_unit is not None:
            unit_seconds("time_unit", self.time_unit)
        if self.cycle is not None:
            duration("cycle", self.cycle)
        _options.choice("ties", self.ties, ("separate", "chain"))

    def rule(self, recovery: bool = False) -> str:
        """When cascades begin: "first", "random", or "at" a given time."""
        if self.begin is None:
            return "random" if recovery else "first"
        named = isinstance(self.begin, str) and self.begin in ("first", "random")
        return self.begin if named else "at"


class Clock:
    """The distinct `times` of a log in ascending order, and their `ticks` since the first.

    They are its distinct `starts` and, if contacts last, its distinct `ends`. An end that is a date
    has the last tick of that day, so a date may be among the `times` twice.

    Fractions are in the column's own unit. For all temporal types, that is a second here.
    """

    def __init__(
        self, starts: pl.Series, options: TimeOptions, ends: pl.Series | None = None
    ) -> None:
        self.times = self.starts = starts
        self.options, self.ends = options, ends
        self._temporal = starts.dtype.is_temporal()
        if ends is not None:
            limits = _next_midnights(ends, starts.dtype) if ends.dtype == pl.Date else ends
            self.times = pl.concat([starts, limits]).unique().sort()
        self.ticks, self._origin, self._tick = _ticks(self.times)
        self._span = int(self.ticks.max(initial=0)) * self._tick
        self._slack = _slack(self.times, self._tick)
        self._cycle = None if options.cycle is None else self._fit_cycle()
        self._start_ticks = self.ticks
        if ends is not None:
            self._shorten_ticks()
            self._place_ends(ends, limits)

    def _shorten_ticks(self) -> None:
        """A factor of 604,800 keeps whole the usual parts of a week, a day or an hour."""
        room = _MOST_SHORT_TICKS // max(int(self.ticks.max(initial=1)), self._cycle or 1)
        base = 604_800 if room >= 604_800 else 1
        factor = base * 10 ** (len(str(room // base)) - 1)
        self.ticks, self._tick = self.ticks * np.uint64(factor), self._tick / factor
        self._cycle = self._cycle and self._cycle * factor

    def _place_ends(self, ends: pl.Series, limits: pl.Series) -> None:
        """`limits` are the moments up to which the `ends` reach."""
        self._start_ticks, self._limit_ticks = (
            self.ticks[self.times.to_physical().search_sorted(own.to_physical()).to_numpy()]
            for own in (self.starts, limits)
        )
        self._end_ticks = self._limit_ticks - np.uint64(ends.dtype == pl.Date)
        if self._cycle is not None:
            self._end_ticks = np.minimum(self._end_ticks, np.uint64(self._cycle - 1))
        self.ticks, at = np.unique(np.r_[self._start_ticks, self._end_ticks], return_index=True)
        if ends.dtype != self.starts.dtype:
            ends = (limits.to_physical() - 1).cast(limits.dtype)
        self.times = pl.concat([self.starts, ends]).gather(at)

    def ticks_of(self, times: Times, rows: Origins | None = None) -> Ticks:
        """The ticks at which some `rows`, or all, start, and at which they end if they last."""
        ends = None if self.ends is None else self._end_ticks[_at(times, "end", rows)]
        return self._start_ticks[_at(times, "time", rows)], ends

    def times_of(self, log: ContactLog) -> Times:
        times = {"time": (self.starts, _positions(self._start_ticks, log.ticks()))}
        if self.ends is not None and (ends := log.ends()) is not None:
            times["end"] = self.ends, _positions(self._end_ticks, ends)
        return times

    def lengths(self, times: Times, per: object, rows: Origins | None) -> Floats:
        """How long some `rows`, or all, last, in units of the duration `per`."""
        ticks = self._limit_ticks[_at(times, "end", rows)]
        ticks -= self._start_ticks[_at(times, "time", rows)]
        unit = self._length("per", per) / self._tick
        lengths: Floats = ticks / max(float(min(unit, Fraction(10**300))), 1e-280)
        return lengths

    def log(
        self, n_nodes: int, ticks: Ticks, contacts: EdgeArrays, hazards: Floats | None = None
    ) -> ContactLog:
        """Contacts at some of its times, with the options as the kernels take them."""
        rule = self.options.rule()
        begin = (
            math.ceil(self._fine(self._begin() - self._origin - self._slack)) if rule == "at" else 0
        )
        timing = rule, begin, self._cycle, self.options.ties == "chain"
        return ContactLog(runner(), n_nodes, ticks[0], *contacts, timing, ticks[1], hazards)

    def warn_of_late_beginning(self) -> None:
        last = self._origin + self._span + self._slack
        ends = self._cycle is None and len(self.times) > 0
        if ends and self.options.rule() == "at" and self._begin() > last:
            tell(
                "input",
                f"{spell('begin', self.options.begin)} is after the log's last time, "
                f"{self.times[-1]}, so no cascade reaches anyone",
            )

    def periods(self, infectious: object, latent: object) -> tuple[int, int]:
        """The two periods in fine units. They are rounded up, so that thirds add up to a tick."""
        period, wait = self._length("infectious", infectious), self._length("latent", latent)
        if self._fine(period + wait) == ContactLog.FOREVER and (
            self._cycle or self.options.rule() == "at"
        ):
            # Otherwise all periods of this length or more outlast the log alike.
            raise _options.refusal("infectious", "shorter, or the times less precise", infectious)
        slack = self._slack
        if self._narrowly_missed(period + wait):
            slack += (period + wait) * _NARROW
        if wait:
            wait = max(Fraction(), wait + slack * (-1 if self.options.ties == "chain" else 1))
        return math.ceil(self._fine(period + 2 * slack)), math.ceil(self._fine(wait))

    def recovers_before_the_start(self, infectious: object) -> bool:
        early = self._origin - self._length("infectious", infectious) - self._slack
        return self.options.rule() == "at" and len(self.times) > 0 and self._begin() < early

    def day(self) -> int | None:
        """The length of a day in fine units, if the times are whole days."""
        if self.ends is not None:
            return None
        if self._temporal and holds_days(self.times):
            return int(self._fine(Fraction(86_400)))
        numbers = self.options.time_unit == "d" and not self._temporal and self._tick == 1
        return int(self._fine(self._tick)) if numbers else None

    def _narrowly_missed(self, length: Fraction) -> bool:
        """Whether floats lie on a grid of this length, with more error than the slack allows."""
        if not self.times.dtype.is_float() or length > self._span:
            return False
        ticks = self.ticks.astype(np.float64)
        ends = ticks[:: len(ticks) // 1000 + 1] + float((length + 3 * self._slack) / self._tick)
        # Without a grid, times are as common a little later as they are just after the ends.
        bands = ends + float(length / self._tick * _NARROW) * np.arange(3)[:, np.newaxis]
        close, later = np.diff(np.searchsorted(ticks, bands, side="right"), axis=0).sum(axis=1)
        return bool(close > 10 * later + len(ends) / 20 + 1)

    def step(self, name: str, value: object) -> int:
        """The length of a step in fine units. It is rounded down, for the same reason."""
        duration(name, value)
        length = self._length(name, value)
        exact_fine = self._fine(length - min(self._slack, length / 2))
        fine, steps = math.floor(exact_fine), self._span / length
        # The rounding adds up over the steps, and must stay far below a step and a tick.
        if steps > 2**50 or 100 * steps * (exact_fine - fine) >= min(
            fine, 1 << ContactLog.FINE_BITS
        ):
            raise _options.refusal(
                name, "longer, so that its multiples can be counted exactly", value
            )
        return fine

    def fine_length(self, name: str, value: object) -> int:
        return math.ceil(self._fine(self._length(name, value)))

    def tolerance(self) -> int:
        """By how many fine units a sum of rounded durations may miss the time that was meant."""
        return math.ceil(self._fine(3 * self._slack)) + _ROUNDING

    def ticks_between(self, name: str, first: object, end: object) -> tuple[float, float]:
        """The first tick from a time on, and that from a later one. None leaves a side open."""

        def moment(given: object, far: float) -> Fraction | float:
            if given is None or (isinstance(given, float) and given == far):
                return far
            return self._time(name, given, "", is_end=far > 0)

        def tick(at: Fraction | float) -> float:
            if isinstance(at, float):
                return at
            fine = self._fine(at - self._origin - self._slack)
            return math.ceil(fine / (1 << ContactLog.FINE_BITS))

        low, high = moment(first, -math.inf), moment(end, math.inf)
        if high <= low:
            raise _options.refusal(name, "a time and a later one", (first, end))
        return max(tick(low), 0), max(tick(high), 0)

    def unit_of_tick(self) -> float:
        """The length of a tick in the unit of the times, or in days if those are not numbers."""
        return float(self._tick / (86_400 if self._temporal else 1))

    def times_at(self, fine: Floats) -> pl.Series:
        """The times so many `fine` units after the first, which are null for NaN.

        Numbers become floats, dates become datetimes, and times of day become elapsed times.
        """
        dtype, ticks = self.times.dtype, np.ldexp(fine, -ContactLog.FINE_BITS)
        if not self._temporal:
            # One division of whole numbers gives the very float that the log holds.
            count, parts = self._tick.as_integer_ratio()
            near = self._origin if abs(self._origin * parts) < 2**52 else Fraction()
            numbers = (float(near * parts) + ticks * float(count)) / float(parts)
            return pl.Series(numbers + float(self._origin - near), nan_to_null=True)
        if not isinstance(dtype, pl.Datetime | pl.Duration):
            dtype = pl.Datetime("us") if dtype == pl.Date else pl.Duration("ns")
        unit = unit_seconds("time_unit", dtype.time_unit)
        origin, counts = int(self._origin / unit), np.round(ticks * float(self._tick / unit))
        if ((np.abs(counts) > 9e18) | (np.abs(origin + counts) > 9e18)).any():
            raise InputError(
                f"a case lasts beyond the times that {dtype} can hold; give it shorter periods"
            )
        return (pl.Series(counts, nan_to_null=True).cast(pl.Int64) + origin).cast(dtype)

    def _fine(self, length: Fraction) -> Fraction:
        fine = length / self._tick * (1 << ContactLog.FINE_BITS)
        forever = Fraction(ContactLog.FOREVER)
        return max(-forever, min(fine, forever))

    def _length(self, name: str, value: object) -> Fraction:
        amount, in_seconds = duration(name, value, may_be_zero=True)
        if not amount or in_seconds == self._temporal:
            return amount
        unit = self.options.time_unit or ("d" if self.times.dtype == pl.Date else None)
        if unit is not None:
            seconds = unit_seconds("time_unit", unit)
            return amount / seconds if in_seconds else amount * seconds
        if in_seconds:
            raise InputError(
                f"{spell(name, value)} has a unit, but the times are plain numbers; say what they "
                f"count, as in {spell('time_unit', 's')}, or give {spell(name)} as a number too"
            )
        raise InputError(
            f"{spell(name, value)} has no unit, and the times are {self.times.dtype.base_type()}; "
            f"write it like {spell(name, '36h')}, or say what numbers count, as in "
            f"{spell('time_unit', 's')}"
        )

    def _fit_cycle(self) -> int:
        """The cycle in ticks, which are first made short enough for it to be a whole number."""
        given = self.options.cycle
        length = self._length("cycle", given)
        if length / self._tick > _MOST_TICKS:
            raise _options.refusal("cycle", "shorter, or the times less precise", given)
        ticks = length / self._tick
        ticks = ticks.limit_denominator(_MOST_TICKS // math.ceil(ticks))
        length, last_start = ticks * self._tick, self._span
        if self.ends is not None and len(self.starts):
            at = self.times.to_physical().search_sorted(self.starts.tail(1).to_physical())[0]
            last_start = int(self.ticks[at]) * self._tick
        # A contact may end just as the log begins again.
        if length <= last_start or length + self._slack < self._span:
            span = f"{float(self._span):,.15g}{' seconds' * self._temporal}"
            least = "longer than" if last_start == self._span else "at least"
            wanted = f"{least} the {span} from the log's first time to its last"
            raise _options.refusal("cycle", wanted, given)
        self.ticks = self.ticks * np.uint64(ticks.denominator)
        self._tick /= ticks.denominator
        return ticks.numerator

    def _begin(self) -> Fraction:
        return self._time("begin", self.options.begin, "'first', 'random' or ")

    def _time(self, name: str, given: object, others: str, is_end: bool = False) -> Fraction:
        """The time in the option `name`, which also allows some `others`."""
        found = self._moment(name, given, is_end) if self._temporal else exact(given)
        if found is None:
            kind = "a time" if self._temporal else "a number, as the times are"
            like = f", such as {self.times[0]}" if len(self.times) else ""
            raise _options.refusal(name, f"{others}{kind}{like}", given)
        return found

    def _moment(self, name: str, given: object, is_end: bool) -> Fraction | None:
        """A time of the column's kind. Without a time zone, it has that of the times."""
        dtype = self.times.dtype
        if dtype == pl.Duration:
            if isinstance(given, timedelta) and given < timedelta():
                return -self._length(name, -given)
            return self._length(name, given)
        if not isinstance(given, str | int | date | time | np.datetime64):
            return None
        try:
            # As text, the nanoseconds of pandas and NumPy survive.
            moment = as_times(pl.Series([str(given)]), "", str)
        except InputError:
            return None
        if not moment.dtype.is_temporal() or (moment.dtype == pl.Time) != (dtype == pl.Time):
            return None
        if moment.dtype == pl.Date:
            moment = (moment.to_physical() + int(is_end)).cast(pl.Date).cast(pl.Datetime)
        return _ticks(self._in_zone(spell(name), moment))[1]

    def _in_zone(self, what: str, moments: pl.Series) -> pl.Series:
        """The `moments` in the time zone of the log, if they have none."""
        zone, own_zone = (getattr(each.dtype, "time_zone", None) for each in (self.times, moments))
        if own_zone and not zone:
            raise InputError(f"{what} has a time zone, and the times have none; leave it out")
        if own_zone or not zone:
            return moments
        is_day = moments.dtype == pl.Date
        if offsets := self.options.offsets:
            # For a whole day, the hour of summer time does not matter.
            if len(offsets) > 1 + is_day:
                raise InputError(
                    f"the times have the offsets {' and '.join(offsets[:2])}, so {what} needs its "
                    f"own, as in {shown(f'{moments[0]}{offsets[0]}')}"
                )
            naive = moments.cast(pl.Datetime) if is_day else moments
            return as_times(naive.dt.to_string(f"%F %T%.f{offsets[0]}"), "", str)
        if is_day:
            return _next_midnights(moments.dt.offset_by("-1d"), self.times.dtype)
        zoned = moments.dt.replace_time_zone(zone, ambiguous="null", non_existent="null")
        for row in zoned.is_null().arg_true().head(1):
            raise InputError(
                f"the clocks of {zone} skip or repeat {shown(str(moments[row]))}; give {what} "
                "with its offset from UTC"
            )
        return zoned

    def fine_span(self, name: str, given: object) -> tuple[float, float]:
        """The fine units from the first time to that of an option, or to both ends of a date."""
        first, last = (self._time(name, given, "", is_end) for is_end in (False, True))
        return float(self._fine(first - self._origin)), float(self._fine(last - self._origin))

    def fine_at(self, what: str, times: pl.Series) -> Floats:
        """The fine units from the first time to other `times`, which is `times_at` backwards."""
        own, other = (
            (each.dtype.is_numeric(), each.dtype in (pl.Date, pl.Datetime))
            for each in (self.times, times)
        )
        if own != other:
            raise InputError(
                f"{what} has {shown(str(times[0]))}, but the log's times are like "
                f"{shown(str(self.times[0]))}; write both in the same way"
            )
        times = self._in_zone(what, times)
        distinct = times.unique().sort()
        ticks, origin, tick = _ticks(distinct)
        fine: Floats = float(self._fine(origin - self._origin)) + ticks * float(self._fine(tick))
        return fine.take(distinct.to_physical().search_sorted(times.to_physical()).to_numpy())


def clock_for(times: Times, options: TimeOptions) -> Clock:
    return Clock(times["time"][0], options, times["end"][0] if "end" in times else None)


def some_of(times: Times, rows: Flags | slice) -> Times:
    """The times of some rows, without those that only other rows have."""
    found = {}
    for name, (own, positions) in times.items():
        used = linked(len(own), positions[rows])
        found[name] = own.filter(used), (used.cumsum(dtype=np.uint32) - used)[positions[rows]]
    return found


def _at(times: Times, name: str, rows: Origins | None) -> Indices:
    positions = times[name][1]
    return positions if rows is None else positions[rows]


def _positions(distinct: Counts, ticks: Counts) -> Indices:
    return np.searchsorted(distinct, ticks).astype(np.uint32)


def _next_midnights(days: pl.Series, dtype: pl.DataType) -> pl.Series:
    """The moments at which some dates end, in the type of the starts."""
    following = (days.to_physical() + 1).cast(pl.Date)
    if not isinstance(dtype, pl.Datetime):
        return following
    naive = following.cast(pl.Datetime(dtype.time_unit), strict=False)
    for row in naive.dt.date().ne_missing(following).arg_true().head(1):
        raise InputError(f"the end {days[row]} is too late for times of the type {dtype}")
    # Where the clocks skip midnight, the day begins an hour later.
    one, other = (
        moments.dt.replace_time_zone(dtype.time_zone, ambiguous="earliest", non_existent="null")
        for moments in (naive, naive.dt.offset_by("1h"))
    )
    return one.fill_null(other)


def meetings(
    n_nodes: int, clock: Clock, ticks: Counts, rows: EdgeArrays, ends: Counts | None = None
) -> tuple[Indices, Singles]:
    """For each contact, the number of its meeting within its pair, and its share of that.

    A contact that lasts is a meeting of its own, and is numbered after the meetings of instants.
    """
    if ends is None:
        distinct = clock.ticks if clock.ends is None else np.unique(ticks)
        step = int(np.diff(distinct).min(initial=distinct.max(initial=0)))
        days = clock.day() is not None or clock.options.time_unit in ("d", "w")
        return find_meetings(runner(), n_nodes, ticks, rows, step=step, whole_days=days)
    (sources, targets, p), instant = rows, ticks == ends
    numbers, shares = np.zeros(len(p), np.uint32), np.where(p < 1, 1, np.inf).astype(np.float32)
    instants = sources[instant], targets[instant], p[instant]
    numbers[instant], shares[instant] = meetings(n_nodes, clock, ticks[instant], instants)
    pairs = pair_keys(sources[~instant], targets[~instant])
    within = pairs.rank("ordinal") - pairs.rank("min")
    numbers[~instant] = within.to_numpy() + numbers.max(initial=0) + 1
    return numbers, shares


def _slack(times: pl.Series, tick: Fraction) -> Fraction:
    """How far floats may be from the times that were meant, if they use all of their digits.

    Hours that were divided by 24 are not exactly a 24th apart. The ends of periods allow for it.
    """
    if not times.dtype.is_float() or not len(times) or tick == 1:
        return Fraction()
    last_bit = Fraction(float(np.spacing(np.abs(times[[0, -1]].to_numpy()).max())))
    return 2 * last_bit if tick < 100 * last_bit else Fraction()


def _ticks(times: pl.Series) -> tuple[Counts, Fraction, Fraction]:
    """The ticks of the ascending `times`, the first time, and the length of a tick."""
    counts, tick = _whole_numbers(times)
    if not len(counts):
        return np.empty(0, np.uint64), Fraction(), tick
    origin, span = counts[0] * tick, counts[-1] - counts[0]
    if counts.dtype not in (pl.Int128, pl.UInt128):
        # The difference wraps round to the right value.
        unsigned = counts.to_numpy().astype(np.uint64)
        return unsigned - unsigned[0], origin, tick
    # A decimal type often has more places than its values use.
    counts, ten = counts - counts.head(1), pl.Series([10], dtype=counts.dtype)
    while 9 < span < 2**127 and not (counts % ten).cast(pl.Boolean).any():
        counts, span, tick = counts // ten, span // 10, tick * 10
    if span > _MOST_TICKS:
        raise InputError(
            f"the times from {times[0]} to {times[-1]} differ in more than 19 digits; round them"
        )
    return counts.cast(pl.UInt64).to_numpy(), origin, tick


def _whole_numbers(times: pl.Series) -> tuple[pl.Series, Fraction]:
    """The times as multiples of a unit, and that unit."""
    dtype = times.dtype
    if dtype.is_float():
        return _floats_as_whole_numbers(times)
    if isinstance(dtype, pl.Decimal):
        return times.to_physical(), Fraction(1, 10**dtype.scale)
    if dtype.is_integer():
        return times, Fraction(1)
    unit = "d" if dtype == pl.Date else getattr(dtype, "time_unit", "ns")
    return times.to_physical(), unit_seconds("time_unit", unit)


def _floats_as_whole_numbers(times: pl.Series) -> tuple[pl.Series, Fraction]:
    if times.dtype != pl.Float64:
        times = times.cast(pl.String).cast(pl.Float64)
    values = times.to_numpy()
    largest = float(np.abs(values).max(initial=0))
    for digits in range(23):
        if largest * 10.0**digits >= 2**53:
            break
        whole = np.round(values * 10.0**digits)
        if np.array_equal(whole / 10.0**digits, values):
            return pl.Series(whole.astype(np.int64)), Fraction(1, 10**digits)
    # No decimal unit fits, so the unit is finer than the last bit of the largest time.
    bits = 56 - math.frexp(largest)[1]
    counts, positions = np.round(np.ldexp(values, bits)).astype(np.int64), np.arange(len(values))
    # Times that are far smaller than the largest may round alike, and must stay apart.
    apart = np.maximum.accumulate(counts - positions) + positions
    return pl.Series(apart), Fraction(2) ** -bits
