"""``virality select``."""

import inspect
from collections.abc import Callable
from typing import Annotated, Literal

import polars as pl
from typer import Option

from virality._cli._input import Input
from virality._cli._messages import tell
from virality._cli._model import ModelChoice
from virality._cli._nodes import find_labels
from virality._cli._output import Output
from virality._cli._parsing import given
from virality._cli._run import Run, Steps, Trials, Value, loaded
from virality._errors import InputError
from virality._measures._select import select_blockers, select_monitors, select_seeds

# For each goal, the library's function and the meaning of its totals.
_GOALS: dict[str, tuple[Callable[..., pl.DataFrame], str]] = {
    "seed": (select_seeds, "the expected spread from the nodes so far, which leaves them out"),
    "monitor": (select_monitors, "the chance that the nodes so far catch a cascade"),
    "block": (select_blockers, "the expected spread that removing the nodes so far prevents"),
}


def select(
    *,
    k: Annotated[int, Option("-k", metavar="K", help="How many nodes to choose.")],
    goal: Annotated[
        Literal["seed", "monitor", "block"],
        Option(help="Reach the most, catch the most cascades, or prevent the most spread."),
    ] = "seed",
    candidates: Annotated[
        list[str] | None, Option(metavar="NODE...", help="Choose among these nodes only.")
    ] = None,
    start: Annotated[
        list[str] | None,
        Option(metavar="NODE...", help="block: where the cascade starts. [default: at random]"),
    ] = None,
    steps: Steps = None,
    value: Value = None,
    epsilon: Annotated[
        float | None,
        Option(metavar="E", help="seed, monitor: the slack in the guarantee. [default: 0.1]"),
    ] = None,
    trials: Trials = None,
    model: ModelChoice,
    data: Input,
    out: Output,
    run: Run,
) -> None:
    """Choose k nodes to seed, to monitor or to block.

    The first k of a ranking are the wrong set when their audiences overlap. Here each node is
    chosen for what it adds to the others. Selection is for the independent cascade on a static
    network, so --time and the other models are refused.

    \b
    Example:
      virality select edges.csv -k 5 --goal seed
      virality select edges.csv -k 3 --goal block --start a b
    """
    function, meaning = _GOALS[goal]
    options = given(steps=steps, value=value, epsilon=epsilon, trials=trials)
    lists = given(candidates=candidates or None, start=start or None)
    for name in (*options, *lists):
        takers = [each for each in _GOALS if _accepts(each, name)]
        if goal not in takers:
            raise InputError(
                f"--{name} does not apply to --goal {goal}; leave it out, or use "
                f"--goal {' or '.join(takers)}"
            )
    with loaded(data, run, out) as net:
        options |= {name: find_labels(net, words, f"--{name}") for name, words in lists.items()}
        chosen = function(net, k, model=model.chosen(data.timing), seed=run.seed, **options)
        tell(f"total is {meaning}")
        out.write(chosen)


def _accepts(goal: str, option: str) -> bool:
    return option in inspect.signature(_GOALS[goal][0]).parameters
