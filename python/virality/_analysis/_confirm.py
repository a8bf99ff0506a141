"""Checks the top of a ranking by Viral Centrality against a simulation."""

from typing import Any

import numpy as np

from virality._analysis._reference import STAGES, Reference
from virality._analysis._verdict import (
    MOST_DISORDER,
    MOST_ERROR,
    TOP,
    Check,
    TopConfirmed,
    Unconfirmed,
    WrongOrder,
    WrongScore,
)
from virality._base._arrays import Floats, Indices, largest
from virality._measures._viral import Scores
from virality._networks._base_class import label_of

# At most this many rivals are chosen by their walk sums, and as many by their scores.
_RIVALS = 100


def confirm_top(reference: Reference, nodes: Indices, scores: Scores) -> Check:
    """Whether the first `TOP` of the ascending `nodes` have the right scores and order."""
    top = largest(scores.values, TOP)
    viral = scores.values[top]
    chosen = np.concatenate([top, _rivals(scores, top)])
    # A top node with a score of 0 reaches nothing, which needs no simulation to show.
    certain = np.flatnonzero(viral == 0)
    labels = [label_of(reference.net, node) for node in nodes[chosen]]
    undecided = np.ones(len(chosen), bool)
    for stage in STAGES:
        reference.refine(nodes[chosen[undecided]], stage)
        spread, width, ceiling = reference.spreads(nodes[chosen])
        width = np.where(spread > 0, width, ceiling)
        width[certain] = 0
        # There are hundreds of pairs, so a fault counts early only if it is far beyond the noise.
        if sure := _fault(labels, viral, spread, slack=2 * width):
            return sure
        if not _fault(labels, viral, spread, slack=-width):
            return TopConfirmed(len(top))
        cut = (1 + MOST_DISORDER) * (spread - width)[: len(top)].min()
        undecided[len(top) :] = (spread + width)[len(top) :] > cut
    vague = width > MOST_ERROR * spread
    if fault := _fault(labels, viral, spread, slack=np.where(vague, width, 0)):
        return fault
    unconfirmed = np.flatnonzero(vague[: len(top)])
    return Unconfirmed(labels[unconfirmed[0]]) if len(unconfirmed) else TopConfirmed(len(top))


def _rivals(scores: Scores, top: Indices) -> Indices:
    """Nodes below the top that may belong in it, since Viral Centrality can also be too low.

    The walk sum is an upper bound on the spread, so it rules out all other nodes.
    """
    if not len(top):
        return top
    possible = scores.walk_sums > (1 + MOST_DISORDER) * scores.values[top[-1]]
    possible[top] = False
    rivals = np.flatnonzero(possible).astype(np.uint32)
    likeliest = (largest(by[rivals], _RIVALS) for by in (scores.walk_sums, scores.values))
    return rivals[np.union1d(*likeliest)]


def _fault(
    labels: list[Any], viral: Floats, spread: Floats, *, slack: Floats
) -> WrongScore | WrongOrder | None:
    """The first fault that remains when each spread may move by `slack` in favour of `viral`.

    A negative slack moves the spreads against it. The top nodes come first, in the order of their
    scores `viral`, and the rivals follow.
    """
    top = len(viral)
    most, least = (spread + slack)[:top], spread - slack
    off = (viral > (1 + MOST_ERROR) * most) | (viral < (1 - MOST_ERROR) * least[:top])
    if len(wrong := np.flatnonzero(off)):
        node, resolved = wrong[0], bool(spread[wrong[0]] > 0)
        simulated = float(spread[node] if resolved else most[node])
        return WrongScore(labels[node], float(viral[node]), simulated, resolved)
    swapped = np.triu(least > (1 + MOST_DISORDER) * most[:, np.newaxis], 1)
    if len(pairs := np.argwhere(swapped)):
        first, second = pairs[0]
        return WrongOrder(
            labels[first], labels[second], float(spread[first]), float(spread[second])
        )
    return None
