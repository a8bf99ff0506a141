"""Labels and the names of columns, from one command to the next."""

import polars as pl
import pytest

import virality as vr
from cli_support import cli, saved

LABELS = ["@ann", "=1+1", "'@ann", " pad ", "#flu", "# x", "a;b", "-x"]


@pytest.mark.parametrize("extension", ["csv", "tsv", "xlsx"])
def test_each_command_reads_what_another_wrote(tmp_path, extension):
    edges, table = tmp_path / "edges.csv", tmp_path / f"table.{extension}"
    labels = [label for label in LABELS if extension != "xlsx" or label == label.strip()]
    net = vr.Network(pl.DataFrame({"from": labels[1:], "to": labels[:-1]}), probability=0.5)
    net.write(edges)
    assert cli("rank", edges, "-o", table).status == 0
    assert vr.read_network(edges, nodes=table).nodes.drop_nulls()["node"].equals(net.nodes["node"])
    assert cli("compare", edges, "--builtin", "none", "--scores", table).table["tau_all"][0] > 0.8
    assert cli("select", edges, "-k", 2, "--goal", "block", "-o", table).status == 0
    assert cli("evaluate", edges, "--policy", table).table["prevented"][1] > 0


@pytest.mark.parametrize(
    ("lines", "refusal", "flags", "nodes"),
    [
        ("from,to / 1,2 / 3,-1 / 4,-2", "--missing=-2 --missing=-1", ["--missing", -1, -2], 4),
        ("from,to / a,b / NA,c", "--no-missing", ["--no-missing"], 4),
        ("from,to / a,b;c / b,d", "--split ';'", ["--split", ";"], 4),
        ("from,to / a,b;c / b,d", "--no-split", ["--no-split"], 4),
        ("# Nodes: 3 Edges: 5 / 1 2", "--no-strict", ["--no-strict"], 2),
        (
            " / ".join(f"{j} {i}" for i in range(9) for j in range(i)),
            "--directed",
            ["--directed"],
            9,
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_names_the_flag_that_settles_it(tmp_path, lines, refusal, flags, nodes):
    words = ["rank", saved(tmp_path, lines), "--probability", 0.1, "--by", "out-strength"]
    assert refusal in cli(*words).error
    assert cli(*words, *flags).table.height == nodes


def test_a_day_and_a_clock(tmp_path):
    log = saved(tmp_path, "d,x,y,from,to / 2024-01-01,09:00,11:00,a,b / 2024-01-01,10:00,10:30,b,c")
    words = ["rank", log, "--probability", 1, "--time"]
    assert "--time d,x to join two, or --time d, for it alone" in cli(*words, "d").error
    assert [cli(*words, time).table["score"][0] for time in ("d,x", "d,y")] == [2, 1]


@pytest.mark.parametrize("name", ["^a$", "*"])
def test_the_name_of_a_column_is_never_a_pattern(tmp_path, name):
    edges = saved(tmp_path, f"from,to,a,{name} / x,y,9,0.25 / y,z,8,0.5")
    nodes = saved(tmp_path, f"node,a,{name} / x,7,1 / y,7,2 / z,7,4", "nodes.csv")
    net = vr.read_network(edges, probability=name, nodes=nodes)
    assert (net.edges["probability"].sum(), net.nodes[name].to_list()) == (0.75, [1, 2, 4])
    assert vr.read_edges(edges).columns[-1] == name
    assert vr.exact_spread(net, value=name)["spread"][0] == 1
    assert vr.read_contacts(edges, time=name, probability=1).edges["time"].to_list() == [0.25, 0.5]
    assert vr.read_network(edges, source=name, target="from", probability=1).n_nodes == 4
    assert vr.Network(net.edges.rename({"source": name}), source=name).edges.equals(net.edges)
    assert net.without(["x"]).nodes[name].to_list() == [2, 4]
    vr.report(net, tmp_path / "page.html", group=name, value=name, trials=50)
    for extension in ("gexf", "graphml"):
        chain = vr.Network(net.edges)
        chain.write(path := tmp_path / f"net.{extension}", scores=net.nodes)
        assert vr.read_network(path).nodes.equals(net.nodes)
    words = [edges, "--probability", name, "--nodes", nodes]
    assert cli("rank", *words, "--only", f"{name}=1", "--value", name).table[name].to_list() == [1]
    assert name in cli("compare", *words, "--builtin", "none", "--scores", nodes).table["measure"]
    assert name in cli("rank", *words, terminal=True).out
    assert cli("select", *words, "--budget", 1, "--cost", name).table["node"].to_list() == ["x"]
    for extension in ("xlsx", "json", "parquet", "gexf"):
        assert cli("rank", *words, "-o", tmp_path / f"out.{extension}").status == 0
