"""How many trials each part of a report gets.

Work is counted in nodes activated and live edges followed, and never by the clock, so that a page
repeats. A short pilot run shows how much of it one cascade takes.
"""

import math
from typing import Any

import numpy as np
import polars as pl

from virality._base._arrays import Floats, row_numbers
from virality._measures._outbreak import risk
from virality._measures._simulate import DEFAULT_TRIALS
from virality._networks._base_class import edges_of
from virality._networks._contacts import Contacts
from virality._networks._network import Network
from virality._runtime._jobs import ModelOptions

# One simulation may take this much work, and this much more for each edge of the network.
_WORK = 2.2e7
_WORK_PER_EDGE = 20
FEWEST_TRIALS = 50
MOST_CASCADES = 1_000_000
# A pilot starts with the first number of trials, and goes up to the second if they are cheap.
_PILOT_TRIALS = (32, 4096)
_PILOT_SHARE = 0.05
# A world that all nodes share takes this many times the work of its nodes and live edges.
_WORLD = 3
# On a log, a world joins sets of nodes. A set of this many costs as much as following an edge.
_NODES_PER_UNIT = 8000


class Budget:
    def __init__(
        self,
        net: Network | Contacts,
        model: ModelOptions,
        options: dict[str, Any],
        trials: int | None,
    ) -> None:
        self._net, self._options, self.given = net, options, trials
        self.work = _WORK + _WORK_PER_EDGE * net.n_edges
        graph, recovers = edges_of(net), model.infectious is not None
        # Whether each node needs cascades of its own, since one world cannot serve them all.
        self.separate = recovers if isinstance(net, Contacts) else options["steps"] is not None
        self._period = (model.infectious or 1) if isinstance(net, Network) else 1
        self._degrees = np.diff(graph.offsets())
        # For each node, the sum of the probabilities of its edges or contacts.
        sums = np.bincount(row_numbers(graph.offsets()), graph.probabilities(), net.n_nodes)
        self.strengths: Floats = sums.astype(np.float64)
        self._cascades: dict[object, float] = {}

    def trials(self, work: float, *, share: float = 1, most: int = DEFAULT_TRIALS) -> int:
        """How many trials, each of this much `work`, fit in a `share` of one simulation's."""
        if self.given is not None:
            return self.given
        return rounded_down(min(max(share * self.work / work, FEWEST_TRIALS), most))

    def cascade(self, rate: float = 1) -> float:
        """The work of one cascade from a random node, with all rates multiplied by `rate`."""
        return self.cascade_from(None, rate)

    def cascade_from(self, start: pl.Series | None, rate: float = 1) -> float:
        key = None if start is None else tuple(start), rate
        if key not in self._cascades:
            self._cascades[key] = self._pilot(start, rate)
        return self._cascades[key]

    def _pilot(self, start: pl.Series | None, rate: float) -> float:
        net, live = self._net if rate == 1 else self._net.at_rate(rate), self._live(rate)
        first = 1 + live.mean() if start is None else len(start) * (1 + live.max())

        def tried(trials: int) -> float:
            risks = risk(net, start, trials=trials, **self._options)["risk"].to_numpy()
            return float(first + np.sum(risks * (1 + live)))

        fewest, most = _PILOT_TRIALS
        work = tried(fewest)
        more = int(min(_PILOT_SHARE * self.work / work, most))
        return tried(more) if more > fewest else work

    def world(self, rate: float = 1) -> float:
        """The work of one trial that draws the live edges of the whole network."""
        n, live = self._net.n_nodes, float(self._live(rate).sum())
        if isinstance(self._net, Contacts) and not self.separate:
            live *= 1 + n / _NODES_PER_UNIT
        return _WORLD * (n + live)

    def every_node(self, rate: float = 1) -> float:
        """The work of one trial of every node."""
        alone = self._net.n_nodes * self.cascade(rate)
        return alone if self.separate else min(alone, self.world(rate))

    def _live(self, rate: float) -> Floats:
        return np.minimum(self.strengths * rate * self._period, self._degrees)


def rounded_down(count: float) -> int:
    """A count of 1 or more with two significant digits, which reads better on a page."""
    unit = 10 ** max(0, math.floor(math.log10(count)) - 1)
    return int(count // unit * unit)
