"""How much spread each of several policies prevents."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import NOBODY, Counts, Flags, Floats, Indices, row_numbers
from virality._base._findings import tell
from virality._base._wording import short_repr, shown, spell, spelling
from virality._errors import InputError
from virality._measures._cascades import tell_unfinished
from virality._measures._paired import BASELINE_ROWS, run_paired, uncertainty
from virality._measures._scenario import Model, Scenario, checked_scenario
from virality._networks._base_class import edges_of, was_mirrored
from virality._networks._contacts import AnyNetworkLike, Contacts, clock_of, times_of
from virality._networks._edges import select_edges
from virality._networks._network import Network
from virality._networks._nodes import NodeSelection, NodeValue, select_nodes
from virality._networks._tables._directed_rows import pair_keys
from virality._runtime._jobs import PairedJob
from virality.policy import Cut, Policy, Protection

_NONE = "none"
_NEARLY_CERTAIN = 0.9


class Measures(NamedTuple):
    """What a policy does on one network. Both lists are ascending."""

    nodes: Indices
    efficacies: Floats
    edges: Counts
    kept: Floats


def evaluate(
    net: AnyNetworkLike,
    policies: Mapping[str, Policy | Sequence[Policy]],
    *,
    start: NodeSelection | None = None,
    model: Model | None = None,
    trials: int | None = None,
    steps: int | None = None,
    seed: int | None = 0,
    value: NodeValue | None = None,
) -> pl.DataFrame:
    """Estimate how much spread each policy prevents.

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

    Returns
    -------
    polars.DataFrame
        ``policy, spread, prevented, std_error, low, high``: a row ``none``, and then the policies
        in their order. The error and the 95% interval are those of ``prevented``. With recovery on
        `Contacts` that can be negative, since a node that is infected later is infectious later.

    Warns
    -----
    InputWarning
        If the expression of a policy picks no node or edge.

    Raises
    ------
    InputError
        If a policy is named ``none``, or names a node or an edge that the network lacks; for an
        empty start, an option out of range, or a model that cannot serve the network.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": list("aabb"), "target": list("bcde")})
    >>> policies = {"b": vr.policy.protect(["b"]), "a to c": vr.policy.cut([("a", "c")])}
    >>> result = vr.evaluate(vr.Network(edges, probability=1.0), policies, start=["a"])
    >>> result.select("policy", "spread", "prevented").rows()
    [('none', 4.0, 0.0), ('b', 1.0, 3.0), ('a to c', 3.0, 1.0)]
    """
    lists = _as_lists(policies)
    scenario = checked_scenario(net, model, steps, value, trials, seed).starting_at(start)
    measures = {name: measures_of(scenario.net, name, parts) for name, parts in lists.items()}
    tell_unfinished(scenario, condition=" without a policy")
    return policy_table(scenario, measures)


def policy_table(scenario: Scenario, policies: Mapping[str, Measures]) -> pl.DataFrame:
    measures = list(policies.values())
    nothing = Measures(NOBODY, np.empty(0), np.empty(0, np.uint64), np.empty(0))
    nodes, chances, edges, kept = map(np.concatenate, zip(nothing, *measures, strict=True))
    job = scenario.job(
        PairedJob,
        question="policies",
        start=scenario.start,
        nodes=nodes,
        chances=chances,
        edges=edges,
        kept=kept,
        sizes=tuple((len(each.nodes), len(each.edges)) for each in measures),
    )
    outcomes = run_paired(scenario, job)
    spread = outcomes.means()[0]
    prevented, *errors = outcomes.differences(
        _unseen_sizes(scenario, measures, outcomes.means()[BASELINE_ROWS:]),
        signed=not scenario.is_monotone,
        random_start=scenario.start is None,
    )
    columns = (np.insert(column, 0, 0.0) for column in (prevented, *errors))
    table = pl.DataFrame(dict(zip(("prevented", "std_error", "low", "high"), columns, strict=True)))
    left = (spread - pl.col("prevented")).clip(0.0).alias("spread")
    return table.select(pl.Series("policy", [_NONE, *policies]), left, pl.all())


def _as_lists(policies: object) -> dict[str, Sequence[Policy]]:
    if not isinstance(policies, Mapping):
        wanted = 'a dictionary of names and policies, such as {"vaccinate": policy.protect(nodes)}'
        raise _options.refusal("policies", wanted, policies)
    lists: dict[str, Sequence[Policy]] = {}
    for name, given in policies.items():
        if not isinstance(name, str) or name == _NONE:
            raise InputError(
                f"a policy is named {short_repr(name)}; name it by some text other than "
                f"{_NONE!r}, which is the first row"
            )
        lists[name] = given if isinstance(given, list | tuple) else [given]
        if odd := [part for part in lists[name] if not isinstance(part, Policy)]:
            raise InputError(
                f"the policy {shown(name)} has {short_repr(odd[0])}; give policy.protect(nodes), "
                "policy.cut(edges), or a list of them"
            )
    return lists


def _tell_if_saturated(net: Contacts, name: str, weakened: Flags) -> None:
    """A small share off a probability near 1 is a large share off the rate of a long contact."""
    if count := np.count_nonzero(edges_of(net).probabilities()[weakened] > _NEARLY_CERTAIN):
        tell(
            "caution",
            f"the policy {shown(name)} takes a share off the probability of each whole contact, "
            f"and {count:,} of those are above {_NEARLY_CERTAIN}, so their rates fall by more; "
            f"{spelling().at_rate()} lowers the rates by a factor",
        )


def measures_of(net: Network | Contacts, name: str, parts: Sequence[Policy]) -> Measures:
    has_cuts = any(isinstance(part, Cut) for part in parts)
    immune, kept = np.zeros(net.n_nodes), np.ones(net.n_edges if has_cuts else 0)
    for part in parts:
        try:
            if isinstance(part, Protection):
                nodes = np.unique(select_nodes(net, part.nodes))
                immune[nodes] = immune[nodes] * (1 - part.efficacy) + part.efficacy
                count, noun = len(nodes), "node"
            else:
                edges = select_edges(net, part.edges, times_of(net))
                kept[edges] *= 1 - part.efficacy
                count, noun = int(edges.sum()), "edge"
        except InputError as error:
            raise InputError(f"in the policy {shown(name)}, {error}") from error
        if not count and isinstance(part.edges if isinstance(part, Cut) else part.nodes, pl.Expr):
            tell(
                "input",
                f"in the policy {shown(name)}, the expression in {spell(f'{noun}s')} picks no "
                f"{noun}, so it prevents nothing",
            )
    protected, cut = np.flatnonzero(immune), kept < 1
    if has_cuts and was_mirrored(net) and _is_one_way(net, cut):
        tell(
            "method",
            f"the network is undirected, but the policy {shown(name)} cuts some pairs in one "
            "direction only; an expression picks each direction, and a listed pair means both",
        )
    if has_cuts and isinstance(net, Contacts) and clock_of(net).ends is not None:
        _tell_if_saturated(net, name, cut & (kept > 0))
    positions = np.flatnonzero(cut).astype(np.uint64)
    return Measures(protected.astype(np.uint32), immune[protected], positions, kept[cut])


def _is_one_way(net: Network | Contacts, cut: Flags) -> bool:
    rows = edges_of(net)
    ends = row_numbers(rows.offsets())[cut], rows.targets()[cut]
    return not pair_keys(*ends[::-1]).is_in(pair_keys(*ends).implode()).all()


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
        return bool(at_stake[policy.nodes].any() or cuts.any())

    sizes = size * np.array([matters(policy) for policy in measures], np.float64)
    may_fail = np.array([(p.efficacies < 1).any() or p.kept.any() for p in measures], np.float64)
    return np.maximum(sizes, may_fail * np.abs(seen))
