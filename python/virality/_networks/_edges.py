"""The edges or contacts as a table, those that a user names, and what is left without them."""

from collections.abc import Collection, Iterable
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from virality._base._arrays import Counts, EdgeArrays, Flags, Indices, row_numbers
from virality._base._findings import Note, tell_notes
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._base_class import AnyNetwork, direction, edges_of, label_of, labels_of
from virality._networks._nodes import NodeSelection, positions, select_nodes
from virality._networks._tables import _columns, _labels
from virality._networks._tables._directed_rows import of_frame, pair_keys
from virality._networks._tables._edge_table import row_place
from virality._networks._tables._labels import shown_pair
from virality._networks._tables._times import as_times
from virality._networks._tables._to_polars import FrameLike, as_frame, is_frame

EdgeSelection: TypeAlias = FrameLike | pl.Expr | Iterable[tuple[Any, Any]]
Times: TypeAlias = dict[str, tuple[pl.Series, Indices]]
"""For a log's `time` and any `end`: the distinct ones, and the position of each contact's."""

_ENDS = ("source", "target")


def ends_of(net: AnyNetwork) -> tuple[Indices, Indices]:
    """The source and the target of each edge or contact."""
    return row_numbers(edges_of(net).offsets()), edges_of(net).targets()


def moments(times: Times) -> Counts | Indices:
    """A number for each contact, in the order of their times and then of their ends."""
    starts = times["time"][1]
    return pair_keys(starts, times["end"][1]).to_numpy() if "end" in times else starts


def edge_frame(
    net: AnyNetwork, times: Times | None = None, attributes: Collection[str] = ()
) -> tuple[pl.DataFrame, Any]:
    """The table `edges` with some `attributes`, such as `source_role`, and the edge of each row."""
    order = slice(None) if times is None else np.argsort(moments(times), kind="stable")
    rows, labels = edges_of(net), labels_of(net)
    # The indices of an end are as long as the edges, so each is made only while it is needed.
    ends = {"source": lambda: row_numbers(rows.offsets()), "target": rows.targets}
    columns: dict[str, Any] = {
        name: own.gather(at[order]) for name, (own, at) in (times or {}).items()
    }
    columns |= {end: labels.gather(indices()[order]) for end, indices in ends.items()}
    columns["probability"] = rows.probabilities()[order]
    for name in attributes:
        end, _, attribute = name.partition("_")
        columns[name] = net.nodes[attribute].alias("").gather(ends[end]()[order])
    return pl.DataFrame(columns), order


def given_edges(edges: Any) -> pl.DataFrame | pl.Expr:
    """An expression as it is, and anything else as a frame with ``source`` and ``target``."""
    if isinstance(edges, pl.Expr):
        return edges
    if not is_frame(edges):
        edges = edges.tolist() if isinstance(edges, np.ndarray) else edges
        pairs = list(edges) if np.iterable(edges) else [edges]
        if odd := [p for p in pairs if not isinstance(p, tuple | list) or len(p) != 2][:1]:
            raise InputError(
                f"{spell('edges')} must be a frame of source and target, a list of such pairs, or "
                f"an expression; {shown(odd[0])} is no pair"
            )
        ends = (_labels.label_series([pair[i] for pair in pairs], "edges") for i in (0, 1))
        return pl.DataFrame(dict(zip(_ENDS, ends, strict=True)))
    frame = as_frame(edges, spell("edges"))
    found = {role: _columns.with_role(frame.columns, role) for role in (*_ENDS, "time")}
    if any(len(found[end]) != 1 for end in _ENDS):
        raise InputError(
            f"{spell('edges')} must have one column named 'source' and one named 'target'; "
            f"{_columns.listing(frame)}"
        )
    return frame.rename({names[0]: role for role, names in found.items() if len(names) == 1})


def select_edges(net: AnyNetwork, edges: EdgeSelection, times: Times | None) -> Flags:
    """For each edge or contact, whether `edges` names it."""
    given = given_edges(edges)
    if isinstance(given, pl.Expr):
        return _filtered(net, given, times)
    chosen = _listed(net, given, times)
    if times is not None and "time" not in given.columns:
        _refuse_unused_times(net, given, times, chosen)
    return chosen


def _filtered(net: AnyNetwork, condition: pl.Expr, times: Times | None) -> Flags:
    attributes = [f"{end}_{name}" for name in net.nodes.columns[1:] for end in _ENDS]
    frame, order = edge_frame(net, times, set(condition.meta.root_names()) & set(attributes))
    what = f"the expression in {spell('edges')}"
    flags = of_frame(frame, condition, what, attributes)
    if flags.dtype != pl.Boolean:
        raise InputError(
            f"{what} must give True or False for each row, such as pl.col('source') == 'a'; it "
            f"gives {flags.dtype}"
        )
    chosen = np.empty(frame.height, np.bool_)
    chosen[order] = flags.fill_null(False).to_numpy()
    return chosen


def _listed(net: AnyNetwork, given: pl.DataFrame, times: Times | None) -> Flags:
    rows, labels = edges_of(net), labels_of(net)
    sources, targets = (positions(labels, given[end], "edges") for end in _ENDS)
    wanted = pl.DataFrame({"pair": pair_keys(sources, targets)})
    ends = ends_of(net)
    own = pl.DataFrame(
        {"pair": pair_keys(*ends)} | ({} if times is None else {"tick": moments(times)})
    )
    own = own.with_row_index()
    for name, (distinct, at) in (times or {}).items():
        if name in given.columns:
            wanted = wanted.with_columns(_as_times(given[name], distinct).alias(name))
            own = own.with_columns(distinct.gather(at).alias(name))
    found = own.join(wanted.unique(), on=wanted.columns)
    missing = wanted.with_row_index().join(found, on=wanted.columns, how="anti")["index"].sort()
    if len(missing):
        row = missing[0]
        when = f" at {given['time'][row]}" if "time" in own.columns else ""
        when += f" until {given['end'][row]}" if "end" in own.columns else ""
        more = f" (nor are {len(missing) - 1:,} more)" if len(missing) > 1 else ""
        raise InputError(
            f"{spell('edges')} has {shown_pair(labels, sources[row], targets[row])}{when} "
            f"in {row_place(row)}, which is not in the network{more}; a row must match a row of "
            "the network's edges, with its source first"
        )
    chosen, listed = np.zeros(rows.n_edges, np.bool_), found["index"].to_numpy()
    chosen[listed] = True
    if len(listed) and (kind := direction(net).kind) != "directed":
        # The other half of an undirected row is the opposite edge, or contact of the same time.
        turned = found.with_columns(pair=pair_keys(ends[1][listed], ends[0][listed]))
        opposite = own.join(turned, on=["pair"] if times is None else ["pair", "tick"])
        back, forth = (opposite[name].to_numpy() for name in ("index", "index_right"))
        p = rows.probabilities()
        unsure = forth[~chosen[back] & (p[back] != p[forth])]
        if times is None and len(unsure) and kind != "undirected":
            pair = shown_pair(labels, ends[0][unsure.min()], ends[1][unsure.min()])
            raise InputError(
                f"the network is only partly undirected, and the edge opposite to {pair} has "
                "another probability; list the pair in both orders, or pick one with an expression"
            )
        chosen[back] = True
    return chosen


def _as_times(given: pl.Series, own: pl.Series) -> pl.Series:
    if len(given) and (_labels.is_text(given.dtype) or own.dtype.is_temporal()):
        given = as_times(given, f"the time in {spell('edges')}", row_place)
    times = _labels.converted(given, own.dtype)
    if times is None:
        raise InputError(
            f"the times in {spell('edges')} are {given.dtype}, but those of the log are "
            f"{own.dtype}; convert them, or leave the column out to name all contacts of a pair"
        )
    return times


def _refuse_unused_times(net: AnyNetwork, given: pl.DataFrame, times: Times, chosen: Flags) -> None:
    """Refuse a column that would name fewer contacts than those `chosen`, if it were the time."""
    others = ("probability", "weight", "efficacy", "len", "count", "n", "rank")
    for name in (name for name in given.columns if name not in (*_ENDS, *times, *others)):
        try:
            single = _listed(net, given.rename({name: "time"}), times)
        except InputError:
            continue
        if (single != chosen).any():
            raise InputError(
                f"column {shown(name)} of {spell('edges')} may hold times of contacts; name it "
                "'time' to pick those contacts, or leave it out to pick all contacts of each pair"
            )


def remainder(
    net: AnyNetwork,
    nodes: NodeSelection | None,
    edges: EdgeSelection | None,
    times: Times | None = None,
) -> tuple[pl.DataFrame, pl.DataFrame, Flags, EdgeArrays]:
    """The nodes that stay, the notes old and new, whether each edge stays, and those that do."""
    stays = np.ones(net.n_nodes, np.bool_)
    if nodes is not None:
        stays[select_nodes(net, nodes)] = False
    sources, targets = ends_of(net)
    kept = stays[sources] & stays[targets]
    if edges is not None:
        kept &= ~select_edges(net, edges, times)
    places = (stays.cumsum() - stays).astype(np.uint32)
    removed = []
    if not stays.all():
        node = label_of(net, stays.argmin())
        removed.append(Note("node removed", int((~stays).sum()), shown(node)))
    if not kept.all():
        first, kind = kept.argmin(), "edge removed" if times is None else "contact removed"
        pair = shown_pair(labels_of(net), sources[first], targets[first])
        removed.append(Note(kind, int((~kept).sum()), pair))
    notes = pl.concat([net.notes, tell_notes(removed)])
    if removed:
        merged = pl.col("count").sum(), pl.col("example").first()
        notes = notes.group_by("kind", maintain_order=True).agg(*merged)
    columns = places[sources[kept]], places[targets[kept]], edges_of(net).probabilities()[kept]
    return net.nodes.filter(stays), notes, kept, columns
