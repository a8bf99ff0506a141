"""The share of outbreaks that the end of a log cuts short."""

from dataclasses import dataclass

import numpy as np

from virality._base._arrays import NOBODY, Floats, Indices
from virality._base._findings import Finding, is_brief, log
from virality._base._wording import spell
from virality._networks._base_class import AnyNetwork, edges_of
from virality._networks._contacts import Contacts, clock_of
from virality._runtime._jobs import JointJob, ModelOptions
from virality._runtime._progress import runner

# From this share on, the finding casts doubt on the result.
_MANY = 0.05


@dataclass(frozen=True)
class Unfinished(Finding):
    """In this `share` of a pilot's `trials`, a node was latent or infectious when the log ended."""

    share: float
    trials: int
    # Where the outbreaks started, and what else sets them apart, as words that follow "outbreaks".
    which: str

    def __str__(self) -> str:
        percent = f"{self.share:.0%}" if self.share >= 0.01 else "under 1%"
        return (
            f"{percent} of {self.trials:,} sampled outbreaks {self.which} were still going when "
            f"the log ended, and their later cases are not counted; {spell('cycle')} repeats it"
        )


class ManyUnfinished(Unfinished):
    doubt = True


def log_unfinished(
    net: AnyNetwork,
    model: ModelOptions,
    start: Indices | None = None,
    *,
    singly: bool = False,
    accept: Floats | None = None,
    blocked: Indices = NOBODY,
    condition: str = "",
) -> Unfinished | None:
    """Say how many outbreaks from `start` outlast the log. `singly` takes its nodes one at a time.

    Without recovery no outbreak ever ends, and the spread until the log's end is what was asked.
    """
    if not isinstance(net, Contacts) or model.infectious is None or not net.n_edges or is_brief():
        return None
    if clock_of(net).options.cycle is not None or (start is not None and not len(start)):
        return None
    start = None if start is None else np.unique(start)
    if start is None or (singly and len(start) == net.n_nodes):
        start, which = None, "from a random node"
    elif len(start) == 1:
        which = "from this node"
    else:
        which = "from one of these nodes" if singly else "from these nodes"
    plan = JointJob(
        kept="moments",
        model=model,
        start=start,
        accept=accept,
        blocked=blocked,
        steps=None,
        values=None,
        most_rows=0,
    ).prepare(runner(), edges_of(net))
    count, trials = plan.unfinished(runner(), singly=singly)
    if not count:
        return None
    kind = ManyUnfinished if count >= _MANY * trials else Unfinished
    log(finding := kind(count / trials, trials, f"{which} {condition}".strip()))
    return finding
