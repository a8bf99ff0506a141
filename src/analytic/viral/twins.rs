//! Twins: nodes with the same in-edges and the same out-edges, such as the leaves of a star.
//!
//! Exchanging two twins maps the cascade of one to that of the other. Each seed reaches every other
//! twin with the same probability, and leaves out only its own value. So the scores of a class lie
//! on a line over the values, and the twins of the lowest and the highest value give all the others.
//! Interpolating between those two keeps their relative error.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::step::{Score, Weights};
use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected};
use crate::support::parallel::Control;
use crate::support::random::mix;

/// A node whose score comes from those of two twins, which are one if it shares its value.
#[derive(Clone, Copy)]
struct Twin {
    node: u32,
    ends: [u32; 2],
    /// What each end's score counts for.
    shares: [f64; 2],
}

/// The nodes that need no run of their own, in ascending order.
#[derive(Default)]
pub struct Twins(Buffer<Twin>);

impl Twins {
    pub fn new(matrix: &Matrix, weights: &Weights, control: &Control) -> Result<Self> {
        let graph = matrix.graph();
        let value = |node: u32| weights.nodes[node as usize].value;
        let mut keyed = collected(graph.nodes().filter_map(|u| Some((key(graph, u)?, u))));
        keyed.par_sort_unstable();
        let mut twins = Buffer::new();
        for alike in keyed.chunk_by_mut(|a, b| a.0 == b.0) {
            if alike.len() == 1 {
                continue;
            }
            control.check()?;
            let incoming = matrix.transposed(control)?;
            let by_edges = |u, v| by_row(graph, u, v).then_with(|| by_row(incoming, u, v));
            alike.sort_unstable_by(|&(_, u), &(_, v)| {
                by_edges(u, v).then(value(u).total_cmp(&value(v)).then(u.cmp(&v)))
            });
            for class in alike.chunk_by(|a, b| by_edges(a.1, b.1).is_eq()) {
                let (lowest, highest) = (class[0].1, class[class.len() - 1].1);
                let (low, high) = (value(lowest), value(highest));
                let twin = |&(_, node): &(u64, u32)| {
                    let (ends, shares) = match value(node) {
                        own if own == low => ([lowest; 2], [0.5; 2]),
                        own if own == high => ([highest; 2], [0.5; 2]),
                        own => (
                            [lowest, highest],
                            [high - own, own - low].map(|gap| gap / (high - low)),
                        ),
                    };
                    Twin { node, ends, shares }
                };
                twins.extend((class.iter().map(twin)).filter(|twin| twin.ends[0] != twin.node));
            }
        }
        twins.sort_unstable_by_key(|twin| twin.node);
        Ok(Self(twins))
    }

    fn find(&self, node: u32) -> Option<&Twin> {
        let found = self.0.binary_search_by_key(&node, |twin| twin.node);
        Some(&self.0[found.ok()?])
    }

    /// The scores of `seeds`. `run` gives those of the distinct nodes that stand for them.
    pub fn scores(
        &self,
        seeds: &[u32],
        run: impl FnOnce(&[u32]) -> Result<Vec<Score>>,
    ) -> Result<Vec<Score>> {
        if self.0.is_empty() {
            return run(seeds);
        }
        let ends = |&seed: &u32| self.find(seed).map_or([seed; 2], |twin| twin.ends);
        let mut needed = collected(seeds.iter().flat_map(ends));
        needed.sort_unstable();
        needed.dedup();
        let scores = run(&needed)?;
        let known = |node: u32| scores[needed.partition_point(|&other| other < node)];
        let score = |&seed: &u32| match self.find(seed) {
            None => known(seed),
            Some(twin) if twin.ends[0] == twin.ends[1] => known(twin.ends[0]),
            Some(twin) => {
                let ([low, high], [a, b]) = (twin.ends.map(known), twin.shares);
                Score {
                    value: a * low.value + b * high.value,
                    error: a * low.error + b * high.error,
                }
            }
        };
        Ok(collected(seeds.iter().map(score)))
    }
}

/// A hash of the two ends of a node's out-edges, which is enough to tell most nodes apart. A node
/// without out-edges has none, as it costs nothing to run.
fn key(graph: &Graph, node: u32) -> Option<u64> {
    let (targets, probabilities) = graph.row(node);
    let ends = u64::from(*targets.first()?) << 32 | u64::from(*targets.last()?);
    let parts = [ends, probabilities[0].to_bits(), targets.len() as u64];
    Some(parts.into_iter().fold(0, mix))
}

fn by_row(graph: &Graph, u: u32, v: u32) -> Ordering {
    let edges = |node| graph.edges(node).map(|(other, p)| (other, p.to_bits()));
    edges(u).cmp(edges(v))
}
