//! Out-strength, `s(u) = Σ_v p(u,v)`: the expected spread after one step.

use super::map_nodes::map_nodes;
use crate::graph::Graph;
use crate::support::error::Result;
use crate::support::parallel::Control;
use crate::support::sum::Sum;

pub fn out_strength(graph: &Graph, control: &Control) -> Result<Vec<f64>> {
    map_nodes(graph, control, |node| {
        Sum::of(graph.edges(node).map(|(_, p)| p)).value()
    })
}
