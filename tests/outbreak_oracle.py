"""A literal simulation of outbreaks in time, and the comparison of two samples of outbreaks.

It draws every moment at which a contact would transmit, and goes through them in order.
"""

import math
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np
import polars as pl

import virality as vr
from virality.models import Gamma, LogNormal
from virality.policy import Closure, Cut, Isolation, Protection, Screening

TIMES = ("infected", "infectious", "onset", "recovered")


def draw_period(period, rng, periods="fixed"):
    if isinstance(period, Gamma):
        return rng.gamma((period.mean / period.sd) ** 2, period.sd**2 / period.mean)
    if isinstance(period, LogNormal):
        variance = math.log(1 + (period.sd / period.mean) ** 2)
        return rng.lognormal(math.log(period.mean) - variance / 2, math.sqrt(variance))
    return rng.exponential(period) if periods == "exponential" else period


def attributes(n):
    """Two ways to group the nodes. The last node has no `room`."""
    rooms = [node // 2 for node in range(n - 1)]
    return pl.DataFrame({"node": range(n), "room": [*rooms, None], "parity": np.arange(n) % 2})


class Enforced:
    """The parts of a policy in one outbreak. It keeps every absence of every node."""

    def __init__(self, parts, n, first_time, rng):
        self.parts, self.n, self.first_time, self.rng = parts, n, first_time, rng
        self.isolated, self.closed = {}, [[] for _ in range(n)]
        self.ahead, self.counts, self.reopens = [], {}, {}
        self.immune = {
            node for part in self.all(Protection) for node in part.nodes if self.by(part.efficacy)
        }

    def all(self, kind):
        return [part for part in self.parts if isinstance(part, kind)]

    def by(self, chance):
        return self.rng.random() < chance

    def follow(self, node, is_infectious, onset, recovered):
        isolations = self.all(Isolation) if onset is not None else []
        times = [onset + part.delay for part in isolations if self.by(part.share)]
        for part in self.all(Screening):
            if part.nodes is None or node in part.nodes:
                tests = np.arange(self.first_time, recovered + 1, part.every).tolist()
                times += [t for t in tests if is_infectious(t) and self.by(part.sensitivity)]
        if times:
            self.isolated[node] = min(times), recovered
            self.ahead.append((min(times), node))

    def advance(self, now):
        while self.ahead and min(self.ahead)[0] <= now:
            self.ahead.remove(first := min(self.ahead))
            for i, part in enumerate(self.all(Closure)):
                self.count(i, part, *first)

    def count(self, i, part, time, node):
        groups = GROUPS(self.n)[part.group] if part.group else [0] * self.n
        key = i, groups[node]
        if groups[node] is not None and time >= self.reopens.get(key, time):
            self.counts[key] = self.counts.get(key, 0) + 1
            if self.counts[key] == part.after:
                self.counts[key], self.reopens[key] = 0, time + part.duration
                for member in (v for v in range(self.n) if groups[v] == groups[node]):
                    self.closed[member].append((time, time + part.duration))

    def allows(self, time, source, target, hazard):
        """Whether one of the moments of a contact with this whole `hazard` counts."""
        kept = 1
        for part in self.all(Cut):
            first, end = part.during or (-math.inf, math.inf)
            if first <= time < end and (source, target) in part.edges.rows():
                kept *= 1 - part.efficacy
        return (
            target not in self.immune
            and time < self.isolated.get(source, [math.inf])[0]
            and not any(a <= time < b for a, b in self.closed[source] + self.closed[target])
            and (kept == 1 or self.by(-math.log1p(kept * math.expm1(-hazard)) / hazard))
        )

    def absence(self):
        self.advance(math.inf)
        total = 0.0
        for node, spans in enumerate(self.closed):
            until = -math.inf
            for first, end in sorted([*spans, self.isolated.get(node, (0, 0))]):
                if end > max(first, until):
                    total, until = total + end - max(first, until), end
        return total


GROUPS = cache(lambda n: attributes(n).to_dict(as_series=False))


@dataclass
class Log:
    """`rows` hold a start, an end, a source, a target and a hazard. Equal times make an instant."""

    n: int
    rows: list
    options: dict = field(default_factory=dict)
    # On a cycle, no outbreak lasts for more runs than this.
    runs: int = 1

    def contacts(self):
        start, end, source, target, hazard = zip(*self.rows, strict=True)
        table = pl.DataFrame(
            {"time": start, "source": source, "target": target, "Type": "Directed"}
        )
        lasts = {"end": "until"} if start != end else {}
        table = table.with_columns(p=pl.Series([-math.expm1(-h) for h in hazard]))
        table = table.with_columns(until=pl.Series(end)) if lasts else table
        nodes = attributes(self.n)
        return vr.Contacts(table, probability="p", nodes=nodes, **lasts, **self.options)

    def simulate(self, model, start, trials, seed=0, policy=()):
        """The cases of some trials, as `simulate_outbreaks` lists them. It keeps `absences`."""
        rng, rows, self.absences = np.random.default_rng(seed), [], []
        for i in range(trials):
            enforced = Enforced(policy, self.n, min(self.rows)[0], rng)
            rows += [(i, *case) for case in self._outbreak(model, start, enforced, rng)]
            self.absences.append(enforced.absence())
        schema = dict.fromkeys(["trial", "node", "infector", "generation"], pl.Int64)
        return pl.DataFrame(rows, schema | dict.fromkeys(TIMES, pl.Float64), orient="row")

    def _moments(self, most_rate, rng):
        """Each moment with its nodes, the least rate at which it counts, and its row's hazard."""
        cycle, rows = self.options.get("cycle", 0), np.array(self.rows, float)
        shifts = np.repeat(cycle * np.arange(self.runs), len(rows))
        start, end, source, target, hazard = np.tile(rows, (self.runs, 1)).T
        row = np.repeat(np.arange(len(start)), rng.poisson(most_rate * hazard))
        times = shifts[row] + rng.uniform(start[row], end[row])
        ends = source[row].astype(int), target[row].astype(int)
        rates = rng.uniform(0, most_rate, len(row))
        return sorted(
            zip(*(each.tolist() for each in (times, *ends, rates, hazard[row])), strict=True)
        )

    def _begin(self, model, node, rng):
        first, last = min(self.rows)[0], max(row[1] for row in self.rows)
        begin = self.options.get("begin", "first" if model is None else "random")
        if begin == "first":
            return min((row[0] for row in self.rows if row[2] == node), default=None)
        if begin == "random":
            return first + rng.uniform(0, self.options.get("cycle", last - first))
        return begin

    def _outbreak(self, model, start, enforced, rng):
        cases, rates = {}, {}

        def is_infectious(node, time):
            _, infector, _, _, first, _, last = cases[node]
            has_begun = time > first or (time == first and infector is None)
            return has_begun and (last is None or time <= last)

        def infect(node, infector, time):
            generation = 0 if infector is None else cases[infector][2] + 1
            infectious, onset, recovered, rates[node] = time, None, None, 1
            if model is not None and time is not None:
                infectious += 0 if infector is None else draw_period(model.latent, rng)
                recovered = infectious + draw_period(model.infectious, rng, model.periods)
                if rng.random() < model.asymptomatic:
                    rates[node] = model.asymptomatic_rate
                else:
                    onset = infectious + draw_period(model.presymptomatic, rng)
            cases[node] = node, infector, generation, time, infectious, onset, recovered
            if recovered is not None:
                enforced.follow(node, partial(is_infectious, node), onset, recovered)

        start = [int(rng.integers(self.n))] if start is None else start
        common = self._begin(model, start[0], rng)
        for node in sorted(set(start) - enforced.immune):
            own = self.options.get("begin", model or "first") == "first"
            infect(node, None, self._begin(model, node, rng) if own else common)
        most_rate = 1 if model is None else max(model.asymptomatic_rate, 1)
        before = None
        for time, source, target, rate, hazard in self._moments(most_rate, rng):
            if time != before:
                enforced.advance(before := time)
            if (
                source in cases
                and target not in cases
                and rate < rates[source]
                and is_infectious(source, time)
                and enforced.allows(time, source, target, hazard)
            ):
                infect(target, source, time)
        return cases.values()


def statistics(cases, n):
    """For each trial, numbers about each node: whether, when and by whom it was infected."""
    node, columns = pl.col("node"), {}
    for v in range(n):
        own = {"case": pl.lit(1), "generation": pl.col("generation")}
        own |= {f"by {u}": pl.col("infector") == u for u in range(n) if u != v}
        own |= {name: pl.col(name) for name in TIMES} | {"squared": pl.col("infected") ** 2}
        own |= {"symptoms": pl.col("onset").is_not_null()}
        own |= {"period": (pl.col("recovered") - pl.col("infectious")) ** 2}
        for name, value in own.items():
            columns[f"{v}: {name}"] = pl.when(node == v).then(value).cast(pl.Float64).sum()
    return cases.group_by("trial").agg(**columns).drop("trial")


def assert_same_mean(found, expected, name=""):
    error = math.hypot(*(x.std() / math.sqrt(len(x)) for x in (found, expected)))
    # The second term allows for an outcome that the smaller sample has not seen.
    allowed = 4.5 * error + 3 * abs(found).max() / len(expected) + 1e-9
    assert abs(found.mean() - expected.mean()) <= allowed, name


def assert_alike(found, expected, n):
    ours, theirs = statistics(found, n), statistics(expected, n)
    for name in ours.columns:
        assert_same_mean(ours[name], theirs[name], name)


def sizes(cases):
    return cases.group_by("trial").agg(pl.col("infector").count())["infector"].cast(pl.Float64)
