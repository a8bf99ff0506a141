"""``virality outbreak`` and ``virality risk``."""

from virality._cli._messages import tell
from virality._cli._nodes import find_labels
from virality._cli._run import Start, Steps, Task, Trials, Value
from virality._measures import _outbreak


def outbreak(
    *,
    start: Start = None,
    steps: Steps = None,
    value: Value = None,
    trials: Trials = None,
    task: Task,
) -> None:
    """Show how large an outbreak may get.

    A row holds a size, without the starting nodes, its probability, and the probability of at
    least that size.

    \b
    Example:
      virality outbreak edges.csv --start a b
      virality outbreak log.csv --time date --probability 0.1 --model sir --infectious 3d
    """
    with task.loaded() as (net, shared):
        labels = find_labels(net, start, "--start")
        sizes = _outbreak.outbreak_sizes(
            net, labels, trials=trials, steps=steps, value=value, **shared
        )
        mean = (sizes["size"] * sizes["probability"]).sum()
        tell(f"expected spread, without the starting nodes: {mean:,.5g}")
        task.out.write(sizes)


def risk(*, start: Start = None, steps: Steps = None, trials: Trials = None, task: Task) -> None:
    """Show each node's probability of being activated by another.

    The nodes at the highest risk come first.

    \b
    Example:
      virality risk edges.csv --start a b
      virality risk log.csv --time t --probability 0.01 --nodes staff.csv --start role=nurse
    """
    with task.loaded() as (net, shared):
        labels = find_labels(net, start, "--start")
        risks = _outbreak.risk(net, labels, trials=trials, steps=steps, **shared)
        tell(f"expected spread, without the starting nodes: {risks['risk'].sum():,.5g}")
        task.out.write(risks.sort("risk", descending=True, maintain_order=True))
