"""``virality rank``."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, get_args

from typer import Option

from virality._analysis import _rank, _uncertainty
from virality._cli._input import Input
from virality._cli._model import ModelChoice
from virality._cli._nodes import find_labels
from virality._cli._output import RankingOutput
from virality._cli._parsing import given, refuse, takes
from virality._cli._task import Block, Only, Run, Steps, Task, Trials, Value

By = Literal[
    "auto", "viral", "simulate", "out-strength", "diffusion-degree", "k-core", "pagerank",
    "degree", "k-shell", "h-index", "eigenvector", "katz", "non-backtracking",
]  # fmt: skip
_MEASURES = (
    f"One of {', '.join(get_args(By))}. k-core is the paper's weighted measure, and not the "
    "k-shell."
)


@dataclass(frozen=True)
class Uncertainty:
    topic: ClassVar[str] = "Uncertain probabilities"

    uncertainty: Annotated[
        bool,
        Option(
            "--uncertainty", help="Give intervals of the spreads and ranks that allow for them."
        ),
    ] = False
    rate_factor: Annotated[
        float | None, takes("F", "The rate is known within this factor. [default: 1]")
    ] = None
    block: Block = None
    draws: Annotated[
        int | None, takes("N", "How many draws of the probabilities. [default: 200]")
    ] = None

    def options(self, **of_other_rankings: object) -> dict[str, Any] | None:
        """Those of `rank_uncertainty`, if it is asked for."""
        own = given(rate_factor=self.rate_factor, block=self.block, draws=self.draws)
        if not self.uncertainty:
            refuse("needs --uncertainty", **own)
            return None
        refuse(
            "does not apply with --uncertainty, which ranks by the spread and chooses its own "
            "method; leave it out",
            **of_other_rankings,
        )
        return own


def rank(
    *,
    by: Annotated[By, takes("MEASURE", _MEASURES)] = "auto",
    top: Annotated[int | None, takes("N", "Keep the first N nodes.", min=1)] = None,
    only: Only = None,
    steps: Steps = None,
    value: Value = None,
    max_error: Annotated[
        float | None, takes("E", "viral: the relative distance from the limit. [default: 0.001]")
    ] = None,
    tol: Annotated[
        float | None, takes("X", "viral: stop by the rule of the authors' script.")
    ] = None,
    trials: Trials = None,
    precision: Annotated[
        float | None, takes("SHARE", "simulate: run until the 95% interval is within this share.")
    ] = None,
    method: Annotated[
        Literal["auto", "plain", "corrected", "worlds"] | None,
        Option(help="simulate: how. [default: auto]"),
    ] = None,
    alpha: Annotated[float | None, takes("A", "pagerank: the damping. [default: 0.8]")] = None,
    theta: Annotated[
        float | None, takes("T", "pagerank: how much the probabilities count. [default: 0.5]")
    ] = None,
    uncertain: Uncertainty,
    model: ModelChoice,
    data: Input,
    out: RankingOutput,
    run: Run,
) -> None:
    """Rank the nodes by how many others each one reaches.

    --by auto uses Viral Centrality where simulation confirms its top, simulates elsewhere, and says
    which. The columns are rank, node, score, the measure's error bars and the node's attributes.

    Those error bars cover only the noise of a simulation. --uncertainty allows for few observations
    and an uncertain rate: it gives intervals of each spread and rank, and the chance of the --top.

    \b
    Example:
      virality rank edges.csv --top 10
      virality rank contacts.csv --undirected --rate 0.01 --exposure minutes -o ranking.csv
      virality rank edges.csv -o network.gexf
      virality rank log.csv --time date --probability 0.1 --model sir --infectious 3d
      virality rank edges.csv --observations count --uncertainty --rate-factor 3 --top 10
    """
    of_measures = given(
        max_error=max_error, tol=tol, precision=precision, method=method, alpha=alpha, theta=theta
    )
    of_draws = uncertain.options(by=None if by == "auto" else by, **of_measures)
    with Task(model, data, out, run).loaded() as (net, shared):
        out.check_network(net)
        nodes = find_labels(net, only, "--only")
        options = given(top=top, nodes=nodes, steps=steps, value=value, trials=trials, **shared)
        if of_draws is None:
            ranking = _rank.rank(net, by=by, **options, **of_measures)
        else:
            ranking = _uncertainty.rank_uncertainty(net, **options, **of_draws)[:top]
        out.write_ranking(net, ranking)
