"""The commands that judge measures against simulation: check and compare."""

from pathlib import Path
from typing import Annotated

from virality._analysis import _compare
from virality._analysis._compare import sample_nodes
from virality._analysis._compare._user_scores import named_scores
from virality._analysis._diagnose import diagnose
from virality._cli._messages import say
from virality._cli._output import record_lines
from virality._cli._parsing import takes
from virality._cli._task import Steps, Task, Trials, Value
from virality._measures._scenario import static_cascade

_ROWS = (
    "The built-in rows, in order, or none. The default is out_strength, k_core, pagerank, "
    "diffusion_degree, viral_tol, viral_steps_2, viral_steps_3 and viral_limit. The others are "
    "degree, k_shell, h_index, eigenvector, katz and non_backtracking."
)


def check(*, steps: Steps = None, value: Value = None, task: Task) -> None:
    """Say whether Viral Centrality can be trusted on a network.

    The verdict rests on the leading eigenvalue and on a simulated sample of the nodes. The exit
    status is 0 for either verdict. It is for the independent cascade on a static network, so --time
    and the other models are refused.

    \b
    Example:
      virality check edges.csv --probability 0.05
    """
    with task.loaded() as (net, shared):
        static = static_cascade(net, shared["model"], "Viral Centrality")
        diagnosis = diagnose(static, steps=steps, value=value, seed=shared["seed"])
        verdict = diagnosis["reason"][0]
        if task.out.on_terminal:
            task.out.show([*record_lines(diagnosis.drop("reason")), "", verdict])
        else:
            say(verdict)
            task.out.write(diagnosis)


def compare(
    *,
    builtin: Annotated[list[str] | None, takes("NAME...", _ROWS)] = None,
    scores: Annotated[
        list[str] | None,
        takes("FILE...", "Your measures: a node column, and a column for each. Higher is better."),
    ] = None,
    truth: Annotated[
        str | None, takes("FILE", "A table of node, spread. [default: simulate]")
    ] = None,
    top: Annotated[float, takes("SHARE", "The share of the nodes that count as the top.")] = 0.1,
    sample: Annotated[
        int | None, takes("N", "Judge on N random nodes, to save time.", min=1)
    ] = None,
    trials: Trials = None,
    task: Task,
) -> None:
    """Judge built-in measures and yours against the true spread.

    The columns are Kendall's tau on the top nodes and on all, the overlap with the true top, the
    share of spread lost by choosing the measure's top, the mean relative error, and the time.
    Several values of --beta give these rows for each, after a column beta.

    The row k_core is the paper's weighted measure, and not the k-shell, which is k_shell.

    \b
    Example:
      virality compare edges.csv --scores mine.csv
      virality compare edges.csv --probability 1 --builtin degree k_shell --beta 0.01 0.02 0.05
    """
    files, betas = scores or [], task.data.probabilities.factors("beta")
    several = len(betas) > 1
    with task.loaded(truth, *files, unapplied=["beta"] if several else []) as (net, shared):
        table = _compare.compare(
            net,
            truth=None if truth is None else task.data.table(truth),
            measures=named_scores([(Path(file).stem, task.data.table(file)) for file in files]),
            builtin=None if builtin is None else _row_names(builtin),
            beta=betas if several else None,
            top=top,
            nodes=None if sample is None else sample_nodes(net, sample, shared["seed"]),
            trials=trials,
            **shared,
        )
        task.out.write(table)


def _row_names(words: list[str]) -> list[str]:
    """A row may be named with hyphens, as in ``rank --by``, and commas serve for spaces."""
    names = [name.replace("-", "_") for word in words for name in word.split(",") if name]
    return [] if names == ["none"] else names
