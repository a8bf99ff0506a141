//! The linear threshold model with uniform thresholds, in its live-edge form (Kempe, Kleinberg and
//! Tardos 2003): each node keeps at most one in-edge, with a probability equal to its weight.
//!
//! A node's in-edges lie end to end on [0, 1), and the one that holds the node's uniform draw is
//! live. That draw is a hash of the world's key and the node, so an edge can be tested from its
//! source without any state.

use std::sync::Arc;

use super::active::ActiveSet;
use super::line::Line;
use super::model::{Hit, IndependentNodes, Model, World};
use super::outbreak::{Entry, Live, Time};
use super::prepared::PreparedGraph;
use super::replay::Coupled;
use super::resistances::Points;
use crate::linalg::Matrix;
use crate::support::error::{Result, require};
use crate::support::memory::{collected, zeroed};
use crate::support::parallel::Control;
use crate::support::probability::{hazard, of_hazard};
use crate::support::random::{Rng, mix, threshold, uniform_from};

/// The weights into a node may add up to this, which allows for rounding.
const MOST_WEIGHT: f64 = 1.0 + 1e-9;

#[inline(always)]
fn draw_of(key: u64, node: u32) -> f64 {
    uniform_from(mix(key, node.into()))
}

/// The model forwards: each node leads along the out-edges that their targets keep.
pub struct KeptOutEdges {
    matrix: Arc<Matrix>,
    /// For each out-edge, the least and the greatest draw of its target that make it live.
    intervals: Vec<[f64; 2]>,
}

impl KeptOutEdges {
    /// In a sweep, a node keeps one in-edge at the last point, as far as its weights there add up to
    /// at most 1. At an earlier point it keeps the same edge, or none.
    pub fn coupled(network: &PreparedGraph, points: &Points) -> Self {
        Self::new(network, |own| of_hazard(points.last_hazard(own)))
    }

    fn new(network: &PreparedGraph, weight: impl Fn(f64) -> f64) -> Self {
        let graph = network.graph();
        // The transpose lists a node's in-edges in this order, so both sums round alike.
        let mut totals = zeroed::<f64>(graph.n_nodes());
        let edges = graph.targets().iter().zip(graph.probabilities());
        let intervals = collected(edges.map(|(&target, &own)| {
            let start = totals[target as usize];
            totals[target as usize] += weight(own);
            [start, totals[target as usize].next_down()]
        }));
        let matrix = network.matrix().clone();
        Self { matrix, intervals }
    }

    /// Calls `live(target, edge, how far into the edge the draw falls)` in the world of `key`.
    #[inline(always)]
    fn live_edges(&self, key: u64, node: u32, mut live: impl FnMut(u32, usize, f64)) {
        let graph = self.matrix.graph();
        let row = graph.span(node);
        let edges = graph.row(node).0.iter().zip(&self.intervals[row.clone()]);
        for (edge, (&target, &[start, last])) in row.zip(edges) {
            let draw = draw_of(key, target);
            // Either comparison alone is hard to predict, so they share one branch.
            if (draw - start).min(last - draw) >= 0.0 {
                live(target, edge, draw - start);
            }
        }
    }
}

/// The world of a key.
impl World for (&KeptOutEdges, u64) {
    #[inline(always)]
    fn fires(&self, node: u32) -> bool {
        self.0.matrix.graph().degree(node) > 0
    }

    #[inline(always)]
    fn live_edges_of(&self, nodes: &[u32], mut live: impl FnMut(u32, u32)) {
        let (model, key) = *self;
        for &node in nodes {
            model.live_edges(key, node, |target, _, _| live(node, target));
        }
    }
}

impl Coupled for KeptOutEdges {
    type Drawn = ();

    #[inline(always)]
    fn transmit(&self, _: &mut (), key: u64, source: u32, now: Time, mut live: impl Live) {
        self.live_edges(key, source, |target, edge, into| {
            let resistance = hazard(into);
            live(target, now + 1, Entry { edge, resistance });
        });
    }
}

/// The model backwards: each node leads to the one in-edge that it keeps.
pub struct KeptInEdge {
    reversed: Arc<Matrix>,
    /// The weights of the rows of `reversed`.
    line: Line,
    firing_thresholds: Vec<u64>,
}

impl KeptInEdge {
    pub fn new(reversed: &PreparedGraph) -> Self {
        let graph = reversed.graph();
        Self {
            reversed: reversed.matrix().clone(),
            line: Line::uneven(graph.offsets(), |edge| graph.probabilities()[edge]),
            firing_thresholds: collected(
                graph
                    .nodes()
                    .map(|node| threshold(graph.row(node).1.iter().sum())),
            ),
        }
    }

    /// The source of the in-edge of `node` that holds the point `at` of its weights.
    #[inline(always)]
    fn parent(&self, node: u32, at: f64) -> Option<u32> {
        let graph = self.reversed.graph();
        let row = graph.span(node);
        Some(graph.targets()[self.line.landing(&row, row.start, at)?])
    }
}

impl IndependentNodes for KeptInEdge {
    fn matrix(&self) -> &Matrix {
        &self.reversed
    }

    #[inline]
    fn firing_probability(&self, node: u32) -> f64 {
        let row = self.reversed.graph().span(node);
        self.line.start(&row, row.end).min(1.0)
    }

    fn firing_thresholds(&self) -> &[u64] {
        &self.firing_thresholds
    }

    #[inline(always)]
    fn draw(&self, node: u32, rng: &mut Rng, live: impl FnMut(u32)) {
        self.parent(node, rng.uniform()).into_iter().for_each(live);
    }

    #[inline(always)]
    fn draw_given_firing(&self, node: u32, rng: &mut Rng, live: impl FnMut(u32)) {
        let at = rng.uniform() * self.firing_probability(node);
        self.parent(node, at).into_iter().for_each(live);
    }
}

pub struct LinearThreshold {
    forward: KeptOutEdges,
    backward: KeptInEdge,
}

impl LinearThreshold {
    pub fn new(network: &PreparedGraph, control: &Control) -> Result<Self> {
        let forward = KeptOutEdges::new(network, |own| own);
        require(
            forward.intervals.iter().all(|ends| ends[1] < MOST_WEIGHT),
            "the weights into a node add up to more than 1",
        )?;
        let backward = KeptInEdge::new(network.reversed(control)?);
        Ok(Self { forward, backward })
    }

    /// The probability that each edge is live, which is its weight.
    pub fn matrix(&self) -> &Matrix {
        &self.forward.matrix
    }

    /// The nodes that have an in-edge.
    pub fn targets(&self) -> impl Iterator<Item = u32> {
        let incoming = self.backward.reversed.graph();
        incoming.nodes().filter(|&node| incoming.degree(node) > 0)
    }

    /// The world that `key` stands for. Different keys give independent worlds.
    #[inline]
    pub fn world(&self, key: u64) -> impl World {
        (&self.forward, key)
    }

    /// The source of the live edge into `node` in that world.
    #[inline(always)]
    pub fn parent(&self, key: u64, node: u32) -> Option<u32> {
        self.backward.parent(node, draw_of(key, node))
    }
}

impl Model for LinearThreshold {
    type Scratch = ();

    fn n_nodes(&self) -> usize {
        self.matrix().graph().n_nodes()
    }

    fn scratch(&self) {}

    #[inline]
    fn spread<const GIVEN_FIRING: bool>(
        &self,
        active: &mut ActiveSet,
        _: &mut (),
        steps: u64,
        rng: &mut Rng,
        mut observe: impl FnMut(Hit),
    ) {
        let key = rng.bits();
        active.breadth_first(steps, |active, source, step| {
            let live = |target, _, _| observe(Hit::make(active, source, target, step));
            self.forward.live_edges(key, source, live);
        });
    }

    fn firing_share(&self, node: u32) -> f64 {
        f64::from(self.matrix().graph().degree(node) > 0)
    }
}
