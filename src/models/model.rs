//! What an estimator needs from a model.
//!
//! An edge is *live* if it would pass an activation on. A node *fires* if at least one of its
//! out-edges is live, and is *silent* otherwise. A *world* is one draw of the live edges of the whole
//! network.

use super::active::ActiveSet;
use crate::linalg::Matrix;
use crate::support::random::{Rng, mix};

/// A live edge out of an active node.
#[derive(Debug, Clone, Copy)]
pub struct Hit {
    pub source: u32,
    pub target: u32,
    pub step: u64,
    /// Whether this edge activated the target, which was not active or blocked before.
    pub fresh: bool,
}

impl Hit {
    /// Activates the target of a live edge, if it can.
    #[inline(always)]
    pub(super) fn make(active: &mut ActiveSet, source: u32, target: u32, step: u64) -> Self {
        let fresh = active.activate(target);
        Self {
            source,
            target,
            step,
            fresh,
        }
    }
}

pub trait Model: Sync {
    /// What one thread keeps between cascades, beside the active nodes.
    type Scratch;

    fn n_nodes(&self) -> usize;

    fn scratch(&self) -> Self::Scratch;

    /// Runs one cascade from the nodes in `active` for at most `steps` steps, adds the nodes that
    /// it reaches to `active`, and shows `observe` at least the edges that activated them.
    ///
    /// With `GIVEN_FIRING` there is one starting node, and the cascade stands for its
    /// [`firing_share`](Self::firing_share) of all. The others would reach nobody.
    fn spread<const GIVEN_FIRING: bool>(
        &self,
        active: &mut ActiveSet,
        scratch: &mut Self::Scratch,
        steps: u64,
        rng: &mut Rng,
        observe: impl FnMut(Hit),
    );

    /// The probability that `node` fires, or 1 if the model cannot draw given that.
    fn firing_share(&self, _node: u32) -> f64 {
        1.0
    }

    /// Passes over up to `most` cascades in which `node` would not fire, and says how many. This
    /// only saves time, so a model may always answer 0.
    fn skip_silent_trials(&self, _node: u32, _rng: &mut Rng, _most: u64) -> u64 {
        0
    }
}

/// A model in which a node's live out-edges are independent of those of all other nodes, which the
/// corrected estimator needs. Its cascades show every live edge to their observer.
pub trait IndependentNodes: Sync {
    /// Whether the out-edges of one node are independent of each other too.
    const INDEPENDENT_EDGES: bool = false;

    /// The probability that each edge is live.
    fn matrix(&self) -> &Matrix;

    /// The probability that `node` fires.
    fn firing_probability(&self, node: u32) -> f64;

    /// For each node, the bound that a uniform `u64` stays below with its probability of firing.
    fn firing_thresholds(&self) -> &[u64];

    /// Calls `live` with the target of each out-edge of `node` that is live in a fresh draw.
    fn draw(&self, node: u32, rng: &mut Rng, live: impl FnMut(u32));

    /// As [`draw`](Self::draw), given that `node` fires, for which it needs an out-edge.
    fn draw_given_firing(&self, node: u32, rng: &mut Rng, live: impl FnMut(u32));

    /// Calls `live(node, target)` for such a draw of each of the distinct `nodes`, from generators of
    /// their own. A model may do that faster than one node at a time.
    #[inline(always)]
    fn draw_each_given_firing(
        &self,
        nodes: &[u32],
        rng_of: impl Fn(u32) -> Rng,
        mut live: impl FnMut(u32, u32),
    ) {
        for &node in nodes {
            self.draw_given_firing(node, &mut rng_of(node), |target| live(node, target));
        }
    }

    /// Passes over up to `most` draws in which `node` would not fire, and says how many. The next
    /// draw may still be silent.
    fn skip_silent_draws(&self, _node: u32, _rng: &mut Rng, _most: u64) -> u64 {
        0
    }

    /// Says that `node` will soon draw.
    fn prefetch(&self, _node: u32) {}

    /// The world that `key` stands for. Different keys give independent worlds.
    #[inline]
    fn world(&self, key: u64) -> impl World
    where
        Self: Sized,
    {
        SeededNodes {
            model: self,
            firing_thresholds: self.firing_thresholds(),
            key,
        }
    }
}

impl<M: IndependentNodes> Model for M {
    type Scratch = ();

    fn n_nodes(&self) -> usize {
        self.matrix().graph().n_nodes()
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
        active.breadth_first(
            steps,
            #[inline(always)]
            |active, source, step| {
                let live = |target: u32| {
                    let hit = Hit::make(active, source, target, step);
                    if hit.fresh {
                        self.prefetch(target);
                    }
                    observe(hit);
                };
                match GIVEN_FIRING && step == 1 {
                    true => self.draw_given_firing(source, rng, live),
                    false => self.draw(source, rng, live),
                }
            },
        );
    }

    fn firing_share(&self, node: u32) -> f64 {
        self.firing_probability(node)
    }

    #[inline(always)]
    fn skip_silent_trials(&self, node: u32, rng: &mut Rng, most: u64) -> u64 {
        self.skip_silent_draws(node, rng, most)
    }
}

/// One world, drawn on demand: the answers for a node do not depend on what else was asked.
pub trait World {
    /// Whether `node` may have a live out-edge. A node that has one must answer yes.
    fn fires(&self, node: u32) -> bool;

    /// Calls `live(source, target)` for the live out-edges of each of the distinct `nodes` in turn,
    /// all of which [fire](Self::fires).
    fn live_edges_of(&self, nodes: &[u32], live: impl FnMut(u32, u32));
}

/// A world of independent nodes. Each node's draws are seeded from the world's key and the node.
struct SeededNodes<'m, M> {
    model: &'m M,
    firing_thresholds: &'m [u64],
    key: u64,
}

impl<M: IndependentNodes> World for SeededNodes<'_, M> {
    #[inline(always)]
    fn fires(&self, node: u32) -> bool {
        mix(self.key, node.into()) < self.firing_thresholds[node as usize]
    }

    #[inline(always)]
    fn live_edges_of(&self, nodes: &[u32], live: impl FnMut(u32, u32)) {
        let rng = |node: u32| Rng::for_conditioned_draw(mix(!self.key, node.into()));
        self.model.draw_each_given_firing(nodes, rng, live);
    }
}

/// Cascades of any model, run one after another on one thread's scratch space.
pub struct Cascade<'m, M: Model> {
    model: &'m M,
    pub(super) active: ActiveSet,
    pub(super) scratch: M::Scratch,
}

impl<'m, M: Model> Cascade<'m, M> {
    pub fn new(model: &'m M) -> Self {
        Self {
            model,
            active: ActiveSet::new(model.n_nodes()),
            scratch: model.scratch(),
        }
    }

    pub fn model(&self) -> &'m M {
        self.model
    }

    /// Takes nodes out of all later cascades. Call it before [`start`](Self::start).
    pub fn block(&mut self, nodes: &[u32]) {
        self.active.block(nodes);
    }

    /// Sets the nodes from which later cascades start, leaving out repeated and blocked ones.
    #[inline]
    pub fn start(&mut self, nodes: &[u32]) {
        self.active.start(nodes.iter().copied());
    }

    /// The starting nodes, then the nodes that the last cascade reached.
    #[inline]
    pub fn active(&self) -> &[u32] {
        self.active.all()
    }

    /// The nodes that the last cascade reached, without the starting ones.
    #[inline]
    pub fn reached(&self) -> &[u32] {
        self.active.reached()
    }

    #[inline]
    pub fn starters(&self) -> &[u32] {
        self.active.starters()
    }

    /// Runs a cascade for at most `steps` steps, showing each live edge to `observe`.
    #[inline(always)]
    pub fn run(&mut self, steps: u64, rng: &mut Rng, observe: impl FnMut(Hit)) {
        self.active.reset();
        (self.model).spread::<false>(&mut self.active, &mut self.scratch, steps, rng, observe);
    }

    /// As [`run`](Self::run), given that the one starting node fires.
    #[inline(always)]
    pub fn run_given_firing(&mut self, steps: u64, rng: &mut Rng, observe: impl FnMut(Hit)) {
        self.active.reset();
        (self.model).spread::<true>(&mut self.active, &mut self.scratch, steps, rng, observe);
    }
}
