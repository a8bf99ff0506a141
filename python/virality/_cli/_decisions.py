"""The commands that say what to do: select and evaluate."""

from collections.abc import Callable, Iterator
from inspect import signature
from typing import Annotated, Literal

import polars as pl
from typer import Option

from virality._analysis import _evaluate
from virality._base._wording import shown
from virality._cli._messages import say
from virality._cli._nodes import find_labels, named_labels, number_or_column, own_labels
from virality._cli._parsing import by_flag, given, takes
from virality._cli._task import Accept, Start, Steps, Task, Trials, Value
from virality._errors import InputError
from virality._measures._selection import select_blockers, select_monitors, select_seeds
from virality._networks._contacts import Contacts
from virality._networks._network import Network
from virality.policy import Policy, cut, protect

_GOALS: dict[str, Callable[..., pl.DataFrame]] = {
    "seed": select_seeds,
    "monitor": select_monitors,
    "block": select_blockers,
}
_TOGETHER = "all together"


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
    protected: Annotated[
        list[str] | None,
        Option("--protect", metavar="NODE...", help="A policy that makes these nodes immune."),
    ] = None,
    cuts: Annotated[
        list[str] | None,
        Option(
            "--cut",
            metavar="FROM TO...",
            help="A policy that cuts the edges from the first NODE of each pair to the second, "
            "and back if they are undirected.",
        ),
    ] = None,
    files: Annotated[
        list[str] | None,
        Option(
            "--policy",
            metavar="FILE...",
            help="A policy for each table: a node column protects, and source and target cut.",
        ),
    ] = None,
    efficacy: Annotated[float, takes("E", "The chance of immunity, and the share of a cut.")] = 1.0,
    together: Annotated[
        bool, Option("--together", help="Add a row for all the policies at once.")
    ] = False,
    start: Start = None,
    steps: Steps = None,
    value: Value = None,
    trials: Trials = None,
    task: Task,
) -> None:
    """Compare policies by the spread that they prevent.

    Each use of --protect or --cut, and each file, is one policy. A table that `virality select`
    wrote serves as a file. All policies share their random numbers, so the interval of prevented
    is that of a paired difference.

    \b
    Example:
      virality evaluate edges.csv --protect a b --protect c d --efficacy 0.7
      virality evaluate edges.csv --nodes staff.csv --cut role=nurse role=patient --policy top.csv
    """
    if not (protected or cuts or files):
        raise InputError("name at least one policy with --protect, --cut or --policy")
    if odd := next((words for words in by_flag(cuts) if len(words) % 2), None):
        raise InputError(
            f"--cut takes pairs of a source and a target, but {shown(odd[-1])} has no target"
        )
    with task.loaded(*(files or [])) as (net, shared):
        policies = dict(_policies(net, by_flag(protected), by_flag(cuts), efficacy))
        for file in files or []:
            policies[file] = _of_table(net, task.data.table(file, or_edges=True), file, efficacy)
        combined = {_TOGETHER: list(policies.values())} if together else {}
        table = _evaluate.evaluate(
            net,
            {**policies, **combined},
            start=find_labels(net, start, "--start"),
            trials=trials,
            steps=steps,
            value=value,
            **shared,
        )
        say("std_error, low and high are those of prevented")
        task.out.write(table)


def _policies(
    net: Network | Contacts, protected: list[list[str]], cuts: list[list[str]], efficacy: float
) -> Iterator[tuple[str, Policy]]:
    for words in protected:
        yield f"protect {' '.join(words)}", protect(named_labels(net, words, "--protect"), efficacy)
    for words in cuts:
        pairs = list(zip(words[::2], words[1::2], strict=True))
        between = [_between(net, *pair) for pair in pairs]
        name = ", ".join(f"{source} -> {target}" for source, target in pairs)
        yield f"cut {name}", cut(pl.concat(between), efficacy)


def _between(net: Network | Contacts, source: str, target: str) -> pl.DataFrame:
    sources, targets = (named_labels(net, [word], "--cut").implode() for word in (source, target))
    between = pl.col("source").is_in(sources) & pl.col("target").is_in(targets)
    pairs = net.edges.filter(between).select("source", "target").unique(maintain_order=True)
    if pairs.is_empty():
        raise InputError(
            f"--cut names no edge from {shown(source)} to {shown(target)}; a pair has its "
            "source first"
        )
    return pairs


def _of_table(net: Network | Contacts, table: pl.DataFrame, file: str, efficacy: float) -> Policy:
    if not {"source", "target"} <= set(table.columns):
        return protect(table.with_columns(own_labels(net, table["node"], file)), efficacy)
    ends = (own_labels(net, table[end], file).alias(end) for end in ("source", "target"))
    return cut(table.with_columns(ends), efficacy)
