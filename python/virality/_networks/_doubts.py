"""Warnings about a table that makes a network, but perhaps not the one that was meant."""

import numpy as np
import polars as pl

from virality._base._arrays import Flags, Indices
from virality._base._spelling import spell, spelling
from virality._base._text import shown
from virality._errors import InputWarning, warn
from virality._native import ContactLog, Graph
from virality._networks._contents import looks_like_time
from virality._networks._labels import is_text
from virality._networks._probabilities import ProbabilityModel
from virality._networks._rows import Rows, pair_keys
from virality._networks._table import Table

_NEARLY_ONE = 0.99
_NEARLY_ALL = 0.95
_BEYOND_CHANCE = 20
_FLOAT = r"^-?(\d+\.0+|\d([.,]\d+)?[eE]\+\d+)$"
_ROUNDED = r"^-?(\d{16,}\.0+|\d([.,]\d+)?(E\+1[1-4]|[eE]\+(1[5-9]|[2-9]\d)))$"


def warn_if_saturated(graph: Graph | ContactLog, model: ProbabilityModel) -> None:
    count = int(np.count_nonzero(graph.probabilities() > _NEARLY_ONE))
    if 2 * count > graph.n_edges:
        warn(
            f"{model!r} makes {count:,} of the {graph.n_edges:,} probabilities nearly 1, so "
            "spread mostly counts who can be reached; check that the model suits these edges",
            InputWarning,
        )


def warn_if_listed_once(rows: Rows) -> None:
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
    is_source = np.zeros(rows.nodes.height, np.bool_)
    is_source[rows.sources] = True
    if not is_source[rows.targets].any():
        return
    # A chain or a tree of who infected whom is in that order too, so it takes more pairs than that.
    if pairs.len() >= max(int(_in_edges(rows).sum()), _BEYOND_CHANCE):
        warn(
            f"the source comes before the target in {count:,} of the {len(rows):,} rows, and "
            "hardly any pair runs both ways, as in a list of undirected pairs; if each row "
            f"stands for both directions, say {spell('undirected', True)}",
            InputWarning,
        )


def _in_edges(rows: Rows) -> Flags:
    """Whether each node is in a row."""
    present = np.zeros(rows.nodes.height, np.bool_)
    present[rows.sources] = present[rows.targets] = True
    return present


def warn_if_timed(table: Table, ends: tuple[str, str]) -> None:
    for column in table.edges.drop(ends):
        if looks_like_time(column) and (column != column.drop_nulls()[0]).any():
            warn(
                f"column {shown(column.name)} looks like timestamps; the order in time is "
                "ignored, so a cascade may follow edges in an order that never happened; to "
                f"follow it, use {spelling().in_time(column.name)}",
                InputWarning,
            )
            return


def warn_if_unmatched(rows: Rows, listed: pl.DataFrame, positions: Indices) -> None:
    """Attributes for none of the nodes in the edges suggest that the labels are of another kind."""
    if min(listed.shape) > 1 and len(rows) and not _in_edges(rows)[positions].any():
        warn(
            f"no label in {spell('nodes')}, such as {shown(listed['node'][0])}, is in an edge, "
            f"whose labels look like {shown(rows.labels[int(rows.sources[0])])}; check that its "
            "column of labels is called 'node'",
            InputWarning,
        )


def warn_of_twins(labels: pl.Series) -> None:
    """Warn of distinct labels that may be one node written in two ways, or the reverse."""
    if not is_text(labels.dtype):
        return
    labels = labels.cast(pl.String)
    floats = labels.filter(labels.str.contains(_FLOAT))
    for rounded in floats.filter(floats.str.contains(_ROUNDED)).head(1):
        warn(
            f"the label {shown(rounded)} looks like a long number that a spreadsheet or a column "
            "of floats has rounded, so nodes may have merged or split; export the labels as text",
            InputWarning,
        )
    keys = _folded(labels)
    if floats.len():
        whole = labels.cast(pl.Float64, strict=False).cast(pl.Int64, strict=False).cast(pl.String)
        keys = whole.zip_with(labels.str.contains(_FLOAT) & whole.is_not_null(), keys)
    again = ~keys.is_first_distinct()
    if again.any():
        twins = labels.filter(keys == keys.filter(again)[0]).head(2)
        alike = (
            twins.str.contains(r"[\p{M}\p{Cf}]").any()
            or twins.str.normalize("NFKC").n_unique() == 1
        )
        first, second = (ascii(label[:60]) if alike else shown(label) for label in twins)
        more = f" ({again.sum():,} labels have such a twin)" if again.sum() > 1 else ""
        warn(
            f"the labels {first} and {second} are two nodes{more}; if they are one, write "
            "all labels the same way",
            InputWarning,
        )


def _folded(labels: pl.Series) -> pl.Series:
    """The labels without what sets apart Unicode forms, kinds of space and letter case."""
    plain = labels.str.normalize("NFKC").str.replace_all(r"\p{Cf}", "")
    spaced = plain.str.replace_all(r"\s+", " ").str.strip_chars()
    return spaced.str.to_uppercase().str.to_lowercase()
