"""``virality check``."""

from virality._analysis._diagnose import diagnose
from virality._cli import _terminal
from virality._cli._messages import tell
from virality._cli._run import Steps, Task, Value
from virality._measures._model import static_cascade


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
            task.out.show([*_terminal.record(diagnosis.drop("reason")), "", verdict])
        else:
            tell(verdict)
            task.out.write(diagnosis)
