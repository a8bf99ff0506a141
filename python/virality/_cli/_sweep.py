"""``virality sweep``."""

from virality._analysis import _sweep
from virality._cli._nodes import find_labels
from virality._cli._run import Only, Steps, Task, Trials, Value
from virality._errors import InputError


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
    betas, rates = (
        task.data.probabilities.factors("beta"),
        task.data.probabilities.factors("at_rate"),
    )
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
