"""The commands that follow cascades: reach, explain, outbreak, curve, risk and sweep."""

from typing import Annotated, Literal

from typer import Option

from virality._analysis import _sweep
from virality._cli._messages import say
from virality._cli._nodes import find_labels, number_or_column
from virality._cli._parsing import takes
from virality._cli._policies import Policies
from virality._cli._task import Accept, Only, Start, Steps, Task, Trials, Value
from virality._errors import InputError
from virality._measures import _explain, _in_time, _joint, _outbreak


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
        say(f"expected spread, without the starting nodes: {reached['probability'].sum():,.5g}")
        task.out.write(reached)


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
        say(f"expected spread, without the starting node: {parts['spread'].sum():,.5g}")
        task.out.write(parts)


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
        say(f"expected spread, without the starting nodes: {mean:,.5g}")
        task.out.write(sizes)


def curve(
    *,
    start: Start = None,
    every: Annotated[
        str | None, takes("DURATION", "The length of one step. [default without --time: 1]")
    ] = None,
    by: Annotated[str | None, takes("COLUMN", "A curve for each value of this attribute.")] = None,
    min_size: Annotated[
        int, takes("N", "Keep only the outbreaks that reach N further nodes or more.", min=0)
    ] = 0,
    trials: Trials = None,
    policies: Policies,
    task: Task,
) -> None:
    """Show how many cases an outbreak has at each time since it began.

    Each step has a row for the new cases, the infectious ones and the total so far, with their
    mean, their median, and the range from low to high that holds 95% of the outbreaks. All
    policies apply together.

    \b
    Example:
      virality curve edges.csv --start a b
      virality curve log.csv --time date --model sir --infectious 3d --r0 1.5 --every 1d
    """
    if every is None and task.data.timing.time is not None:
        raise InputError("with --time, a curve needs --every, the length of one step, such as 1d")
    with task.loaded(*policies.files or [], uses_symptoms=bool(policies.isolate)) as (net, shared):
        table = _in_time.epidemic_curve(
            net,
            find_labels(net, start, "--start"),
            every=1 if every is None else every,
            policy=list(policies.parts(net, task.data).values()),
            by=by,
            min_size=min_size,
            trials=trials,
            **shared,
        )
        kept = f", in the outbreaks of --min-size {min_size}" if min_size else ""
        mean = table.filter(state="new")["mean"].sum()
        say(f"expected spread, without the starting nodes{kept}: {mean:,.5g}")
        task.out.write(table)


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
        say(f"expected spread, without the starting nodes: {risks['risk'].sum():,.5g}")
        task.out.write(risks.sort("risk", descending=True, maintain_order=True))


def sweep(
    *,
    only: Only = None,
    steps: Steps = None,
    value: Value = None,
    trials: Trials = None,
    task: Task,
) -> None:
    """Simulate each node's spread at several strengths of transmission.

    List factors on the probabilities after --beta, or factors on the rates after --at-rate. All of
    them share their random numbers, so the curves are smooth. The columns are beta or rate, node,
    spread and its error bars.

    \b
    Example:
      virality sweep edges.csv --probability 1 --beta 0.01 0.02 0.05 0.1
      virality sweep log.csv --time date --probability 0.1 --at-rate 0.3 1 3 --only ann bo
    """
    betas = task.data.probabilities.factors("beta")
    rates = task.data.probabilities.factors("at_rate")
    if not betas and not rates:
        raise InputError(
            "list the values to sweep: factors on the probabilities, as in --beta 0.5 1 2, or on "
            "the rates, as in --at-rate 0.3 1 3"
        )
    with task.loaded(unapplied=["beta", "at_rate"]) as (net, shared):
        table = _sweep.sweep(
            net,
            beta=betas or None,
            rate=rates or None,
            nodes=find_labels(net, only, "--only"),
            trials=trials,
            steps=steps,
            value=value,
            **shared,
        )
        task.out.write(table)
