"""Finding the two ends, and rows that have only one."""

import pandas as pd
import polars as pl
import pytest

import virality as vr


@pytest.mark.parametrize(
    "header",
    [
        "source,destination,note",
        "Sender,Receiver,note",
        "origin,destination,note",
        "sender_id,recipient_id,note",
        "src,dest,note",
        "sender,receiver,source",
        "from,to,destination",
        "from_id,to_id,sender",
    ],
)
def test_a_pair_of_names_is_found(header):
    table = pl.DataFrame([("a", "b", "x")], schema=header.split(","), orient="row")
    assert vr.Network(table[:, ::-1], probability=0.5).edges.rows() == [("a", "b", 0.5)]


@pytest.mark.parametrize("header", ["sender,destination", "sender,receiver,origin,destination"])
def test_names_that_make_no_single_pair_are_refused(header):
    table = pl.DataFrame({name: [name] for name in header.split(",")})
    with pytest.raises(vr.InputError, match="source="):
        vr.Network(table, probability=0.5)


@pytest.mark.parametrize(
    "cases",
    [
        pl.DataFrame({"case": [1, 2, 3, None], "by": [None, 1, None, 4]}),
        pl.DataFrame({"case": ["1", "2", "3", ""], "by": ["", "1", None, "4"]}),
        pd.DataFrame({"case": [1, 2, 3, None], "by": [None, 1, None, 4]}),
    ],
)
def test_a_row_with_one_named_end_adds_a_node(cases):
    with pytest.warns(vr.InputWarning, match="'by' is blank at row 1.*3 of the 4 rows"):
        net = vr.Network(cases, source="by", target="case", probability=0.5)
    assert net.nodes["node"].cast(int).to_list() == [1, 2, 3, 4]
    assert net.edges.cast({"source": int, "target": int}).rows() == [(1, 2, 0.5)]


def test_other_blanks_are_refused_at_their_own_row():
    cases = pl.DataFrame({"by": [None, 1, None], "to": [1, None, None], "p": [None, 2.0, 0.5]})
    with pytest.warns(vr.InputWarning), pytest.raises(vr.InputError, match="blank at row 3"):
        vr.Network(cases, source="by", target="to")
    with (
        pytest.warns(vr.InputWarning),
        pytest.raises(vr.InputError, match="'to' is blank at row 2"),
    ):
        vr.Network(cases[:2], source="by")


@pytest.mark.parametrize("name", ["Node", "id", "index"])
def test_names_of_the_node_column(name):
    edges = pl.DataFrame({"from": [0], "to": [1], "p": [0.5]})
    net = vr.Network(edges, nodes=pl.DataFrame({"herd": [7], name: [1]}))
    assert net.nodes.rows() == [(0, None), (1, 7)]
