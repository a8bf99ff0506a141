"""Runs cascades from a set of nodes, or from random ones, and keeps one thing about them."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Literal

import numpy as np

from virality._base import _limits, _options
from virality._base._arrays import NOBODY, Floats, Indices
from virality._base._findings import tell
from virality._base._wording import shown, spell
from virality._errors import InputError, TooLargeError
from virality._measures._simulate import DEFAULT_TRIALS
from virality._measures._unfinished import log_unfinished
from virality._native import JointPlan
from virality._networks._base_class import AnyNetwork, edges_of
from virality._networks._nodes import NodeNumber, NodeSelection, node_numbers, select_nodes
from virality._networks._tables._columns import with_node_column
from virality._networks._tables._to_polars import as_frame, is_frame
from virality._runtime._executor import Work
from virality._runtime._jobs import JointJob, ModelOptions, Trials
from virality._runtime._progress import Progress

_BLOCKS: Indices = np.arange(JointPlan.BLOCKS, dtype=np.uint32)
# The results that list what was counted have this many columns.
_COLUMNS = 3
# The columns of `select_seeds`, whose result is meant to serve as `start`.
_SELECTION = ("rank", "node", "gain", "total", "spent")
_CHANCES = ("accept", "chance", "p", "probability")


def checked_trials(trials: object, seed: object) -> Trials:
    count = _options.optional_whole("trials", trials, least=1) or DEFAULT_TRIALS
    return Trials(0, count, _options.random_seed(seed))


def starting_nodes(net: AnyNetwork, start: NodeSelection | None) -> Indices | None:
    """The distinct nodes of `start`, ascending. None stands for a random node in each trial."""
    if start is None:
        if not net.n_nodes:
            raise InputError("the network has no node to start from")
        return None
    indices = select_nodes(net, _labels_alone(net, start), option="start")
    if not len(indices):
        raise InputError(f"{spell('start')} names no node; give at least one label")
    return np.unique(indices)


def _labels_alone(net: AnyNetwork, start: NodeSelection) -> NodeSelection:
    """`start`, unless it comes with values that were meant to say which of its nodes start."""
    way_out = f"give the labels alone, and any chances of agreeing as {spell('accept')}"
    if _options.is_dictionary(start):
        raise InputError(f"{spell('start')} cannot use the values of a dictionary; {way_out}")
    if not is_frame(start):
        return start
    frame = with_node_column(as_frame(start, spell("start")), spell("start"))
    further = [name for name in frame.columns if name not in _SELECTION]
    for name in further:
        if name.lower() in _CHANCES and name not in net.nodes.columns:
            raise InputError(f"{spell('start')} cannot use its column {shown(name)}; {way_out}")
    if further:
        tell(
            "input",
            f"{spell('start')} takes only the labels of a frame, so the values of "
            f"{shown(further[0])} are ignored and every listed node starts; {way_out}",
        )
    return frame


def acceptance(net: AnyNetwork, accept: NodeNumber | None, nodes: Indices | None) -> Floats | None:
    """Each node's probability of agreeing to start, unless all of `nodes` are sure to."""
    if accept is None:
        return None
    chances = node_numbers(net, accept, "accept", nodes, most=1)
    return None if (chances[slice(None) if nodes is None else nodes] == 1).all() else chances


@contextmanager
def row_limit(without: str) -> Iterator[int]:
    """The most rows that a result may have. `without` is what would have made it smaller."""
    most = _limits.limit("result_cells") // _COLUMNS
    try:
        yield most
    except TooLargeError:
        what = f"without {without} the result has over {most:,} rows of {_COLUMNS} cells"
        _limits.check_limit("result_cells", _COLUMNS * (most + 1), what)


class Cascades:
    def __init__(
        self,
        net: AnyNetwork,
        model: ModelOptions,
        kept: Literal["moments", "arrivals", "nodes", "sizes"],
        start: Indices | None,
        *,
        accept: Floats | None = None,
        blocked: Indices = NOBODY,
        steps: int | None,
        values: Floats | None = None,
        most_rows: int = 2**62,
    ) -> None:
        self._most_rows = min(most_rows, 2**62)
        job = JointJob(
            kept=kept,
            model=model,
            start=start,
            accept=accept,
            blocked=blocked,
            steps=steps,
            values=values,
            most_rows=self._most_rows,
        )
        with Progress("Preparing to simulate", None, "nodes") as progress:
            self._work = Work(edges_of(net), job, progress)
        self.plan = self._work.plan
        log_unfinished(net, model, start, accept=accept, blocked=blocked)

    def moments(self, trials: Trials) -> Floats:
        """The sum of the outcomes, the sum of their squares, and the count of events."""
        with _progress(trials) as progress:
            sums: Floats = self._work.over_nodes(_BLOCKS, progress, trials).sum(axis=0)
        return sums

    def counts(self, trials: Trials) -> Floats:
        """The distinct things that were counted, in ascending order, each followed by its count."""
        with (
            _progress(trials) as progress,
            closing(self._work.in_batches(_BLOCKS, progress, trials)) as batches,
        ):
            total = next(batches)
            for batch in batches:
                total = add_up(np.concatenate([total, batch]))
                if len(total) > self._most_rows:
                    raise TooLargeError
        return total


def add_up(rows: Floats) -> Floats:
    """Sort the rows, and merge those that differ only in the last column by adding that up."""
    if not len(rows):
        return rows
    rows = rows[np.lexsort(rows.T[-2::-1])]
    firsts = np.flatnonzero(np.r_[True, (rows[1:, :-1] != rows[:-1, :-1]).any(axis=1)])
    return np.column_stack([rows[firsts, :-1], np.add.reduceat(rows[:, -1], firsts)])


def _progress(trials: Trials) -> Progress:
    return Progress(f"Simulating {trials.end:,} trials", len(_BLOCKS), "blocks")
