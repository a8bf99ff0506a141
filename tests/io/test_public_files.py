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
    "hospital_lyon_contacts.dat.gz": {
        "source": "column_2",
        "target": "column_3",
        "undirected": False,
    },
    "soc-sign-bitcoinotc.csv.gz": {"source": "column_1", "target": "column_2"},
}
WARNINGS = {
    "CollegeMsg.txt": ["order in time"],
    "hospital_lyon_contacts.dat.gz": ["order in time"],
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


TIME_FIRST = {"time": "column_1", "undirected": True}
PAIR = {"source": "column_2", "target": "column_3"}


@pytest.mark.parametrize(
    ("name", "options", "nodes", "rows"),
    [
        ("CollegeMsg.txt", {"time": "column_3"}, 1899, 59835),
        ("SFHH_tij.dat.gz", TIME_FIRST, 403, 2 * 70261),
        ("hospital_lyon_contacts.dat.gz", TIME_FIRST | PAIR, 75, 2 * 32424),
        ("sexual_contacts.dat", {"time": "column_3"}, 16730, 50632),
    ],
)
def test_logs_need_no_further_options(data, name, options, nodes, rows):
    log = vr.read_contacts(data / name, probability=0.01, **options)
    assert (log.n_nodes, log.n_edges) == (nodes, rows)


def test_a_sensor_log_is_not_taken_for_what_it_is_not(data):
    with pytest.raises(vr.InputError, match="'column_3' seems to hold nodes"):
        vr.read_network(data / "SFHH_tij.dat.gz", probability=0.01)
    with pytest.raises(vr.InputError, match=r"undirected=True.*undirected=False"):
        vr.read_contacts(
            data / "hospital_lyon_contacts.dat.gz", time="column_1", probability=0.01, **PAIR
        )


def test_a_class_list_without_a_header(data):
    options = TIME_FIRST | PAIR | {"nodes": data / "primaryschool_metadata.txt"}
    nodes = vr.read_contacts(data / "primaryschool.csv.gz", probability=0.01, **options).nodes
    assert (nodes.shape, nodes.row(0)) == ((242, 3), (1426, "5B", "M"))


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
