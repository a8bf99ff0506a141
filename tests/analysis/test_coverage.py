"""How often the intervals of `rank_uncertainty` hold a known truth, with the data drawn anew."""

import warnings

import numpy as np
import polars as pl
import pytest

import virality as vr
from virality.models import SIR
from virality.probability import contact_rate

long = pytest.mark.long


def pairs(n, count, mean, rng, shape="random"):
    """Distinct pairs with a `mean` that varies with the source and with the pair."""
    weights = rng.pareto(2, n) + 1 if shape == "hubs" else np.ones(n)
    u, v = rng.choice(n, (2, count), p=weights / weights.sum())
    if shape == "groups":
        v = np.where(rng.random(count) < 0.9, u // 20 * 20 + v % 20, v)
    u, v = np.unique([u[u != v], v[u != v]], axis=1)
    means = rng.lognormal(0, 0.5, n)[u] * rng.lognormal(0, 0.6, len(u))
    return pl.DataFrame({"source": u, "target": v, "mean": means * mean / means.mean()})


def coverage(truth, observe, repeats, model=None, **options):
    """The shares of the true spreads and ranks that are covered, and the intervals' widths.

    A width is the median over the nodes, relative to the central 95% of the estimates' errors.
    """
    spread = vr.simulate_spread(truth, model=model, trials=10_000)["spread"].to_numpy()
    rank = (-spread).argsort().argsort() + 1
    with warnings.catch_warnings(action="ignore", category=vr.InputWarning):
        tables = [
            vr.rank_uncertainty(
                observe(np.random.default_rng(seed)), model=model, seed=seed, draws=60, **options
            ).sort("node")
            for seed in range(1, repeats + 1)
        ]

    def judge(true, *columns):
        found, low, high = (np.array([table[name] for table in tables]) for name in columns)
        errors = np.sqrt(np.mean((found - true) ** 2, axis=0))
        widths = np.mean(high - low, axis=0) / np.maximum(3.92 * errors, 1e-9)
        return np.mean((low <= true) & (true <= high)), np.median(widths)

    return np.transpose(
        [judge(spread, "spread", "low", "high"), judge(rank, "rank", "rank_low", "rank_high")]
    )


def check(found, widest=1.6):
    covered, widths = found
    assert covered.min() >= 0.88
    assert widths.max() < widest


@pytest.mark.parametrize(
    ("events", "rate", "model", "shape"),
    [
        (0.5, 0.5, None, "random"),
        (0.2, 0.1, None, "random"),
        pytest.param(1, 0.04, SIR(5), "groups", marks=long),
        pytest.param(0.5, 2.3, None, "random", marks=long),
        pytest.param(0.5, 0.5, None, "groups", marks=long),
        pytest.param(0.5, 1, None, "random", marks=long),
        pytest.param(0.15, 0.7, None, "hubs", marks=long),
        pytest.param(1, 0.11, None, "random", marks=long),
        pytest.param(1, 0.04, SIR(5), "random", marks=long),
        pytest.param(1, 0.05, SIR(5, periods="exponential"), "hubs", marks=long),
    ],
)
def test_few_events_of_a_rate(events, rate, model, shape):
    check(coverage(*counted_events(events, rate, shape), 5, model, trials=256))


@long
@pytest.mark.parametrize(("events", "shape"), [(0.12, "random"), (0.15, "groups")])
def test_one_or_two_likely_events_for_each_node_near_the_threshold(events, shape):
    check(coverage(*counted_events(events, 0.7, shape), 20, trials=256))


def counted_events(events, rate, shape):
    """The truth, and a function that observes it."""
    edges = pairs(200, 2400, events, np.random.default_rng(0), shape)

    def network(counts, **options):
        table, rule = edges.with_columns(k=counts), contact_rate(rate, "k")
        return vr.Network(table, probability=rule, nodes=range(200), **options)

    def observe(rng):
        return network(rng.poisson(edges["mean"]), observations="k")

    return network(edges["mean"]), observe


@pytest.mark.parametrize(
    ("strength", "single", "model"),
    [
        (0.3, 0.5, None),
        (0.3, 0.2, None),
        pytest.param(0.5, 0.9, None, marks=long),
        pytest.param(0.7, 0.5, None, marks=long),
        pytest.param(0.1, 0.2, SIR(2), marks=long),
        pytest.param(0.3, 0.05, SIR(5), marks=long),
    ],
)
def test_accounts_with_one_post(strength, single, model):
    check(coverage(*shares_of_posts(strength, single), 5, model, trials=256), widest=2)


@long
@pytest.mark.parametrize("single", [0.1, 0.5])
def test_one_post_and_a_long_infectious_period_near_the_threshold(single):
    check(coverage(*shares_of_posts(0.3, single), 20, SIR(5), trials=256), widest=2)


def shares_of_posts(strength, single):
    """The truth, and a function that observes it. The share `single` of accounts has one post."""
    rng = np.random.default_rng(0)
    edges = pairs(200, 2400, strength / 12, rng).with_columns(p=pl.col("mean").clip(0, 0.9))
    posts = pl.DataFrame({"node": range(200), "posts": np.where(rng.random(200) < single, 1, 150)})

    def observe(rng):
        counts = rng.binomial(posts["posts"][edges["source"]], edges["p"])
        events = edges.select(author="source", actor="target", n=counts)
        return vr.Network.from_interactions(events, posts, count="n", min_posts=1)

    return vr.Network(edges, probability="p", nodes=range(200)), observe


@pytest.mark.parametrize(
    ("rate", "jitter", "model", "timing"),
    [
        (0.002, 0, None, {}),
        pytest.param(0.01, 2, None, {}, marks=long),
        pytest.param(0.004, 2, SIR(100_000), {"cycle": 210_000, "begin": "random"}, marks=long),
    ],
)
def test_meetings_that_a_sensor_records_in_many_rows(rate, jitter, model, timing):
    n, slots, rows = 60, 10_000, 12
    edges = pairs(n, 240, 3, np.random.default_rng(0))
    edges = edges.with_columns(
        source=pl.min_horizontal("source", "target"), target=pl.max_horizontal("source", "target")
    ).unique(["source", "target"], keep="first", maintain_order=True)
    options = {"undirected": True, "nodes": range(n), "begin": 0, **timing}

    def log(rng):
        pair = np.repeat(np.arange(edges.height), rng.poisson(edges["mean"]))
        lengths = rng.geometric(1 / rows, len(pair))
        slot = np.concatenate([rng.integers(slots) + np.arange(length) for length in lengths])
        table = edges[np.repeat(pair, lengths)].select("source", "target", time=20.0 * slot)
        return table.with_columns(pl.col("time") + rng.uniform(-jitter, jitter, len(slot)))

    def observe(rng):
        return vr.Contacts(log(rng), probability=contact_rate(rate), **options)

    # In truth each pair has its expected rows, spread evenly over the time.
    even = edges.join(pl.DataFrame({"time": np.linspace(0, 20 * slots, 50)}), how="cross")
    truth = vr.Contacts(even, probability=contact_rate(rate * rows / 50, "mean"), **options)
    check(coverage(truth, observe, 6, model, trials=1000))
    if model is None:
        check(coverage(truth.merged(), lambda rng: observe(rng).merged(), 6, trials=256))


@pytest.mark.parametrize(("events", "rate"), [(0.25, 2), pytest.param(0.5, 0.6, marks=long)])
def test_few_contacts_that_are_each_likely_to_transmit(events, rate):
    edges = pairs(60, 400, events, np.random.default_rng(0))
    options = {"nodes": range(60), "begin": 0}

    def observe(rng):
        pair = np.repeat(np.arange(edges.height), rng.poisson(edges["mean"]))
        log = edges[pair].select("source", "target", time=rng.uniform(0, 1000, len(pair)))
        return vr.Contacts(log, probability=contact_rate(rate), **options)

    even = edges.join(pl.DataFrame({"time": np.linspace(0, 1000, 50)}), how="cross")
    truth = vr.Contacts(even, probability=contact_rate(rate / 50, "mean"), **options)
    check(coverage(truth, observe, 10, trials=256))
