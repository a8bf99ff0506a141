"""Matrices in text and in binary files."""

import io
import pickle

import numpy as np
import pytest
import scipy.io
from scipy import sparse

import virality as vr

CHAIN = [("p", "q", 0.1), ("q", "r", 0.1)]


@pytest.mark.parametrize("gap", ["NA", "-", "nan", "NaN", "#N/A", ".", "FALSE", "-0.0e+00", ""])
def test_a_cell_without_a_value_is_no_edge(read, gap):
    text = ",p,q,r / p,_,1,_ / q,_,_,TRUE / r,_,0,_".replace("_", gap)
    assert read(text, probability=0.1).edges.rows() == CHAIN


def test_missing_cells_are_counted_and_spare_the_weights(read):
    net = read(";p;q / p;NA;0,25 / q;0,0;-")
    assert net.edges.rows() == [("p", "q", 0.25)]
    assert net.notes.rows() == [("missing cell read as no edge", 2, "line 2")]


def test_a_bare_matrix_with_gaps_is_not_taken_for_a_list(read):
    text = "NA 1 0 / 0 NA 1 / 0 0 NA"
    with pytest.raises(vr.InputError, match="could be a matrix"):
        read(text, probability=0.1)
    assert read(text, probability=0.1, format="matrix").edges.rows() == [(0, 1, 0.1), (1, 2, 0.1)]


@pytest.mark.parametrize(
    "text",
    [
        "coordinate real general / 2 2 3 / 1 2 0.5 / 2 1 0 / 2 2 nan",
        "array real general / 2 2 / 0 / nan / 0.5 / 0",
    ],
)
def test_matrix_market_has_no_edge_at_0_or_nan(read, text):
    assert read(f"%%MatrixMarket matrix {text}", probability=0.1).edges.rows() == [(1, 2, 0.1)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",x,y,z / p,2,0,0 / q,1,3,0", {}),
        ('"x" "y" "z" / "p" 1 NA NA / "q" 1 1 NA', {}),
        ("person\tx\ty\tz / p\t1\t0\t0 / q\t1\t1\t0", {}),
        ("person,x,y,z / p,5,0, / q,1,2,0", {"format": "matrix"}),
    ],
)
def test_unlike_labels_make_a_two_mode_matrix(read, text, options):
    net = read(text, probability=0.1, **options)
    pairs = ["px", "qx", "qy", "xp", "xq", "yq"]
    assert net.edges.rows() == [(*pair, 0.1) for pair in pairs]
    assert net.nodes["node"].to_list() == list("pqxyz")


def test_a_two_mode_matrix_keeps_its_weights_and_direction_as_a_table(saved):
    net = vr.Network(vr.read_edges(saved(",x,y / p,0.5,0 / q,0,0.25"), format="matrix"))
    assert net.edges.rows() == [
        ("p", "x", 0.5),
        ("q", "y", 0.25),
        ("x", "p", 0.5),
        ("y", "q", 0.25),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "user,item,stars / ann,12,5 / bo,14,3",
        ",u,v,w / 0,5,6,0.5 / 1,6,7,0.5",
        "u,v,w / 5,0,1 / 6,1,0",
    ],
)
def test_a_list_with_numeric_columns_is_no_two_mode_matrix(saved, text):
    assert vr.read_edges(saved(text)).height == 2
    with pytest.raises(vr.InputError, match="source="):
        vr.read_network(saved(text), probability=0.1)


MATRIX = np.array([[0, 0.5, 0], [0, 0, 0], [0.25, 0, 0]])
EDGES = [(0, 1, 0.5), (2, 0, 0.25)]


def stored(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


BINARY = {
    "npy": stored(np.save, np.asfortranarray(MATRIX.astype(">f4"))),
    "npz": stored(np.savez_compressed, MATRIX),
    "npz with more": stored(np.savez, ages=[1, 2, 3], contacts=MATRIX),
    "dense mat": stored(scipy.io.savemat, {"A": MATRIX, "n": 3, "title": "ward"}),
    "sparse mat": stored(scipy.io.savemat, {"A": sparse.csc_array(MATRIX)}, do_compression=True),
    "mat with more": stored(scipy.io.savemat, {"A": MATRIX, "cell": np.array([[], 1], object)}),
    "struct": stored(scipy.io.savemat, {"Problem": {"A": sparse.csc_array(MATRIX), "id": 7}}),
} | {
    kind: stored(sparse.save_npz, sparse.coo_array(MATRIX).asformat(kind))
    for kind in ("coo", "csr", "csc", "bsr", "dia")
}


@pytest.mark.parametrize("name", BINARY)
def test_stored_matrices(read, name):
    assert read(BINARY[name]).edges.rows() == EDGES
    with pytest.raises(vr.InputError):
        read(BINARY[name][:-9])


@pytest.mark.filterwarnings("ignore::virality.InputWarning")
@pytest.mark.parametrize("name", ["dense mat", "sparse mat", "struct", "npy", "csr"])
def test_a_damaged_byte_gives_a_network_or_an_input_error(read, name):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(300):
        content = bytearray(BINARY[name])
        content[rng.integers(20, len(content))] = rng.choice([0, 1, 5, 14, 64, 255])
        try:
            assert read(bytes(content)).edges["probability"].is_between(0, 1).all()
        except vr.InputError:
            refused += 1
    assert refused > 30


def test_the_logical_matrices_of_matlab(read):
    content = stored(scipy.io.savemat, {"A": sparse.csc_array(MATRIX > 0)})
    assert read(content, probability=0.1).edges.rows() == [(0, 1, 0.1), (2, 0, 0.1)]


def test_one_of_several_matrices_is_chosen_by_name(read):
    content = stored(scipy.io.savemat, {"A": MATRIX.T, "B": MATRIX})
    with pytest.raises(vr.InputError, match=r"several.*'A' \(3, 3\), 'B'.*sheet="):
        read(content)
    assert read(content, sheet="B").edges.rows() == EDGES


def test_nothing_is_unpickled(read, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "unpickled").touch, ()

    objects = np.array([[Trap()]])
    for content in (stored(np.save, objects), stored(np.savez, objects), pickle.dumps(objects)):
        with pytest.raises(vr.InputError, match="never loaded"):
            read(content, format="npy")
    assert not list(tmp_path.iterdir())


CSR = {"format": "csr", "shape": [2, 2], "data": [0.5], "indptr": [0, 1, 1]}
COO = {"format": "coo", "data": [0.5], "row": [0], "col": [1]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (stored(np.save, MATRIX[:2]), "square"),
        (stored(np.savez, a=[1], b=MATRIX[:2]), r"no square matrix.*'b' \(2, 3\)"),
        (stored(np.savez, **CSR, indices=[10**9]), "damaged"),
        (stored(np.savez, **COO, shape=[10**8] * 2), "CLAIMED_NODES"),
        (b"MATLAB 7.3 MAT-file" + bytes(200), "-v7"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value[:9],
)
def test_other_arrays_are_refused(read, content, message):
    with pytest.raises(vr.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "text", [",Ann,Bo / 0,0,1 / 1,0,0", ",0,1 / ann,0,1 / bo,0,0", ",V1,V2 / ann,0,1 / bo,0,0"]
)
def test_a_square_that_is_numbered_on_one_side_is_not_two_mode(read, text):
    with pytest.raises(vr.InputError, match="numbered along one side"):
        read(text, probability=0.1)


def test_read_edges_keeps_a_table_with_an_index(saved):
    edges = vr.read_edges(saved(",age,followers / ann,31,200 / bo,25,100"))
    assert edges["followers"].to_list() == [200, 100]


def test_pickled_labels_beside_a_matrix_are_skipped(read):
    assert read(stored(np.savez, A=MATRIX, names=np.array(["a", 1], object))).edges.rows() == EDGES
