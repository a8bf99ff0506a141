"""``virality rank``."""

from typing import Annotated, Literal

from typer import Option

from virality._analysis import _rank
from virality._cli._input import Input
from virality._cli._model import ModelChoice
from virality._cli._nodes import find_labels
from virality._cli._output import Output
from virality._cli._run import Run, Steps, Trials, Value, loaded

By = Literal[
    "auto", "viral", "simulate", "out-strength", "diffusion-degree", "k-core", "pagerank",
    "degree", "k-shell", "h-index", "eigenvector", "katz", "non-backtracking",
    "out_strength", "diffusion_degree", "k_core", "k_shell", "h_index", "non_backtracking",
]  # fmt: skip
_MEASURES = (
    "One of auto, viral, simulate, out-strength, diffusion-degree, k-core, pagerank, degree, "
    "k-shell, h-index, eigenvector, katz, non-backtracking. k-core is the paper's weighted "
    "measure, and not the k-shell."
)


def rank(
    *,
    by: Annotated[By, Option(metavar="MEASURE", help=_MEASURES)] = "auto",
    top: Annotated[int | None, Option(metavar="N", min=1, help="Keep the first N nodes.")] = None,
    only: Annotated[
        list[str] | None,
        Option(metavar="NODE...", help="Score only these nodes."),
    ] = None,
    steps: Steps = None,
    value: Value = None,
    max_error: Annotated[
        float | None,
        Option(metavar="E", help="viral: the relative distance from the limit. [default: 0.001]"),
    ] = None,
    tol: Annotated[
        float | None, Option(metavar="X", help="viral: stop by the rule of the authors' script.")
    ] = None,
    trials: Trials = None,
    precision: Annotated[
        float | None,
        Option(metavar="SHARE", help="simulate: run until the 95% interval is within this share."),
    ] = None,
    method: Annotated[
        Literal["auto", "plain", "corrected", "worlds"] | None,
        Option(help="simulate: how. [default: auto]"),
    ] = None,
    alpha: Annotated[
        float | None, Option(metavar="A", help="pagerank: the damping. [default: 0.8]")
    ] = None,
    theta: Annotated[
        float | None,
        Option(metavar="T", help="pagerank: how much the probabilities count. [default: 0.5]"),
    ] = None,
    model: ModelChoice,
    data: Input,
    out: Output,
    run: Run,
) -> None:
    """Rank the nodes by how many others each one reaches.

    --by auto uses Viral Centrality where simulation confirms its top, simulates elsewhere, and says
    which. The columns are rank, node, score, the measure's error bars and the node's attributes.

    \b
    Example:
      virality rank edges.csv --top 10
      virality rank contacts.csv --undirected --rate 0.01 --exposure minutes -o ranking.csv
      virality rank log.csv --time date --probability 0.1 --model sir --infectious 3d
    """
    with loaded(data, run, out) as net:
        ranking = _rank.rank(
            net,
            model=model.chosen(data.timing),
            by=by,
            top=top,
            seed=run.seed,
            nodes=find_labels(net, only, "--only"),
            steps=steps,
            value=value,
            max_error=max_error,
            tol=tol,
            trials=trials,
            precision=precision,
            method=method,
            alpha=alpha,
            theta=theta,
        )
        out.write(ranking)
