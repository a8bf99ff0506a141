"""GraphML, and Gephi's GEXF in the version 1.2 that NetworkX writes too, with any scores."""

import re
from typing import IO, NamedTuple

import polars as pl

from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._base_class import AnyNetwork, labels_of
from virality._networks._nodes import select_nodes
from virality._networks._tables._columns import with_node_column
from virality._networks._tables._edge_table import row_place
from virality._networks._tables._labels import check_distinct, for_all_nodes
from virality._networks._tables._to_polars import FrameLike, as_frame
from virality._networks._write._edges import OBSERVATIONS, SHARED, labelled, pieces
from virality._networks._write._types import instruction, printed, to_text

# A parser would turn a bare tab or line end into a space or a line feed.
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
_ESCAPES |= {"\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_ENDS = {end: pl.col(end) for end in ("source", "target")}
_EDGE_TYPES = {OBSERVATIONS: "double", SHARED: "boolean"}
_GEXF = '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">'
_GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
_NOT_XML = "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"


class Column(NamedTuple):
    text: pl.Series
    dtype: pl.DataType
    """The type that it is read back as."""
    exact: bool
    """Whether that gives the same values. Otherwise they are written as Python prints them."""


class _Attribute(NamedTuple):
    key: str
    name: str
    """Escaped for XML."""
    kind: str
    value: pl.Expr


def _node_attributes(nodes: dict[str, Column]) -> dict[str, _Attribute]:
    """They find their column by its position, since Polars takes a name like `*` for a pattern."""
    escapes = str.maketrans(_ESCAPES)
    return {
        name: _Attribute(f"n{i}", name.translate(escapes), _declared_type(column), pl.nth(i))
        for i, (name, column) in enumerate(nodes.items())
        if name != "node"
    }


def _edge_attributes(edges: pl.DataFrame) -> list[_Attribute]:
    return [
        _Attribute(name, name, kind, pl.col(name).cast(pl.String).replace("inf", "Infinity"))
        for name, kind in _EDGE_TYPES.items()
        if name in edges.columns
    ]


def _declared_type(column: Column) -> str:
    """The name that both formats have for the type of an attribute."""
    if column.dtype.is_integer():
        fits = column.text.cast(pl.Int64, strict=False).null_count() == column.text.null_count()
        return "long" if fits else "string"
    if column.dtype.is_numeric():
        return "double"
    return "boolean" if column.dtype == pl.Boolean else "string"


def _start_tag(tag: str, **values: pl.Expr) -> list[pl.Expr]:
    """A tag with those of its XML attributes that are not null, short of its closing bracket."""
    return [pl.lit(f"<{tag}"), *(_enclosed(f' {name}="', v, '"') for name, v in values.items())]


def _enclosed(before: str, value: pl.Expr, after: str) -> pl.Expr:
    """The value between two pieces of markup, or nothing at all where it is null."""
    return pl.concat_str(pl.lit(before), value, pl.lit(after)).fill_null("")


def _write_lines(file: IO[bytes], *lines: str) -> None:
    file.write("".join(f"{line}\n" for line in lines).encode())


def _write_start(file: IO[bytes], root: str, nodes: dict[str, Column], *lines: str) -> None:
    """The first lines of a file in UTF-8, XML's default, with the types of the nodes."""
    types = instruction({name: column.dtype for name, column in nodes.items()})
    _write_lines(file, '<?xml version="1.0"?>', root, types, *lines)


def _write_nodes(file: IO[bytes], nodes: dict[str, Column], line: list[pl.Expr]) -> None:
    """A line for each node. Its parts see the escaped columns."""
    frame = pl.DataFrame({str(i): column.text for i, column in enumerate(nodes.values())})
    for piece in pieces(frame, *frame):
        _write_rows(file, piece.select(pl.all().str.replace_many(_ESCAPES)), line)


def _write_edges(file: IO[bytes], edges: pl.DataFrame, ids: Column, line: list[pl.Expr]) -> None:
    """A line for each edge. Its parts see the escaped labels, and the edge's number as `id`."""
    labels, first = ids.text.str.replace_many(_ESCAPES), 0
    for piece in pieces(edges, labels, labels):
        _write_rows(file, labelled(piece.with_row_index("id", first), labels), line)
        first += piece.height


def _write_rows(file: IO[bytes], rows: pl.DataFrame, line: list[pl.Expr]) -> None:
    lines = rows.select(pl.concat_str(line).alias("line"))
    file.write(lines.write_csv(include_header=False, quote_style="never").encode())


def write_gexf(file: IO[bytes], nodes: dict[str, Column], edges: pl.DataFrame) -> None:
    of_nodes = _node_attributes(nodes)
    # The format has a place of its own for an attribute called `label`, which Gephi draws.
    label = of_nodes.pop("label").value if "label" in of_nodes else pl.nth(0)
    tags = {
        "node": _start_tag("node", id=pl.nth(0), label=label),
        "edge": _start_tag("edge", id=pl.col("id"), **_ENDS, weight=pl.col("probability")),
    }
    lines = ['<graph mode="static" defaultedgetype="directed">']
    for tag, attributes in (("node", [*of_nodes.values()]), ("edge", _edge_attributes(edges))):
        if attributes:
            lines.append(f'<attributes class="{tag}" mode="static">')
            tags[tag].append(pl.lit("><attvalues>"))
            for key, name, kind, value in attributes:
                lines.append(f'<attribute id="{key}" title="{name}" type="{kind}"/>')
                start = _start_tag("attvalue", **{"for": pl.lit(key)}, value=value)
                given = pl.when(value.is_not_null()).then(pl.concat_str(start))
                tags[tag].append(_enclosed("", given, "/>"))
            lines.append("</attributes>")
        tags[tag].append(pl.lit(f"</attvalues></{tag}>" if attributes else "/>"))
    _write_start(file, _GEXF, nodes, *lines, "<nodes>")
    _write_nodes(file, nodes, tags["node"])
    _write_lines(file, "</nodes>", "<edges>")
    _write_edges(file, edges, nodes["node"], tags["edge"])
    _write_lines(file, "</edges>", "</graph>", "</gexf>")


def write_graphml(file: IO[bytes], nodes: dict[str, Column], edges: pl.DataFrame) -> None:
    of_nodes = [*_node_attributes(nodes).values()]
    weight = _Attribute("weight", "weight", "double", pl.col("probability"))
    tags = {"node": _start_tag("node", id=pl.nth(0)), "edge": _start_tag("edge", **_ENDS)}
    keys = []
    for tag, attributes in (("node", of_nodes), ("edge", [weight, *_edge_attributes(edges)])):
        tags[tag].append(pl.lit(">"))
        for key, name, kind, value in attributes:
            keys.append(f'<key id="{key}" for="{tag}" attr.name="{name}" attr.type="{kind}"/>')
            tags[tag].append(_enclosed(f'<data key="{key}">', value, "</data>"))
        tags[tag].append(pl.lit(f"</{tag}>"))
    _write_start(file, _GRAPHML, nodes, *keys, '<graph edgedefault="directed">')
    _write_nodes(file, nodes, tags["node"])
    _write_edges(file, edges, nodes["node"], tags["edge"])
    _write_lines(file, "</graph>", "</graphml>")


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
