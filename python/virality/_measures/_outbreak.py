"""More than the mean: how large an outbreak may get, and who is reached."""

from dataclasses import replace

import numpy as np
import polars as pl

from virality._base._arrays import Floats
from virality._base._wording import spell
from virality._measures import _intervals
from virality._measures._cascades import Cascades, add_up, row_limit, tell_unfinished
from virality._measures._scenario import Model, Scenario, checked_scenario
from virality._networks._contacts import AnyNetworkLike
from virality._networks._nodes import NodeSelection, NodeValue, node_frame, select_nodes
from virality._runtime._progress import runner

# Sums of the same values in another order agree to this many digits.
_DIGITS = 12


def outbreak_sizes(
    net: AnyNetworkLike,
    start: NodeSelection | None = None,
    *,
    model: Model | None = None,
    trials: int | None = None,
    steps: int | None = None,
    seed: int | None = 0,
    value: NodeValue | None = None,
) -> pl.DataFrame:
    """Estimate the distribution of the number of nodes that an outbreak reaches.

    With the same options, the mean of this distribution is the result of `joint_spread`.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    start
        The nodes that are active at first. The size leaves them out. By default each trial starts
        from one random node.
    model
        A model from `virality.models`. The default is the independent cascade.
    trials
        How many outbreaks to run: 10,000 by default.
    steps
        Stop each outbreak after this many steps along edges. Not for `Contacts`.
    seed
        The random seed; None draws one.
    value
        A node column, or an expression over them, to sum in place of 1 for each node reached.
        Sizes are then floats, rounded to 12 significant digits.

    Returns
    -------
    polars.DataFrame
        ``size, probability, at_least``, for each size that was seen, from the smallest.
        ``at_least`` is the probability of that size or a larger one.

    Raises
    ------
    InputError
        For an empty start, an unknown node or column, an option out of range, or a model that
        cannot serve the network.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.4, 1.0]})
    >>> vr.outbreak_sizes(edges, ["a"]).select(pl.all().round(1)).rows()
    [(0, 0.6, 1.0), (2, 0.4, 0.4)]
    """
    scenario = checked_scenario(net, model, steps, value, trials, seed).starting_at(start)
    tell_unfinished(scenario)
    return size_table(scenario)


def size_table(scenario: Scenario) -> pl.DataFrame:
    trials, values = scenario.all_trials().end, scenario.values
    with row_limit(f"fewer {spell('trials')}") as most:
        rows = Cascades(scenario, "sizes", most_rows=most).counts()
    if silent := trials - rows[:, 1].sum():
        rows = np.concatenate([[[0, silent]], rows])
    if values is not None:
        rows = add_up(np.column_stack([_rounded(rows[:, 0]), rows[:, 1]]))
    sizes, counts = rows.T
    return pl.DataFrame(
        {
            "size": sizes.astype(np.int64 if values is None else np.float64),
            "probability": counts / trials,
            "at_least": counts[::-1].cumsum()[::-1] / trials,
        }
    )


def _rounded(sizes: Floats) -> Floats:
    return pl.Series(sizes).round_sig_figs(_DIGITS).to_numpy()


def risk(
    net: AnyNetworkLike,
    start: NodeSelection | None = None,
    *,
    model: Model | None = None,
    trials: int | None = None,
    steps: int | None = None,
    seed: int | None = 0,
) -> pl.DataFrame:
    """Estimate each node's probability of being activated by another node.

    Starting an outbreak does not count. With the same options, the risks add up to the result of
    `joint_spread`.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    start
        The nodes that are active at first, whose own risk is 0. By default each trial starts from
        one random node.
    model
        A model from `virality.models`. The default is the independent cascade.
    trials
        How many outbreaks to run: 10,000 by default.
    steps
        Stop each outbreak after this many steps along edges. Not for `Contacts`.
    seed
        The random seed; None draws one.

    Returns
    -------
    polars.DataFrame
        ``node, risk, std_error, low, high`` for every node, sorted by label. ``low`` to ``high`` is
        a 95% interval, which has no width where the risk is plainly 0 or 1.

    Raises
    ------
    InputError
        For an empty start, an unknown node, an option out of range, or a model that cannot serve
        the network.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "p": [0.4, 0.5]})
    >>> vr.risk(edges, ["a"]).select("node", pl.col("risk").round(1)).rows()
    [('a', 0.0), ('b', 0.4), ('c', 0.2)]
    """
    scenario = checked_scenario(net, model, steps, None, trials, seed).starting_at(start)
    tell_unfinished(scenario)
    return risk_table(scenario)


def risk_table(scenario: Scenario) -> pl.DataFrame:
    network, cascades = scenario.net, Cascades(replace(scenario, values=None), "nodes")
    reached, counts = cascades.counts().T
    hits, uncertain = np.zeros(network.n_nodes), np.zeros(network.n_nodes, np.bool_)
    hits[reached.astype(np.intp)] = counts
    uncertain[cascades.plan.uncertain_nodes(runner())] = True
    share, std_error, low, high = _intervals.of_share(hits, cascades.trials.end, uncertain)
    everyone = select_nodes(network, None)
    return node_frame(network, everyone, risk=share, std_error=std_error, low=low, high=high)
