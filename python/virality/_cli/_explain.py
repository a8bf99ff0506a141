"""``virality explain``."""

from typing import Annotated

from typer import Option

from virality._cli._input import Input
from virality._cli._messages import tell
from virality._cli._model import ModelChoice
from virality._cli._nodes import find_labels
from virality._cli._output import Output
from virality._cli._run import Run, Steps, Trials, Value, loaded
from virality._measures import _explain


def explain(
    *,
    node: Annotated[str, Option("--node", metavar="NODE", help="The node whose spread is split.")],
    steps: Steps = None,
    value: Value = None,
    trials: Trials = None,
    model: ModelChoice,
    data: Input,
    out: Output,
    run: Run,
) -> None:
    """Show through whom a node spreads.

    A row holds a neighbour, and the part of the node's spread that first passes through it. Routes
    that arrive together share the credit.

    \b
    Example:
      virality explain edges.csv --node a
    """
    with loaded(data, run, out) as net:
        parts = _explain.explain(
            net,
            find_labels(net, [node], "--node"),
            model=model.chosen(data.timing),
            trials=trials,
            steps=steps,
            seed=run.seed,
            value=value,
        )
        tell(f"expected spread, without the starting node: {parts['spread'].sum():,.5g}")
        out.write(parts)
