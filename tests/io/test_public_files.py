"""Files as their publishers distribute them."""

import warnings

import pytest

import virality as vr

# Nodes, stored rows, self-loops, and whether the file says that it is undirected.
COUNTS = {
    "13_AdjacencyDirectedWeighted.csv": (10, 35, 9, False),
    "CollegeMsg.txt": (1899, 59835, 0, False),
    "Cornell5.mat": (18660, 1581554, 0, False),
    "Dataset1-Media-Example-EDGES.csv": (17, 49, 1, False),
    "NetHEPT_wc.txt": (15233, 58891, 39, False),
    "Ragusa16.mtx": (24, 81, 10, False),
    "Ragusa16.net": (24, 81, 10, False),
    "Rio+20_cleaned.gexf": (366, 1107, 11, False),
    "ca-GrQc.mtx": (4158, 13422, 0, True),
    "celegansneural.gml": (297, 2359, 0, False),
    "congress.edgelist": (475, 13289, 0, False),
    "congress_network_data.json": (475, 13289, 0, False),
    "email-Eu-core.txt.gz": (1005, 25571, 642, False),
    "foodweb-baydry.konect": (128, 2137, 0, False),
    "got-edges.csv": (107, 352, 0, False),
    "got-network.graphml": (107, 352, 0, True),
    "higgs-reply_network.edgelist": (38918, 32523, 343, False),
    "hospital_lyon_contacts.dat.gz": (75, 32424, 0, False),
    "out.subelj_euroroad_euroroad": (1174, 1417, 0, True),
    "soc-sign-bitcoinotc.csv.gz": (5881, 35592, 0, False),
    "wiki-Vote.txt": (7115, 103689, 0, False),
}
ENDS = {
    "hospital_lyon_contacts.dat.gz": {"source": "column_2", "target": "column_3"},
    "soc-sign-bitcoinotc.csv.gz": {"source": "column_1", "target": "column_2"},
}
WARNINGS = {
    "CollegeMsg.txt": ["order in time"],
    "hospital_lyon_contacts.dat.gz": ["undirected=True", "order in time"],
    "soc-sign-bitcoinotc.csv.gz": ["order in time"],
}


@pytest.mark.parametrize("name", COUNTS)
def test_counts(data, name):
    nodes, rows, loops, undirected = COUNTS[name]
    assert vr.read_edges(data / name).height == rows
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        net = vr.read_network(data / name, probability=0.01, **ENDS.get(name, {}))
    for warning, words in zip(caught, WARNINGS.get(name, []), strict=True):
        assert words in str(warning.message)
    notes = dict(net.notes.select("kind", "count").rows())
    assert (net.n_nodes, notes.get("self-loop dropped", 0)) == (nodes, loops)
    assert net.n_edges + notes.get("repeat merged", 0) == (rows - loops) * (1 + undirected)


def test_nodexl_leaves_out_what_the_workbook_does(data):
    path = data / "NodeXL Teaching Resources_ABC-D_raw.xlsx"
    net = vr.read_network(path, probability=0.1)
    assert (vr.read_edges(path).height, net.n_nodes, net.n_edges) == (120, 74, 115)


def test_two_formats_of_one_network_agree(data):
    model = vr.probability.contact_rate(0.01, "weight")
    table = vr.read_network(data / "got-edges.csv", probability=model, undirected=True)
    assert table.edges.equals(
        vr.read_network(data / "got-network.graphml", probability=model).edges
    )
