//! Cascades from a set of nodes that are active together, in parallel over blocks of trials.

use super::estimators::plain;
use super::observers::{ArrivalTotals, Moments, Observer, SpreadMoments};
use super::options::SpreadOptions;
use super::unseen;
use crate::models::{AnyModel, Arrival, Cascade, Model, with_model};
use crate::support::error::Result;
use crate::support::memory::copied;
use crate::support::parallel::{Control, Queue, map_tasks};
use crate::support::random::{Purpose, Rng};

/// Trials are cut into at most this many blocks, each with its own random number generator.
const BLOCKS: u64 = 1024;

pub struct Joint {
    model: AnyModel,
    options: SpreadOptions,
    start: Vec<u32>,
    blocked: Vec<u32>,
}

/// The trials of one call.
#[derive(Clone, Copy)]
struct Trials {
    count: u64,
    seed: u64,
}

impl Trials {
    fn blocks(self) -> usize {
        self.count.min(BLOCKS) as usize
    }

    fn before(self, block: usize) -> u64 {
        (u128::from(self.count) * block as u128 / self.blocks() as u128) as u64
    }
}

impl Joint {
    pub fn new(
        model: AnyModel,
        options: SpreadOptions,
        start: &[u32],
        blocked: &[u32],
    ) -> Result<Self> {
        model.matrix().graph().check_nodes(start)?;
        model.matrix().graph().check_nodes(blocked)?;
        Ok(Self {
            model,
            options,
            start: copied(start),
            blocked: copied(blocked),
        })
    }

    /// The moments of the spread.
    pub fn moments(&self, trials: u64, seed: u64, control: &Control) -> Result<Moments> {
        let trials = Trials {
            count: trials,
            seed,
        };
        // Each block has its own sums, so that they are added in one order on any threads.
        let blocks = with_model!(&self.model, model => {
            map_tasks(trials.blocks(), control, || self.cascade(model), |cascade, block| {
                let observer = SpreadMoments::new(&self.options);
                Ok(self.run_block(cascade, trials, block, observer, control)?.moments)
            })
        })?;
        Ok(blocks.into_iter().fold(Moments::default(), Moments::plus))
    }

    /// The likely size of an outcome too rare to have been seen, or 0 if the spread is certain.
    pub fn unseen_size(&self) -> f64 {
        unseen::joint_size(
            self.model.matrix().graph(),
            &self.options,
            &self.start,
            &self.blocked,
        )
    }

    /// The share of trials that activate each node at each step, by step and then by node.
    /// More than `most` such pairs are refused.
    pub fn arrivals(
        &self,
        trials: u64,
        seed: u64,
        most: usize,
        control: &Control,
    ) -> Result<Vec<Arrival>> {
        let trials = Trials {
            count: trials,
            seed,
        };
        let totals = ArrivalTotals::new(self.model.matrix().graph().n_nodes(), most);
        let queue = Queue::new(trials.blocks());
        with_model!(&self.model, model => queue.share(|| {
            let mut cascade = self.cascade(model);
            let counts = queue.tasks().try_fold(totals.observer(), |counts, block| {
                self.run_block(&mut cascade, trials, block, counts, control)
            });
            counts?.hand_over()
        }))?;
        totals.shares(trials.count)
    }

    fn cascade<'m, M: Model>(&self, model: &'m M) -> Cascade<'m, M> {
        let mut cascade = Cascade::new(model);
        cascade.block(&self.blocked);
        cascade.start(&self.start);
        cascade
    }

    fn run_block<O: Observer>(
        &self,
        cascade: &mut Cascade<impl Model>,
        trials: Trials,
        block: usize,
        observer: O,
        control: &Control,
    ) -> Result<O> {
        let count = trials.before(block + 1) - trials.before(block);
        let rng = Rng::new(trials.seed, Purpose::Joint, [block as u64, 0]);
        let observer = plain::run(
            cascade,
            self.options.last_step(),
            count,
            rng,
            observer,
            control,
        )?;
        control.advance(count as usize);
        Ok(observer)
    }
}
