//! Who reaches a hub, and whom a hub reaches, in all the worlds of a mask at once.
//!
//! Sweeps over the edges spread the masks backwards and forwards from the hubs. They use only
//! whole numbers, so each instruction set gives the same bits.

use pulp::{Arch, Simd, WithSimd};

use crate::graph::Graph;
use crate::models::{IndependentNodes, Mask, draw_masks};
use crate::support::error::Result;
use crate::support::memory::{filled, prefetch};
use crate::support::parallel::Control;

/// The sweeps end once one of them sets fewer than one in this many of the bits so far. What they
/// miss only leaves a little more noise, so long paths need not be followed to their ends.
const SETTLED: u64 = 4096;
const MOST_SWEEPS: usize = 64;
/// How many nodes ahead the start of a row is fetched, and how many cache lines of its masks.
const LOOKAHEAD: usize = 2;
const FETCHED_LINES: usize = 16;

/// The worlds in which a node reaches a hub, and those in which a hub reaches it. A sweep needs both
/// at once, so they share a cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Paths {
    pub to_hub: Mask,
    pub from_hub: Mask,
}

impl Paths {
    fn in_worlds(mask: Mask) -> Self {
        Self {
            to_hub: mask,
            from_hub: mask,
        }
    }
}

pub struct HubReach {
    pub arch: Arch,
    /// For each edge, the worlds in which it is live.
    pub live: Vec<Mask>,
    pub paths: Vec<Paths>,
    /// The part of `from_hub` that each node has passed on.
    passed_on: Vec<Mask>,
}

impl HubReach {
    pub fn new(graph: &Graph, arch: Arch) -> Self {
        let empty = |len| filled(Mask::NONE, len);
        Self {
            arch,
            live: empty(graph.n_edges()),
            paths: filled(Paths::in_worlds(Mask::NONE), graph.n_nodes()),
            passed_on: empty(graph.n_nodes()),
        }
    }

    /// Draws the worlds that `key` stands for, sweeps the nodes in `order`, and counts the sweeps.
    pub fn draw(
        &mut self,
        model: &impl IndependentNodes,
        key: u64,
        hubs: &[u32],
        order: &[u32],
        control: &Control,
    ) -> Result<usize> {
        draw_masks(model, key, self.arch, &mut self.live, control)?;
        let sweeps = self.settle(model.matrix().graph(), hubs, order, control)?;
        self.mark_failures(model.matrix().graph(), hubs);
        Ok(sweeps)
    }

    /// A hub's own cascade can die out too, so it counts only where its live edges lead to a hub.
    fn mark_failures(&mut self, graph: &Graph, hubs: &[u32]) {
        for &hub in hubs {
            let mut to_hub = Mask::NONE;
            for (&target, &live) in graph.row(hub).0.iter().zip(&self.live[graph.span(hub)]) {
                to_hub |= live & self.paths[target as usize].to_hub;
            }
            self.paths[hub as usize].to_hub = to_hub;
        }
    }

    fn settle(
        &mut self,
        graph: &Graph,
        hubs: &[u32],
        order: &[u32],
        control: &Control,
    ) -> Result<usize> {
        self.passed_on.fill(Mask::NONE);
        self.paths.fill(Paths::in_worlds(Mask::NONE));
        for &hub in hubs {
            self.paths[hub as usize] = Paths::in_worlds(Mask::ALL);
        }
        let mut total = 0;
        for sweep in 1..MOST_SWEEPS {
            control.check()?;
            let gained = self.arch.dispatch(Sweep {
                reach: self,
                graph,
                order,
            });
            total += gained;
            if gained * SETTLED <= total {
                return Ok(sweep);
            }
        }
        Ok(MOST_SWEEPS)
    }
}

/// Each node takes over `to_hub` from its targets and hands `from_hub` to them.
struct Sweep<'a> {
    reach: &'a mut HubReach,
    graph: &'a Graph,
    order: &'a [u32],
}

impl WithSimd for Sweep<'_> {
    /// The number of new bits.
    type Output = u64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> u64 {
        let Self {
            reach,
            graph,
            order,
        } = self;
        let (masks, paths) = (&reach.live[..], &mut reach.paths[..]);
        let mut gained = 0;
        for (i, &node) in order.iter().enumerate() {
            let later = graph.span(order[(i + LOOKAHEAD).min(order.len() - 1)]);
            for edge in later.clone().step_by(2).take(FETCHED_LINES) {
                prefetch(masks, edge);
            }
            prefetch(graph.targets(), later.start);
            prefetch(graph.targets(), later.start + 16);
            let (row, node) = (graph.span(node), node as usize);
            let (mut to, from) = (paths[node].to_hub, paths[node].from_hub);
            for (&target, &live) in graph.targets()[row.clone()].iter().zip(&masks[row]) {
                let other = &mut paths[target as usize];
                to |= live & other.to_hub;
                other.from_hub |= live & from;
            }
            gained += (to & !paths[node].to_hub).count() + (from & !reach.passed_on[node]).count();
            (paths[node].to_hub, reach.passed_on[node]) = (to, from);
        }
        gained
    }
}
