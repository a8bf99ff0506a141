"""How much spread each of several policies prevents, and at what cost."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import Floats
from virality._measures._cascades import tell_unfinished
from virality._measures._paired import BASELINE_ROWS, Outcomes, run_paired, uncertainty
from virality._measures._policies import NO_POLICY, PolicyLike, checked_policies
from virality._measures._scenario import Measures, Model, Scenario, checked_scenario, policy_fields
from virality._networks._base_class import edges_of
from virality._networks._contacts import AnyNetworkLike, Contacts, clock_of
from virality._networks._nodes import NodeSelection, NodeValue
from virality._runtime._jobs import PairedJob


def evaluate(
    net: AnyNetworkLike,
    policies: Mapping[str, PolicyLike],
    *,
    start: NodeSelection | None = None,
    model: Model | None = None,
    trials: int | None = None,
    steps: int | None = None,
    seed: int | None = 0,
    value: NodeValue | None = None,
    large: float | None = None,
) -> pl.DataFrame:
    """Estimate how much spread each policy prevents, and how much absence it costs.

    Each trial runs one cascade without a policy, and again under each policy with the same random
    numbers. The interval is that of this paired difference, which is much narrower than separate
    runs would give.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    policies
        For each name, a policy from `virality.policy`, or a list of them that apply together.
        Where two of a list cover the same node or edge, they act independently.
    start
        The nodes that are active at first, unless they are immune. By default each trial starts
        from one random node.
    model
        A model from `virality.models`. The default is the independent cascade.
    trials
        How many trials to run. The default is from 10,000 to 1,000,000, fewer where cascades are
        large.
    steps
        Stop each cascade after this many steps along edges. Not for `Contacts`.
    seed
        The random seed; None draws one.
    value
        A node column, or an expression over them, to sum in place of 1 for each node reached.
    large
        The spread from which an outbreak counts as large.

    Returns
    -------
    polars.DataFrame
        ``policy, spread, prevented, std_error, low, high``: a row ``none``, and then the policies
        in their order. The error and the 95% interval are those of ``prevented``. With recovery on
        `Contacts` that can be negative, since a node that is infected later is infectious later.
        If a policy reacts to cases, ``absence`` is the mean sum over all nodes of their time away,
        in the unit of the log's times, or in days if those are not plain numbers. With `large`,
        ``chance_large`` is the probability of at least that spread.

    Warns
    -----
    InputWarning
        If the expression of a policy picks no node or edge, its `during` lies outside the log, its
        groups are too small to close, or it isolates cases that never have symptoms.

    Raises
    ------
    InputError
        If a policy is named ``none``, or names a node, an edge or a group that the network lacks,
        or cannot act on this network or model; for an empty start, an option out of range, or a
        model that cannot serve the network.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": list("aabb"), "target": list("bcde")})
    >>> policies = {"b": vr.policy.protect(["b"]), "a to c": vr.policy.cut([("a", "c")])}
    >>> result = vr.evaluate(vr.Network(edges, probability=1.0), policies, start=["a"])
    >>> result.select("policy", "spread", "prevented").rows()
    [('none', 4.0, 0.0), ('b', 1.0, 3.0), ('a to c', 3.0, 1.0)]
    """
    large = None if large is None else _options.number("large", large, ends="()")
    scenario = checked_scenario(net, model, steps, value, trials, seed).starting_at(start)
    measures = checked_policies(scenario, policies)
    tell_unfinished(scenario, condition=" without a policy")
    return policy_table(scenario, measures, large)


def policy_table(
    scenario: Scenario, policies: Mapping[str, Measures], large: float | None = None
) -> pl.DataFrame:
    measures, net = list(policies.values()), scenario.net
    fields = policy_fields(measures)
    job = scenario.job(PairedJob, question="policies", start=scenario.start, large=large, **fields)
    sums, trials = run_paired(scenario, job)
    count = BASELINE_ROWS + len(measures)
    outcomes, further = Outcomes(sums[:count], trials), sums[count:, 0] / trials
    spread = outcomes.means()[0]
    prevented, *errors = outcomes.differences(
        _unseen_sizes(scenario, measures, outcomes.means()[BASELINE_ROWS:]),
        signed=not scenario.is_monotone,
        random_start=scenario.start is None,
    )
    paired = (np.insert(column, 0, 0.0) for column in (prevented, *errors))
    columns = dict(zip(("prevented", "std_error", "low", "high"), paired, strict=True))
    if isinstance(net, Contacts) and any(each.reacts for each in measures):
        columns["absence"] = np.insert(further[: len(measures)], 0, 0.0)
        columns["absence"] *= clock_of(net).unit_of_tick()
    if large is not None:
        # Where some starts are drawn more often, their weights add up to 1 only on average.
        columns["chance_large"] = np.minimum(further[-len(measures) - 1 :], 1.0)
    left = (spread - pl.col("prevented")).clip(0.0).alias("spread")
    return pl.DataFrame(columns).select(pl.Series("policy", [NO_POLICY, *policies]), left, pl.all())


def _unseen_sizes(scenario: Scenario, measures: list[Measures], seen: Floats) -> Floats:
    """For each policy, the likely size of a difference that was too rare to be seen.

    There is none where a policy touches no node that a cascade starts from or may reach. A policy
    that seldom fails may not have failed in any trial, and then loses all that it was `seen` to do.
    """
    size, at_stake = uncertainty(scenario)
    rows = edges_of(scenario.net)
    at_stake[np.diff(rows.offsets()) > 0 if scenario.start is None else scenario.start] = True
    targets = rows.targets()

    def matters(policy: Measures) -> bool:
        cuts = at_stake[targets[policy.edges]]
        return bool(at_stake[policy.nodes].any() or cuts.any() or policy.reacts)

    def may_fail(policy: Measures) -> bool:
        chances = np.r_[policy.chances, policy.kept, [rule[-1] for rule in policy.schedule.rules]]
        return bool((chances % 1).any() or (any(policy.schedule) and not scenario.is_certain))

    sizes = size * np.array([matters(policy) for policy in measures], np.float64)
    return np.maximum(sizes, np.array([*map(may_fail, measures)], np.float64) * np.abs(seen))
