"""Checks Viral Centrality against a simulation of the nodes where it is most likely to matter."""

import numpy as np

from virality._analysis._reference import STAGES, Reference, Spreads
from virality._analysis._verdict import MOST_ERROR, MOST_MEAN_ERROR, TOP, MeanError, WrongScore
from virality._base._arrays import Floats, Indices, largest
from virality._measures import _viral
from virality._networks._base_class import label_of
from virality._networks._network import graph_of
from virality._runtime._jobs import ViralJob

# Gaps are measured on as many nodes as fit in this many edge visits a step, within these counts.
_GAP_WORK = 2e8
_GAP_NODES = (100, 20_000)


def check_sample(reference: Reference, nodes: Indices) -> tuple[MeanError, WrongScore | None]:
    """The mean error on a sample of `nodes`, and the worst of the strongest if it is far off."""
    sample = _sample(reference, nodes)
    viral = _viral.scores(
        reference.net, sample, steps=reference.steps, values=reference.values
    ).values
    # A score of 0 is exact, and would only dilute the mean.
    sample, viral = sample[viral > 0], viral[viral > 0]
    if not len(sample):
        return MeanError(0.0), None
    strongest = largest(viral, TOP)
    for stage in STAGES:
        reference.refine(sample, stage)
        found = reference.spreads(sample)
        errors, noise = _errors(viral, found)
        least, most = (
            np.maximum(errors - noise, 0),
            np.where(found.spread > 0, errors + noise, np.inf),
        )
        fails = least.mean() > MOST_MEAN_ERROR
        passes = most.mean() <= MOST_MEAN_ERROR and most[strongest].max() <= MOST_ERROR
        # Trials are slow where cascades are large, so there they stop once the verdict is clear.
        if fails or (not reference.quiet and (passes or reference.steps is None)):
            break
    wrong = strongest[errors[strongest] > np.maximum(MOST_ERROR, noise[strongest])]
    if not len(wrong):
        return MeanError(float(errors.mean())), None
    worst = wrong[errors[wrong].argmax()]
    node, resolved = label_of(reference.net, sample[worst]), bool(found.spread[worst] > 0)
    simulated = float(found.spread[worst] if resolved else found.ceiling[worst])
    return MeanError(float(errors.mean())), WrongScore(
        node, float(viral[worst]), simulated, resolved
    )


def _errors(viral: Floats, found: Spreads) -> tuple[Floats, Floats]:
    """Each score's relative error, and how much of it may be noise."""
    resolved = found.spread > 0
    # An unresolved node still shows the error that the upper end of its interval proves.
    errors = np.maximum(viral / found.ceiling - 1, 0)
    errors[resolved] = np.abs(viral[resolved] / found.spread[resolved] - 1)
    return errors, np.divide(found.width, found.spread, out=np.zeros(len(viral)), where=resolved)


def _sample(reference: Reference, nodes: Indices) -> Indices:
    """Of the `nodes` with an out-edge: the strongest, those of widest gap, and random ones."""
    graph = graph_of(reference.net)
    spreaders = nodes[np.diff(graph.offsets())[nodes] > 0]
    if len(spreaders) <= 3 * TOP:
        return spreaders
    # Above the safe eigenvalue the full walk sum may be infinite, and then ranks nothing.
    steps = 3 if reference.steps is None and not reference.quiet else reference.steps
    work = _viral.prepare(
        reference.net, ViralJob(steps=steps, max_error=0.005, values=reference.values)
    )
    walk_sums = work.plan.walk_sums()
    if steps == reference.steps:
        spreaders = spreaders[walk_sums[spreaders] > 0]
    shuffled = np.random.default_rng(reference.seed).permutation(spreaders)
    count = int(np.clip(_GAP_WORK / graph.n_edges, *_GAP_NODES)) if reference.quiet else 4 * TOP
    screened = np.union1d(spreaders[largest(walk_sums[spreaders], count // 2)], shuffled[:count])
    rough = _viral.run(work, screened)
    chosen = np.concatenate([largest(rough.values, TOP), largest(rough.gaps(), TOP)])
    return np.union1d(screened[chosen], shuffled[:TOP])
