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

    pub fn block(&mut self, nodes: &[u32]) {
        for &node in nodes {
            self.closed[node as usize] = true;
        }
    }

    #[inline]
    pub fn start(&mut self, nodes: impl IntoIterator<Item = u32>) {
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

    /// Calls `visit(self, source, step)` for each active node in turn, while that adds more of them.
    /// The step is that at which the source activates its targets, and is at most `steps`.
    #[inline(always)]
    pub(super) fn breadth_first(&mut self, steps: u64, mut visit: impl FnMut(&mut Self, u32, u64)) {
        // The nodes of the next step begin at `step_end`.
        let (mut position, mut step, mut step_end) = (0, 0, 0);
        while let Some(&source) = self.nodes.get(position) {
            if position == step_end {
                if step == steps {
                    return;
                }
                (step, step_end) = (step + 1, self.nodes.len());
            }
            position += 1;
            visit(self, source, step);
        }
    }
}
