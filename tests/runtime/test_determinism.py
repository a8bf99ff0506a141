"""A result depends on the network, the options and the seed, and on nothing else."""

import pytest

import virality as vr
from calls import ALL, PER_NODE, call
from oracles import random_network

# The large one takes the linear tail, the narrow lanes and the parallel iterations.
SIZES = {"small": (300, 1200, 0.02, 0.3), "large": (40_000, 170_000, 0.02, 0.1)}
# These repeat simulations that other calls run once, so their large cases are long.
REPEATED = {
    "sweep",
    "sweep-log",
    "uncertainty-simulated",
    "uncertainty-log",
    "threshold-of-epidemics",
}
CASES = [
    pytest.param(size, name, marks=[pytest.mark.long] * (size == "large" and name in REPEATED))
    for size in SIZES
    for name in ALL
]


@pytest.fixture(scope="module", params=SIZES)
def net(request):
    return random_network(*SIZES[request.param])


@pytest.mark.parametrize(("net", "name"), CASES, indirect=["net"], scope="module")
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
        few = call(name, net, nodes=nodes)
        if name in ("auto", "sir"):
            # The estimator is chosen for the nodes, so their results move within their errors.
            error = (few["std_error"] ** 2 + many[nodes]["std_error"] ** 2).sqrt()
            assert ((few["spread"] - many[nodes]["spread"]).abs() <= 4.5 * error + 1e-12).all()
        else:
            assert few.equals(many[nodes])
