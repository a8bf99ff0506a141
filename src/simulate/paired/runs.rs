//! Runs the trials of a question, in parallel over ranges of worlds.

use std::ops::Range;

use super::descendants::FirstHops;
use super::policies::Policies;
use super::prefixes::{Blockers, Monitors, Seeds};
use super::question::Question;
use super::sums::Sums;
use crate::models::{AnyCoupled, AnyModel, Coupled, Replay, with_model};
use crate::models::{ModelRequest, StaticModel};
use crate::simulate::options::SpreadOptions;
use crate::support::error::{Result, require};
use crate::support::parallel::{Control, for_tasks_in_order};
use crate::support::random::{Purpose, key, mix};

/// A range of trials is cut into at most this many tasks.
const TASKS: u64 = 32;
/// The pilot grows until it has this many trials or this much work.
const PILOT_TRIALS: u64 = 4096;
const PILOT_WORK: usize = 200_000;

pub enum AnyQuestion {
    Policies(Policies),
    Seeds(Seeds),
    Monitors(Monitors),
    Blockers(Blockers),
    FirstHops(FirstHops),
}

pub struct Paired {
    worlds: AnyCoupled,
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
            worlds: request.couple(control)?,
            options,
            question,
        })
    }

    /// For each row, the sums of the first three powers of its outcomes. Progress is in trials.
    pub fn sums(&self, trials: Range<u64>, seed: u64, control: &Control) -> Result<Vec<[f64; 3]>> {
        let stream = key(seed, Purpose::Paired, [0, 0]);
        Ok(self.run(trials, stream, control)?.0.0)
    }

    /// The mean number of nodes and edges that a trial visits, by a pilot run.
    pub fn work_per_trial(&self, seed: u64, control: &Control) -> Result<f64> {
        let (stream, mut trials, mut work) = (key(seed, Purpose::Paired, [1, 0]), 0, 0);
        while trials < PILOT_TRIALS && work < PILOT_WORK {
            let more = trials..(4 * trials).max(16);
            trials = more.end;
            work += self.run(more, stream, control)?.1;
        }
        Ok(work as f64 / trials as f64)
    }

    fn run(&self, trials: Range<u64>, stream: u64, control: &Control) -> Result<(Sums, usize)> {
        let run = Run {
            options: &self.options,
            trials,
            stream,
            control,
        };
        with_model!(&self.worlds, worlds => match &self.question {
            AnyQuestion::Policies(question) => run.of(worlds, question),
            AnyQuestion::Seeds(question) => run.of(worlds, question),
            AnyQuestion::Monitors(question) => run.of(worlds, question),
            AnyQuestion::Blockers(question) => run.of(worlds, question),
            AnyQuestion::FirstHops(question) => run.of(worlds, question),
        })
    }
}

struct Run<'a> {
    options: &'a SpreadOptions,
    trials: Range<u64>,
    stream: u64,
    control: &'a Control,
}

impl Run<'_> {
    fn of<Q: Question>(&self, worlds: &impl Coupled, question: &Q) -> Result<(Sums, usize)> {
        let count = self.trials.end.saturating_sub(self.trials.start);
        let size = count.div_ceil(TASKS).max(1);
        let (mut total, mut all_work) = (Sums::new(question.rows()), 0);
        for_tasks_in_order(
            count.div_ceil(size) as usize,
            self.control,
            || {
                let replay =
                    Replay::new(worlds, self.options.values.len(), self.options.last_step());
                question.trials(replay, self.options, self.control)
            },
            |trial, task| {
                let first = self.trials.start + task as u64 * size;
                let end = self.trials.end.min(first + size);
                let (mut sums, mut work) = (Sums::new(question.rows()), 0);
                for number in first..end {
                    self.control.check()?;
                    work += trial(mix(self.stream, number), &mut sums)?;
                }
                self.control.advance((end - first) as usize);
                Ok((sums, work))
            },
            |(sums, work)| {
                total.add(&sums);
                all_work += work;
            },
        )?;
        if let Some(first) = Q::CHANGES_FROM {
            total.accumulate(first);
        }
        Ok((total, all_work))
    }
}
