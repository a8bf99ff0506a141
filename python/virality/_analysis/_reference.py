"""Simulated spreads of a few nodes, to judge Viral Centrality by. They are refined on demand."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from virality._base._arrays import Floats, Indices
from virality._errors import InputError
from virality._measures import _simulate
from virality._measures._running_sums import RunningSums
from virality._measures._spectral import unsafe_eigenvalue
from virality._native import SimulationPlan
from virality._networks._network import Network
from virality._runtime._executor import Work
from virality._runtime._jobs import AUTO_FOR_FEW_NODES

# The precision that each stage aims at, and its cap on the trials.
_PRECISIONS_AND_CAPS = ((0.05, 1 << 10), (0.01, 1 << 14), (0.002, 1 << 18))
STAGES = range(len(_PRECISIONS_AND_CAPS))


class Spreads(NamedTuple):
    """A node whose interval reaches 0 is *unresolved*: its spread is 0, and its width infinite."""

    spread: Floats
    # The longer side of the 95% interval.
    width: Floats
    # The lowest upper end of any interval so far, which is all that an unresolved node shows.
    ceiling: Floats


class Reference:
    def __init__(
        self, net: Network, *, steps: int | None, values: Floats | None, seed: int
    ) -> None:
        self.net, self.steps, self.values, self.seed = net, steps, values, seed
        self._found = Spreads(np.zeros(net.n_nodes), *np.full((2, net.n_nodes), np.inf))
        self._stages_done = np.zeros(net.n_nodes, np.uint8)
        self._works: dict[str, Work[SimulationPlan]] = {}

    @cached_property
    def quiet(self) -> bool:
        """Whether the network passes the paper's test of the leading eigenvalue."""
        return unsafe_eigenvalue(self.net) is None

    def refine(self, nodes: Indices, stage: int) -> None:
        """Take those of the distinct `nodes` through a stage that have not been through it."""
        precision, cap = _PRECISIONS_AND_CAPS[stage]
        new = nodes[self._stages_done[nodes] <= stage]
        # Only the corrected estimator resolves a node that seldom fires, so it goes first.
        others = self._loose(
            new[~self._work(AUTO_FOR_FEW_NODES).plan.terms(new).corrected], precision
        )
        if len(others) and self.corrected is not None:
            self._simulate(self.corrected, others, precision, cap)
        self._simulate(self._work(AUTO_FOR_FEW_NODES), self._loose(new, precision), precision, cap)
        self._stages_done[new] = stage + 1

    def spreads(self, nodes: Indices) -> Spreads:
        return Spreads(*(column[nodes] for column in self._found))

    def _work(self, method: str) -> Work[SimulationPlan]:
        """The simulation by that method, which is prepared only once."""
        if method not in self._works:
            self._works[method] = _simulate.prepare(self.net, method, self.steps, self.values)
        return self._works[method]

    @cached_property
    def corrected(self) -> Work[SimulationPlan] | None:
        """The corrected estimator, where the network is quiet enough for it."""
        if not self.quiet:
            return None
        try:
            return self._work("corrected")
        except InputError:
            return None

    def _loose(self, nodes: Indices, precision: float) -> Indices:
        return nodes[self._found.width[nodes] > precision * self._found.spread[nodes]]

    def _simulate(
        self, work: Work[SimulationPlan], nodes: Indices, precision: float, cap: int
    ) -> None:
        sums = RunningSums(work, nodes, self.seed)
        sums.run_to_precision(precision, cap)
        new, (spread, width, ceiling) = sums.estimate(), self._found
        ceiling[nodes] = np.minimum(ceiling[nodes], np.where(new.high > 0, new.high, np.inf))
        better = new.half_width() < np.minimum(width[nodes], new.spread)
        spread[nodes[better]] = new.spread[better]
        width[nodes[better]] = new.half_width()[better]
