"""Slow, literal answers to compare the kernels with. A graph is `n` and a dict of edges."""

import itertools
import math
import warnings
from contextlib import contextmanager
from unittest import mock

import numpy as np
import polars as pl

import virality as vr
from virality._measures import _simulate


def network(n, edges, values=None):
    frame = pl.DataFrame(
        [(u, v, p) for (u, v), p in edges.items()],
        schema={"source": pl.Int64, "target": pl.Int64, "probability": pl.Float64},
        orient="row",
    )
    nodes = pl.DataFrame({"node": range(n)}, schema={"node": pl.Int64})
    if values is not None:
        nodes = nodes.with_columns(worth=pl.Series(values, dtype=pl.Float64))
    directed = frame.with_columns(Type=pl.lit("Directed"))
    return vr.Network(directed, probability="probability", nodes=nodes)


def dense(n, edges):
    matrix = np.zeros((n, n))
    for edge, p in edges.items():
        matrix[edge] = p
    return matrix


def random_network(n, n_edges, low, high, seed=0):
    rng = np.random.default_rng(seed)
    ends = rng.integers(n, size=(2, n_edges))
    frame = pl.DataFrame(
        {"source": ends[0], "target": ends[1], "p": rng.uniform(low, high, n_edges)}
    )
    return vr.Network(frame, nodes=pl.DataFrame({"node": range(n), "worth": rng.uniform(0, 5, n)}))


def star(n, outward, inward):
    """Node 0 with an edge to and from each of the other nodes."""
    leaves = pl.DataFrame({"leaf": np.arange(1, n), "hub": np.zeros(n - 1, np.int64)})
    out = leaves.select(source="hub", target="leaf", p=pl.lit(outward, pl.Float64))
    back = leaves.select(source="leaf", target="hub", p=pl.lit(inward, pl.Float64))
    return vr.Network(pl.concat([out, back]))


@contextmanager
def unwarned():
    """For results that are wanted outside the regime in which they are accurate."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vr.AccuracyWarning)
        yield


def by_estimator(net, estimator, **options):
    """`simulate_spread` by one of the estimators that only "auto" can choose."""
    with mock.patch.object(_simulate, "_METHODS", [estimator]):
        return vr.simulate_spread(net, method=estimator, **options)


def two_way(net):
    """The network with each pair of linked nodes at one probability in both directions."""
    edges = net.edges.filter(pl.col("source") < pl.col("target"))
    return vr.Network(edges, nodes=net.nodes, undirected=True)


def viral(net, **options):
    with unwarned():
        return vr.viral_centrality(net, **options)["viral_centrality"].to_numpy()


def worlds(edges):
    """Each set of live edges, as successor lists, with its probability."""
    outcomes = [[(edge, p)] + [(None, 1 - p)] * (p < 1) for edge, p in edges.items()]
    for world in itertools.product(*outcomes):
        successors = {}
        for edge, _ in world:
            if edge:
                successors.setdefault(edge[0], []).append(edge[1])
        yield successors, math.prod(p for _, p in world)


def arrival_steps(successors, start, steps=None, blocked=()):
    """The step at which each node outside `start` is activated in one world."""
    reached, frontier, step = {}, set(start), 0
    while frontier and step != steps:
        step += 1
        hit = {v for u in frontier for v in successors.get(u, ())}
        frontier = hit - set(reached) - set(start) - set(blocked)
        reached |= dict.fromkeys(frontier, step)
    return reached


def joint(edges, start, steps=None, values=None, blocked=()):
    return sum(
        chance * (1 if values is None else values[v])
        for successors, chance in worlds(edges)
        for v in arrival_steps(successors, start, steps, blocked)
    )


def spreads(n, edges, steps=None, values=None):
    return np.array([joint(edges, [seed], steps, values) for seed in range(n)], float)


def recursion(n, edges, seed, steps=None, tol=None, values=None):
    """Viral Centrality as the paper writes it, with the seed no longer susceptible."""
    active = [float(v == seed) for v in range(n)]
    susceptible = [1.0 - a for a in active]
    total = 0.0
    for _ in itertools.count() if steps is None else range(steps):
        missed = [1.0] * n
        for (u, v), p in edges.items():
            missed[v] *= 1 - active[u] * p
        active = [s * (1 - miss) for s, miss in zip(susceptible, missed, strict=True)]
        fall = max((a / s for a, s in zip(active, susceptible, strict=True) if s > 0), default=0)
        susceptible = [s - a for s, a in zip(susceptible, active, strict=True)]
        total += sum(a * (1 if values is None else values[v]) for v, a in enumerate(active))
        # Subtracting from 1 can keep an activation of 1e-16 alive for ever.
        if fall <= (tol or 1e-14):
            break
    return total
