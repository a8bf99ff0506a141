//! The live edges of one world, as far as some roots can use them.

use std::ops::Range;

use crate::models::World;
use crate::support::error::Result;
use crate::support::memory::{Buffer, filled, prefetch, zeroed};
use crate::support::parallel::Control;

/// The nodes that draw between two checks for cancellation.
const STRETCH: usize = 1 << 16;
/// Up to this many targets of a node are copied as one block of fixed length.
const FEW_EDGES: usize = 8;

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
    found: Found,
    firing: Buffer<u32>,
}

impl LiveEdges {
    pub fn new(n_nodes: usize) -> Self {
        Self {
            list: EdgeList::default(),
            spans: filled([0; 2], n_nodes),
            found: Found::new(n_nodes),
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
            draw_from(&world, roots, firing, list, control)?;
        } else {
            self.found.add(roots);
            let (mut done, mut step) = (0, 0);
            while done < self.found.nodes.len() && steps != Some(step) {
                let first = list.targets.len();
                draw_from(&world, &self.found.nodes[done..], firing, list, control)?;
                (done, step) = (self.found.nodes.len(), step + 1);
                self.found.add(&list.targets[first..]);
            }
            self.found.clear();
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
    world: &impl World,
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

/// The nodes that a breadth-first search has found. Its loops have no branch for each node.
pub struct Found {
    is_found: Vec<bool>,
    pub nodes: Buffer<u32>,
    targets: Buffer<u32>,
}

impl Found {
    pub fn new(n_nodes: usize) -> Self {
        Self {
            is_found: zeroed(n_nodes),
            nodes: Buffer::new(),
            targets: Buffer::new(),
        }
    }

    /// The weight that `root` reaches within `steps`.
    pub fn reach(
        &mut self,
        live: &LiveEdges,
        root: u32,
        steps: Option<u64>,
        weights: &[u64],
    ) -> u64 {
        let mut targets = std::mem::take(&mut self.targets);
        targets.resize(targets.len().max(live.targets().len() + FEW_EDGES), 0);
        self.add(&[root]);
        let (mut done, mut step) = (0, 0);
        while done < self.nodes.len() && steps != Some(step) {
            let mut count = 0;
            for &node in &self.nodes[done..] {
                let span = live.span(node);
                match live.targets()[span.start..].first_chunk::<FEW_EDGES>() {
                    Some(few) if span.len() <= FEW_EDGES => {
                        targets[count..][..FEW_EDGES].copy_from_slice(few)
                    }
                    _ => targets[count..][..span.len()]
                        .copy_from_slice(&live.targets()[span.clone()]),
                }
                count += span.len();
            }
            (done, step) = (self.nodes.len(), step + 1);
            self.add(&targets[..count]);
        }
        let total = self.nodes[1..]
            .iter()
            .map(|&node| weights[node as usize])
            .sum();
        self.clear();
        self.targets = targets;
        total
    }

    #[inline(always)]
    pub fn add(&mut self, nodes: &[u32]) {
        let mut count = self.nodes.len();
        self.nodes.resize(count + nodes.len(), 0);
        let (found, is_found) = (&mut self.nodes[..], &mut self.is_found[..]);
        for &node in nodes {
            found[count] = node;
            count += usize::from(!std::mem::replace(&mut is_found[node as usize], true));
        }
        self.nodes.truncate(count);
    }

    pub fn clear(&mut self) {
        let is_found = &mut self.is_found[..];
        (self.nodes.drain(..)).for_each(|node| is_found[node as usize] = false);
    }
}
