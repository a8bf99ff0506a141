"""Tracing by rejection: simulate many outbreaks literally, and keep those that match what was seen.

Times are in days. The outbreaks advance together, each by its next infection.
"""

import math
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl

import virality as vr
from virality.models import SIR, Gamma, LogNormal

ORIGIN = datetime(2024, 3, 4)
OUTSIDE = -1


def moment(days):
    return ORIGIN + timedelta(days=days)


def day(number):
    return date(2024, 3, 4) + timedelta(days=number)


def _periods(period, rng, shape, periods="fixed"):
    if isinstance(period, Gamma):
        return rng.gamma((period.mean / period.sd) ** 2, period.sd**2 / period.mean, shape)
    if isinstance(period, LogNormal):
        variance = math.log(1 + (period.sd / period.mean) ** 2)
        return rng.lognormal(math.log(period.mean) - variance / 2, math.sqrt(variance), shape)
    return rng.exponential(period, shape) if periods == "exponential" else np.full(shape, period)


@dataclass
class Study:
    """`rows` hold a start, an end, a source, a target and a probability. The first starts at 0."""

    rows: list
    model: SIR
    # The day of each listed onset.
    onsets: dict
    now: float
    # Each has a node, a time and a result. A whole number is a date.
    tests: list = field(default_factory=list)
    options: dict = field(default_factory=dict)
    undirected: bool = True
    cycle: float | None = None
    ties: str = "separate"

    @property
    def n(self):
        return 1 + max(max(row[2:4]) for row in self.rows)

    def traced(self, **options):
        start, end, source, target, p = zip(*self.rows, strict=True)
        table = pl.DataFrame({"time": map(moment, start), "source": source, "target": target})
        table = table.with_columns(p=pl.Series(p, dtype=pl.Float64))
        if start != end:
            table = table.with_columns(end=pl.Series(map(moment, end)))
        timing = {"time_unit": "d", "cycle": self.cycle, "ties": self.ties}
        contacts = vr.Contacts(table, probability="p", undirected=self.undirected, **timing)
        cases = pl.DataFrame({"node": list(self.onsets), "onset": map(day, self.onsets.values())})
        if self.tests:
            rows = [(v, (day if isinstance(t, int) else moment)(t), y) for v, t, y in self.tests]
            options["tests"] = pl.DataFrame(rows, ["node", "time", "positive"], orient="row")
        options = self.options | options
        return vr.trace(contacts, cases, model=self.model, now=moment(self.now), **options)

    def _contacts(self):
        rows = self.rows + [(a, b, v, u, p) for a, b, u, v, p in self.rows] * self.undirected
        shifts = np.arange(0, self.now, self.cycle or math.inf)
        hazards = [-math.log1p(-p) if p < 1 else 1e12 for *_, p in rows]
        return [
            (a + shift, b + shift, u, v, hazard)
            for (a, b, u, v, _), hazard in zip(rows, hazards, strict=True)
            for shift in (shifts if self.cycle else [0])
        ]

    def _simulate(self, count, rng):
        model, shape, every = self.model, (count, self.n), np.arange(count)
        factor = self.options.get("rate_factor", 3) ** (rng.normal(size=count) / 1.959964)
        source = rng.integers(self.n, size=count)
        latent = _periods(model.latent, rng, shape)
        period = _periods(model.infectious, rng, shape, model.periods)
        has_symptoms = rng.random(shape) >= model.asymptomatic
        rate = factor[:, None] * np.where(has_symptoms, 1, model.asymptomatic_rate)
        wait = self.now * (self.n - 1) / self.options.get("outside", 0.01)
        infected, infector = rng.exponential(wait, shape), np.full(shape, OUTSIDE)
        infected[every, source], latent[every, source] = rng.uniform(0, self.now, count), 0
        # Of two transmissions at one instant, that with the lower mark counts.
        mark, is_done = np.zeros(shape), np.zeros(shape, bool)
        for _ in range(self.n):
            waiting = np.where(is_done, np.inf, infected)
            node = np.where(waiting.min(axis=1) <= self.now, waiting.argmin(axis=1), -1)
            for u in range(self.n):
                at = np.flatnonzero(node == u)
                is_done[at, u] = True
                first = infected[at, u] + latent[at, u]
                last, own = first + period[at, u], rate[at, u]
                for a, b, _, v, hazard in (row for row in self._contacts() if row[2] == u):
                    with np.errstate(divide="ignore"):
                        share = rng.exponential(size=len(at)) / (hazard * own)
                    if a == b:
                        has_begun = first <= a if self.ties == "chain" else first < a
                        time = np.where(has_begun & (share < 1), a, np.inf)
                    else:
                        time = np.maximum(first, a) + share * (b - a)
                    wins = (time <= np.minimum(last, b)) & (source[at] != v)
                    is_tie = (time == infected[at, v]) & (share < mark[at, v])
                    wins &= (time < infected[at, v]) | is_tie
                    won = at[wins]
                    infected[won, v], infector[won, v], mark[won, v] = time[wins], u, share[wins]
        infectious = np.where(infected <= self.now, infected + latent, np.inf)
        onset = infectious + _periods(model.presymptomatic, rng, shape)
        is_listed = has_symptoms & (onset <= self.now)
        is_listed &= rng.random(shape) < self.options.get("reported", 1)
        days = [self.onsets.get(v, -1) for v in range(self.n)]
        kept = (np.where(is_listed, np.floor(onset), -1) == days).all(axis=1)
        for v, time, result in self.tests:
            at = time + rng.random(count) * isinstance(time, int)
            is_infectious = (infectious[:, v] <= at) & (at <= infectious[:, v] + period[:, v])
            chances = self.options.get("sensitivity", 1), 1 - self.options.get("specificity", 1)
            kept &= (rng.random(count) < np.where(is_infectious, *chances)) == result
        is_infectious = (infectious <= self.now) & (self.now <= infectious + period)
        return [x[kept] for x in (source, infected <= self.now, is_infectious, infector, factor)]

    def by_rejection(self, count, seed=0):
        """The source, who was infected and is infectious, the infectors and the rate factor."""
        rng = np.random.default_rng(seed)
        batches = [self._simulate(50_000, rng) for _ in range(count // 50_000)]
        return [np.concatenate(parts) for parts in zip(*batches, strict=True)]


def differences(study, found, count):
    """Each probability of a trace, that by rejection, and the number of outbreaks behind it."""
    source, infected, infectious, infector, factor = study.by_rejection(count)
    links = {(v, OUTSIDE if u is None else u): p for v, u, p in found.infectors.rows()}
    rows = []
    for v, *own in found.nodes.sort("node").rows():
        samples = {"source": source == v, "infected": infected[:, v], "now": infectious[:, v]}
        rows += [(f"{v} {name}", p, x) for p, (name, x) in zip(own, samples.items(), strict=True)]
        by = infector[infected[:, v], v]
        rows += [(f"{v} by {u}", links.get((v, u), 0), by == u) for u in range(OUTSIDE, study.n)]
    if study.options.get("rate_factor") != 1:
        for level, quantile in zip((0.5, 0.025, 0.975), found.rate.row(0), strict=True):
            rows.append((f"rate {level}", level, factor <= quantile))
    rows = [(name, float(p), x.mean(), len(x)) for name, p, x in rows if len(x)]
    return pl.DataFrame(rows, ["name", "found", "expected", "count"], orient="row")
