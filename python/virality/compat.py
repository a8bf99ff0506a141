"""The function published with Fink et al. (2023), on this package's kernels.

Replace ``from viral_centrality import viral_centrality`` with
``from virality.compat import viral_centrality``.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Floats
from virality._base._findings import tell
from virality._errors import InputError
from virality._measures import _viral
from virality._networks._network import Network
from virality._runtime import _fork

__all__ = ["viral_centrality"]


def viral_centrality(
    inList: Sequence[Sequence[int]],
    inWeight: Sequence[Sequence[float]],
    outList: Sequence[Sequence[int]],
    Niter: int = 5,
    beta: float = 1.0,
    tol: float = 0.0001,
) -> Floats:
    """Compute Viral Centrality from adjacency lists, with the authors' arguments and defaults.

    The recursion is that of `virality.viral_centrality` [1]_. The nodes are 0, 1, …

    Parameters
    ----------
    inList
        ``inList[v]`` holds the sources of the edges into v.
    inWeight
        ``inWeight[v][i]`` is the chance that ``inList[v][i]`` activates v.
    outList
        ``outList[u]`` holds the targets of the edges out of u: the same edges again.
    Niter
        The number of time steps. Below 1, each seed runs until `tol` stops it.
    beta
        A factor on all weights.
    tol
        With `Niter` below 1, a seed stops after the first step in which no node's chance of being
        susceptible fell by more than this share.

    Returns
    -------
    numpy.ndarray
        The Viral Centrality of each node, in node order.

    Raises
    ------
    InputError
        If the lists disagree, name a node that does not exist, or hold a weight that `beta` does
        not bring into [0, 1].

    References
    ----------
    .. [1] Fink et al., Physica A (2023), doi:10.1016/j.physa.2023.129083.

    Examples
    --------
    >>> vr.compat.viral_centrality([[], [0], [1]], [[], [0.5], [0.5]], [[1], [2], []]).tolist()
    [0.75, 0.5, 0.0]
    """
    _fork.check()
    by_tolerance = _options.number("Niter", Niter, -np.inf) < 1
    steps = None if by_tolerance else _options.whole("Niter", Niter)
    net = _network(inList, inWeight, outList, _options.number("beta", beta))
    if by_tolerance:
        result = _viral.viral_centrality(net, tol=tol)
    else:
        result = _viral.viral_centrality(net, steps=steps, max_error=0)
    return result["viral_centrality"].to_numpy(writable=True)


def _network(
    in_list: Sequence[Sequence[int]],
    in_weight: Sequence[Sequence[float]],
    out_list: Sequence[Sequence[int]],
    beta: float,
) -> Network:
    inward = _flatten("inList", in_list, "target", "source")
    weights = _flatten("inWeight", in_weight, "target", "weight")
    outward = _flatten("outList", out_list, "source", "target")
    n = len(in_list)
    if not n == len(in_weight) == len(out_list):
        raise InputError(
            "inList, inWeight and outList need one list for each node, but have "
            f"{n}, {len(in_weight)} and {len(out_list)}"
        )
    if not inward["target"].equals(weights["target"]):
        node = next(v for v in range(n) if len(in_list[v]) != len(in_weight[v]))
        raise InputError(
            f"inList[{node}] has {len(in_list[node])} sources and inWeight[{node}] has "
            f"{len(in_weight[node])} weights; give one weight for each source"
        )
    inward = _as_nodes("inList", inward, n)
    outward = _as_nodes("outList", outward, n)
    for name, listed, other in (("inList", inward, outward), ("outList", outward, inward)):
        if len(alone := listed.join(other, on=["source", "target"], how="anti")):
            raise InputError(
                f"the edge {alone['source'][0]} -> {alone['target'][0]} is only in {name}; "
                "inList and outList must hold the same edges"
            )

    edges = inward.with_columns(chance=weights["weight"] * beta)
    if len(bad := edges.filter(~pl.col("chance").is_between(0, 1))):
        raise InputError(
            f"the edge {bad['source'][0]} -> {bad['target'][0]} has weight × beta = "
            f"{bad['chance'][0]}; choose weights and a beta that give a probability in [0, 1]"
        )
    if (edges["source"] == edges["target"]).any() or inward.is_duplicated().any():
        tell(
            "input",
            "self-loops were dropped and repeated edges merged, so the result can differ from "
            "that of the authors' script",
        )
    return Network(edges, probability=pl.col("chance"), nodes=pl.select(node=pl.int_range(n)))


def _flatten(name: str, lists: Sequence[Sequence[float]], owner: str, item: str) -> pl.DataFrame:
    """A row for each item of `lists`, beside the position of its list."""
    try:
        rows = [lists[node] for node in range(len(lists))]
        owners = np.repeat(np.arange(len(rows)), np.fromiter(map(len, rows), np.int64))
        items = np.fromiter(chain.from_iterable(rows), np.float64)
    except (TypeError, ValueError, LookupError, OverflowError) as error:
        raise InputError(f"{name} must hold a list of numbers for each node: {error}") from error
    return pl.DataFrame({owner: owners, item: items})


def _as_nodes(name: str, edges: pl.DataFrame, n: int) -> pl.DataFrame:
    owner, item = edges.columns
    valid = pl.col(item).is_between(0, n - 1) & (pl.col(item) % 1 == 0)
    if len(bad := edges.filter(~valid)):
        raise InputError(
            f"{name}[{bad[owner][0]}] holds {bad[item][0]:.15g}, but the nodes are 0 to {n - 1}"
        )
    return edges.cast(pl.Int64)
