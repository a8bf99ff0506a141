"""`Network.write`: a network as GEXF, GraphML, CSV or Parquet, by the extension of the path."""

from functools import partial

from virality._base._files import check_writable, given_path, write_whole
from virality._base._findings import tell
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._base_class import AnyNetwork
from virality._networks._tables._edge_table import Observations
from virality._networks._tables._to_polars import FrameLike
from virality._networks._write import _csv_parquet, _xml
from virality._networks._write._edges import indexed_edges

_DOCUMENTS = {".gexf": _xml.write_gexf, ".graphml": _xml.write_graphml}
_TABLES = {".csv": _csv_parquet.write_csv, ".parquet": _csv_parquet.write_parquet}


def write(
    net: AnyNetwork, observed: Observations | None, path: object, scores: FrameLike | None
) -> None:
    target = given_path(path)
    if (extension := target.suffix.lower()) not in _DOCUMENTS | _TABLES:
        raise InputError(
            f"cannot tell the format of {str(target)!r}; "
            f"end its name in one of {', '.join(_DOCUMENTS | _TABLES)}"
        )
    check_writable(target)
    edges = indexed_edges(net, observed)
    if extension in _DOCUMENTS:
        nodes = _xml.node_columns(net, scores)
        _warn_of_text([name for name, column in nodes.items() if not column.exact], extension)
        write_whole(target, partial(_DOCUMENTS[extension], nodes=nodes, edges=edges))
    elif scores is None:
        _warn_of_text(
            [c.name for c in net.nodes if _csv_parquet.loses_type(c, extension)], extension
        )
        _TABLES[extension](target, net.nodes, edges)
    else:
        raise InputError(
            f"{spell('scores')} has no place in a {extension} file of edges; write a .graphml or "
            ".gexf file, or save the scores as a table of their own"
        )


def _warn_of_text(names: list[str], extension: str) -> None:
    """Call this before writing, so that an older file stays where warnings are errors."""
    for name in names:
        tell(
            "input",
            f"a {extension} file cannot hold the type of column {shown(name)}, so its values will "
            "be read back as text",
        )
