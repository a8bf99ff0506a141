"""The simulated scores of a ranking: which nodes get trials, and how many."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from virality._analysis._race import race
from virality._base._arrays import Floats, Indices
from virality._base._findings import Finding, log
from virality._base._wording import spell
from virality._measures import _simulate
from virality._measures._intervals import Estimate
from virality._measures._running_sums import RunningSums
from virality._measures._unfinished import log_unfinished
from virality._networks._base_class import AnyNetwork
from virality._runtime._jobs import ModelOptions

# The simulation gets more trials until noise swaps no more than this share of the pairs of nodes,
# which is a tau of 0.98, or until no more can be afforded.
_MOST_SWAPS = 0.01
_MORE_TRIALS = 8
_SAMPLED_PAIRS = 50_000
# Gives the race other random numbers than the final scores, which its choice would otherwise bias.
_RACE = 0x5DEECE66D_0B5EED


class Request(NamedTuple):
    """The arguments of `simulate_spread`."""

    net: AnyNetwork
    model: ModelOptions
    steps: int | None
    values: Floats | None
    seed: int
    method: str = "auto"
    trials: int | None = None
    precision: float | None = None


class Scored(NamedTuple):
    """A measure's frame and its `nodes`, which may be only the top; and every node's score."""

    frame: pl.DataFrame
    nodes: Indices
    all_scores: Floats


@dataclass(frozen=True)
class NoisyOrder(Finding):
    """After `trials`, noise may still swap this `share` of the pairs of nodes."""

    doubt = True

    trials: int
    share: float

    def __str__(self) -> str:
        return (
            f"after {self.trials:,} trials, noise may still swap up to {self.share:.0%} of the "
            f"pairs of nodes; more {spell('trials')} order close nodes better"
        )


def simulated_scores(
    request: Request,
    nodes: Indices,
    top: int | None,
    affordable: int | None = None,
    *,
    rare_cascades: bool = False,
) -> Scored:
    """Simulate as the `request` says, or else until the order is clear, within `affordable` trials.

    With `top`, a race picks the nodes, and they are then scored on fresh trials.
    """
    net, model, steps, values, seed, method, trials, precision = request
    _simulate.check_options(trials=trials, precision=precision, method=method)
    # Plain trials would give 0 for rare cascades. The corrected estimator starts from walk sums.
    asked = "corrected" if rare_cascades and method == "auto" else method
    work = _simulate.prepare(net, _simulate.method_for(asked, precision), steps, values, model)
    log_unfinished(net, model, nodes, singly=True)
    if trials or precision:
        affordable = None
    raced = None
    if top is not None and top < len(nodes):
        if work.plan.method == "averaged":
            # It searches from all targets of a node, so a few hubs would cost as much as all nodes.
            work = _simulate.prepare(net, "worlds", steps, values, model)
        if work.plan.worlds_per_task:
            # Shared worlds are hardly cheaper for a few strong nodes, so none are added.
            affordable = None
        raced = RunningSums(work, nodes, seed ^ _RACE)
        whole = net.n_nodes if values is None else float(values.sum())
        cap = affordable or _simulate.most_trials(trials, precision)
        winners, cut = race(raced, top, cap, precision, 0 if len(nodes) == net.n_nodes else whole)
        nodes = nodes[winners]
        log(cut)
    sums = RunningSums(work, nodes, seed)
    if affordable is None:
        _simulate.run(net, sums, trials, precision)
    else:
        first = affordable if rare_cascades else _simulate.DEFAULT_TRIALS
        _run_until_clear(sums, first, affordable)
    frame = _simulate.spread_frame(net, sums, clipped=method != "corrected")
    return Scored(frame, nodes, (raced or sums).estimate().spread)


def _run_until_clear(sums: RunningSums, trials: int, affordable: int) -> None:
    sums.run_to(trials)
    while (swaps := _swapped_share(sums.estimate())) > _MOST_SWAPS and 2 * trials <= affordable:
        trials = min(trials * _MORE_TRIALS, affordable)
        sums.run_to(trials)
    if swaps > 2 * _MOST_SWAPS:
        log(NoisyOrder(trials, swaps))


def _swapped_share(estimate: Estimate) -> float:
    """The share of pairs whose order changes when noise of the stated size is added once more.

    Two nodes that have had no cascade yet are in no order, and count as half a swap.
    """
    if not len(estimate.spread):
        return 0.0
    rng = np.random.default_rng(0)
    pairs = rng.integers(len(estimate.spread), size=(2, _SAMPLED_PAIRS))
    spread = estimate.spread[pairs]
    noisy = rng.normal(spread, estimate.std_error[pairs])
    swapped = np.sign(spread[0] - spread[1]) * np.sign(noisy[0] - noisy[1]) < 0
    unordered = ~spread.any(axis=0) & noisy.all(axis=0) & (pairs[0] != pairs[1])
    return float(np.mean(swapped + unordered / 2))
