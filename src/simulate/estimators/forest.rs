//! What each node reaches in one world of the linear threshold model.
//!
//! Each node has at most one live in-edge, so a world is a forest whose roots may be cycles. A node
//! reaches its subtree, and a node on a cycle all that hangs from the cycle. One pass from the
//! leaves upwards gives both.

use super::condensation::Condensation;
use super::live_edges::LiveEdges;
use crate::models::{LinearThreshold, Model};
use crate::support::error::Result;
use crate::support::memory::{collected, filled};
use crate::support::parallel::Control;

/// With fewer than one in this many nodes asked for, it is faster to search from just those.
const FEW_ROOTS: usize = 400;

#[derive(Clone, Copy)]
struct Entry {
    parent: u32,
    /// The children whose subtrees have not been added yet.
    waiting: u32,
    /// The weight of the nodes that it reaches.
    below: u64,
}

pub struct Forest<'a> {
    model: &'a LinearThreshold,
    weights: &'a [u64],
    steps: Option<u64>,
    /// The nodes that have an in-edge.
    targets: Vec<u32>,
    /// One for each node, and a last one that is the parent of those without a live in-edge.
    entries: Vec<Entry>,
    /// The nodes whose subtrees are complete.
    ready: Vec<u32>,
    live: LiveEdges,
    from_roots: Condensation<'a>,
}

impl<'a> Forest<'a> {
    pub fn new(model: &'a LinearThreshold, weights: &'a [u64], steps: Option<u64>) -> Self {
        Self {
            model,
            weights,
            steps,
            targets: collected(model.targets()),
            entries: filled(Self::alone(model), model.n_nodes() + 1),
            ready: filled(0, model.n_nodes() + 1),
            live: LiveEdges::new(model.n_nodes()),
            from_roots: Condensation::new(weights),
        }
    }

    fn alone(model: &LinearThreshold) -> Entry {
        Entry {
            parent: model.n_nodes() as u32,
            waiting: 0,
            below: 0,
        }
    }

    fn sum_subtrees(&mut self, key: u64) {
        let (model, alone) = (self.model, Self::alone(self.model));
        let (entries, ready) = (&mut self.entries[..], &mut self.ready[..]);
        entries.fill(alone);
        for &node in &self.targets {
            let parent = model.parent(key, node).unwrap_or(alone.parent);
            entries[node as usize].parent = parent;
            entries[parent as usize].waiting += 1;
        }
        let (mut next, mut count) = (0, 0);
        for &node in &self.targets {
            ready[count] = node;
            count += usize::from(entries[node as usize].waiting == 0);
        }
        while next < count {
            let node = ready[next] as usize;
            let Entry { parent, below, .. } = entries[node];
            let above = &mut entries[parent as usize];
            above.below += below + self.weights[node];
            above.waiting -= 1;
            ready[count] = parent;
            count += usize::from((above.waiting == 0) & (above.parent != alone.parent));
            next += 1;
        }
        // Only the nodes on cycles are still waiting.
        for &start in &self.targets {
            if entries[start as usize].waiting > 0 {
                let (mut node, mut total) = (start as usize, 0);
                while std::mem::take(&mut entries[node].waiting) > 0 {
                    total += entries[node].below + self.weights[node];
                    node = entries[node].parent as usize;
                }
                loop {
                    entries[node].below = total - self.weights[node];
                    node = entries[node].parent as usize;
                    if node == start as usize {
                        break;
                    }
                }
            }
        }
    }

    /// Calls `record(i, weight reached from roots[i])` in the world that `key` stands for.
    pub fn spreads(
        &mut self,
        key: u64,
        roots: &[u32],
        control: &Control,
        mut record: impl FnMut(usize, u64),
    ) -> Result<()> {
        if self.steps.is_some() || roots.len() * FEW_ROOTS < self.model.n_nodes() {
            (self.live).draw(self.model.world(key), roots, self.steps, control)?;
            return (self.from_roots).spreads(self.steps, &self.live, roots, control, record);
        }
        self.sum_subtrees(key);
        // Most nodes reach nobody. Listing the others first spares a branch that is hard to predict.
        let size = self.ready.len();
        for (first, part) in (0..).step_by(size).zip(roots.chunks(size)) {
            let mut count = 0;
            for (i, &root) in (0..).zip(part) {
                self.ready[count] = i;
                count += usize::from(self.entries[root as usize].below > 0);
            }
            for &i in &self.ready[..count] {
                record(
                    first + i as usize,
                    self.entries[part[i as usize] as usize].below,
                );
            }
        }
        Ok(())
    }
}
