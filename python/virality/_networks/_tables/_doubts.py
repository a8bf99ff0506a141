"""Tables that would make a network, but perhaps not the one that was meant."""

import re
from collections.abc import Collection

import numpy as np
import polars as pl

from virality._base._arrays import Indices, linked
from virality._base._findings import tell
from virality._base._options import doubt
from virality._base._wording import shown, spell, spelling
from virality._errors import InputError
from virality._native import ContactLog, Graph
from virality._networks._tables._columns import (
    ends_of_start,
    holds_times,
    listing,
    looks_like_time,
    matching,
    positional,
    unnamed,
    with_role,
)
from virality._networks._tables._directed_rows import Rows, pair_keys
from virality._networks._tables._edge_table import RowOptions, Table
from virality._networks._tables._labels import is_text
from virality._networks._tables._probabilities import Fallback, ProbabilityModel

_NEARLY_ONE = 0.99
_NEARLY_ALL = 0.95
_BEYOND_CHANCE = 20
_SAMPLE = 50_000


def check_ends(
    table: Table, ends: tuple[str, str], options: RowOptions, *, used: Collection[str] | None
) -> None:
    """Refuse ends that the user did not name if they hold times, or other columns fit them better.

    `used` are the columns that the probabilities depend on, or None before that is known.
    """
    edges, named = table.edges.head(_SAMPLE), (options.source, options.target)
    chosen = [end for end, name in zip(ends, named, strict=True) if name is None]
    way_out = f"name the ends with {spell('source')} and {spell('target')}; {listing(edges)}"
    for end in chosen if used is None and not table.exact else ():
        # Dates may be labels, if their type and the name of their column both say so.
        meant = edges[end].dtype.is_temporal() and not re.match("(?i)from|to|column", end)
        if holds_times(edges[end]) and not meant:
            raise InputError(f"column {shown(end)} holds times, which are no nodes; {way_out}")
    # An error about a third column as the probability would mislead, so that case comes first.
    if not (chosen and (by_position := unnamed(table))) or (used is None) != (
        options.probability is None or isinstance(options.probability, Fallback)
    ):
        return
    first, second = (edges[end] for end in ends)
    others = [(name, second, first) for name in by_position if name not in (*ends, *(used or ()))]
    others += [(name, a, b) for name in table.times for a, b in ((first, second), (second, first))]
    for name, one, other in others:
        column = edges[name]
        if not holds_times(column) and _fits_better(column, one, other, name in table.times):
            raise InputError(
                f"column {shown(name)} seems to hold nodes, so {shown(ends[0])} and "
                f"{shown(ends[1])} may not be the ends; {way_out}"
            )


def _fits_better(other: pl.Series, end: pl.Series, rival: pl.Series, is_time: bool) -> bool:
    """Whether a column may well be the partner of `end`, in place of `rival`."""
    plain = (c.count() and (c.dtype.is_integer() or is_text(c.dtype)) for c in (other, end))
    if not all(plain) or not (rival.dtype.is_numeric() or is_text(rival.dtype)):
        return False
    own, near, far = texts = [column.cast(pl.String) for column in (other, end, rival)]
    a, b, c = (set(text.drop_nulls().unique()) for text in texts)
    shared, shared_now = len(a & b) / len(a | b), len(b & c) / len(b | c)
    sizes = [text.cast(pl.Float64, strict=False).drop_nulls().to_numpy() for text in texts]
    if not len(sizes[0]):
        # A row number or a clock before the ends, or an arrow or a kind of link between them.
        between = not b & c and (2 * len(b) <= len(a) or not re.search(r"\w", "".join(b)))
        numbered = len(sizes[2]) == len(c) and not len(sizes[1])
        return not is_time and (bool(a & (b | c)) or between or numbered)
    # Few rows are self-loops, while counts and times often equal a label by chance.
    loops, loops_now = int((own == near).sum()), int((near == far).sum())
    # Against a named time it takes more: no self-loop, or a rival that seldom repeats.
    weak = is_time and 2 * len(c) < len(far)
    if 20 * loops > len(own) or (weak and loops):
        return False
    if shared > 0.3:
        return shared > 1.5 * shared_now or (loops == 0 and loops_now > 2)
    if weak or shared_now >= 0.05 or len(a) == 1 or not all(map(len, sizes)):
        return False
    size, size_near, size_far = (float(values.mean()) for values in sizes)
    closer = 2 * abs(size - size_near) < abs(size_far - size_near)
    return closer and size_near / 10 < size < size_near * 10


def warn_if_saturated(graph: Graph | ContactLog, model: ProbabilityModel) -> None:
    count = int(np.count_nonzero(graph.probabilities() > _NEARLY_ONE))
    # Only a part of a long contact may fall within an infectious period.
    if 2 * count > graph.n_edges and (isinstance(graph, Graph) or graph.ends() is None):
        tell(
            "input",
            f"{model!r} makes {count:,} of the {graph.n_edges:,} probabilities nearly 1, so "
            "spread mostly counts who can be reached; check that the model suits these edges",
        )


def check_direction(rows: Rows) -> None:
    """A list of undirected pairs usually puts the smaller label first."""
    rising = rows.sources < rows.targets
    count = int(np.count_nonzero(rising))
    if count < max(_NEARLY_ALL * len(rows), _BEYOND_CHANCE):
        return
    pairs = pair_keys(rows.sources[rising], rows.targets[rising]).unique()
    back = pair_keys(rows.targets[~rising], rows.sources[~rising]).unique()
    if back.is_in(pairs.implode()).sum() > (1 - _NEARLY_ALL) * pairs.len():
        return
    # Between two kinds of node, the order of the labels says nothing.
    is_source = linked(rows.nodes.height, rows.sources)
    if not is_source[rows.targets].any():
        return
    # A chain or a tree of who infected whom is in that order too, so it takes more pairs than that.
    if len(pairs) < max(linked(len(is_source), rows.sources, rows.targets).sum(), _BEYOND_CHANCE):
        return
    message = (
        f"the source comes before the target in {count:,} of the {len(rows):,} rows, and hardly "
        "any pair runs both ways, as in a list of undirected pairs; if each row stands for both "
        f"directions, say {spell('undirected', True)}, and otherwise {spell('undirected', False)}"
    )
    # A frame may have been sorted by the program that built it.
    if rows.table.description is not None:
        raise InputError(message)
    tell("input", message)


def warn_if_timed(table: Table, ends: tuple[str, str]) -> None:
    free = [name for name in table.edges.columns if name not in ends]
    times = (c for c in table.edges if c.name in free and looks_like_time(c))
    found = [(c, "") for c in times if (c != c.drop_nulls()[0]).any()]
    for start in with_role(free, "time") + with_role(free, "start"):
        for end in ends_of_start(free, [start]) or with_role(free, "end"):
            if all(c.dtype.is_numeric() or holds_times(c) for c in table.edges[[start, end]]):
                found.insert(0, (table.edges[start], f", of contacts that last until {shown(end)}"))
    for column, until in found[:1]:
        tell(
            "input",
            f"column {shown(column.name)} looks like timestamps{until}; the order in time is "
            "ignored, so a cascade may follow edges in an order that never happened; to follow it, "
            f"use {spelling().in_time(column.name)}",
        )


def check_listed(rows: Rows, listed: pl.DataFrame, positions: Indices, given: object) -> None:
    """Doubt a table of nodes whose labels are row numbers or of another kind, or hold a header."""
    in_edges = linked(rows.nodes.height, rows.sources, rows.targets)[positions]
    columns = given.get_columns() if isinstance(given, pl.DataFrame) else []
    names = [column.name for column in columns]
    indexed = names[:1] == ["column_1"] and not matching(names, ["node", "id", "column_2"])
    for other in (c for c in columns[1:] if indexed and c.dtype == rows.labels.dtype):
        if rows.labels.is_in(other.alias("").implode()).sum() >= max(in_edges.sum(), 2):
            doubt(
                f"the first column of {spell('nodes')} has no name, and may number the rows, since "
                f"{shown(other.name)} holds labels too; call the column of labels 'node'"
            )
    if not (len(rows) and len(listed)) or in_edges[0]:
        return
    first = listed["node"][0]
    if min(listed.shape) > 1 and not in_edges.any():
        doubt(
            f"no label in {spell('nodes')}, such as {shown(first)}, is in an edge, whose labels "
            f"look like {shown(rows.labels[int(rows.sources[0])])}; check that its column of "
            "labels is called 'node'"
        )
    elif positional(names) and all(_could_be_heading(column) for column in columns):
        doubt(
            f"the first row of {spell('nodes')} may be a header, since {shown(first)} is in no "
            "edge; call the column of labels 'node'"
        )


def _could_be_heading(column: pl.Series) -> bool:
    return not re.search(r"\d", str(column[0])) and column.eq_missing(column[0]).sum() == 1


def warn_of_twins(labels: pl.Series) -> None:
    """Warn of distinct labels that may be one node written in two ways."""
    if not is_text(labels.dtype):
        return
    labels = labels.cast(pl.String)
    # The labels without what sets apart Unicode forms, kinds of space and letter case.
    plain = labels.str.normalize("NFKC").str.replace_all(r"\p{Cf}", "")
    spaced = plain.str.replace_all(r"\s+", " ").str.strip_chars()
    keys = spaced.str.to_uppercase().str.to_lowercase()
    again = ~keys.is_first_distinct()
    if again.any():
        twins = labels.filter(keys == keys.filter(again)[0]).head(2)
        alike = (
            twins.str.contains(r"[\p{M}\p{Cf}]").any()
            or twins.str.normalize("NFKC").n_unique() == 1
        )
        first, second = (ascii(label[:60]) if alike else shown(label) for label in twins)
        more = f" ({again.sum():,} labels have such a twin)" if again.sum() > 1 else ""
        tell(
            "input",
            f"the labels {first} and {second} are two nodes{more}; if they are one, write "
            "all labels the same way",
        )
