//! What each node reaches in one world, by condensing its strongly connected components.
//!
//! Tarjan's algorithm finds the components. Branches that hang from one component alone are folded
//! into it. The descendants of the largest component, the hub, are then counted once, and the
//! searches from its ancestors skip them.

use std::ops::Range;

use super::live_edges::{Found, LiveEdges};
use crate::support::error::Result;
use crate::support::memory::{Buffer, filled, prefetch};
use crate::support::parallel::Control;

const NONE: u32 = u32::MAX;
/// Up to this many roots that fire, a search from each of them is faster than condensing.
pub const FEW_ROOTS: usize = 16;
/// How many live edges ahead their targets are fetched.
const LOOKAHEAD: usize = 16;

/// A node that the world has reached. Visits are numbered in order of discovery.
#[derive(Clone, Copy)]
struct Visit {
    node: u32,
    low: u32,
    component: u32,
}

#[derive(Clone, Copy)]
struct Component {
    /// The weight and the count of its nodes, and of the branches folded into it.
    weight: u64,
    size: u32,
    parents: u32,
    /// Its distinct successors, in `Condensation::links`.
    first: usize,
    end: usize,
    /// The last component that linked to it, or searched through it.
    mark: u32,
    wanted: bool,
    below_hub: bool,
    above_hub: bool,
    reach: Option<u64>,
}

impl Component {
    #[inline]
    fn new(weight: u64, size: u32, links: Range<usize>) -> Self {
        Self {
            weight,
            size,
            parents: 0,
            first: links.start,
            end: links.end,
            mark: NONE,
            wanted: false,
            below_hub: false,
            above_hub: false,
            reach: None,
        }
    }
}

pub struct Condensation<'a> {
    weights: &'a [u64],
    visit_of: Vec<u32>,
    visits: Buffer<Visit>,
    /// Each after all those that it reaches.
    components: Buffer<Component>,
    links: Buffer<u32>,
    firing: Buffer<usize>,
    open: Buffer<u32>,
    breadth_first: Found,
    /// The visits under way, each with the edges that it has left.
    path: Buffer<(u32, Range<usize>)>,
}

impl<'a> Condensation<'a> {
    pub fn new(weights: &'a [u64]) -> Self {
        Self {
            weights,
            visit_of: filled(NONE, weights.len()),
            visits: Buffer::new(),
            components: Buffer::new(),
            links: Buffer::new(),
            firing: Buffer::new(),
            open: Buffer::new(),
            breadth_first: Found::new(weights.len()),
            path: Buffer::new(),
        }
    }

    /// Calls `record(i, weight reached from roots[i] within steps)` for each root that fires.
    pub fn spreads(
        &mut self,
        steps: Option<u64>,
        live: &LiveEdges,
        roots: &[u32],
        control: &Control,
        mut record: impl FnMut(usize, u64),
    ) -> Result<()> {
        self.firing.resize(roots.len(), 0);
        let mut count = 0;
        for (i, &root) in roots.iter().enumerate() {
            self.firing[count] = i;
            count += usize::from(live.fires(root));
        }
        // Components know no distances.
        if steps.is_some() || count <= FEW_ROOTS {
            for i in 0..count {
                control.check()?;
                let i = self.firing[i];
                record(
                    i,
                    self.breadth_first
                        .reach(live, roots[i], steps, self.weights),
                );
            }
            return Ok(());
        }
        self.measure_roots(live, roots, count, control)?;
        for &i in &self.firing[..count] {
            let reach = self.components[self.component_of(roots[i])].reach;
            record(
                i,
                reach.expect("wanted components are measured") - self.weights[roots[i] as usize],
            );
        }
        (self.visits.drain(..)).for_each(|visit| self.visit_of[visit.node as usize] = NONE);
        self.components.clear();
        self.links.clear();
        Ok(())
    }

    /// Sets the reach of the components of the first `count` roots that fire.
    fn measure_roots(
        &mut self,
        live: &LiveEdges,
        roots: &[u32],
        count: usize,
        control: &Control,
    ) -> Result<()> {
        for i in 0..count {
            let root = roots[self.firing[i]];
            // The edges are listed in the order of the roots.
            let later = live
                .targets()
                .iter()
                .skip(live.span(root).start + LOOKAHEAD);
            for &target in later.take(4) {
                prefetch(&self.visit_of, target as usize);
                live.prefetch(target);
            }
            if self.visit_of[root as usize] == NONE {
                self.condense(live, root, control)?;
            }
            let component = self.component_of(root);
            self.components[component].wanted = true;
        }
        self.fold().map_or(Ok(()), |hub| self.measure(hub, control))
    }

    #[inline]
    fn component_of(&self, node: u32) -> usize {
        self.visits[self.visit_of[node as usize] as usize].component as usize
    }

    /// Makes a component of a node without live edges, which needs no visit.
    #[inline]
    fn add_sink(&mut self, node: u32) {
        self.visit_of[node as usize] = self.visits.len() as u32;
        self.visits.push(Visit {
            node,
            low: NONE,
            component: self.components.len() as u32,
        });
        self.components
            .push(Component::new(self.weights[node as usize], 1, 0..0));
    }

    /// Begins the visit of a node that fires.
    #[inline]
    fn discover(&mut self, live: &LiveEdges, node: u32) {
        let visit = self.visits.len() as u32;
        self.visit_of[node as usize] = visit;
        self.visits.push(Visit {
            node,
            low: visit,
            component: NONE,
        });
        self.open.push(visit);
        self.path.push((visit, live.span(node)));
    }

    fn condense(&mut self, live: &LiveEdges, root: u32, control: &Control) -> Result<()> {
        self.discover(live, root);
        'search: while let Some((visit, edges)) = self.path.pop() {
            let mut low = self.visits[visit as usize].low;
            for edge in edges.clone() {
                let target = live.targets()[edge];
                match self.visit_of[target as usize] {
                    NONE if !live.fires(target) => self.add_sink(target),
                    NONE => {
                        self.visits[visit as usize].low = low;
                        self.path.push((visit, edge..edges.end));
                        self.discover(live, target);
                        continue 'search;
                    }
                    other => low = low.min(self.visits[other as usize].low),
                }
            }
            self.visits[visit as usize].low = low;
            if low == visit {
                control.check()?;
                self.close(live, visit);
            }
        }
        Ok(())
    }

    /// Makes a component of the open visits from `root` on.
    #[inline]
    fn close(&mut self, live: &LiveEdges, root: u32) {
        let id = self.components.len() as u32;
        let (mut weight, mut size, first) = (0, 0, self.links.len());
        while let Some(member) = self.open.pop() {
            let visit = &mut self.visits[member as usize];
            (visit.component, visit.low) = (id, NONE);
            weight += self.weights[visit.node as usize];
            size += 1;
            for &target in &live.targets()[live.span(visit.node)] {
                // A member that is still open has no component yet, and so fails this too.
                let successor = self.component_of(target);
                if let Some(other) = self.components.get_mut(successor).filter(|c| c.mark != id) {
                    other.mark = id;
                    other.parents += 1;
                    self.links.push(successor as u32);
                }
            }
            if member == root {
                break;
            }
        }
        self.components
            .push(Component::new(weight, size, first..self.links.len()));
    }

    /// Folds each sink with one parent into that parent, and returns the largest component.
    fn fold(&mut self) -> Option<usize> {
        let (mut hub, mut largest) = (None, 0);
        for id in 0..self.components.len() {
            let mut component = self.components[id];
            let mut kept = component.first;
            for link in component.first..component.end {
                let child = &self.components[self.links[link] as usize];
                if child.parents == 1 && child.first == child.end {
                    component.weight += child.weight;
                    component.size += child.size;
                } else {
                    self.links[kept] = self.links[link];
                    kept += 1;
                }
            }
            (component.end, component.mark) = (kept, NONE);
            self.components[id] = component;
            if component.size > largest {
                (hub, largest) = (Some(id), component.size);
            }
        }
        hub
    }

    /// Sets the reach of each wanted component.
    fn measure(&mut self, hub: usize, control: &Control) -> Result<()> {
        let hub_reach = self.search(hub, false);
        for component in &mut self.components[..=hub] {
            component.below_hub = component.mark == hub as u32;
        }
        self.components[hub].above_hub = true;
        self.components[hub].reach = Some(hub_reach);
        for id in (0..self.components.len()).filter(|&id| id != hub) {
            let Component {
                weight,
                first,
                end,
                wanted,
                ..
            } = self.components[id];
            let children = self.links[first..end]
                .iter()
                .map(|&c| &self.components[c as usize]);
            let above_hub = children.clone().any(|child| child.above_hub);
            let skipped = if above_hub { hub_reach } else { 0 };
            let mut others = children.filter(|child| !(above_hub && child.below_hub));
            let mut reach = match (others.next(), others.next()) {
                (None, _) => Some(weight + skipped),
                (Some(only), None) if only.above_hub == above_hub => only.reach.map(|r| r + weight),
                _ => None,
            };
            if reach.is_none() && wanted {
                control.check()?;
                reach = Some(skipped + self.search(id, above_hub));
            }
            self.components[id].above_hub = above_hub;
            self.components[id].reach = reach;
        }
        Ok(())
    }

    /// The weight of a component and its descendants, which it marks; with `skip_hub`, of those
    /// that the hub does not reach.
    fn search(&mut self, from: usize, skip_hub: bool) -> u64 {
        let mut total = 0;
        self.components[from].mark = from as u32;
        self.open.push(from as u32);
        while let Some(id) = self.open.pop() {
            let Component {
                weight, first, end, ..
            } = self.components[id as usize];
            total += weight;
            for &link in &self.links[first..end] {
                let child = &mut self.components[link as usize];
                if child.mark != from as u32 && !(skip_hub && child.below_hub) {
                    child.mark = from as u32;
                    self.open.push(link);
                }
            }
        }
        total
    }
}
