//! What an estimator needs from a model.
//!
//! An edge is *live* if it would pass an activation on. A node *fires* if at least one of its
//! out-edges is live. A *world* is one draw of the live edges of the whole network.

use super::active::{ActiveSet, BreadthFirst};
use crate::linalg::Matrix;
use crate::support::random::Rng;

/// A live edge out of an active node.
#[derive(Debug, Clone, Copy)]
pub struct Hit {
    pub source: u32,
    pub target: u32,
    pub step: u64,
    /// Whether this edge activated the target, which was not active or blocked before.
    pub fresh: bool,
}

pub trait Model: Sync {
    /// What one thread keeps between cascades, beside the active nodes.
    type Scratch;

    fn n_nodes(&self) -> usize;

    fn scratch(&self) -> Self::Scratch;

    /// Runs one cascade from the nodes in `active` for at most `steps` steps, adds the nodes that
    /// it reaches to `active`, and shows `observe` at least the edges that activated them.
    fn spread(
        &self,
        active: &mut ActiveSet,
        scratch: &mut Self::Scratch,
        steps: u64,
        rng: &mut Rng,
        observe: impl FnMut(Hit),
    );

    /// Passes over up to `most` cascades in which `node` would not fire, and says how many. This
    /// only saves time, so a model may always answer 0.
    fn skip_silent_trials(&self, _node: u32, _rng: &mut Rng, _most: u64) -> u64 {
        0
    }
}

/// A model in which a node's live out-edges are independent of those of all other nodes, which the
/// corrected estimator needs. Its cascades show every live edge to their observer.
pub trait IndependentNodes: Sync {
    type World<'m>: World
    where
        Self: 'm;

    /// Whether the out-edges of one node are independent of each other too.
    const INDEPENDENT_EDGES: bool = false;

    /// The probability that each edge is live.
    fn matrix(&self) -> &Matrix;

    /// The probability that `node` fires.
    fn firing_probability(&self, node: u32) -> f64;

    /// Calls `live` with the target of each out-edge of `node` that is live in a fresh draw.
    fn draw(&self, node: u32, rng: &mut Rng, live: impl FnMut(u32));

    /// As [`draw`](Self::draw), given that `node` fires.
    fn draw_given_firing(&self, node: u32, rng: &mut Rng, live: impl FnMut(u32));

    /// Passes over up to `most` draws in which `node` would not fire, and says how many.
    fn skip_silent_draws(&self, _node: u32, _rng: &mut Rng, _most: u64) -> u64 {
        0
    }

    /// Says that `node` will soon draw.
    fn prefetch(&self, _node: u32) {}

    /// The world that `key` stands for. Different keys give independent worlds.
    fn world(&self, key: u64) -> Self::World<'_>;
}

impl<M: IndependentNodes> Model for M {
    type Scratch = ();

    fn n_nodes(&self) -> usize {
        self.matrix().graph().n_nodes()
    }

    fn scratch(&self) {}

    #[inline(always)]
    fn spread(
        &self,
        active: &mut ActiveSet,
        _: &mut (),
        steps: u64,
        rng: &mut Rng,
        observe: impl FnMut(Hit),
    ) {
        breadth_first::<false>(self, active, steps, rng, observe);
    }

    #[inline(always)]
    fn skip_silent_trials(&self, node: u32, rng: &mut Rng, most: u64) -> u64 {
        self.skip_silent_draws(node, rng, most)
    }
}

/// One cascade. With `GIVEN_FIRING` there is one starting node, and it is known to fire.
#[inline(always)]
pub(super) fn breadth_first<const GIVEN_FIRING: bool>(
    model: &impl IndependentNodes,
    active: &mut ActiveSet,
    steps: u64,
    rng: &mut Rng,
    mut observe: impl FnMut(Hit),
) {
    let mut order = BreadthFirst::new(steps);
    while let Some((source, step)) = order.next_source(active) {
        let live = |target: u32| {
            let fresh = active.activate(target);
            if fresh {
                model.prefetch(target);
            }
            observe(Hit {
                source,
                target,
                step,
                fresh,
            });
        };
        match GIVEN_FIRING && step == 1 {
            true => model.draw_given_firing(source, rng, live),
            false => model.draw(source, rng, live),
        }
    }
}

/// One world, drawn on demand: the answers for a node do not depend on what else was asked.
pub trait World: Copy {
    /// Whether `node` may have a live out-edge. A node that has one must answer yes.
    fn fires(&self, node: u32) -> bool;

    /// Calls `live` with the target of each live out-edge of a node that [fires](Self::fires).
    fn live_edges(&self, node: u32, live: impl FnMut(u32));

    /// Calls `live(source, target)` for the [live edges](Self::live_edges) of each of the distinct
    /// `nodes` in turn. A model may do that faster than one node at a time.
    #[inline(always)]
    fn live_edges_of(&self, nodes: &[u32], mut live: impl FnMut(u32, u32)) {
        for &node in nodes {
            self.live_edges(node, |target| live(node, target));
        }
    }
}
