"""From tables of cases and tests, as users keep them, to nodes and spans of time on a log."""

import os
from typing import NamedTuple, TypeAlias

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Flags, Floats, Indices
from virality._base._durations import unit_seconds
from virality._base._wording import shown, spell, spelling
from virality._errors import InputError
from virality._measures._scenario import Scenario
from virality._native import ContactLog
from virality._networks._base_class import labels_of
from virality._networks._contacts import Contacts, clock_of
from virality._networks._nodes import positions
from virality._networks._tables import _columns, _labels
from virality._networks._tables._edge_table import Table
from virality._networks._tables._times import as_times, gaps
from virality._networks._tables._to_polars import FrameLike, as_frame
from virality.io._read import Path, read_rows

TableLike: TypeAlias = FrameLike | Path | Table

# A column has the name of its role, or else one of these.
_NAMES = {
    "node": ("id", "case_id", "person", "patient"),
    "onset": ("onset_date", "onset date", "date_onset", "date_of_onset", "symptom_onset"),
    "time": ("date", "test_date", "test date", "datetime", "timestamp"),
    "positive": ("result",),
}
_POSITIVE = ("positive", "pos", "+", "+ve", "true", "t", "yes", "y", "1", "1.0", "detected")
_NEGATIVE = ("negative", "neg", "-ve", "false", "f", "no", "n", "0", "0.0", "not detected")
# A last observation that comes so many mean periods after all else was probably mistyped.
_LONGEST_GAP = 10
# The kernel's unit of time is this share of the time until now. An instant lasts for one unit.
_UNIT = 2.0**-34
# No onset is more exact than this share of the mean infectious period, or of that time.
_SHARPEST = 1e-5


class _Times(NamedTuple):
    # In fine units. A date is its whole day, and another time is a span without length.
    spans: Floats
    # The fine units in the last digit to which those others are written.
    last_digit: float = 0
    # Whether some are datetimes that stand for dates.
    has_midnights: bool = False


class _LineList:
    """The rows of the `option` that is `cases` or `tests`."""

    def __init__(self, contacts: Contacts, given: TableLike, option: str) -> None:
        given = read_rows(given) if isinstance(given, str | os.PathLike) else given
        self._clock, self._what = clock_of(contacts), spelling().name(option)
        self._table = given if isinstance(given, Table) else Table(as_frame(given, self._what))
        # pandas and spreadsheets hold a date as its midnight.
        self.has_dates = isinstance(given, pl.DataFrame | pl.LazyFrame)
        place = self._table.place
        own = _labels.checked(self._column("node"), f"the node in {self._what}", place)
        self._labels = own
        if labels_of(contacts).dtype.is_integer() and own.dtype == pl.String:
            own = own.str.strip_suffix(".0")
        known, own = _labels.reconciled([labels_of(contacts), own])
        unknown = f"is not in the log; correct it, or add it to the log's {spell('nodes')}"
        self.refuse(~own.is_in(known.implode()).to_numpy(), unknown)
        if option == "cases":
            _labels.check_distinct(own, self._what, place)
        order = known.arg_sort()
        self.nodes: Indices = order.to_numpy()[positions(known.gather(order), own, option)]

    def _column(self, role: str) -> pl.Series:
        frame = self._table.edges
        found = _columns.matching(frame.columns, [role])
        others = _columns.matching(frame.columns, _NAMES[role])
        if len(found or others) != 1:
            listing = _columns.listing(frame)
            raise InputError(f"{self._what} must have one column named {role!r}; {listing}")
        column = frame[(found or others)[0]]
        if role == "time" and found and others and _columns.holds_clock(column):
            return frame[others[0]].cast(pl.String) + " " + column.cast(pl.String)
        if column.dtype == pl.Object and role != "node":
            return pl.Series([cell and str(cell) for cell in column], dtype=pl.String, strict=False)
        return column

    def place(self, row: int) -> str:
        return f"{self._table.place(row)} of {self._what}"

    def refusal(self, row: int, fault: str, *further: str) -> InputError:
        places = " and ".join([self.place(row), *further])
        return InputError(f"node {shown(self._labels[row])}, at {places}, {fault}")

    def refuse(self, rows: Flags, fault: str) -> None:
        if rows.any():
            raise self.refusal(int(rows.argmax()), fault)

    def results(self) -> Flags:
        column = self._column("positive")
        words = pl.Series([str(cell).strip().lower() for cell in column], dtype=pl.String)
        # Beside words, a dash means that there is no result.
        negative = _NEGATIVE + ("-",) * words.is_in(["+", "-"]).all()
        for row in (~words.is_in(_POSITIVE + negative)).arg_true().head(1):
            found = "no result" if column[row] is None else f"the result {shown(column[row])}"
            raise self.refusal(row, f"has {found}; write 'positive' or 'negative', or drop the row")
        return words.is_in(_POSITIVE).to_numpy()

    def times(self, role: str, midnight_is_date: bool, longest_digit: float = 0) -> _Times:
        """A missing onset is NaN."""
        column, clock, what = self._column(role), self._clock, f"the {role} in {self._what}"
        rows = np.flatnonzero(~gaps(column).to_numpy() | (role != "onset"))
        spans = np.full((len(column), 2), np.nan)
        if not len(rows):
            return _Times(spans)
        # Beside a log of plain numbers, a number such as 20240331 is no date.
        unit = "s" if clock.times.dtype.is_numeric() else None
        times = as_times(column[rows], what, lambda i: self._table.place(int(rows[i])), unit)
        is_day, has_midnights = np.full(len(rows), times.dtype == pl.Date), False
        if times.dtype == pl.Datetime:
            text = column[rows].cast(pl.String).str.strip_chars()
            is_midnight = text.str.contains(_columns.MIDNIGHT).to_numpy() & midnight_is_date
            is_day = is_midnight | ~text.str.contains(":").to_numpy()
            has_midnights = is_midnight.any()
        exact, days = times.filter(~is_day), times.filter(is_day)
        if len(exact):
            spans[rows[~is_day]] = clock.fine_at(what, exact)[:, np.newaxis]
        if len(days):
            days = days if getattr(days.dtype, "time_zone", None) else days.dt.date()
            ends = [clock.fine_at(what, each) for each in (days, days.dt.offset_by("1d"))]
            spans[rows[is_day]] = np.transpose(ends)
        return _Times(spans, self._last_digit(exact, longest_digit), has_midnights)

    def _last_digit(self, times: pl.Series, longest: float) -> float:
        """Plain numbers that lie whole hours or days apart count seconds."""
        is_plain = times.dtype.is_numeric()
        if not is_plain and len(times):
            unit = unit_seconds("time_unit", getattr(times.dtype, "time_unit", "ns"))
            times = times.to_physical() / int(1 / unit)
        numbers = np.unique(times.cast(pl.Float64).to_numpy())
        numbers -= numbers[0] if len(numbers) > 2 else 0
        for digit in (86_400, 3600, *[60] * (not is_plain), 1, 0.1, 0.01, 0.001):
            fine = self._clock.fine_length("onset", digit if is_plain else f"{digit}s")
            is_whole = np.allclose(numbers / digit, np.round(numbers / digit), rtol=0, atol=1e-6)
            if is_whole and (digit <= 1 or fine <= longest):
                return float(fine)
        return 0


class Observations(NamedTuple):
    """What was seen, in times from the log's first that count a `unit` of fine units."""

    unit: float
    # The earliest beginning of the outbreak, and now.
    horizon: tuple[float, float]
    # A row for each case and test: the node, a first and a last time, and a test's result.
    cases: Floats
    tests: Floats
    # The time of each case's onset, which is noon for a date.
    onsets: Floats
    lists: tuple[_LineList, ...]

    def refusal(self, node: int, fault: str) -> InputError:
        """It names the first row about a node in each list."""
        rows = [
            (each, int((each.nodes == node).argmax())) for each in self.lists if node in each.nodes
        ]
        return rows[0][0].refusal(rows[0][1], fault, *(each.place(row) for each, row in rows[1:]))


def observations(
    scenario: Scenario, cases: TableLike, tests: TableLike | None, now: object
) -> Observations:
    net, model = scenario.net, scenario.kernel_model
    assert isinstance(net, Contacts)
    clock, infectious = clock_of(net), float(model.infectious or 0)
    if tests is None:
        tests = pl.DataFrame({"node": labels_of(net).clear(), "time": [], "positive": []})
    listed, tested = _LineList(net, cases, "cases"), _LineList(net, tests, "tests")
    onsets, last_digit, has_midnights = listed.times("onset", True, infectious)
    times = tested.times("time", has_midnights or not tested.has_dates).spans
    results = tested.results()
    has_onset = ~np.isnan(onsets[:, 0])
    if not (len(onsets) or results.any()):
        raise InputError(f"there is nothing to trace, since {spell('cases')} has no rows")
    listed.refuse(
        ~has_onset & ~np.isin(listed.nodes, tested.nodes[results]),
        f"has no onset; give it one, or a positive test in {spell('tests')}, or drop the row",
    )
    if model.asymptomatic == 1:
        listed.refuse(has_onset, f"has an onset, which {spell('asymptomatic', 1)} rules out")

    last = float(int(clock.ticks[-1]) << ContactLog.FINE_BITS)
    ends = np.r_[[[last, last]], onsets[has_onset], times]
    both = (listed, onsets), (tested, times)
    if now is not None:
        ends = np.array([clock.fine_span("now", now)])
    elif len(others := np.sort(ends[bool(clock.options.cycle) :, 1])[:-1]):
        gap = max(last, _LONGEST_GAP * (infectious + (model.latent or 0)))
        fault = f"lies far outside the log and after all else; correct it, or give {spell('now')}"
        for rows, spans in both:
            rows.refuse(spans[:, 0] > others[-1] + gap, fault)
    span = max(ends.max(), 0) or infectious
    unit = span * _UNIT
    # A time includes the contacts of its instant, and a day ends before those of the next midnight.
    until = np.where(ends[:, 0] == ends[:, 1], ends[:, 1] + 2 * unit, ends[:, 1] - unit).max()
    if until <= 0:
        raise _options.refusal("now", f"the log's first time, {clock.times[0]}, or later", now)
    for rows, spans in both:
        # A day that begins just now has not been seen.
        begins = spans[:, 0] + 3 * unit * (spans[:, 1] > spans[:, 0])
        rows.refuse(begins > until, f"lies after {spell('now', now)}; drop the row")

    # A fixed time to symptoms passes on any error in an onset, which may be rounded or cut off.
    middles, is_exact = onsets.mean(axis=1), onsets[:, 0] == onsets[:, 1]
    is_fixed = not model.presymptomatic_shape
    error = max(last_digit * is_fixed, _SHARPEST * min(infectious, span))
    starts = middles[is_exact] - float(model.presymptomatic or 0) * is_fixed
    # A source whose onset is at the log's first time may have begun just before it.
    first = min(starts[starts > -unit].min(initial=np.inf) - error / 2, 0)
    onsets[is_exact] += [-error / 2, error]
    table = np.c_[tested.nodes, np.minimum(times, until) / unit, results]
    return Observations(
        unit,
        (first / unit, until / unit),
        np.c_[listed.nodes, np.minimum(onsets / unit - 1, until / unit)],
        table[np.lexsort(table.T)],
        middles / unit,
        (listed, tested),
    )
