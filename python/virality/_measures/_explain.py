"""Through whom a node spreads."""

from typing import Any

import numpy as np
import polars as pl

from virality._base import _options
from virality._base._arrays import largest
from virality._base._wording import spell
from virality._errors import InputError
from virality._measures._model import Model, model_options
from virality._measures._paired import run_paired
from virality._measures._unfinished import log_unfinished
from virality._networks._base_class import edges_of, labels_of
from virality._networks._contacts import AnyNetworkLike, as_any_network
from virality._networks._nodes import NodeValue, node_values, select_nodes
from virality._runtime._jobs import PairedJob


def explain(
    net: AnyNetworkLike,
    node: Any,
    *,
    model: Model | None = None,
    trials: int | None = None,
    steps: int | None = None,
    seed: int | None = 0,
    value: NodeValue | None = None,
) -> pl.DataFrame:
    """Split a node's spread by the neighbour that it first passes through.

    In each cascade, a node counts for the route that reached it first: by steps on a `Network`,
    and by time on `Contacts`. Where several nodes pass it on together, they share it equally, with
    all that it reaches in turn. A neighbour's part is not what blocking it would prevent, since a
    slower route may then arrive; `evaluate` says that.

    Parameters
    ----------
    net
        A `Network`, `Contacts`, or a frame of edges.
    node
        The label of the starting node.
    model
        A model from `virality.models`. The default is the independent cascade.
    trials
        How many cascades to run. The default is from 10,000 to 1,000,000, fewer where cascades are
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
        ``via, spread, share`` for each target of the node, largest first. ``spread`` counts the
        neighbour itself, and the column adds up to the node's spread. The shares add up to 1, or
        are all 0 if nobody was reached.

    Raises
    ------
    InputError
        Unless `node` names exactly one node, for an option out of range, or for a model that
        cannot serve the network.

    Examples
    --------
    >>> edges = pl.DataFrame({"source": list("aabbc"), "target": list("bcdee")})
    >>> vr.explain(vr.Network(edges, probability=1.0), "a").rows()
    [('b', 2.5, 0.625), ('c', 1.5, 0.375)]
    """
    trials = _options.optional_whole("trials", trials, least=1)
    steps, seed = _options.optional_whole("steps", steps), _options.random_seed(seed)
    network = as_any_network(net)
    options = model_options(network, model, steps)
    start = select_nodes(network, [] if node is None else node, option="node")
    if len(start) != 1:
        raise InputError(f"{spell('node')} names {len(start):,} nodes; give one label")
    rows = edges_of(network)
    neighbours = np.unique(rows.targets()[slice(*rows.offsets()[start[0] :][:2])])
    job = PairedJob(
        question="first_hops",
        model=options,
        start=start,
        nodes=neighbours,
        chances=np.ones(len(neighbours)),
        steps=steps,
        values=node_values(network, value),
    )
    log_unfinished(network, options, start)
    spreads = run_paired(network, job, trials, seed).means()
    order = largest(spreads, len(spreads))
    return pl.DataFrame(
        {
            "via": labels_of(network).gather(neighbours[order]),
            "spread": spreads[order],
            "share": spreads[order] / (spreads.sum() or 1.0),
        }
    )
