//! Runs the trials of a question, in parallel over ranges of worlds.

use std::ops::Range;

use super::prefixes::{Monitors, Seeds};
use super::question::{Question, Sums};
use crate::models::{AnyModel, Replay, with_model};
use crate::models::{ModelRequest, StaticModel};
use crate::simulate::options::SpreadOptions;
use crate::support::error::{Result, require};
use crate::support::memory::zeroed;
use crate::support::parallel::{Control, for_tasks_in_order};
use crate::support::random::{Purpose, key, mix};

/// A range of worlds is cut into at most this many tasks.
const TASKS: u64 = 32;
/// The pilot grows until it has this many trials or this much work.
const PILOT_TRIALS: u64 = 4096;
const PILOT_WORK: usize = 200_000;

/// A stream of worlds, and the numbers of some of them.
type Numbered = (u64, Range<u64>);
/// It gives the sums of each row, and the work that they took.
type Run = dyn Fn(Numbered, &Control) -> Result<(Vec<[f64; 3]>, usize)> + Send + Sync;
type Trial<'a> = Box<dyn FnMut(u64, &mut Sums) -> Result<usize> + 'a>;

pub struct Paired(Box<Run>);

impl Paired {
    pub fn new<Q: Question>(
        request: &ModelRequest,
        options: SpreadOptions,
        question: Q,
        control: &Control,
    ) -> Result<Self> {
        let (n_nodes, steps) = (request.n_nodes(), options.last_step());
        require(n_nodes > 0, "the network has no node to start from")?;
        let model = request.couple_for(question.thins_edges(), control)?;
        Ok(Self(Box::new(move |worlds, control| {
            let scratch = || {
                with_model!(&model, model => {
                    let replay = Replay::new(model, n_nodes, steps);
                    Box::new(question.trials(replay, &options, control)) as Trial
                })
            };
            let trial = |trial: &mut Trial, key, sums: &mut [f64]| {
                trial(key, &mut Sums(sums.as_chunks_mut().0))
            };
            let mut sums = zeroed::<[f64; 3]>(question.rows());
            let total = sums.as_flattened_mut();
            let work = add_worlds(worlds, total, control, scratch, trial, |trials, _| trials)?;
            let changes = sums[Q::CHANGES_FROM.unwrap_or(question.rows())..].as_flattened_mut();
            (3..changes.len()).for_each(|at| changes[at] += changes[at - 3]);
            Ok((sums, work))
        })))
    }

    /// Where edges are independent, one cascade backwards from the monitors finds all the starting
    /// nodes that they detect. So they are then asked about as the seeds of the reversed network.
    pub fn of_monitors(
        request: &ModelRequest,
        options: SpreadOptions,
        monitors: Monitors,
        control: &Control,
    ) -> Result<Self> {
        match request {
            ModelRequest::OnGraph(network, model @ StaticModel::Sir(period))
                if period.is_fixed() && !monitors.early =>
            {
                let reversed = ModelRequest::OnGraph(network.reversed(control)?.clone(), *model);
                let (listed, own) = (monitors.listed, 1.0);
                Self::new(&reversed, options, Seeds { listed, own }, control)
            }
            _ => Self::new(request, options, monitors, control),
        }
    }

    /// For each row, the sums of the first three powers of its outcomes. Progress is in trials.
    pub fn sums(&self, trials: Range<u64>, seed: u64, control: &Control) -> Result<Vec<[f64; 3]>> {
        let stream = key(seed, Purpose::Paired, [0, 0]);
        Ok(self.0((stream, trials), control)?.0)
    }

    /// The mean work of a trial, by a pilot run.
    ///
    /// It sets the default trials, by which checkpoints name their batches. With other steps of the
    /// pilot, the stored batches of a default call would go unused.
    pub fn work_per_trial(&self, seed: u64, control: &Control) -> Result<f64> {
        let (stream, mut trials, mut work) = (key(seed, Purpose::Paired, [1, 0]), 0, 0);
        while trials < PILOT_TRIALS && work < PILOT_WORK {
            let more = trials..(4 * trials).max(16);
            trials = more.end;
            work += self.0((stream, more), control)?.1;
        }
        Ok(work as f64 / trials as f64)
    }
}

/// Adds the outcomes in some numbered `worlds` of a `stream` to `total`, and returns their work.
///
/// `trial(scratch, key, sums)` adds those of one world, and returns its work. `progress` makes units
/// of progress from a number of worlds and their work.
pub fn add_worlds<S>(
    (stream, worlds): Numbered,
    total: &mut [f64],
    control: &Control,
    scratch: impl Fn() -> S + Sync,
    trial: impl Fn(&mut S, u64, &mut [f64]) -> Result<usize> + Sync,
    progress: fn(usize, usize) -> usize,
) -> Result<usize> {
    let count = worlds.end.saturating_sub(worlds.start);
    let (size, width, mut all_work) = (count.div_ceil(TASKS).max(1), total.len(), 0);
    let task = |scratch: &mut S, task: usize| {
        let first = worlds.start + task as u64 * size;
        let end = worlds.end.min(first + size);
        let (mut sums, mut work) = (zeroed(width), 0);
        for number in first..end {
            control.check()?;
            work += trial(scratch, mix(stream, number), &mut sums)?;
        }
        control.advance(progress((end - first) as usize, work));
        Ok((sums, work))
    };
    let tasks = count.div_ceil(size) as usize;
    for_tasks_in_order(tasks, control, scratch, task, |(sums, work)| {
        total.iter_mut().zip(sums).for_each(|(sum, x)| *sum += x);
        all_work += work;
    })?;
    Ok(all_work)
}
