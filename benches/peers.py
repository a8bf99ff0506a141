"""The programs that virality is measured beside."""

import array
import time

import numpy as np
from cynetdiff.models import IndependentCascadeModel

import virality as vr
from virality._networks._network import edge_sources, graph_of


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


def cynetdiff_seconds(net: vr.Network, trials: int, sample: int | None = None) -> float:
    """CyNetDiff's time for all nodes, or scaled up from a `sample` that favours high degrees."""
    graph = graph_of(net)
    model = IndependentCascadeModel(
        array.array("I", graph.offsets()[:-1].astype(np.uint32).tobytes()),
        array.array("I", graph.targets().tobytes()),
        activation_probs=array.array("f", graph.probabilities().astype(np.float32).tobytes()),
        rng=0,
    )
    nodes, stands_for = np.arange(net.n_nodes), np.ones(net.n_nodes)
    if sample is not None:
        # A systematic sample along the degrees, in which each node stands for 1 / its chance.
        weight = np.diff(graph.offsets()) + net.n_edges / net.n_nodes / 3
        order = np.argsort(weight, kind="stable")
        marks = (np.arange(sample) + 0.5) * weight.sum() / sample
        nodes = order[np.searchsorted(np.cumsum(weight[order]), marks)]
        stands_for = weight.sum() / sample / weight[nodes]
    total = 0.0
    for node, count in zip(nodes.tolist(), stands_for, strict=True):
        started = time.perf_counter()
        model.compute_marginal_gains([node], [], trials)
        total += count * (time.perf_counter() - started)
    return total


def pynetim_imm(net: vr.Network, k: int, epsilon: float) -> tuple[float, list[object]]:
    """The time of PyNetIM's IMM, without building its graph, and the labels that it chooses."""
    from pynetim import IMGraph, IMMAlgorithm

    graph = graph_of(net)
    sources = edge_sources(graph)
    edges = list(zip(sources.tolist(), graph.targets().tolist(), strict=True))
    theirs = IMGraph(edges, graph.probabilities().tolist(), directed=True, renumber=False)
    started = time.perf_counter()
    chosen = IMMAlgorithm(theirs, "IC", epsilon=epsilon, random_seed=0).run(k)
    return time.perf_counter() - started, net.nodes["node"].gather(sorted(chosen)).to_list()
