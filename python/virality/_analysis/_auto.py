"""The choice of a measure: Viral Centrality where simulation confirms it, or else simulation."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from virality._analysis._confirm import confirm_top
from virality._analysis._diagnose import checks_without_simulation
from virality._analysis._reference import Reference
from virality._analysis._sample import check_sample
from virality._analysis._simulated import Request, Scored, simulated_scores
from virality._analysis._verdict import TOP, FewSteps, Unconfirmed, Verdict, WideGaps
from virality._base import _options
from virality._base._arrays import Floats, Indices, largest
from virality._base._findings import Finding, log
from virality._base._wording import spell
from virality._measures import _simulate, _viral
from virality._measures._model import Model, is_static_cascade, model_options
from virality._measures._trials import affordable_trials
from virality._networks._contacts import Contacts
from virality._networks._network import Network
from virality._networks._nodes import node_frame, node_values
from virality._runtime._jobs import INDEPENDENT_CASCADE

# The options that only one of the two measures takes.
_OWN_OPTIONS = {"viral": ("max_error", "tol"), "simulate": ("trials", "precision", "method")}


@dataclass(frozen=True)
class MeasureChosen(Finding):
    by: Literal["viral", "simulate"]
    # There is none where Viral Centrality does not apply.
    verdict: Verdict | None

    def __str__(self) -> str:
        if self.verdict is None:
            return (
                "ranking by simulation, since Viral Centrality is only for the independent cascade "
                "on a static network"
            )
        measure = "Viral Centrality" if self.by == "viral" else "simulation"
        return f"ranking by {measure}. {self.verdict}"


@dataclass(frozen=True)
class UnusedOption(Finding):
    """The `option` belongs to the measure `by`, which was not chosen."""

    option: str
    by: str

    def __str__(self) -> str:
        return f"{spell(self.option)} is not used; it takes effect with {spell('by', self.by)}"


def auto_scores(
    net: Network | Contacts,
    model: Model | None,
    nodes: Indices,
    top: int | None,
    seed: int,
    options: dict[str, Any],
) -> Scored:
    """The chosen measure's scores of the distinct, ascending `nodes`, or of their `top`."""
    _check_own(options)
    steps = _options.optional_whole("steps", options.get("steps"))
    values = node_values(net, options.get("value"))
    simulation = _own(options, "simulate")
    if not (isinstance(net, Network) and is_static_cascade(net, model)):
        chosen = model_options(net, model, steps)
        _log_choice("simulate", None, options)
        request = Request(net, chosen, steps, values, seed, **simulation)
        return simulated_scores(request, nodes, top, affordable_trials(net, chosen))

    reference = Reference(net, steps=steps, values=values, seed=seed)
    below_top = top is None or top > TOP
    verdict, scores = _try_viral(reference, nodes, _own(options, "viral"), below_top=below_top)
    _log_choice("simulate" if scores is None else "viral", verdict, options)
    if scores is not None:
        _viral.warn_if_unsettled(net, nodes, scores)
        return Scored(node_frame(net, nodes, viral_centrality=scores.values), nodes, scores.values)
    request = Request(net, INDEPENDENT_CASCADE, steps, values, seed, **simulation)
    rare = isinstance(verdict.checks[-1], Unconfirmed) and reference.corrected is not None
    return simulated_scores(request, nodes, top, affordable_trials(net), rare_cascades=rare)


def trusted_viral_scores(
    net: Network, steps: int | None, values: Floats | None, seed: int
) -> _viral.Scores | None:
    """Viral Centrality of all nodes, if a ranking of their top would use it."""
    reference = Reference(net, steps=steps, values=values, seed=seed)
    return _try_viral(reference, np.arange(net.n_nodes, dtype=np.uint32), {}, below_top=False)[1]


def _log_choice(
    by: Literal["viral", "simulate"], verdict: Verdict | None, options: dict[str, Any]
) -> None:
    log(MeasureChosen(by, verdict))
    other = "viral" if by == "simulate" else "simulate"
    for name in _own(options, other):
        log(UnusedOption(name, other))


def _own(options: dict[str, Any], by: str) -> dict[str, Any]:
    return {name: options[name] for name in _OWN_OPTIONS[by] if name in options}


def _check_own(options: dict[str, Any]) -> None:
    """Refuse nonsense before the work, and in options that may go unused."""
    # The measure that runs checks the ends of these ranges. In an unused option they are accepted.
    _simulate.check_options(trials=options.get("trials"), method=options.get("method", "auto"))
    for name, high in (("precision", 1), ("max_error", 1), ("tol", np.inf)):
        _options.number(name, options.get(name, 0), 0, high, ends="[]")


def _try_viral(
    reference: Reference, nodes: Indices, stopping: dict[str, Any], *, below_top: bool
) -> tuple[Verdict, _viral.Scores | None]:
    """The verdict, and the scores if it is for them. The checks run from the cheapest one on.

    `below_top` says whether the scores below the first `TOP` are wanted too.
    """
    net, steps = reference.net, reference.steps
    checks = checks_without_simulation(net, steps)
    exact = FewSteps() in checks
    if not exact and all(check.holds for check in checks):
        checks += filter(None, check_sample(reference, nodes))
    scores = None
    if all(check.holds for check in checks):
        job = _viral.checked_job(steps=steps, values=reference.values, **stopping)
        scores = _viral.run(_viral.prepare(net, job), nodes)
        if job.tol is not None:
            limit = _viral.prepare(net, replace(job, tol=None))
            scores = scores._replace(walk_sums=limit.plan.walk_sums()[nodes])
        # Only a limit on steps brings large cascades here. Any of them may belong in the top.
        gaps_matter = below_top or not reference.quiet
        if not exact and gaps_matter and (count := _overlapping_below_top(scores, steps)):
            checks.append(WideGaps(count))
        elif not exact:
            checks.append(confirm_top(reference, nodes, scores))
    verdict = Verdict(tuple(checks))
    return verdict, scores if verdict.trustworthy else None


def _overlapping_below_top(scores: _viral.Scores, steps: int | None) -> int:
    return int(np.count_nonzero(np.delete(scores.overlapping(steps), largest(scores.values, TOP))))
