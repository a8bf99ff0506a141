//! Cascades of any model, run one after another on one thread's scratch space.

use super::active::ActiveSet;
use super::model::{Hit, IndependentNodes, Model, breadth_first};
use crate::support::random::Rng;

pub struct Cascade<'m, M: Model> {
    model: &'m M,
    active: ActiveSet,
    scratch: M::Scratch,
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
        self.active.start(nodes);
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
        self.model
            .spread(&mut self.active, &mut self.scratch, steps, rng, observe);
    }
}

impl<M: IndependentNodes> Cascade<'_, M> {
    /// As [`run`](Self::run), given that the one starting node fires.
    #[inline(always)]
    pub fn run_given_firing(&mut self, steps: u64, rng: &mut Rng, observe: impl FnMut(Hit)) {
        self.active.reset();
        breadth_first::<true>(self.model, &mut self.active, steps, rng, observe);
    }
}
