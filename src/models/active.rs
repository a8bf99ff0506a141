//! The active nodes of one cascade. Resetting them costs only as much as the cascade reached.

use crate::support::memory::{Buffer, zeroed};

/// Scratch arrays are at least this long. An allocator may place the small arrays of two threads
/// on one cache line, which slows both.
pub(super) const SHORTEST_SCRATCH: usize = 2048;

pub struct ActiveSet {
    /// For each node, whether it is active or blocked.
    closed: Vec<bool>,
    /// The starting nodes, then the nodes that they reached, in order of activation.
    nodes: Buffer<u32>,
    starters: usize,
}

impl ActiveSet {
    pub fn new(n_nodes: usize) -> Self {
        Self {
            closed: zeroed(n_nodes.max(SHORTEST_SCRATCH)),
            nodes: Buffer::with_capacity(SHORTEST_SCRATCH),
            starters: 0,
        }
    }

    /// Activates `node` unless it is active or blocked, and says whether it did.
    #[inline(always)]
    pub fn activate(&mut self, node: u32) -> bool {
        let fresh = !std::mem::replace(&mut self.closed[node as usize], true);
        if fresh {
            self.nodes.push(node);
        }
        fresh
    }

    /// Whether `node` is active or blocked.
    #[inline(always)]
    pub fn is_closed(&self, node: u32) -> bool {
        self.closed[node as usize]
    }

    /// The starting nodes, then the nodes that they reached.
    #[inline]
    pub fn all(&self) -> &[u32] {
        &self.nodes
    }

    #[inline]
    pub fn starters(&self) -> &[u32] {
        &self.nodes[..self.starters]
    }

    /// The active nodes without the starting ones.
    #[inline]
    pub fn reached(&self) -> &[u32] {
        &self.nodes[self.starters..]
    }

    pub(super) fn block(&mut self, nodes: &[u32]) {
        for &node in nodes {
            self.closed[node as usize] = true;
        }
    }

    #[inline]
    pub(super) fn start(&mut self, nodes: impl IntoIterator<Item = u32>) {
        self.starters = 0;
        self.reset();
        for node in nodes {
            self.activate(node);
        }
        self.starters = self.nodes.len();
    }

    /// Leaves only the starting nodes active.
    #[inline(always)]
    pub(super) fn reset(&mut self) {
        for &node in &self.nodes[self.starters..] {
            self.closed[node as usize] = false;
        }
        self.nodes.truncate(self.starters);
    }
}

/// Goes through an [`ActiveSet`] in order of activation while it grows.
pub struct BreadthFirst {
    last_step: u64,
    step: u64,
    /// The position at which the nodes of the next step begin.
    step_end: usize,
    position: usize,
}

impl BreadthFirst {
    #[inline(always)]
    pub fn new(steps: u64) -> Self {
        Self {
            last_step: steps,
            step: 0,
            step_end: 0,
            position: 0,
        }
    }

    /// The next node whose out-edges are tried, and the step at which it activates their targets.
    #[inline(always)]
    pub fn next_source(&mut self, active: &ActiveSet) -> Option<(u32, u64)> {
        let &source = active.nodes.get(self.position)?;
        if self.position == self.step_end {
            if self.step == self.last_step {
                return None;
            }
            (self.step, self.step_end) = (self.step + 1, active.nodes.len());
        }
        self.position += 1;
        Some((source, self.step))
    }
}
