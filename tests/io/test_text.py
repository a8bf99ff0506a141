"""Delimited text, as people write it."""

import csv
import io

import polars as pl
import pytest
from hypothesis import given, settings, strategies as st

import virality as vr

CHAIN = [("a", "b", 0.5), ("b", "c", 0.25)]


@pytest.mark.parametrize(
    ("text", "options", "spreads"),
    [
        ("a,b,0.9 / b,a,0.1", {}, {"a": 0.9, "b": 0.1}),
        ("s,a,1 / s,b,1 / a,t,0.5 / b,t,0.5", {}, {"s": 2.75}),
        ("Source,Target,WEIGHT / a,b,0.2", {}, {"a": 0.2}),
        ("x,star,0.5 / y,star,0.5", {"reverse": True}, {"star": 1}),
        ("a,b,0.5 / a,b,0.5", {}, {"a": 0.75}),
        ("1500000000000000001,1500000000000000002,0.5", {}, {1500000000000000001: 0.5}),
        ("007,7,0.5", {}, {"007": 0.5, "7": 0}),
        ("1.10,1.1,0.5", {}, {"1.10": 0.5, "1.1": 0}),
        ("".join(f"{i},z,1\n" for i in range(200)) + "x,y,0.25", {}, {"x": 0.25}),
        ("NA,ZA,0.5 / ZA,BW,0.25", {}, {"NA": 0.625, "ZA": 0.25, "BW": 0}),
        ("null,nan,0.25", {"missing": []}, {"null": 0.25, "nan": 0}),
        ("1,2.0,0.5 / 2,3.0,0.5", {}, {1: 0.75}),
        ("source,target,p,note / a,b,0.5,", {}, {"a": 0.5}),
        ("source,target,p / ann,#flu,0.5 / #flu,bo,0.5", {}, {"ann": 0.75}),
        ("source,target,0.5 / target,x,0.5", {}, {"source": 0.75}),
        ("1 4000000000 0.5", {}, {1: 0.5, 4000000000: 0}),
        ("3 2 / 0 1 0.5 / 1 2 0.5", {}, {0: 0.75}),
        ("3 2 / 2 1 0.5 / 3 1 0.5", {}, {1: 0, 2: 0.5, 3: 0.5}),
        ("4 2 / 0 1 / 1 2", {"header": True, "probability": 0.5}, {0: 0.75, 3: 0}),
        ("0 1 {'weight': 0.5}", {}, {0: 0.5}),
        ("0 1 {'weight': np.float64(0.5), 'kind': 'a, b'}", {}, {0: 0.5}),
        ("Von;Nach;p / a;b;0,5", {"source": "Von", "target": "Nach"}, {"a": 0.5}),
        (";a;b;c / a;0;0.25;0 / b;0;0;0.5 / c;0;0;0", {}, {"a": 0.375}),
        (",2,1 / 1,0.5, / 2,,", {}, {1: 0.5, 2: 0}),
        ("0 0.5 0 / 0 0 0.5 / 0 0 0", {"format": "matrix"}, {0: 0.75}),
        ("% sym weighted / 1 2 0.5", {}, {2: 0.5}),
        ("% bip weighted / 1 1 0.5", {}, {"left 1": 0.5, "right 1": 0.5}),
        ("# Undirected graph: x.txt / 1\t2", {"probability": 0.5}, {2: 0.5}),
        ("New York,Los Angeles,0.5 / Los Angeles,San Jose,0.5", {}, {"New York": 0.75}),
        ("a,b;7;c,0.5", {"split": False}, {"a": 0.5}),
        ("Smith,J Doe,A 0.5", {}, {"Smith,J": 0.5}),
        ("a,x / a,y / a,z / b,x / b,y / c,w", {"probability": 1}, {"a": 3, "b": 2, "c": 1}),
        (
            "%MatrixMarket matrix coordinate pattern symmetric / 3 3 2 / 2 1 / 3 2",
            {"probability": 0.5},
            {1: 0.75, 2: 1, 3: 0.75},
        ),
        (
            '*Vertices 4 / 1 "a" / 2 "b" / 3 "c" / 4 "d" / *Arcs / 1 2 0.5 / *Edges / 2 3 0.5',
            {},
            {"a": 0.75, "b": 0.5, "c": 0.5, "d": 0},
        ),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_true_spreads(read, text, options, spreads):
    found = vr.exact_spread(read(text, **options), nodes=list(spreads))
    assert dict(found.rows()) == pytest.approx(spreads)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a,b,0.5 / b,a,0.5 / b,c,0.5 / c,b,0.5", 0.707107),
        ("a,b,0.9 / b,c,0.4 / c,a,0.1", 0.330193),
    ],
)
def test_eigenvalues(read, text, value):
    assert vr.leading_eigenvalue(read(text)) == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "Contacts, spring 2024 /  / from,to,p / a,b,0.5 / ,, / b,c,0.25 / ",
        "Saved on Monday, by Bo /  / a,b,0.5 / b,c,0.25",
        "Who met whom / from to p / a b 0.5 / b c 0.25",
        "Contacts;; / a;b;50% / b;c;25,0 %",
        "sep=| / a|b|.5 / b|c|2.5E-1",
        " a , b , 0.5 \r b\u00a0, c ,0.25\r\x1a",
        "a b 0,5 / b c 0,25",
        "a\t\tb\t0.5 / b   c 0.25",
        ",,from,,to,p, / ,,a,,b,0.5, / ,,b,,c,0.25,",
        ",a,b,0.5, / ,b,c,0.25,",
        ",source,target,p / 0,a,b,0.5 / 1,b,c,0.25",
        ",0,1,2 / 0,a,b,0.5 / 1,b,c,0.25",
        '"from" "to" "p" / "1" "a" "b" 0.5 / "2" "b" "c" 0.25',
        "# target, source, weight / b,a,0.5 / # a remark / c,b,0.25",
        "#,from,to,p / 1,a,b,0.5 / 2,b,c,0.25",
        "from,to,p / a,b,0.5 / from,to,p / b,c,0.25 / # the end",
        'from,to,p,note / a,b,0.5,"two\nlines" / b,c,0.25,5" disk',
        "a,b,{'weight': 0.5, 'n': 1} / b,c,{'weight': 0.25}",
    ],
)
def test_untidy_text_is_the_clean_network(read, text):
    assert read(text).edges.rows() == CHAIN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("# nothing", "only comments"),
        ("a,b,3", "3 at line 1.*contact_rate"),
        ("a,b", "probability=0.05"),
        ("a,,0.5", "blank at line 1"),
        ("# c /  / a,b,0.5 /  / b,,0.5", "blank at line 5"),
        ("a,b,0.5 / b,c,high", "'high' at line 2"),
        ("a,b,oops / b,c,0.5", "'oops' at line 1"),
        ("a;b;0,5 / b;c;NA", "missing at line 2"),
        ('a,b,"1,234"', "decimal point"),
        ("from,to,p / 1,2,0,5 / 2,3,0,25", "line 2 has 4 fields"),
        ("1 2 0.5 / 2 3 0.5 / 3 4", "line 3 has 2 fields"),
        ('a,b,0.5 / "b,c,0.5 / c,d,0.5', "opens on line 2"),
        ("1 2 3 4 / 5 6 7 8", "source=.*'column_4'"),
        ("Von;Nach;p / a;b;0,5", "source=.*'Von'"),
        ("3 5 / 0 1 0.5 / 1 2 0.5", "cut short"),
        ("3 2 / 0 1 / 1 2", "header=False"),
        ("3,2, / 0,1,0.5 / 1,2,0.5", "missing at line 1"),
        ('// saved today / {"links": []}', "JSON under a comment"),
        ("0 0.5 0 / 0 0 0.5 / 0 0 0", 'format="matrix"'),
        (",a,b,c / a,0,0.5,0 / b,0,0,0.5", "2 rows and 3 columns"),
        ("ann,#flu,0.5 / #flu,bo,0.5", "line 2 starts like a comment"),
        ("Wer,Wen / ann,bo / bo,cy / cy,ann", "header=True"),
        ("0 1 {'weight': print('run')}", "not a dictionary"),
        ("<!DOCTYPE html><html>", "web page"),
        (b"a,b,0.5\nb,\0c,0.5", "line 2 holds a NUL"),
        ("é,b,0.5\n".encode() + b"b,\xff,0.5", "line 2 is not utf-8"),
    ],
)
def test_ambiguous_or_damaged_text_is_refused(read, text, message):
    with pytest.raises(vr.InputError, match=message):
        read(text)


@pytest.mark.parametrize(("name", "encoding"), [("Zoë", "cp1252"), ("Łódź", "cp1250")])
def test_a_legacy_encoding_is_never_guessed(read, name, encoding):
    content = f"a,b,0.5\nb,{name},0.5".encode(encoding)
    with pytest.raises(vr.InputError, match=r'line 2 is not utf-8.*encoding="cp1252"'):
        read(content)
    assert name in read(content, encoding=encoding).nodes["node"]


def test_the_file_may_state_its_encoding(read):
    assert "é" in read("é,b,0.5".encode("utf-8-sig"), encoding="cp1252").nodes["node"]
    xml = '<?xml version="1.0" encoding="{}"?><graphml><graph><node id="é"/></graph></graphml>'
    for stated, real in (("ISO-8859-1", "latin-1"), ("UTF-16", "utf-16"), ("UTF-16", "utf-8")):
        assert read(xml.format(stated).encode(real)).nodes.rows() == [("é",)]
    with pytest.raises(vr.InputError, match="'runic'"):
        read(xml.format("runic"))
    with pytest.raises(vr.InputError, match=r"NUL.*encoding="):
        read("a,b,0.5".encode("utf-16-le"))


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("Herds / Node;size / 007;1,5 / 7;2", [("007", 1.5), ("7", 2.0)]),
        ("Id,Label / 1,one", [(1, "one")]),
        (",score / a,1", [("a", 1)]),
        ("# index, name / 0,p / 1,index", [(0, "p"), (1, "index")]),
        ("#id\tname / 0\tp", [(0, "p")]),
        ("node / New York / Rome", [("New York",), ("Rome",)]),
        ("7\t5B\tM / 9\t5B\tF", [(7, "5B", "M"), (9, "5B", "F")]),
        ("ann,nurse,31 / bo,doctor,45", [("ann", "nurse", 31), ("bo", "doctor", 45)]),
        ("ann / bo", [("ann",), ("bo",)]),
    ],
)
def test_tables_of_nodes(read, tmp_path, text, rows):
    (path := tmp_path / "nodes").write_text(text.replace(" / ", "\n"))
    assert read("source,target", nodes=path).nodes.rows() == sorted(rows)


@pytest.mark.parametrize("header", ["name,role", "who,age", "pupil,role"])
def test_a_header_of_nodes_is_never_a_node(read, tmp_path, header):
    cell = "7" if "age" in header else "x"
    (path := tmp_path / "nodes.csv").write_text(f"{header}\na,{cell}\nb,{cell}\n")
    with pytest.raises(vr.InputError, match="'node'"):
        read("a,b,0.5", nodes=path)


def test_row_numbers_are_not_taken_for_labels(read, tmp_path):
    (path := tmp_path / "nodes.csv").write_text('"","name","age"\n"1",3,30\n"2",1,10\n"3",2,20\n')
    with pytest.raises(vr.InputError, match="'name' holds labels too"):
        read("1,2,0.5 / 2,3,0.5", nodes=path)
    path.write_text(",age\n3,30\n1,10\n2,20\n")
    assert read("1,2,0.5 / 2,3,0.5", nodes=path).nodes["age"].to_list() == [10, 20, 30]


def test_a_table_of_nodes_may_be_in_the_encoding_of_the_edges_or_in_utf8(read, tmp_path):
    for encoding in ("cp1250", "utf-8"):
        (path := tmp_path / "nodes.csv").write_text("node,n\nŁódź,1\n", encoding)
        net = read("Łódź,b,0.5".encode("cp1250"), encoding="cp1250", nodes=path)
        assert net.nodes.rows() == [("b", None), ("Łódź", 1)]


@pytest.mark.parametrize(
    ("text", "columns", "rows"),
    [
        ("#node1\tnode2\tscore / p\tq\t0.4 / q\tr\t0.5", ["node1", "node2", "score"], 2),
        ("# saved today / % one other / 1 5 / 5 3", ["one", "other"], 2),
        ("# Von,Nach / a,b / b,c", ["Von", "Nach"], 2),
        ("# my data / left right / a b / b c", ["left", "right"], 2),
        ("# nodes edges / 3 2 / 0 1 / 1 2", ["column_1", "column_2"], 2),
    ],
)
def test_a_promised_header_may_start_like_a_comment(saved, text, columns, rows):
    table = vr.read_edges(saved(text), header=True)
    assert (table.columns, table.height) == (columns, rows)


@pytest.mark.parametrize(
    ("text", "nodes", "pairs"),
    [
        ("% sym unweighted / % 1 3 3 / 1 2", [1, 2, 3], [(1, 2), (2, 1)]),
        ("% asym unweighted / % 1 2 2 / 1 7", [1, 2, 7], [(1, 7)]),
        (
            "% bip unweighted / % 1 1 2 / 1 2",
            ["left 1", "right 1", "right 2"],
            [("left 1", "right 2"), ("right 2", "left 1")],
        ),
        (
            "% asym dynamic / 1 2 +1 10 / 2 1 +1 15 / 1 2 -1 20 / 3 4 +1 5 / 3 4 -1 6",
            [1, 2, 3, 4],
            [(2, 1)],
        ),
        ("% asym dynamic / 1 2 +1 30 / 1 2 -1 20 / 1 2 +1 10", [1, 2], [(1, 2)]),
        ("% sym dynamic / 1 2 1 / 2 1 -1 / 2 3 1", [1, 2, 3], [(2, 3), (3, 2)]),
    ],
)
def test_konect_states_its_nodes_and_may_remove_edges(saved, text, nodes, pairs):
    net = vr.read_network(saved(text), probability=0.1)
    assert net.nodes["node"].to_list() == nodes
    assert net.edges.rows() == [(*pair, 0.1) for pair in pairs]
    assert vr.read_edges(saved(text)).height == sum("%" not in row for row in text.split(" / "))


NUMBERED = {"source": "column_1", "target": "column_2"}
NAMED = {"source": "from", "target": "to"}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("a b 0.5 #flu #shot / b c 0.25", NUMBERED | {"probability": "column_3"}),
        ("a,b,0.5,x / b,c,0.25,x,y / b,b,0.5,x", NUMBERED | {"probability": "column_3"}),
        ("from,to,p,text / a,b,0.5,hello, world / b,c,0.25,bye", NAMED),
    ],
)
def test_fields_after_those_in_use_may_vary_in_number(read, text, options):
    net = read(text, **options)
    assert net.edges.rows() == CHAIN
    assert net.notes.row(0)[:2] == ("row with more or fewer fields read", 1)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a b 0.5 / b / c d 0.5", NUMBERED, "line 2 has 1 field"),
        ("a b 0.5 / b c / c d 0.5", NUMBERED, "missing at line 2"),
        ("from,to,p / 1,2,0,5 / 2,3,1", NAMED, "line 2 .* 'p' may be misread"),
        ("from,to,text,p / a,b,hi,1,0.5 / b,c,x,0.5", NAMED, "line 2 .* 'p' may be misread"),
        ("text,from,to,p / oh, hi,a,b,0.5 / x,b,c,0.5", NAMED, "'from' may be misread"),
        ("from,to / Lee, Ann,Bo / Bo,Cy", NAMED, "line 2 has 3 fields"),
    ],
)
def test_but_not_those_in_use(read, text, options, message):
    with pytest.raises(vr.InputError, match=message):
        read(text, **options)


WORDS = st.text("ab7 ,;\t\"'#é猫", min_size=1, max_size=5).map(lambda word: f"n{word}n")
WHOLE = {"missing": [], "split": False}
CHANCES = st.floats(1e-9, 0.999)
EDGES = st.one_of(
    st.dictionaries(st.tuples(labels, labels), CHANCES, min_size=1, max_size=8)
    for labels in (WORDS, st.integers(-5, 2**62))
)


@pytest.mark.filterwarnings("ignore:.*the labels .* are two nodes")
@settings(max_examples=200)
@given(
    edges=EDGES,
    separator=st.sampled_from(",;\t |"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    top=st.sampled_from([[], [["Source", "Target", "p"]], [["Title"], [], ["from", "to", "p"]]]),
    comma=st.booleans(),
    gaps=st.booleans(),
)
def test_any_dialect_reads_back_the_same(
    read, edges, separator, ending, encoding, top, comma, gaps
):
    text = io.StringIO()
    # Between spaces, a bare tab or comma in a label cannot be told from a separator.
    marks = separator == " " and set("\t,;") & {c for pair in edges for c in f"{pair[0]}{pair[1]}"}
    quoting = csv.QUOTE_ALL if marks else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerows(top)
    for pair, p in edges.items():
        writer.writerow([*pair, repr(p).replace(".", "," if comma else ".")])
        writer.writerows([[]] * gaps)
    rows = [(*pair, p) for pair, p in edges.items()]
    expected = vr.Network(pl.DataFrame(rows, schema=["from", "to", "p"], orient="row"), **WHOLE)
    found = read(text.getvalue().encode(encoding), **WHOLE)
    assert (found.edges.rows(), found.nodes.rows()) == (
        expected.edges.rows(),
        expected.nodes.rows(),
    )
