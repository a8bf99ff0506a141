//! The cost of one trial of all nodes under each estimator.
//!
//! The units are those of [`Pilot`](super::Pilot), which are about nanoseconds. The constants are
//! fitted to the public networks.

use crate::graph::Graph;
use crate::models::WORDS;
use crate::simulate::estimators::WORLDS_PER_SAMPLE;
use crate::simulate::work::live_edges;

/// Of each edge in a sum over a row.
const ROW_EDGE: f64 = 1.5;
/// The same where the rows come in the order of a cascade.
const SCATTERED_EDGE: f64 = 3.0;
/// Of each edge's mask: to draw it, to sweep it once, and to count and list its worlds.
const MASK_DRAW: f64 = 25.0;
const MASK_SWEEP: f64 = 2.5;
const MASK_READ: f64 = 12.0;
/// Of each node in a sweep, and of each live edge of a mask that is drawn world by world.
const SWEPT_NODE: f64 = 10.0;
const TIED_EDGE: f64 = 30.0;
/// Of each node and each live pair in a world of a symmetric network.
const UNION_NODE: f64 = 8.0;
const UNION_PAIR: f64 = 35.0;

#[derive(Debug, Clone, Copy, Default)]
pub struct Costs {
    pub plain: f64,
    pub worlds: f64,
    /// The nodes that fire in one trial of all nodes, and the out-edges of all that are active.
    pub firing: f64,
    pub out_edges: f64,
}

impl Costs {
    pub fn control_variate(&self, limited: bool) -> f64 {
        match limited {
            true => 1.1 * self.plain,
            false => 1.4 * self.plain + SCATTERED_EDGE * self.out_edges,
        }
    }

    pub fn averaged(&self, graph: &Graph) -> f64 {
        let pass = ROW_EDGE * graph.size() as f64;
        1.15 * self.worlds + pass / (WORDS as u64 * WORLDS_PER_SAMPLE) as f64
    }

    /// With this many `sweeps`, and this many of every 64 worlds `searched`.
    pub fn hub(&self, graph: &Graph, independent_edges: bool, sweeps: usize, searched: u32) -> f64 {
        let (nodes, edges, worlds) = (
            graph.n_nodes() as f64,
            graph.n_edges() as f64,
            64.0 * WORDS as f64,
        );
        let draw = match independent_edges {
            true => MASK_DRAW * edges,
            false => TIED_EDGE * worlds * live_edges(graph.probabilities()),
        };
        let sweep = MASK_SWEEP * edges + SWEPT_NODE * nodes;
        let masks = draw + sweeps as f64 * sweep + MASK_READ * edges;
        masks / worlds + self.worlds * f64::from(searched) / 64.0
    }

    pub fn union_find(&self, graph: &Graph) -> f64 {
        UNION_NODE * graph.n_nodes() as f64 + UNION_PAIR * live_edges(graph.probabilities()) / 2.0
    }
}
