//! Outbreaks with the times of their cases. They run in parallel over blocks of trials.
//!
//! Each trial has its own random number generator, so a trial is the same outbreak whatever is kept
//! of it, and however many others there are.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::curve::{Change, Changes, Steps};
use super::joint::Blocks;
use crate::graph::contact_log::Fine;
use crate::graph::nodes::check_start;
use crate::models::{Case, Follow, InTime};
use crate::support::error::{Error, Result, require};
use crate::support::memory::{Buffer, copied, zeroed};
use crate::support::parallel::{Control, Queue, map_tasks};
use crate::support::random::{Purpose, Rng};

/// The trial, the node, its infector and its generation, and then its four times in fine units.
/// What does not apply is NaN.
pub type CaseRow = [f64; 8];

pub struct Outbreaks {
    model: InTime,
    /// Ascending. Without it, each trial starts from a random node.
    start: Option<Vec<u32>>,
}

impl Outbreaks {
    pub fn new(model: InTime, start: Option<&[u32]>) -> Result<Self> {
        check_start(model.n_nodes(), start)?;
        require(
            model.n_nodes() > 0 && start.is_none_or(|start| start.is_sorted_by(|a, b| a < b)),
            "an outbreak needs starting nodes in ascending order",
        )?;
        let start = start.map(copied);
        Ok(Self { model, start })
    }

    /// The cases of each block. More than `most` in all are refused. Progress is in blocks.
    pub fn cases(
        &self,
        blocks: Blocks,
        most: usize,
        control: &Control,
    ) -> Result<Vec<Buffer<CaseRow>>> {
        blocks.check()?;
        let count = AtomicUsize::new(0);
        let scratch = || (self.scratch(), zeroed::<u32>(self.model.n_nodes()));
        map_tasks(
            blocks.numbers.len(),
            control,
            scratch,
            |(scratch, generations), i| {
                let mut rows = Buffer::new();
                self.run_block(scratch, blocks, i, control, |trial, cases| {
                    if count.fetch_add(cases.len(), Relaxed) + cases.len() > most {
                        return Err(Error::TooLarge);
                    }
                    rows.extend(cases.iter().map(|case| row(trial, case, generations)));
                    Ok(())
                })?;
                Ok(rows)
            },
        )
    }

    /// How the counts of the outbreaks change from step to step. Progress is in blocks.
    pub fn changes(
        &self,
        steps: &Steps,
        blocks: Blocks,
        most: usize,
        control: &Control,
    ) -> Result<Vec<Change>> {
        blocks.check()?;
        let totals = steps.totals(self.model.n_nodes(), most)?;
        let queue = Queue::new(blocks.numbers.len());
        queue.share(|| {
            let (mut scratch, in_steps) = (self.scratch(), self.model.is_in_steps());
            let mut changes = Changes::new(steps, in_steps, totals.tally());
            for i in queue.tasks() {
                self.run_block(&mut scratch, blocks, i, control, |_, cases| {
                    changes.add(cases)
                })?;
            }
            changes.hand_over()
        })?;
        steps.changes(totals)
    }

    fn scratch(&self) -> (Follow<'_>, Buffer<Case>) {
        (self.model.follow(), Buffer::new())
    }

    fn run_block(
        &self,
        (follow, cases): &mut (Follow, Buffer<Case>),
        blocks: Blocks,
        index: usize,
        control: &Control,
        mut observe: impl FnMut(u64, &[Case]) -> Result<()>,
    ) -> Result<()> {
        for trial in blocks.trials_in(blocks.numbers[index]) {
            control.check()?;
            let rng = &mut Rng::new(blocks.seed, Purpose::Outbreak, [trial, 0]);
            let random = [rng.node(self.model.n_nodes())];
            cases.clear();
            follow(self.start.as_deref().unwrap_or(&random), rng, cases);
            observe(trial, cases)?;
        }
        control.advance(1);
        Ok(())
    }
}

/// The row of a `case`, whose infector's generation is known by now.
fn row(trial: u64, case: &Case, generations: &mut [u32]) -> CaseRow {
    let (infector, generation) = match case.infector {
        own if own == case.node => (f64::NAN, 0),
        other => (other.into(), generations[other as usize] + 1),
    };
    generations[case.node as usize] = generation;
    let time = |time: Fine| {
        if time == Case::NEVER {
            f64::NAN
        } else {
            time as f64
        }
    };
    [
        trial as f64,
        case.node.into(),
        infector,
        generation.into(),
        time(case.infected),
        time(case.infectious),
        time(case.onset),
        time(case.recovered),
    ]
}
