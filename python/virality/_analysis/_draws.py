"""Draws of the probabilities: their rates, and the spreads in them."""

from collections.abc import Generator
from contextlib import closing
from statistics import NormalDist

import numpy as np

from virality._base._arrays import Floats, Indices
from virality._networks._base_class import AnyNetwork, edges_of
from virality._runtime._executor import Work
from virality._runtime._jobs import DrawJob, Trials
from virality._runtime._progress import Progress

# A batch holds draws of about this many nodes and edges in all, within these counts.
_BATCH_SIZE = 32_000_000
_MOST_IN_BATCH = 8


def rates_of_draws(draws: int, rate_factor: float) -> Floats:
    """Ascending factors whose logarithm is normal, and which lie within `rate_factor` with 95%.

    They are evenly spaced quantiles, which have far less noise in their tails than random draws.
    """
    normal = NormalDist()
    z = np.array([normal.inv_cdf((i + 0.5) / draws) for i in range(draws)])
    rates: Floats = rate_factor ** (z / normal.inv_cdf(0.975))
    return rates


def scored(
    net: AnyNetwork, job: DrawJob, draws: Indices, progress: Progress, trials: range | None = None
) -> Generator[Floats, None, None]:
    """The spreads of the job's nodes in the numbered `draws`, a few rows at a time."""
    if len(draws):
        graph = edges_of(net)
        # A simulation keeps about twice as much for each edge.
        each = (graph.n_nodes + graph.n_edges + 1) * (1 if trials is None else 2)
        size = int(np.clip(_BATCH_SIZE // each, 1, _MOST_IN_BATCH))
        part = None if trials is None else Trials(trials.start, trials.stop, job.seed)
        with closing(Work(graph, job, progress).in_batches(draws, progress, part, size)) as rows:
            yield from rows
