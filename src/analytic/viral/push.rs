//! The sparse push: one seed at a time, touching only the out-edges of its frontier.

use super::step::{AHEAD, FALL, Frontier, Needs, OVERLAP, Sums, Weights};
use crate::graph::Graph;
use crate::support::memory::{Buffer, collected, filled, prefetch, zeroed};
use crate::support::probability::combine;

/// How many nodes ahead their entries are fetched.
const LOOKAHEAD: usize = 24;

/// A set of nodes that empties in ascending order, at a cost that follows its size.
struct NodeSet {
    words: Vec<u64>,
    /// One bit for each non-zero word.
    summary: Vec<u64>,
}

impl NodeSet {
    fn new(n_nodes: usize) -> Self {
        Self {
            words: zeroed(n_nodes.div_ceil(64)),
            summary: zeroed(n_nodes.div_ceil(64 * 64)),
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
    frontier: Buffer<(u32, f64)>,
    reached: NodeSet,
    /// `reached`, in order.
    listed: Buffer<u32>,
    /// The nodes whose `susceptible` is below 1: all that the next seed has to reset.
    used: Buffer<u32>,
}

impl Push {
    pub fn new(n_nodes: usize) -> Self {
        Self {
            hit: filled(0.0, n_nodes),
            susceptible: filled(1.0, n_nodes),
            frontier: Buffer::new(),
            reached: NodeSet::new(n_nodes),
            listed: Buffer::new(),
            used: Buffer::new(),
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

    pub fn frontier(&self) -> &Frontier {
        &self.frontier
    }

    /// `(node, susceptible)` where `susceptible < 1`.
    pub fn used(&self) -> impl Iterator<Item = (u32, f64)> + '_ {
        self.used
            .iter()
            .map(|&node| (node, self.susceptible[node as usize]))
    }

    pub fn step(&mut self, graph: &Graph, weights: &Weights) -> Sums {
        for (i, &(source, active)) in self.frontier.iter().enumerate() {
            self.fetch_rows(graph, i);
            let later = graph.row(source).0.get(LOOKAHEAD..).unwrap_or_default();
            for (edge, (target, p)) in graph.edges(source).enumerate() {
                if let Some(&later) = later.get(edge) {
                    prefetch(&self.hit, later as usize);
                }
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

    /// Starts to load the rows that follow the frontier's entry `i`.
    #[inline(always)]
    fn fetch_rows(&self, graph: &Graph, i: usize) {
        if let Some(&(later, _)) = self.frontier.get(i + 8) {
            prefetch(graph.offsets(), later as usize);
        }
        if let Some(&(soon, _)) = self.frontier.get(i + 3) {
            prefetch(graph.targets(), graph.span(soon).start);
            prefetch(graph.probabilities(), graph.span(soon).start);
        }
    }

    fn activate<const NEEDS: u8>(&mut self, weights: &Weights) -> Sums {
        let mut sums = Sums::<[f64; 1]>::zero();
        let tolerance = weights.tolerance();
        self.frontier.clear();
        self.listed.clear();
        self.reached.drain(|node| self.listed.push(node as u32));
        for (i, &node) in self.listed.iter().enumerate() {
            if let Some(&later) = self.listed.get(i + LOOKAHEAD) {
                weights.prefetch(later);
                prefetch(&self.susceptible, later as usize);
                prefetch(&self.hit, later as usize);
            }
            let hit = [std::mem::take(&mut self.hit[node as usize])];
            let susceptible = std::array::from_mut(&mut self.susceptible[node as usize]);
            let unused = susceptible[0] == 1.0;
            let [new] =
                sums.activate::<NEEDS>(&hit, susceptible, weights.nodes[node as usize], tolerance);
            if unused && susceptible[0] < 1.0 {
                self.used.push(node);
            }
            if new > 0.0 {
                self.frontier.push((node, new));
            }
        }
        sums.lane(0)
    }

    /// The gain of the next step and the largest relative fall in it, without taking the step.
    ///
    /// A last step needs no new frontier. Each edge takes its share straight out of `susceptible`,
    /// and a second pass puts it back, at a fraction of a step's cost.
    pub fn last_step(&mut self, graph: &Graph, weights: &Weights) -> (f64, f64) {
        let before = collected(self.used());
        let left = &mut self.susceptible[..];
        let (mut gain, mut volume) = (0.0, 0);
        for &(source, active) in self.frontier.iter() {
            let mut share = 0.0;
            for (target, p) in graph.edges(source) {
                let taken = left[target as usize] * p;
                left[target as usize] -= active * taken;
                share += match weights.unit {
                    true => taken,
                    false => taken * weights.nodes[target as usize].value,
                };
            }
            gain += active * share;
            volume += graph.degree(source);
        }
        let mut least = 1.0;
        let mut lower = |share: f64| least = if share < least { share } else { least };
        for &(node, susceptible) in &before {
            // A node that was not susceptible gives NaN, which is never the least.
            lower(std::mem::replace(&mut left[node as usize], 1.0) / susceptible);
        }
        if volume > left.len() / 2 {
            left.iter_mut()
                .for_each(|share| lower(std::mem::replace(share, 1.0)));
        } else {
            for &(source, _) in self.frontier.iter() {
                for &target in graph.row(source).0 {
                    lower(std::mem::replace(&mut left[target as usize], 1.0));
                }
            }
        }
        for (node, susceptible) in before {
            left[node as usize] = susceptible;
        }
        (gain, 1.0 - least)
    }
}
