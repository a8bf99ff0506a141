//! A seed's first step, which is its row of the graph.
//!
//! On a large graph most seeds stop here, and then need none of the push's arrays. The sums have
//! the bits that the push would give.

use super::step::{AHEAD, FALL, Frontier, Needs, OVERLAP, Sums, Weights};
use crate::graph::Graph;
use crate::support::memory::Buffer;

/// How many edges ahead the weights are fetched.
const LOOKAHEAD: usize = 32;

#[derive(Default)]
pub struct FirstStep {
    seed: u32,
    frontier: Buffer<(u32, f64)>,
}

impl FirstStep {
    pub fn take(&mut self, graph: &Graph, weights: &Weights, seed: u32) -> Sums {
        self.seed = seed;
        self.frontier.clear();
        self.frontier.extend(graph.edges(seed));
        match weights.needs {
            Needs::Fall(_) => activate::<FALL>(graph, weights, seed),
            Needs::Ahead => activate::<AHEAD>(graph, weights, seed),
            Needs::Overlap => activate::<OVERLAP>(graph, weights, seed),
        }
    }

    /// `(node, susceptible, active)` for the seed and the nodes that it reached.
    pub fn state(&self) -> impl Iterator<Item = (u32, f64, f64)> {
        let reached = self.frontier.iter().map(|&(node, p)| (node, 1.0 - p, p));
        [(self.seed, 0.0, 0.0)].into_iter().chain(reached)
    }
}

fn activate<const NEEDS: u8>(graph: &Graph, weights: &Weights, seed: u32) -> Sums {
    let mut sums = Sums::<[f64; 1]>::zero();
    let tolerance = weights.tolerance();
    for ((node, p), later) in graph.edges_with_later::<LOOKAHEAD>(seed) {
        weights.prefetch(later);
        sums.activate::<NEEDS>(&[p], &mut [1.0], weights.nodes[node as usize], tolerance);
    }
    sums.lane(0)
}

impl Frontier for FirstStep {
    fn entries(&mut self) -> &[(u32, f64)] {
        &self.frontier
    }
}
