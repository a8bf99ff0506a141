//! The models on a static network.

use std::sync::Arc;

use super::points::Points;
use super::rows::CoupledRows;
use crate::graph::Graph;
use crate::models::period::Period;
use crate::models::prepared_graph::PreparedGraph;
use crate::support::memory::{collected, zeroed};
use crate::support::probability::{hazard, of_hazard};
use crate::support::random::{mix, uniform_from};

pub trait CoupledEdges: Sync {
    fn graph(&self) -> &Graph;

    fn points(&self) -> &Points;

    /// Calls `found(edge, resistance)` for the out-edges of `node` that are live at the last point,
    /// in the world of `key`. The answer does not depend on what else was asked.
    fn resistances(&self, key: u64, node: u32, found: impl FnMut(usize, f64));

    /// Calls `live(target, first point)` for the same edges.
    #[inline(always)]
    fn draw(&self, key: u64, node: u32, mut live: impl FnMut(u32, usize)) {
        let graph = self.graph();
        self.resistances(key, node, |edge, resistance| {
            let point = (self.points()).first_live(graph.probabilities()[edge], resistance);
            live(graph.targets()[edge], point)
        });
    }
}

/// SIR, and so the independent cascade too. A node has the same period at all points.
pub struct CoupledSir {
    network: Arc<PreparedGraph>,
    rows: CoupledRows,
    period: Period,
}

impl CoupledSir {
    pub fn new(network: Arc<PreparedGraph>, period: Period, points: Points) -> Self {
        let graph = network.graph();
        Self {
            rows: CoupledRows::new(points, graph.offsets(), graph.probabilities()),
            network,
            period,
        }
    }
}

impl CoupledEdges for CoupledSir {
    fn graph(&self) -> &Graph {
        self.network.graph()
    }

    fn points(&self) -> &Points {
        &self.rows.points
    }

    #[inline(always)]
    fn resistances(&self, key: u64, node: u32, found: impl FnMut(usize, f64)) {
        let graph = self.graph();
        let period = self.period.draw_keyed(mix(mix(key, u64::MAX), node.into()));
        let row = (node, graph.span(node));
        (self.rows).resistances(row, graph.probabilities(), key, period, found);
    }
}

/// The linear threshold model. A node keeps one in-edge at the last point, as far as its weights
/// there add up to at most 1. At an earlier point it keeps the same edge, or none.
pub struct CoupledThreshold {
    network: Arc<PreparedGraph>,
    points: Points,
    /// For each edge, where it starts among the weights into its target, and its own weight.
    intervals: Vec<[f64; 2]>,
}

impl CoupledThreshold {
    pub fn new(network: Arc<PreparedGraph>, points: Points) -> Self {
        let graph = network.graph();
        let mut totals = zeroed::<f64>(graph.n_nodes());
        let edges = graph.targets().iter().zip(graph.probabilities());
        let intervals = collected(edges.map(|(&target, &own)| {
            let (start, weight) = (totals[target as usize], of_hazard(points.last_hazard(own)));
            totals[target as usize] += weight;
            [start, weight]
        }));
        Self {
            network,
            points,
            intervals,
        }
    }
}

impl CoupledEdges for CoupledThreshold {
    fn graph(&self) -> &Graph {
        self.network.graph()
    }

    fn points(&self) -> &Points {
        &self.points
    }

    #[inline(always)]
    fn resistances(&self, key: u64, node: u32, mut found: impl FnMut(usize, f64)) {
        let row = self.graph().span(node);
        let (targets, intervals) = (self.graph().row(node).0, &self.intervals[row.clone()]);
        for (edge, (&target, &[start, weight])) in row.zip(targets.iter().zip(intervals)) {
            let into = uniform_from(mix(key, target.into())) - start;
            if (into >= 0.0) & (into < weight) {
                found(edge, hazard(into));
            }
        }
    }
}
