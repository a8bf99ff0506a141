"""What needs the insides of readers and writers: mostly their blocks and batches, made small."""

import bz2
import gzip
import lzma
import subprocess
import sys

import networkx as nx
import pytest
from polars.testing import assert_frame_equal

import virality as vr
from virality._networks._write import _edges
from virality.io import _bytes
from virality.io._formats import _document, _pajek
from virality.io._tabular import _delimited


def test_blocks_do_not_change_the_table(saved, monkeypatch):
    rows = [f'{i},{i + 1},1,0.50,"x\r\ny"' for i in range(30)] + ["07,7,0.25,n,z"]
    path = saved("\r\n".join(["from,to,p,code,note", *rows]))
    whole = vr.read_edges(path)
    assert whole.row(0) == ("0", "1", 1.0, "0.50", "x\r\ny")
    for size in (1, 7, 64):
        monkeypatch.setattr(_delimited, "CHUNK", size)
        assert vr.read_edges(path).equals(whole)
        with pytest.raises(vr.InputError, match="'n' at line 62"):
            vr.read_network(path, probability="code")


def test_pajek_keeps_relations_times_and_default_weights(saved, monkeypatch):
    monkeypatch.setattr(_pajek, "_PIECE", 16)
    monkeypatch.setattr(_document, "BATCH", 2)
    text = '*Vertices 3 / *Arcs :1 "works with" / 1 2 [5-6, 9] / 2 1 4 c Red'
    text += " / *Arcs / 2: 2 3 0.5 [1-*]"
    assert vr.read_edges(saved(text)).select("source", "weight", "relation", "time").rows() == [
        (1, 1, "works with", "5-6, 9"),
        (2, 4, "works with", None),
        (2, 0.5, "2", "1-*"),
    ]
    kinds = vr.read_network(saved(text), probability=0.5).notes["kind"].to_list()
    assert kinds == ["missing weight read as 1", "kind of relation merged", "time merged"]
    with pytest.raises(vr.InputError, match="4 at line 4"):
        vr.read_network(saved(text))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_great_expansion_is_refused_once_the_data_is_large(read, monkeypatch, pack):
    packed = pack(b"a,b,0.5\n" * 100_000)
    assert read(packed).n_edges == 1
    monkeypatch.setattr(_bytes, "_ANY_EXPANSION_BELOW", 2**16)
    with pytest.raises(vr.InputError, match=r"times its size.*VIRALITY_MAX_EXPANSION"):
        read(packed)
    monkeypatch.setenv("VIRALITY_MAX_EXPANSION", "1e6")
    assert read(packed).n_edges == 1


@pytest.mark.parametrize("extension", ["gexf", "graphml", "csv", "parquet"])
def test_written_pieces_join_up_and_the_direction_is_not_doubted(tmp_path, monkeypatch, extension):
    monkeypatch.setattr(_edges, "_ROWS_AT_ONCE", 7)
    net = vr.Network.from_networkx(nx.DiGraph(list(nx.complete_graph(12).edges)), probability=0.3)
    net.write(path := tmp_path / f"net.{extension}")
    found = vr.read_network(path)
    assert_frame_equal(found.edges, net.edges, check_exact=True)
    assert_frame_equal(found.nodes, net.nodes)
    assert found.notes.is_empty()
    if extension == "gexf":
        assert len({key for *_, key in nx.read_gexf(path).edges(data="id")}) == net.n_edges


def test_the_writers_are_not_imported_with_the_package():
    code = "import sys, virality; sys.exit('virality._networks._write' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
