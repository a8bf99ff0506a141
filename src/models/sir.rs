//! SIR on a static network. An edge's probability p holds for one unit of time. A node draws its
//! infectious period X once, and each of its out-edges is then live with probability
//! `1 − (1 − p)^X`.
//!
//! With a fixed period that is an independent cascade. A random period ties a node's edges
//! together. Its edges then lie on a [`Line`] of hazards, and X shortens every jump along it.

use std::ops::Range;
use std::sync::Arc;

use super::line::Line;
use super::model::IndependentNodes;
use super::outbreak::{Entry, Live, Time};
use super::period::Period;
use super::prepared::PreparedGraph;
use super::replay::Coupled;
use super::resistances::{Points, Resistances};
use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::support::error::Result;
use crate::support::memory::collected;
use crate::support::probability::{hazard, of_hazard};
use crate::support::random::{Rng, mix, threshold};

pub struct Sir {
    matrix: Matrix,
    period: Period,
    /// The hazards for one unit of time. Edges of probability 1 have no length on it.
    line: Line,
    /// For each edge, whether its probability is 1.
    certain: Vec<bool>,
    /// For each node, the hazard of firing.
    firing_hazards: Vec<f64>,
    /// That of a node with a certain edge, which is infinite unless a period can be 0.
    certain_hazard: f64,
    firing_thresholds: Vec<u64>,
}

impl Sir {
    pub fn new(graph: &Graph, period: Period) -> Result<Self> {
        let certain = collected(graph.probabilities().iter().map(|&p| p == 1.0));
        let length = |p| if p == 1.0 { 0.0 } else { hazard(p) };
        let line = Line::new(graph.offsets(), |edge| graph.probabilities()[edge], length);
        let certain_hazard = period.overall_hazard(f64::INFINITY);
        let firing_hazards = collected(graph.nodes().map(|node| {
            let row = graph.span(node);
            match certain[row.clone()].contains(&true) {
                true => certain_hazard,
                false => period
                    .overall_hazard(line.start(&row, row.end))
                    .min(f64::MAX),
            }
        }));
        Ok(Self {
            matrix: Matrix::new(period.live_probabilities(graph)?.into()),
            period,
            line,
            certain,
            firing_thresholds: collected(firing_hazards.iter().map(|&h| threshold(of_hazard(h)))),
            firing_hazards,
            certain_hazard,
        })
    }

    /// Calls `live` with the targets of those of `edges` that are live within `time`.
    #[inline(always)]
    fn draw_within(
        &self,
        row: &Range<usize>,
        edges: Range<usize>,
        time: f64,
        rng: &mut Rng,
        live: &mut impl FnMut(u32),
    ) {
        let (part, mut from, per_time) = (row.start..edges.end, edges.start, time.recip());
        while let Some(edge) = self.line.landing(&part, from, rng.exponential() * per_time) {
            live(self.matrix.graph().targets()[edge]);
            from = edge + 1;
        }
    }
}

impl IndependentNodes for Sir {
    fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    fn firing_probability(&self, node: u32) -> f64 {
        of_hazard(self.firing_hazards[node as usize])
    }

    fn firing_thresholds(&self) -> &[u64] {
        &self.firing_thresholds
    }

    #[inline(always)]
    fn draw(&self, node: u32, rng: &mut Rng, live: impl FnMut(u32)) {
        rng.hazard_left -= self.firing_hazards[node as usize];
        if rng.hazard_left < 0.0 {
            rng.hazard_left = rng.exponential();
            self.draw_given_firing(node, rng, live);
        }
    }

    #[inline]
    fn draw_given_firing(&self, node: u32, rng: &mut Rng, mut live: impl FnMut(u32)) {
        let graph = self.matrix.graph();
        let row = graph.span(node);
        if self.firing_hazards[node as usize] == self.certain_hazard {
            if self.certain_hazard == 0.0 {
                return;
            }
            let certain = row.clone().filter(|&edge| self.certain[edge]);
            certain.for_each(|edge| live(graph.targets()[edge]));
            let period = self.period.draw_positive(rng);
            return self.draw_within(&row, row.clone(), period, rng, &mut live);
        }
        let length = self.line.start(&row, row.end);
        let (at, [before, after]) = self.period.draw_given_firing(length, rng);
        // Rounding can take the point to the very end of the line.
        let Some(first) = (self.line.landing(&row, row.start, at)).or(row.clone().last()) else {
            return;
        };
        live(graph.targets()[first]);
        self.draw_within(&row, row.start..first, before, rng, &mut live);
        self.draw_within(&row, first + 1..row.end, after, rng, &mut live);
    }

    #[inline(always)]
    fn skip_silent_draws(&self, node: u32, rng: &mut Rng, most: u64) -> u64 {
        match self.firing_hazards[node as usize] {
            0.0 => most,
            f64::INFINITY => 0,
            hazard => rng.skip_misses(hazard, most),
        }
    }
}

/// The same model at the points of a sweep. A node has the same period at all of them.
pub struct CoupledSir {
    network: Arc<PreparedGraph>,
    period: Period,
    resistances: Resistances,
}

impl CoupledSir {
    pub fn new(network: Arc<PreparedGraph>, period: Period, points: Points) -> Self {
        let graph = network.graph();
        Self {
            resistances: Resistances::new(points, graph.offsets(), graph.probabilities()),
            network,
            period,
        }
    }
}

impl Coupled for CoupledSir {
    type Drawn = ();

    #[inline(always)]
    fn transmit(&self, _: &mut (), key: u64, source: u32, now: Time, mut live: impl Live) {
        let graph = self.network.graph();
        let period = (self.period).draw_keyed(mix(mix(key, u64::MAX), source.into()));
        let found = |entry: Entry| live(graph.targets()[entry.edge], now + 1, entry);
        let row = (source, graph.span(source));
        (self.resistances).draw(row, graph.probabilities(), key, period, found);
    }
}
