"""Node attributes and columns about the ends, as probabilities and values see them."""

import math
from functools import partial

import polars as pl
import pytest

import virality as vr
from oracles import unwarned

STAFF = pl.DataFrame(
    {"node": ["a", "b", "c"], "role": ["nurse", "patient", "nurse"], "age": [30, 80, 40]}
)
PAIR = pl.DataFrame({"source": ["a"], "target": ["b"]})
FORWARD, BACK = ("a", "b", 0.8), ("b", "a", 0.3)
WAYS = [
    ({}, [FORWARD]),
    ({"reverse": True}, [BACK]),
    ({"undirected": True}, [FORWARD, BACK]),
    ({"undirected": True, "reverse": True}, [FORWARD, BACK]),
]


@pytest.mark.parametrize(("options", "edges"), WAYS)
def test_an_expression_sees_the_attributes_of_both_ends(options, edges):
    p = pl.when(pl.col("source_role") != pl.col("target_role")).then(pl.col("target_age") / 100)
    assert vr.Network(PAIR, nodes=STAFF, probability=p, **options).edges.rows() == edges


@pytest.mark.parametrize(("options", "edges"), WAYS)
@pytest.mark.parametrize(
    "names",
    [
        ("source", "target", "source_age", "target_age"),
        ("from", "to", "from_age", "to_age"),
        ("i", "j", "source_age", "target_age"),
        ("Source", "Target", "Source Age", "Target Age"),
        ("caller_id", "callee_id", "caller_age", "callee_age"),
        ("ego", "alter", "age_ego", "age_alter"),
        ("src", "dst", "srcAge", "dstAge"),
    ],
)
def test_columns_about_the_ends_change_places_with_them(names, options, edges):
    table = pl.DataFrame([("c", "c", 1, 1.0), ("a", "b", 30, 80.0)], schema=names, orient="row")
    ends = {"source": names[0], "target": names[1]}
    net = vr.Network(table, probability=pl.col(names[3]) / 100, **ends, **options)
    assert net.edges.rows() == edges


def test_only_the_mirrored_rows_change_places():
    table = pl.DataFrame(
        {
            "from": ["a", "b"],
            "to": ["b", "c"],
            "Type": ["Undirected", "Directed"],
            "from_risk": [0.3, 0.8],
            "to_risk": [0.8, 0.4],
        }
    )
    assert vr.Network(table, probability="to_risk").edges.rows() == [FORWARD, BACK, ("b", "c", 0.4)]
    into_b = pl.when(pl.col("target") == "b").then(0.5).otherwise(0)
    assert vr.Network(table, probability=into_b).edges.rows() == [("a", "b", 0.5)]


def test_the_bounds_of_a_period_stay_where_they_are():
    table = pl.DataFrame({"from": ["a"], "to": ["b"], "from_day": [1], "to_day": [6]})
    p = (pl.col("to_day") - pl.col("from_day")) / 10
    assert vr.Network(table, probability=p, undirected=True).edges["probability"].to_list() == [
        0.5,
        0.5,
    ]


def test_an_edge_column_comes_before_a_node_attribute():
    table = PAIR.with_columns(target_age=10)
    net = vr.Network(
        table, nodes=STAFF, probability=(pl.col("target_age") + pl.col("source_age")) / 100
    )
    assert net.edges.rows() == [("a", "b", 0.4)]
    with pytest.raises(vr.InputError, match="'target_age' keeps its value"):
        vr.Network(table, probability=pl.col("target_age") / 100, undirected=True)


def test_a_selector_means_the_columns_of_the_table():
    p = pl.sum_horizontal(pl.selectors.numeric())
    net = vr.Network(PAIR.with_columns(x=0.25, y=0.5), nodes=STAFF, probability=p)
    assert net.edges.rows() == [("a", "b", 0.75)]


def test_an_option_may_name_a_node_attribute():
    model = vr.probability.contact_rate(0.01, "target_age")
    net = vr.Network(PAIR, nodes=STAFF, probability=model)
    assert net.edges["probability"].item() == pytest.approx(1 - math.exp(-0.8))


def test_a_missing_attribute_is_refused():
    with pytest.raises(vr.InputError, match=r"missing at row 1.*'a' -> 'b'"):
        vr.Network(PAIR, nodes=STAFF[:1], probability=pl.col("target_age") / 100)
    with pytest.raises(vr.InputError, match=r"failed.*the nodes add 'source_role'"):
        vr.Network(PAIR, nodes=STAFF, probability=pl.col("age") / 100)


@pytest.mark.parametrize(
    "measure",
    [
        vr.viral_centrality,
        vr.exact_spread,
        vr.simulate_spread,
        vr.rank,
        vr.diagnose,
        partial(vr.joint_spread, start=["a"]),
        partial(vr.select_seeds, k=1),
        partial(vr.select_blockers, k=1),
    ],
)
def test_a_value_may_be_an_expression(measure):
    edges = pl.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "p": [0.5, 0.25]})
    net = vr.Network(edges, nodes=STAFF.with_columns(frail=pl.Series([0, 80, 0])))
    with unwarned():
        found = measure(net, value=(pl.col("role") == "patient") * pl.col("age"))
        assert found.equals(measure(net, value="frail"))


def test_a_value_expression_is_checked():
    net = vr.Network(PAIR, probability=0.5, nodes=STAFF)
    assert vr.exact_spread(net, value=pl.lit(3))["spread"].to_list() == [1.5, 0, 0]
    assert vr.exact_spread(net, value=pl.col("age") > 50)["spread"].to_list() == [0.5, 0, 0]
    for value, message in [
        (pl.col("age") - 35, "expression is -5 for node 'a'"),
        (pl.col("role"), "needs numbers"),
        (pl.col("size"), "value= failed"),
        (pl.col("age").head(2), "each of the 3 nodes"),
    ]:
        with pytest.raises(vr.InputError, match=message):
            vr.exact_spread(net, value=value)


@pytest.mark.parametrize(
    "columns",
    [
        "source target from_age to_age",
        "from to age_from age_to",
        "FromId ToId FromAge ToAge",
        "i j Si Sj",
    ],
)
def test_more_spellings_of_paired_columns(columns):
    source, target, _, last = names = columns.split()
    edges = pl.DataFrame([("a", "b", 0.25, 0.5)], schema=names, orient="row")
    net = vr.Network(edges, source=source, target=target, probability=last, undirected=True)
    assert net.edges.rows() == [("a", "b", 0.5), ("b", "a", 0.25)]


def test_numbered_columns_that_may_be_about_the_ends_are_refused():
    edges = pl.DataFrame({"id1": "a", "id2": "b", "age1": 0.25, "age2": 0.5})
    with pytest.raises(vr.InputError, match="'age2' keeps its value"):
        vr.Network(edges, source="id1", target="id2", probability="age2", undirected=True)


def test_the_end_columns_keep_their_values_under_their_own_names():
    chance = pl.when(pl.col("u") == "a").then(0.9).otherwise(0.1)
    edges = pl.DataFrame({"u": "a", "v": "b"})
    net = vr.Network(edges, source="u", target="v", probability=chance, reverse=True)
    assert net.edges.rows() == [("b", "a", 0.9)]
