//! What the seeds of one graph share: the union bounds, the components and the order of the sweeps.

use std::sync::Arc;

use super::condensation::Condensation;
use super::links::Links;
use crate::linalg::Matrix;
use crate::linalg::walks::Walks;
use crate::support::error::Result;
use crate::support::memory::collected;
use crate::support::parallel::{Control, fill};

/// Message passing serves a seed if its edges in reach, times the graph's nodes, are within this.
const WORK: usize = 1_000_000_000;
const UNION_SWEEPS: usize = 8;
/// Covers the remainder of the walk sum's series.
const MARGIN: f64 = 1.0 + 1e-11;

pub struct Plan {
    pub matrix: Arc<Matrix>,
    pub union: Vec<f64>,
    pub condensation: Condensation,
    pub links: Links,
}

impl Plan {
    pub fn new(matrix: Arc<Matrix>, control: &Control) -> Result<Self> {
        let most_edges = WORK / matrix.graph().n_nodes().max(1);
        let union = union_bounds(&matrix, control)?;
        let condensation = Condensation::new(&matrix, most_edges, control)?;
        Ok(Self {
            links: Links::new(&matrix, &condensation, control)?,
            matrix,
            union,
            condensation,
        })
    }
}

fn union_bounds(matrix: &Matrix, control: &Control) -> Result<Vec<f64>> {
    let graph = matrix.graph();
    let others = graph.n_nodes().saturating_sub(1) as f64;
    let walks = Walks::new(matrix, &graph.values_or_ones(None)?, None, control)?;
    let mut union = collected(walks.deepest().iter().map(|k| (k * MARGIN).min(others)));
    if union.contains(&others) {
        for _ in 0..UNION_SWEEPS {
            control.check()?;
            let with_self = collected(union.iter().map(|bound| 1.0 + bound));
            fill(&mut union, graph.size(), |u| {
                graph.dot(u as u32, &with_self).min(others)
            });
        }
    }
    Ok(union)
}
