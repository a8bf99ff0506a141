//! Diffusion degree, `DD(u) = Σ_v p(u,v) (1 + s(v))`, where `s` is the out-strength.
//!
//! It sums all walks of one and two edges, those that return to `u` among them, as in Fink et al.
//! (2023).

use super::map_nodes::map_nodes;
use super::out_strength::out_strength;
use crate::graph::Graph;
use crate::support::error::Result;
use crate::support::parallel::Control;
use crate::support::sum::Sum;

pub fn diffusion_degree(graph: &Graph, control: &Control) -> Result<Vec<f64>> {
    let strength = out_strength(graph, control)?;
    let walks = |(target, p): (u32, f64)| p * (1.0 + strength[target as usize]);
    map_nodes(graph, control, |node| {
        Sum::of(graph.edges(node).map(walks)).value()
    })
}
