//! Runs the trials of a question, in parallel over ranges of worlds.

use std::ops::{Range, RangeInclusive};

use super::descendants::FirstHops;
use super::policies::Policies;
use super::prefixes::{Blockers, Monitors, Seeds};
use super::question::{Question, Sums};
use crate::models::{AnyCoupled, AnyModel, Coupled, Replay, with_model};
use crate::models::{ModelRequest, StaticModel};
use crate::simulate::options::SpreadOptions;
use crate::simulate::work::Budget;
use crate::support::error::{Result, require};
use crate::support::memory::zeroed;
use crate::support::parallel::{Control, for_tasks_in_order};
use crate::support::random::{Purpose, key, mix};

/// A range of worlds is cut into at most this many tasks.
const TASKS: u64 = 32;
const PILOT_TRIALS: RangeInclusive<usize> = 16..=4096;
const PILOT_WORK: Budget = Budget::Work(200_000.0);

pub enum AnyQuestion {
    Policies(Policies),
    Seeds(Seeds),
    Monitors(Monitors),
    Blockers(Blockers),
    FirstHops(FirstHops),
}

pub struct Paired {
    model: AnyCoupled,
    options: SpreadOptions,
    question: AnyQuestion,
}

impl Paired {
    pub fn new(
        mut request: ModelRequest,
        options: SpreadOptions,
        mut question: AnyQuestion,
        control: &Control,
    ) -> Result<Self> {
        require(
            request.n_nodes() > 0,
            "the network has no node to start from",
        )?;
        // Where edges are independent, one cascade backwards from the monitors finds all the
        // starting nodes that they detect.
        if let ModelRequest::OnGraph(network, StaticModel::Sir(period)) = &mut request
            && period.is_fixed()
            && let AnyQuestion::Monitors(monitors) = &mut question
            && let Some(seeds) = monitors.as_seeds()
        {
            *network = network.reversed(control)?.clone();
            question = AnyQuestion::Seeds(seeds);
        }
        Ok(Self {
            model: request.couple(control)?,
            options,
            question,
        })
    }

    /// For each row, the sums of the first three powers of its outcomes. Progress is in trials.
    pub fn sums(&self, trials: Range<u64>, seed: u64, control: &Control) -> Result<Vec<[f64; 3]>> {
        let stream = key(seed, Purpose::Paired, [0, 0]);
        Ok(self.run(trials, stream, control)?.0)
    }

    /// The mean number of nodes and edges that a trial visits, by a pilot run.
    pub fn work_per_trial(&self, seed: u64, control: &Control) -> Result<f64> {
        let (stream, mut all_work) = (key(seed, Purpose::Paired, [1, 0]), 0);
        let trials = PILOT_WORK.spend(PILOT_TRIALS, |Range { start, end }| {
            let (_, work) = self.run(start as u64..end as u64, stream, control)?;
            all_work += work;
            Result::Ok(work)
        })?;
        Ok(all_work as f64 / trials as f64)
    }

    fn run(&self, trials: Range<u64>, stream: u64, control: &Control) -> Result<Run> {
        let worlds = (stream, trials);
        with_model!(&self.model, model => match &self.question {
            AnyQuestion::Policies(question) => self.ask(model, question, worlds, control),
            AnyQuestion::Seeds(question) => self.ask(model, question, worlds, control),
            AnyQuestion::Monitors(question) => self.ask(model, question, worlds, control),
            AnyQuestion::Blockers(question) => self.ask(model, question, worlds, control),
            AnyQuestion::FirstHops(question) => self.ask(model, question, worlds, control),
        })
    }

    fn ask<Q: Question>(
        &self,
        model: &impl Coupled,
        question: &Q,
        worlds: (u64, Range<u64>),
        control: &Control,
    ) -> Result<Run> {
        let (options, mut sums) = (&self.options, zeroed::<[f64; 3]>(question.rows()));
        let replay = || Replay::new(model, options.values.len(), options.last_step());
        let work = add_worlds(
            worlds,
            sums.as_flattened_mut(),
            control,
            || question.trials(replay(), options, control),
            |trial, key, sums| trial(key, &mut Sums(sums.as_chunks_mut().0)),
            |trials, _| trials,
        )?;
        let changes = sums[Q::CHANGES_FROM.unwrap_or(question.rows())..].as_flattened_mut();
        (3..changes.len()).for_each(|at| changes[at] += changes[at - 3]);
        Ok((sums, work))
    }
}

/// The sums of each row, and the work that they took.
type Run = (Vec<[f64; 3]>, usize);

/// Adds the outcomes in some numbered `worlds` of a `stream` to `total`, and returns their work.
///
/// `trial(scratch, key, sums)` adds those of one world, and returns its work. `progress` makes units
/// of progress from a number of worlds and their work.
pub fn add_worlds<S>(
    (stream, worlds): (u64, Range<u64>),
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
