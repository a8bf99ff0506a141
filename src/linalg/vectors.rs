//! Products and sums of vectors with one entry for each node, which never overflow.

use crate::graph::Graph;
use crate::support::memory::{collected, zeroed};
use crate::support::parallel::fill;

/// Stands for an infinite walk sum; unlike infinity, it gives zero when multiplied by zero.
pub const UNBOUNDED: f64 = 1e300;

/// `P x`.
pub fn multiply(graph: &Graph, x: &[f64]) -> Vec<f64> {
    let mut product = zeroed(graph.n_nodes());
    fill(&mut product, graph.size(), |u| {
        graph.dot(u as u32, x).min(UNBOUNDED)
    });
    product
}

/// `a + b`, entry by entry.
pub fn add(a: &[f64], b: &[f64]) -> Vec<f64> {
    collected(a.iter().zip(b).map(|(a, b)| (a + b).min(UNBOUNDED)))
}
