//! The sparse push: one seed at a time, touching only the out-edges of its frontier.

use super::step::{AHEAD, FALL, Frontier, Needs, OVERLAP, Sums, Weights, combine};
use crate::graph::Graph;

/// A set of nodes that empties in ascending order, at a cost that follows its size.
struct NodeSet {
    words: Vec<u64>,
    /// One bit for each non-zero word.
    summary: Vec<u64>,
}

impl NodeSet {
    fn new(n_nodes: usize) -> Self {
        Self {
            words: vec![0; n_nodes.div_ceil(64)],
            summary: vec![0; n_nodes.div_ceil(64 * 64)],
        }
    }

    #[inline(always)]
    fn insert(&mut self, node: usize) {
        self.words[node / 64] |= 1 << (node % 64);
        self.summary[node / (64 * 64)] |= 1 << (node / 64 % 64);
    }

    #[inline(always)]
    fn drain(&mut self, mut visit: impl FnMut(usize)) {
        for (group, summary) in self.summary.iter_mut().enumerate() {
            for word in ones(std::mem::take(summary)).map(|bit| group * 64 + bit) {
                for bit in ones(std::mem::take(&mut self.words[word])) {
                    visit(word * 64 + bit);
                }
            }
        }
    }
}

#[inline(always)]
fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lowest)
    })
}

pub struct Push {
    /// Zero between steps.
    hit: Vec<f64>,
    susceptible: Vec<f64>,
    frontier: Vec<(u32, f64)>,
    reached: NodeSet,
    /// The nodes whose `susceptible` is below 1: all that the next seed has to reset.
    used: Vec<u32>,
}

impl Push {
    pub fn new(n_nodes: usize) -> Self {
        Self {
            hit: vec![0.0; n_nodes],
            susceptible: vec![1.0; n_nodes],
            frontier: Vec::new(),
            reached: NodeSet::new(n_nodes),
            used: Vec::new(),
        }
    }

    /// Begins a cascade in which the nodes of `start` are active.
    pub fn start(&mut self, start: &[u32]) {
        self.restore(start.iter().map(|&node| (node, 0.0, 1.0)));
        self.frontier.sort_unstable_by_key(|&(node, _)| node);
        self.frontier.dedup();
    }

    /// Takes up a cascade from its `(node, susceptible, active)` entries.
    pub fn restore(&mut self, state: impl Iterator<Item = (u32, f64, f64)>) {
        for node in self.used.drain(..) {
            self.susceptible[node as usize] = 1.0;
        }
        self.frontier.clear();
        for (node, susceptible, active) in state {
            if susceptible < 1.0 {
                self.susceptible[node as usize] = susceptible;
                self.used.push(node);
            }
            if active > 0.0 {
                self.frontier.push((node, active));
            }
        }
    }

    pub fn frontier(&self) -> &[(u32, f64)] {
        &self.frontier
    }

    /// `(node, susceptible)` where `susceptible < 1`.
    pub fn used(&self) -> impl Iterator<Item = (u32, f64)> + '_ {
        self.used
            .iter()
            .map(|&node| (node, self.susceptible[node as usize]))
    }

    pub fn step(&mut self, graph: &Graph, weights: &Weights) -> Sums {
        for &(source, active) in &self.frontier {
            for (target, p) in graph.edges(source) {
                let hit = &mut self.hit[target as usize];
                *hit = combine(*hit, active * p);
                self.reached.insert(target as usize);
            }
        }
        match weights.needs {
            Needs::Fall(_) => self.activate::<FALL>(weights),
            Needs::Ahead => self.activate::<AHEAD>(weights),
            Needs::Overlap => self.activate::<OVERLAP>(weights),
        }
    }

    fn activate<const NEEDS: u8>(&mut self, weights: &Weights) -> Sums {
        let mut sums = Sums::<[f64; 1]>::zero();
        let tolerance = weights.tolerance();
        self.frontier.clear();
        self.reached.drain(|node| {
            let hit = [std::mem::take(&mut self.hit[node])];
            let before = self.susceptible[node];
            let susceptible = std::array::from_mut(&mut self.susceptible[node]);
            let [new] = sums.activate::<NEEDS>(&hit, susceptible, weights.nodes[node], tolerance);
            if before == 1.0 && susceptible[0] < 1.0 {
                self.used.push(node as u32);
            }
            if new > 0.0 {
                self.frontier.push((node as u32, new));
            }
        });
        sums.lane(0)
    }
}

impl Frontier for Push {
    fn entries(&mut self) -> &[(u32, f64)] {
        &self.frontier
    }
}
