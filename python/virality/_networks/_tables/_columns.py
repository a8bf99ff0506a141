"""Which column of an edge table plays which role, by its name or by what it seems to hold."""

import re
from collections.abc import Sequence

import polars as pl

from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables._edge_table import Table
from virality._networks._tables._labels import is_text

ROLES = {
    "source": ("source", "from", "src"),
    "target": ("target", "to", "dst"),
    "probability": ("probability", "prob", "p", "weight"),
    "time": ("time", "t", "timestamp", "date", "datetime"),
    "start": (
        "start",
        "start_time",
        "start_date",
        "start time",
        "start date",
        "starttime",
        "startdate",
    ),
    "end": ("end", "end_time", "end_date", "end time", "end date", "endtime", "enddate", "stop"),
}
_OTHER_ENDS = (
    (("source", "src", "origin"), ("destination", "dest")),
    (("sender",), ("receiver", "recipient")),
)
"""Names that count only as a pair, since one alone may well mean something else."""
NODE_NAMES = ("node", "id", "column_1", "index")
_SUFFIX = r"([ _.-]?(?:node|vertex|user)?[ _.-]?(?:id|name|label)?)"
_ID = re.compile(r"(?<=.)[ _.-](?i:id|name|label)$|(?<=[a-z])(Id|ID|Name|Label)$")
_WHEN = r"(date|time|datetime|timestamp|ts|day|week|month|year|valid|active|period|stay)"
_PERIOD = re.compile(rf"(from|to)[ _.-]?{_WHEN}|(.+[ _.-])?{_WHEN}[ _.-](from|to)")
"""These bound a time, and say nothing about an end."""
_LISTED = 12
_REPEAT = re.compile(r" \(\d+\)$")

_FIRST_SECOND, _LAST_SECOND = 631_152_000, 4_102_444_800  # 1990 and 2100 in Unix time
_UNITS = (1, 1e3, 1e6, 1e9)
_COUNT = re.compile(
    r"(.*[ _.-])?(n|nb|num|count|weight|freq|frequency|strength|value|times|duration|exposure"
    r"|(second|minute|hour|day|contact|interaction)s)([ _.-].*)?"
)
_NO_COUNT = re.compile(
    r"(.*[ _.-])?(.*id|key|index|row|t|time|date|year|month|week|day|hour|wave|period|round|age|sex"
    r"|type|kind|code|class|group|room|ward|relation|layer)"
)
_MONTH = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|(nov|dec)(ember)?)"
)
_DAY = (
    r"(?i)^((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?/\d\d?/\d\d"
    rf"|[0-3]\d\.[01]\d\.\d\d|\d\d?[-/.]\d\d?[-/.]\d{{4}}|\d\d?[- ]?{_MONTH}[- ]?\d{{2,4}}"
    rf"|{_MONTH} +\d\d?(,? \d{{4}})?)"
)
_MOMENT = _DAY + r"(,?[ T]\d\d?:\d\d.*)?$"
MIDNIGHT = r"[ T]00:00(:00(\.0+)?)?(Z|[-+]\d\d:\d\d)?$"
# Spreadsheets and pandas put a time of day on these dates.
_CLOCK = r"(?i)^((1899-12-31|1900-01-01) )?\d+:[0-5]\d(:[\d.,]+)? ?([ap]m|z|[-+][\d:]+)?$"
_CLOCK += r"|^1?\d ?[ap]m$"


def listing(frame: pl.DataFrame) -> str:
    """The columns with sample values, for a message."""
    parts = [
        f"{shown(column.name)} ({', '.join(map(shown, column.head(2)))})"
        for column in frame.head(2).get_columns()[:_LISTED]
    ]
    if frame.width > _LISTED:
        parts.append(f"and {frame.width - _LISTED:,} more")
    return f"the columns are {', '.join(parts)}" if parts else "there are no columns"


def literal(frame: pl.DataFrame) -> pl.DataFrame:
    """`frame` with a blank after each name that Polars takes for a pattern, such as `^a$`.

    Options still find such a column, since `matching` ignores blanks.
    """
    patterns = [name for name in frame.columns if name == "*" or name[:1] + name[-1:] == "^$"]
    return frame.rename({name: f"{name} " for name in patterns})


def matching(columns: Sequence[str], names: Sequence[str]) -> list[str]:
    """The columns that have one of the lower-case `names`, whatever their case."""
    return [column for column in columns if _REPEAT.sub("", column).strip().lower() in names]


def with_role(columns: Sequence[str], role: str) -> list[str]:
    """The columns named for a role. If the usual names give no pair of ends, other pairs count."""
    if role not in ("source", "target"):
        return matching(columns, ROLES[role])
    usual = ROLES["source"], ROLES["target"]
    ends = [matching(columns, names) for names in usual]
    if not any(ends):
        ends = _suffixed(columns, usual)
    if not all(ends):
        found = [_suffixed(columns, pair) for pair in _OTHER_ENDS]
        if any(map(all, found)):
            ends = [[name for pair in found for name in pair[side]] for side in (0, 1)]
    return ends[role == "target"]


def ends_of_start(columns: Sequence[str], starts: Sequence[str]) -> list[str]:
    """The columns named as the counterpart of a start, as `visit_end` is of `visit_start`."""
    names = [
        re.sub("start|begin", word, start.strip().lower())
        for start in starts
        for word in ("end", "stop")
        if re.search("(?i)start|begin", start)
    ]
    return matching(columns, [*names, *ROLES["end"] * bool(with_role(starts, "start"))])


def _suffixed(columns: Sequence[str], pair: Sequence[Sequence[str]]) -> list[list[str]]:
    """The columns of each end that have a name of `pair`, and the same suffix, such as `_id`."""
    patterns = [re.compile(f"(?:{'|'.join(names)}){_SUFFIX}") for names in pair]
    suffixes = [
        {c: found[1] for c in columns if (found := pattern.fullmatch(c.strip().lower()))}
        for pattern in patterns
    ]
    shared = set(suffixes[0].values()) & set(suffixes[1].values())
    return [[column for column, suffix in end.items() if suffix in shared] for end in suffixes]


def named_column(frame: pl.DataFrame, name: object, option: str) -> str:
    """The column that an option names."""
    if not isinstance(name, str):
        raise InputError(
            f"{spell(option)} must be a column name, not {shown(name)}; {listing(frame)}"
        )
    found = [name] if name in frame.columns else matching(frame.columns, [name.strip().lower()])
    if not found:
        found = [column for i, column in enumerate(frame.columns, 1) if name == f"column_{i}"]
    if len(found) != 1:
        raise InputError(f"there is no column {shown(name)} for {spell(option)}; {listing(frame)}")
    return found[0]


def with_node_column(
    frame: pl.DataFrame, what: str, names: Sequence[str] = ("node",)
) -> pl.DataFrame:
    """`frame` with its column of labels called `node`. `what` names the table in errors.

    That is the column with the first of `names` that occurs. An exact match wins over one in
    another case, and several loose matches are no answer.
    """
    matches = ([n] if n in frame.columns else matching(frame.columns, [n]) for n in names)
    if len(found := next(filter(None, matches), [])) != 1:
        raise InputError(f"{what} must have one column named 'node'; {listing(frame)}")
    return frame.rename({found[0]: "node"})


def positional(columns: Sequence[str]) -> bool:
    """Whether the columns have only the numbered names that we, Polars, R and Excel give."""
    stems = [("column_", 0), *((s, 1) for s in ("column_", "V", "X", "Column", "Column "))]
    return bool(columns) and any(
        all(name == f"{stem}{i}" for i, name in enumerate(columns, first)) for stem, first in stems
    )


def by_role(frame: pl.DataFrame, role: str, taken: Sequence[str | None]) -> str | None:
    # Once the other end is known, a usual name needs no partner.
    named = matching(frame.columns, ROLES[role]) if any(taken) else []
    found = [name for name in named or with_role(frame.columns, role) if name not in taken]
    if len(found) > 1:
        raise InputError(
            f"several columns could be the {role}: {', '.join(map(shown, found))}; "
            f"choose one with {spell(role)}; {listing(frame)}"
        )
    return found[0] if found else None


def find_ends(table: Table, source: object, target: object) -> tuple[str, str]:
    """The source and target columns."""
    frame = table.edges
    tail = None if source is None else named_column(frame, source, "source")
    head = None if target is None else named_column(frame, target, "target")
    defined = None if set(table.times) & set(table.ends or ()) else table.ends
    if defined is None and len(names := unnamed(table)) in (2, 3):
        defined = names[0], names[1]
    if defined is None:
        given = [tail, head]
        tail = by_role(frame, "source", given) if tail is None else tail
        head = by_role(frame, "target", given) if head is None else head
    elif tail is None and head is None:
        tail, head = defined
    elif tail is None and head in defined:
        tail = defined[head == defined[0]]
    elif head is None and tail in defined:
        head = defined[tail == defined[0]]
    if tail is None or head is None:
        missing = [role for role, name in (("source", tail), ("target", head)) if name is None]
        raise InputError(
            f"cannot tell which column is the {' and which the '.join(missing)}; "
            f"say so with {' and '.join(map(spell, missing))}; {listing(frame)}"
        )
    if tail == head:
        raise InputError(
            f"{spell('source')} and {spell('target')} both name the column {shown(tail)}"
        )
    for name in set(table.times) & {tail, head}:
        raise InputError(f"column {shown(name)} cannot be both the time and an end")
    return tail, head


def unnamed(table: Table) -> list[str]:
    """The columns of a table without a header, other than the time and a stated direction."""
    columns = [name for name in table.edges.columns if name != "Type"]
    return [name for name in columns if name not in table.times] if positional(columns) else []


def find_probability(table: Table, ends: tuple[str, str]) -> str | None:
    """The column that holds the probabilities when no option says."""
    if table.exact and table.weight:
        return table.weight
    if len(names := unnamed(table)) == 3 and names[2] not in ends:
        return names[2]
    found = by_role(table.edges, "probability", ends) or table.weight
    return None if found in table.times else found


def partners(columns: Sequence[str], ends: tuple[str, str]) -> dict[str, str]:
    """For each column about one end, such as `source_role`, the column about the other end."""
    stems = _ID.sub("", ends[0]), _ID.sub("", ends[1])
    others = {name.lower(): name for name in columns if name not in ends}
    pairs: dict[str, str] = {}
    for first, second in (("source", "target"), ("src", "dst"), ("from", "to"), ends, stems):
        word = f"(?i:{re.escape(first)})"
        for name in others.values():
            found = re.fullmatch(rf"(){word}((?:[ _.-]|(?<=[a-z])[A-Z]).*)", name)
            # SocioPatterns has Si and Sj beside i and j.
            found = found or re.fullmatch(rf"(.+[ _.-]|[A-Z](?=[a-z]$)){word}()", name)
            if found and not _PERIOD.fullmatch(name.lower()):
                partner = others.get(f"{found[1]}{second}{found[2]}".lower())
                if partner is not None:
                    pairs.setdefault(name, partner)
    return pairs | {second: first for first, second in pairs.items()}


def mostly(column: pl.Series, pattern: str) -> bool:
    """Whether most of the first cells of a column have the pattern. Others may be gaps."""
    dtype = column.dtype
    if not (is_text(dtype) or dtype.is_numeric() or dtype in (pl.Date, pl.Datetime, pl.Time)):
        return False
    first = column.alias("").head(1000).drop_nulls()
    return 2 * first.cast(pl.String).str.strip_chars().str.contains(pattern).sum() > len(first)


def holds_days(column: pl.Series) -> bool:
    """Whether a column holds dates without a time of day."""
    dated = mostly(column, r"^(19|20)\d\d[01]\d[0-3]\d(\.0)?$") or mostly(column, _DAY)
    text = column.alias("").head(1000).cast(pl.String) if dated else pl.Series([":"])
    return not text.str.replace(MIDNIGHT, "").str.contains(":").any()


def holds_clock(column: pl.Series) -> bool:
    """Whether a column holds times of day, or elapsed times."""
    return column.dtype == pl.Duration or mostly(column, _CLOCK)


def holds_times(column: pl.Series) -> bool:
    """Whether a column holds times by its type or its spelling, which no number does."""
    return mostly(column, _MOMENT) or holds_clock(column)


def looks_like_time(column: pl.Series) -> bool:
    """Whether a column seems to hold points in time, as opposed to counts or durations."""
    name = column.name.strip().lower()
    if column.null_count() == column.len():
        return False
    if mostly(column, _MOMENT):
        return True
    if is_text(column.dtype):
        text = column.drop_nulls().head(1000).cast(pl.String).str.strip_chars()
        column = text.cast(pl.Float64, strict=False)
        if column.has_nulls():
            return False
    if not column.dtype.is_numeric() or name.endswith("id"):
        return False
    if name in ("timestamp", "datetime", "date"):
        return True
    low, high = pl.Series([column.min(), column.max()]).cast(pl.Float64)
    if any(_FIRST_SECOND * unit <= low and high <= _LAST_SECOND * unit for unit in _UNITS):
        return True
    # A clock that starts with the study rises, but not by one a row as a row number does.
    return (
        name in ("t", "time", "column_1")
        and column.len() >= 10
        and column.is_sorted()
        and high - low not in (0, column.len() - 1)
    )


def counts_column(edges: pl.DataFrame, ends: tuple[str, str], times: tuple[str, ...]) -> str | None:
    """The column that most looks like counts or durations, if any does."""
    taken, found = {*ends, *partners(edges.columns, ends), *times}, []
    for column in edges:
        name = column.name.strip().lower()
        if column.name in taken or not column.dtype.is_numeric() or looks_like_time(column):
            continue
        values = column.drop_nulls()
        if (values < 0).any() or not (values > 1).any():
            continue
        if _COUNT.fullmatch(name):
            return column.name
        # Row numbers and days rise from row to row, and counts do not.
        rising = len(values) >= 10 and values.is_sorted()
        if column.dtype.is_integer() and not (rising or _NO_COUNT.fullmatch(name)):
            found.append(column.name)
    return found[0] if found else None
