//! Products and sums of vectors with one entry for each node, which never overflow.

use crate::graph::Graph;
use crate::support::memory::filled;
use crate::support::parallel::fill;

/// Stands for an infinite walk sum; unlike infinity, it gives zero when multiplied by zero.
pub const UNBOUNDED: f64 = 1e300;

/// A vector on huge pages, on which a product gathers its entries twice as fast on a large graph.
pub fn from_fn(len: usize, entry: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut vector = filled(0.0, len);
    (vector.iter_mut().enumerate()).for_each(|(i, slot)| *slot = entry(i));
    vector
}

/// `P x`.
pub fn multiply(graph: &Graph, x: &[f64]) -> Vec<f64> {
    let mut product = filled(0.0, graph.n_nodes());
    fill(&mut product, graph.size(), |u| {
        graph.dot(u as u32, x).min(UNBOUNDED)
    });
    product
}

/// `a + b`, entry by entry.
pub fn add(a: &[f64], b: &[f64]) -> Vec<f64> {
    from_fn(a.len(), |i| (a[i] + b[i]).min(UNBOUNDED))
}
