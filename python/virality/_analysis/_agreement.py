"""How well scores agree with the true spread. Both come as arrays in label order."""

import numpy as np

from virality._base._arrays import Floats, largest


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
    best = largest(truth, count)
    chosen = largest(scores, count)
    possible = np.sort(truth[best]).sum()
    return {
        "tau_top": kendall_tau(scores[best], truth[best]),
        "tau_all": kendall_tau(scores, truth),
        "overlap": float(np.isin(chosen, best).mean()),
        "imprecision": float(1 - np.sort(truth[chosen]).sum() / possible) if possible else None,
    }
