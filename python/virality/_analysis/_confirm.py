"""Checks the top of a ranking by Viral Centrality against a simulation."""

from typing import Any

import numpy as np

from virality._analysis._reference import Reference
from virality._analysis._sample import largest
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
from virality._base._arrays import Floats, Indices
from virality._measures._viral import Scores
from virality._networks._network import label_of


def confirm_top(reference: Reference, nodes: Indices, scores: Scores) -> Check:
    """Whether the first `TOP` of the ascending `nodes` have the right scores and order."""
    top = largest(scores.values, TOP)
    viral = scores.values[top]
    chosen = np.concatenate([top, _rivals(scores, top)])
    # A top node with a score of 0 reaches nothing, which needs no simulation to show.
    certain = np.flatnonzero(viral == 0)
    labels = [label_of(reference.net, node) for node in nodes[chosen]]
    for spread, width, _ in reference.stages(nodes[chosen]):
        width[certain] = 0
        # There are hundreds of pairs, so a fault counts early only if it is far beyond the noise.
        if sure := _fault(labels, viral, spread, slack=2 * width):
            return sure
        if not _fault(labels, viral, spread, slack=-width):
            return TopConfirmed(len(top))
    if len(vague := np.flatnonzero((width > MOST_ERROR * spread)[: len(top)])):
        return Unconfirmed(labels[vague[0]])
    return _fault(labels, viral, spread, slack=np.zeros(len(chosen))) or TopConfirmed(len(top))


def _rivals(scores: Scores, top: Indices) -> Indices:
    """Nodes below the top that may belong in it, since Viral Centrality can also be too low.

    The walk sum is an upper bound on the spread, so these have the largest walk sums.
    """
    if not len(scores.walk_sums) or not len(top):
        return np.empty(0, np.uint32)
    bounds = scores.walk_sums.copy()
    bounds[top] = 0
    rivals = largest(bounds, TOP)
    return rivals[np.flatnonzero(bounds[rivals] > (1 + MOST_DISORDER) * scores.values[top[-1]])]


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
        return WrongScore(labels[wrong[0]], float(viral[wrong[0]]), float(spread[wrong[0]]))
    swapped = np.triu(least > (1 + MOST_DISORDER) * most[:, np.newaxis], 1)
    if len(pairs := np.argwhere(swapped)):
        first, second = pairs[0]
        return WrongOrder(
            labels[first], labels[second], float(spread[first]), float(spread[second])
        )
    return None
