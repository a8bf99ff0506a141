"""The 95% ranges of spreads and ranks over draws, which arrive a few at a time."""

import numpy as np

from virality._base._arrays import Floats

_TAIL = 0.025
# Scores that differ by less than this share of themselves are tied, since only rounding parts them.
_ROUNDING = 1e-12


def rank_ranges(scores: Floats) -> tuple[Floats, Floats]:
    """The best and the worst rank of each score, from 1. They differ where scores are tied."""
    order = np.argsort(-scores)
    ranked, starts = scores[order], np.ones(len(scores), bool)
    starts[1:] = ranked[1:] < ranked[:-1] * (1 - _ROUNDING)
    bounds, group = np.append(np.flatnonzero(starts), len(scores)), np.cumsum(starts) - 1
    best, worst = np.empty((2, len(scores)))
    best[order], worst[order] = bounds[group] + 1, bounds[group + 1]
    return best, worst


class _LowerTail:
    """For each node, the lowest few of `draws` values, which is all that its 2.5% point needs."""

    def __init__(self, draws: int, nodes: int, dtype: type[np.float64 | np.int32]) -> None:
        # The i-th value from 0 stands for the share (i + 1/2) / draws.
        self._place = max(_TAIL * draws - 0.5, 0.0)
        self._kept = int(self._place) + 2
        self._values = np.empty((nodes, self._kept + self._kept // 4 + 1), dtype)
        self._filled = 0

    def add(self, values: Floats) -> None:
        if self._filled == self._values.shape[1]:
            self._values.partition(self._kept, axis=1)
            self._filled = self._kept
        self._values[:, self._filled] = values
        self._filled += 1

    def point(self) -> Floats:
        ascending = np.sort(self._values[:, : self._filled], axis=1)
        below, above = ascending[:, self._kept - 2 : self._kept].T
        point: Floats = below + self._place % 1 * (above - below)
        return point


class Quantiles:
    def __init__(self, draws: int, nodes: int, top: int) -> None:
        self._draws, self._top = draws, top
        self._low, self._high = (_LowerTail(draws, nodes, np.float64) for _ in range(2))
        self._best, self._worst = (_LowerTail(draws, nodes, np.int32) for _ in range(2))
        self._in_top = np.zeros(nodes)

    @staticmethod
    def cells(draws: int, nodes: int) -> int:
        """About how many numbers it keeps."""
        return int(5 * (_TAIL * draws + 2)) * nodes

    def add(self, spreads: Floats, ranks: tuple[Floats, Floats] | None = None) -> None:
        """Take in one draw, and any further best and worst `ranks` that it allows."""
        best, worst = rank_ranges(spreads)
        self._low.add(spreads)
        self._high.add(-spreads)
        self._best.add(best if ranks is None else np.minimum(best, ranks[0]))
        self._worst.add(-(worst if ranks is None else np.maximum(worst, ranks[1])))
        # Tied nodes share the places that are left.
        self._in_top += np.clip((self._top + 1 - best) / (worst + 1 - best), 0, 1)

    def spreads(self) -> tuple[Floats, Floats]:
        return self._low.point(), -self._high.point()

    def ranks(self) -> tuple[Floats, Floats]:
        return np.floor(self._best.point()), np.ceil(-self._worst.point())

    def chance_top(self) -> Floats:
        return self._in_top / self._draws
