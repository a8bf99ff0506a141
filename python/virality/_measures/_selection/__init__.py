"""Whom to seed, watch or block. Each function picks the method that suits its network and model."""

from dataclasses import replace
from typing import Literal

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Floats, Indices
from virality._base._wording import spell
from virality._errors import InputError
from virality._measures._cascades import acceptance, tell_unfinished
from virality._measures._scenario import Model, Scenario, checked_scenario
from virality._measures._selection._choose import EPSILON, Chooser, Money
from virality._measures._selection._totals import Objective
from virality._networks._contacts import AnyNetworkLike
from virality._networks._nodes import (
    NodeNumber,
    NodeSelection,
    NodeValue,
    node_numbers,
    select_nodes,
)

# A sum of costs may pass the budget by rounding, which does not show in this many digits.
_ROUNDING = 4e-14
_DIGITS = 13


def select_seeds(
    net: AnyNetworkLike,
    k: int | None = None,
    *,
    model: Model | None = None,
    candidates: NodeSelection | None = None,
    steps: int | None = None,
    epsilon: float = EPSILON,
    value: NodeValue | None = None,
    seed: int | None = 0,
    trials: int | None = None,
    budget: float | None = None,
    cost: NodeNumber | None = None,
    accept: NodeNumber | None = None,
    baseline: bool = False,
) -> pl.DataFrame:
    """Choose the starting nodes that together activate the most: `k` of them, or within a budget.

    These are not the top k of a ranking wherever audiences overlap. On a `Network`, with
    probability at least 99.9%, the set activates at least 1 − 1/e − `epsilon` of what the best set
    does. That objective counts the chosen nodes; ``gain`` and ``total`` leave them out.

    There is no guarantee on `Contacts`, where the choice is made on simulations of a shortlist.
    Nor is there one with `budget` or `accept`, where the number of starting nodes varies, and the
    objective is ``total`` itself.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    k
        How many nodes to choose. With `budget` it is optional, and the most that may be chosen.
    candidates
        The nodes to choose from, as labels or an expression over node attributes.
    steps
        Count only what is activated within this many steps along edges. Not for `Contacts`.
    epsilon
        The slack in the guarantee. Smaller values take more samples.
    value
        A node column, or an expression over them, to sum in place of 1 for each node reached.
    model
        A model from `virality.models`. The default is the independent cascade.
    seed
        The random seed; None draws one.
    trials
        How many cascades to estimate the totals on, and to compare the best candidates on where
        simulations choose. By default that depends on the size of the cascades.
    budget
        The most that the chosen nodes may cost together. Nothing is spent on a node that would not
        raise the spread.
    cost
        A node column, an expression or one number: each candidate's cost. It is paid whether or
        not the node agrees.
    accept
        Likewise, each candidate's probability of agreeing to start.
    baseline
        Also log the 95% interval of the last ``total``, and the total of the top nodes by
        out-strength, which takes further trials.

    Returns
    -------
    polars.DataFrame
        ``rank, node, gain, total``, in order of choice. ``total`` is the joint spread of the nodes
        so far, estimated on fresh samples, and ``gain`` is its change. A node that was likely to
        be reached anyway can have a negative gain, as it no longer counts. With `cost`, a further
        column ``spent`` is the cost of the nodes so far.

    Raises
    ------
    InputError
        If `k` is above the number of candidates, if the budget buys none of them, if the samples
        would pass the memory limit (the message gives an `epsilon` that fits), or for an unknown
        node or column.

    References
    ----------
    Tang et al. (2018), "Online processing algorithms for influence maximization", SIGMOD.

    Guo et al. (2020), "Influence maximization revisited: efficient reverse reachable set
    generation with bound tightened", SIGMOD.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": list("aaabbc"), "target": list("xyzxyw")})
    >>> vr.select_seeds(vr.Network(edges, probability=1.0), 2).rows()
    [(1, 'a', 3.0, 3.0), (2, 'c', 1.0, 4.0)]
    >>> price = pl.when(pl.col("node") == "a").then(3).otherwise(1)
    >>> vr.select_seeds(vr.Network(edges, probability=1.0), budget=2, cost=price).rows()
    [(1, 'b', 2.0, 2.0, 1.0), (2, 'c', 1.0, 3.0, 2.0)]
    """
    epsilon = _options.number("epsilon", epsilon, 0, 1, ends="()")
    baseline = _options.flag("baseline", baseline)
    scenario = checked_scenario(net, model, steps, value, trials, seed)
    pool = _pool(scenario, candidates)
    costs = None if cost is None else node_numbers(scenario.net, cost, "cost", pool)
    chances = acceptance(scenario.net, accept, pool)
    if k is None and budget is None:
        raise InputError(f"say how many seeds to choose: give {spell('k')}, or a {spell('budget')}")
    money = None if budget is None else _budget(pool, budget, costs)
    if money is None:
        most = _count(k, pool)
    else:
        most = len(pool) if k is None else _options.whole("k", k, least=1)
        pool = pool[money.costs[pool] <= money.total]

    chooser = Chooser(scenario, pool, most, epsilon)
    nodes = chooser.seeds(chances, money).nodes
    tell_unfinished(replace(scenario, start=np.sort(nodes)), accept=chances)
    objective = Objective(chooser, "seeds", 1.0 if chances is None else chances)
    frame = objective.frame(nodes, baseline, money)
    if costs is None:
        return frame
    return frame.with_columns(spent=pl.Series(costs[nodes].cumsum()).round_sig_figs(_DIGITS))


def _pool(scenario: Scenario, candidates: NodeSelection | None) -> Indices:
    pool = select_nodes(scenario.net, candidates, option="candidates")
    return pool if candidates is None else np.unique(pool)


def _count(k: object, pool: Indices) -> int:
    k = _options.whole("k", k, least=1)
    if k > len(pool):
        raise InputError(f"{spell('k', k)} is above the number of candidates, {len(pool):,}")
    return k


def _budget(pool: Indices, total: object, costs: Floats | None) -> Money:
    if costs is None:
        raise InputError(
            f"{spell('budget')} needs {spell('cost')}, the node column that holds each one's cost"
        )
    budget = Money(costs, _options.number("budget", total) * (1 + _ROUNDING))
    own = costs[pool]
    if not (own <= budget.total).any():
        cause = f"the cheapest costs {own.min():,.12g}" if len(own) else "there is none"
        raise InputError(f"{spell('budget', total)} buys no candidate: {cause}")
    return budget


def select_monitors(
    net: AnyNetworkLike,
    k: int,
    *,
    model: Model | None = None,
    candidates: NodeSelection | None = None,
    steps: int | None = None,
    epsilon: float = EPSILON,
    seed: int | None = 0,
    trials: int | None = None,
    objective: Literal["detect", "early"] = "detect",
    value: NodeValue | None = None,
    baseline: bool = False,
) -> pl.DataFrame:
    """Choose the `k` nodes that catch the most cascades from a random node, or catch them early.

    A monitor detects a cascade that reaches it or starts at it. For ``"detect"`` under the
    independent cascade or SIR on a `Network`, the set detects at least 1 − 1/e − `epsilon` of what
    the best set does, with probability at least 99.9%. Otherwise the choice is greedy on a sample
    of cascades, and has no guarantee beyond that sample.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    k
        How many nodes to choose.
    candidates
        The nodes to choose from, as labels or an expression over node attributes.
    steps
        Stop each cascade after this many steps along edges. Not for `Contacts`.
    epsilon
        The slack in the guarantee. Smaller values take more samples.
    model
        A model from `virality.models`. The default is the independent cascade.
    seed
        The random seed; None draws one.
    trials
        How many cascades to estimate the totals on, and to choose on where there is no guarantee.
        By default that depends on the size of the cascades.
    objective
        ``"detect"`` counts all cascades alike, however small and however late they are caught.
        ``"early"`` minimises the nodes activated up to the step or time of detection, as if a
        cascade were stopped then. It favours catching large outbreaks soon.
    value
        For ``"early"``: a node column, or an expression over them, to sum in place of 1 a node.
    baseline
        Also log the 95% interval of the last ``total``, and the total of the top nodes by
        out-strength, which takes further trials.

    Returns
    -------
    polars.DataFrame
        ``rank, node, gain, total``, in order of choice. ``total`` is the chance of detection by
        the nodes so far, or for ``"early"`` the expected activations that they spare. It is
        estimated on fresh samples, and ``gain`` is its change.

    Raises
    ------
    InputError
        If `k` is above the number of candidates, if the samples would pass the memory limit (the
        message gives a setting that fits), or for an unknown node or column.

    References
    ----------
    Leskovec et al. (2007), "Cost-effective outbreak detection in networks", KDD.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b", "c"], "target": ["x", "x", "a"]})
    >>> vr.select_monitors(vr.Network(edges, probability=1.0), 1).rows()
    [(1, 'x', 1.0, 1.0)]
    """
    early = _options.choice("objective", objective, ("detect", "early")) == "early"
    if value is not None and not early:
        raise InputError(
            f"{spell('objective', 'detect')} counts cascades and not nodes; leave out "
            f"{spell('value')}, or use {spell('objective', 'early')}"
        )
    epsilon = _options.number("epsilon", epsilon, 0, 1, ends="()")
    baseline = _options.flag("baseline", baseline)
    scenario = checked_scenario(net, model, steps, value, trials, seed)
    pool = _pool(scenario, candidates)
    chooser = Chooser(scenario, pool, _count(k, pool), epsilon)
    nodes = chooser.monitors(early=early).nodes
    tell_unfinished(scenario)
    return Objective(chooser, objective).frame(nodes, baseline)


def select_blockers(
    net: AnyNetworkLike,
    k: int,
    *,
    model: Model | None = None,
    start: NodeSelection | None = None,
    candidates: NodeSelection | None = None,
    trials: int | None = None,
    value: NodeValue | None = None,
    seed: int | None = 0,
    steps: int | None = None,
    efficacy: float = 1,
    baseline: bool = False,
) -> pl.DataFrame:
    """Choose `k` nodes whose removal most reduces the spread.

    The choice is greedy and carries no guarantee: it can miss nodes that only help together, such
    as two parallel bridges. On `Contacts`, or with `steps`, it is made on simulations of a
    shortlist.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    k
        How many nodes to choose.
    start
        The nodes from which the cascade starts; they are never chosen. By default it starts at a
        random node, and a removed node starts nothing.
    candidates
        The nodes to choose from, as labels or an expression over node attributes.
    trials
        How many cascades to choose on, and as many again to estimate the totals. By default each
        number depends on the size of the cascades.
    value
        A node column, or an expression over them, to sum in place of 1 for each node reached.
    model
        A model from `virality.models`. The default is the independent cascade.
    seed
        The random seed; None draws one.
    steps
        Stop each cascade after this many steps along edges. Not for `Contacts`.
    efficacy
        Each chosen node is removed from a cascade with this probability, as in `policy.protect`.
    baseline
        Also log the 95% interval of the last ``total``, and the total of the top nodes by
        out-strength, which takes further trials.

    Returns
    -------
    polars.DataFrame
        ``rank, node, gain, total``, in order of choice. ``total`` is the spread prevented by the
        nodes so far, their own activation included, and ``gain`` is its change.

    Raises
    ------
    InputError
        If `k` is above the number of candidates, if the samples would pass the memory limit (the
        message gives the `trials` that fit), or for an unknown node or column.

    References
    ----------
    Xie et al. (2023), "Minimizing the influence of misinformation via vertex blocking".

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["s", "s", "b", "b"], "target": ["a", "b", "c", "d"]})
    >>> vr.select_blockers(vr.Network(edges, probability=1.0), 1, start=["s"]).rows()
    [(1, 'b', 3.0, 3.0)]
    """
    efficacy = _options.number("efficacy", efficacy, 0, 1, ends="[]")
    baseline = _options.flag("baseline", baseline)
    scenario = checked_scenario(net, model, steps, value, trials, seed).starting_at(start)
    pool = _pool(scenario, candidates)
    if scenario.start is not None:
        pool = np.setdiff1d(pool, scenario.start)
    chooser = Chooser(scenario, pool, _count(k, pool))
    nodes = chooser.blockers(efficacy).nodes
    tell_unfinished(scenario)
    return Objective(chooser, "blockers", efficacy).frame(nodes, baseline)
