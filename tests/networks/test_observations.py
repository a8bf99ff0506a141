"""What each edge rests on, through building, merging, scaling and pickling."""

import pickle
import warnings

import numpy as np
import polars as pl
import pytest
from hypothesis import given, strategies as st

import virality as vr
from observed import observed
from virality.models import SIR

BELOW_1 = np.nextafter(1, 0)


def counts_of(net):
    return [count for count, _ in observed(net).values()]


def rows(*rows):
    return pl.DataFrame(rows, schema=["source", "target", "p", "k"], orient="row")


CHAIN = rows(("b", "c", 0.5, 2), ("a", "b", 0.1, 7), ("a", "a", 0.3, 1), ("c", "a", 0.0, 0))


@pytest.mark.parametrize("given", ["k", "K", pl.col("k") * 1])
def test_a_column_or_an_expression_gives_the_counts(given):
    net = vr.Network(CHAIN, observations=given)
    assert observed(net) == {("a", "b"): (7, False), ("b", "c"): (2, False)}
    assert net.edges.equals(vr.Network(CHAIN).edges)
    assert observed(vr.Network(CHAIN)) is None


def test_every_way_to_build_takes_them(tmp_path):
    import networkx as nx

    CHAIN.write_csv(tmp_path / "edges.csv")
    graph = nx.DiGraph((u, v, {"p": p, "k": k}) for u, v, p, k in CHAIN.rows())
    counts = np.array([[0, 7, 0], [0, 0, 2], [0, 0, 0]])
    for net in (
        vr.read_network(tmp_path / "edges.csv", observations="k"),
        vr.Network.from_networkx(graph, observations="k"),
        vr.Network.from_matrix(counts, nodes=list("abc"), probability=0.1, observations="weight"),
    ):
        assert observed(net) == {("a", "b"): (7, False), ("b", "c"): (2, False)}


def test_only_undirected_rows_share_their_events():
    edges = CHAIN.with_columns(Type=pl.Series(["Undirected", "Directed", "Directed", "Directed"]))
    assert observed(vr.Network(edges, observations="k", reverse=True)) == {
        ("b", "a"): (7, False),
        ("b", "c"): (2, True),
        ("c", "b"): (2, True),
    }


@given(
    st.lists(st.tuples(st.floats(1e-6, 0.9), st.integers(1, 10**6)), min_size=1, max_size=6),
    st.randoms(),
)
def test_repeats_get_the_count_that_keeps_their_variance(repeats, random):
    def count(repeats):
        edges = rows(*(("a", "b", p, k) for p, k in repeats))
        return observed(vr.Network(edges, observations="k"))["a", "b"][0]

    p, k = np.array(repeats).T
    hazards = -np.log1p(-p)
    assert count(repeats) == pytest.approx(hazards.sum() ** 2 / (hazards**2 / k).sum(), rel=1e-6)
    assert count(random.sample(repeats, len(repeats))) == count(repeats)


def test_the_largest_of_repeats_keeps_its_own_count():
    edges = rows(("a", "b", 0.2, 50), ("a", "b", 0.4, 3), ("a", "b", 0.4, 2))
    assert observed(vr.Network(edges, observations="k", repeats="max"))["a", "b"][0] == 3


def test_rows_without_times_are_one_observation_each():
    log = pl.DataFrame({"t": [1, 2, 3, 4], "from": list("aaab"), "to": list("bbbc"), "minutes": 5})
    rate = vr.probability.contact_rate(0.1)
    expected = {("a", "b"): (3, False), ("b", "c"): (1, False)}
    assert observed(vr.Network(log.select("from", "to"), probability=rate)) == expected
    by_duration = vr.probability.contact_rate(0.1, "minutes")
    assert observed(vr.Network(log.drop("t"), probability=by_duration)) is None


def events(log, **options):
    """The observations of each pair, which are the same whichever way the log is merged."""
    with warnings.catch_warnings(action="ignore", category=vr.InputWarning):
        merged = vr.Contacts(log, probability=0.001, **options).merged()
        rated = vr.Network(log, probability=vr.probability.contact_rate(0.001), **options)
    counts = np.array(counts_of(merged))
    assert counts_of(rated) == pytest.approx(counts)
    return counts


def test_a_run_of_rows_is_one_observation():
    log = pl.DataFrame({"t": [0, 20, 40, 80, 100, 120, 60], "from": list("aaaaaab"), "to": "c"})
    assert events(log) == pytest.approx([2, 1])
    assert events(log.reverse(), undirected=True) == pytest.approx([2, 1, 2, 1])
    # Meetings count by their rates: 3 and 1 rows have the variance of 16 / 10 equal ones.
    assert events(log[:4]) == pytest.approx([1.6])
    uneven = log.with_columns(p=1 - np.exp(-np.array([1, 1, 1, 2.5, 0.5, 0, 1])))
    assert counts_of(vr.Contacts(uneven).merged()) == pytest.approx([2, 1])


@pytest.mark.parametrize("jitter", [0, 2])
@pytest.mark.parametrize("in_step", [True, False])
@pytest.mark.parametrize("kind", ["seconds", "days", "datetimes", "text"])
def test_sensors_may_jitter_and_be_out_of_step(jitter, in_step, kind):
    rng = np.random.default_rng(0)
    pair, meeting, row = np.indices((40, 3, 5)).reshape(3, -1)
    start = 20 * rng.integers(900, size=(40, 3)) + rng.integers(1 if in_step else 20, size=(40, 3))
    t = 20_000 * meeting + start[pair, meeting] + 20 * row + rng.uniform(-jitter, jitter, len(row))
    stamps = pl.Series(((1.7e9 + t) * 1000).astype(np.int64)).cast(pl.Datetime("ms"))
    times = {"seconds": t, "days": t / 86400, "datetimes": stamps, "text": stamps.cast(pl.String)}
    log = pl.DataFrame({"time": times[kind], "from": pair, "to": pair + 100})
    assert events(log) == pytest.approx(3)


def test_rows_that_follow_each_other_by_chance_or_habit_stay_apart():
    rng = np.random.default_rng(0)
    days = np.argwhere(rng.random((150, 8)) < np.linspace(0.05, 1, 8))
    messages = np.c_[rng.integers(10**6, size=3000), rng.integers(8, size=3000)]
    weekly = np.array([(7 * week + u, u) for week in range(50) for u in range(7)])
    for table in (days, messages, weekly):
        log = pl.DataFrame({"t": table[:, 0], "from": table[:, 1], "to": 100})
        assert events(log) == pytest.approx(np.bincount(table[:, 1]))
    dates = pl.DataFrame({"t": pl.Series(range(5)).cast(pl.Date), "from": "a", "to": "b"})
    assert events(dates) == pytest.approx([5])
    # A stay of ten days is no chance.
    pair, day = np.indices((20, 10)).reshape(2, -1)
    stays = pl.DataFrame({"t": pl.Series(9 * pair + day).cast(pl.Date), "from": pair, "to": 100})
    assert events(stays) == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "columns", "interval"),
    [
        ("hospital_lyon_contacts.dat.gz", (0, 1, 2), 20),
        ("primaryschool.csv.gz", (0, 1, 2), 20),
        ("SFHH_tij.dat.gz", (0, 1, 2), 20),
        ("CollegeMsg.txt", (2, 0, 1), -1),
        ("sexual_contacts.dat", (2, 0, 1), -1),
    ],
)
def test_the_meetings_of_public_logs(data, name, columns, interval):
    log = pl.DataFrame(np.loadtxt(data / name, np.int64, usecols=columns), ["t", "from", "to"])
    new = (pl.col("t").diff() != interval).fill_null(True).cum_sum().over("from", "to")
    runs = log.sort("t").group_by("from", "to", meeting=new).agg(n=pl.len().cast(pl.Float64))
    pairs = runs.group_by("from", "to").agg(pl.col("n").sum() ** 2 / (pl.col("n") ** 2).sum())
    assert np.allclose(events(log), pairs.sort("from", "to")["n"], rtol=1e-5)


def test_only_certainty_has_a_probability_of_1():
    edges = rows(("a", "b", 0.5, 2), ("b", "c", 1.0, 3))
    faster = vr.Network(edges, observations="k").at_rate(1000)
    assert observed(faster) == {("a", "b"): (2, False), ("b", "c"): (3, False)}
    assert faster.edges["probability"].to_list() == [BELOW_1, 1]
    many = pl.DataFrame({"from": ["a"] * 80, "to": "b"})
    for rate in (0.5, 50):
        with pytest.warns(vr.InputWarning):
            net = vr.Network(many, probability=vr.probability.contact_rate(rate))
        assert net.edges["probability"].item() == BELOW_1
        assert observed(net)["a", "b"][0] == 80
    assert vr.Network(rows(("a", "b", 0.5, 1), ("a", "b", 1.0, 1))).edges["probability"].item() == 1


def test_a_rate_that_a_probability_cannot_hold_is_not_lowered_far():
    net = vr.Network(rows(*[("a", "b", 0.5, 1)] * 200))
    assert 0.999 < net.at_rate(0.25).edges["probability"].item() < 1
    assert vr.simulate_spread(net, model=SIR(1, periods="exponential"))["spread"][0] > 0.95
    for call in (
        lambda: net.at_rate(0.01),
        lambda: vr.simulate_spread(net, model=SIR(0.01)),
        lambda: vr.simulate_spread(net, model=SIR(0.2, periods="exponential")),
    ):
        with pytest.raises(vr.InputError, match=r"in 1 of them .* with a lower rate"):
            call()


def test_they_survive_scaling_copying_and_pickling():
    net = vr.Network(CHAIN, observations="k", undirected=True)
    for other in (
        net.scaled(0.5),
        net.at_rate(3),
        vr.Network(net),
        pickle.loads(pickle.dumps(net)),
    ):
        assert observed(other) == observed(net)
    assert observed(vr.Network(vr.Network(CHAIN, observations="k"), reverse=True))["b", "a"][0] == 7
    tiny = vr.Network(rows(("a", "b", 1e-300, 7), ("b", "c", 0.5, 2)), observations="k")
    assert observed(tiny.scaled(1e-100)) == {("b", "c"): (2, False)}


@pytest.mark.parametrize("count", [0, -1, None, float("nan"), float("inf")])
def test_a_count_that_cannot_be_is_refused_with_its_row(count):
    edges = rows(("a", "b", 0.5, 2.0), ("b", "c", 0.5, count))
    with pytest.raises(vr.InputError, match=r"observations in column 'k' .* row 2"):
        vr.Network(edges, observations="k")


@pytest.mark.parametrize("given", ["nope", "source", [1, 2], True, pl.col("nope")])
def test_an_option_that_gives_no_counts_is_refused(given):
    with pytest.raises(vr.InputError, match="observations"):
        vr.Network(CHAIN, observations=given)


@given(st.floats(0, 1).filter(lambda p: p != BELOW_1), st.floats(0, 50))
def test_at_rate_raises_the_probability_of_escape_to_a_power(p, factor):
    log = pl.DataFrame({"t": [1], "from": ["a"], "to": ["b"]})
    for net in (vr.Contacts(log, probability=p), vr.Network(log.drop("t"), probability=p)):
        found = net.at_rate(factor).edges["probability"].sum()
        assert found == pytest.approx(1 - (1 - p) ** factor, abs=1e-13)


def test_counts_are_not_mistaken_for_probabilities_or_the_reverse():
    with pytest.raises(vr.InputError, match="would be the probability too"):
        vr.Network(CHAIN.drop("p").rename({"k": "weight"}), observations="weight")
    with pytest.warns(vr.InputWarning, match="shares or weights"):
        vr.Network(CHAIN, observations=pl.col("p") / 2)
    assert observed(vr.Network(vr.Network(CHAIN, observations="k"), probability=0.1)) is None


def test_scaled_points_to_at_rate():
    with pytest.raises(vr.InputError, match="at_rate"):
        vr.Network(CHAIN).scaled(3)
    with pytest.raises(vr.InputError, match="factor"):
        vr.Network(CHAIN).at_rate(-1)


def interactions(posts):
    """Every author's posts draw three interactions from the next author."""
    n = len(posts)
    events = pl.DataFrame({"author": range(n), "actor": np.roll(range(n), 1)})
    events = events.with_columns(n=pl.Series(np.minimum(posts, 3)))
    return events, pl.DataFrame({"node": range(n), "posts": posts})


def test_interactions_are_observations_and_nodes_add_attributes():
    events, posts = interactions([200, 300, 400, 20])
    nodes = pl.DataFrame({"node": [0, 3, 9], "party": ["x", "y", "z"]})
    net = vr.Network.from_interactions(events, posts, count="n", nodes=nodes)
    assert observed(net) == {(1, 0): (3, False), (2, 1): (3, False)}
    assert net.nodes.rows() == [(0, 200, "x"), (1, 300, None), (2, 400, None), (9, None, "z")]


def test_shares_of_few_posts_warn_only_if_they_lead():
    events, posts = interactions([1] * 7 + [200] * 30)
    with pytest.warns(vr.InputWarning, match="7 of the first 10 .* min_posts"):
        vr.Network.from_interactions(events, posts, count="n", min_posts=1)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        vr.Network.from_interactions(events, posts, count="n", min_posts=10)
        unanswered = events.filter(pl.col("author") >= 7)
        vr.Network.from_interactions(unanswered, posts, count="n", min_posts=1)
