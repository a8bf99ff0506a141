"""The share of outbreaks that the end of a log cuts short."""

import numpy as np

from virality._base._arrays import NOBODY, Floats, Indices
from virality._base._findings import is_brief, tell
from virality._base._wording import spell
from virality._networks._base_class import AnyNetwork, edges_of
from virality._networks._contacts import Contacts, clock_of
from virality._runtime._jobs import JointJob, ModelOptions
from virality._runtime._progress import runner

# From this share on, the finding casts doubt on the result.
_MANY = 0.05


def log_unfinished(
    net: AnyNetwork,
    model: ModelOptions,
    start: Indices | None = None,
    *,
    singly: bool = False,
    accept: Floats | None = None,
    blocked: Indices = NOBODY,
    condition: str = "",
) -> float:
    """Say how many outbreaks from `start` outlast the log. That share is returned too.

    `singly` takes the nodes of `start` one at a time. A `condition` says what sets the outbreaks
    apart.

    Without recovery no outbreak ever ends, and the spread until the log's end is what was asked.
    """
    if not isinstance(net, Contacts) or model.infectious is None or not net.n_edges or is_brief():
        return 0
    if clock_of(net).options.cycle is not None or (start is not None and not len(start)):
        return 0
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
    if share := count / trials if count else 0:
        percent = f"{share:.0%}" if share >= 0.01 else "under 1%"
        tell(
            "doubt" if share >= _MANY else "method",
            f"{percent} of {trials:,} sampled outbreaks {which}{condition} were still going when "
            f"the log ended, and their later cases are not counted; {spell('cycle')} repeats it",
            unfinished=share,
        )
    return share
