//! A control variate for large cascades, from 64 worlds of which only a few are searched in full.
//!
//! A large cascade all but surely meets a hub, and then reaches about what the hubs do. Let `A(s)`
//! be 1 if s reaches a hub, and R the value that the hubs reach. Nearly all of the noise in what s
//! reaches is then that of the *hub term*
//!
//! ```text
//! H(s) = E[R] A(s) + E[A(s)] R
//! ```
//!
//! A sample is the mean of the searched worlds, plus the mean of H over all 64, less that over the
//! searched ones. Those two means have the same expectation whatever H is. Poor hubs, or poor
//! values of E[R] and E[A] from the pilot, therefore cost precision but cause no bias.

use std::ops::Range;

use pulp::Arch;

use super::first_step::{FirstSteps, Lanes, Means};
use super::live_edges::EdgeList;
use crate::graph::Graph;
use crate::models::{IndependentNodes, Mask, WORDS, draw_masks};
use crate::support::error::Result;
use crate::support::memory::{collected, filled, prefetch};
use crate::support::parallel::{Control, vectorised};

pub struct HubTerm {
    hubs: Vec<u32>,
    /// All nodes, in the order of the sweeps.
    order: Vec<u32>,
    /// The nodes whose spread is certain. Their A counts as 0, so that the spread stays exact.
    certain: Vec<u32>,
    /// E[R], and E[A] for each node.
    reach: f64,
    shares: Vec<f64>,
    /// How many of the 64 worlds of a sample are searched in full.
    pub searched: u32,
}

impl HubTerm {
    /// The term, which still needs [`set_expectations`](Self::set_expectations).
    pub fn new(hubs: Vec<u32>, order: Vec<u32>, certain: Vec<u32>) -> Self {
        Self {
            hubs,
            order,
            certain,
            reach: 0.0,
            shares: Vec::new(),
            searched: 1,
        }
    }

    pub fn set_expectations(&mut self, drawn: &HubReach, values: &[f64]) {
        let share = |mask: Mask| mask.count() as f64 / Mask::ALL.count() as f64;
        let reached = drawn.paths.iter().zip(values);
        self.reach = reached
            .map(|(paths, value)| share(paths.from_hub) * value)
            .sum();
        self.shares = collected(drawn.paths.iter().map(|paths| share(paths.to_hub)));
    }

    /// Draws the worlds that `key` stands for, and counts the sweeps.
    pub fn draw(
        &self,
        model: &impl IndependentNodes,
        key: u64,
        into: &mut HubReach,
        control: &Control,
    ) -> Result<usize> {
        let graph = model.matrix().graph();
        draw_masks(model, key, into.arch, &mut into.live, control)?;
        let sweeps = into.settle(graph, &self.hubs, &self.order, control)?;
        into.mark_failures(graph, &self.hubs);
        (self.certain.iter()).for_each(|&node| into.paths[node as usize].to_hub = Mask::NONE);
        Ok(sweeps)
    }

    /// Adds the part of the hub term that stands in for a node's outcome, `E[R] A`, to `steps`.
    pub fn add_to_first_steps(
        &self,
        graph: &Graph,
        drawn: &HubReach,
        searched: &Range<u32>,
        steps: &mut FirstSteps,
        with_excess: &[u32],
    ) {
        let add = |sums: &mut Lanes, counts: Counts| {
            let difference = counts.difference();
            (0..WORDS).for_each(|lane| sums[lane] += self.reach * difference[lane]);
        };
        let none = Counts::new(searched);
        for &root in steps.roots {
            let to_hub = drawn.paths[root as usize].to_hub;
            add(&mut steps.spreads[root as usize], none.with(to_hub));
        }
        for &node in with_excess {
            let (targets, live) = (graph.row(node).0, &drawn.live[graph.span(node)]);
            let counts = vectorised(
                drawn.arch,
                #[inline(always)]
                || none.with_edges(targets, live, &drawn.paths),
            );
            add(&mut steps.over_live_edges[node as usize], counts);
        }
    }

    /// Adds the other part, `E[A] R`, to the `means` of `nodes`.
    pub fn add_to_means(
        &self,
        values: &[f64],
        drawn: &HubReach,
        searched: &Range<u32>,
        nodes: &[u32],
        means: &mut [Means],
    ) {
        let mut reach = [0.0; WORDS];
        for (mask, value) in drawn.paths.iter().map(|paths| paths.from_hub).zip(values) {
            let difference = Counts::new(searched).with(mask).difference();
            (0..WORDS).for_each(|lane| reach[lane] += value * difference[lane]);
        }
        for (&node, means) in nodes.iter().zip(means) {
            let share = self.shares[node as usize];
            (0..WORDS).for_each(|lane| means.spread[lane] += share * reach[lane]);
        }
    }
}

/// For each word of some masks, how many bits are set among all worlds and among the searched ones.
#[derive(Clone, Copy)]
struct Counts {
    searched: u64,
    in_all: [u32; WORDS],
    in_searched: [u32; WORDS],
}

impl Counts {
    #[inline(always)]
    fn new(searched: &Range<u32>) -> Self {
        Self {
            searched: bits(searched),
            in_all: [0; WORDS],
            in_searched: [0; WORDS],
        }
    }

    #[inline(always)]
    fn with(mut self, mask: Mask) -> Self {
        for (lane, word) in mask.0.into_iter().enumerate() {
            self.in_all[lane] += word.count_ones();
            self.in_searched[lane] += (word & self.searched).count_ones();
        }
        self
    }

    /// Adds the live edges of one row whose targets reach a hub.
    #[inline(always)]
    fn with_edges(mut self, targets: &[u32], live: &[Mask], paths: &[Paths]) -> Self {
        for (&target, &live) in targets.iter().zip(live) {
            self = self.with(live & paths[target as usize].to_hub);
        }
        self
    }

    /// The mean over all worlds, less that over the searched ones.
    #[inline(always)]
    fn difference(self) -> Lanes {
        let share = f64::from(self.searched.count_ones()).recip();
        std::array::from_fn(|i| {
            f64::from(self.in_all[i]) / 64.0 - f64::from(self.in_searched[i]) * share
        })
    }
}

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
struct Paths {
    to_hub: Mask,
    from_hub: Mask,
}

impl Paths {
    fn in_worlds(mask: Mask) -> Self {
        Self {
            to_hub: mask,
            from_hub: mask,
        }
    }
}

/// Who reaches a hub, and whom a hub reaches, in all the worlds of a mask at once.
///
/// Sweeps over the edges spread the masks backwards and forwards from the hubs. They use only
/// whole numbers, so each instruction set gives the same bits.
pub struct HubReach {
    arch: Arch,
    /// For each edge, the worlds in which it is live.
    pub live: Vec<Mask>,
    paths: Vec<Paths>,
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
            let gained = vectorised(
                self.arch,
                #[inline(always)]
                || self.sweep(graph, order),
            );
            total += gained;
            if gained * SETTLED <= total {
                return Ok(sweep);
            }
        }
        Ok(MOST_SWEEPS)
    }

    /// Each node takes over `to_hub` from its targets and hands `from_hub` to them. Gives the number
    /// of new bits.
    #[inline(always)]
    fn sweep(&mut self, graph: &Graph, order: &[u32]) -> u64 {
        let (masks, paths) = (&self.live[..], &mut self.paths[..]);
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
            gained += (to & !paths[node].to_hub).count() + (from & !self.passed_on[node]).count();
            (paths[node].to_hub, self.passed_on[node]) = (to, from);
        }
        gained
    }
}

/// The bits of a word that stand for these worlds.
fn bits(worlds: &Range<u32>) -> u64 {
    u64::MAX >> (64 - worlds.len()) << worlds.start
}

/// The searched worlds of a mask, as lists of their live edges, which are searched in full.
#[derive(Default)]
pub struct SearchedWorlds {
    lists: Vec<EdgeList>,
}

impl SearchedWorlds {
    /// Adds the `searched` worlds of each word to the sample of that word.
    pub fn search(
        &mut self,
        graph: &Graph,
        live: &[Mask],
        searched: &Range<u32>,
        steps: &mut FirstSteps,
        control: &Control,
    ) -> Result<()> {
        let (count, wanted) = (searched.len(), Mask([bits(searched); WORDS]));
        self.lists.resize_with(WORDS * count, Default::default);
        for node in graph.nodes() {
            for (&target, &live) in graph.row(node).0.iter().zip(&live[graph.span(node)]) {
                // The searched worlds of all words fit in one, so that a single loop serves them.
                let words = (live & wanted).0.into_iter().rev();
                let mut worlds = words.fold(0, |all, word| all << count | word >> searched.start);
                while worlds != 0 {
                    self.lists[worlds.trailing_zeros() as usize].push(node, target);
                    worlds &= worlds - 1;
                }
            }
        }
        for (i, list) in self.lists.iter_mut().enumerate() {
            steps.live.take(list);
            steps.add_world(i / count, (count as f64).recip(), control)?;
        }
        Ok(())
    }
}
