//! The independent cascade model: each edge is live with its own probability, independently of
//! all others. A node that becomes active activates the targets of its live edges one step later.

use std::sync::Arc;

use super::model::{IndependentNodes, World};
use super::outbreak::{Entry, Time, Transmission};
use super::prepared::PreparedGraph;
use super::replay::Coupled;
use super::sampler::Sampler;
use crate::linalg::Matrix;
use crate::support::error::Result;
use crate::support::parallel::Control;
use crate::support::probability::hazard;
use crate::support::random::{Rng, mix, uniform_from};

pub struct IndependentCascade {
    matrix: Arc<Matrix>,
    sampler: Arc<Sampler>,
    /// The fixed infectious period that the probabilities allow for.
    pub(super) period: f64,
}

impl IndependentCascade {
    pub fn new(network: &PreparedGraph, control: &Control) -> Result<Self> {
        Ok(Self {
            matrix: network.matrix().clone(),
            sampler: network.sampler(control)?.clone(),
            period: 1.0,
        })
    }
}

impl IndependentNodes for IndependentCascade {
    const INDEPENDENT_EDGES: bool = true;

    fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    fn firing_probability(&self, node: u32) -> f64 {
        self.sampler.firing_probability(node)
    }

    #[inline(always)]
    fn firing_thresholds(&self) -> &[u64] {
        self.sampler.firing_thresholds()
    }

    #[inline(always)]
    fn draw(&self, node: u32, rng: &mut Rng, live: impl FnMut(u32)) {
        self.sampler.draw(node, rng, live);
    }

    #[inline(always)]
    fn draw_given_firing(&self, node: u32, rng: &mut Rng, live: impl FnMut(u32)) {
        self.sampler.draw_given_firing(node, rng, live);
    }

    #[inline(always)]
    fn skip_silent_draws(&self, node: u32, rng: &mut Rng, most: u64) -> u64 {
        self.sampler.skip_silent_draws(node, rng, most)
    }

    #[inline(always)]
    fn prefetch(&self, node: u32) {
        self.sampler.prefetch(node);
    }

    #[inline(always)]
    fn draw_each_given_firing(
        &self,
        nodes: &[u32],
        rng_of: impl Fn(u32) -> Rng,
        live: impl FnMut(u32, u32),
    ) {
        self.sampler.draw_each_given_firing(nodes, rng_of, live);
    }
}

/// Its own sampler is about twice as fast as drawing resistances, so those are found on demand.
impl Coupled for IndependentCascade {
    type Drawn = ();

    #[inline(always)]
    fn transmit(
        &self,
        _: &mut (),
        key: u64,
        source: u32,
        now: Time,
        mut live: impl FnMut(u32, Time, Entry),
    ) {
        let world = self.world(key);
        if world.fires(source) {
            world.live_edges_of(&[source], |_, target| {
                live(target, now + 1, Entry::default())
            });
        }
    }

    /// Given that an edge is live, the uniform draw that made it so is uniform below its probability.
    fn entry(&self, key: u64, live: Transmission) -> Entry {
        let graph = self.matrix.graph();
        let before = (graph.row(live.source).0).partition_point(|&target| target < live.target);
        let edge = graph.span(live.source).start + before;
        let draw = uniform_from(mix(mix(key, u64::MAX), edge as u64));
        let resistance = hazard(draw * graph.probabilities()[edge]) / self.period;
        Entry { edge, resistance }
    }
}
