"""pandas, Arrow, NetworkX and matrices."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import virality as vr

COLUMNS = {"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.25]}
EDGES = [("a", "b", 0.5), ("b", "c", 0.25)]
MATRIX = np.array([[0, 0.5, 0], [0, 0, 0.25], [0, 0, 0]])


@pytest.mark.parametrize(
    "table",
    [
        pl.LazyFrame(COLUMNS),
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS, dtype=object),
        pd.DataFrame(COLUMNS).astype({"source": "category", "target": "category"}),
        pd.DataFrame(COLUMNS).set_index(["source", "target"]),
        pd.DataFrame(EDGES),
        pa.table(COLUMNS),
        pa.table(COLUMNS).to_reader(),
    ],
)
def test_any_table_is_taken(table):
    assert vr.Network(table).edges.rows() == EDGES


@pytest.mark.parametrize(("labels", "message"), [([1, None], "blank"), ([1, "1"], "plain type")])
def test_bad_pandas_labels_are_refused(labels, message):
    with pytest.raises(vr.InputError, match=message):
        vr.Network(pd.DataFrame({"from": labels, "to": [2, 3]}), probability=0.5)


def test_networkx_both_ways():
    net = vr.Network(pl.DataFrame(COLUMNS), nodes=pl.DataFrame({"node": ["z"], "herd": [3]}))
    back = vr.Network.from_networkx(net.to_networkx())
    assert (back.edges.rows(), back.nodes.rows()) == (EDGES, net.nodes.rows())


def test_networkx_attributes_are_columns():
    graph = nx.MultiGraph([(0, 1, {"n": 1, "source": "x"}), (0, 1, {"n": np.float32(1)})])
    graph.nodes[0]["position"] = (0, 1)
    net = pickle.loads(pickle.dumps(vr.Network.from_networkx(graph, probability=pl.col("n") / 2)))
    assert net.edges.rows() == [(0, 1, 0.75), (1, 0, 0.75)]
    assert net.nodes["position"][0] == (0, 1)
    assert vr.Network.from_networkx(nx.DiGraph()).n_nodes == 0
    with pytest.raises(vr.InputError, match="relabel_nodes"):
        vr.Network.from_networkx(nx.grid_2d_graph(2, 2), probability=0.5)


@pytest.mark.parametrize("kind", [np.array, np.ndarray.tolist, sparse.csc_array, sparse.lil_matrix])
def test_matrices_both_ways(kind):
    net = vr.Network.from_matrix(kind(MATRIX), nodes=list("abc"))
    assert net.edges.rows() == EDGES
    assert net.to_matrix().toarray().tolist() == MATRIX.tolist()


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, pd.DataFrame])
@pytest.mark.parametrize("probability", [None, pl.col("weight").fill_nan(1)])
def test_nan_is_no_edge(kind, probability):
    matrix = kind(np.where(MATRIX == 0, np.nan, MATRIX))
    net = vr.Network.from_matrix(matrix, nodes=list("abc"), probability=probability)
    assert net.edges.rows() == EDGES
    assert net.notes.rows() == [("missing cell read as no edge", 7, "entry [0, 0]")]


def test_a_cell_that_is_stored_twice_is_the_sum():
    coordinates = sparse.coo_array(([0.3, 0.3], ([0, 0], [1, 1])), shape=(2, 2))
    rows = sparse.csr_array(([0.3, 0.3], [1, 1], [0, 2, 2]), shape=(2, 2))
    for matrix in (coordinates, rows):
        assert vr.Network.from_matrix(matrix).edges.rows() == [(0, 1, 0.6)]
        assert matrix.nnz == 2


def test_a_labelled_matrix_is_matched_by_label():
    frame = pd.DataFrame(MATRIX, index=list("abc"), columns=list("abc"))[list("cab")]
    assert vr.Network.from_matrix(frame).edges.rows() == EDGES


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (MATRIX[:2], "square"),
        (MATRIX * 4, r"entry \[0, 1\]"),
        (MATRIX * 1j, "real"),
        ([[0], []], "table"),
    ],
)
def test_bad_matrices_are_refused(matrix, message):
    with pytest.raises(vr.InputError, match=message):
        vr.Network.from_matrix(matrix)


def test_a_dense_matrix_too_large_is_refused():
    net = vr.Network(pl.DataFrame({"from": [0], "to": [1], "p": [0.5]}), nodes=np.arange(100_000))
    with pytest.raises(vr.InputError, match="VIRALITY_MAX_RESULT_CELLS"):
        net.to_matrix(dense=True)
