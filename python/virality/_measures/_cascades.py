"""Runs cascades from a set of nodes, or from random ones, and keeps one thing about them."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, Generic

import numpy as np

from virality._base import _limits
from virality._base._arrays import Floats, Indices
from virality._base._findings import tell
from virality._base._wording import spell
from virality._errors import TooLargeError
from virality._measures._scenario import Scenario
from virality._native import JointPlan
from virality._networks._base_class import AnyNetwork, edges_of
from virality._networks._contacts import Contacts, clock_of, log_of
from virality._networks._nodes import NodeNumber, node_numbers
from virality._runtime._jobs import Job, JointJob, Plan
from virality._runtime._progress import Progress, runner

BLOCKS: Indices = np.arange(JointPlan.BLOCKS, dtype=np.uint32)
# From this share on, outbreaks that outlast the log cast doubt on the result.
_MANY = 0.05
# So do starting nodes whose contacts span less than this share of it.
_SELDOM_PRESENT = 0.25


def acceptance(net: AnyNetwork, accept: NodeNumber | None, nodes: Indices | None) -> Floats | None:
    """Each node's probability of agreeing to start, unless all of `nodes` are sure to."""
    if accept is None:
        return None
    chances = node_numbers(net, accept, "accept", nodes, most=1)
    return None if (chances[slice(None) if nodes is None else nodes] == 1).all() else chances


@contextmanager
def row_limit(without: str, columns: int = 3) -> Iterator[int]:
    """The most rows that a result may have. `without` is what would have made it smaller."""
    most = min(_limits.limit("result_cells") // columns, JointJob.most_rows)
    try:
        yield most
    except TooLargeError:
        what = f"without {without} the result has over {most:,} rows of {columns} cells"
        _limits.check_limit("result_cells", columns * (most + 1), what)


class InBlocks(Generic[Plan]):
    """The trials of a scenario, which a job runs in blocks. More rows than `most` are refused."""

    def __init__(self, scenario: Scenario, job: Job[Plan], most: int) -> None:
        self.trials, self._most = scenario.all_trials(), most
        self._prepared = scenario.prepared(job)
        self.plan = self._prepared.plan

    @contextmanager
    def _batches(self) -> Iterator[Iterator[Floats]]:
        with (
            Progress(f"Simulating {self.trials.end:,} trials", len(BLOCKS), "blocks") as progress,
            closing(self._prepared.in_batches(BLOCKS, progress, self.trials)) as batches,
        ):
            yield batches

    def rows(self) -> Floats:
        """The rows of all blocks, in order."""
        with self._batches() as batches:
            parts = [next(batches)]
            for batch in batches:
                parts.append(batch)
                if sum(map(len, parts)) > self._most:
                    raise TooLargeError
        return np.concatenate(parts) if len(parts) > 1 else parts[0]

    def counts(self) -> Floats:
        """The distinct things that were counted, in ascending order, each followed by its count."""
        with self._batches() as batches:
            total = next(batches)
            for batch in batches:
                total = add_up(np.concatenate([total, batch]))
                if len(total) > self._most:
                    raise TooLargeError
        return total


class Cascades(InBlocks[JointPlan]):
    """Cascades of which one thing is `kept`. `own` holds the further fields of a `JointJob`."""

    def __init__(self, scenario: Scenario, kept: str, **own: Any) -> None:
        job = scenario.job(JointJob, kept=kept, start=scenario.start, **own)
        super().__init__(scenario, job, job.most_rows)

    def moments(self) -> Floats:
        """The sum of the outcomes, the sum of their squares, and the count of events."""
        sums: Floats = self.rows().sum(axis=0)
        return sums


def add_up(rows: Floats) -> Floats:
    """Sort the rows, and merge those that differ only in the last column by adding that up."""
    if not len(rows):
        return rows
    rows = rows[np.lexsort(rows.T[-2::-1])]
    firsts = np.flatnonzero(np.r_[True, (rows[1:, :-1] != rows[:-1, :-1]).any(axis=1)])
    return np.column_stack([rows[firsts, :-1], np.add.reduceat(rows[:, -1], firsts)])


def _tell_absent(net: Contacts, start: Indices | None) -> None:
    """Say if a beginning that was left to chance mostly falls outside the starting nodes' stays."""
    log, clock = log_of(net), clock_of(net)
    if clock.options.begin is not None or (ends := log.ends()) is None:
        return
    offsets = log.offsets().astype(np.intp)
    has_contacts, present = np.diff(offsets) > 0, np.zeros(net.n_nodes)
    firsts = offsets[:-1][has_contacts]
    present[has_contacts] = np.maximum.reduceat(ends, firsts) - log.ticks()[firsts]
    share = present[slice(None) if start is None else start].mean() / max(int(ends.max()), 1)
    if share < _SELDOM_PRESENT:
        tell(
            "caution",
            "outbreaks begin at a random time, but a starting node's contacts span only "
            f"{share:.0%} of the log, so it mostly meets nobody; {spell('begin', 'first')} starts "
            "each node at its first contact, as on admission",
        )


def tell_unfinished(
    scenario: Scenario, each_of: Indices | None = None, condition: str = "", **own: Any
) -> float:
    """Say what share of the outbreaks outlast the log, and return it.

    They start as in the scenario, or at `each_of` some nodes in turn. A `condition` says what else
    sets them apart, and `own` holds the further fields of a `JointJob`. Without recovery no
    outbreak ever ends, and the spread until the log's end is what was asked.
    """
    net, singly = scenario.net, each_of is not None
    if not isinstance(net, Contacts) or scenario.is_monotone or not net.n_edges:
        return 0
    start = scenario.start if each_of is None else np.unique(each_of)
    if clock_of(net).options.cycle is not None or (start is not None and not len(start)):
        return 0
    _tell_absent(net, start)
    if start is None or (singly and len(start) == net.n_nodes):
        start, which = None, "from a random node"
    elif len(start) == 1:
        which = "from this node"
    else:
        which = "from one of these nodes" if singly else "from these nodes"
    condition = condition or " without a policy" * bool(scenario.policy)
    plan = scenario.job(JointJob, start=start, **own).prepare(runner(), edges_of(net))
    count, trials = plan.unfinished(runner(), singly=singly)
    if share := count / trials if count else 0:
        percent = f"{share:.0%}" if share >= 0.01 else "under 1%"
        tell(
            "caution" if share >= _MANY else "method",
            f"{percent} of {trials:,} sampled outbreaks {which}{condition} were still going when "
            f"the log ended, and their later cases are not counted; {spell('cycle')} repeats it",
            unfinished=share,
        )
    return share
