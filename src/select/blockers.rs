//! The k nodes whose removal most reduces the spread, by dominator trees (Xie et al. 2023).
//!
//! In one world, removing a node saves exactly the nodes that it dominates. Each round removes the
//! node that saves most over the sampled worlds, and recomputes the worlds that held it. The
//! objective is not submodular, so this greedy choice has no guarantee.
//!
//! A blocker that may fail is removed only from the worlds in which it is immune.

use std::ops::{Range, RangeInclusive};

use rayon::prelude::*;

use super::dominators::Dominators;
use super::request::{Outcome, Request, Stage};
use crate::graph::nodes::check_start;
use crate::models::{AnyModel, Cascade, Hit, Model, ModelRequest, with_model};
use crate::simulate::work::Budget;
use crate::support::error::{Result, require};
use crate::support::memory::{Buffer, zeroed};
use crate::support::parallel::Control;
use crate::support::random::{AliasTable, Rng, mix, uniform_from};

/// By default the worlds hold about this many nodes and live edges, within these counts.
const DEFAULT_ENTRIES: f64 = 1e7;
const DEFAULT_WORLDS: (f64, f64) = (100.0, 500_000.0);
const PILOT_WORLDS: RangeInclusive<usize> = 8..=4096;
const PILOT_ENTRIES: Budget = Budget::Work(200_000.0);
const BYTES_PER_ENTRY: f64 = 12.0;
/// Reading this many entries takes about as long as drawing or recomputing one.
const READS_PER_VISIT: usize = 32;

/// Sampled cascades, laid end to end. Within one, node 0 stands for the start.
#[derive(Default)]
struct Cascades {
    nodes: Buffer<u32>,
    /// For each of `nodes`, what its removal would save.
    saves: Vec<f64>,
    edges: Buffer<[u32; 2]>,
    /// Each world's count of nodes and of edges.
    sizes: Buffer<[u32; 2]>,
    /// It decides in which of the worlds a blocker is immune.
    key: u64,
}

impl Cascades {
    fn entries(&self) -> usize {
        self.nodes.len() + self.edges.len() + self.sizes.len()
    }

    /// Recomputes the savings of the worlds that hold `changed`, or of all. `value(key, node)`
    /// is that of a node in a world, unless the node is removed there.
    fn refresh(
        &mut self,
        changed: Option<u32>,
        value: impl Fn(u64, u32) -> Option<f64>,
        control: &Control,
    ) -> Result<()> {
        let (mut dominators, mut visits) = (Dominators::default(), 0);
        let (mut first_node, mut first_edge) = (0, 0);
        for (world, &[n_nodes, n_edges]) in (0..).zip(self.sizes.iter()) {
            let span = first_node..first_node + n_nodes as usize;
            let edges = &self.edges[first_edge..][..n_edges as usize];
            (first_node, first_edge) = (span.end, first_edge + edges.len());
            let nodes = &self.nodes[span.clone()];
            if changed.is_none_or(|node| nodes.contains(&node)) {
                control.check()?;
                let value = |local: u32| value(mix(self.key, world), nodes[local as usize]);
                dominators.cut_off(edges, value, &mut self.saves[span]);
                visits += nodes.len() + edges.len();
            }
        }
        control.advance(visits + self.entries() / READS_PER_VISIT);
        Ok(())
    }
}

/// The cascades begin at `start`, which holds no candidate, or at a random node.
pub fn blockers(
    request: &Request,
    (start, efficacy): (Option<&[u32]>, f64),
    control: &Control,
) -> Result<Outcome> {
    check_start(request.model.n_nodes(), start)?;
    require(
        start.is_none_or(|start| !start.is_empty()),
        "the start is empty",
    )?;
    let is_static = matches!(request.model, ModelRequest::OnGraph(..));
    require(is_static, "a log has no dominator trees")?;
    with_model!(&request.model.prepare(control)?, model => {
        let shares = (0..model.n_nodes() as u32).map(|node| model.firing_share(node));
        let sources = AliasTable::new(shares);
        Search { request, control, model, start, efficacy, sources }.run()
    })
}

struct Search<'a, M> {
    request: &'a Request,
    control: &'a Control,
    model: &'a M,
    start: Option<&'a [u32]>,
    efficacy: f64,
    /// Without a `start`: draws a node by its firing share, as the other worlds save nothing.
    sources: AliasTable,
}

/// What one thread needs to draw worlds.
struct Scratch<'a, M: Model> {
    cascade: Cascade<'a, M>,
    /// Each active node's number within the world; 0 for the start.
    local: Vec<u32>,
}

impl<'a, M: Model> Search<'a, M> {
    fn run(&self) -> Result<Outcome> {
        if self.sources.total() == 0.0 {
            return self.choose(Vec::new()).map(Outcome::Chosen);
        }
        let entries = self.entries_per_world()?;
        let room = (self.request.most_bytes / (BYTES_PER_ENTRY * entries)).floor();
        let default = (DEFAULT_ENTRIES / entries)
            .clamp(DEFAULT_WORLDS.0, DEFAULT_WORLDS.1)
            .min(room);
        let trials = self.request.trials.unwrap_or(default as usize).max(1);
        if trials as f64 > room {
            return Ok(Outcome::WouldFit(room));
        }
        let pass = trials as f64 * entries;
        (self.control).estimate_remaining(pass + self.work_after_sampling(pass, trials));
        (self.choose(self.sample(Stage::Choose, 0..trials)?)).map(Outcome::Chosen)
    }

    fn scratch(&self) -> Scratch<'a, M> {
        let mut cascade = Cascade::new(self.model);
        cascade.start(self.start.unwrap_or_default());
        let local = zeroed(self.model.n_nodes());
        Scratch { cascade, local }
    }

    /// Appends one world, and returns its entries. Its edges come sorted by source.
    fn draw(&self, scratch: &mut Scratch<M>, rng: &mut Rng, worlds: &mut Cascades) -> usize {
        let Scratch { cascade, local } = scratch;
        let root = (self.start).map_or_else(|| self.sources.draw(rng), |start| start[0]);
        local[root as usize] = 0;
        let (mut count, first_edge) = (1, worlds.edges.len());
        let record = |hit: Hit| {
            if hit.fresh {
                local[hit.target as usize] = count;
                count += 1;
            }
            let edge = [hit.source, hit.target].map(|node| local[node as usize]);
            if edge[1] != 0 {
                worlds.edges.push(edge);
            }
        };
        if self.start.is_some() {
            cascade.run(u64::MAX, rng, record);
        } else {
            cascade.start(&[root]);
            cascade.run_given_firing(u64::MAX, rng, record);
        }
        worlds.nodes.push(root);
        worlds.nodes.extend_from_slice(cascade.reached());
        let n_edges = worlds.edges.len() - first_edge;
        worlds.sizes.push([count, n_edges as u32]);
        1 + count as usize + n_edges
    }

    fn sample(&self, stage: Stage, draws: Range<usize>) -> Result<Vec<Cascades>> {
        let draw =
            |scratch: &mut _, rng: &mut _, worlds: &mut _| Ok(self.draw(scratch, rng, worlds));
        let finish = |worlds: &mut Cascades, rng: &mut Rng| {
            worlds.key = rng.bits();
            worlds.nodes.shrink_to_fit();
            worlds.edges.shrink_to_fit();
            worlds.saves = zeroed(worlds.nodes.len());
        };
        (self.request).draw(stage, draws, self.control, || self.scratch(), draw, finish)
    }

    fn entries_per_world(&self) -> Result<f64> {
        let mut entries = 0;
        let worlds = PILOT_ENTRIES.spend(PILOT_WORLDS, |draws| {
            let blocks = self.sample(Stage::Aside, draws)?;
            let more = blocks.iter().map(Cascades::entries).sum();
            entries += more;
            Result::Ok(more)
        })?;
        Ok(entries as f64 / worlds as f64)
    }

    /// A guess at the work of choosing on `worlds` that hold `entries` in all.
    ///
    /// The first round visits every entry. Later rounds recompute the worlds
    /// that held the last blocker, which is taken here to be a node like any other.
    fn work_after_sampling(&self, entries: f64, worlds: usize) -> f64 {
        let recomputed = (entries / worlds as f64 / self.model.n_nodes() as f64).min(1.0);
        let round = entries * (recomputed + 1.0 / READS_PER_VISIT as f64);
        entries + self.request.k.saturating_sub(1) as f64 * round
    }

    fn choose(&self, mut blocks: Vec<Cascades>) -> Result<Vec<u32>> {
        let entries = blocks.iter().map(Cascades::entries).sum::<usize>() as f64;
        let worlds = blocks.iter().map(|block| block.sizes.len()).sum();
        self.control
            .estimate_remaining(self.work_after_sampling(entries, worlds));
        let mut is_chosen: Vec<bool> = zeroed(self.model.n_nodes());
        let mut chosen: Vec<u32> = Buffer::with_capacity(self.request.k).into();
        let mut saved: Vec<f64> = zeroed(self.model.n_nodes());
        while chosen.len() < self.request.k {
            let (last, work_before) = (chosen.last().copied(), self.control.done());
            let value = |world: u64, node: u32| {
                let is_removed = is_chosen[node as usize]
                    && uniform_from(mix(world, node.into())) < self.efficacy;
                (!is_removed).then(|| self.request.options.value(node))
            };
            blocks
                .par_iter_mut()
                .try_for_each(|block| block.refresh(last, value, self.control))?;
            saved.fill(0.0);
            for block in &blocks {
                for (&node, saves) in block.nodes.iter().zip(&block.saves) {
                    saved[node as usize] += saves;
                }
            }
            self.control.check()?;
            let candidates = self.request.candidates.iter().map(|&node| node as usize);
            let left = candidates.filter(|&node| !is_chosen[node]);
            let better = |a: &usize, b: &usize| saved[*a].total_cmp(&saved[*b]).then(b.cmp(a));
            let Some(best) = left.max_by(better) else {
                break;
            };
            is_chosen[best] = true;
            chosen.push(best as u32);
            self.control.advance(saved.len() / READS_PER_VISIT + 1);
            if last.is_some() {
                let round = self.control.done() - work_before;
                let left = self.request.k - chosen.len();
                self.control.estimate_remaining(round as f64 * left as f64);
            }
        }
        Ok(chosen)
    }
}
