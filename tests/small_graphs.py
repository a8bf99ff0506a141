"""Hypothesis strategies for graphs small enough to enumerate, as `(n, edges)`."""

import networkx as nx
from hypothesis import strategies as st

probabilities = st.one_of(st.just(1.0), st.just(0.5), st.floats(0.01, 0.99))
step_limits = st.one_of(st.none(), st.integers(0, 5))


def values_for(n):
    return st.none() | st.lists(st.sampled_from([0.0, 0.3, 1.0, 7.0]), min_size=n, max_size=n)


@st.composite
def graphs(draw, most_nodes=6, most_edges=9, acyclic=False):
    n = draw(st.integers(2, most_nodes))
    pairs = [(u, v) for u in range(n) for v in range(n) if (u < v if acyclic else u != v)]
    count = draw(st.integers(1, min(most_edges, len(pairs))))
    return n, {pair: draw(probabilities) for pair in draw(st.permutations(pairs))[:count]}


@st.composite
def two_way_trees(draw):
    n = draw(st.integers(2, 6))
    edges = {}
    for child in range(1, n):
        parent = draw(st.integers(0, child - 1))
        edges[parent, child], edges[child, parent] = draw(probabilities), draw(probabilities)
    return n, edges


@st.composite
def one_way_rings(draw):
    n = draw(st.integers(2, 7))
    return n, {(v, (v + 1) % n): draw(probabilities) for v in range(n)}


def routes(n, edges, seed):
    """For each other node, the simple paths to it from `seed`."""
    graph = nx.DiGraph(list(edges))
    graph.add_nodes_from(range(n))
    return [list(nx.all_simple_paths(graph, seed, v)) for v in range(n) if v != seed]
