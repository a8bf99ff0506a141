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

use pulp::{Simd, WithSimd};

use super::first_step::{FirstSteps, Lanes, Means};
use super::hub_reach::{HubReach, Paths};
use super::searched_worlds::bits;
use crate::graph::Graph;
use crate::models::{IndependentNodes, Mask, WORDS};
use crate::support::error::Result;
use crate::support::memory::collected;
use crate::support::parallel::Control;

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
        let sweeps = into.draw(model, key, &self.hubs, &self.order, control)?;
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
            add(
                &mut steps.spreads[root as usize],
                none.with(drawn.paths[root as usize].to_hub),
            );
        }
        for &node in with_excess {
            let row = EdgesToHub {
                targets: graph.row(node).0,
                live: &drawn.live[graph.span(node)],
                paths: &drawn.paths,
                counts: none,
            };
            add(
                &mut steps.over_live_edges[node as usize],
                drawn.arch.dispatch(row),
            );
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

    /// The mean over all worlds, less that over the searched ones.
    #[inline(always)]
    fn difference(self) -> Lanes {
        let share = f64::from(self.searched.count_ones()).recip();
        std::array::from_fn(|i| {
            f64::from(self.in_all[i]) / 64.0 - f64::from(self.in_searched[i]) * share
        })
    }
}

/// Counts the live edges of one row whose targets reach a hub.
struct EdgesToHub<'a> {
    targets: &'a [u32],
    live: &'a [Mask],
    paths: &'a [Paths],
    counts: Counts,
}

impl WithSimd for EdgesToHub<'_> {
    type Output = Counts;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Counts {
        let mut counts = self.counts;
        for (&target, &live) in self.targets.iter().zip(self.live) {
            counts = counts.with(live & self.paths[target as usize].to_hub);
        }
        counts
    }
}
