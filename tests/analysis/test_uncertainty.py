"""The intervals of `rank_uncertainty`, against the distributions of its draws and a known truth."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

import virality as vr
from model_oracles import contacts
from oracles import network, random_network
from virality._analysis._uncertainty import _bias, _draws
from virality._analysis._uncertainty._quantiles import Quantiles
from virality.models import SIR, LinearThreshold
from virality.probability import contact_rate

ENDS = np.array([0.025, 0.975])


def observed(*rows, **options):
    edges = pl.DataFrame(rows, schema=["source", "target", "p", "k"], orient="row")
    return vr.Network(edges, probability="p", observations="k", **options)


def interval(net, node=0, **options):
    table = vr.rank_uncertainty(net, **{"draws": 8000} | options)
    return np.array(table.filter(pl.col("node") == node).select("low", "high").row(0))


def levels(found, p, k):
    """Where two probabilities lie among those of an edge whose hazard has a gamma weight."""
    return stats.gamma(k, scale=1 / k).cdf(np.log1p(-found) / np.log1p(-p))


@pytest.mark.parametrize("k", [0.5, 1, 4, 1000])
def test_an_edge_gets_a_gamma_weight(k):
    assert levels(interval(observed((0, 1, 0.3, k))), 0.3, k) == pytest.approx(ENDS, abs=0.006)


def test_a_share_of_1_is_drawn_from_a_beta_distribution():
    low, high = interval(observed((0, 1, 1.0, 3)))
    assert (stats.beta(3, 1).cdf(low), high) == (pytest.approx(0.025, abs=0.006), 1)


@pytest.mark.parametrize(("k", "posts"), [(99, 100), (18, 20)])
def test_a_share_close_to_1_gets_about_the_binomial_interval(k, posts):
    exact = stats.binomtest(k, posts).proportion_ci()
    low, high = interval(observed((0, 1, k / posts, k)), draws=3000)
    assert 1 - low == pytest.approx(1 - exact.low, rel=0.15)
    assert high == pytest.approx(exact.high, abs=0.015)
    # The same probability from a rate of events is no share.
    p = k / posts - 1e-6
    assert levels(interval(observed((0, 1, p, k))), p, k) == pytest.approx(ENDS, abs=0.006)


def test_the_rate_lies_within_its_factor():
    found = interval(network(2, {(0, 1): 0.1}), rate_factor=3, draws=200)
    assert found == pytest.approx([1 - 0.9 ** (1 / 3), 1 - 0.9**3], rel=5e-3)


def test_mirrored_rows_share_a_weight():
    rows = [(0, 1, 0.3, 2), (2, 3, 0.3, 2)]
    both = observed(*rows, *((v, u, p, k) for u, v, p, k in rows))
    log = pl.DataFrame({"t": [1, 2], "from": [0, 2], "to": [1, 3]})
    for net in (observed(*rows, undirected=True), both):
        table = vr.rank_uncertainty(net, top=1).sort("node")
        assert (table.row(0)[3:] == table.row(1)[3:]) == (net is not both)
    # On a log, only the noise of the trials parts the two ends.
    ward = vr.Contacts(log, probability=0.05, undirected=True)
    ends = [interval(ward, node, draws=6, trials=1_000_000) for node in (0, 1, 2)]
    assert ends[0] == pytest.approx(ends[1], abs=0.003)
    assert ends[0] != pytest.approx(ends[2], abs=0.003)


@pytest.mark.parametrize(("block", "k"), [(None, 1), (1, 6), (2, 3), (3, 2), (100, 1)])
def test_the_contacts_of_a_meeting_or_a_block_are_one_observation(block, k):
    # At twice this probability, chance would decide whether one observation's bias is corrected.
    log = contacts(2, [(10 + t, 0, 1, 0.05) for t in range(6)])
    found = interval(log, block=block, draws=1500, trials=5000)
    assert levels(found, 1 - 0.95**6, k) == pytest.approx(ENDS, abs=0.013)


def test_contacts_of_one_time_are_observations_of_their_own():
    found = interval(contacts(2, [(1, 0, 1, 0.1)] * 4, ties="chain"), draws=1500, trials=5000)
    assert levels(found, 1 - 0.9**4, 4) == pytest.approx(ENDS, abs=0.013)


def test_sir_weighs_the_rate_of_one_unit_of_time():
    found = interval(observed((0, 1, 0.1, 3)), model=SIR(4), draws=1500, trials=5000)
    assert levels(found, 1 - 0.9**4, 3) == pytest.approx(ENDS, abs=0.013)


def test_threshold_weights_are_scaled_back(monkeypatch):
    monkeypatch.setattr(_bias, "HARMLESS", 1e9)
    found = interval(
        observed((0, 2, 0.5, 2), (1, 2, 0.5, 2)), model=LinearThreshold(), draws=1500, trials=5000
    )
    drawn = 1 - 0.5 ** np.random.default_rng(0).gamma(2, 0.5, (2, 200_000))
    weights = drawn[0] / np.maximum(drawn.sum(axis=0), 1)
    assert [np.mean(weights < end) for end in found] == pytest.approx(ENDS, abs=0.013)


@pytest.mark.parametrize(
    ("strength", "posts", "model"),
    [
        (0.3, 150, None),
        (1.6, 15, None),
        pytest.param(0.3, 150, SIR(2, periods="exponential"), marks=pytest.mark.long),
    ],
)
def test_counts_from_a_known_truth_are_covered_and_not_too_widely(strength, posts, model, findings):
    rng, n = np.random.default_rng(5), 150
    edges = random_network(n, 12 * n, 0.01, 0.02).edges
    activity = rng.lognormal(0, 0.5, n)[edges["source"]]
    shares = activity * rng.lognormal(0, 0.6, edges.height)
    edges = edges.with_columns(probability=np.minimum(shares * strength * n / shares.sum(), 0.9))
    true = vr.simulate_spread(vr.Network(edges, nodes=range(n)), model=model, trials=50_000)
    spread, rank = (
        true["spread"].to_numpy(),
        true["spread"].rank("ordinal", descending=True).to_numpy(),
    )
    covered, errors = [], []
    for seed in range(5):
        counts = edges.with_columns(k=rng.binomial(posts, edges["probability"]))
        net = vr.Network(counts, probability=pl.col("k") / posts, observations="k", nodes=range(n))
        found = vr.rank_uncertainty(net, model=model, seed=seed, draws=100).sort("node")
        low, high, best, worst = found.select("low", "high", "rank_low", "rank_high").to_numpy().T
        covered.append([(low <= spread) & (spread <= high), (best <= rank) & (rank <= worst)])
        errors.append(
            (found["spread"].to_numpy() - spread)[high > low] / ((high - low)[high > low] / 3.92)
        )
        assert found["chance_top"].sum() == pytest.approx(10)
    assert (np.mean(covered, axis=(0, 2)) >= [0.9, 0.88]).all()
    # In units of the stated deviation, the real errors are about 1.
    assert 0.8 < np.sqrt(np.mean(np.concatenate(errors) ** 2)) < 1.25
    assert {"by Viral" in finding for finding in findings("scored")} == {
        strength < 1 and model is None
    }


def test_a_corrected_interval_moves_up_but_not_past_all_other_nodes():
    def star(leaves, p):
        return observed(*((0, leaf, p, 1) for leaf in range(1, leaves + 1)))

    drawn = 1 - 0.5 ** np.random.default_rng(0).exponential(1, (20_000, 400))
    low, high = interval(star(400, 0.5), draws=400)
    assert np.quantile(drawn.sum(axis=1), 0.975) < 180 < low < 200 < high < 220
    # Events of a rate are no shares. On average, one of the hazard c stands for a probability of c.
    assert 400 * 0.69 < interval(star(400, 0.499), draws=400)[1] < 400 * 0.8
    assert interval(star(4, 0.9), draws=400)[1] == 4
    # One reaction to one post may be luck either way, and the lower end does not move.
    chain = observed((0, 1, 1.0, 1), *((1, leaf, 0.01, 1000) for leaf in range(2, 102)))
    assert interval(chain, draws=2000) == pytest.approx([0.05, 2 * 0.975 * 2**1.5], rel=0.3)


def test_nodes_without_events_share_the_spread_of_those_with_one():
    well_known = [(node, 0, 0.01, 100) for node in range(50, 60)]
    singles = [(node, 0, 0.1, 1) for node in range(1, 11)]
    net = observed(*well_known, *singles, nodes=range(60))
    assert interval(net, 20, draws=40) == pytest.approx(
        [0, 3.69 * (10 + 10**0.5) * 0.1 / 40], rel=1e-3
    )
    assert interval(net, 20, draws=40, nodes=[20]) == pytest.approx(interval(net, 20, draws=40))
    assert interval(observed(*well_known, nodes=range(60)), 20, draws=40).tolist() == [0, 0]


def test_congress(data, findings):
    counts = pl.read_csv(data / "congress_counts.csv")
    posts = counts.select(node="author", posts="author_posts").unique()
    net = vr.Network.from_interactions(counts, posts, count="interactions", min_posts=1)
    table = vr.rank_uncertainty(net, draws=1000)
    ranges = table.select("rank_low", "rank_high")
    assert ranges.row(0) == (1, 3)
    assert ranges.row(9) == pytest.approx((6, 21), abs=2)
    assert ranges.row(46) == pytest.approx((30, 76), abs=4)
    assert table["chance_top"][9] == pytest.approx(0.55, abs=0.05)
    deviations = (table["high"] - table["low"]) / 3.92 / table["spread"]
    assert deviations.median() == pytest.approx(0.15, abs=0.01)
    assert table.select("node", "spread").equals(vr.rank(net).select("node", spread="score"))
    [percents] = findings(r"\((\d+)% of the edges on one\).* roughly (\d+)%")
    assert percents == pytest.approx((65, 15), abs=1)


def test_rank_names_the_option_only_where_observations_are_few(findings):
    for net in (network(2, {(0, 1): 0.3}), observed((0, 1, 0.3, 10_000))):
        vr.rank(net)
    assert not findings("few observations")
    two_meetings = [(t, 0, 1, 0.001) for t in (1, 2, 3, 11, 12, 13)]
    for net in (observed((0, 1, 0.001, 4)), contacts(2, two_meetings)):
        vr.rank(net)
    assert findings(r"uncertain by roughly (\d+)%") == [50, 71]
    assert "rank_uncertainty" in str(findings("few observations")[0])


def test_draws_at_a_rate_that_viral_centrality_cannot_serve_are_simulated(findings):
    net = random_network(100, 1000, 0.02, 0.04)
    table = vr.rank_uncertainty(net, rate_factor=6).sort("node")
    [draws] = findings(r"(\d+) draws by Viral Centrality and (\d+) draws")
    assert min(draws) >= 20
    for end, rate in (("low", 1 / 6), ("high", 6)):
        exact = vr.simulate_spread(net.at_rate(rate))["spread"]
        assert (table[end] / exact).median() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(("k", "viral"), [(1, True), (10_000, False)])
def test_a_score_below_the_top_is_simulated_if_its_error_would_matter(k, viral, findings):
    # Viral Centrality is too high for node 0, which lies below 50 stars.
    overlapping = [(0, 1, 0.3), (1, 2, 0.7), (1, 3, 0.7), (2, 3, 0.7)]
    stars = [(hub, 100 * hub + leaf, 0.5) for hub in range(10, 60) for leaf in range(6)]
    low, high = interval(observed(*((*edge, k) for edge in overlapping + stars)), draws=100)
    assert low < 0.3 * (1 + 0.7 + 1 - 0.3 * (1 - 0.7**2)) < high
    assert ("by Viral" in findings("scored")[0]) == viral


def test_the_trials_grow_until_their_noise_is_small_or_the_budget_ends(findings, monkeypatch):
    monkeypatch.setattr(_draws, "affordable_trials", lambda *_: 20_000)
    log = contacts(20, [(t, t % 20, (t + 7) % 20, 0.01) for t in range(2000)])
    for block in (2000, 20):
        vr.rank_uncertainty(log, draws=8, block=block)
    assert not findings("trials for each draw")
    vr.rank_uncertainty(log.scaled(0.001), draws=8)
    few, more, most = findings(r"by ([\d,]+) trials each")
    assert few < more < most == findings(r"with ([\d,]+) trials for each draw")[0] == 4000


@pytest.mark.parametrize("model", [None, SIR(2)])
def test_a_spread_does_not_depend_on_the_other_nodes_that_are_ranked(model):
    net = vr.Network(random_network(40, 160, 0.02, 0.1), observations=3)
    whole, part = (
        vr.rank_uncertainty(net, model=model, draws=20, nodes=nodes)
        for nodes in (None, [9, 2, 9, 5])
    )
    own = whole.filter(pl.col("node").is_in([2, 5, 9]))
    assert part["node", "spread", "low", "high"].equals(own["node", "spread", "low", "high"])
    assert part["rank"].to_list() == [1, 2, 3]
    assert part["rank_high"].max() == 3


def test_tied_nodes_share_their_places():
    table = vr.rank_uncertainty(observed((0, 1, 0.3, 5), nodes=range(5)), top=3)
    assert table.columns == [
        "rank",
        "node",
        "spread",
        "low",
        "high",
        "rank_low",
        "rank_high",
        "chance_top",
    ]
    assert table.drop("spread", "low", "high").rows() == [
        (1, 0, 1, 1, 1.0),
        *((node + 1, node, 2, 5, 0.5) for node in range(1, 5)),
    ]
    assert vr.rank_uncertainty(network(0, {}), rate_factor=2).height == 0
    assert vr.rank_uncertainty(network(0, {}), rate_factor=2, model=SIR(2)).height == 0


@given(
    st.integers(2, 260).flatmap(
        lambda draws: arrays(float, (draws, 3), elements=st.integers(0, 50))
    )
)
def test_the_running_quantiles_are_those_of_all_draws(spreads):
    found = Quantiles(len(spreads), 3, 1)
    for row in spreads:
        found.add(row)
    assert np.array(found.spreads()) == pytest.approx(
        np.quantile(spreads, ENDS, axis=0, method="hazen")
    )
    best = np.quantile(stats.rankdata(-spreads, "min", axis=1), 0.025, axis=0, method="hazen")
    assert np.abs(found.ranks()[0] - best).max() < 1 + 1e-9
    leads = spreads == spreads.max(axis=1, keepdims=True)
    assert found.chance_top() == pytest.approx(
        (leads / leads.sum(axis=1, keepdims=True)).mean(axis=0)
    )


def test_certain_edges_are_refused():
    log = contacts(2, [(1, 0, 1, 1.0)])
    for net in (log, log.merged(), network(2, {(0, 1): 1.0})):
        with pytest.raises(vr.InputError, match=r"probability.* below 1, or use rank"):
            vr.rank_uncertainty(net, rate_factor=2)


def test_a_probability_that_was_rounded_to_1_is_uncertain():
    one = pl.DataFrame({"from": [0], "to": [1], "minutes": [40]})
    with pytest.warns(vr.InputWarning, match="nearly 1"):
        rated = vr.Network(one, probability=contact_rate(1, "minutes"), observations=1)
    merged = contacts(2, [(t, 0, 1, 0.5) for t in range(58)]).merged()
    for net in (rated, merged):
        # One observation of a rate of 40 allows a rate of about 1.
        assert interval(net) == pytest.approx([1 - np.exp(-1), 1], abs=0.06)


def test_a_pilot_that_sees_no_cascade_spends_the_budget_and_says_so(findings):
    table = vr.rank_uncertainty(contacts(3, [(1, 0, 1, 1e-5), (2, 1, 2, 1e-5)]), draws=40)
    assert table["high"][0] > 1e-5
    assert findings("trials for each draw")
    assert not findings("draws are too few")
    unseen = vr.rank_uncertainty(contacts(2, [(1, 0, 1, 1e-9)]), draws=40, trials=100)
    assert unseen.select("spread", "high").rows() == [(0, 0.01), (0, 0)]


def test_few_draws_get_a_finding(findings):
    vr.rank_uncertainty(observed((0, 1, 0.1, 1)), draws=39)
    assert findings("draws are too few")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "observations=.*from_interactions.*contact_rate.*Contacts.*rate_factor=3"),
        ({"rate_factor": 0.5}, "rate_factor must be"),
        ({"rate_factor": 2, "block": 5}, "static network has no times"),
        ({"rate_factor": 2, "draws": 1}, "draws must be"),
        ({"rate_factor": 2, "top": 0}, "top must be"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(vr.InputError, match=message):
        vr.rank_uncertainty(network(2, {(0, 1): 0.3}), **options)
