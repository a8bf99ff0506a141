//! Cascades from a set of nodes that are active together, in parallel over blocks of trials.

use std::collections::HashMap;
use std::ops::Range;

use super::unseen::joint_floor;
use super::{Model, Moments};
use crate::models::Arrival;
use crate::models::{Cascade, Sampler};
use crate::support::error::{Error, Result};
use crate::support::parallel::{Control, Queue, map_tasks};
use crate::support::random::{Purpose, Rng};

/// Trials are cut into at most this many blocks, each with its own random stream.
const BLOCKS: u64 = 1024;

pub struct Joint<'a> {
    pub model: &'a Model,
    pub start: &'a [u32],
    pub blocked: &'a [u32],
    pub trials: u64,
    pub seed: u64,
}

impl<'a> Joint<'a> {
    fn sampler(&self, control: &Control) -> Result<&'a Sampler> {
        self.model.network.graph().check_nodes(self.start)?;
        self.model.network.graph().check_nodes(self.blocked)?;
        Ok(self.model.network.sampler(control)?)
    }

    fn cascade(&self, sampler: &'a Sampler) -> Cascade<'a> {
        let mut cascade = Cascade::new(sampler);
        cascade.block(self.blocked);
        cascade.start(self.start);
        cascade
    }

    fn blocks(&self) -> usize {
        self.trials.min(BLOCKS) as usize
    }

    fn block(&self, block: usize) -> (Range<u64>, Rng) {
        let edge =
            |block: usize| (u128::from(self.trials) * block as u128 / self.blocks() as u128) as u64;
        let rng = Rng::new(self.seed, Purpose::Joint, [block as u64, 0]);
        (edge(block)..edge(block + 1), rng)
    }

    /// The moments of the spread, and its floor (see [`Terms`](super::Terms)).
    pub fn spread(&self, control: &Control) -> Result<(Moments, f64)> {
        let sampler = self.sampler(control)?;
        let scratch = || self.cascade(sampler);
        let parts = map_tasks(self.blocks(), control, scratch, |cascade, block| {
            let (trials, mut rng) = self.block(block);
            let mut moments = Moments::default();
            for _ in trials.clone() {
                control.check()?;
                cascade.run(self.model.horizon(), &mut rng, |_| ());
                moments.record(self.model.worth(cascade.reached()));
            }
            control.advance(trials.count());
            Ok(moments)
        })?;
        let total = parts
            .iter()
            .fold(Moments::default(), |total, part| Moments {
                sum: total.sum + part.sum,
                squares: total.squares + part.squares,
                events: total.events + part.events,
            });
        Ok((total, joint_floor(self.model, self.start, self.blocked)))
    }

    /// The share of trials that activate each node at each step, by step and then by node.
    /// More than `most` such pairs are refused.
    pub fn arrivals(&self, most: usize, control: &Control) -> Result<Vec<Arrival>> {
        let sampler = self.sampler(control)?;
        let queue = Queue::new(self.blocks());
        let parts = queue.share(|| {
            let mut cascade = self.cascade(sampler);
            let mut counts = Counts::new(sampler.n_nodes());
            for block in queue.tasks() {
                let (trials, mut rng) = self.block(block);
                for _ in trials.clone() {
                    control.check()?;
                    cascade.run(self.model.horizon(), &mut rng, |hit| {
                        if hit.fresh {
                            counts.add(hit.step, hit.target);
                        }
                    });
                    if counts.distinct > most {
                        return Err(Error::TooLarge);
                    }
                }
                control.advance(trials.count());
            }
            Ok(counts.into_list())
        })?;
        let mut counts = parts.concat();
        rayon::slice::ParallelSliceMut::par_sort_unstable(&mut counts[..]);
        let arrival = |same: &[((u64, u32), u64)]| Arrival {
            node: same[0].0.1,
            step: same[0].0.0,
            probability: same.iter().map(|entry| entry.1).sum::<u64>() as f64 / self.trials as f64,
        };
        let arrivals: Vec<_> = counts.chunk_by(|a, b| a.0 == b.0).map(arrival).collect();
        if arrivals.len() > most {
            return Err(Error::TooLarge);
        }
        Ok(arrivals)
    }
}

/// How often each node was activated at each step: in a table for the early steps, where most
/// activations fall, and in a map beyond, so that a long chain needs no table of n × n.
struct Counts {
    n_nodes: usize,
    early: Vec<u64>,
    late: HashMap<(u64, u32), u64>,
    distinct: usize,
}

impl Counts {
    const TABLE_CELLS: u64 = 1 << 23;

    fn new(n_nodes: usize) -> Self {
        Self {
            n_nodes,
            early: Vec::new(),
            late: HashMap::new(),
            distinct: 0,
        }
    }

    #[inline]
    fn add(&mut self, step: u64, node: u32) {
        let cell = (step - 1) * self.n_nodes as u64 + u64::from(node);
        let count = if cell < Self::TABLE_CELLS {
            if cell as usize >= self.early.len() {
                self.early.resize(cell as usize + 1, 0);
            }
            &mut self.early[cell as usize]
        } else {
            self.late.entry((step, node)).or_default()
        };
        self.distinct += usize::from(*count == 0);
        *count += 1;
    }

    fn into_list(self) -> Vec<((u64, u32), u64)> {
        let n = self.n_nodes;
        let seen = self.early.into_iter().enumerate().filter(|cell| cell.1 > 0);
        let early = seen.map(|(cell, count)| (((cell / n) as u64 + 1, (cell % n) as u32), count));
        early.chain(self.late).collect()
    }
}
