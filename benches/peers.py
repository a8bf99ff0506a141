"""The programs that virality is measured beside."""

import array
import time
from collections.abc import Callable

import numpy as np
from cynetdiff.models import IndependentCascadeModel, LinearThresholdModel

import virality as vr
from timing import PeerRun
from virality._base._arrays import row_numbers
from virality._networks._network import graph_of


def paper_algorithm(incoming: list[list[tuple[int, float]]], tol: float) -> list[float]:
    """The paper's Algorithm 1 in plain Python loops, over each node's `(source, p)` in-edges."""
    n = len(incoming)
    outgoing: list[list[int]] = [[] for _ in range(n)]
    for node, edges in enumerate(incoming):
        for source, _ in edges:
            outgoing[source].append(node)
    scores = []
    for seed in range(n):
        active, susceptible = [0.0] * n, [1.0] * n
        active[seed], susceptible[seed] = 1.0, 0.0
        near, rim, fall = {seed}, {seed}, 1.0
        while fall > tol:
            rim = {target for node in rim for target in outgoing[node]} - near
            near |= rim
            new, fall = [0.0] * n, 0.0
            for node in near:
                missed = 1.0
                for source, p in incoming[node]:
                    missed *= 1.0 - active[source] * p
                new[node] = (1.0 - missed) * susceptible[node]
            for node in range(n):
                if susceptible[node] > 0:
                    fall = max(fall, new[node] / susceptible[node])
                    susceptible[node] -= new[node]
            active = new
        scores.append(n - sum(susceptible) - 1)
    return scores


def _cynetdiff_arrays(net: vr.Network) -> tuple[array.array, array.array, array.array]:
    graph = graph_of(net)
    return (
        array.array("I", graph.offsets()[:-1].astype(np.uint32).tobytes()),
        array.array("I", graph.targets().tobytes()),
        array.array("f", graph.probabilities().astype(np.float32).tobytes()),
    )


def cynetdiff_seconds(
    net: vr.Network, trials: int, sample: int | None = None, steps: int | None = None
) -> float:
    """CyNetDiff's time for all nodes, or scaled up from a `sample` that favours high degrees."""
    starts, targets, weights = _cynetdiff_arrays(net)
    model = IndependentCascadeModel(starts, targets, activation_probs=weights, rng=0)
    nodes, stands_for = np.arange(net.n_nodes), np.ones(net.n_nodes)
    if sample is not None:
        # A systematic sample along the degrees, in which each node stands for 1 / its chance.
        weight = np.diff(graph_of(net).offsets()) + net.n_edges / net.n_nodes / 3
        order = np.argsort(weight, kind="stable")
        marks = (np.arange(sample) + 0.5) * weight.sum() / sample
        nodes = order[np.searchsorted(np.cumsum(weight[order]), marks)]
        stands_for = weight.sum() / sample / weight[nodes]
    total = 0.0
    for node, count in zip(nodes.tolist(), stands_for, strict=True):
        started = time.perf_counter()
        if steps is None:
            model.compute_marginal_gains([node], [], trials)
        else:
            _cynetdiff_steps(model, node, trials, steps)
        total += count * (time.perf_counter() - started)
    return total


def _cynetdiff_steps(model: IndependentCascadeModel, node: int, trials: int, steps: int) -> None:
    """It has no call for many trials with a limit on steps, so Python takes each step."""
    model.set_seeds([node])
    for _ in range(trials):
        model.reset_model()
        for _ in range(steps):
            model.advance_model()
        model.get_num_activated_nodes()


def pynetim_imm(net: vr.Network, k: int, epsilon: float) -> tuple[float, list[object]]:
    """The time of PyNetIM's IMM, without building its graph, and the labels that it chooses."""
    from pynetim import IMGraph, IMMAlgorithm

    graph = graph_of(net)
    sources = row_numbers(graph.offsets())
    edges = list(zip(sources.tolist(), graph.targets().tolist(), strict=True))
    theirs = IMGraph(edges, graph.probabilities().tolist(), directed=True, renumber=False)
    started = time.perf_counter()
    chosen = IMMAlgorithm(theirs, "IC", epsilon=epsilon, random_seed=0).run(k)
    return time.perf_counter() - started, net.nodes["node"].gather(sorted(chosen)).to_list()


def _timed(nodes: np.ndarray, size: Callable[[int], float]) -> PeerRun:
    """`size` gives the size of one cascade from a node, with the node itself, as all peers do."""
    started = time.perf_counter()
    sizes = [size(node) for node in nodes.tolist()]
    return PeerRun(time.perf_counter() - started, nodes, np.array(sizes) - 1.0)


def cynetdiff_threshold(net: vr.Network, trials: int) -> PeerRun:
    starts, targets, weights = _cynetdiff_arrays(net)
    model = LinearThresholdModel(starts, targets, influence=weights, rng=0)
    run = _timed(np.arange(net.n_nodes), lambda v: model.compute_marginal_gains([v], [], trials)[0])
    return run._replace(seconds=run.seconds / trials)


def eon_sir(net: vr.Network, rate: float, trials: int) -> PeerRun:
    """SIR on an undirected network, with exponential periods of mean 1."""
    import EoN
    import networkx as nx

    graph = nx.from_scipy_sparse_array(net.to_matrix())
    nodes = np.tile(np.arange(net.n_nodes), trials)
    return _timed(nodes, lambda v: EoN.fast_SIR(graph, rate, 1.0, initial_infecteds=[v])[3][-1])


def eon_courses(
    net: vr.Network, rate: float, trials: int, times: np.ndarray
) -> tuple[float, dict[str, np.ndarray]]:
    """The seconds of the same outbreaks, and their counts of two states at some `times`."""
    import EoN
    import networkx as nx

    graph = nx.from_scipy_sparse_array(net.to_matrix())
    started = time.perf_counter()
    nodes = list(range(net.n_nodes)) * trials
    courses = [EoN.fast_SIR(graph, rate, 1.0, initial_infecteds=[v]) for v in nodes]
    seconds = time.perf_counter() - started
    counts = np.array([np.array(rest)[:, np.searchsorted(t, times) - 1] for t, *rest in courses])
    return seconds, {"infectious": counts[:, 1], "total": counts[:, 1] + counts[:, 2] - 1}


def _numbered(contacts: vr.Contacts) -> tuple[list[tuple[int, int, int]], dict[int, int]]:
    """The rows as source, target and time, with nodes by position; and each source's first time."""
    labels, edges = contacts.nodes["node"], contacts.edges
    ends = (labels.search_sorted(edges[end]) for end in ("source", "target"))
    rows = list(zip(*ends, edges["time"], strict=True))
    return rows, {source: when for source, _, when in reversed(rows)}


def raphtory_seir(
    contacts: vr.Contacts, p: float, trials: int, infectious: float | None = None
) -> PeerRun:
    from raphtory import Graph, algorithms

    (rows, first), graph = _numbered(contacts), Graph()
    for source, target, when in rows:
        graph.add_edge(when, source, target)
    recovery = {} if infectious is None else {"recovery_rate": 1 / infectious}

    def size(node: int) -> int:
        if node not in first:
            return 1
        # Its seed transmits only after the time that it is given.
        return len(algorithms.temporal_SEIR(graph, [node], p, first[node] - 1, **recovery))

    return _timed(np.tile(np.arange(contacts.n_nodes), trials), size)


def reticula_clusters(contacts: vr.Contacts, p: float, trials: int) -> PeerRun:
    """One draw of the live contacts in each trial, and from it the cluster of every node."""
    import reticula as ret

    (rows, first), n = _numbered(contacts), contacts.n_nodes
    whole = ret.directed_temporal_network[ret.int64, ret.int64](rows, range(n))
    adjacency = ret.temporal_adjacency.simple[whole.edge_type()]()
    state, sizes = ret.mersenne_twister(0), []
    started = time.perf_counter()
    for _ in range(trials):
        live = ret.uniformly_occupy_edges(whole, p, state)
        sizes += [ret.out_cluster(live, adjacency, v, first[v] - 1).volume() for v in range(n)]
    duration = time.perf_counter() - started
    return PeerRun(duration, np.tile(np.arange(n), trials), np.array(sizes) - 1.0)
