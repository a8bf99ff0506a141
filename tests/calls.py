"""One call of each kernel, for the tests of how calls run."""

from functools import partial

import polars as pl

import virality as vr
from oracles import by_estimator, two_way, unwarned

CENTRALITIES = ("degree", "k_shell", "h_index", "eigenvector", "katz", "non_backtracking")
SIR = vr.models.SIR(1.5, periods="exponential")
DISEASE = vr.models.SIR(vr.models.Gamma(2, sd=1), asymptomatic=0.5, asymptomatic_rate=0.5)
POLICIES = {"a": vr.policy.protect([3, 4], 0.5), "b": vr.policy.cut(pl.col("source") < 30, 0.5)}
REACTING = [
    vr.policy.isolate(1, 0.5),
    vr.policy.test(3, 0.5, nodes=pl.col("node") > 9),
    vr.policy.close(pl.col("node") % 4, after=2, duration=2),
    vr.policy.cut(pl.col("source") < 30, 0.5, during=(2, 5)),
    POLICIES["a"],
]


def on_log(function, **fixed):
    """The call, on a log with a contact for each edge, in a new order each time."""

    def run(net, **options):
        log = net.edges.with_columns(time=(7 * pl.col("source") + 3 * pl.col("target")) % 11)
        log = log.sample(fraction=1, shuffle=True)
        return function(vr.Contacts(log, nodes=net.nodes, begin="random"), **fixed, **options)

    return run


def threshold(net, **options):
    weights = vr.Network(net, probability=vr.probability.weighted_cascade())
    return vr.simulate_spread(
        weights, model=vr.models.LinearThreshold(), method="worlds", trials=300, **options
    )


def union_find(net, **options):
    return by_estimator(two_way(net), "union_find", trials=300, value="worth", **options)


def observed(net, **options):
    counted = vr.Network(net, observations=1 + pl.col("source") % 4)
    return vr.rank_uncertainty(counted, draws=20, value="worth", **options)


PER_NODE = {
    "viral": vr.viral_centrality,
    "viral-value": partial(vr.viral_centrality, steps=3, value="worth"),
    "viral-tol": partial(vr.viral_centrality, tol=0.001),
    "auto": partial(vr.simulate_spread, trials=500),
    "plain": partial(vr.simulate_spread, method="plain", trials=500, value="worth"),
    "corrected": partial(vr.simulate_spread, method="corrected", precision=0.05, value="worth"),
    "worlds": partial(vr.simulate_spread, method="worlds", trials=1500, value="worth"),
    "worlds-precision": partial(vr.simulate_spread, method="worlds", precision=0.2, trials=5000),
    "averaged": partial(by_estimator, estimator="averaged", trials=600, value="worth"),
    "hub": partial(by_estimator, estimator="hub", trials=8500, value="worth"),
    "control": partial(by_estimator, estimator="control_variate", trials=300, value="worth"),
    "union-find": union_find,
    "exact": partial(vr.exact_spread, steps=1),
    "sir": partial(vr.simulate_spread, model=SIR, trials=500),
    "threshold": threshold,
    "log": on_log(vr.simulate_spread, method="worlds", trials=300, value="worth"),
    "log-sir": on_log(vr.simulate_spread, method="worlds", model=SIR, trials=300),
    "log-sir-plain": on_log(vr.simulate_spread, method="plain", model=SIR, trials=300),
}
FROM_A_SET = {
    "joint": partial(vr.joint_spread, start=[1, 2], value="worth"),
    "reach": partial(vr.reach, start=[1, 2]),
    "sizes": partial(vr.outbreak_sizes, model=SIR, value="worth"),
    "risk": on_log(vr.risk),
    "accept": partial(vr.joint_spread, start=[1, 2], accept=pl.col("worth") / 5),
    "evaluate": partial(vr.evaluate, policies=POLICIES, model=SIR, value="worth", trials=20_000),
    "evaluate-log": on_log(vr.evaluate, policies=POLICIES, start=[1, 2], trials=20_000),
    "evaluate-reacting": on_log(
        vr.evaluate, policies=POLICIES | {"c": REACTING}, model=DISEASE, large=2, trials=5000
    ),
    "cases-reacting": on_log(vr.simulate_outbreaks, model=DISEASE, policy=REACTING),
    "explain": partial(vr.explain, node=1, value="worth", trials=20_000),
    "curve": partial(vr.spread_curve, nodes=[2, 1], value="worth", trials=20_000),
    "reach-in-time": on_log(vr.reach, start=[1, 2], model=SIR, every=2),
    "cases": on_log(vr.simulate_outbreaks, model=DISEASE),
    "epidemic-curve": partial(
        vr.epidemic_curve, model=DISEASE, every=1, by=pl.col("node") % 3, min_size=1, trials=2000
    ),
}
OF_OTHER_PROBABILITIES = {
    "sweep": partial(vr.sweep, rate=[0.5, 2], trials=1100, value="worth"),
    "sweep-log": on_log(vr.sweep, beta=[0.5, 1], model=SIR, trials=1100),
    "threshold-of-epidemics": partial(vr.epidemic_threshold, trials=20),
    "uncertainty": partial(observed, steps=2, rate_factor=2),
    "uncertainty-simulated": partial(observed, model=SIR, trials=64),
    "uncertainty-log": on_log(vr.rank_uncertainty, draws=10, block=3, trials=64),
}
WHOLE = {
    "bounds": partial(vr.spread_bounds, nodes=range(70)),
    "centrality": partial(vr.centrality, measures=CENTRALITIES),
    "diagnose": vr.diagnose,
    "rank": partial(vr.rank, value="worth", steps=3, trials=500),
    "race": partial(vr.rank, by="simulate", top=5, trials=600),
    "seeds": partial(vr.select_seeds, k=3, value="worth", epsilon=0.3),
    "monitors": partial(vr.select_monitors, k=3, epsilon=0.3),
    "blockers": partial(vr.select_blockers, k=3, value="worth", trials=5000),
    "budget": partial(vr.select_seeds, budget=3, cost="worth", accept=0.5, epsilon=0.9, trials=99),
    "seeds-log": on_log(vr.select_seeds, k=2, candidates=range(120), model=SIR, trials=32),
    "early": partial(vr.select_monitors, k=3, objective="early", value="worth", trials=5000),
    "blockers-log": on_log(vr.select_blockers, k=3, efficacy=0.5, value="worth", trials=500),
}
ALL = PER_NODE | FROM_A_SET | OF_OTHER_PROBABILITIES | WHOLE


def call(name, net, **options):
    with unwarned():
        return ALL[name](net, **options)
