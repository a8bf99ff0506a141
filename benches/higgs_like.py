"""A synthetic network with the size and shape of the Higgs Twitter follower network.

KONECT gives the real one 456,626 nodes, 14,855,842 edges, at most 51,386 followers and 1,259
followees, and a reciprocity of 0.32. This one matches those roughly, but has no communities.
An edge runs from the followed account to its follower.
"""

import numpy as np
import polars as pl
from scipy.sparse import csr_array

NODES, EDGES = 456_626, 14_855_842
RECIPROCITY = 0.316
CONGRESS_SHAPE = 0.7893


def higgs_like(eigenvalue: float = 0.074, size: float = 1.0) -> pl.DataFrame:
    """The edges at `size` times the real counts, with lognormal probabilities."""
    rng = np.random.default_rng(2012)
    n = round(NODES * size)
    source, target = np.divmod(_pairs(rng, n, round(EDGES * size)), n)
    weight = rng.lognormal(0.0, CONGRESS_SHAPE, len(source))
    matrix, vector = csr_array((weight, (source, target)), (n, n)), np.ones(n)
    for _ in range(40):
        vector = matrix @ (vector / np.linalg.norm(vector))
    probability = np.minimum(weight * (eigenvalue / np.linalg.norm(vector)), 1.0)
    return pl.DataFrame({"source": source, "target": target, "probability": probability})


def _pairs(rng: np.random.Generator, n: int, count: int) -> np.ndarray:
    """`count` distinct edges, each as source × n + target, in random order."""

    def nodes(weight: np.ndarray, draws: int) -> np.ndarray:
        return rng.permutation(
            np.repeat(np.arange(n), rng.multinomial(draws, weight / weight.sum()))
        )

    # Active accounts follow more and are somewhat more famous; followers fall off with fame's rank.
    activity = rng.standard_normal(n)
    fame = 0.8 * activity + 0.6 * rng.standard_normal(n)
    fame_rank = np.argsort(np.argsort(-fame))
    friendly = np.minimum(np.exp(1.3 * activity), 150.0)
    n_mutual = int(count * RECIPROCITY / 2)
    left, right = nodes(friendly, n_mutual), nodes(friendly, n_mutual)
    # The surplus makes up for repeats and self-loops.
    n_one_way = int((count - 2 * n_mutual) * 1.08)
    followed = nodes((fame_rank + 16.0) ** -1.0, n_one_way)
    follower = nodes(np.minimum(np.exp(0.95 * activity), 30.0), n_one_way)
    keys = pl.Series(np.concatenate([left * n + right, right * n + left, followed * n + follower]))
    keys = keys.unique(maintain_order=True)
    return rng.permutation(keys.filter(keys // n != keys % n).head(count).to_numpy())
