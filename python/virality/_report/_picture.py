"""The part of the network around the first nodes, and where to draw each of its nodes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from virality._base._arrays import Floats
from virality._base._extras import require
from virality._errors import InputError
from virality._report._ranking import Ranking
from virality._report._study import Study

_LEADERS = 12
_NODES = 60
# Each node keeps this many of its strongest edges within the picture.
_EDGES_OF_A_LEADER = 5
_EDGES_OF_ANOTHER = 2
# The least distance between two nodes, in a picture that runs from -1 to 1.
_CLEARANCE = 0.17
_NUDGES = 60


@dataclass(frozen=True)
class Picture:
    # `node, group, rank, spread`, with the `leaders` first.
    nodes: list[dict[str, Any]]
    leaders: int
    # `source, target, probability`, where an end is a position in `nodes`.
    edges: pl.DataFrame
    positions: Floats


def picture(study: Study, ranking: Ranking) -> Picture:
    net = study.scenario.merged()
    if not net.n_edges:
        raise InputError("the network has no link that can pass anything on")
    edges, leaders = net.edges, ranking.first(min(study.top, _LEADERS))
    nodes = _with_neighbours(edges, leaders)
    places = nodes.to_frame().with_row_index("place")
    for end in ("source", "target"):
        edges = edges.filter(pl.col(end).is_in(nodes.implode()))
    for end in ("source", "target"):
        edges = edges.join(places, left_on=end, right_on="node", maintain_order="left")
        edges = edges.drop(end).rename({"place": end})
    edges = _strongest(edges, len(leaders)).select("source", "target", "probability")
    table = nodes.to_frame().join(ranking.table, on="node", how="left", maintain_order="left")
    return Picture(study.rows(table), len(leaders), edges, _layout(len(nodes), edges))


def _with_neighbours(edges: pl.DataFrame, leaders: pl.Series) -> pl.Series:
    """The leaders, then the likeliest target of each, then the second likeliest, and so on."""
    outward = edges.filter(
        pl.col("source").is_in(leaders.implode()), ~pl.col("target").is_in(leaders.implode())
    ).sort("probability", descending=True, maintain_order=True)
    in_turn = outward.sort(pl.int_range(pl.len()).over("source"), maintain_order=True)
    neighbours = in_turn["target"].unique(maintain_order=True).head(_NODES - len(leaders))
    return pl.concat([leaders, neighbours.alias("node")])


def _strongest(edges: pl.DataFrame, leaders: int) -> pl.DataFrame:
    """The strongest edges out of each node, and the strongest from a leader into each."""
    from_leader = pl.col("source") < leaders
    most = pl.when(from_leader).then(_EDGES_OF_A_LEADER).otherwise(_EDGES_OF_ANOTHER)
    return edges.sort("probability", descending=True, maintain_order=True).filter(
        (pl.int_range(pl.len()).over("source") < most)
        | (from_leader & (pl.int_range(pl.len()).over("target", from_leader) == 0))
    )


def _layout(count: int, edges: pl.DataFrame) -> Floats:
    nx = require("networkx", "report")
    graph = nx.empty_graph(count)
    graph.add_edges_from(edges.select("source", "target").rows())
    hops = nx.floyd_warshall_numpy(graph)
    # Parts with no path between them stand a little further apart than any that have one.
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    distances = {node: dict(enumerate(row)) for node, row in enumerate(hops)}
    found = nx.kamada_kawai_layout(graph, dist=distances)
    positions = np.array([found[node] for node in range(count)], dtype=np.float64)
    for _ in range(_NUDGES):
        apart = positions[:, None] - positions[None]
        lengths = np.maximum(np.linalg.norm(apart, axis=2, keepdims=True), 1e-9)
        positions += (apart / lengths * np.maximum(_CLEARANCE - lengths, 0)).sum(axis=1) / 2
    return positions
