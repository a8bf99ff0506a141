"""``virality select``."""

import inspect
from collections.abc import Callable
from typing import Annotated, Literal

import polars as pl
from typer import Option

from virality._cli._nodes import find_labels, number_or_column
from virality._cli._parsing import given, takes
from virality._cli._run import Accept, Steps, Task, Trials, Value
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
        takers = [each for each in _GOALS if _accepts(each, name)]
        if goal not in takers:
            raise InputError(
                f"--{name} does not apply to --goal {goal}; leave it out, or use "
                f"--goal {' or '.join(takers)}"
            )
    with task.loaded() as (net, shared):
        options |= {name: find_labels(net, words, f"--{name}") for name, words in lists.items()}
        options |= {name: number_or_column(net, word) for name, word in columns.items()}
        task.out.write(_GOALS[goal](net, k, **shared, **options))


def _accepts(goal: str, option: str) -> bool:
    return option in inspect.signature(_GOALS[goal]).parameters
