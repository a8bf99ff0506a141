//! The linear threshold model with uniform thresholds, in its live-edge form (Kempe, Kleinberg and
//! Tardos 2003): each node keeps at most one in-edge, with a probability equal to its weight.
//!
//! A node's in-edges lie end to end on [0, 1), and the one that holds the node's uniform draw is
//! live. That draw is a hash of the world's key and the node, so an edge can be tested from its
//! source without any state.

use std::sync::Arc;

use super::active::{ActiveSet, BreadthFirst};
use super::line::Line;
use super::model::{Hit, Model, World};
use super::prepared_graph::PreparedGraph;
use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::support::error::{Result, require};
use crate::support::memory::{collected, zeroed};
use crate::support::parallel::Control;
use crate::support::random::{Rng, mix, uniform_from};

/// The weights into a node may add up to this, which allows for rounding.
const MOST_WEIGHT: f64 = 1.0 + 1e-9;

pub struct LinearThreshold {
    matrix: Arc<Matrix>,
    incoming: Arc<Graph>,
    /// The weights of the rows of `incoming`.
    line: Line,
    /// For each out-edge, the least and the greatest draw of its target that make it live.
    intervals: Vec<[f64; 2]>,
}

impl LinearThreshold {
    pub fn new(network: &PreparedGraph, control: &Control) -> Result<Self> {
        let graph = network.graph();
        let incoming = network.matrix().transposed(control)?.clone();
        // The transpose lists a node's in-edges in this order, so both sums round alike.
        let mut totals = zeroed::<f64>(graph.n_nodes());
        let edges = graph.targets().iter().zip(graph.probabilities());
        let intervals = collected(edges.map(|(&target, weight)| {
            let start = totals[target as usize];
            totals[target as usize] += weight;
            [start, (start + weight).next_down()]
        }));
        require(
            totals.iter().all(|&total| total <= MOST_WEIGHT),
            "the weights into a node add up to more than 1",
        )?;
        Ok(Self {
            matrix: network.matrix().clone(),
            line: Line::uneven(incoming.offsets(), |edge| incoming.probabilities()[edge]),
            incoming,
            intervals,
        })
    }

    /// The probability that each edge is live, which is its weight.
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    /// The nodes that have an in-edge.
    pub fn targets(&self) -> impl Iterator<Item = u32> {
        (self.incoming.nodes()).filter(|&node| self.incoming.degree(node) > 0)
    }

    /// The world that `key` stands for. Different keys give independent worlds.
    #[inline]
    pub fn world(&self, key: u64) -> KeptEdges<'_> {
        KeptEdges { model: self, key }
    }
}

impl Model for LinearThreshold {
    type Scratch = ();

    fn n_nodes(&self) -> usize {
        self.incoming.n_nodes()
    }

    fn scratch(&self) {}

    #[inline]
    fn spread(
        &self,
        active: &mut ActiveSet,
        _: &mut (),
        steps: u64,
        rng: &mut Rng,
        mut observe: impl FnMut(Hit),
    ) {
        let world = self.world(rng.bits());
        let mut order = BreadthFirst::new(steps);
        while let Some((source, step)) = order.next_source(active) {
            world.live_edges(source, |target| {
                let fresh = active.activate(target);
                observe(Hit {
                    source,
                    target,
                    step,
                    fresh,
                });
            });
        }
    }
}

/// One world: the in-edge that each node keeps.
#[derive(Clone, Copy)]
pub struct KeptEdges<'m> {
    model: &'m LinearThreshold,
    key: u64,
}

impl KeptEdges<'_> {
    #[inline(always)]
    fn draw(&self, node: u32) -> f64 {
        uniform_from(mix(self.key, node.into()))
    }

    /// The source of the live edge into `node`.
    #[inline(always)]
    pub fn parent(&self, node: u32) -> Option<u32> {
        let LinearThreshold { incoming, line, .. } = self.model;
        let row = incoming.span(node);
        let edge = line.landing(&row, row.start, self.draw(node))?;
        Some(incoming.targets()[edge])
    }
}

impl World for KeptEdges<'_> {
    #[inline(always)]
    fn fires(&self, node: u32) -> bool {
        self.model.matrix.graph().degree(node) > 0
    }

    #[inline(always)]
    fn live_edges(&self, node: u32, mut live: impl FnMut(u32)) {
        let graph = self.model.matrix.graph();
        let intervals = &self.model.intervals[graph.span(node)];
        for (&target, &[start, last]) in graph.row(node).0.iter().zip(intervals) {
            let draw = self.draw(target);
            // Either comparison alone is hard to predict, so they share one branch.
            if (draw - start).min(last - draw) >= 0.0 {
                live(target);
            }
        }
    }
}
