"""The calls behind the checkpoints in `stored`. They use no random numbers of another library."""

import polars as pl

import virality as vr
from oracles import network, unwarned


def fixed_methods():
    net = network(40, {(v, (v * 7 + 1) % 40): 0.25 for v in range(40)}, values=range(40))
    with unwarned():
        return [
            vr.viral_centrality(net, value="worth"),
            vr.exact_spread(net, steps=2),
            vr.spread_bounds(net),
            *(
                vr.simulate_spread(net, method=m, trials=300)
                for m in ("plain", "corrected", "worlds")
            ),
        ]


def other_jobs():
    """A call for each further kind of job that `checkpoint-2-jobs` holds."""
    net = network(6, {(v, (v * v + 1) % 6): 0.4 for v in range(6)}, values=range(6))
    options = {"model": vr.models.SIR(2, periods="exponential"), "trials": 200, "value": "worth"}
    policies = {"a": [vr.policy.protect([2], 0.5), vr.policy.cut([(0, 1)], 0.5)]}
    return [
        vr.joint_spread(net, [0, 3], blocked=[5], accept=0.5, **options),
        vr.evaluate(net, policies, start=[0], steps=3, **options),
        vr.sweep(net, rate=[0.5, 2], **options),
    ]


def messages(**options):
    """`checkpoint-2-log` and `contacts-1-first.pickle` date from when "first" was the default."""
    log = pl.DataFrame({"time": [1, 2, 9], "from": [0, 1, 0], "to": [1, 2, 3], "p": 0.5})
    return vr.Contacts(log, **options)


def on_a_log(log, model):
    return vr.simulate_spread(log, model=model, method="plain", trials=300)


def mixed_network(n, degree, strength):
    """Nodes of uneven degree and strength, whose leading eigenvalue is roughly `strength`."""
    edges = {
        (u, (u * u * 7 + k * k * 13 + k) % n): min(
            1, strength * (1 + (u * 5 + k * 3) % 7) / 4 / degree
        )
        for u in range(n)
        for k in range(1 + u * 11 % (2 * degree))
    }
    return network(n, edges, values=[v * v % 17 for v in range(n)])


def automatic(estimator):
    """A call for which "auto" chose that estimator when the checkpoints were written."""
    strength, steps = {"corrected": (0.65, None), "worlds": (2, None), "plain": (3, 6)}[estimator]
    with unwarned():
        return vr.simulate_spread(
            mixed_network(90, 4, strength), trials=700, steps=steps, value="worth"
        )


# Nodes, degree, strength, steps and value. The strengths pass each border between two estimators.
PILOT_CASES = [
    (n, degree, tenths / 10, steps, value)
    for n, degree in [(60, 2), (400, 6)]
    for tenths in [1, 3, 5, 6, 7, 8, 9, 10, 12, 20]
    for steps, value in [(None, None), (None, "worth"), (5, None)]
]
