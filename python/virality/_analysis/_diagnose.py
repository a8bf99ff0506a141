"""Whether Viral Centrality can be trusted on a network."""

import contextlib

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Floats, Indices
from virality._errors import InputError
from virality._measures import _simulate, _spectral, _viral
from virality._native import ViralPlan, eigenvalue_bracket, gershgorin_bound
from virality._networks._network import Network, NetworkLike, as_network, graph_of
from virality._runtime._progress import runner

_MOST_ERROR = 0.02
# The sample has this many each of the strongest, the most overlapping and random nodes.
_GROUP = 20
# Gaps are measured on as many nodes as fit in this many edge visits a step, within these counts.
_GAP_WORK = 2e8
_GAP_NODES = (100, 20_000)
# Precision and cap of the simulation, which is refined while the verdict hangs on it.
_STAGES = ((0.05, 1 << 10), (0.01, 1 << 14), (0.002, 1 << 18))

_SCHEMA = {
    "nodes": pl.Int64,
    "edges": pl.Int64,
    "leading_eigenvalue": pl.Float64,
    "gershgorin_bound": pl.Float64,
    "cycle_strength": pl.Float64,
    "sampled_error": pl.Float64,
    "trustworthy": pl.Boolean,
    "reason": pl.String,
}


def diagnose(net: NetworkLike, *, seed: int | None = 0) -> pl.DataFrame:
    """Check whether Viral Centrality is close to the true spread on this network.

    The verdict needs both the paper's test, a leading eigenvalue of at most 0.5, and an error of
    at most 2% against a simulation of up to 60 nodes: the strongest, those whose routes overlap
    most, and random ones. It is evidence and not proof; `spread_bounds` gives proof.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    seed
        The random seed; None draws one.

    Returns
    -------
    polars.DataFrame
        One row.

        - ``nodes``, ``edges``: the counts.
        - ``leading_eigenvalue``, and ``gershgorin_bound`` on it.
        - ``cycle_strength``: Σ λᵢ² / (1 − λᵢ). Infinite from a leading eigenvalue of 1; otherwise
          null if more than 1,500 nodes lie on cycles.
        - ``sampled_error``: the mean relative error of Viral Centrality on the sample.
        - ``trustworthy``, and its ``reason`` in one sentence.

    Raises
    ------
    InputError
        If the edges do not make a network, or `seed` is not a whole number.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> vr.diagnose(edges)["trustworthy"].item()
    True
    """
    seed = _options.random_seed(seed)
    network = as_network(net)
    eigenvalue = _spectral.leading_eigenvalue(network)
    safe = _spectral.is_safe(eigenvalue)
    error = _sampled_error(network, safe, seed)
    row = (
        network.n_nodes,
        network.n_edges,
        eigenvalue,
        gershgorin_bound(runner(), graph_of(network)),
        _spectral.cycle_strength(network),
        error,
        safe and error <= _MOST_ERROR,
        _reason(network, safe, error),
    )
    return pl.DataFrame([row], schema=_SCHEMA, orient="row")


def _reason(net: Network, safe: bool, error: float) -> str:
    close = error <= _MOST_ERROR
    lower, estimate, upper = eigenvalue_bracket(runner(), graph_of(net))
    known = upper - lower <= 1e-3 * upper
    eigenvalue = f"{estimate:.3g}" if known else f"between {lower:.3g} and {upper:.3g}"
    side = "is within" if safe else "is above" if known else "may be above"
    spectrum = f"the leading eigenvalue, {eigenvalue}, {side} the safe {_spectral.SAFE_EIGENVALUE}"
    size = f"{error:.1%}" if error < 10 else f"{error:,.0f} times the true spread"
    sample = f"its mean error on a simulated sample is {size}"
    if safe and close:
        return f"Viral Centrality can be trusted here: {spectrum}, and {sample}."
    if safe:
        cause = f"{sample}, above {_MOST_ERROR:.0%}, although {spectrum}"
    else:
        cause = f"{spectrum}, {'although' if close else 'and'} {sample}"
    return f"Viral Centrality cannot be trusted here, so simulate: {cause}."


def _largest(scores: Floats, count: int) -> Indices:
    return np.argsort(-scores, kind="stable")[:count].astype(np.uint32)


def _sample(net: Network, safe: bool, seed: int) -> Indices:
    """Nodes with an out-edge: the strongest, those with the widest gaps, and random ones."""
    graph = graph_of(net)
    spreaders = np.flatnonzero(np.diff(graph.offsets())).astype(np.uint32)
    if len(spreaders) <= 3 * _GROUP:
        return spreaders
    shuffled = np.random.default_rng(seed).permutation(spreaders)
    # Above the safe eigenvalue the full walk sum may be infinite, and then ranks nothing.
    plan = ViralPlan(
        runner(), graph, steps=None if safe else 3, tol=None, max_error=0.0, values=None
    )
    by_strength = spreaders[_largest(plan.walk_sums()[spreaders], len(spreaders))]
    count = int(np.clip(_GAP_WORK / graph.n_edges, *_GAP_NODES)) if safe else 4 * _GROUP
    screened = np.union1d(by_strength[: count // 2], shuffled[:count])
    gaps = _viral.scores(net, screened, steps=None if safe else 3, max_error=0.005).gaps()
    groups = [by_strength[:_GROUP], screened[_largest(gaps, _GROUP)], shuffled[:_GROUP]]
    return np.unique(np.concatenate(groups))


def _sampled_error(net: Network, safe: bool, seed: int) -> float:
    sample = _sample(net, safe, seed)
    if not len(sample):
        return 0.0
    viral = _viral.scores(net, sample).values
    works = [_simulate.prepare(net, "auto", None, None)]
    if safe and works[0].plan.method != "corrected":
        # Only the corrected method resolves a node that seldom fires.
        with contextlib.suppress(InputError):
            works.insert(0, _simulate.prepare(net, "corrected", None, None))
    spread, width = np.zeros(len(sample)), np.full(len(sample), np.inf)
    ceiling = width.copy()
    for precision, cap in _STAGES:
        for work in works:
            loose = np.flatnonzero(width > precision * spread)
            found = _simulate.simulate(work, sample[loose], cap, precision, seed).estimate
            ceiling[loose] = np.minimum(
                ceiling[loose], np.where(found.high > 0, found.high, np.inf)
            )
            better = found.half_width() < np.minimum(width[loose], found.spread)
            spread[loose[better]] = found.spread[better]
            width[loose[better]] = found.half_width()[better]
        # A node that no method has resolved still shows the error that its interval proves.
        seen = spread > 0
        errors = np.maximum(viral / ceiling - 1, 0)
        errors[seen] = np.abs(viral[seen] / spread[seen] - 1)
        noise = np.divide(width, spread, out=np.zeros(len(sample)), where=seen)
        error = float(errors.mean())
        if not safe or np.maximum(errors - noise, 0).mean() > _MOST_ERROR:
            break
    return error
