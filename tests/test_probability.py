"""The probability models and networks of interactions."""

import math

import numpy as np
import polars as pl
import pytest
from scipy import stats

import virality as vr
from virality import probability

GRID = pl.DataFrame({"from": np.arange(10_000) // 100, "to": 100 + np.arange(10_000) % 100})
POSTS = pl.DataFrame({"node": ["a", "b", "quiet"], "posts": [200, 100, 99]})


def events(*pairs):
    return pl.DataFrame(list(pairs), schema=["actor", "author"], orient="row")


def test_weighted_cascade_counts_rows_but_not_self_loops():
    edges = pl.DataFrame({"from": list("aabbz"), "to": list("zzzzz")})
    net = vr.Network(edges, probability=probability.weighted_cascade(), repeats="max")
    assert net.edges.rows() == [("a", "z", 0.25), ("b", "z", 0.25)]


def test_contacts_add_their_exposure():
    edges = pl.DataFrame({"from": [1, 1], "to": [2, 2], "hours": [2, 3]})
    for column, total in ((None, 2), ("hours", 5)):
        used = edges if column else edges.drop("hours")
        net = vr.Network(used, probability=probability.contact_rate(0.1, column))
        assert net.edges["probability"].item() == pytest.approx(1 - math.exp(-0.1 * total))
    for bad in (None, -1, math.inf):
        with pytest.raises(vr.InputError, match=r"exposure.*row 1"):
            vr.Network(edges.with_columns(x=bad), probability=probability.contact_rate(1, "x"))


@pytest.mark.parametrize(
    "model", [probability.trivalency, lambda s: probability.lognormal(1, 1e-3, s)]
)
def test_draws_belong_to_the_labels(model):
    whole = vr.Network(GRID, probability=model(1)).edges
    part = GRID.sample(50, seed=0, shuffle=True).cast(pl.String)
    drawn = vr.Network(part, probability=model(1)).edges.cast({pl.String: pl.Int64})
    assert set(drawn.rows()) <= set(whole.rows())
    assert not whole.equals(vr.Network(GRID, probability=model(2)).edges)


def test_draws_have_their_distribution():
    values = vr.Network(GRID, probability=probability.lognormal(0.8, 0.004)).edges["probability"]
    assert stats.kstest(values, stats.lognorm(0.8, scale=0.004).cdf).pvalue > 0.001
    levels = vr.Network(GRID, probability=probability.trivalency()).edges["probability"]
    assert stats.chisquare([(levels == p).sum() for p in (0.1, 0.01, 0.001)]).pvalue > 0.001
    with pytest.raises(vr.InputError, match="between 0 and 1"):
        vr.Network(GRID, probability=probability.lognormal(2, 0.5))


def test_the_lognormal_of_congress(congress):
    assert probability.fit_lognormal(congress) == pytest.approx((0.78928, 0.0040721), rel=1e-5)


def test_interactions_run_from_the_author_to_the_actor():
    log = events(
        *[("b", "a")] * 3, ("a", "b"), ("a", "a"), ("a", "quiet"), ("quiet", "a"), ("x", "a")
    )
    net = vr.Network.from_interactions(log, POSTS)
    assert net.edges.rows() == [("a", "b", 0.015), ("a", "x", 0.005), ("b", "a", 0.01)]
    assert net.nodes.rows() == [("a", 200), ("b", 100), ("x", None)]
    assert net.notes["count"].to_list() == [1, 2, 1]
    counted = vr.Network.from_interactions(events(("b", "a")).with_columns(n=50), POSTS, count="n")
    assert counted.edges.rows() == [("a", "b", 0.25)]


@pytest.mark.parametrize(
    ("log", "posts", "message"),
    [
        (events(*[("a", "b")] * 101), POSTS, "'a' has 101 interactions with author 'b'"),
        (events(("a", "x")), POSTS, "author 'x'"),
        (events(("a", "b")), POSTS.with_columns(posts=-1), "-1 at row 1"),
        (events(("a", "b")), pl.concat([POSTS, POSTS]), "listed twice"),
    ],
)
def test_bad_interactions_are_refused(log, posts, message):
    with pytest.raises(vr.InputError, match=message):
        vr.Network.from_interactions(log, posts)
