"""Every numeric option of every public function refuses a number that no float can hold."""

import inspect
import re
from fractions import Fraction
from functools import partial

import polars as pl
import pytest

import virality as vr
from oracles import network

NET = network(3, {(0, 1): 0.1, (1, 2): 0.1})
EVENTS = pl.DataFrame({"actor": [1], "author": [2]})
POSTS = pl.DataFrame({"node": [2], "posts": [9]})
NEEDED = {
    "every": 1,
    "spread": 0.1,
    "cases": vr.simulate_outbreaks(NET, trials=1),
    "net": NET,
    "contacts": NET,
    "table": vr.simulate_spread(NET, trials=100),
    "path": "never-written.html",
    "start": [0],
    "k": 1,
    "group": None,
    "after": 1,
    "duration": 1,
    "cost": 1,
    "node": 0,
    "nodes": [0],
    "edges": NET.edges,
    "policies": {},
    "rate": [1],
    "rate_factor": 2,
    "n": 3,
    "p_con": 0.5,
    "p_trans": 0.5,
    "shape": 1,
    "scale": 0.1,
    "inList": [[], [0]],
    "inWeight": [[], [0.5]],
    "outList": [[1], []],
    "Niter": 0,
}
HUGE = [10**400, -(10**400), 10**5000, -(10**5000), Fraction(10**400, 3), Fraction(10**5000, 3)]


def configure(*, threads: int):
    with vr.config(threads=threads):
        pass


def numeric_options():
    modules = [vr, vr.compat, vr.datasets, vr.plot, vr.policy, vr.probability]
    public = [getattr(module, name) for module in modules for name in module.__all__]
    functions = [f for f in public if inspect.isfunction(f) and f is not vr.config]
    for function in [*functions, NET.scaled, NET.at_rate, configure]:
        parameters = inspect.signature(function).parameters
        needed = {name: NEEDED[name] for name in parameters if name in NEEDED}
        needed |= {"model": vr.models.SIR(1)} if function is vr.trace else {}
        for name, parameter in parameters.items():
            if re.fullmatch(
                r"'?(int|float)( \| None)?'?", inspect.formatannotation(parameter.annotation)
            ):
                yield function.__name__, partial(function, **needed), name
    for name in ("steps", "trials", "precision", "tol", "max_error"):
        yield "rank", partial(vr.rank, NET), name
    yield "reach viral", partial(vr.reach, NET, [0], method="viral"), "trials"
    yield "Network", partial(vr.Network, NET.edges), "probability"
    yield "from_interactions", partial(vr.Network.from_interactions, EVENTS, POSTS), "min_posts"


OPTIONS = [
    pytest.param(call, name, id=f"{title}-{name}") for title, call, name in numeric_options()
]


def test_the_options_are_found():
    assert {"select_seeds-epsilon", "cascade-seed", "scaled-beta"} <= {each.id for each in OPTIONS}


@pytest.mark.parametrize(("call", "name"), OPTIONS)
def test_a_huge_number_gets_a_short_refusal(call, name):
    for number in HUGE:
        with pytest.raises(vr.InputError, match=name) as refusal:
            call(**{name: number})
        assert len(str(refusal.value)) < 200
