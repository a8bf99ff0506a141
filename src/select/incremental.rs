//! One world, in which starting nodes are added one at a time.

use crate::models::Sampler;
use crate::support::memory::{Buffer, filled};
use crate::support::random::Rng;

pub struct IncrementalCascade<'s> {
    sampler: &'s Sampler,
    /// Each node's step of activation. A later starting node can bring it forward, and under a
    /// limit on steps the node then carries the cascade further, along the same live edges.
    step: Vec<u32>,
    /// Each node's live edges in `live`, once drawn.
    drawn: Vec<Option<(usize, usize)>>,
    live: Buffer<u32>,
    active: Buffer<u32>,
    queue: Buffer<u32>,
}

impl<'s> IncrementalCascade<'s> {
    const NEVER: u32 = u32::MAX;

    pub fn new(sampler: &'s Sampler) -> Self {
        Self {
            sampler,
            step: filled(Self::NEVER, sampler.n_nodes()),
            drawn: filled(None, sampler.n_nodes()),
            live: Buffer::new(),
            active: Buffer::new(),
            queue: Buffer::new(),
        }
    }

    /// Adds to `gains` how each of `starters` changes the spread, and returns the nodes activated.
    pub fn run(
        &mut self,
        starters: &[u32],
        steps: u64,
        values: &[f64],
        rng: &mut Rng,
        gains: &mut [f64],
    ) -> usize {
        // Without a limit every node counts as activated at step 0, and so is visited once.
        let stride = u32::from(steps < u64::from(Self::NEVER));
        for (&starter, gain) in starters.iter().zip(gains) {
            match std::mem::replace(&mut self.step[starter as usize], 0) {
                Self::NEVER => self.active.push(starter),
                _ => *gain -= values[starter as usize],
            }
            self.queue.clear();
            self.queue.push(starter);
            let mut next = 0;
            while let Some(&node) = self
                .queue
                .get(next)
                .filter(|&&v| u64::from(self.step[v as usize]) < steps)
            {
                next += 1;
                let (first, end) = *self.drawn[node as usize].get_or_insert_with(|| {
                    let first = self.live.len();
                    self.sampler
                        .draw(node, rng, |target| self.live.push(target));
                    (first, self.live.len())
                });
                let arrival = self.step[node as usize] + stride;
                for &target in &self.live[first..end] {
                    let step = &mut self.step[target as usize];
                    if *step == Self::NEVER {
                        self.active.push(target);
                        *gain += values[target as usize];
                    }
                    if arrival < *step {
                        *step = arrival;
                        self.queue.push(target);
                    }
                }
            }
        }
        let activated = self.active.len();
        for node in self.active.drain(..) {
            (self.step[node as usize], self.drawn[node as usize]) = (Self::NEVER, None);
        }
        self.live.clear();
        activated
    }
}
