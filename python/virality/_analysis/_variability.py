"""The beta at which the sizes of outbreaks from a random node vary most.

Their *variability* is their standard deviation over their mean, counting the start. Coarse sweeps
climb until no larger beta can have more, and finer ones then close in on the peak.
"""

import numpy as np

from virality._analysis._sweep import swept_sums
from virality._base._arrays import Floats, row_numbers, sampled
from virality._networks._network import Network, graph_of
from virality._runtime._jobs import LINEAR_THRESHOLD, ModelOptions, SweepJob, Trials

# The outbreaks start from at most this many nodes.
_MOST_STARTS = 50_000
# The default trials are this many divided by the nodes, within these counts.
_BUDGET = 10_000_000
_TRIALS = (32, 10_000)
# The climb begins where no node activates more than this many others directly.
_FIRST_BRANCHING = 0.25
_COARSE_STEP = 2 ** (1 / 3)
_COARSE_POINTS = 6
_MOST_COARSE_SWEEPS = 30
# A finer sweep reaches one and a half of the last steps to either side. The last step is 1.5%.
_FINE_POINTS = 13
_FINE_SWEEPS = 2


def most_variable(net: Network, model: ModelOptions, trials: int | None, seed: int) -> float | None:
    """The beta of the peak, or None if the variability rises for as long as beta can."""
    if not net.n_edges:
        return None
    trials = trials or int(np.clip(_BUDGET // net.n_nodes, *_TRIALS))
    starts = sampled(net.n_nodes, _MOST_STARTS, seed)

    def outbreaks(betas: Floats, count: int) -> tuple[Floats, Floats]:
        """The mean size and the variability at each of the `betas`."""
        job = SweepJob(model=model, scale="beta", points=betas)
        sums = swept_sums(net, job, starts, Trials(0, count, seed))
        spread, squares = sums.mean(axis=1).T / count
        return spread + 1, np.sqrt(np.maximum(squares - spread**2, 0)) / (spread + 1)

    first, last = _range(net, model)
    peak, most = last, 0.0
    for _ in range(_MOST_COARSE_SWEEPS):
        betas = np.unique(np.minimum(first * _COARSE_STEP ** np.arange(_COARSE_POINTS), last))
        sizes, variabilities = outbreaks(betas, max(trials // 4, 1))
        if variabilities.max() > most:
            peak, most = betas[variabilities.argmax()], variabilities.max()
        # No outbreak is larger than the network, and the mean size only grows.
        if betas[-1] == last or net.n_nodes / sizes[-1] - 1 < most**2:
            break
        first = betas[-1] * _COARSE_STEP
    step = _COARSE_STEP
    for _ in range(_FINE_SWEEPS):
        betas = np.geomspace(peak / step**1.5, min(peak * step**1.5, last), _FINE_POINTS)
        peak, step = betas[outbreaks(betas, trials)[1].argmax()], betas[1] / betas[0]
    return None if peak >= last or not most else float(peak)


def largest_beta(net: Network, model: ModelOptions) -> float:
    """The beta at which a probability reaches 1, or under the threshold model a sum of weights."""
    graph = graph_of(net)
    own = graph.probabilities()
    bounded = np.bincount(graph.targets(), own) if model == LINEAR_THRESHOLD else own
    return 1 / max(float(bounded.max(initial=0)), 1e-300)


def _range(net: Network, model: ModelOptions) -> tuple[float, float]:
    """A beta at which outbreaks hardly occur, and one past which they cannot change."""
    graph = graph_of(net)
    own = graph.probabilities()
    strongest = float(np.bincount(row_numbers(graph.offsets()), own).max())
    last = (
        largest_beta(net, model) if model == LINEAR_THRESHOLD else 1 / max(float(own.min()), 1e-300)
    )
    return min(_FIRST_BRANCHING / strongest / max(model.infectious or 1, 1), last), last
