"""One call of each kernel, for the tests of how calls run."""

from functools import partial

import virality as vr
from oracles import unwarned

PER_NODE = {
    "viral": vr.viral_centrality,
    "viral-value": partial(vr.viral_centrality, steps=3, value="worth"),
    "viral-tol": partial(vr.viral_centrality, tol=0.001),
    "auto": partial(vr.simulate_spread, trials=500),
    "plain": partial(vr.simulate_spread, method="plain", trials=500, value="worth"),
    "corrected": partial(vr.simulate_spread, method="corrected", precision=0.05, value="worth"),
    "worlds": partial(vr.simulate_spread, method="worlds", trials=1500, value="worth"),
    "worlds-precision": partial(vr.simulate_spread, method="worlds", precision=0.2, trials=5000),
    "exact": partial(vr.exact_spread, steps=1),
}
WHOLE = {
    "bounds": partial(vr.spread_bounds, nodes=range(70)),
    "diagnose": vr.diagnose,
    "rank": partial(vr.rank, value="worth", steps=3, trials=500),
    "joint": partial(vr.joint_spread, start=[1, 2], value="worth"),
    "reach": partial(vr.reach, start=[1, 2]),
    "seeds": partial(vr.select_seeds, k=3, value="worth", epsilon=0.3),
    "monitors": partial(vr.select_monitors, k=3, epsilon=0.3),
    "blockers": partial(vr.select_blockers, k=3, value="worth", trials=5000),
}
ALL = PER_NODE | WHOLE


def call(name, net, **options):
    with unwarned():
        return ALL[name](net, **options)
