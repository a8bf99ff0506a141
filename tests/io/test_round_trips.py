"""What NetworkX, igraph and SciPy write is read back as the same network."""

import json
import os
from typing import NamedTuple

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings, strategies as st
from scipy import sparse

import virality as vr

LABELS = ["a", "B", "n1", "x_y", "7", "007", "NA", "true", "Zoe-2", "a&b", "graph", "1e3"]
ATTRIBUTES = st.fixed_dictionaries(
    {},
    optional={
        "type": st.sampled_from([("retweet", "reply"), ("friend", "undirected_ish"), (1, 2)]),
        "id": st.sampled_from([("e1", "e2"), (5, 9)]),
        "directed": st.sampled_from([(0, 1), (False, True), ("no", "yes")]),
    },
)


class Drawn(NamedTuple):
    labels: list
    edges: list
    """The positions of the two ends, and the attributes, of which `weight` is one."""
    directed: bool

    def expected(self, labels):
        rows = [(str(labels[u]), str(labels[v]), data["weight"]) for u, v, data in self.edges]
        return sorted(rows if self.directed else rows + [(v, u, p) for u, v, p in rows])

    def networkx(self):
        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from(self.labels)
        graph.add_edges_from((self.labels[u], self.labels[v], data) for u, v, data in self.edges)
        return graph

    def igraph(self):
        graph = igraph.Graph(len(self.labels), [edge[:2] for edge in self.edges], self.directed)
        graph.vs["name"] = [str(label) for label in self.labels]
        for name in self.edges[0][2]:
            graph.es[name] = [data[name] for _, _, data in self.edges]
        return graph


@st.composite
def networks(draw):
    kind = draw(st.sampled_from([st.sampled_from(LABELS), st.integers(0, 20)]))
    labels = draw(st.lists(kind, min_size=2, max_size=7, unique=True))
    directed, attributes = draw(st.booleans()), draw(ATTRIBUTES)
    nodes = range(len(labels))
    pairs = [(u, v) for u in nodes for v in nodes if u < v or (directed and u > v)]
    edges = [
        (u, v, {"weight": draw(st.integers(1, 63)) / 64})
        for u, v in draw(st.lists(st.sampled_from(pairs), min_size=1, unique=True))
    ]
    for _, _, data in edges:
        data |= {name: draw(st.sampled_from(values)) for name, values in attributes.items()}
    return Drawn(labels, edges, directed)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("written") / "network"


def edges_of(net):
    return sorted((str(u), str(v), p) for u, v, p in net.edges.rows())


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


# For each format. `make test-long` tries more.
EXAMPLES = int(os.environ.get("VIRALITY_ROUND_TRIPS", 25))
NETWORKX = {
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "gexf": nx.write_gexf,
    "pajek": nx.write_pajek,
    "node-link": as_json(lambda graph: nx.node_link_data(graph, edges="edges")),
    "adjacency": as_json(nx.adjacency_data),
    "cytoscape": as_json(nx.cytoscape_data),
}


@pytest.mark.filterwarnings("ignore:Edge attribute .* is not processed")
@pytest.mark.parametrize("name", NETWORKX)
@settings(max_examples=EXAMPLES)
@given(networks())
def test_documents_of_networkx(path, name, drawn):
    NETWORKX[name](drawn.networkx(), path)
    net = vr.read_network(path)
    assert (edges_of(net), net.n_nodes) == (drawn.expected(drawn.labels), len(drawn.labels))


LISTS = {
    "edgelist": lambda drawn, path: nx.write_edgelist(drawn.networkx(), path),
    "weighted": lambda drawn, path: nx.write_weighted_edgelist(drawn.networkx(), path),
    "ncol": lambda drawn, path: drawn.igraph().write_ncol(str(path)),
}


@pytest.mark.parametrize("name", LISTS)
@settings(max_examples=EXAMPLES)
@given(networks())
def test_lists_of_edges(path, name, drawn):
    LISTS[name](drawn, path)
    net = vr.read_network(path, undirected=not drawn.directed, missing=[])
    assert edges_of(net) == drawn.expected(drawn.labels)


# The node attribute in which igraph's names arrive, unless they are the labels.
IGRAPH = {"graphml": "name", "graphmlz": "name", "gml": None, "pajek": None}


@pytest.mark.filterwarnings("ignore:.*src/io/gml.c:RuntimeWarning")
@pytest.mark.parametrize("name", IGRAPH)
@settings(max_examples=EXAMPLES)
@given(networks())
def test_documents_of_igraph(path, name, drawn):
    drawn.igraph().write(str(path), format=name)
    net = vr.read_network(path)
    found = dict(zip(net.nodes[IGRAPH[name] or "node"].cast(str), net.nodes["node"], strict=True))
    assert edges_of(net) == drawn.expected([found[str(label)] for label in drawn.labels])
    assert net.n_nodes == len(drawn.labels)


# The writer, and the label of the first node.
MATRICES = {
    "mtx": (lambda file, matrix: scipy.io.mmwrite(file, matrix, symmetry=None), 1),
    "dense mtx": (lambda file, matrix: scipy.io.mmwrite(file, matrix.toarray()), 1),
    "npz": (sparse.save_npz, 0),
    "npy": (lambda file, matrix: np.save(file, matrix.toarray()), 0),
    "mat": (lambda file, matrix: scipy.io.savemat(file, {"A": matrix}), 0),
}


@pytest.mark.parametrize("name", MATRICES)
@settings(max_examples=EXAMPLES)
@given(networks())
def test_matrices_of_scipy(path, name, drawn):
    (write, first), size = MATRICES[name], len(drawn.labels)
    with path.open("wb") as file:
        write(file, nx.to_scipy_sparse_array(drawn.networkx()))
    net = vr.read_network(path)
    assert (edges_of(net), net.n_nodes) == (drawn.expected(range(first, first + size)), size)
