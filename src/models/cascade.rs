//! One cascade, breadth first, on scratch space that is reset by what was touched.

use super::sampler::Sampler;
use crate::support::random::Rng;

/// Scratch arrays are at least this long. An allocator may place the small arrays of two threads
/// on one cache line, which slows both.
const SHORTEST_SCRATCH: usize = 2048;

/// A live edge out of an active node.
#[derive(Debug, Clone, Copy)]
pub struct Hit {
    pub source: u32,
    pub target: u32,
    pub step: u64,
    /// Whether this edge activated the target.
    pub fresh: bool,
}

pub struct Cascade<'s> {
    sampler: &'s Sampler,
    /// Active, or blocked.
    closed: Vec<bool>,
    /// The start, then the nodes it reached, in order of activation.
    active: Vec<u32>,
    starters: usize,
}

impl<'s> Cascade<'s> {
    pub fn new(sampler: &'s Sampler) -> Self {
        Self {
            sampler,
            closed: vec![false; sampler.n_nodes().max(SHORTEST_SCRATCH)],
            active: Vec::with_capacity(SHORTEST_SCRATCH),
            starters: 0,
        }
    }

    pub fn sampler(&self) -> &'s Sampler {
        self.sampler
    }

    /// Takes nodes out of all later cascades. Call it before [`start`](Self::start).
    pub fn block(&mut self, nodes: &[u32]) {
        nodes
            .iter()
            .for_each(|&node| self.closed[node as usize] = true);
    }

    /// Sets the nodes from which later cascades start, leaving out repeated and blocked ones.
    #[inline]
    pub fn start(&mut self, nodes: &[u32]) {
        self.rewind(0);
        for &node in nodes {
            if !std::mem::replace(&mut self.closed[node as usize], true) {
                self.active.push(node);
            }
        }
        self.starters = self.active.len();
    }

    #[inline(always)]
    fn rewind(&mut self, keep: usize) {
        for &node in &self.active[keep..] {
            self.closed[node as usize] = false;
        }
        self.active.truncate(keep);
    }

    /// The start and the nodes that the last cascade reached.
    #[inline]
    pub fn active(&self) -> &[u32] {
        &self.active
    }

    /// The nodes that the last cascade reached, without the start.
    #[inline]
    pub fn reached(&self) -> &[u32] {
        &self.active[self.starters..]
    }

    /// Runs a cascade for at most `steps` steps, showing each live edge to `observe`.
    #[inline(always)]
    pub fn run(&mut self, steps: u64, rng: &mut Rng, observe: impl FnMut(Hit)) {
        self.spread::<false>(steps, rng, observe);
    }

    /// As [`run`](Self::run), given that the one starting node has a live edge.
    #[inline(always)]
    pub fn run_given_any(&mut self, steps: u64, rng: &mut Rng, observe: impl FnMut(Hit)) {
        self.spread::<true>(steps, rng, observe);
    }

    #[inline(always)]
    fn spread<const GIVEN_ANY: bool>(
        &mut self,
        steps: u64,
        rng: &mut Rng,
        mut observe: impl FnMut(Hit),
    ) {
        self.rewind(self.starters);
        let (mut step, mut step_end, mut next) = (0, 0, 0);
        while let Some(&source) = self.active.get(next) {
            if next == step_end {
                if step == steps {
                    break;
                }
                (step, step_end) = (step + 1, self.active.len());
            }
            let live = |target: u32| {
                let fresh = !std::mem::replace(&mut self.closed[target as usize], true);
                if fresh {
                    self.sampler.prefetch(target);
                    self.active.push(target);
                }
                observe(Hit {
                    source,
                    target,
                    step,
                    fresh,
                });
            };
            match GIVEN_ANY && next == 0 {
                true => self.sampler.fire_given_any(source, rng, live),
                false => self.sampler.fire(source, rng, live),
            }
            next += 1;
        }
    }
}
