"""How sure a ranking is, when the probabilities are not."""

from contextlib import closing
from typing import Any

import numpy as np
import polars as pl

from virality._analysis._uncertainty._bias import Bias
from virality._analysis._uncertainty._draws import Scoring, rates_of_draws
from virality._analysis._uncertainty._evidence import (
    Events,
    all_exact,
    event_counts,
    events_of_nodes,
    meetings_of,
)
from virality._analysis._uncertainty._luck import Luck
from virality._analysis._uncertainty._quantiles import Quantiles
from virality._base import _limits, _options
from virality._base._arrays import Floats, Indices, largest
from virality._base._durations import DurationLike
from virality._base._findings import tell
from virality._base._wording import counted, spell, spelling
from virality._errors import InputError
from virality._measures._cascades import tell_unfinished
from virality._measures._scenario import Model, Scenario, checked_scenario
from virality._networks._base_class import was_mirrored
from virality._networks._contacts import AnyNetworkLike, Contacts, clock_of
from virality._networks._network import Network, observations_of
from virality._networks._nodes import NodeSelection, NodeValue, node_frame, select_nodes
from virality._runtime._jobs import DrawJob

_MOST_DRAWS = 1_000_000
_ENOUGH_DRAWS = 40
_LARGEST_FACTOR = 1e6


def rank_uncertainty(
    net: AnyNetworkLike,
    *,
    model: Model | None = None,
    top: int = 10,
    draws: int = 200,
    rate_factor: float = 1,
    block: DurationLike | None = None,
    nodes: NodeSelection | None = None,
    trials: int | None = None,
    steps: int | None = None,
    seed: int | None = 0,
    value: NodeValue | None = None,
) -> pl.DataFrame:
    """Rank the nodes by spread, and say how far the spreads and the ranks may be off.

    Each draw gives every observed event a random weight, which is the Bayesian bootstrap, and
    scores the nodes anew. An edge that rests on k observations so gets its rate multiplied by
    Gamma(k) / k, and one of probability 1 is drawn from Beta(k, 1). Pairs that were never observed
    stay absent. Under the threshold model, the weights into a node are scaled back
    where they pass 1.

    A draw is scored by Viral Centrality where `rank` would trust it for the top and its error on
    other nodes is small beside their uncertainty, and otherwise by simulation.
    An interval is the middle 95% of the draws. Where they lie clearly below the network as given,
    which uneven weights cause on strong edges, the interval of the spread is moved up. The ranks
    also allow for each node to have had one event more or fewer by luck, and a node without any
    event may have a spread above 0.

    Parameters
    ----------
    net
        A `Network` with observations, which come from its ``observations=``, from
        `Network.from_interactions`, or from `probability.contact_rate` without a column. Or
        `Contacts`, in which each meeting is one observation, however many rows a sensor wrote for
        it. With `rate_factor`, any network serves.
    model, steps, seed, value
        As in `simulate_spread`.
    top
        The number of places that ``chance_top`` is about. Every node has a row.
    draws
        The number of draws.
    rate_factor
        All rates share one unknown factor, which lies between the inverse of this and this with a
        probability of 95%.
    block
        For `Contacts`: a duration within which all contacts of a pair count as one observation.
        It replaces the meetings, for a log in which those of one hour or day go together.
    nodes
        The nodes to rank, as labels or an expression over node attributes. The default is all.
    trials
        Trials for each node in each simulated draw. By default there are enough for their noise to
        add little, within a budget. A number that you give is not checked for that.

    Returns
    -------
    polars.DataFrame
        ``rank, node, spread``, for the network as given and with the highest spread first. Then the
        95% intervals ``low, high`` of the spread and ``rank_low, rank_high`` of the rank, and
        ``chance_top``, the share of the draws in which the node is among the first `top`.

    Raises
    ------
    InputError
        If nothing says what is uncertain, or every probability is 1 or 0; or as `simulate_spread`
        does.

    Examples
    --------
    >>> edges = pl.DataFrame({"from": ["a", "b"], "to": ["c", "d"], "p": [0.3, 0.2], "n": [3, 2]})
    >>> table = vr.rank_uncertainty(vr.Network(edges, observations="n"), top=1, draws=2000)
    >>> table.select("node", "spread", "rank_high", pl.col("chance_top").round(1)).row(0)
    ('a', 0.3, 2, 0.7)
    """
    top = _options.whole("top", top, least=1)
    draws = _options.whole("draws", draws, least=2, most=_MOST_DRAWS)
    rate_factor = checked_rate_factor(rate_factor)
    scenario = checked_scenario(net, model, steps, value, trials, seed)
    indices = np.unique(select_nodes(scenario.net, nodes))
    tell_unfinished(scenario, indices)
    return uncertainty_table(scenario, indices, top, draws, rate_factor, block)


def uncertainty_table(
    scenario: Scenario, nodes: Indices, top: int, draws: int, rate_factor: float, block: object
) -> pl.DataFrame:
    network, rates = scenario.net, rates_of_draws(draws, rate_factor)
    evidence, events = _observed_events(network, block, rate_factor)
    job = scenario.job(DrawJob, **evidence, rates=rates, nodes=nodes, seed=scenario.seed)
    cells = Quantiles.cells(draws, len(nodes))
    _limits.check_limit("result_cells", cells, f"{draws:,} draws would keep {cells:,} cells")
    scoring = Scoring(scenario, job, rate_factor)
    _tell_of_draws(scoring, draws, rate_factor, observed=events is not None)

    quantiles, bias = Quantiles(draws, len(nodes), top), Bias(scoring)
    luck = None if events is None else Luck(events, scoring, bias)
    del events
    with closing(scoring.draws()) as rows:
        for row in rows:
            quantiles.add(row, luck.ranks(row) if luck else None)
            bias.add(row)
    low, high = quantiles.spreads()
    if luck:
        low, high = bias.corrected(low, high)
        everyone = scenario.worth.sum() - scenario.worth[nodes]
        high = np.minimum(luck.high(scoring.spreads, high, rate_factor), everyone)
    high = np.where(high > 0, high, scoring.unseen())
    return _table(network, job, scoring.spreads, (low, high), quantiles)


def _tell_of_draws(scoring: Scoring, draws: int, rate_factor: float, *, observed: bool) -> None:
    sources = ["which events were observed"] * observed
    if rate_factor > 1:
        sources.append(f"a rate that is known within a factor of {rate_factor:g}")
    ways = [f"{counted(scoring.viral, 'draw')} by Viral Centrality"] * (scoring.viral > 0)
    if simulated := draws - scoring.viral:
        ways.append(f"{counted(simulated, 'draw')} by {counted(scoring.trials, 'trial')} each")
    missed = "only in part" if observed else "not"
    tell(
        "method",
        f"the intervals allow for {', and for '.join(sources)}, but {missed} for pairs that were "
        f"never observed; scored {' and '.join(ways)}",
        simulated_draws=simulated,
    )
    if draws < _ENOUGH_DRAWS:
        tell(
            "caution",
            f"{draws} draws are too few for 95% intervals, which come out too narrow; raise "
            f"{spell('draws')} to {_ENOUGH_DRAWS} or more",
        )


def checked_rate_factor(rate_factor: object) -> float:
    return _options.number("rate_factor", rate_factor, 1, _LARGEST_FACTOR, ends="[]")


def checked_block(net: Network | Contacts, block: object) -> int | None:
    """The length of a block in ticks."""
    if block is None:
        return None
    if not isinstance(net, Contacts):
        raise InputError(
            f"{spell('block')} groups contacts by their time, and a static network has no times; "
            f"leave it out, or read the log through {spelling().in_time(None)}"
        )
    return clock_of(net).step("block", block)


def _observed_events(
    net: Network | Contacts, block: object, rate_factor: float
) -> tuple[dict[str, Any], Events | None]:
    """The fields of the job that say what the probabilities rest on, and each node's events."""
    length = checked_block(net, block)
    if all_exact(net):
        raise InputError(
            "every probability is 1 or 0, which no weight or rate changes, so the draws could not "
            f"tell how sure the ranking is; give a {spell('probability')} below 1, or use "
            f"{spelling().command('rank')}, which takes the probabilities as exact"
        )
    if isinstance(net, Contacts):
        numbers, shares = meetings_of(net)
        fields = {"meetings": numbers} if length is None else {"block": length}
        return {"mirrored_log": was_mirrored(net), **fields}, events_of_nodes(net, shares)
    observed, counts = observations_of(net), event_counts(net)
    if observed is not None and counts is not None:
        return {"counts": counts, "mirrored": observed.mirrored}, events_of_nodes(net, counts)
    if rate_factor == 1:
        raise InputError(
            "nothing says how uncertain the probabilities are; give the number of events behind "
            f"each edge with {spell('observations')} when the network is read, which may be the "
            "column that the probabilities came from; or build it from "
            f"the events, with {spelling().interactions()}, with {spelling().contact_rate(None)} "
            f"or through {spelling().in_time(None)}; or say within what factor the rate is known, "
            f"as in {spell('rate_factor', 3)}"
        )
    return {}, None


def _table(
    net: Network | Contacts,
    job: DrawJob,
    spreads: Floats,
    ends: tuple[Floats, Floats],
    found: Quantiles,
) -> pl.DataFrame:
    """The intervals always hold the figures of the network as given, which may be the true one."""
    order, ranks = largest(spreads, len(spreads)), np.arange(1, len(spreads) + 1)
    (low, high), (best, worst) = ends, found.ranks()
    return node_frame(
        net,
        job.nodes[order],
        spread=spreads[order],
        low=np.minimum(low, spreads)[order],
        high=np.maximum(high, spreads)[order],
        rank_low=np.minimum(best[order].astype(np.int64), ranks),
        rank_high=np.maximum(worst[order].astype(np.int64), ranks),
        chance_top=found.chance_top()[order],
    ).insert_column(0, pl.Series("rank", ranks))
