//! The averaged estimator: worlds, less the luck that each node had in its first step.
//!
//! A sample is `Y(s) − c(s) X(s)` over a few worlds, with the excess X of
//! [`first_step`](super::first_step). That is unbiased for any c that is fixed beforehand. With
//! c = 1 it replaces a node's own live edges by their average, which suits a node that seldom has
//! two. A node that has many ways into one large cascade is better off with c near 0.
//!
//! With a [`HubTerm`] this is the hub estimator, whose samples stand for 64 worlds each.

use std::ops::Range;

use pulp::Arch;

use super::first_step::{FirstSteps, Means};
use super::hub::{HubReach, HubTerm, SearchedWorlds};
use super::worlds::Worlds;
use crate::graph::Graph;
use crate::linalg::vectors::multiply;
use crate::models::{IndependentNodes, WORDS};
use crate::simulate::observers::Moments;
use crate::simulate::options::SpreadOptions;
use crate::support::error::Result;
use crate::support::memory::{collected, copied, filled, zeroed};
use crate::support::parallel::{Control, for_tasks_in_order};
use crate::support::random::{Purpose, key, mix};

/// The worlds of a sample without a hub term. They share one pass over the edges.
pub const WORLDS_PER_SAMPLE: u64 = 4;
/// Few trials are rounded up to this many batches, so that their variance can be told.
const FEWEST_BATCHES: u64 = 4;

pub struct Averaged {
    worlds: Worlds,
    values: Vec<f64>,
    /// For each node, `Σ p value` and c.
    pub first_steps: Vec<f64>,
    pub coefficients: Vec<f64>,
    /// For each node, what a world loses if the node's cascade fails, or if it returns to the node.
    pub own_sizes: Vec<f64>,
    pub hub_term: Option<HubTerm>,
    /// Each instruction set gives the same bits. Tests and benchmarks force one.
    pub arch: Arch,
}

impl Averaged {
    /// The estimator with c = 1 and no hub term, for a pilot to improve on.
    pub fn new(graph: &Graph, options: &SpreadOptions) -> Result<Self> {
        Ok(Self {
            worlds: Worlds::new(options)?,
            values: copied(&options.values),
            first_steps: multiply(graph, &options.values),
            coefficients: filled(1.0, graph.n_nodes()),
            own_sizes: zeroed(graph.n_nodes()),
            hub_term: None,
            arch: Arch::new(),
        })
    }

    pub fn trials_per_batch(&self) -> u64 {
        WORDS as u64 * self.hub_term.as_ref().map_or(WORLDS_PER_SAMPLE, |_| 64)
    }

    /// How far one rare outcome would move a sample of `node`, if it would add `size` to a world.
    pub fn unseen_size(&self, node: u32, size: f64) -> f64 {
        let (c, own) = (
            self.coefficients[node as usize],
            self.own_sizes[node as usize],
        );
        let Some(term) = &self.hub_term else {
            return size.max(own) / WORLDS_PER_SAMPLE as f64;
        };
        // The hub term shows a failure in all worlds. An overlap shows only in the searched ones.
        (size.max(c * own) / f64::from(term.searched)).max(own / 64.0)
    }

    /// The moments of the samples of each of `nodes`, over the batches that stand for `trials`.
    pub fn moments(
        &self,
        model: &impl IndependentNodes,
        nodes: &[u32],
        trials: Range<u64>,
        seed: u64,
        control: &Control,
    ) -> Result<Vec<Moments>> {
        let (graph, size) = (model.matrix().graph(), self.trials_per_batch());
        let batches = |trials: u64| trials.div_ceil(size).max(FEWEST_BATCHES * trials.min(1));
        let first = batches(trials.start);
        let count = batches(trials.end).saturating_sub(first);
        let roots = self.roots(graph, nodes);
        let scratch = || {
            let masks = |_| (HubReach::new(graph, self.arch), SearchedWorlds::default());
            (self.scratch(&roots), self.hub_term.as_ref().map(masks))
        };
        let mut moments = filled(Moments::default(), nodes.len());
        for_tasks_in_order(
            count as usize,
            control,
            scratch,
            |(steps, masks), i| {
                let key = key(seed, Purpose::World, [first + i as u64, size]);
                let means = match (&self.hub_term, masks) {
                    (Some(term), Some((drawn, searched))) => {
                        term.draw(model, key, drawn, control)?;
                        let (batch, worlds) = ((term, &*drawn), 0..term.searched);
                        self.with_hub_term(graph, nodes, batch, worlds, (steps, searched), control)
                    }
                    _ => self.batch(model, nodes, key, WORLDS_PER_SAMPLE, steps, control),
                };
                control.advance(((trials.end - trials.start) / count) as usize);
                means
            },
            |means| self.record(nodes, &means, &mut moments),
        )?;
        Ok(moments)
    }

    pub fn scratch<'a>(&'a self, roots: &'a [u32]) -> FirstSteps<'a> {
        FirstSteps::new(&self.worlds, &self.values, roots)
    }

    /// The means of `nodes` in a batch whose samples have this many `worlds`.
    pub fn batch(
        &self,
        model: &impl IndependentNodes,
        nodes: &[u32],
        key: u64,
        worlds: u64,
        steps: &mut FirstSteps,
        control: &Control,
    ) -> Result<Vec<Means>> {
        for i in 0..WORDS as u64 * worlds {
            let (lane, share) = ((i / worlds) as usize, (worlds as f64).recip());
            (steps.live).draw(model.world(mix(key, i)), steps.roots, None, control)?;
            steps.add_world(lane, share, control)?;
        }
        Ok(self.take_means(model.matrix().graph(), nodes, steps))
    }

    /// The means of `nodes` in the batch `drawn`, of whose words these `worlds` are searched.
    pub fn with_hub_term(
        &self,
        graph: &Graph,
        nodes: &[u32],
        (term, drawn): (&HubTerm, &HubReach),
        worlds: Range<u32>,
        (steps, searched): (&mut FirstSteps, &mut SearchedWorlds),
        control: &Control,
    ) -> Result<Vec<Means>> {
        searched.search(graph, &drawn.live, &worlds, steps, control)?;
        let mut with_excess = collected(nodes.iter().copied().filter(|&v| self.has_excess(v)));
        with_excess.sort_unstable();
        with_excess.dedup();
        term.add_to_first_steps(graph, drawn, &worlds, steps, &with_excess);
        let mut means = self.take_means(graph, nodes, steps);
        term.add_to_means(&self.values, drawn, &worlds, nodes, &mut means);
        Ok(means)
    }

    pub fn record(&self, nodes: &[u32], means: &[Means], moments: &mut [Moments]) {
        for ((&node, means), moments) in nodes.iter().zip(means).zip(moments) {
            for (spread, excess) in means.spread.iter().zip(means.excess) {
                moments.record_sample(spread - self.coefficients[node as usize] * excess);
            }
        }
    }

    fn has_excess(&self, node: u32) -> bool {
        self.coefficients[node as usize] > 0.0
    }

    fn take_means(&self, graph: &Graph, nodes: &[u32], steps: &mut FirstSteps) -> Vec<Means> {
        steps.take_means(graph, &self.first_steps, nodes, |v| self.has_excess(v))
    }

    /// The `nodes` and the targets that their excess needs, ascending.
    fn roots(&self, graph: &Graph, nodes: &[u32]) -> Vec<u32> {
        let mut is_root = zeroed(graph.n_nodes());
        for &node in nodes {
            is_root[node as usize] = true;
            if self.has_excess(node) {
                (graph.row(node).0.iter()).for_each(|&target| is_root[target as usize] = true);
            }
        }
        collected(graph.nodes().filter(|&node| is_root[node as usize]))
    }
}
