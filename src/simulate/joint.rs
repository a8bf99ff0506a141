//! Cascades from a set of nodes that are active together, or from one random node in each trial.
//! They run in parallel over blocks of trials.

use std::ops::{Range, RangeInclusive};

use super::estimators::plain;
use super::observers::{Counted, Counts, Entry, Moments, Observer, SpreadMoments, Totals};
use super::options::SpreadOptions;
use super::unseen;
use super::work::Budget;
use crate::graph::nodes::{check_chances, check_nodes};
use crate::models::{AnyModel, Cascade, Model, with_model};
use crate::support::error::{Error, Result, require};
use crate::support::memory::{Buffer, copied};
use crate::support::parallel::{Control, Queue, map_tasks};
use crate::support::random::{Purpose, Rng};

/// The trials of one question are cut into this many blocks, each with its own random number
/// generator. With fewer trials, some blocks are empty. Checkpoints store blocks by their number.
pub const BLOCKS: u32 = 1024;

/// The pilot run that counts the cascades which outlast a log. With the most trials, their share has
/// a standard error below 0.01.
const UNFINISHED_TRIALS: RangeInclusive<usize> = 125..=4000;
const UNFINISHED_WORK: Budget = Budget::Work(500_000.0);

/// Some of the blocks of `trials` trials.
#[derive(Debug, Clone, Copy)]
pub struct Blocks<'a> {
    pub numbers: &'a [u32],
    pub trials: u64,
    pub seed: u64,
}

impl Blocks<'_> {
    pub(super) fn check(self) -> Result<()> {
        require(
            self.numbers.iter().all(|&number| number < BLOCKS),
            "no block has that number",
        )
    }

    /// The numbers of the trials in a block.
    pub(super) fn trials_in(self, number: u32) -> Range<u64> {
        let before = |number| u128::from(self.trials) * u128::from(number) / u128::from(BLOCKS);
        before(number) as u64..before(number + 1) as u64
    }
}

pub struct Joint {
    model: AnyModel,
    options: SpreadOptions,
    /// Without it, each trial starts from a random node, and reaches nobody if that is blocked.
    start: Option<Vec<u32>>,
    blocked: Vec<u32>,
    /// For each node, the probability that it agrees to start in a trial. One that declines is a
    /// node like any other.
    accept: Option<Vec<f64>>,
}

impl Joint {
    pub fn new(
        model: AnyModel,
        options: SpreadOptions,
        start: Option<&[u32]>,
        accept: Option<&[f64]>,
        blocked: &[u32],
    ) -> Result<Self> {
        require(model.n_nodes() > 0, "the network has no node to start from")?;
        check_nodes(model.n_nodes(), start.unwrap_or_default())?;
        check_nodes(model.n_nodes(), blocked)?;
        accept.map_or(Ok(()), |accept| check_chances(model.n_nodes(), accept))?;
        Ok(Self {
            model,
            options,
            start: start.map(copied),
            blocked: copied(blocked),
            accept: accept.map(copied),
        })
    }

    /// The starting nodes, if they are the same in every trial.
    fn fixed_start(&self) -> Option<&[u32]> {
        self.start.as_deref().filter(|_| self.accept.is_none())
    }

    fn draw_start(&self, rng: &mut Rng, starters: &mut Buffer<u32>) {
        match &self.start {
            Some(start) => starters.extend_from_slice(start),
            None => starters.push(rng.node(self.model.n_nodes())),
        }
        if let Some(accept) = &self.accept {
            starters.retain(|&node| rng.uniform() < accept[node as usize]);
        }
    }

    /// The moments of the spread in each block, so that they can be added in one order wherever
    /// they ran. Progress is in blocks.
    pub fn moments(&self, blocks: Blocks, control: &Control) -> Result<Vec<Moments>> {
        blocks.check()?;
        with_model!(&self.model, model => {
            map_tasks(blocks.numbers.len(), control, || self.cascade(model), |cascade, i| {
                let observer = SpreadMoments::new(&self.options);
                Ok(self.run_block(cascade, blocks, i, observer, control)?.moments)
            })
        })
    }

    /// The counts of all the blocks together. More than `most` entries are refused.
    pub fn counts(
        &self,
        counted: Counted,
        blocks: Blocks,
        most: usize,
        control: &Control,
    ) -> Result<Vec<Entry>> {
        blocks.check()?;
        let totals = Totals::new(self.model.n_nodes(), most);
        let queue = Queue::new(blocks.numbers.len());
        with_model!(&self.model, model => queue.share(|| {
            let mut cascade = self.cascade(model);
            let counts = Counts { counted, options: &self.options, tally: totals.tally() };
            let counts = queue.tasks().try_fold(counts, |counts, i| {
                self.run_block(&mut cascade, blocks, i, counts, control)
            });
            counts?.tally.hand_over()
        }))?;
        totals.entries()
    }

    /// The nodes that may or may not be reached. All others have the same fate in every trial.
    pub fn uncertain_nodes(&self) -> Vec<u32> {
        let (steps, start) = (self.options.last_step(), self.fixed_start());
        unseen::uncertain_nodes(&self.model, steps, start, &self.blocked)
    }

    /// The likely size of an outcome too rare to have been seen, or 0 if the spread is certain.
    pub fn unseen_size(&self, control: &Control) -> Result<f64> {
        let nodes = self.uncertain_nodes();
        let mut values = nodes.iter().map(|&node| self.options.values[node as usize]);
        Ok(match (values.find(|&value| value > 0.0), &self.start) {
            (None, _) => 0.0,
            (Some(nearest), Some(_)) => nearest,
            (Some(any), None) => any.max(unseen::size_from_random_node(
                &self.model,
                &self.options,
                &self.blocked,
                control,
            )?),
        })
    }

    /// How many cascades outlast the log, out of how many, in a pilot run with fixed random numbers.
    /// With `singly`, each starts from one of the starting nodes.
    pub fn unfinished(&self, singly: bool, control: &Control) -> Result<(usize, usize)> {
        let AnyModel::Contacts(model) = &self.model else {
            return Err(Error::Input("only a log has an end".into()));
        };
        let (mut cascade, mut starters) = (self.cascade(model), Buffer::new());
        let (rng, mut still_going) = (&mut Rng::new(0, Purpose::Pilot, [0, 0]), 0);
        let mut trial = |_| {
            control.check()?;
            starters.clear();
            match self.start.as_deref() {
                Some(pool @ [_, ..]) if singly => {
                    starters.push(pool[rng.node(pool.len()) as usize])
                }
                _ => self.draw_start(rng, &mut starters),
            }
            cascade.start(&starters);
            let end = model.log().last_tick().into();
            let course = cascade.course(end, rng);
            still_going += usize::from(course.window.last > end);
            Result::Ok(course.nodes + course.transmissions)
        };
        let trials = UNFINISHED_WORK.spend(UNFINISHED_TRIALS, |batch| {
            batch.map(&mut trial).sum::<Result<_>>()
        })?;
        Ok((still_going, trials))
    }

    fn cascade<'m, M: Model>(&self, model: &'m M) -> Cascade<'m, M> {
        let mut cascade = Cascade::new(model);
        cascade.block(&self.blocked);
        cascade.start(self.start.as_deref().unwrap_or_default());
        cascade
    }

    fn run_block<O: Observer>(
        &self,
        cascade: &mut Cascade<impl Model>,
        blocks: Blocks,
        index: usize,
        observer: O,
        control: &Control,
    ) -> Result<O> {
        let (number, steps) = (blocks.numbers[index], self.options.last_step());
        let trials = blocks.trials_in(number);
        let count = trials.end - trials.start;
        let rng = Rng::new(blocks.seed, Purpose::Joint, [number.into(), 0]);
        let draw = |rng: &mut _, starters: &mut _| self.draw_start(rng, starters);
        let observer = match self.fixed_start() {
            Some(_) => plain::run(cascade, steps, count, rng, observer, control),
            None => {
                plain::run_from_random_nodes(cascade, draw, steps, count, rng, observer, control)
            }
        }?;
        control.advance(1);
        Ok(observer)
    }
}
