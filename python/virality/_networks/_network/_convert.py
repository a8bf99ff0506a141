"""NetworkX graphs and matrices as edge tables."""

from typing import Any

import numpy as np
import polars as pl

from virality._base._limits import check_limit
from virality._base._wording import shown, spell
from virality._errors import InputError
from virality._networks._tables._edge_table import Table
from virality._networks._tables._table_to_rows import node_table
from virality._networks._tables._to_polars import column_of, first_line, is_instance, records_frame
from virality._networks._tables._undirected import state_direction


def networkx_table(graph: Any) -> Table:
    if not is_instance(graph, "networkx", "Graph"):
        raise InputError(f"from_networkx needs a NetworkX graph, not {type(graph).__name__}")
    labels = column_of("node", list(graph))
    if labels.dtype == pl.Object:
        kinds = {type(node): node for node in reversed(list(graph))}
        raise InputError(
            f"the nodes must be of one plain type, such as text or integers, but there are nodes "
            f"like {' and '.join(map(shown, kinds.values()))}; use networkx.relabel_nodes(G, str)"
        )
    position = {node: i for i, node in enumerate(graph)}
    rows = list(graph.edges(data=True))
    ends = [
        labels.gather(pl.Series([position[row[side]] for row in rows], dtype=pl.UInt32)).alias(name)
        for side, name in enumerate(("source", "target"))
    ]
    edges = pl.DataFrame([*ends, *records_frame([row[2] for row in rows], ("source", "target"))])
    attributes = records_frame([data for _, data in graph.nodes(data=True)], ("node",))
    table = Table(edges, pl.DataFrame([labels, *attributes]), ("source", "target"), exact=True)
    table.place = lambda row: f"edge {row + 1} of the graph"
    state_direction(table, not graph.is_directed())
    return table


def matrix_table(matrix: Any, nodes: Any) -> Table:
    """One row for each entry that is neither 0 nor NaN."""
    if is_instance(matrix, "pandas", "DataFrame"):
        names = list(matrix.index)
        if len(set(names)) != matrix.shape[1] or set(names) != set(matrix.columns):
            raise InputError("the index and the columns of the frame must hold the same labels")
        matrix, nodes = matrix[names], names if nodes is None else nodes
    sparse = hasattr(matrix, "tocoo")
    if not sparse:
        try:
            matrix = np.ma.filled(np.ma.asarray(matrix), 0).view(np.ndarray)
        except (ValueError, TypeError) as error:
            raise InputError(f"the matrix is not a table of numbers: {first_line(error)}") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix must be square, but its shape is {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the matrix must hold real numbers, not {matrix.dtype}")
    size = matrix.shape[0]
    check_limit("nodes", size, f"the matrix has {size:,} rows")
    if sparse:
        # SciPy defines a cell that is stored twice as the sum, which the way through CSR forms.
        entries = matrix.tocoo().tocsr().tocoo()
        stored = entries.data != 0
        rows, columns, values = entries.row[stored], entries.col[stored], entries.data[stored]
    else:
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    listed = node_table(np.arange(size) if nodes is None else nodes)
    if listed.height != size:
        raise InputError(
            f"{spell('nodes')} has {listed.height:,} labels, but the matrix has {size:,} rows"
        )
    edges = {
        "source": listed["node"].gather(rows),
        "target": listed["node"].gather(columns),
        "weight": values.astype(np.float64),
    }
    table = Table(pl.DataFrame(edges), listed, exact=True)
    table.place = lambda row: f"entry [{rows[row]}, {columns[row]}]"
    table.drop_rows(table.edges["weight"].is_nan(), "missing cell read as no edge")
    return table
