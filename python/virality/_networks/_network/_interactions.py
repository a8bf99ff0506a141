"""Edge probabilities from interactions with posts (Fink et al. 2023, Methods)."""

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._findings import Note, tell
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._network._from_table import Parts, build
from virality._networks._tables import _columns, _ends, _labels
from virality._networks._tables._edge_table import Place, RowOptions, Table
from virality._networks._tables._table_to_rows import listed_nodes, node_table

MIN_POSTS = 100
# A share of fewer posts than this moves by over a tenth with each interaction.
_FEW_POSTS = 10
_TOP = 10


def posting_accounts(posts: Table) -> tuple[pl.DataFrame, pl.Series]:
    """The accounts that a table of posts lists, and the number of posts of each."""
    accounts = listed_nodes(posts, spell("posts"))
    column = _columns.named_column(accounts, "posts", "posts")
    return accounts, _counts(accounts[column], posts.place)


def interaction_network(
    events: Table,
    accounts: pl.DataFrame,
    totals: pl.Series,
    min_posts: int | None = None,
    actor: str = "actor",
    author: str = "author",
    count: str | None = None,
    nodes: object = None,
    missing: object = None,
) -> Parts:
    """An edge from each author to each actor, with the share of the posts reacted to."""
    least = MIN_POSTS if min_posts is None else _options.whole("min_posts", min_posts)
    events.edges = _columns.literal(events.edges)
    writer = _columns.named_column(events.edges, author, "author")
    names = writer, _columns.named_column(events.edges, actor, "actor")
    options = RowOptions(missing=missing, split=False)
    _ends.with_labels_only(events, names, options, [])
    log = events.edges
    ends = [_labels.checked(log[name], f"column {shown(name)}", events.place) for name in names]
    authors, actors, listed = _labels.reconciled([*ends, accounts["node"]])
    _ends.check_labels(events, names, _labels.distinct([authors, actors]).sort(), options)
    for row in (~authors.is_in(listed.implode())).arg_true().head(1):
        raise InputError(
            f"author {shown(authors[row])}, at {events.place(row)} of the events, is not in the "
            "table of posts; add their number of posts, or drop their events"
        )
    weights = np.ones(log.height)
    if count is not None:
        weights = _counts(log[_columns.named_column(log, count, "count")], events.place).to_numpy()
    rows = pl.DataFrame({"source": authors, "target": actors, "interactions": weights})

    notes = events.notes
    quiet = listed.filter(totals < least)
    if quiet.len():
        notes.append(Note("node under min_posts dropped", quiet.len(), shown(quiet.sort()[0])))
    source, target = pl.col("source"), pl.col("target")
    too_quiet = source.is_in(quiet.implode()) | target.is_in(quiet.implode())
    lost, total = rows.filter(too_quiet)["interactions"].sum(), rows["interactions"].sum()
    if min_posts is None and (2 * lost > total or quiet.len() == listed.len() > 0):
        raise InputError(
            f"{quiet.len():,} of the {listed.len():,} accounts have under {MIN_POSTS} posts, and "
            f"would be left out with {lost:,.0f} of the {total:,.0f} interactions; give a lower "
            f"{spell('min_posts')}, or {spell('min_posts', MIN_POSTS)} if that is meant"
        )
    for kind, unwanted in (
        ("event under min_posts dropped", too_quiet),
        ("self-loop dropped", source == target),
    ):
        dropped, rows = rows.filter(unwanted), rows.filter(~unwanted)
        if dropped.height:
            first = dropped.sort("source", "target").row(0)
            notes.append(Note(kind, dropped.height, f"{shown(first[0])} -> {shown(first[1])}"))

    pairs = (
        rows.group_by("source", "target")
        .agg(pl.col("interactions").sum())
        .join(pl.DataFrame({"source": listed, "posts": totals}), on="source")
    )
    excess = pairs.filter(pl.col("interactions") > pl.col("posts"))
    for writer, reader, reactions, written in excess.sort("source", "target").head(1).rows():
        raise InputError(
            f"actor {shown(reader)} has {shown(reactions)} interactions with author "
            f"{shown(writer)}, who has {shown(written)} posts, so the share is above 1; count one "
            "interaction for each post, over the same period as the posts"
        )
    shares = pairs["interactions"].to_numpy() / np.maximum(pairs["posts"].to_numpy(), 1)
    pairs = pairs.with_columns(probability=pl.Series(shares))
    kept = accounts.with_columns(node=listed).filter(totals >= least)
    table = Table(pairs.drop("posts"), kept, notes=notes, exact=True, states_direction=True)
    if nodes is not None:
        nodes = node_table(nodes)
        given, left_out = _labels.reconciled([nodes["node"], quiet])
        nodes = nodes.filter(~given.is_in(left_out.implode()))
    parts = build(table, RowOptions("probability", nodes, observations="interactions"))
    _warn_if_few_posts_lead(pairs)
    return parts


def _warn_if_few_posts_lead(pairs: pl.DataFrame) -> None:
    """Warn if authors with few posts are among those whose posts draw most interactions each."""
    authors = (
        pairs.filter(pl.col("interactions") > 0)
        .group_by("source")
        .agg(pl.col("posts").first(), each=pl.col("interactions").sum() / pl.col("posts").first())
        .sort("each", "source", descending=[True, False])
    )
    top = authors.head(min(_TOP, authors.height // 2))
    few = top.filter(pl.col("posts") < _FEW_POSTS)
    if few.height:
        author, posts, _ = few.row(0)
        tell(
            "input",
            f"shares of very few posts may decide the top: fewer than {_FEW_POSTS} posts lie "
            f"behind {few.height} of the first {top.height} by interactions for each post, such as "
            f"{shown(author)} with {posts:.0f}; raise {spell('min_posts')}",
        )


def _counts(column: pl.Series, place: Place) -> pl.Series:
    if not column.dtype.is_numeric() and column.len():
        raise InputError(f"column {shown(column.name)} must hold counts, but is {column.dtype}")
    values = column.cast(pl.Float64)
    usable = (values.is_finite() & (values >= 0) & (values == values.floor())).fill_null(False)
    for row in (~usable).arg_true().head(1):
        raise InputError(
            f"column {shown(column.name)} has {shown(column[row])} at {place(row)}; "
            "a count is a whole number of 0 or more"
        )
    return values
