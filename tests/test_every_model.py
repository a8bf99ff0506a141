"""Each function, on each model and kind of network, answers or names the nearest call that does."""

import inspect
import itertools
import re
from functools import partial

import matplotlib.pyplot as plt
import pytest

import virality as vr
from model_oracles import contacts
from oracles import network, unwarned
from virality.models import SIR, Gamma, IndependentCascade, LinearThreshold, LogNormal

EDGES = {(0, 1): 0.3, (1, 2): 0.3, (2, 0): 0.2, (2, 3): 0.4}
NETWORKS = {
    "static": network(4, EDGES),
    "log": contacts(4, [(t, *pair, p) for t, (pair, p) in enumerate(EDGES.items())]),
}
MODELS = {
    "cascade": IndependentCascade(),
    "fixed": SIR(2, latent=1),
    "exponential": SIR(2, periods="exponential"),
    "disease": SIR(Gamma(2, 1), latent=LogNormal(1, 1), asymptomatic=0.5, asymptomatic_rate=0.5),
    "geometric": SIR(2, periods="geometric"),
    "threshold": LinearThreshold(),
}
PUBLIC = {
    prefix + name: getattr(module, name)
    for prefix, module in [("", vr), ("plot.", vr.plot), ("probability.", vr.probability)]
    for name in module.__all__
}
FUNCTIONS = {
    name: function
    for name, function in PUBLIC.items()
    if inspect.isfunction(function) and "net" in inspect.signature(function).parameters
} | {
    "rank by viral": partial(vr.rank, by="viral"),
    "rank by k-core": partial(vr.rank, by="k-core"),
    "rank by k-shell": partial(vr.rank, by="k-shell"),
    "rank by simulate": partial(vr.rank, by="simulate"),
    "reach by viral": partial(vr.reach, method="viral"),
}
SIMULATIONS = {
    *("simulate_spread", "rank", "rank by simulate", "joint_spread", "reach", "compare"),
    *("outbreak_sizes", "risk", "plot.outbreak_sizes", "plot.cascade"),
    *("sweep", "rank_uncertainty", "evaluate", "explain", "spread_curve"),
    *("select_seeds", "select_monitors", "select_blockers", "report"),
    *("simulate_outbreaks", "epidemic_curve", "reproduction_number", "calibrate"),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_result_or_the_nearest_call(name, tmp_path):
    plt.switch_backend("agg")
    parameters = inspect.signature(FUNCTIONS[name]).parameters
    assert "model" in parameters or name not in SIMULATIONS
    for kind, model in itertools.product(
        NETWORKS, MODELS if "model" in parameters else ["cascade"]
    ):
        given = {
            "model": MODELS[model],
            "path": tmp_path / "page.html",
            "start": None if name == "calibrate" else [0],
            "k": 1,
            "node": 0,
            "nodes": [0, 1] if name == "spread_curve" else None,
            "policies": {"one": vr.policy.protect([1])},
            "rate": [0.5, 1],
            "rate_factor": 2,
            "draws": 4,
            "measures": ["degree", "katz"] if name == "centrality" else None,
            "every": 1 if kind == "log" or name == "epidemic_curve" else None,
            "r0": 0.2,
        }
        if "viral" not in name:
            given["trials"] = 200
        call = partial(
            FUNCTIONS[name], NETWORKS[kind], **{k: v for k, v in given.items() if k in parameters}
        )
        possible = kind == "static" or model not in ("geometric", "threshold")
        static = kind == "static" and (model == "cascade" or name == "epidemic_threshold")
        if (name in SIMULATIONS and possible) or static:
            with unwarned():
                assert call() is not None or given["path"].exists()
        else:
            nearest = r"use (rank|risk|sweep|(by|method)=.simulate.|model=models.SIR|periods=.exp)"
            with pytest.raises(vr.InputError, match=nearest):
                call()
        plt.close("all")


LOG, STATIC = NETWORKS["log"], NETWORKS["static"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(vr.simulate_spread, LOG, steps=2), "steps= does not apply.*reach with every="),
        (partial(vr.rank, LOG, steps=2), "steps= does not apply"),
        (partial(vr.simulate_spread, LOG, method="corrected"), 'static network; use method="auto"'),
        (partial(vr.simulate_spread, STATIC, model=LinearThreshold(), method="corrected"), "auto"),
        (partial(vr.simulate_spread, STATIC, model=SIR("3d")), "has a unit.*read_contacts"),
        (partial(vr.simulate_spread, STATIC, model="sir"), r"must be models\.Independent"),
        (partial(vr.simulate_spread, STATIC, model=LinearThreshold), r"must be models\."),
        (partial(vr.risk, vr.Contacts(LOG, cycle=9)), r"never ends; use model=models\.SIR"),
        (partial(vr.reach, LOG, [0]), "needs every=.*risk"),
        (partial(vr.reach, LOG, [0], every=0), "every must be a duration above 0"),
        (partial(vr.reach, LOG, [0], every=1e-30), "every must be longer"),
        (partial(vr.reach, LOG, [0], every=1e-7), "counted exactly"),
        (partial(vr.reach, STATIC, [0], every=1), "every= does not apply"),
        (partial(vr.reach, STATIC, method="viral"), "needs the nodes in start="),
        (partial(vr.compare, STATIC, truth=STATIC.nodes, model=SIR(2)), "give one of the two"),
        (partial(vr.Network, LOG), re.escape("contacts.merged()")),
        (partial(vr.Contacts, STATIC), "has no times"),
        (partial(SIR, 0), "infectious must be a duration above 0"),
        (partial(SIR, float("inf")), "infectious must be"),
        (partial(SIR, "3 months"), "infectious must be"),
        (partial(SIR, True), "infectious must be"),
        (partial(SIR, 10**5000), "infectious must be"),
        (partial(SIR, 1, latent=-1), "latent must be a duration of 0 or more"),
        (partial(SIR, 1, periods="weibull"), "periods must be one of"),
        (partial(SIR, 0.5, periods="geometric"), "infectious must be 1 or more"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_refusals(call, message):
    with pytest.raises(vr.InputError, match=message):
        call()


def test_rank_follows_time_and_compare_shows_what_merging_loses():
    # Node 0 heads the longer chain, but its contacts come in the wrong order.
    log = contacts(7, [(3, 0, 1, 1), (2, 1, 2, 1), (1, 2, 3, 1), (1, 4, 5, 1), (2, 5, 6, 1)])
    assert vr.rank(log, top=1)["node", "score"].rows() == [(4, 2.0)]
    assert vr.rank(log.merged(), top=1)["node", "score"].rows() == [(0, 3.0)]
    seen = []
    mine = {"mine": lambda net: seen.append(net) or vr.simulate_spread(log)}
    overlaps = dict(vr.compare(log, measures=mine, trials=9)["measure", "overlap"].rows())
    assert (overlaps["viral_limit"], overlaps["mine"]) == (0, 1)
    assert isinstance(seen[0], vr.Network)
