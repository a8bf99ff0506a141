//! Runs the recursion: from each of many seeds, or from one set of nodes step by step.

use super::lanes;
use super::plan::Viral;
use super::push::Push;
use super::score::Score;
use super::stopping::SeedRun;
use super::worker::{Kernel, Worker};
use crate::models::Arrival;
use crate::support::error::{Error, Result};
use crate::support::memory::Buffer;
use crate::support::parallel::{Control, Queue, in_order};

impl Viral {
    pub fn scores(&self, seeds: &[u32], kernel: Kernel, control: &Control) -> Result<Vec<Score>> {
        self.matrix.graph().check_nodes(seeds)?;
        let queue = Queue::new(seeds.len());
        // The widest lanes whose rows stay in cache.
        let parts = queue.share(|| match self.matrix.graph().n_nodes() {
            ..=2000 => Worker::<32>::new(self, kernel, control).run(seeds, &queue),
            2001..=20_000 => Worker::<16>::new(self, kernel, control).run(seeds, &queue),
            _ => Worker::<{ lanes::NARROW }>::new(self, kernel, control).run(seeds, &queue),
        })?;
        Ok(in_order(seeds.len(), parts))
    }

    /// Every non-zero `new` of the recursion from `start`, by step and then by node, and the score.
    /// More than `most` of them are refused. Needs a plan with `max_error = 0`.
    pub fn arrivals(
        &self,
        start: &[u32],
        most: usize,
        control: &Control,
    ) -> Result<(Vec<Arrival>, Score)> {
        self.matrix.graph().check_nodes(start)?;
        let mut push = Push::new(self.matrix.graph().n_nodes());
        push.start(start);
        let mut run = SeedRun::new(0, 0);
        let mut arrivals = Buffer::new();
        let mut score = run.before_first_step(self);
        loop {
            if let Some(score) = score {
                return Ok((arrivals.into(), score));
            }
            control.check()?;
            let sums = push.step(self.matrix.graph(), &self.weights);
            score = run.after_step(self, &sums, &mut push);
            if arrivals.len() + push.frontier().len() > most {
                return Err(Error::TooLarge);
            }
            arrivals.extend(push.frontier().iter().map(|&(node, probability)| Arrival {
                node,
                step: run.steps(),
                probability,
            }));
        }
    }
}
