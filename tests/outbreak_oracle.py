"""A literal simulation of outbreaks in time, and the comparison of two samples of outbreaks.

It draws every moment at which a contact would transmit, and goes through them in order.
"""

import math
from dataclasses import dataclass, field

import numpy as np
import polars as pl

import virality as vr
from virality.models import Gamma, LogNormal

TIMES = ("infected", "infectious", "onset", "recovered")


def draw_period(period, rng, periods="fixed"):
    if isinstance(period, Gamma):
        return rng.gamma((period.mean / period.sd) ** 2, period.sd**2 / period.mean)
    if isinstance(period, LogNormal):
        variance = math.log(1 + (period.sd / period.mean) ** 2)
        return rng.lognormal(math.log(period.mean) - variance / 2, math.sqrt(variance))
    return rng.exponential(period) if periods == "exponential" else period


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
        nodes = pl.DataFrame({"node": range(self.n)})
        return vr.Contacts(table, probability="p", nodes=nodes, **lasts, **self.options)

    def simulate(self, model, start, trials, seed=0):
        """The cases of some trials, as `simulate_outbreaks` lists them."""
        rng = np.random.default_rng(seed)
        rows = [(i, *case) for i in range(trials) for case in self._outbreak(model, start, rng)]
        schema = dict.fromkeys(["trial", "node", "infector", "generation"], pl.Int64)
        return pl.DataFrame(rows, schema | dict.fromkeys(TIMES, pl.Float64), orient="row")

    def _moments(self, most_rate, rng):
        """Each moment with its two nodes, and the least rate of the source at which it counts."""
        cycle, rows = self.options.get("cycle", 0), np.array(self.rows, float)
        shifts = np.repeat(cycle * np.arange(self.runs), len(rows))
        start, end, source, target, hazard = np.tile(rows, (self.runs, 1)).T
        row = np.repeat(np.arange(len(start)), rng.poisson(most_rate * hazard))
        times = shifts[row] + rng.uniform(start[row], end[row])
        ends = source[row].astype(int), target[row].astype(int)
        rates = rng.uniform(0, most_rate, len(row))
        return sorted(zip(*(each.tolist() for each in (times, *ends, rates)), strict=True))

    def _begin(self, model, node, rng):
        first, last = min(self.rows)[0], max(row[1] for row in self.rows)
        begin = self.options.get("begin", "first" if model is None else "random")
        if begin == "first":
            return min((row[0] for row in self.rows if row[2] == node), default=None)
        if begin == "random":
            return first + rng.uniform(0, self.options.get("cycle", last - first))
        return begin

    def _outbreak(self, model, start, rng):
        cases, rates = {}, {}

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

        start = [int(rng.integers(self.n))] if start is None else start
        common = self._begin(model, start[0], rng)
        for node in start:
            own = self.options.get("begin", model or "first") == "first"
            infect(node, None, self._begin(model, node, rng) if own else common)
        most_rate = 1 if model is None else max(model.asymptomatic_rate, 1)
        for time, source, target, rate in self._moments(most_rate, rng):
            if source in cases and target not in cases and rate < rates[source]:
                _, infector, _, _, first, _, last = cases[source]
                has_begun = time > first or (time == first and infector is None)
                if has_begun and (last is None or time <= last):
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
