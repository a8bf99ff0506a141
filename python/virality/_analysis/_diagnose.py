"""Whether Viral Centrality can be trusted on a network.

The evidence is the leading eigenvalue and a simulated sample of the nodes. For a ranking, the first
nodes are also simulated, with those that may belong among them.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from virality._base._arrays import Floats, Indices, largest
from virality._base._wording import counted, shown
from virality._errors import InputError
from virality._measures import _simulate, _spectral, _viral
from virality._measures._scenario import Model, Scenario, checked_scenario, static_cascade
from virality._measures._simulate import RunningSums
from virality._measures._spectral import SAFE_EIGENVALUE, is_safe, unsafe_eigenvalue
from virality._measures._viral import EXACT_STEPS, Scores, is_exact
from virality._native import SimulationPlan, eigenvalue_bracket, gershgorin_bound
from virality._networks._base_class import label_of
from virality._networks._network import Network, NetworkLike, graph_of
from virality._networks._nodes import NodeValue, select_nodes
from virality._runtime._executor import PreparedJob
from virality._runtime._jobs import AUTO_FOR_FEW_NODES, ViralJob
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
# How far Viral Centrality may be from the simulation: on average over a sample, for any one of the
# strongest nodes, and in the order of two of those.
_MOST_MEAN_ERROR = 0.02
_MOST_ERROR = 0.05
_MOST_DISORDER = 0.02
# How many nodes count as the strongest.
TOP = 20
# The precision that each stage aims at, and its cap on the trials.
_PRECISIONS_AND_CAPS = ((0.05, 1 << 10), (0.01, 1 << 14), (0.002, 1 << 18))
_STAGES = range(len(_PRECISIONS_AND_CAPS))
# Gaps are measured on as many nodes as fit in this many edge visits a step, within these counts.
_GAP_WORK = 2e8
_GAP_NODES = (100, 20_000)
# At most this many rivals are chosen by their walk sums, and as many by their scores.
_RIVALS = 100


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
    network = static_cascade(net, model, "diagnose")
    scenario = checked_scenario(network, model, steps, value, seed=seed)
    eigenvalue = _spectral.leading_eigenvalue(network)
    checks = _checks_without_simulation(network, scenario.steps)
    error = 0.0
    if not is_exact(scenario.steps):
        error, sampled = _check_sample(Reference(scenario), select_nodes(network, None))
        checks += sampled
    row = (
        network.n_nodes,
        network.n_edges,
        eigenvalue,
        gershgorin_bound(runner(), graph_of(network)),
        _spectral.cycle_strength(network),
        error,
        _trustworthy(checks),
        verdict(checks),
    )
    return pl.DataFrame([row], schema=_SCHEMA, orient="row")


class Check(NamedTuple):
    """A piece of evidence on Viral Centrality, with its clause of the verdict's sentence."""

    holds: bool
    clause: str
    # Whether it fails only because cascades are too rare for a simulation to see them.
    too_rare: bool = False


def _trustworthy(checks: list[Check]) -> bool:
    return all(check.holds for check in checks)


def verdict(checks: list[Check]) -> str:
    held, failed = (
        _listed([check.clause for check in checks if check.holds == side]) for side in (True, False)
    )
    if not failed:
        return f"Viral Centrality can be trusted here: {held}."
    although = f", although {held}" if held else ""
    return f"Viral Centrality cannot be trusted here, so simulate: {failed}{although}."


def _listed(clauses: list[str]) -> str:
    return ", ".join([*clauses[:-1], f"and {clauses[-1]}"] if len(clauses) > 1 else clauses)


def eigenvalue_check(lower: float, estimate: float, upper: float) -> Check:
    """The paper's test, of a leading eigenvalue between its proved bounds."""
    known = f"{lower:.3g}" == f"{upper:.3g}" or upper - lower <= 1e-3 * upper
    size = f"{estimate:.3g}" if known else f"between {lower:.3g} and {upper:.3g}"
    holds, surely = is_safe(estimate), known or not is_safe(lower)
    side = "is within" if holds else "is above" if surely else "may be above"
    return Check(holds, f"the leading eigenvalue, {size}, {side} the safe {SAFE_EIGENVALUE}")


def _mean_error_check(error: float) -> Check:
    holds, large = error <= _MOST_MEAN_ERROR, error >= 10
    size = f"{error:,.0f} times the true spread" if large else f"{error:.1%}"
    above = "" if holds or large else f", above {_MOST_MEAN_ERROR:.0%}"
    return Check(holds, f"its mean error on a simulated sample is {size}{above}")


def _wrong_score(label: Any, viral: float, spread: float, ceiling: float) -> Check:
    """One of the strongest nodes is too far off. If its `spread` is 0, only a bound is known."""
    found = f"about {_rounded(spread)}" if spread > 0 else f"at most {_rounded(ceiling)}"
    score = f"it gives {_rounded(viral)} to node {shown(label)}"
    return Check(False, f"{score}, one of the strongest, where simulation finds {found}")


def _rounded(spread: float) -> str:
    return f"{spread:,.0f}" if 100 <= spread < 1e15 else f"{spread:.3g}"


class Spreads(NamedTuple):
    """A node whose interval reaches 0 is *unresolved*: its spread is 0, and its width infinite."""

    spread: Floats
    # The longer side of the 95% interval.
    width: Floats
    # The lowest upper end of any interval so far, which is all that an unresolved node shows.
    ceiling: Floats


class Reference:
    """Simulated spreads of a few nodes, to judge Viral Centrality by, refined on demand."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.net = scenario, (net := scenario.static)
        self._found = Spreads(np.zeros(net.n_nodes), *np.full((2, net.n_nodes), np.inf))
        self._stages_done = np.zeros(net.n_nodes, np.uint8)

    @cached_property
    def quiet(self) -> bool:
        """Whether the network passes the paper's test of the leading eigenvalue."""
        return unsafe_eigenvalue(self.net) is None

    def refine(self, nodes: Indices, stage: int) -> None:
        """Take those of the distinct `nodes` through a stage that have not been through it."""
        precision, cap = _PRECISIONS_AND_CAPS[stage]
        new = nodes[self._stages_done[nodes] <= stage]
        # Only the corrected estimator resolves a node that seldom fires, so it goes first.
        others = self._loose(new[~self._chosen.plan.terms(new).corrected], precision)
        if len(others) and self.corrected is not None:
            self._simulate(self.corrected, others, precision, cap)
        self._simulate(self._chosen, self._loose(new, precision), precision, cap)
        self._stages_done[new] = stage + 1

    def spreads(self, nodes: Indices) -> Spreads:
        return Spreads(*(column[nodes] for column in self._found))

    @cached_property
    def _chosen(self) -> PreparedJob[SimulationPlan]:
        return _simulate.prepare(self.scenario, AUTO_FOR_FEW_NODES)

    @cached_property
    def corrected(self) -> PreparedJob[SimulationPlan] | None:
        """The corrected estimator, where the network is quiet enough for it."""
        if not self.quiet:
            return None
        try:
            return _simulate.prepare(self.scenario, "corrected")
        except InputError:
            return None

    def _loose(self, nodes: Indices, precision: float) -> Indices:
        return nodes[self._found.width[nodes] > precision * self._found.spread[nodes]]

    def _simulate(
        self, prepared: PreparedJob[SimulationPlan], nodes: Indices, precision: float, cap: int
    ) -> None:
        sums = RunningSums(prepared, nodes, self.scenario.seed)
        sums.run_to_precision(precision, cap)
        new, (spread, width, ceiling) = sums.estimate(), self._found
        ceiling[nodes] = np.minimum(ceiling[nodes], np.where(new.high > 0, new.high, np.inf))
        better = new.half_width() < np.minimum(width[nodes], new.spread)
        spread[nodes[better]] = new.spread[better]
        width[nodes[better]] = new.half_width()[better]


def _checks_without_simulation(net: Network, steps: int | None) -> list[Check]:
    """What the limit on steps shows, or without one, the leading eigenvalue."""
    if steps is None:
        return [eigenvalue_check(*eigenvalue_bracket(runner(), graph_of(net)))]
    if is_exact(steps):
        return [Check(True, f"it equals the true spread up to {EXACT_STEPS} steps")]
    return []


def _check_sample(reference: Reference, nodes: Indices) -> tuple[float, list[Check]]:
    """The mean error on a sample of `nodes`, with its check and that of the strongest ones."""
    sample, scenario = _sample(reference, nodes), reference.scenario
    viral = _viral.scores(
        reference.net, sample, steps=scenario.steps, values=scenario.values
    ).values
    # A score of 0 is exact, and would only dilute the mean.
    sample, viral = sample[viral > 0], viral[viral > 0]
    if not len(sample):
        return 0.0, [_mean_error_check(0.0)]
    strongest = largest(viral, TOP)
    for stage in _STAGES:
        reference.refine(sample, stage)
        found = reference.spreads(sample)
        errors, noise = _relative_errors(viral, found)
        least = np.maximum(errors - noise, 0)
        most = np.where(found.spread > 0, errors + noise, np.inf)
        fails = least.mean() > _MOST_MEAN_ERROR
        passes = most.mean() <= _MOST_MEAN_ERROR and most[strongest].max() <= _MOST_ERROR
        # Trials are slow where cascades are large, so there they stop once the verdict is clear.
        if fails or (not reference.quiet and (passes or scenario.steps is None)):
            break
    wrong = strongest[errors[strongest] > np.maximum(_MOST_ERROR, noise[strongest])]
    checks = [_mean_error_check(error := float(errors.mean()))]
    if len(wrong):
        worst = wrong[errors[wrong].argmax()]
        label = label_of(reference.net, sample[worst])
        checks.append(_wrong_score(label, viral[worst], found.spread[worst], found.ceiling[worst]))
    return error, checks


def _relative_errors(viral: Floats, found: Spreads) -> tuple[Floats, Floats]:
    """Each score's relative error, and how much of it may be noise."""
    resolved = found.spread > 0
    # An unresolved node still shows the error that the upper end of its interval proves.
    errors = np.maximum(viral / found.ceiling - 1, 0)
    errors[resolved] = np.abs(viral[resolved] / found.spread[resolved] - 1)
    return errors, np.divide(found.width, found.spread, out=np.zeros(len(viral)), where=resolved)


def _sample(reference: Reference, nodes: Indices) -> Indices:
    """Of the `nodes` with an out-edge: the strongest, those of widest gap, and random ones."""
    graph, scenario = graph_of(reference.net), reference.scenario
    spreaders = nodes[np.diff(graph.offsets())[nodes] > 0]
    if len(spreaders) <= 3 * TOP:
        return spreaders
    # Above the safe eigenvalue the full walk sum may be infinite, and then ranks nothing.
    steps = 3 if scenario.steps is None and not reference.quiet else scenario.steps
    job = ViralJob(steps=steps, max_error=0.005, values=scenario.values)
    prepared = _viral.prepare(reference.net, job)
    walk_sums = prepared.plan.walk_sums()
    if steps == scenario.steps:
        spreaders = spreaders[walk_sums[spreaders] > 0]
    shuffled = np.random.default_rng(scenario.seed).permutation(spreaders)
    count = int(np.clip(_GAP_WORK / graph.n_edges, *_GAP_NODES)) if reference.quiet else 4 * TOP
    screened = np.union1d(spreaders[largest(walk_sums[spreaders], count // 2)], shuffled[:count])
    rough = _viral.run(prepared, screened)
    chosen = np.concatenate([largest(rough.values, TOP), largest(rough.gaps(), TOP)])
    return np.union1d(screened[chosen], shuffled[:TOP])


def _confirm_top(reference: Reference, nodes: Indices, scores: Scores) -> Check:
    """Whether the first `TOP` of the ascending `nodes` have the right scores and order."""
    top = largest(scores.values, TOP)
    viral = scores.values[top]
    chosen = np.concatenate([top, _rivals(scores, top)])
    # A top node with a score of 0 reaches nothing, which needs no simulation to show.
    certain = np.flatnonzero(viral == 0)
    labels = [label_of(reference.net, node) for node in nodes[chosen]]
    first = "node" if len(top) == 1 else f"{len(top)} nodes"
    confirmed = Check(True, f"simulation confirms the first {first}")
    undecided = np.ones(len(chosen), bool)
    for stage in _STAGES:
        reference.refine(nodes[chosen[undecided]], stage)
        spread, width, ceiling = reference.spreads(nodes[chosen])
        width = np.where(spread > 0, width, ceiling)
        width[certain] = 0
        # There are hundreds of pairs, so a fault counts early only if it is far beyond the noise.
        if sure := _fault(labels, viral, spread, slack=2 * width):
            return sure
        if not _fault(labels, viral, spread, slack=-width):
            return confirmed
        cut = (1 + _MOST_DISORDER) * (spread - width)[: len(top)].min()
        undecided[len(top) :] = (spread + width)[len(top) :] > cut
    vague = width > _MOST_ERROR * spread
    if fault := _fault(labels, viral, spread, slack=np.where(vague, width, 0)):
        return fault
    if not vague[: len(top)].any():
        return confirmed
    cascades = f"the cascades of node {shown(labels[vague.argmax()])}"
    return Check(False, f"{cascades} are too rare to confirm its score", too_rare=True)


def _rivals(scores: Scores, top: Indices) -> Indices:
    """Nodes below the top that may belong in it, since Viral Centrality can also be too low.

    The walk sum is an upper bound on the spread, so it rules out all other nodes.
    """
    if not len(top):
        return top
    possible = scores.walk_sums > (1 + _MOST_DISORDER) * scores.values[top[-1]]
    possible[top] = False
    rivals = np.flatnonzero(possible).astype(np.uint32)
    likeliest = (largest(by[rivals], _RIVALS) for by in (scores.walk_sums, scores.values))
    return rivals[np.union1d(*likeliest)]


def _fault(labels: list[Any], viral: Floats, spread: Floats, *, slack: Floats) -> Check | None:
    """The first fault that remains when each spread may move by `slack` in favour of `viral`.

    A negative slack moves the spreads against it. The top nodes come first, in the order of their
    scores `viral`, and the rivals follow.
    """
    top = len(viral)
    most, least = (spread + slack)[:top], spread - slack
    off = (viral > (1 + _MOST_ERROR) * most) | (viral < (1 - _MOST_ERROR) * least[:top])
    if len(wrong := np.flatnonzero(off)):
        node = wrong[0]
        return _wrong_score(labels[node], viral[node], spread[node], most[node])
    swapped = np.triu(least > (1 + _MOST_DISORDER) * most[:, np.newaxis], 1)
    if len(pairs := np.argwhere(swapped)):
        first, second = pairs[0]
        order = f"it ranks node {shown(labels[first])} above node {shown(labels[second])}"
        found = f"about {_rounded(spread[first])} and {_rounded(spread[second])}"
        return Check(False, f"{order}, where simulation finds {found}")
    return None


def try_viral(
    reference: Reference, nodes: Indices, stopping: dict[str, Any], *, below_top: bool
) -> tuple[list[Check], _viral.Scores | None]:
    """The checks, which run from the cheapest one on, and the scores if they all hold.

    `below_top` says whether the scores below the first `TOP` are wanted too.
    """
    net, steps = reference.net, reference.scenario.steps
    checks = _checks_without_simulation(net, steps)
    exact = is_exact(steps)
    if not exact and _trustworthy(checks):
        checks += _check_sample(reference, nodes)[1]
    scores = None
    if _trustworthy(checks):
        job = _viral.checked_job(steps=steps, values=reference.scenario.values, **stopping)
        scores = _viral.run(_viral.prepare(net, job), nodes)
        if job.tol is not None:
            limit = _viral.prepare(net, replace(job, tol=None))
            scores = scores._replace(walk_sums=limit.plan.walk_sums()[nodes])
        # Only a limit on steps brings large cascades here. Any of them may belong in the top.
        gaps_matter = below_top or not reference.quiet
        if not exact and gaps_matter and (count := _overlapping_below_top(scores, steps)):
            wide = f"the routes from {counted(count, 'node')} below the top overlap much"
            checks.append(Check(False, wide))
        elif not exact:
            checks.append(_confirm_top(reference, nodes, scores))
    return checks, scores if _trustworthy(checks) else None


def _overlapping_below_top(scores: _viral.Scores, steps: int | None) -> int:
    return int(np.count_nonzero(np.delete(scores.overlapping(steps), largest(scores.values, TOP))))
