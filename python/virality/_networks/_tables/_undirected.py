"""Which rows are undirected, by the word of a format or a column, and which of them are copies."""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from virality._base._arrays import Counts, Flags, Indices
from virality._base._findings import Note
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables._columns import ROLES, holds_times, looks_like_time, matching
from virality._networks._tables._directed_rows import Rows, pair_keys
from virality._networks._tables._edge_table import RowOptions, Table
from virality._networks._tables._labels import is_text
from virality._networks._tables._probabilities import evaluate
from virality._networks._tables._to_polars import distinct_names

_NAMES = ("type", "edge_type", "direction")
_STATED = pl.Enum(["Directed", "Undirected"])
"""The type of the column in which a format has the last word."""

# Gephi translates the two words when it exports a table.
_DIRECTED = (
    r"(?:directed|orientée?|(?:dirigid|direcionad|orientad|orientat|dirett)[ao]|orientată?"
    r"|gerichtet|gericht|riktad|rettet|suunnattu|orientovan[áéý]|skierowan[aey]|irányított"
    r"|(?:ориентированн|направленн|орієнтован)\w+|yönlü|有向|방향)"
)
_UNDIRECTED = (
    rf"(?:un|non?|not|não|ne|nie|nem|on|o|u|не)[ _-]?{_DIRECTED}"
    r"|suuntaamaton|irányítatlan|yönsüz|[无無]向|무방향"
)


def state_direction(table: Table, undirected: bool | pl.Series) -> None:
    """Record what a format says about each row, in a column that `read_edges` passes on.

    The column is left out where it would say nothing: every row is directed, and no attribute
    that happens to be called `type` would be taken to say otherwise.
    """
    table.states_direction = True
    flags = table.edges.with_columns(flags=undirected)["flags"]
    rivals = [
        column.cast(pl.String).is_in([word for word, kind in kinds.items() if kind])
        for column, kinds in _spelled(table.edges)
        if True in kinds.values()
    ]
    if not rivals and not flags.any():
        return
    for rival in rivals:
        if count := int((rival & ~flags).sum()):
            table.notes.append(
                Note("column overruled by the stated direction", count, shown(rival.name))
            )
    columns = table.edges.columns
    name = distinct_names([*columns, "edge_type" if "Type" in columns else "Type"])[-1]
    kinds = flags.cast(pl.UInt8).replace_strict([0, 1], _STATED.categories, return_dtype=_STATED)
    table.edges = table.edges.with_columns(kinds.alias(name))


def undirected_rows(table: Table, ends: tuple[str, str], undirected: bool | None) -> Flags | None:
    """The rows to mirror, or None if neither the option `undirected` nor a column says which."""
    if undirected:
        return np.ones(table.edges.height, np.bool_)
    edges = pl.DataFrame([column for column in table.edges if column.name not in ends])
    for name in matching(edges.columns, _NAMES):
        if edges[name].dtype == _STATED:
            return (edges[name] == "Undirected").fill_null(False).to_numpy()
    directed = None
    for column, kinds in _spelled(edges):
        unknown = [word for word, kind in kinds.items() if kind is None and not _is_mutual(word)]
        text = column.cast(pl.String)
        if not unknown and set(kinds.values()) - {None}:
            both_ways = [word for word, kind in kinds.items() if kind is not False]
            directed = text.is_in(both_ways).fill_null(False).to_numpy()
            if both_ways:
                return directed
        elif unknown and undirected is None and _may_give_direction(table, column.name, kinds):
            row = text.is_in(unknown).arg_true()[0]
            raise InputError(
                f"column {shown(column.name)} may give the direction, but {table.place(row)} has "
                f"{shown(column[row])}; write Directed or Undirected, or say "
                f"{spell('undirected', True)} or {spell('undirected', False)} for all rows"
            )
    return directed


def means_undirected(word: str) -> bool | None:
    """True or False for a word that gives a direction, and None for any other."""
    return True if _is_mutual(word) else _meaning(word)


def _meaning(word: str) -> bool | None:
    word = word.strip().lower()
    if re.fullmatch(_UNDIRECTED, word):
        return True
    return False if re.fullmatch(_DIRECTED, word) else None


def _is_mutual(word: str) -> bool:
    """Without the other two words beside it, `mutual` may be a kind of relation."""
    return word.strip().lower() == "mutual"


def _spelled(edges: pl.DataFrame) -> Iterator[tuple[pl.Series, dict[str, bool | None]]]:
    """Each column that may give the direction, with the meaning of each of its words."""
    for name in matching(edges.columns, _NAMES):
        if is_text(edges[name].dtype):
            words = edges[name].drop_nulls().unique(maintain_order=True).cast(pl.String)
            yield edges[name], {word: _meaning(word) for word in words.head(1000) if word.strip()}


def _may_give_direction(table: Table, name: str, words: dict[str, bool | None]) -> bool:
    """Whether a word says undirected, Gephi wrote the table, or one word negates the other."""
    if True in words.values() or name != "Type" or table.states_direction or len(words) > 2:
        return True in words.values()
    short, long = (pick(words, key=len).lower() for pick in (min, max))
    exported = table.edges.columns[:4] == ["Source", "Target", "Type", "Id"]
    return exported or (len(short) > 6 and short != long and long.endswith(short))


def drop_copies(rows: Rows, options: RowOptions, moments: Counts | Indices | None = None) -> None:
    """Drop the rows that repeat the opposite direction. A log gives the `moments` of its table."""
    if rows.origins is None or not rows.mirrors:
        return
    keys, first_image = pair_keys(rows.sources, rows.targets).to_numpy(), len(rows) - rows.mirrors
    if moments is not None:
        # A hash is enough here, since the rows that it picks are compared exactly below.
        keys = moments[rows.origins].astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + keys
    own = np.flatnonzero(rows.are_mirrored()[:first_image])
    listed = pl.Series(keys[own])
    twice = pl.Series(keys[first_image:]).is_in(listed.implode()).arg_true().to_numpy()
    if not len(twice):
        return
    own, image = own[twice], first_image + twice
    rising, origins = rows.sources[own] < rows.targets[own], rows.origins[own]
    up, down = np.where(rising, own, image), np.where(rising, image, own)
    values, _ = evaluate(rows, options.probability)
    found = pl.DataFrame({"origin": origins, "rising": rising, "up": values[up]})
    found = found.with_columns(
        pair=pair_keys(rows.sources[up], rows.targets[up]), down=values[down]
    )
    example = rows.pair(*divmod(found["pair"].sort()[0], 2**32))
    if moments is not None:
        copies = _lesser_ways(found.with_columns(time=moments[origins]))
    elif _same_both_ways(found, rows):
        copies = found.filter(~pl.col("rising"))["origin"]
    elif options.repeats is None and listed.n_unique() == len(listed):
        raise InputError(
            f"the edges are undirected, but pairs such as {example} are listed both ways, and the "
            f"two ways of some differ; say {spell('repeats', 'max')} to keep the larger, or "
            f"{spell('repeats', 'combine')} if each row is a chance of its own"
        )
    else:
        return
    rows.drop(copies.to_numpy())
    if len(copies):
        note = Note("copy of the opposite direction dropped", len(copies), example)
        rows.table.notes.append(note)


def _same_both_ways(found: pl.DataFrame, rows: Rows) -> bool:
    """Rows are the same if they give the same probabilities, and any times that they have agree."""
    edges = rows.table.edges
    named = matching(edges.columns, (*ROLES["time"], "day", "week", "hour"))
    times = (c for c in edges if c.name in named or holds_times(c) or looks_like_time(c))
    times = (c for c in times if c.name not in rows.ends and c.dtype != pl.Object)
    found = found.with_columns(c.gather(found["origin"]).alias(f"{i}") for i, c in enumerate(times))
    ways = (found.filter(rising=way).drop("origin", "rising") for way in (True, False))
    one, other = (way.sort(pl.all()) for way in ways)
    return one.equals(other)


def _lesser_ways(found: pl.DataFrame) -> pl.Series:
    """Of a pair at one time, the direction with fewer rows, or else with the lower probability."""
    ways = found.group_by("pair", "time", "rising").agg("origin", pl.len(), pl.max("up", "down"))
    ways = ways.sort("len", "up", "down", "rising")
    lesser = ways.filter(~pl.struct("pair", "time").is_last_distinct())
    return lesser["origin"].explode(empty_as_null=False)
