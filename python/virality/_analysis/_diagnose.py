"""Whether Viral Centrality can be trusted on a network."""

import polars as pl

from virality._analysis._reference import Reference
from virality._analysis._sample import check_sample
from virality._analysis._verdict import Check, Eigenvalue, FewSteps, MeanError, Verdict
from virality._base import _options
from virality._measures import _spectral
from virality._measures._model import Model, static_cascade
from virality._measures._viral import EXACT_STEPS
from virality._native import eigenvalue_bracket, gershgorin_bound
from virality._networks._network import Network, NetworkLike, graph_of
from virality._networks._nodes import NodeValue, node_values, select_nodes
from virality._runtime._progress import runner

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


def diagnose(
    net: NetworkLike,
    *,
    model: Model | None = None,
    steps: int | None = None,
    value: NodeValue | None = None,
    seed: int | None = 0,
) -> pl.DataFrame:
    """Check whether Viral Centrality is close to the true spread on this network.

    It simulates up to 60 nodes: the strongest, those whose routes overlap most, and random ones.
    The verdict needs a mean error of at most 2% on them, and none of the 20 strongest more than 5%
    off. Without `steps` it also needs the paper's test, a leading eigenvalue of at most 0.5. It is
    evidence and not proof; `spread_bounds` gives proof.

    Parameters
    ----------
    net
        A network, or a frame of edges.
    model
        Only the independent cascade is supported, and only on a `Network`.
    steps
        Judge cascades that stop after this many time steps. Up to 2, Viral Centrality is exact.
    value
        A node column, or an expression over them, to sum in place of 1 for each node reached.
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
        If the edges do not make a network, for an unknown column, or an option out of range.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> vr.diagnose(edges)["trustworthy"].item()
    True
    """
    steps = _options.optional_whole("steps", steps)
    seed = _options.random_seed(seed)
    network = static_cascade(net, model, "diagnose")
    values = node_values(network, value)
    eigenvalue = _spectral.leading_eigenvalue(network)
    checks = checks_without_simulation(network, steps)
    mean = MeanError(0.0)
    if FewSteps() not in checks:
        reference = Reference(network, steps=steps, values=values, seed=seed)
        mean, wrong = check_sample(reference, select_nodes(network, None))
        checks += [mean] if wrong is None else [mean, wrong]
    verdict = Verdict(tuple(checks))
    row = (
        network.n_nodes,
        network.n_edges,
        eigenvalue,
        gershgorin_bound(runner(), graph_of(network)),
        _spectral.cycle_strength(network),
        mean.error,
        verdict.trustworthy,
        str(verdict),
    )
    return pl.DataFrame([row], schema=_SCHEMA, orient="row")


def checks_without_simulation(net: Network, steps: int | None) -> list[Check]:
    """What the limit on steps shows, or without one, the leading eigenvalue."""
    if steps is None:
        return [Eigenvalue(*eigenvalue_bracket(runner(), graph_of(net)))]
    return [FewSteps()] if steps <= EXACT_STEPS else []
