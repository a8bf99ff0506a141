//! The k nodes whose removal most reduces the spread, by dominator trees (Xie et al. 2023).
//!
//! In one world, removing a node saves exactly the nodes that it dominates. Each round removes the
//! node that saves most over the sampled worlds, and recomputes the worlds that held it. The
//! objective is not submodular, so this greedy choice has no guarantee.

use std::collections::BinaryHeap;
use std::ops::Range;

use rayon::prelude::*;

use super::dominators::Dominators;
use super::request::{Choice, Outcome, Request, Stage, totals};
use crate::models::{Cascade, Hit, IndependentCascade, IndependentNodes, PreparedGraph};
use crate::support::error::{Result, require};
use crate::support::memory::{Buffer, allocate, collected, filled, zeroed};
use crate::support::parallel::Control;
use crate::support::random::{AliasTable, Rng};

/// By default the worlds hold about this many nodes and live edges, within these counts.
const DEFAULT_ENTRIES: f64 = 1e7;
const DEFAULT_WORLDS: (f64, f64) = (100.0, 500_000.0);
/// The pilot doubles until it has this many worlds or entries.
const PILOT_WORLDS: usize = 4096;
const PILOT_ENTRIES: usize = 200_000;
const BYTES_PER_ENTRY: f64 = 12.0;
/// Reading this many entries takes about as long as drawing or recomputing one.
const READS_PER_VISIT: usize = 32;

/// Sampled cascades, laid end to end. Within one, node 0 stands for the start.
#[derive(Default)]
struct Worlds {
    nodes: Buffer<u32>,
    /// For each of `nodes`, what its removal would save.
    saves: Vec<f64>,
    edges: Buffer<[u32; 2]>,
    /// Each world's count of nodes and of edges.
    sizes: Buffer<[u32; 2]>,
}

impl Worlds {
    fn entries(&self) -> usize {
        self.nodes.len() + self.edges.len() + self.sizes.len()
    }

    /// Recomputes the savings of the worlds that hold `changed`, or of all.
    fn refresh(
        &mut self,
        changed: Option<u32>,
        values: &[Option<f64>],
        control: &Control,
    ) -> Result<()> {
        let (mut dominators, mut visits) = (Dominators::default(), 0);
        let (mut first_node, mut first_edge) = (0, 0);
        for &[n_nodes, n_edges] in self.sizes.iter() {
            let span = first_node..first_node + n_nodes as usize;
            let edges = &self.edges[first_edge..][..n_edges as usize];
            (first_node, first_edge) = (span.end, first_edge + edges.len());
            let nodes = &self.nodes[span.clone()];
            if changed.is_none_or(|node| nodes.contains(&node)) {
                control.check()?;
                let value = |local: u32| values[nodes[local as usize] as usize];
                dominators.cut_off(edges, value, &mut self.saves[span]);
                visits += nodes.len() + edges.len();
            }
        }
        control.advance(visits + self.entries() / READS_PER_VISIT);
        Ok(())
    }
}

struct Search<'a> {
    request: &'a Request<'a>,
    control: &'a Control,
    model: &'a IndependentCascade,
    values: Vec<f64>,
    start: Option<&'a [u32]>,
    /// Without a `start`: draws a node by its probability of firing, as the other worlds save
    /// nothing.
    sources: AliasTable,
}

/// Totals are the spread prevented: from `start`, which holds no candidate, or from a random node.
pub fn blockers(
    network: &PreparedGraph,
    request: &Request,
    start: Option<&[u32]>,
    trials: Option<usize>,
    control: &Control,
) -> Result<Outcome> {
    let graph = network.graph();
    request.check(graph)?;
    graph.check_nodes(start.unwrap_or_default())?;
    require(
        start.is_none_or(|start| !start.is_empty()),
        "the start is empty",
    )?;
    let model = &IndependentCascade::new(network, control)?;
    let search = Search {
        request,
        control,
        model,
        values: graph.values_or_ones(request.values)?,
        start,
        sources: AliasTable::new(graph.nodes().map(|node| model.firing_probability(node))),
    };
    if search.sources.total() == 0.0 {
        let nodes = search.choose(Vec::new())?;
        let totals = zeroed(nodes.len());
        return Ok(Outcome::Chosen(Choice { nodes, totals }));
    }
    let entries = search.entries_per_world()?;
    let room = (request.most_bytes / (BYTES_PER_ENTRY * entries)).floor();
    let default = (DEFAULT_ENTRIES / entries)
        .clamp(DEFAULT_WORLDS.0, DEFAULT_WORLDS.1)
        .min(room);
    let trials = trials.unwrap_or(default as usize).max(1);
    if trials as f64 > room {
        return Ok(Outcome::WouldFit(room));
    }
    let pass = trials as f64 * entries;
    control.estimate_remaining(pass + search.work_after_sampling(pass, trials));
    let nodes = search.choose(search.sample(Stage::Choose, 0..trials)?)?;
    let totals = search.value(&nodes, trials)?;
    Ok(Outcome::Chosen(Choice { nodes, totals }))
}

/// What one thread needs to draw worlds.
struct Scratch<'a> {
    cascade: Cascade<'a, IndependentCascade>,
    /// Each active node's number within the world; 0 for the start.
    local: Vec<u32>,
}

impl<'a> Search<'a> {
    fn scratch(&self) -> Scratch<'a> {
        let mut cascade = Cascade::new(self.model);
        cascade.start(self.start.unwrap_or_default());
        let local = zeroed(self.values.len());
        Scratch { cascade, local }
    }

    /// Appends one world. Its edges come sorted by source.
    fn draw(&self, scratch: &mut Scratch, rng: &mut Rng, worlds: &mut Worlds) -> Result<()> {
        self.control.check()?;
        let Scratch { cascade, local } = scratch;
        let root = self
            .start
            .map_or_else(|| self.sources.draw(rng), |start| start[0]);
        local[root as usize] = 0;
        let (mut count, first_edge) = (1, worlds.edges.len());
        let record = |hit: Hit| {
            if hit.fresh {
                local[hit.target as usize] = count;
                count += 1;
            }
            if local[hit.target as usize] != 0 {
                worlds
                    .edges
                    .push([hit.source, hit.target].map(|node| local[node as usize]));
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
        worlds
            .sizes
            .push([count, (worlds.edges.len() - first_edge) as u32]);
        Ok(())
    }

    fn sample(&self, stage: Stage, draws: Range<usize>) -> Result<Vec<Worlds>> {
        self.request.draw(
            stage,
            draws,
            self.control,
            || self.scratch(),
            |scratch, count, rng| {
                let mut worlds = Worlds::default();
                (0..count).try_for_each(|_| self.draw(scratch, rng, &mut worlds))?;
                worlds.nodes.shrink_to_fit();
                worlds.edges.shrink_to_fit();
                worlds.saves = zeroed(worlds.nodes.len());
                self.control.advance(worlds.entries());
                Ok(worlds)
            },
        )
    }

    fn entries_per_world(&self) -> Result<f64> {
        let (mut worlds, mut entries) = (0, 0);
        while worlds < PILOT_WORLDS && entries < PILOT_ENTRIES {
            let more = worlds..(2 * worlds).max(8);
            worlds = more.end;
            entries += self
                .sample(Stage::Aside, more)?
                .iter()
                .map(Worlds::entries)
                .sum::<usize>();
        }
        Ok(entries as f64 / worlds as f64)
    }

    /// A guess at the work of choosing and valuing on `worlds` that hold `entries` in all.
    ///
    /// The first round and the valuing each visit every entry. Later rounds recompute the worlds
    /// that held the last blocker, which is taken here to be a node like any other.
    fn work_after_sampling(&self, entries: f64, worlds: usize) -> f64 {
        let recomputed = (entries / worlds as f64 / self.values.len() as f64).min(1.0);
        let round = entries * (recomputed + 1.0 / READS_PER_VISIT as f64);
        2.0 * entries + self.request.k.saturating_sub(1) as f64 * round
    }

    fn choose(&self, mut blocks: Vec<Worlds>) -> Result<Vec<u32>> {
        let entries = blocks.iter().map(Worlds::entries).sum::<usize>() as f64;
        let worlds = blocks.iter().map(|block| block.sizes.len()).sum();
        self.control
            .estimate_remaining(self.work_after_sampling(entries, worlds));
        // A removed node has no value.
        let mut values = collected(self.values.iter().copied().map(Some));
        let mut chosen: Vec<u32> = Buffer::with_capacity(self.request.k).into();
        let mut saved: Vec<f64> = zeroed(values.len());
        while chosen.len() < self.request.k {
            let (last, work_before) = (chosen.last().copied(), self.control.done());
            blocks
                .par_iter_mut()
                .try_for_each(|block| block.refresh(last, &values, self.control))?;
            saved.fill(0.0);
            for block in &blocks {
                for (&node, saves) in block.nodes.iter().zip(&block.saves) {
                    saved[node as usize] += saves;
                }
            }
            self.control.check()?;
            let left = self
                .request
                .candidates
                .iter()
                .filter(|&&node| values[node as usize].is_some());
            let better = |a: &&u32, b: &&u32| {
                saved[**a as usize]
                    .total_cmp(&saved[**b as usize])
                    .then(b.cmp(a))
            };
            let Some(&best) = left.max_by(better) else {
                break;
            };
            values[best as usize] = None;
            chosen.push(best);
            self.control.advance(values.len() / READS_PER_VISIT + 1);
            if last.is_some() {
                let (round, left) = (
                    self.control.done() - work_before,
                    self.request.k - chosen.len(),
                );
                self.control
                    .estimate_remaining(round as f64 * left as f64 + entries);
            }
        }
        Ok(chosen)
    }

    /// The spread that each leading part of `blockers` prevents, on fresh worlds.
    fn value(&self, blockers: &[u32], trials: usize) -> Result<Vec<f64>> {
        let k = blockers.len();
        let mut ranks = filled(k, self.values.len());
        blockers
            .iter()
            .enumerate()
            .for_each(|(rank, &node)| ranks[node as usize] = rank);
        let gains = self.request.draw(
            Stage::Value,
            0..trials,
            self.control,
            || (self.scratch(), Worlds::default()),
            |(scratch, world), count, rng| {
                let (mut gains, mut visits) = (zeroed(k + 1), 0);
                for _ in 0..count {
                    world.nodes.clear();
                    world.edges.clear();
                    world.sizes.clear();
                    self.draw(scratch, rng, world)?;
                    visits += world.entries();
                    if world.nodes.iter().any(|&node| ranks[node as usize] < k) {
                        self.credit(world, &ranks, &mut gains);
                    }
                }
                self.control.advance(visits);
                Ok(gains)
            },
        )?;
        let starts_per_world = match self.start {
            Some(_) => 1.0,
            None => self.values.len() as f64 / self.sources.total(),
        };
        Ok(totals(&gains, k, trials as f64 * starts_per_world))
    }

    /// Credits each node of one world to the blocker that closes its last route: over its routes,
    /// the latest of each route's earliest blocker.
    fn credit(&self, world: &Worlds, ranks: &[usize], gains: &mut [f64]) {
        let rank = |local: u32| ranks[world.nodes[local as usize] as usize];
        let mut seen = zeroed(world.nodes.len());
        let mut frontier = BinaryHeap::from([(rank(0), 0)]);
        while let Some((closed_by, node)) = frontier.pop() {
            let first = world.edges.partition_point(|edge| edge[0] < node);
            for &[_, target] in world.edges[first..]
                .iter()
                .take_while(|edge| edge[0] == node)
            {
                if !std::mem::replace(&mut seen[target as usize], true) {
                    let closed_by = closed_by.min(rank(target));
                    gains[closed_by] += self.values[world.nodes[target as usize] as usize];
                    allocate(|| frontier.try_reserve(1));
                    frontier.push((closed_by, target));
                }
            }
        }
    }
}
