//! All walks along out-edges: `λ x(u) = Σ_v p(u,v) x(v)`.

use super::iteration::{Effort, fixed_point, power};
use super::part::{Leading, Walks};
use super::ring::way_round;
use crate::graph::Graph;
use crate::support::error::Result;
use crate::support::parallel::fill;

pub struct AllWalks;

impl Walks for AllWalks {
    fn leading(graph: &Graph, to_beat: f64, effort: Effort) -> Result<Option<Leading>> {
        if graph.n_edges() == graph.n_nodes() {
            return Ok(graph.edges(0).find_map(|first| way_round(graph, first)));
        }
        let pair = power(graph.n_nodes(), to_beat, effort, |x, product| {
            fill(product, graph.size(), |u| graph.dot(u as u32, x));
        })?;
        Ok(Some(Leading::iterated(pair)))
    }

    fn sums(graph: &Graph, factor: f64, ends: &[f64], effort: Effort) -> Result<(Vec<f64>, bool)> {
        fixed_point(graph.n_nodes(), effort, |x, next| {
            fill(next, graph.size(), |u| {
                ends[u] + factor * graph.dot(u as u32, x)
            });
        })
    }
}
