//! The independent cascade model: each edge is live with its own probability, independently of
//! all others. A node that becomes active activates the targets of its live edges one step later.

use std::sync::Arc;

use super::model::{IndependentNodes, World};
use super::prepared_graph::PreparedGraph;
use super::sampler::Sampler;
use crate::linalg::Matrix;
use crate::support::error::Result;
use crate::support::parallel::Control;
use crate::support::random::{Rng, mix};

pub struct IndependentCascade {
    matrix: Arc<Matrix>,
    sampler: Arc<Sampler>,
}

impl IndependentCascade {
    pub fn new(network: &PreparedGraph, control: &Control) -> Result<Self> {
        Ok(Self {
            matrix: network.matrix().clone(),
            sampler: network.sampler(control)?.clone(),
        })
    }
}

impl IndependentNodes for IndependentCascade {
    type World<'m> = IndependentEdges<'m>;

    const INDEPENDENT_EDGES: bool = true;

    fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    fn firing_probability(&self, node: u32) -> f64 {
        self.sampler.firing_probability(node)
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

    #[inline]
    fn world(&self, key: u64) -> IndependentEdges<'_> {
        IndependentEdges {
            sampler: &self.sampler,
            firing_thresholds: self.sampler.firing_thresholds(),
            key,
        }
    }
}

/// One world. Each node's draws are seeded from the world's key and the node.
#[derive(Clone, Copy)]
pub struct IndependentEdges<'m> {
    sampler: &'m Sampler,
    firing_thresholds: &'m [u64],
    key: u64,
}

impl World for IndependentEdges<'_> {
    #[inline(always)]
    fn fires(&self, node: u32) -> bool {
        mix(self.key, node.into()) < self.firing_thresholds[node as usize]
    }

    fn live_edges(&self, node: u32, mut live: impl FnMut(u32)) {
        self.live_edges_of(&[node], |_, target| live(target));
    }

    #[inline(always)]
    fn live_edges_of(&self, nodes: &[u32], live: impl FnMut(u32, u32)) {
        let rng = |node: u32| Rng::for_conditioned_draw(mix(!self.key, node.into()));
        self.sampler.draw_each_given_firing(nodes, rng, live);
    }
}
