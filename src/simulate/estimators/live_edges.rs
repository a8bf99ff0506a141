//! The live edges of one world, as far as some roots can use them.

use std::ops::Range;

use crate::models::World;
use crate::support::error::Result;
use crate::support::memory::{Buffer, filled, prefetch, zeroed};
use crate::support::parallel::Control;

/// The nodes that draw between two checks for cancellation.
const STRETCH: usize = 1 << 16;

/// Edges, of which those of one source are next to each other.
#[derive(Default)]
pub struct EdgeList {
    sources: Buffer<u32>,
    targets: Buffer<u32>,
}

impl EdgeList {
    #[inline(always)]
    pub fn push(&mut self, source: u32, target: u32) {
        self.sources.push(source);
        self.targets.push(target);
    }
}

pub struct LiveEdges {
    list: EdgeList,
    /// For each node, where its edges begin and end in the list.
    spans: Vec<[usize; 2]>,
    /// The nodes that have been found while the edges are drawn, as flags and in order.
    is_found: Vec<bool>,
    found: Buffer<u32>,
    firing: Buffer<u32>,
}

impl LiveEdges {
    pub fn new(n_nodes: usize) -> Self {
        Self {
            list: EdgeList::default(),
            spans: filled([0; 2], n_nodes),
            is_found: zeroed(n_nodes),
            found: Buffer::new(),
            firing: Buffer::new(),
        }
    }

    #[inline(always)]
    pub fn span(&self, node: u32) -> Range<usize> {
        let [first, end] = self.spans[node as usize];
        first..end
    }

    #[inline(always)]
    pub fn fires(&self, node: u32) -> bool {
        self.spans[node as usize][1] > 0
    }

    #[inline(always)]
    pub fn targets(&self) -> &[u32] {
        &self.list.targets
    }

    /// All edges, as source and target.
    #[inline(always)]
    pub fn edges(&self) -> impl Iterator<Item = (u32, u32)> {
        self.list
            .sources
            .iter()
            .copied()
            .zip(self.targets().iter().copied())
    }

    #[inline(always)]
    pub fn prefetch(&self, node: u32) {
        prefetch(&self.spans, node as usize);
    }

    /// Takes the edges of `list`, and leaves it empty.
    pub fn take(&mut self, list: &mut EdgeList) {
        self.clear();
        std::mem::swap(&mut self.list, list);
        self.index();
    }

    /// Draws the edges within `steps` of the `roots`, breadth first.
    pub fn draw(
        &mut self,
        world: impl World,
        roots: &[u32],
        steps: Option<u64>,
        control: &Control,
    ) -> Result<()> {
        self.clear();
        let (list, firing) = (&mut self.list, &mut self.firing);
        if roots.len() == self.spans.len() && roots.is_sorted_by(|a, b| a < b) {
            draw_from(world, roots, firing, list, control)?;
        } else {
            find(roots, &mut self.is_found, &mut self.found);
            let (mut done, mut step) = (0, 0);
            while done < self.found.len() && steps != Some(step) {
                let first = list.targets.len();
                draw_from(world, &self.found[done..], firing, list, control)?;
                (done, step) = (self.found.len(), step + 1);
                find(&list.targets[first..], &mut self.is_found, &mut self.found);
            }
            (self.found.drain(..)).for_each(|node| self.is_found[node as usize] = false);
        }
        self.index();
        Ok(())
    }

    fn clear(&mut self) {
        (self.list.sources.drain(..)).for_each(|source| self.spans[source as usize] = [0; 2]);
        self.list.targets.clear();
    }

    fn index(&mut self) {
        let (mut last, mut first) = (u32::MAX, 0);
        for (edge, &source) in self.list.sources.iter().enumerate() {
            first = std::hint::select_unpredictable(source == last, first, edge);
            (self.spans[source as usize], last) = ([first, edge + 1], source);
        }
    }
}

/// Adds the live edges of the distinct `nodes` to `list`. `firing` is scratch space.
fn draw_from(
    world: impl World,
    nodes: &[u32],
    firing: &mut Buffer<u32>,
    list: &mut EdgeList,
    control: &Control,
) -> Result<()> {
    for nodes in nodes.chunks(STRETCH) {
        control.check()?;
        firing.resize(firing.len().max(nodes.len()), 0);
        let mut count = 0;
        for &node in nodes {
            firing[count] = node;
            count += usize::from(world.fires(node));
        }
        world.live_edges_of(&firing[..count], |source, target| list.push(source, target));
    }
    Ok(())
}

/// Adds those of `nodes` to `found` that are not in it yet.
#[inline(always)]
fn find(nodes: &[u32], is_found: &mut [bool], found: &mut Buffer<u32>) {
    let mut count = found.len();
    found.resize(count + nodes.len(), 0);
    for &node in nodes {
        found[count] = node;
        count += usize::from(!std::mem::replace(&mut is_found[node as usize], true));
    }
    found.truncate(count);
}
