//! What an estimator needs from a model.
//!
//! An edge is *live* if it would pass an activation on. A node *fires* if at least one of its
//! out-edges is live. A *world* is one draw of the live edges of the whole network.

use super::active::ActiveSet;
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
    /// Whether a node's live out-edges are independent of those of all other nodes. The corrected
    /// estimator is biased otherwise, and refuses the model.
    const INDEPENDENT_NODES: bool;

    /// What one thread keeps between cascades, beside the active nodes.
    type Scratch;

    type World<'m>: World
    where
        Self: 'm;

    /// The probability that each edge is live.
    fn matrix(&self) -> &Matrix;

    /// The probability that `node` fires.
    fn firing_probability(&self, node: u32) -> f64;

    fn scratch(&self) -> Self::Scratch;

    /// Runs one cascade from the nodes in `active` for at most `steps` steps, adds the nodes that
    /// it reaches to `active`, and shows each live edge to `observe`.
    ///
    /// With `GIVEN_FIRING` there is one starting node, and the cascade is conditioned on its
    /// firing.
    fn spread<const GIVEN_FIRING: bool>(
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

    /// The world that `key` stands for. Different keys give independent worlds.
    fn world(&self, key: u64) -> Self::World<'_>;
}

/// One world, drawn on demand: the answers for a node do not depend on what else was asked.
pub trait World: Copy {
    fn fires(&self, node: u32) -> bool;

    /// Calls `live` with the target of each live out-edge of a node that [fires](Self::fires).
    fn live_edges(&self, node: u32, live: impl FnMut(u32));

    /// Says that the live edges of `node` will soon be asked for.
    fn prefetch(&self, _node: u32) {}
}
