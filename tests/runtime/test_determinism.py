"""A result depends on the network, the options and the seed, and on nothing else."""

import pytest

import virality as vr
from calls import ALL, PER_NODE, call
from oracles import random_network


# The large one takes the linear tail, the narrow lanes and the parallel iterations.
@pytest.fixture(
    scope="module", params=[(300, 1200, 0.3), (40_000, 170_000, 0.1)], ids=["small", "large"]
)
def net(request):
    n, n_edges, high = request.param
    return random_network(n, n_edges, 0.02, high)


@pytest.mark.parametrize("name", ALL)
def test_threads_and_row_order(net, name):
    options = {"nodes": range(3000)} if name in PER_NODE and net.n_nodes > 3000 else {}
    results = []
    for threads in (1, 2, 7):
        edges, nodes = (
            f.sample(fraction=1, shuffle=True, seed=threads) for f in (net.edges, net.nodes)
        )
        with vr.config(threads=threads):
            results.append(call(name, vr.Network(edges, nodes=nodes), **options))
    assert results[0].equals(results[1])
    assert results[0].equals(results[2])


@pytest.mark.parametrize("name", PER_NODE)
def test_the_other_nodes_asked_for(net, name):
    many = call(name, net, nodes=range(300))
    for nodes in ([17], [250, 3, 250, 99], list(range(0, 300, 7))):
        assert call(name, net, nodes=nodes).equals(many[nodes])
