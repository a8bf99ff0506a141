"""Every format, its compression, its damage and its limits."""

import bz2
import errno
import gzip
import io
import json
import lzma
import sys
import tarfile
import tempfile
import warnings
import zipfile

import networkx as nx
import polars as pl
import pytest
import scipy.io
import scipy.sparse
import xlsxwriter
from hypothesis import given, settings, strategies as st

import virality as vr

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

EDGES = [(1, 2, 1 / 3), (2, 3, 1e-18), (3, 1, 0.5)]
FRAME = pl.DataFrame(EDGES, schema=["source", "target", "weight"], orient="row")
GRAPH = nx.DiGraph([(u, v, {"weight": p}) for u, v, p in EDGES])
MATRIX = nx.to_numpy_array(GRAPH)
CSV = FRAME.write_csv().encode()


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def tarred(file):
    with tarfile.open(fileobj=file, mode="w") as archive:
        member = tarfile.TarInfo("out.net")
        member.size = len(CSV)
        archive.addfile(member, io.BytesIO(CSV))


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows, 1):
                sheet.write_row(i, 1, row)
    return file.getvalue()


FILES = {
    "csv": CSV,
    "gzip": gzip.compress(CSV, mtime=0),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zstd": zstd.compress(CSV),
    "pzstd": b"\x50\x2a\x4d\x18\x04\0\0\0\0\0\0\0" + zstd.compress(CSV),
    "zip": zipped(edges=CSV, README=b"about"),
    "tar": bz2.compress(written(tarred)),
    "parquet": written(FRAME.write_parquet),
    "ipc": written(FRAME.write_ipc),
    "ipc stream": written(FRAME.write_ipc_stream),
    "excel": workbook(About=[["prose"]], Data=[["Title"], [], FRAME.columns, *EDGES]),
    "matrix": pl.DataFrame({"": [1, 2, 3], **dict(zip("123", MATRIX.T, strict=True))})
    .write_csv()
    .encode(),
    "mtx": written(lambda file: scipy.io.mmwrite(file, scipy.sparse.coo_array(MATRIX))),
    "dense mtx": written(lambda file: scipy.io.mmwrite(file, MATRIX)),
    "edgelist": written(lambda file: nx.write_edgelist(GRAPH, file)),
    "pajek": written(lambda file: nx.write_pajek(GRAPH, file)),
    "graphml": written(lambda file: nx.write_graphml(GRAPH, file)),
    "gml": written(lambda file: nx.write_gml(GRAPH, file)),
    "gexf": written(lambda file: nx.write_gexf(GRAPH, file)),
    "node-link": json.dumps(nx.node_link_data(GRAPH, edges="links")).encode(),
    "adjacency": json.dumps(nx.adjacency_data(GRAPH)).encode(),
    "cytoscape": json.dumps(nx.cytoscape_data(GRAPH)).encode(),
    "records": FRAME.write_json().encode(),
    "json lines": FRAME.write_ndjson().encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_the_content_tells_the_format(read, name):
    assert read(FILES[name]).edges.rows() == EDGES


@pytest.mark.parametrize("name", ["csv", "xz"])
def test_the_name_does_not_tell_the_compression(tmp_path, name):
    (path := tmp_path / "edges.gz").write_bytes(FILES[name])
    assert vr.read_network(path).edges.rows() == EDGES


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FILES["gzip"])))
    assert vr.read_network("-").edges.rows() == EDGES


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml, nx.write_gexf, nx.write_pajek])
def test_documents_keep_direction_and_isolated_nodes(saved, write):
    graph = nx.Graph([("Zoë & co", "b", {"weight": 0.5})])
    graph.add_node("c")
    path = saved(written(lambda file: write(graph, file)))
    net = vr.read_network(path)
    assert net.edges.rows() == [("Zoë & co", "b", 0.5), ("b", "Zoë & co", 0.5)]
    assert net.n_nodes == 3
    # Only an undirected pair goes both ways at once.
    assert net.without(edges=[("b", "Zoë & co")]).n_edges == 0
    assert vr.Network(vr.read_edges(path)).edges.equals(net.edges)


def test_d3_links_are_positions(read):
    nodes, links = [{"name": "b"}, {"name": "a"}], [{"source": 0, "target": 1, "value": 0.5}]
    assert read(json.dumps({"nodes": nodes, "links": links})).edges.rows() == [("b", "a", 0.5)]


def test_sheets(read):
    book = workbook(One=[["007", 7, 0.5]], Two=[["NA", "b", "25%"]])
    assert read(book, sheet=1).edges.rows() == [("007", "7", 0.5)]
    assert read(book, sheet="Two", missing=[]).edges.rows() == [("NA", "b", 0.25)]
    with pytest.raises(vr.InputError, match=r"'One', 'Two'.*sheet="):
        read(book)
    with pytest.raises(vr.InputError, match=r"row 2.*15 digits"):
        read(workbook(One=[[1.5e18, 1, 0.5]]))


@pytest.mark.parametrize("name", sorted(FILES.keys() - {"csv", "edgelist", "pajek", "json lines"}))
def test_a_file_cut_short_is_refused(read, name):
    with pytest.raises(vr.InputError):
        read(FILES[name][: len(FILES[name]) * 3 // 4])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped(a=CSV, b=CSV), "2 data files"),
        (
            '<!DOCTYPE g [<!ENTITY x "y">]><graphml><graph><node id="&x;"/></graph></graphml>',
            "entit",
        ),
        ('<!DOCTYPE g SYSTEM "g.dtd"><graphml><graph><node id="a&x;"/></graph></graphml>', "entit"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "does not declare"),
        ("*Vertices 2 / *Arcs / 1 3 0.5", "line 3 has the vertex '3'"),
        ("%%MatrixMarket matrix coordinate real general / 2 2 1 / 0 1 0.5", "line 3"),
        ("*Vertices 4000000000 / *Arcs / 1 2 0.5", "VIRALITY_MAX_CLAIMED_NODES"),
        ("4000000000 1 / 0 1 0.5", "VIRALITY_MAX_CLAIMED_NODES"),
        ("%%MatrixMarket matrix coordinate real general / 999999999 999999999 0", "CLAIMED_NODES"),
        ("[" * 5000, "VIRALITY_MAX_NESTING"),
        ("graph [ " + "a [ " * 5000, "VIRALITY_MAX_NESTING"),
        ("<graphml>" + "<a>" * 5000, "VIRALITY_MAX_NESTING"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_documents_are_refused(read, content, message):
    with pytest.raises(vr.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("limit", "name"),
    [
        ("NODES", "csv"),
        ("COLUMNS", "csv"),
        ("LINE_BYTES", "csv"),
        ("DECOMPRESSED_BYTES", "gzip"),
        ("DOCUMENT_BYTES", "excel"),
        ("DOCUMENT_BYTES", "gml"),
    ],
)
def test_limits_are_set_by_the_environment(read, monkeypatch, limit, name):
    monkeypatch.setenv(f"VIRALITY_MAX_{limit}", "2")
    with pytest.raises(vr.InputError, match=f"VIRALITY_MAX_{limit}"):
        read(FILES[name])


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(vr.InputError, match=path.name):
            vr.read_edges(path)


PATCHES = st.binary(max_size=3) | st.text('0-.,;"\n []{}<>#%*e', max_size=3).map(str.encode)


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=25)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 4), PATCHES), min_size=1, max_size=3))
def test_damage_gives_a_network_or_an_input_error(read, name, edits):
    content = bytearray(FILES[name])
    for share, length, patch in edits:
        at = int(share * len(content))
        content[at : at + length] = patch
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vr.InputWarning)
        try:
            net = read(bytes(content))
        except vr.InputError:
            return
    assert net.edges["probability"].is_between(0, 1).all()


@pytest.mark.parametrize("write", ["write_parquet", "write_ipc", "write_ipc_stream", "write_csv"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_larger_than_a_read_buffer(saved, write, pack):
    frame = pl.select(source=pl.int_range(20_000)).with_columns(
        target=pl.col("source") + 1, p=1 / (pl.col("source") + 2)
    )
    assert vr.read_edges(saved(pack(written(getattr(frame, write))))).equals(frame)


@pytest.mark.parametrize(
    "content", [FILES["gzip"], "a b 0.5\n".encode("utf-16")], ids=["gzip", "utf-16"]
)
def test_a_full_temporary_folder_is_not_blamed_on_the_data(read, monkeypatch, content):
    class FullDisk(io.BytesIO):
        def write(self, data):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: io.BufferedRandom(FullDisk()))
    with pytest.raises(vr.InputError, match=r"temporary copy.*No space.*TMPDIR") as refusal:
        read(content)
    assert "damaged" not in str(refusal.value)


def test_a_refusal_names_its_file_and_faulty_nodes_in_memory_name_none(tmp_path):
    edges, nodes = tmp_path / "edges.csv", tmp_path / "nodes.csv"
    edges.write_text("source,target,p\na,b,0.5\n")
    nodes.write_text("node,town\na,Liège\nb,Mons\n", encoding="cp1252")
    with pytest.raises(vr.InputError, match=r"nodes\.csv: .*1252"):
        vr.read_network(edges, nodes=nodes)
    with pytest.raises(vr.InputError, match=r"^node 'a' is listed twice"):
        vr.read_network(edges, nodes=["a", "a"])
