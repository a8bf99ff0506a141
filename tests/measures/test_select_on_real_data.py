"""On real data, each choice does at least as well as the simple rules, judged on fresh trials."""

import numpy as np
import polars as pl
import pytest

import virality as vr

K = 5
FRESH = {"seed": 99, "trials": 20_000}
SETTINGS = {
    "one day": (0.01, {}, vr.models.SIR(86_400)),
    "weekly": (0.002, {"begin": "random", "cycle": 432_000}, vr.models.SIR(259_200, latent=86_400)),
}


@pytest.fixture(scope="module", params=["weekly", pytest.param("one day", marks=pytest.mark.long)])
def hospital(request, data):
    """The log, the model, and the top by out-strength, by contacts and by spread."""
    p, timing, model = SETTINGS[request.param]
    columns = {"time": "column_1", "source": "column_2", "target": "column_3"}
    path = data / "hospital_lyon_contacts.dat.gz"
    log = vr.read_contacts(path, **columns, probability=p, undirected=True, **timing)
    scores = [
        vr.out_strength(log.merged()),
        log.edges.group_by(node="source").len(),
        vr.simulate_spread(log, model=model, trials=2000),
    ]
    return log, model, [score.top_k(K, by=score.columns[1])["node"] for score in scores]


def test_seeds_in_the_hospital(hospital):
    log, model, tops = hospital
    sets = [vr.select_seeds(log, K, model=model), *tops]
    ours, *theirs = (vr.joint_spread(log, nodes, model=model, **FRESH) for nodes in sets)
    assert ours["low"].item() > max(row["high"].item() for row in theirs)


def test_blockers_in_the_hospital(hospital):
    log, model, tops = hospital
    sets = [vr.select_blockers(log, K, model=model, efficacy=0.7), *tops]
    policies = {str(i): vr.policy.protect(nodes, 0.7) for i, nodes in enumerate(sets)}
    _, ours, *theirs = vr.evaluate(log, policies, model=model, seed=99, trials=200_000)["prevented"]
    assert ours >= max(theirs)


@pytest.mark.parametrize("objective", ["detect", "early"])
def test_monitors_in_the_hospital(hospital, objective):
    log, model, tops = hospital
    sets = [vr.select_monitors(log, K, model=model, objective=objective)["node"], *tops]
    # With as many candidates as monitors, the last total is that of the whole set.
    fresh = {"model": model, "objective": objective, "seed": 99, "trials": 10**5}
    ours, *theirs = (
        vr.select_monitors(log, K, candidates=nodes, **fresh)["total"][-1] for nodes in sets
    )
    assert ours >= max(theirs)


@pytest.mark.parametrize("probability", [vr.probability.weighted_cascade(), 0.01], ids=str)
def test_seeds_with_prices_on_wiki_vote(data, probability):
    net, budget = vr.read_network(data / "wiki-Vote.txt", probability=probability), 300
    degrees = net.edges.group_by(node="source").len()
    noise = np.random.default_rng(0).lognormal(0, 0.5, net.n_nodes)
    table = (
        vr.out_strength(net)
        .join(degrees, on="node", how="left", maintain_order="left")
        .with_columns(
            price=(1 + pl.col("len").fill_null(0) / 10) * noise,
            spread=vr.simulate_spread(net, trials=2000)["spread"],
        )
    )
    priced = vr.Network(net, nodes=table.select("node", "price"))

    def bought(score):
        nodes, left = [], budget
        for node, price in table.sort(score, descending=True).select("node", "price").rows():
            if price <= left:
                nodes, left = [*nodes, node], left - price
        return nodes

    chosen = vr.select_seeds(priced, budget=budget, cost="price")
    rules = ["out_strength", "spread", pl.col("spread") / pl.col("price")]
    sets = [chosen, *map(bought, rules)]
    ours, *theirs = (vr.joint_spread(net, nodes, **FRESH).row(0, named=True) for nodes in sets)
    assert chosen["spent"][-1] <= budget
    assert ours["high"] >= max(row["spread"] for row in theirs)
