"""``virality reach``."""

from typing import Annotated, Literal

from typer import Option

from virality._cli._messages import tell
from virality._cli._nodes import find_labels, number_or_column
from virality._cli._parsing import takes
from virality._cli._run import Accept, Start, Steps, Task, Trials
from virality._measures import _joint


def reach(
    *,
    start: Start = None,
    accept: Accept = None,
    steps: Steps = None,
    every: Annotated[str | None, takes("DURATION", "With --time, the length of one step.")] = None,
    method: Annotated[
        Literal["simulate", "viral"], Option(help="Simulation, or the Viral Centrality recursion.")
    ] = "simulate",
    trials: Trials = None,
    task: Task,
) -> None:
    """Show who is activated, and when, from a set of starting nodes.

    A row is the chance that a node is activated at exactly that step.

    \b
    Example:
      virality reach edges.csv --start a b --steps 3
      virality reach log.csv --time date --probability 0.1 --start a --every 1d
    """
    with task.loaded() as (net, shared):
        labels = find_labels(net, start, "--start")
        reached = _joint.reach(
            net,
            labels,
            steps=steps,
            every=every,
            method=method,
            trials=trials,
            accept=number_or_column(net, accept),
            **shared,
        )
        tell(f"expected spread, without the starting nodes: {reached['probability'].sum():,.5g}")
        task.out.write(reached)
