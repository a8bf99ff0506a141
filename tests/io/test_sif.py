"""Cytoscape's simple interaction format."""

import gzip
import zipfile

import pytest

import virality as vr

TEXT = "a pp b c\r\n\r\nlone\r\nc pd  a \r\n"
EDGES = [("a", "b", 0.5), ("a", "c", 0.5), ("c", "a", 0.5)]


def test_the_name_or_the_option_tells_it(tmp_path):
    (tmp_path / "net.SIF").write_text(TEXT)
    (tmp_path / "net.txt").write_text(TEXT)
    (tmp_path / "net.sif.gz").write_bytes(gzip.compress(TEXT.encode()))
    with zipfile.ZipFile(tmp_path / "net.zip", "w") as archive:
        archive.writestr("net.sif", TEXT)
    for path in tmp_path.iterdir():
        net = vr.read_network(
            path, probability=0.5, format="sif" if path.suffix == ".txt" else None
        )
        assert (net.edges.rows(), net.n_nodes) == (EDGES, 4)
        assert net.notes["kind"].to_list() == ["kind of relation merged"]


def test_with_tabs_names_may_hold_spaces(read):
    net = read("lone node / node a\tbinds to\tnode b\t", format="sif", probability=0.5)
    assert (net.edges.rows(), net.n_nodes) == ([("node a", "node b", 0.5)], 3)


def test_its_columns_are_in_the_order_of_the_file(tmp_path):
    path = tmp_path / "net.sif"
    path.write_text("1 pp 2\n")
    assert vr.read_edges(path).to_dicts() == [{"source": 1, "relation": "pp", "target": 2}]
    net = vr.read_network(path, source="column_3", target="column_1", probability=0.5)
    assert net.edges.rows() == [(2, 1, 0.5)]


def test_a_table_with_a_header_stays_a_table(tmp_path):
    path = tmp_path / "net.sif"
    path.write_text("source\tinteraction\ttarget\tweight\na\tpp\tb\t0.5\n")
    assert vr.read_network(path).edges.rows() == [("a", "b", 0.5)]


def test_a_relation_without_a_target_is_refused(read):
    with pytest.raises(vr.InputError, match="line 3 has 2 fields"):
        read("a pp b /  / b pp", format="sif", probability=0.5)


def test_a_table_is_not_taken_for_it_in_silence(read):
    with pytest.raises(vr.InputError, match=r"'0.25' at line 1.*no weights"):
        read("a pp b 0.25", format="sif", probability=0.5)
    with pytest.raises(vr.InputError, match="no line has a relation"):
        read("a,pp,b", format="sif", probability=0.5)


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("node1 typeA node2\nnode2 typeB node3 node0\n", {}, "node1>node2 node2>node0 node2>node3"),
        ("ProteinA interaction ProteinB\nx interaction y\n", {}, "ProteinA>ProteinB x>y"),
        ("source\ttarget\tinteraction\na\tb\tpp\n", {}, "a>b"),
        ("PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B\tPUBMED\na\tpp\tb\t7\n", {}, "a>b"),
        ("a\tpp\tb\t3\nb\tpp\tc\t7\n", {"source": "column_1", "target": "column_3"}, "a>b b>c"),
        ("a pp b c\nb pp c\n", {"source": "column_1", "target": "column_3"}, "a>b a>c b>c"),
    ],
)
def test_tables_are_told_from_it(tmp_path, text, options, edges):
    path = tmp_path / "net.sif"
    path.write_text(text)
    net = vr.read_network(path, probability=0.5, **options)
    assert " ".join(f"{u}>{v}" for u, v, _ in net.edges.rows()) == edges


def test_a_stray_tab_does_not_turn_lines_into_nodes(read):
    with pytest.raises(vr.InputError, match="no line has a relation"):
        read("a pp b\t / b pp c", format="sif", probability=0.5)
