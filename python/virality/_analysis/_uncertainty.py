"""How sure a ranking is, when the probabilities are not."""

from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from virality._analysis import _draws
from virality._analysis._auto import viral_verdict
from virality._analysis._bias import Bias
from virality._analysis._evidence import typical_uncertainty
from virality._analysis._quantiles import Quantiles
from virality._base import _limits, _options
from virality._base._arrays import Floats, largest
from virality._base._durations import DurationLike
from virality._base._findings import Finding, log
from virality._base._spelling import spell, spelling
from virality._errors import InputError
from virality._measures import _simulate, _viral
from virality._measures._model import Model, is_static_cascade, model_options
from virality._measures._running_sums import RunningSums
from virality._networks._any_network import edges_of, was_mirrored
from virality._networks._contacts import AnyNetworkLike, Contacts, as_any_network, clock_of
from virality._networks._network import Network, graph_of, observations_of, with_probabilities
from virality._networks._nodes import (
    NodeSelection,
    NodeValue,
    node_frame,
    node_values,
    select_nodes,
)
from virality._runtime._jobs import AUTO_FOR_FEW_NODES, INDEPENDENT_CASCADE, DrawJob
from virality._runtime._progress import Progress

_MOST_DRAWS = 1_000_000
_LARGEST_FACTOR = 1e6
# In a draw, the bound on the error of Viral Centrality is this share of the typical uncertainty,
# within these limits. The real error is a tenth of the bound or less on most nodes.
_VIRAL_ERROR = 0.05
_VIRAL_ERRORS = (1e-5, 0.03)
_MANY_EDGES = 1_000_000
# The network as given gets this many times the trials of one draw.
_TRIALS_AS_GIVEN = 10


@dataclass(frozen=True)
class DrawsScored(Finding):
    """So many draws got Viral Centrality, and the others a simulation of so many `trials`."""

    viral: int
    simulated: int
    trials: int
    observed: bool
    rate_factor: float

    def __str__(self) -> str:
        sources = ["which events were observed"] * self.observed
        sources += [f"a rate that is known within a factor of {self.rate_factor:g}"] * (
            self.rate_factor > 1
        )
        ways = [f"{self.viral:,} draws by Viral Centrality"] * (self.viral > 0)
        ways += [f"{self.simulated:,} draws by {self.trials:,} trials each"] * (self.simulated > 0)
        return (
            f"the intervals allow for {', and for '.join(sources)}, but not for pairs that were "
            f"never observed; scored {' and '.join(ways)}"
        )


@dataclass(frozen=True)
class CertainContacts(Finding):
    """Every contact has the probability 0 or 1, which no weight or rate changes."""

    doubt = True

    def __str__(self) -> str:
        return (
            "every contact is certain to transmit or not to, so all draws are alike and the "
            f"intervals say nothing about the data; give a {spell('probability')} below 1"
        )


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

    A draw is scored by Viral Centrality where `rank` would trust it, and otherwise by simulation.
    An interval is the middle 95% of the draws. Where they lie clearly below the network as given,
    which uneven weights cause on strong edges, the interval of the spread is moved up.

    Parameters
    ----------
    net
        A `Network` with observations, which come from its ``observations=``, from
        `Network.from_interactions`, or from `probability.contact_rate` without a column. Or
        `Contacts`, each of which is one observation. With `rate_factor`, any network serves.
    model, steps, seed, value
        As in `simulate_spread`.
    top
        The number of places that ``chance_top`` is about. Every node has a row.
    draws
        The number of draws.
    rate_factor
        All rates together may be this many times larger or smaller, with 95%.
    block
        For `Contacts`: a duration within which all contacts of a pair count as one observation.
        Give it where one meeting fills many rows, as in the log of a sensor.
    nodes
        The nodes to rank, as labels or an expression over node attributes. The default is all.
    trials
        Trials for each node in each simulated draw. By default there are enough for their noise to
        add little, within a budget.

    Returns
    -------
    polars.DataFrame
        ``rank, node, spread``, for the network as given and with the highest spread first. Then the
        95% intervals ``low, high`` of the spread and ``rank_low, rank_high`` of the rank, and
        ``chance_top``, the share of the draws in which the node is among the first `top`.

    Raises
    ------
    InputError
        If nothing says what is uncertain, or as `simulate_spread` does.

    Examples
    --------
    >>> edges = pl.DataFrame({"from": ["a", "b"], "to": ["c", "d"], "p": [0.3, 0.2], "n": [3, 2]})
    >>> table = vr.rank_uncertainty(vr.Network(edges, observations="n"), top=1, draws=2000)
    >>> table.select("node", "spread", "rank_high", pl.col("chance_top").round(1)).row(0)
    ('a', 0.3, 2, 0.7)
    """
    top = _options.whole("top", top, least=1)
    draws = _options.whole("draws", draws, least=2, most=_MOST_DRAWS)
    rate_factor = _options.number("rate_factor", rate_factor, 1, _LARGEST_FACTOR, ends="[]")
    trials = _options.optional_whole("trials", trials, least=1)
    steps = _options.optional_whole("steps", steps)
    network = as_any_network(net)
    job = DrawJob(
        model=model_options(network, model, steps),
        **_evidence(network, block, rate_factor),
        rates=_draws.rates_of_draws(draws, rate_factor),
        nodes=np.unique(select_nodes(network, nodes)),
        steps=steps,
        values=node_values(network, value),
        seed=_options.random_seed(seed),
    )
    cells = Quantiles.cells(draws, len(job.nodes))
    _limits.check_limit("result_cells", cells, f"{draws:,} draws would keep {cells:,} cells")

    spreads, viral = None, 0
    if isinstance(network, Network) and is_static_cascade(network, model):
        # What the check computes and keeps goes with this copy, before the draws need the memory.
        scores = viral_verdict(network.scaled(1), steps, job.values, job.seed)[1]
        if scores is not None:
            spreads, viral = scores.values[job.nodes], _draws.trusted_draws(network, job)
    by_viral, simulated = np.split(np.arange(draws, dtype=np.uint32), [viral])
    each = trials or 0
    if trials is None and len(simulated):
        each, doubt = _draws.enough_trials(network, job, simulated)
        if doubt:
            log(doubt)
    as_given = max(0 if trials else _simulate.DEFAULT_TRIALS, _TRIALS_AS_GIVEN * each)
    if spreads is None:
        spreads = _simulated(network, job, as_given)
    centre = spreads
    if (lowered := _with_mean_shares(network)) is not None:
        options = {"steps": steps, "values": job.values}
        centre = (
            _viral.scores(lowered, job.nodes, **options).values
            if viral
            else _simulated(lowered, job, as_given)
        )
    observed = isinstance(network, Contacts) or job.counts is not None
    log(DrawsScored(viral, len(simulated), each, observed, rate_factor))

    quantiles, bias = Quantiles(draws, len(job.nodes), top), Bias(centre)
    viral_job = replace(job, max_error=_viral_error(network, rate_factor) if viral else None)
    with Progress("Drawing probabilities", draws, "draws") as progress:
        for part in ((viral_job, by_viral, progress), (job, simulated, progress, range(each))):
            with closing(_draws.scored(network, *part)) as batches:
                for row in (row for rows in batches for row in rows):
                    quantiles.add(row)
                    bias.add(row)
    (low, high), (low_shift, high_shift) = quantiles.spreads(), bias.shifts()
    if observed and len(moved := np.flatnonzero(high_shift)):
        low += low_shift
        high[moved] = _within_reach(
            network, replace(job, nodes=job.nodes[moved]), (high + high_shift)[moved]
        )
    return _table(network, job, spreads, (low, high), quantiles)


def _evidence(net: Network | Contacts, block: object, rate_factor: float) -> dict[str, Any]:
    """The fields of the job that say what the probabilities rest on."""
    if isinstance(net, Contacts):
        if net.n_edges and np.isin(edges_of(net).probabilities(), (0, 1)).all():
            log(CertainContacts())
        length = None if block is None else clock_of(net).step("block", block)
        return {"mirrored_log": was_mirrored(net), "block": length}
    if block is not None:
        raise InputError(
            f"{spell('block')} groups contacts by their time, and a static network has no times; "
            f"leave it out, or read the log through {spelling().in_time(None)}"
        )
    if (observed := observations_of(net)) is not None:
        return observed._asdict()
    if rate_factor == 1:
        raise InputError(
            "nothing says how uncertain the probabilities are; give the number of events behind "
            f"each edge with {spell('observations')} when the network is read; or build it from "
            f"the events, with {spelling().interactions()}, with {spelling().contact_rate(None)} "
            f"or through {spelling().in_time(None)}; or say within what factor the rate is known, "
            f"as in {spell('rate_factor', 3)}"
        )
    return {}


def _viral_error(net: Network | Contacts, rate_factor: float) -> float:
    # A common factor hardly moves the ranks, so it excuses an error only where digits are costly.
    common = np.log(rate_factor) * (1 if net.n_edges > _MANY_EDGES else 0.01)
    uncertainty = typical_uncertainty(net) + common
    return float(np.clip(_VIRAL_ERROR * uncertainty, *_VIRAL_ERRORS))


def _with_mean_shares(net: Network | Contacts) -> Network | None:
    """The network with each share of 1 at the mean of its draws, if it has such a share."""
    if not isinstance(net, Network) or (observed := observations_of(net)) is None:
        return None
    p = graph_of(net).probabilities()
    if not (shares := (p == 1) & np.isfinite(observed.counts)).any():
        return None
    p[shares] -= 1 / (observed.counts[shares].astype(np.float64) + 1)
    return with_probabilities(net, p)


def _within_reach(net: Network | Contacts, job: DrawJob, spreads: Floats) -> Floats:
    """The `spreads` of the job's nodes, cut to what they would be if every edge were certain."""
    static = net.merged() if isinstance(net, Contacts) else net
    certain = with_probabilities(static, np.ones(static.n_edges))
    # Searching from a node can take long, and its own targets are often enough.
    direct = _viral.scores(certain, job.nodes, steps=1, values=job.values).values
    if len(far := np.flatnonzero(spreads > direct)):
        search = replace(job, model=INDEPENDENT_CASCADE, nodes=job.nodes[far])
        spreads[far] = np.minimum(spreads[far], _simulated(certain, search, 1, AUTO_FOR_FEW_NODES))
    return spreads


def _simulated(net: Network | Contacts, job: DrawJob, trials: int, method: str = "auto") -> Floats:
    work = _simulate.prepare(net, method, job.steps, job.values, job.model)
    sums = RunningSums(work, job.nodes, job.seed)
    sums.run_to(trials)
    return sums.estimate().clipped().spread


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
