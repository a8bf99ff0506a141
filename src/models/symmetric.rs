//! The independent cascade where `p(u,v) = p(v,u)`, with one draw for each pair of nodes.
//!
//! A cascade tries at most one direction of a pair to any effect. So each node's spread has the
//! same distribution if both directions are live together, although that of two nodes jointly has
//! not.

use super::sampler::Sampler;
use crate::graph::Graph;
use crate::support::error::{Error, Result};
use crate::support::memory::{Buffer, collected, copied};
use crate::support::parallel::Control;
use crate::support::random::{Purpose, Rng};

pub struct Symmetric {
    /// Draws the edges that go to a higher node.
    sampler: Sampler,
    /// The nodes that have such an edge.
    sources: Vec<u32>,
}

impl Symmetric {
    pub fn new(graph: &Graph, control: &Control) -> Result<Self> {
        if !Self::suits(graph) {
            return Err(Error::Unsuitable("it needs a symmetric network".into()));
        }
        let mut offsets = Buffer::with_capacity(graph.n_nodes() + 1);
        let mut targets = Buffer::with_capacity(graph.n_edges() / 2);
        let mut probabilities = Buffer::with_capacity(graph.n_edges() / 2);
        offsets.push(0);
        for node in graph.nodes() {
            let row = graph.row(node);
            let first = row.0.partition_point(|&target| target < node);
            targets.extend_from_slice(&row.0[first..]);
            probabilities.extend_from_slice(&row.1[first..]);
            offsets.push(targets.len() as u64);
        }
        let pairs = Graph::new(offsets.into(), targets.into(), probabilities.into())?;
        Ok(Self {
            sampler: Sampler::new(&pairs, control)?,
            sources: collected(pairs.nodes().filter(|&node| pairs.degree(node) > 0)),
        })
    }

    /// Whether each edge has an opposite one of the same probability.
    pub fn suits(graph: &Graph) -> bool {
        // Sources come in ascending order, and so meet the edges of each row in their order.
        let mut unmatched = copied(graph.offsets());
        graph.nodes().all(|source| {
            graph.edges(source).all(|(target, p)| {
                let edge = unmatched[target as usize] as usize;
                unmatched[target as usize] += 1;
                edge < graph.span(target).end
                    && (graph.targets()[edge], graph.probabilities()[edge]) == (source, p)
            })
        })
    }

    /// Sets `live` to the live pairs of the world that `key` stands for.
    pub fn draw_world(&self, key: u64, live: &mut Buffer<[u32; 2]>) {
        let mut rng = Rng::new(key, Purpose::World, [0, 0]);
        live.clear();
        for &node in &self.sources {
            (self.sampler).draw(node, &mut rng, |target| live.push([node, target]));
        }
    }
}
