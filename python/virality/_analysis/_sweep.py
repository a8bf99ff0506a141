"""Each node's spread at several strengths of transmission."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import polars as pl

from virality._base import _limits, _options
from virality._base._arrays import Floats, Indices
from virality._base._findings import tell
from virality._base._wording import spell, spelling
from virality._errors import InputError, UnsuitableOptionError
from virality._measures import _intervals
from virality._measures._cascades import tell_unfinished
from virality._measures._scenario import (
    DEFAULT_BUDGET,
    DEFAULT_TRIALS,
    Model,
    Scenario,
    checked_scenario,
)
from virality._networks._base_class import all_certain, check_beta, edges_of
from virality._networks._contacts import AnyNetworkLike, Contacts, as_any_network
from virality._networks._network import Network
from virality._networks._nodes import NodeSelection, NodeValue, node_frame, select_nodes
from virality._runtime._jobs import SimulationJob, SweepJob
from virality._runtime._progress import Progress, runner

_COLUMNS = 6
# This lengthens the batches, each of which sets up sums for all points.
_WORLDS_PER_TASK = 32
_BUDGET = DEFAULT_BUDGET.times(2)


def sweep(
    net: AnyNetworkLike,
    *,
    beta: Iterable[float] | float | None = None,
    rate: Iterable[float] | float | None = None,
    model: Model | None = None,
    nodes: NodeSelection | None = None,
    trials: int | None = None,
    steps: int | None = None,
    seed: int | None = 0,
    value: NodeValue | None = None,
) -> pl.DataFrame:
    """Simulate each node's spread at several strengths of transmission.

    Each value is `simulate_spread` on ``net.scaled(beta)`` or on ``net.at_rate(rate)``. All values
    share their random numbers, so the curves are smooth, and they never fall. The exception is SIR
    on `Contacts`, where a node that is activated earlier also recovers earlier.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    beta
        The factors on every probability. Give this or `rate`.
    rate
        The factors on every rate, −ln(1 − p). None is refused, but a finite rate stops at 36.7.
    model, nodes, steps, seed, value
        As in `simulate_spread`.
    trials
        Trials for each node and value: by default 10,000, or as many as fit a budget of work.

    Returns
    -------
    polars.DataFrame
        ``beta`` or ``rate``, then ``node, spread, std_error, low, high``. The values come in the
        order given, each with all nodes. The intervals cover only the noise of the simulation.

    Raises
    ------
    InputError
        Unless exactly one of `beta` and `rate` is given; if a `beta` takes a probability above 1;
        or as `simulate_spread` does.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.5, 0.5]})
    >>> table = vr.sweep(edges, beta=[0, 1, 2], nodes=["a"], trials=100_000)
    >>> table.select("beta", pl.col("spread").round(2)).rows()
    [(0.0, 0.0), (1.0, 0.75), (2.0, 2.0)]
    """
    if (beta is None) == (rate is None):
        raise InputError(
            f"a sweep takes one of two lists: {spell('beta')}, the factors on the probabilities, "
            f"or {spelling().swept_rate()}, the factors on the rates"
        )
    scale = "rate" if beta is None else "beta"
    given = np.array(_options.number_list(scale, rate if beta is None else beta))
    network, top = as_any_network(net), float(given.max())
    indices = select_nodes(network, nodes)
    cells = _COLUMNS * len(given) * len(indices)
    _limits.check_limit("result_cells", cells, f"the result would have {cells:,} cells")
    if scale == "beta":
        check_beta(network, edges_of(network).probabilities(), top, spelling().swept_rate())
    elif all_certain(network):
        tell(
            "input",
            "every probability is 1 or 0, which no rate changes; sweep "
            f"{spell('beta')} instead, or give a {spell('probability')} below 1",
        )
    # What the model allows at the largest point, it allows at the others too.
    at_most = f"at a {scale} of {top:g}"
    scenario = checked_scenario(
        _at(network, scale, top), model, steps, value, trials, seed, subject=at_most
    )
    tell_unfinished(scenario, indices, f" {at_most}")
    scenario = replace(scenario, net=network)
    if (
        trials is None
        and (most := _BUDGET.round_trials(sweep_work(scenario, scale, given, indices)))
        < DEFAULT_TRIALS
    ):
        scenario = replace(scenario, trials=most)
        tell(
            "method",
            f"a budget of work allows {most:,} trials for each node and value; {spell('trials')} "
            "sets another number",
        )
    return sweep_table(scenario, scale, given, indices)


def sweep_work(scenario: Scenario, scale: str, given: Floats, indices: Indices) -> float:
    """The work of one trial of the nodes at all the `given` values."""
    job = scenario.job(SweepJob, scale=scale, points=np.unique(given))
    with _refusing_values():
        return job.prepare(runner(), edges_of(scenario.net)).work(runner(), np.unique(indices))


def sweep_table(scenario: Scenario, scale: str, given: Floats, indices: Indices) -> pl.DataFrame:
    points, point_of = np.unique(given, return_inverse=True)
    distinct, row_of = np.unique(indices, return_inverse=True)
    sums = swept_sums(scenario, scale, points, distinct)
    count = np.array(scenario.all_trials().end, np.float64)
    network, plain = scenario.net, scenario.job(SimulationJob, method="plain")
    frames = []
    with Progress("Finding the intervals", len(points), "values") as progress:
        for point, rows in zip(points, sums, strict=True):
            total, squares = rows[row_of].T
            terms = plain.prepare(runner(), edges_of(_at(network, scale, point))).terms(indices)
            estimate = _intervals.of_mean(total, squares, count, terms.unseen_size)
            frame = node_frame(network, indices, **estimate._asdict())
            frames.append(frame.insert_column(0, pl.Series(scale, np.full(len(indices), point))))
            progress.advance(1)
    return pl.concat([frames[i] for i in map(int, point_of)], rechunk=True)


def swept_sums(scenario: Scenario, scale: str, points: Floats, nodes: Indices) -> Floats:
    """For each point and each of the ascending `nodes`, the sum of outcomes and of squares."""
    with _refusing_values():
        prepared = scenario.prepared(scenario.job(SweepJob, scale=scale, points=points))
    trials = scenario.all_trials()
    with Progress(f"Sweeping {trials.end:,} trials", trials.end, "worlds") as progress:
        sums = prepared.over_worlds(nodes, progress, trials, _WORLDS_PER_TASK)
    return sums.reshape(len(points), len(nodes), 2)


@contextmanager
def _refusing_values() -> Iterator[None]:
    try:
        yield
    except UnsuitableOptionError as cause:
        raise InputError(
            f"a sweep cannot use this {spell('value')}: {cause}; round the smallest to 0"
        ) from None


def _at(net: Network | Contacts, scale: str, point: float) -> Network | Contacts:
    return net.scaled(point) if scale == "beta" else net.at_rate(point)
