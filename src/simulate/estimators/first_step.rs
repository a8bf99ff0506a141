//! What a few worlds say about each node's first step.
//!
//! Let `Y(v)` be the value that v reaches in a world, and `W(v) = value(v) + Y(v)`. An edge into v
//! has no bearing on what v reaches. So where edges are independent, the *excess*
//!
//! ```text
//! X(s) = Σ_v (live(s,v) − p(s,v)) W(v)
//! ```
//!
//! has a mean of 0. It is the luck that s had with its own out-edges, which is most of the noise in
//! `Y(s)`. Its second part is linear, and takes one pass over the edges for many worlds.

use super::condensation::Condensation;
use super::live_edges::LiveEdges;
use super::worlds::Worlds;
use crate::graph::Graph;
use crate::models::WORDS;
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, copied, filled, prefetch};
use crate::support::parallel::Control;

/// How many edges ahead the pass over all edges fetches their targets.
const LOOKAHEAD: usize = 32;

/// One number for each of the samples of a batch, which are independent.
pub type Lanes = [f64; WORDS];

/// The means of `Y(s)` and `X(s)` over the worlds of each sample.
#[derive(Clone, Copy)]
pub struct Means {
    pub spread: Lanes,
    pub excess: Lanes,
}

pub struct FirstSteps<'a> {
    values: &'a [f64],
    unit: f64,
    /// The nodes whose `Y` is found, which are distinct.
    pub roots: &'a [u32],
    /// The world at hand.
    pub live: LiveEdges,
    condensation: Condensation<'a>,
    /// `W` in the world at hand, and the roots that fire in it.
    with_own: Vec<f64>,
    firing: Buffer<u32>,
    /// For each root, the mean of `Y`, and that of the sum of `W` over its live edges. The entries
    /// of other nodes mean nothing.
    pub spreads: Vec<Lanes>,
    pub over_live_edges: Vec<Lanes>,
}

impl<'a> FirstSteps<'a> {
    pub fn new(worlds: &'a Worlds, values: &'a [f64], roots: &'a [u32]) -> Self {
        Self {
            values,
            unit: worlds.unit(),
            roots,
            live: LiveEdges::new(values.len()),
            condensation: Condensation::new(&worlds.weights),
            with_own: copied(values),
            firing: Buffer::new(),
            spreads: filled([0.0; WORDS], values.len()),
            over_live_edges: filled([0.0; WORDS], values.len()),
        }
    }

    /// Adds the world at hand, which is this `share` of the sample in `lane`.
    pub fn add_world(&mut self, lane: usize, share: f64, control: &Control) -> Result<()> {
        (self.condensation).spreads(None, &self.live, self.roots, control, |i, weight| {
            let (root, spread) = (self.roots[i], weight as i64 as f64 * self.unit);
            self.spreads[root as usize][lane] += share * spread;
            self.with_own[root as usize] += spread;
            self.firing.push(root);
        })?;
        for (source, target) in self.live.edges() {
            self.over_live_edges[source as usize][lane] += share * self.with_own[target as usize];
        }
        for root in self.firing.drain(..) {
            self.with_own[root as usize] = self.values[root as usize];
        }
        Ok(())
    }

    /// Ends a batch, and gives the means of `nodes`. The excess is 0 unless it is `wanted`, in which
    /// case the node's targets must be roots too. `first_steps` holds each node's `Σ p value`.
    pub fn take_means(
        &mut self,
        graph: &Graph,
        first_steps: &[f64],
        nodes: &[u32],
        wanted: impl Fn(u32) -> bool,
    ) -> Vec<Means> {
        let means = collected(nodes.iter().map(|&node| {
            let mut excess = [0.0; WORDS];
            if wanted(node) {
                excess =
                    self.over_live_edges[node as usize].map(|x| x - first_steps[node as usize]);
                for ((target, p), later) in graph.edges_with_later::<LOOKAHEAD>(node) {
                    prefetch(&self.spreads, later as usize);
                    let spread = &self.spreads[target as usize];
                    (0..WORDS).for_each(|lane| excess[lane] -= p * spread[lane]);
                }
            }
            let spread = self.spreads[node as usize];
            Means { spread, excess }
        }));
        for &root in self.roots {
            self.spreads[root as usize] = [0.0; WORDS];
            self.over_live_edges[root as usize] = [0.0; WORDS];
        }
        means
    }
}
