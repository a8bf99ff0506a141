"""Viral Centrality."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Flags, Floats, Indices, largest
from virality._base._findings import tell
from virality._base._wording import shown, spell, spelling
from virality._errors import InputError
from virality._measures._scenario import Model, static_cascade
from virality._measures._spectral import SAFE_EIGENVALUE, unsafe_eigenvalue
from virality._native import ViralPlan
from virality._networks._base_class import label_of
from virality._networks._network import Network, NetworkLike, graph_of
from virality._networks._nodes import (
    NodeSelection,
    NodeValue,
    node_frame,
    node_values,
    select_nodes,
)
from virality._runtime._executor import PreparedJob
from virality._runtime._jobs import ViralJob
from virality._runtime._progress import Progress

WIDEST_GAP = 0.1
# Viral Centrality is the true spread up to this many steps, on every network.
EXACT_STEPS = 2
_NAMED_NODES = 3


def is_exact(steps: int | None) -> bool:
    return steps is not None and steps <= EXACT_STEPS


class Scores(NamedTuple):
    values: Floats
    # A bound on each value's distance from the one asked for; infinite if it never settled.
    errors: Floats
    # The walk sums of the scored nodes; empty under `tol`.
    walk_sums: Floats

    def gaps(self) -> Floats:
        """(K − VC) / VC: how much the routes from each node overlap."""
        with np.errstate(over="ignore"):
            return (self.walk_sums - self.values) / np.maximum(self.values, 1e-300)

    def overlapping(self, steps: int | None) -> Flags:
        """The nodes whose gap is wide enough to put their scores in doubt."""
        if not len(self.walk_sums) or is_exact(steps):
            return np.zeros(len(self.values), bool)
        return self.gaps() > WIDEST_GAP


def viral_centrality(
    net: NetworkLike,
    *,
    model: Model | None = None,
    nodes: NodeSelection | None = None,
    steps: int | None = None,
    tol: float | None = None,
    max_error: float = 1e-3,
    value: NodeValue | None = None,
) -> pl.DataFrame:
    """Approximate each node's spread by Viral Centrality.

    From a seed that is active and no longer susceptible, each step computes, for every node v::

        new(v) = susceptible(v) × (1 − Π_u (1 − active(u) × p(u, v)))

    takes it from ``susceptible(v)``, and makes it the next ``active(v)``. Viral Centrality is the
    sum of all ``new``, so it leaves out the seed. An edge ``u -> v`` is the chance that u
    activates v.

    The recursion treats routes as independent. It is close to the true spread where cascades are
    small, and can be far above it, or below, elsewhere. There even the order of the nodes can be
    wrong. `diagnose` tells which case applies, and `rank` checks and simulates where it must.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    model
        Only the independent cascade is supported, and only on a `Network`.
    nodes
        The nodes to score, as labels or an expression over node attributes. The default is all.
    steps
        Stop after this many time steps. The default is the limit of the recursion.
    tol
        Stop a seed after the first step in which no node's ``susceptible`` falls by more than this
        share of itself. This is the authors' rule; it stops early, and is for reproducing
        published numbers.
    max_error
        How far each result may be, relatively, from the recursion's own value (not from the true
        spread). Small networks are exact to rounding anyway; 0 forces that on any network.
    value
        A node column, or an expression over them, to sum in place of 1 for each node reached.

    Returns
    -------
    polars.DataFrame
        ``node, viral_centrality``, sorted by label or in the order of `nodes`.

    Warns
    -----
    AccuracyWarning
        If the leading eigenvalue is above 0.5, if the routes from a scored node overlap much, or
        if a node never settles.

    Raises
    ------
    InputError
        For an unknown node or column, an option out of range, or `steps` with `tol`.

    References
    ----------
    Fink et al. (2023), "A centrality measure for quantifying spread on weighted, directed
    networks", Physica A, doi:10.1016/j.physa.2023.129083.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> vr.viral_centrality(edges).rows()
    [('a', 0.75), ('b', 0.5), ('c', 0.0)]
    """
    network = static_cascade(net, model, "viral_centrality")
    job = checked_job(steps=steps, tol=tol, max_error=max_error, values=node_values(network, value))
    indices = select_nodes(network, nodes)
    found = run(prepare(network, job), indices)
    warn_if_unsettled(network, indices, found)
    _warn_if_inaccurate(network, indices, found, job.steps)
    return node_frame(network, indices, viral_centrality=found.values)


def checked_job(
    *,
    steps: int | None,
    values: Floats | None,
    tol: float | None = None,
    max_error: float = ViralJob.max_error,
) -> ViralJob:
    steps = _options.optional_whole("steps", steps)
    max_error = _options.number("max_error", max_error, 0, 1)
    if tol is not None:
        tol = _options.number("tol", tol, ends="()")
        if steps is not None:
            raise InputError(
                f"{spell('steps', steps)} and {spell('tol', tol)} are two stopping rules: give "
                "only one"
            )
    return ViralJob(steps=steps, tol=tol, max_error=max_error, values=values)


def prepare(net: Network, job: ViralJob) -> PreparedJob[ViralPlan]:
    with Progress("Preparing Viral Centrality", None, "nodes") as progress:
        return PreparedJob(graph_of(net), job, progress)


def run(prepared: PreparedJob[ViralPlan], indices: Indices) -> Scores:
    with Progress("Viral Centrality", len(indices), "nodes") as progress:
        results = prepared.over_nodes(indices, progress)
    walk_sums = prepared.plan.walk_sums()
    return Scores(
        results[:, 0].copy(), results[:, 1], walk_sums[indices] if len(walk_sums) else walk_sums
    )


def scores(net: Network, indices: Indices, **options: Any) -> Scores:
    """Viral Centrality with the options of `ViralJob`, without checks or warnings."""
    return run(prepare(net, ViralJob(**options)), indices)


def warn_if_unsettled(net: Network, indices: Indices, found: Scores) -> None:
    if len(unsettled := indices[np.isinf(found.errors)]):
        tell(
            "accuracy",
            f"{len(unsettled):,} of the scored nodes, such as {label_of(net, unsettled[0])!r}, "
            "did not settle within the cap on work; each has its sum so far",
        )


def eigenvalue_doubts(net: Network, steps: int | None) -> list[str]:
    """A clause for a warning if the eigenvalue is too large. It counts only without `steps`."""
    if steps is None and (eigenvalue := unsafe_eigenvalue(net)):
        return [f"the leading eigenvalue is {eigenvalue:.3g}, above {SAFE_EIGENVALUE}"]
    return []


def _warn_if_inaccurate(net: Network, indices: Indices, found: Scores, steps: int | None) -> None:
    doubts = eigenvalue_doubts(net, steps)
    doubtful = found.overlapping(steps)
    if doubtful.any():
        doubts.append(
            f"for {np.count_nonzero(doubtful):,} of {len(indices):,} scored nodes the routes "
            f"overlap so much that the gap to the walk sum passes {WIDEST_GAP}"
        )
    else:
        doubtful[:] = True
    if not doubts or not len(indices):
        return
    highest = indices[doubtful][largest(found.values[doubtful], _NAMED_NODES)]
    names = ", ".join(dict.fromkeys(shown(label_of(net, node)) for node in highest))
    function = spelling().function
    tell(
        "accuracy",
        f"Viral Centrality may be far from the true spread: {', and '.join(doubts)}. Even the "
        f"order of the nodes can be wrong. The scores in doubt include those of {names}. Use "
        f"{function('rank')}, which checks the scores and simulates where it must, or "
        f"{function('simulate_spread')}",
    )
