"""Exact outcomes of SIR, the threshold model and logs of contacts, straight from their definitions.

An *outcome* is the frozen set of the nodes reached, and each oracle maps outcomes to probabilities.
"""

import itertools
import math
from collections import defaultdict
from functools import partial

import numpy as np
import polars as pl
from scipy import stats
from scipy.integrate import quad

import virality as vr
from oracles import arrival_steps
from virality.models import Gamma, LogNormal

RECOVERED = "recovered"


def subsets(items):
    return itertools.chain.from_iterable(
        itertools.combinations(items, size) for size in range(len(items) + 1)
    )


def mixed(weighted):
    """One distribution from pairs of a weight and a distribution."""
    total = defaultdict(float)
    for weight, outcomes in weighted:
        for outcome, probability in outcomes.items():
            total[outcome] += weight * probability
    return total


def mean_and_deviation(outcomes, worth=len):
    mean = sum(p * worth(outcome) for outcome, p in outcomes.items())
    return mean, math.sqrt(sum(p * (worth(outcome) - mean) ** 2 for outcome, p in outcomes.items()))


def expectation(model, function):
    """The mean of a function of a case's infectious period times its rate."""
    period = model.infectious

    def at_rate(rate):
        if isinstance(period, Gamma):
            shape = (period.mean / period.sd) ** 2
            logarithm = stats.loggamma(shape, loc=math.log(period.mean / shape))
        elif isinstance(period, LogNormal):
            variance = math.log1p((period.sd / period.mean) ** 2)
            logarithm = stats.norm(math.log(period.mean) - variance / 2, math.sqrt(variance))
        elif model.periods == "exponential":
            return quad(lambda x: function(rate * x * period) * math.exp(-x), 0, math.inf)[0]
        elif model.periods == "geometric":
            steps = range(1, 150)
            return sum(function(rate * x) * (1 - 1 / period) ** (x - 1) / period for x in steps)
        else:
            return function(rate * period)
        first, last = logarithm.ppf(1e-15), logarithm.isf(1e-18)
        grid = np.linspace(first, last, 200 + 4 * int(last - first))
        lengths = np.maximum(np.exp(grid), 1e-300)
        return np.average([function(rate * x) for x in lengths], weights=logarithm.pdf(grid))

    share = model.asymptomatic
    return (1 - share) * at_rate(1) + (share and share * at_rate(model.asymptomatic_rate))


def sir_worlds(n, edges, model):
    """Each set of live edges with its probability, by integrating over each node's period."""
    expected = partial(expectation, model)

    def choices(node):
        own = {v: p for (u, v), p in edges.items() if u == node}
        for live in subsets(own):
            factors = [(v in live, 1 - p) for v, p in own.items()]
            chance = expected(lambda x: math.prod(1 - q**x if on else q**x for on, q in factors))  # noqa: B023
            if chance > 0:
                yield live, chance

    for world in itertools.product(*(list(choices(node)) for node in range(n))):
        yield dict(enumerate(live for live, _ in world)), math.prod(p for _, p in world)


def sir_outcomes(worlds, start, steps=None, blocked=()):
    reached = ((p, frozenset(arrival_steps(live, start, steps, blocked))) for live, p in worlds)
    return mixed((p, {outcome: 1}) for p, outcome in reached)


def threshold_outcomes(n, weights, start, steps=None, blocked=()):
    """The thresholds themselves, in each interval between the sums that a node can receive."""

    def intervals(node):
        incoming = [w for (_, v), w in weights.items() if v == node]
        ends = sorted({min(1.0, round(sum(part), 12)) for part in subsets(incoming)} | {1.0})
        return [((low + high) / 2, high - low) for low, high in itertools.pairwise(ends)]

    def run(thresholds):
        active = set(start)
        for _ in range(n if steps is None else steps):
            received = [sum(weights.get((u, v), 0) for u in active) for v in range(n)]
            active |= {v for v in range(n) if received[v] >= thresholds[v] and v not in blocked}
        return frozenset(active - set(start))

    draws = itertools.product(*map(intervals, range(n)))
    return mixed((math.prod(p for _, p in draw), {run([t for t, _ in draw]): 1}) for draw in draws)


def contacts(n, rows, values=None, *, begin="first", **options):
    """`Contacts` from rows of time, source, target and probability."""
    schema = {"time": pl.Int64, "source": pl.Int64, "target": pl.Int64, "probability": pl.Float64}
    nodes = pl.DataFrame({"node": range(n), "worth": values or [1.0] * n})
    log = pl.DataFrame(rows, schema=schema, orient="row").with_columns(Type=pl.lit("Directed"))
    return vr.Contacts(log, probability="probability", nodes=nodes, begin=begin, **options)


def log_outcomes(
    n, rows, start, model=None, blocked=(), *, begin="first", cycle=None, ties="separate"
):
    """Times are whole numbers, and durations are whole or half ones."""
    first, last = min(rows)[0], max(rows)[0]
    if begin == "first":
        own = {v: min((t for t, u, _, _ in rows if u == v), default=first) for v in start}
        return _sweep(n, rows, own, model, blocked, cycle, ties)
    if begin != "random" or (first == last and cycle is None):
        at = dict.fromkeys(start, first if begin == "random" else begin)
        return _sweep(n, rows, at, model, blocked, cycle, ties)
    # Within half a unit of time, the outcome's probability is constant or smooth in the beginning.
    span, smooth = cycle or last - first, model is not None and model.periods == "exponential"
    points, weights = np.polynomial.legendre.leggauss(2 if smooth else 1)
    return mixed(
        (
            weight / (4 * span),
            log_outcomes(n, rows, start, model, blocked, begin=b, cycle=cycle, ties=ties),
        )
        for half in range(2 * span)
        for b, weight in zip(first + half / 2 + (points + 1) / 4, weights, strict=True)
    )


def _sweep(n, rows, begins, model, blocked, cycle, ties):
    """Go through time, and branch on every contact and on every possible recovery.

    A node's state is None while it is susceptible, then the time from which it is infectious with
    whether that very time counts, and at last `RECOVERED`.
    """
    latent = 0 if model is None else model.latent
    start = tuple(
        (begins[v], True) if v in begins else RECOVERED if v in blocked else None for v in range(n)
    )
    states, times = {start: 1.0}, sorted({row[0] for row in rows})
    for shift in itertools.count(0, cycle) if cycle else [0]:
        for time in times:
            now = [row[1:] for row in rows if row[0] == time]
            states = mixed((p, _recover(s, time + shift, model)) for s, p in states.items())
            states = mixed(
                (p, _meet(s, now, time + shift, latent, ties == "chain")) for s, p in states.items()
            )
        if sum(p for s, p in states.items() if set(s) - {None, RECOVERED}) < 1e-6:
            break
    others = set(range(n)) - set(begins) - set(blocked)
    return mixed((p, {frozenset(v for v in others if s[v]): 1}) for s, p in states.items())


def _recover(state, time, model):
    def fates(own):
        if model is None or own in (None, RECOVERED) or time <= own[0]:
            return [(own, 1)]
        if model.periods == "fixed":
            return [(own if time <= own[0] + model.infectious else RECOVERED, 1)]
        stays = math.exp(-(time - own[0]) / model.infectious)
        return [((time, True), stays), (RECOVERED, 1 - stays)]

    branches = itertools.product(*map(fates, state))
    return {tuple(own for own, _ in b): math.prod(p for _, p in b) for b in branches}


def _meet(state, meetings, time, latent, chain):
    def after(live):
        new = list(state)
        for _ in live:
            for u, v, _ in live:
                infectious = new[u] not in (None, RECOVERED) and (time, new[u][1]) > (new[u][0], 0)
                if infectious and new[v] is None:
                    new[v] = time + latent, chain
        return tuple(new)

    branches = itertools.product(*([(row, row[2]), (None, 1 - row[2])] for row in meetings))
    weighted = ((math.prod(p for _, p in b), [row for row, _ in b if row]) for b in branches)
    return mixed((p, {after(live): 1}) for p, live in weighted if p)
