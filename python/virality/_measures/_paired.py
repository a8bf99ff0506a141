"""Runs paired trials, in which several cascades share each world."""

from typing import NamedTuple

import numpy as np

from virality._base._arrays import Flags, Floats, Indices
from virality._measures import _intervals
from virality._measures._scenario import Budget, Scenario
from virality._networks._base_class import edges_of
from virality._runtime._jobs import JointJob, PairedJob, Trials
from virality._runtime._progress import Progress, runner

# Policies and blockers begin with rows for the first three powers of the spread.
BASELINE_ROWS = 3
_USUAL = Budget(3e7)
# A batch has at least 32 times this many trials, so that it repays its scratch space.
_PER_TASK = 32
# A batch holds all rows. Checkpoints keep only batches that name something.
_EVERY_ROW: Indices = np.zeros(1, np.uint32)
# A variance below this share of the mean square is rounding.
_ROUNDING = 1e-11


class Outcomes(NamedTuple):
    """For each row of a job, the sums of the first three powers of its outcomes."""

    sums: Floats
    trials: int

    def means(self) -> Floats:
        return self.sums[:, 0] / self.trials

    def varied(self) -> Flags:
        """For each row, whether its outcomes differed."""
        total, squares, _ = self.sums.T
        varied: Flags = squares - total * self.means() > _ROUNDING * np.abs(squares)
        return varied

    def estimate(self, unseen_size: Floats | float, *, signed: bool) -> _intervals.Estimate:
        """`unseen_size` is the likely size of an outcome that was too rare to be seen, if any."""
        total, squares, cubes = self.sums.T
        unseen = np.maximum(unseen_size, self.varied() * np.finfo(np.float64).tiny)
        moments = np.column_stack([total, squares, np.full(len(total), self.trials), cubes])
        return _intervals.of_samples(moments, unseen, signed=signed)

    def differences(
        self, unseen_size: Floats | float, *, signed: bool, random_start: bool
    ) -> _intervals.Estimate:
        """The rows after those that hold the first three powers of the spread.

        From a random start, a few nodes may lead to a large outbreak only through what was blocked.
        The intervals leave room for such a start, even if no trial drew one.
        """
        others = Outcomes(self.sums[BASELINE_ROWS:], self.trials)
        _, squares, cubes = self.sums[:BASELINE_ROWS, 0]
        if not random_start or squares <= 0:
            return others.estimate(unseen_size, signed=signed)
        # Such a start would raise the mean, so it widens the upper side alone.
        estimate = others.estimate(np.where(others.varied(), 0.0, unseen_size), signed=signed)
        # Many small outbreaks do not hide the large ones from this size. It is doubled, since
        # `of_samples` takes half of an unseen outcome to cancel, and here nothing cancels it.
        size = np.maximum(unseen_size, 2 * cubes / squares)
        outbreak = np.where(estimate.std_error > 0, size, 0.0)
        return estimate._replace(high=others.estimate(outbreak, signed=signed).high)


def run_paired(scenario: Scenario, job: PairedJob, *budgets: Budget) -> Outcomes:
    """By default there are as many trials as the most generous of the `budgets` allows."""
    prepared, trials, seed = scenario.prepared(job), scenario.trials, scenario.seed
    if trials is None:
        with Progress("Preparing to simulate", None, "nodes") as progress:
            work = prepared.plan.work_per_trial(progress.runner(), seed=seed)
        trials = max(budget.round_trials(work) for budget in budgets or [_USUAL])
    with Progress("Simulating", trials, "trials") as progress:
        sums = prepared.over_worlds(_EVERY_ROW, progress, Trials(0, trials, seed), _PER_TASK)
    return Outcomes(sums, trials)


def uncertainty(scenario: Scenario) -> tuple[float, Flags]:
    """The likely size of an unseen outcome of a cascade, or 0 if there is none, and for each node,
    whether it may or may not be reached."""
    plan = scenario.job(JointJob, start=scenario.start).prepare(runner(), edges_of(scenario.net))
    uncertain = np.zeros(scenario.net.n_nodes, np.bool_)
    uncertain[plan.uncertain_nodes(runner())] = True
    return plan.unseen_size(runner()), uncertain
