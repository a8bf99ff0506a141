"""The commands that say what to do: select and evaluate."""

from collections.abc import Callable
from inspect import signature
from typing import Annotated, Literal

import polars as pl
from typer import Option

from virality._analysis import _evaluate
from virality._cli._messages import say
from virality._cli._nodes import find_labels, number_or_column
from virality._cli._parsing import given, takes
from virality._cli._policies import PolicyChoice
from virality._cli._task import Accept, Start, Steps, Task, Trials, Value
from virality._errors import InputError
from virality._measures._selection import select_blockers, select_monitors, select_seeds

_GOALS: dict[str, Callable[..., pl.DataFrame]] = {
    "seed": select_seeds,
    "monitor": select_monitors,
    "block": select_blockers,
}


def select(
    *,
    k: Annotated[int | None, Option("-k", metavar="K", help="How many nodes to choose.")] = None,
    goal: Annotated[
        Literal["seed", "monitor", "block"],
        Option(help="Reach the most, catch the most cascades, or prevent the most spread."),
    ] = "seed",
    candidates: Annotated[
        list[str] | None, takes("NODE...", "Choose among these nodes only.")
    ] = None,
    start: Annotated[
        list[str] | None, takes("NODE...", "block: where the cascade starts. [default: at random]")
    ] = None,
    budget: Annotated[
        float | None, takes("B", "seed: the most that the nodes may cost together.")
    ] = None,
    cost: Annotated[
        str | None, takes("COLUMN", "seed: the node attribute that holds the costs.")
    ] = None,
    accept: Accept = None,
    objective: Annotated[
        Literal["detect", "early"] | None,
        Option(help="monitor: catch the most cascades, or catch them early. [default: detect]"),
    ] = None,
    efficacy: Annotated[
        float | None, takes("E", "block: the probability that a node is immune. [default: 1]")
    ] = None,
    steps: Steps = None,
    value: Value = None,
    epsilon: Annotated[
        float | None, takes("E", "seed, monitor: the slack in the guarantee. [default: 0.1]")
    ] = None,
    trials: Trials = None,
    task: Task,
) -> None:
    """Choose k nodes to seed, to monitor or to block.

    The first k of a ranking are the wrong set when their audiences overlap. Here each node is
    chosen for what it adds to the others. The notes say what the total measures, with its
    interval, and how the top k by out-strength would have done.

    \b
    Example:
      virality select edges.csv -k 5 --goal seed
      virality select edges.csv --nodes accounts.csv --budget 500 --cost price
      virality select edges.csv -k 3 --goal block --start a b
    """
    if k is None and budget is None:
        raise InputError("say how many nodes to choose with -k, or for seeds give a --budget")
    options = given(steps=steps, value=value, epsilon=epsilon, trials=trials)
    options |= given(budget=budget, objective=objective, efficacy=efficacy)
    columns = given(cost=cost, accept=accept)
    lists = given(candidates=candidates or None, start=start or None)
    for name in (*options, *columns, *lists):
        takers = [each for each, choose in _GOALS.items() if name in signature(choose).parameters]
        if goal not in takers:
            raise InputError(
                f"--{name} does not apply to --goal {goal}; leave it out, or use "
                f"--goal {' or '.join(takers)}"
            )
    with task.loaded() as (net, shared):
        options |= {name: find_labels(net, words, f"--{name}") for name, words in lists.items()}
        options |= {name: number_or_column(net, word) for name, word in columns.items()}
        task.out.write(_GOALS[goal](net, k, baseline=True, **shared, **options))


def evaluate(
    *,
    start: Start = None,
    large: Annotated[
        float | None, takes("N", "Add the chance that an outbreak reaches N further nodes or more.")
    ] = None,
    steps: Steps = None,
    value: Value = None,
    trials: Trials = None,
    policies: PolicyChoice,
    task: Task,
) -> None:
    """Compare policies by the spread that they prevent, and the absence that they cost.

    Each use of --protect or --cut, each file, and each value of --isolate or --test is one policy.
    A table that `virality select` wrote serves as a file. Each value of --close is tried on top of
    each policy that detects cases. All policies share their random numbers, so the interval of
    prevented is that of a paired difference.

    \b
    Example:
      virality evaluate edges.csv --protect a b --protect c d --efficacy 0.7
      virality evaluate edges.csv --nodes staff.csv --cut role=nurse role=patient --policy top.csv
      virality evaluate log.csv --time date --model sir --infectious 3d --r0 1.5 --isolate 1d
    """
    if policies.is_empty:
        raise InputError(
            "name at least one policy with --protect, --cut, --policy, --isolate or --test"
        )
    with task.loaded(*policies.files or [], uses_symptoms=bool(policies.isolate)) as (net, shared):
        table = _evaluate.evaluate(
            net,
            policies.named(net, task.data),
            start=find_labels(net, start, "--start"),
            trials=trials,
            steps=steps,
            value=value,
            large=large,
            **shared,
        )
        say("std_error, low and high are those of prevented")
        if "absence" in table.columns:
            say("absence is in the unit of the times, or in days if those are not plain numbers")
        task.out.write(table)
