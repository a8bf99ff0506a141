"""Text that would pass for a network other than the one that was meant."""

import pytest

import virality as vr

CONTACTS = " / ".join(f"{20 * i} {1 + i % 4} {1 + (i + 1) % 4}" for i in range(1, 9))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Contacts 2024 / 1 2 / 2 3", "title or an edge"),
        ("Contacts 2024 / ann bo / bo cy", "title or an edge"),
        ("Contacts, spring 2024 / ann,bo / bo,cy", "title or an edge"),
        ("Survey wave 2 / 1 2 3 / 2 3 4", "title or an edge"),
        ("Contacts,ward /  / a,b / b,c", "title or an edge"),
        ("u,v / a,b / b,c", "header or an edge"),
        ("Von,Nach / a,b / b,c", "header or an edge"),
        ("pupil_id,nominee_id / ann,bo / bo,cy", "header or an edge"),
        ("Donor,Acceptor / P1,P2 / P2,P3", "header or an edge"),
        ("gene1,gene2 / TP53,MDM2 / P1,P2", "source=.*'gene1'"),
        ("Character A,Character B / Ann,Bo", "source=.*'Character A'"),
        ("from_user,to_user,source / a,b,web", "target="),
        ("source_id,target_name / 1,a", "source="),
        ("a -> b / c -> d", "seems to hold nodes"),
        ("a\tpp\tb / b\tpd\tc", "seems to hold nodes"),
        ("0,a,b / 1,b,c", "seems to hold nodes"),
        (CONTACTS, "seems to hold nodes"),
        ("1,1,0 / 0,1,1 / 0,0,1", "could be a matrix"),
        ("1,0.5,0.2 / 0.3,1,0.2 / 0.1,0.1,1", "could be a matrix"),
        ("0.0e+00 5.0e-01 / 0.0e+00 0.0e+00", "could be a matrix"),
        ("0,1,2 / 0,1,0 / 0,0,1 / 0,0,0", "could be a matrix"),
        ("V1,V2,V3 / 0,1,0 / 0,0,1 / 0,0,0", "could be a matrix"),
        ("nodedef>name VARCHAR,label VARCHAR / a,A", "GDF"),
        ("/* made today */ / digraph { / a -> b / }", "DOT"),
        ("dl n=3 / data: / 1 2", "DL"),
        ("c a remark / p edge 2 1 / e 1 2", "DIMACS"),
        ("#make.py / # GMT Mon Jan  1 00:00:00 2024 / # / 0 1 2 / 1 2 0", "adjacency list"),
        ("# a / b 0.5 / # b / c 0.25", "LGL"),
        ("(0, 0) (0, 1) / (0, 1) (1, 1)", "in brackets"),
        ("[0,0],[0,1] / [0,1],[1,1]", "in brackets"),
        ("('a', 1) ('b', 2) {'weight': 0.5}", "in brackets"),
        ("Ann Lee Bob {} / Bob Cy Do {}", "two labels before its dictionary"),
    ],
)
def test_it_is_refused(read, text, message):
    with pytest.raises(vr.InputError, match=message):
        read(text, probability=0.5)


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("# Contacts 2024 / 1 2 / 2 3", {}, 2),
        ("Contacts 2024 / 1 2 / 2 3", {"header": False}, 3),
        ("Rome,Oslo,0.5 / 1,2,0.5 / 2,3,0.5", {}, 3),
        ("New York,San Jose / Rome,Oslo / Bern,Graz", {}, 3),
        ("n1,n2 / n3,n5 / n5,n3", {}, 3),
        ("a1,a2 / b1,b2 / c1,c2", {}, 3),
        ("2 1 / 1 2 0.5", {}, 1),
        ("a,b,friend / b,c,foe", {}, 2),
        ("from,to / Total,Shell / Shell,BP / BP,Total", {}, 3),
        ("from,to / a,b / b,c / c,Star Wars: The Rise of Skywalker", {}, 3),
        ("1,g1,like / 2,g2,share / 1,g2,like", {}, 3),
        ('from,to,text / a,b,"Hi, / at 5, 6, or 7" / b,c,"Hi, Cy" / c,a,"Yes, at 5"', {}, 3),
        ("from,to / Market 1,Junction 12 / Junction 12,Mark 3", {}, 2),
        ("from,to / 1600000001,1600000002 / 1600000002,1600000003", {}, 2),
        ("1600000001 1600000002 / 1600000002 1600000003", {}, 2),
        ("1 2 1 / 2 3 2 / 3 4 3 / 4 5 4 / 5 6 5", {}, 5),
        ("graph node {'weight': 1}", {}, 1),
        ("1 7 7 / 2 8 9 / 3 9 8 / 4 7 1 / 5 1 7", {}, 5),
        ("graph node {}", {}, 1),
        ("(0, 0, 1)\t(0, 1, 1) / (0, 1, 1)\t(1, 1, 1)", {}, 2),
        ('"(0, 0)" "(0, 1)" / "(0, 1)" "(1, 1)"', {}, 2),
        ("1 101 3 / 2 102 1 / 3 101 2", {}, 3),
        ('"from","to" / "NA","ZA" / "ZA","NA"', {}, 2),
        ('from,to / NA,ZA / ZA,"Korea, South" / ZA,BW', {}, 3),
        ('from,to,text / a,b,"one, / two" / b,c,x', {}, 2),
        ("from,to,km / a,b,12.500 / b,c,8.000", {}, 2),
        ("from;to;km / a;b;12.500 / b;c;0.25", {}, 2),
        (CONTACTS, {"source": "column_2", "target": "column_3"}, 4),
    ],
)
def test_its_lookalikes_are_read(read, text, options, edges):
    assert read(text, probability=0.5, **options).n_edges == edges


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ('"","V1","V2","V3" / "1",1,2,0.5 / "2",2,3,0.25', {}),
        ('"V1" "V2" "V3" / "1" 1 2 0.5 / "2" 2 3 0.25', {}),
        ("Column1;Column2;Column3 / 1;2;0,5 / 2;3;0,25", {}),
        ('"from" "to" "p" / "first" 1 2 0.5 / "second" 2 3 0.25', {}),
        ('"","V1","V2","V3" / "1",0,0.5,0 / "2",0,0,0.25 / "3",0,0,0', {}),
        ("1,2,3 / 0,0.5,0 / 0,0,0.25 / 0,0,0", {"format": "matrix", "header": True}),
        ("Links / ToNodeId,FromNodeId,p / 2,1,0.5 / 3,2,0.25", {}),
        ("source_id,target_id,weight / 1,2,0.5 / 2,3,0.25", {}),
    ],
)
def test_names_that_tools_give(read, text, options):
    assert read(text, **options).edges.rows() == [(1, 2, 0.5), (2, 3, 0.25)]


def test_a_matrix_under_the_column_numbers_of_pandas(read):
    assert read("0,1 / 0,0.5 / 0,0", format="matrix").edges.rows() == [(0, 1, 0.5)]


KEEP, ENDS, LAX = {"missing": []}, {"source": "column_1", "target": "column_2"}, {"strict": False}


@pytest.mark.filterwarnings("ignore::virality.InputWarning")
@pytest.mark.parametrize(
    ("text", "message", "meant"),
    [
        ("from,to / 1,2 / 2,3 / Total,2", "'Total' at line 4", LAX),
        ("from,to / Total,all / a,b / b,c", "'Total' at line 2", LAX),
        ("from,to / a,b / a,Total / c,b / Total,Total", "'Total' at line 3", LAX),
        ("from,to / a,b / b,c /  / Source: survey, 2020", "line 5 .* footnote", LAX),
        ("from,to / 1,2 / 2,NA / 3,4", "'NA' at line 3", KEEP),
        (",a,b,All / a,0,1,1 / b,1,0,1 / All,1,1,2", "totals", KEEP),
        ('"from","to" / "ZA","BW" / NA,"ZA"', "'NA' at line 3", KEEP),
        ('"" "from" "to" / "1" "a" NA / "2" "b" NA', "'NA' at line 2", KEEP),
        ("20 1 7 / 20 2 9 / 40 1 8 / 60 3 7", "seems to hold nodes", ENDS),
        ("1157 1 3 / 1177 2 4", "seems to hold nodes", ENDS),
        ("New York Boston / Boston New York", "seems to hold nodes", ENDS),
        ("2020-03-13 a b / 2020-03-14 b c", "'column_1' holds times", ENDS),
        ("from,to / 1e+05,2 / 3,100000", r"'1e\+05' at line 2", LAX),
        ("1.5E+18,7,0.5", "spreadsheet", LAX),
        ('from to text / a b "one / b c x / c d two" / d e x', "line 2 closes only on line 4", LAX),
        ('a,"b / x,y / y,z" / d,e', "line 1 closes only on line 3", LAX),
        ("a,b,0.5 / #b,c,0.5", "line 2 starts like a comment", LAX),
        ("# Nodes: 3 Edges: 5 / 1 2 0.5", "cut short", LAX),
        (",p,q,r / p,x,1,0 / q,no,0,1 / r,0,0,0", "'no' at line 3", LAX),
    ],
)
def test_a_misreading_is_refused_with_the_option_that_goes_on(read, text, message, meant):
    with pytest.raises(vr.InputError, match=message) as refusal:
        read(text, probability=0.5)
    assert all(f"{option}=" in str(refusal.value) for option in meant)
    assert read(text, probability=0.5, **meant).n_edges


def test_totals_are_noticed_beside_other_missing_labels(read):
    with pytest.raises(vr.InputError, match="'Total' at line 4"):
        read("from,to / a,b / NA,c / Total,", probability=0.5, missing=["NA", ""])


def test_what_is_let_through_is_a_warning(read):
    with pytest.warns(vr.InputWarning, match="cut short"):
        read("# Nodes: 3 Edges: 5 / 1 2 0.5", strict=False)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("from;to;n;p / a;b;1.250;0.5 / b;c;2;0.25", [1.25, 2]),
        ("from,to,n / a,b,1.000 / b,c,0", [1, 0]),
        ("from;to;n;x / a;b;1.234;0,5 / b;c;2.345;1", [1234, 2345]),
        ("from,to,n / a,b,12.500 / b,c,1.250", [12.5, 1.25]),
    ],
)
def test_a_point_that_the_file_explains(saved, text, values):
    assert vr.read_edges(saved(text))["n"].to_list() == values


@pytest.mark.parametrize(
    "text",
    [
        "from;to;n / a;b;12.500 / b;c;1.250",
        "from;to;n / a;b;12.500 / b;c;800",
        "from,to,n / a,b,800 / b,c,12.500",
        "from\tto\tx\tn / a\tb\t0,5\t1.234",
    ],
)
def test_an_unclear_point_is_refused_where_it_matters(read, saved, text):
    assert read(text, probability=0.5).n_edges
    with pytest.raises(vr.InputError, match=r"at line \d may be a decimal point"):
        read(text, probability=vr.probability.contact_rate(1e-5, "n"))
    with pytest.raises(vr.InputError, match="separate thousands"):
        vr.read_edges(saved(text))


def test_a_third_column_that_is_used_holds_no_nodes(read):
    model = vr.probability.contact_rate(0.1, "column_3")
    assert read("20 1 7 / 20 2 9 / 40 1 8 / 60 3 7", probability=model).n_edges == 4


def test_a_ragged_row_that_cuts_a_label_in_two(read):
    text = "source,target,p / a,b,0.5 / Lee, Ann,b,0.5 / b,c,0.5"
    with pytest.raises(vr.InputError, match=r"line 3.*'b' among numbers"):
        read(text, source="source", target="target", probability=0.1)


def test_a_line_of_counts_over_a_time_and_a_label(saved):
    path = saved("3 2 / 2024-03-01 1 2 / 2024-03-02 2 3")
    log = vr.read_contacts(path, time="column_1", probability=0.1)
    assert log.nodes["node"].to_list() == [1, 2, 3]


def test_a_matrix_without_rows_has_no_totals(read):
    assert read("case,a / %2 5", format="matrix", probability=0.1).n_edges == 0
