"""``virality check``."""

from virality._analysis._diagnose import diagnose
from virality._cli import _terminal
from virality._cli._input import Input
from virality._cli._messages import tell
from virality._cli._model import ModelChoice
from virality._cli._output import Output
from virality._cli._run import Run, Steps, Value, loaded
from virality._measures._model import static_cascade


def check(
    *,
    steps: Steps = None,
    value: Value = None,
    model: ModelChoice,
    data: Input,
    out: Output,
    run: Run,
) -> None:
    """Say whether Viral Centrality can be trusted on a network.

    The verdict rests on the leading eigenvalue and on a simulated sample of the nodes. The exit
    status is 0 for either verdict. It is for the independent cascade on a static network, so --time
    and the other models are refused.

    \b
    Example:
      virality check edges.csv --probability 0.05
    """
    with loaded(data, run, out) as net:
        static = static_cascade(net, model.chosen(data.timing), "Viral Centrality")
        diagnosis = diagnose(static, steps=steps, value=value, seed=run.seed)
        verdict = diagnosis["reason"][0]
        if out.on_terminal:
            out.show([*_terminal.record(diagnosis.drop("reason")), "", verdict])
        else:
            tell(verdict)
            out.write(diagnosis)
