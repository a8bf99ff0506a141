//! Runs the recursion: from each of many seeds, or from one set of nodes step by step.

use super::arrival::Arrival;
use super::lanes;
use super::plan::Viral;
use super::push::Push;
use super::score::Score;
use super::stopping::SeedRun;
use super::worker::{Kernel, Worker};
use crate::support::error::{Error, Result};
use crate::support::memory::Buffer;
use crate::support::parallel::{Control, Queue, in_order};

/// Arrivals below this share of the score are left out. Each is about its rounding error.
const NEGLIGIBLE: f64 = 1e-15;
/// The first run stores as many arrivals as the graph has nodes and edges, or at least this many,
/// which usually spares a second run.
const STORED_AT_ONCE: usize = 1 << 16;

impl Viral {
    pub fn scores(&self, seeds: &[u32], kernel: Kernel, control: &Control) -> Result<Vec<Score>> {
        self.matrix.graph().check_nodes(seeds)?;
        self.twins.scores(seeds, |distinct| {
            let scores = self.run_each(distinct, kernel, control)?;
            control.advance(seeds.len().saturating_sub(distinct.len()));
            Ok(scores)
        })
    }

    fn run_each(&self, seeds: &[u32], kernel: Kernel, control: &Control) -> Result<Vec<Score>> {
        let queue = Queue::new(seeds.len());
        // The widest lanes whose rows stay in cache.
        let parts = queue.share(|| match self.matrix.graph().n_nodes() {
            ..=2000 => Worker::<32>::new(self, kernel, control).run(seeds, &queue),
            2001..=20_000 => Worker::<16>::new(self, kernel, control).run(seeds, &queue),
            _ => Worker::<{ lanes::NARROW }>::new(self, kernel, control).run(seeds, &queue),
        })?;
        Ok(in_order(seeds.len(), parts))
    }

    /// Each `new` of the recursion from `start` that is not negligible, by step and then by node,
    /// and the score. Needs a plan with `max_error = 0`.
    ///
    /// More than `most` arrivals are refused before they are stored. What is negligible depends on
    /// the score, so a large result takes a further run.
    pub fn arrivals(
        &self,
        start: &[u32],
        most: usize,
        control: &Control,
    ) -> Result<(Vec<Arrival>, Score)> {
        self.matrix.graph().check_nodes(start)?;
        // The total only grows, and the half allows for its rounding, so this counts all that are
        // kept, and perhaps more.
        let (mut count, mut last_step) = (0, 0);
        let mut total = 0.0;
        let room = most.min(STORED_AT_ONCE.max(self.matrix.graph().size()));
        let mut arrivals = Buffer::new();
        let score = self.follow(start, u64::MAX, control, |arrival| {
            total += arrival.probability;
            if arrival.probability >= 0.5 * NEGLIGIBLE * total {
                (count, last_step) = (count + 1, arrival.step);
                if count <= room {
                    arrivals.push(arrival);
                }
            }
        })?;
        let score = score.expect("the recursion ends with a score");
        let kept = |arrival: &Arrival| arrival.probability >= NEGLIGIBLE * score.value;
        if count == arrivals.len() {
            arrivals.retain(kept);
            return Ok((arrivals.into(), score));
        }
        if count > most {
            count = 0;
            self.follow(start, last_step, control, |arrival| {
                count += usize::from(kept(&arrival))
            })?;
        }
        if count > most {
            return Err(Error::TooLarge);
        }
        arrivals.clear();
        arrivals.reserve_exact(count);
        self.follow(start, last_step, control, |arrival| {
            if kept(&arrival) {
                arrivals.push(arrival);
            }
        })?;
        Ok((arrivals.into(), score))
    }

    /// Shows each non-zero `new` up to `last_step` to `visit`. Gives the score if the recursion has
    /// ended by then.
    fn follow(
        &self,
        start: &[u32],
        last_step: u64,
        control: &Control,
        mut visit: impl FnMut(Arrival),
    ) -> Result<Option<Score>> {
        let mut push = Push::new(self.matrix.graph().n_nodes());
        push.start(start);
        let mut run = SeedRun::new(0, 0);
        let mut score = run.before_first_step(self);
        while score.is_none() && run.steps() < last_step {
            control.check()?;
            let sums = push.step(self.matrix.graph(), &self.weights);
            score = run.after_step(self, &sums, &mut push);
            for &(node, probability) in push.frontier() {
                visit(Arrival {
                    node,
                    step: run.steps(),
                    probability,
                });
            }
        }
        Ok(score)
    }
}
