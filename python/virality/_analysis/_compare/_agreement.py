"""How well scores agree with the true spread. Both come as arrays in label order."""

import math

import numpy as np

from virality._base._arrays import Floats

# Values within this share of each other are tied. Nodes in symmetric positions can differ by that
# much, because their sums run in different orders.
_ROUNDING = 1e-12


def kendall_tau(scores: Floats, truth: Floats) -> float | None:
    """Tau-b, or None where one side has no two values to put in order."""
    if len(truth) < 2 or scores.min() == scores.max() or truth.min() == truth.max():
        return None
    from scipy.stats import kendalltau

    # Only the statistic is used; the exact p-value can take far longer.
    method = "asymptotic" if len(truth) > 2 else "exact"
    return float(kendalltau(scores, truth, method=method).statistic)  # type: ignore[call-overload]


def mean_relative_error(estimates: Floats, truth: Floats) -> float | None:
    """The mean of |estimate − truth| / truth over the nodes whose true spread is not 0."""
    spreads = truth > 0
    if not spreads.any():
        return None
    return float(np.mean(np.abs(estimates[spreads] - truth[spreads]) / truth[spreads]))


def rank_agreement(scores: Floats, truth: Floats, top: float) -> dict[str, float | None]:
    """The four columns of `compare` that depend on the order alone."""
    # The allowance keeps 0.29 of 100 nodes from being rounded down to 28.
    count = max(1, int(top * len(truth) + 1e-9))
    scores, truth = _without_rounding(scores), _without_rounding(truth)
    best, chosen = _chances_of_top(truth, count), _chances_of_top(scores, count)
    # Exact sums do not depend on the order of the nodes.
    possible = math.fsum(best * truth)
    return {
        "tau_top": _tau_of_top(scores, truth, best),
        "tau_all": kendall_tau(scores, truth),
        "overlap": math.fsum(best * chosen) / count,
        "imprecision": max(0, 1 - math.fsum(chosen * truth) / possible) if possible else None,
    }


def _without_rounding(values: Floats) -> Floats:
    """The values, with those that only rounding parts made equal."""
    distinct, places = np.unique(values, return_inverse=True)
    is_new = np.r_[True, ~np.isclose(distinct[1:], distinct[:-1], rtol=_ROUNDING, atol=0)]
    merged: Floats = distinct[is_new][np.cumsum(is_new) - 1][places]
    return merged


def _chances_of_top(values: Floats, count: int) -> Floats:
    """Each node's probability of being among the `count` largest, if ties are broken at random."""
    cut = np.partition(values, -count)[-count]
    tied = values == cut
    chances: Floats = (values > cut).astype(np.float64)
    chances[tied] = (count - chances.sum()) / tied.sum()
    return chances


def _tau_of_top(scores: Floats, truth: Floats, chances: Floats) -> float | None:
    """Tau-b on the true top, where each pair counts by its probability of lying in the top."""
    sure, tied = chances == 1, (chances > 0) & (chances < 1)
    above, at_cut = scores[sure], np.sort(scores[tied])
    tau = kendall_tau(above, truth[sure])
    if not len(at_cut):
        return tau
    places = round(chances[tied].sum())
    one = places / len(at_cut)
    both = one * (places - 1) / (len(at_cut) - 1)
    # The truth puts each node above the cut before each node at it, and ties those at it.
    agree = int(np.searchsorted(at_cut, above, "left").sum())
    disagree = int((len(at_cut) - np.searchsorted(at_cut, above, "right")).sum())
    by_score, by_truth = _untied_pairs(above), _untied_pairs(truth[sure])
    balance = (tau or 0) * math.sqrt(by_score * by_truth) + one * (agree - disagree)
    by_score += one * (agree + disagree) + both * _untied_pairs(at_cut)
    by_truth += len(above) * places
    if not (by_score and by_truth):
        return None
    return min(1, max(-1, balance / math.sqrt(by_score * by_truth)))


def _untied_pairs(values: Floats) -> float:
    _, counts = np.unique(values, return_counts=True)
    return (len(values) ** 2 - int((counts**2).sum())) / 2
