"""Small cases of every model, with the exact effects of seeds, monitors and policies in them.

A policy is worked out by changing the network, and chances by going through all subsets. A
*history* maps each active node to the time of its activation and to those who caused it.
"""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache, cached_property

from model_oracles import (
    contacts,
    log_outcomes,
    sir_outcomes,
    sir_worlds,
    subsets,
    threshold_outcomes,
)
from oracles import arrival_steps, network
from virality.models import SIR, Gamma, LinearThreshold

N = 5
WORTH = [1.0, 0.5, 2.0, 3.0, 1.5]
EDGES = {(0, 1): 0.7, (0, 2): 0.5, (1, 3): 0.6, (2, 3): 0.4, (1, 2): 0.3, (3, 4): 0.9, (4, 0): 0.2}
ROWS = [
    (1, 0, 1, 0.7),
    (1, 1, 2, 0.5),
    (2, 0, 2, 0.6),
    (3, 1, 3, 0.6),
    (3, 2, 3, 0.8),
    (4, 4, 0, 0.3),
    (5, 3, 4, 0.9),
    (6, 0, 1, 0.4),
]


def drawn(chances):
    """Each subset of the keys of `chances`, with its probability."""
    for part in subsets(chances):
        p = math.prod(p if node in part else 1 - p for node, p in chances.items())
        if p > 0:
            yield part, p


@dataclass(eq=False)
class Case:
    model: object = None
    steps: int | None = None
    # The options of a log. Without them, the network is static.
    timing: dict | None = None
    edges: dict = field(default_factory=lambda: EDGES)
    rows: list = field(default_factory=lambda: ROWS)

    @cached_property
    def net(self):
        if self.timing is None:
            return network(N, self.edges, WORTH)
        return contacts(N, self.rows, WORTH, **self.timing)

    @property
    def options(self):
        return {"model": self.model, "steps": self.steps}

    def spread(self, start=None, immune=None, kept=None, values=None):
        """`immune` and `kept` give some nodes their chance, and some pairs their share."""
        cuts, worth = tuple((kept or {}).items()), values or [1] * N
        starts = [[node] for node in range(N)] if start is None else [start]
        return sum(
            chance * p * worth[node] / len(starts)
            for nodes in starts
            for blocked, chance in drawn(immune or {})
            for reached, p in _outcomes(
                self, frozenset(nodes) - set(blocked), frozenset(blocked), cuts
            ).items()
            for node in reached
        )

    def accepted_spread(self, chances, values=None):
        return sum(p * self.spread(list(part), values=values) for part, p in drawn(chances))

    def histories(self, node):
        """Each history from `node`, with its probability. Periods on a log must be fixed."""
        if self.timing is not None:
            chances = dict(enumerate(row[3] for row in self.rows))
            return [(self._in_time(node, live), p) for live, p in drawn(chances)]
        return [(self._in_steps(node, live), p) for live, p in self._worlds()]

    def _worlds(self):
        if not isinstance(self.model, LinearThreshold):
            return _sir_worlds(self, ())
        into = [{u: p for (u, v), p in self.edges.items() if v == node} for node in range(N)]
        choices = [[*own.items(), (None, 1 - sum(own.values()))] for own in into]
        return [
            (
                {u: [v for v in range(N) if kept[v][0] == u] for u in range(N)},
                math.prod(p for _, p in kept),
            )
            for kept in itertools.product(*choices)
        ]

    def _in_steps(self, node, live):
        at = {node: 0} | arrival_steps(live, [node], self.steps)
        return {v: (t, {u for u in at if at[u] == t - 1 and v in live[u]}) for v, t in at.items()}

    def _in_time(self, node, live):
        period = math.inf if self.model is None else self.model.infectious
        begin = min(t for t, u, _, _ in self.rows if u == node)
        history, since = {node: (-math.inf, set())}, {node: begin}
        for time in sorted({row[0] for row in self.rows}):
            now = [self.rows[i][1:3] for i in live if self.rows[i][0] == time]
            for _ in range(N if self.timing.get("ties") == "chain" else 1):
                sick = {u for u, first in since.items() if first <= time <= first + period}
                for v in set(range(N)) - set(history):
                    if parents := {u for u, w in now if w == v and u in sick}:
                        history[v], since[v] = (time, parents), time
        return history

    def first_hops(self, node, values=None):
        worth, totals = values or [1] * N, defaultdict(float)
        for history, p in self.histories(node):

            def hand_back(v, amount, history=history):
                for u in (parents := history[v][1]):
                    if u == node:
                        totals[v] += amount / len(parents)
                    else:
                        hand_back(u, amount / len(parents))

            for v in history:
                hand_back(v, p * worth[v])
        return totals

    def monitored(self, monitors, objective, values=None):
        """The chance of detection, or the activations spared."""
        worth, total = values or [1] * N, 0.0
        for history, p in _all_histories(self):
            if times := [history[v][0] for v in monitors if v in history]:
                later = sum(worth[v] for v, (time, _) in history.items() if time > min(times))
                total += p / N * (later if objective == "early" else 1)
        return total


@cache
def _all_histories(case):
    return [each for node in range(N) for each in case.histories(node)]


@cache
def _sir_worlds(case, cuts):
    edges = {pair: p * dict(cuts).get(pair, 1) for pair, p in case.edges.items()}
    return list(sir_worlds(N, edges, case.model or SIR(1)))


@cache
def _outcomes(case, start, blocked, cuts):
    if not start:
        return {}
    if case.timing is not None:
        rows = [(t, u, v, p * dict(cuts).get((u, v), 1)) for t, u, v, p in case.rows]
        return log_outcomes(N, rows, start, case.model, blocked, **case.timing)
    if isinstance(case.model, LinearThreshold):
        weights = {pair: p * dict(cuts).get(pair, 1) for pair, p in case.edges.items()}
        return threshold_outcomes(N, weights, start, case.steps, blocked)
    return sir_outcomes(_sir_worlds(case, cuts), start, case.steps, blocked)


# In these, `histories` can be had.
TRACED = {
    "cascade": Case(),
    "two steps": Case(steps=2),
    "fixed": Case(SIR(2.5)),
    "exponential": Case(SIR(2, periods="exponential")),
    "geometric": Case(SIR(2, periods="geometric"), steps=3),
    "gamma": Case(SIR(Gamma(2, sd=1), asymptomatic=0.5, asymptomatic_rate=0.2)),
    "threshold": Case(LinearThreshold()),
    "log": Case(timing={}),
    "log, chained": Case(timing={"ties": "chain"}),
    "log, recovery": Case(SIR(2), timing={}),
}
CASES = TRACED | {
    "log, exponential": Case(SIR(2, periods="exponential"), timing={"begin": 1}),
    "log, cycle": Case(SIR(4, latent=1), timing={"begin": "random", "cycle": 7}),
}
