"""The nodes of a network, with their attributes and scores, as text that XML can hold."""

import re
from typing import NamedTuple

import polars as pl

from virality._base._spelling import spell
from virality._base._text import shown
from virality._errors import InputError
from virality._networks._any_network import AnyNetwork, labels_of
from virality._networks._columns import with_node_column
from virality._networks._export._types import printed, to_text
from virality._networks._frames import FrameLike, as_frame
from virality._networks._labels import check_distinct, for_all_nodes
from virality._networks._nodes import select_nodes
from virality._networks._table import row_place

_NOT_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"


class Column(NamedTuple):
    text: pl.Series
    dtype: pl.DataType
    """The type that it is read back as."""
    exact: bool
    """Whether that gives the same values. Otherwise they are written as Python prints them."""


def node_columns(net: AnyNetwork, scores: FrameLike | None = None) -> dict[str, Column]:
    """`node`, the attributes and then the scores, each with a row for every node."""
    columns = {column.name: _column(column) for column in net.nodes}
    if scores is not None:
        columns = _with_scores(net, columns, scores)
    for name, column in columns.items():
        _check(name, column.text, labels_of(net))
    return columns


def _column(values: pl.Series) -> Column:
    if (text := to_text(values)) is None:
        return Column(printed(values).alias(""), pl.String(), exact=False)
    return Column(text, values.dtype, exact=True)


def _with_scores(net: AnyNetwork, own: dict[str, Column], scores: FrameLike) -> dict[str, Column]:
    frame = with_node_column(as_frame(scores, spell("scores")), spell("scores"))
    scored = select_nodes(net, frame["node"], option="scores")
    check_distinct(frame["node"], spell("scores"), row_place)
    added = {column.name: _column(column) for column in frame if column.name != "node"}

    def repeats(name: str, column: Column) -> bool:
        return added[name].text.equals(column.text.gather(scored))

    # A ranking repeats the attributes, and calls one `node_NAME` if it needs that name itself.
    repeats_all = all(
        any(re.fullmatch(f"(node_)*{re.escape(name)}", n) and repeats(n, column) for n in added)
        for name, column in own.items()
        if name != "node"
    )

    def is_copy(name: str, column: Column) -> bool:
        """A new score, and above all a rank, may agree with an old one on the few scored nodes."""
        complete = len(scored) == net.n_nodes
        return repeats(name, column) and (complete or (repeats_all and name != "rank"))

    result: dict[str, Column] = {}
    for name, column in own.items():
        if name in added:
            other = f"node_{name}"
            while (
                other in own or other in result or (other in added and not repeats(other, column))
            ):
                other = f"node_{other}"
            name = other if other in added or not is_copy(name, column) else name
            added.pop(name, None)
        result[name] = column
    return result | {
        n: c._replace(text=for_all_nodes(c.text, scored, net.n_nodes)) for n, c in added.items()
    }


def _check(name: str, text: pl.Series, labels: pl.Series) -> None:
    what, value = f"the name of the attribute {shown(name)}", name
    for row in text.str.contains(_NOT_XML).arg_true().head(1):
        what, value = f"the attribute {shown(name)} of node {shown(labels[row])}", text[row]
        if name == "node":
            what = f"the label {shown(value)}"
    if found := re.search(_NOT_XML, value):
        raise InputError(
            f"{what} has the character {found[0]!a}, which GEXF and GraphML cannot hold; "
            "remove it, or write a .parquet file"
        )
