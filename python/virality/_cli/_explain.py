"""``virality explain``."""

from typing import Annotated

from typer import Option

from virality._cli._messages import tell
from virality._cli._nodes import find_labels
from virality._cli._run import Steps, Task, Trials, Value
from virality._measures import _explain


def explain(
    *,
    node: Annotated[str, Option("--node", metavar="NODE", help="The node whose spread is split.")],
    steps: Steps = None,
    value: Value = None,
    trials: Trials = None,
    task: Task,
) -> None:
    """Show through whom a node spreads.

    A row holds a neighbour, and the part of the node's spread that first passes through it. Routes
    that arrive together share the credit.

    \b
    Example:
      virality explain edges.csv --node a
    """
    with task.loaded() as (net, shared):
        labels = find_labels(net, [node], "--node")
        parts = _explain.explain(net, labels, trials=trials, steps=steps, value=value, **shared)
        tell(f"expected spread, without the starting node: {parts['spread'].sum():,.5g}")
        task.out.write(parts)
