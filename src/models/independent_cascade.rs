//! The independent cascade model: each edge is live with its own probability, independently of
//! all others. A node that becomes active activates the targets of its live edges one step later.

use std::sync::Arc;

use super::active::{ActiveSet, BreadthFirst};
use super::model::{Hit, Model, World};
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

impl Model for IndependentCascade {
    const INDEPENDENT_NODES: bool = true;
    type Scratch = ();
    type World<'m> = IndependentEdges<'m>;

    fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    fn firing_probability(&self, node: u32) -> f64 {
        self.sampler.firing_probability(node)
    }

    fn scratch(&self) {}

    #[inline(always)]
    fn spread<const GIVEN_FIRING: bool>(
        &self,
        active: &mut ActiveSet,
        _: &mut (),
        steps: u64,
        rng: &mut Rng,
        mut observe: impl FnMut(Hit),
    ) {
        let sampler = &*self.sampler;
        let mut order = BreadthFirst::new(steps);
        while let Some((source, step)) = order.next_source(active) {
            let live = |target: u32| {
                let fresh = active.activate(target);
                if fresh {
                    sampler.prefetch(target);
                }
                observe(Hit {
                    source,
                    target,
                    step,
                    fresh,
                });
            };
            match GIVEN_FIRING && step == 1 {
                true => sampler.draw_given_firing(source, rng, live),
                false => sampler.draw(source, rng, live),
            }
        }
    }

    #[inline(always)]
    fn skip_silent_trials(&self, node: u32, rng: &mut Rng, most: u64) -> u64 {
        self.sampler.skip_silent_draws(node, rng, most)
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

    #[inline(always)]
    fn live_edges(&self, node: u32, live: impl FnMut(u32)) {
        let mut rng = Rng::for_conditioned_draw(mix(!self.key, node.into()));
        self.sampler.draw_given_firing(node, &mut rng, live);
    }

    #[inline(always)]
    fn prefetch(&self, node: u32) {
        self.sampler.prefetch_edges(node);
    }
}
