//! The exact spread of a seed that can reach few other nodes, however large the graph.
//!
//! Both dynamic programmes run over subsets of those nodes, held as bit masks. They only add and
//! multiply probabilities, so a spread of 1e-18 keeps all its digits.

use rayon::prelude::*;

use crate::graph::Graph;
use crate::support::error::{Error, Result};
use crate::support::parallel::{Control, map_seeds};

/// With a limit on the steps, a seed that reaches more than this takes up to 700 MB, and all
/// threads.
const SMALL: usize = 12;

/// The first of `seeds` that can reach too many nodes.
pub fn first_too_large(graph: &Graph, seeds: &[u32], steps: Option<u64>) -> Result<Option<u32>> {
    graph.check_nodes(seeds)?;
    let too_large = |&seed: &u32| nodes_in_reach(graph, seed, steps).is_none();
    Ok(seeds.iter().copied().find(too_large))
}

/// The spread of each of `seeds`. `values` has an entry for each node.
pub fn spreads(
    graph: &Graph,
    seeds: &[u32],
    steps: Option<u64>,
    values: &[f64],
    control: &Control,
) -> Result<Vec<f64>> {
    graph.check_nodes(seeds)?;
    let near = |seed| match nodes_in_reach(graph, seed, steps) {
        Some(nodes) => Ok(Neighbourhood::new(graph, values, nodes)),
        None => Err(Error::TooLarge),
    };
    // The heavy seeds are put off, to run one at a time.
    let if_light = |_: &mut (), seed| {
        let near = near(seed)?;
        match steps.filter(|&steps| steps < near.len() as u64) {
            None => untimed_spread(&near, control).map(Some),
            Some(steps) if steps <= 2 || near.len() <= SMALL => {
                timed_spread(&near, steps, control).map(Some)
            }
            Some(_) => Ok(None),
        }
    };
    let light = map_seeds(seeds, control, || (), if_light)?;
    let finish = |(known, &seed): (Option<f64>, &u32)| match known {
        Some(spread) => Ok(spread),
        None => timed_spread(&near(seed)?, steps.unwrap_or(0), control),
    };
    light.into_iter().zip(seeds).map(finish).collect()
}

/// The most other nodes that a seed may reach.
pub const MOST_NODES: usize = 16;

/// A seed and the nodes that it can reach, numbered from 0; the seed comes last.
struct Neighbourhood {
    /// `p[u][v]`, without the edges into the seed.
    p: Vec<[f64; MOST_NODES]>,
    values: Vec<f64>,
}

/// The seed, then the nodes within `steps` of it; none if they are too many.
fn nodes_in_reach(graph: &Graph, seed: u32, steps: Option<u64>) -> Option<Vec<u32>> {
    let mut nodes = vec![seed];
    let mut frontier = 0..1;
    for _ in 0..steps.unwrap_or(u64::MAX).min(MOST_NODES as u64 + 1) {
        for i in frontier.clone() {
            for &target in graph.row(nodes[i]).0 {
                if !nodes.contains(&target) {
                    if nodes.len() > MOST_NODES {
                        return None;
                    }
                    nodes.push(target);
                }
            }
        }
        frontier = frontier.end..nodes.len();
    }
    Some(nodes)
}

impl Neighbourhood {
    fn new(graph: &Graph, values: &[f64], mut nodes: Vec<u32>) -> Self {
        nodes.rotate_left(1);
        let others = &nodes[..nodes.len() - 1];
        let row = |&source: &u32| {
            let (targets, probabilities) = graph.row(source);
            let mut row = [0.0; MOST_NODES];
            for (p, other) in row.iter_mut().zip(others) {
                *p = targets
                    .binary_search(other)
                    .map_or(0.0, |edge| probabilities[edge]);
            }
            row
        };
        Self {
            p: nodes.iter().map(row).collect(),
            values: others.iter().map(|&node| values[node as usize]).collect(),
        }
    }

    /// The number of other nodes, which is also the seed's number.
    fn len(&self) -> usize {
        self.values.len()
    }

    /// For each set of other nodes, and the `extra` node with them, the probability that it hits
    /// each node and the probability that it misses.
    fn probabilities(&self, extra: Option<usize>, count: usize) -> Vec<HitProbabilities> {
        let mut table = vec![HitProbabilities::NONE];
        if let Some(node) = extra {
            table[0] = HitProbabilities::NONE.with(&self.p[node]);
        }
        for node in 0..count {
            for set in 0..1 << node {
                table.push(table[set].with(&self.p[node]));
            }
        }
        table
    }
}

#[derive(Clone, Copy)]
struct HitProbabilities {
    hit: [f64; MOST_NODES],
    miss: [f64; MOST_NODES],
}

impl HitProbabilities {
    const NONE: Self = Self {
        hit: [0.0; MOST_NODES],
        miss: [1.0; MOST_NODES],
    };

    fn with(&self, row: &[f64; MOST_NODES]) -> Self {
        Self {
            hit: std::array::from_fn(|v| self.hit[v] + self.miss[v] * row[v]),
            miss: std::array::from_fn(|v| self.miss[v] * (1.0 - row[v])),
        }
    }
}

/// The members of a set, ascending.
fn members(set: usize) -> impl Iterator<Item = usize> {
    (0..MOST_NODES).filter(move |node| set >> node & 1 == 1)
}

/// The exact spread without a limit on the steps, in about 3ᵏ operations for k nodes.
///
/// Let `whole(r, S)` be the probability that r reaches all of S using only edges among them. Take
/// the highest node v out of S, and let T be what r still reaches. Then r and T hit v, they miss
/// the rest, and v reaches all of the rest:
///
/// ```text
/// whole(r, S) = Σ_T whole(r, T) · hit(r ∪ T → v) · miss(r ∪ T → rest) · whole(v, rest)
/// ```
///
/// The seed activates exactly S if it reaches all of S, and both miss every other node.
fn untimed_spread(near: &Neighbourhood, control: &Control) -> Result<f64> {
    let seed = near.len();
    // `whole[r]` covers the sets of nodes below r.
    let mut whole: Vec<Vec<f64>> = Vec::new();
    for root in 0..=seed {
        let own = whole_from(root, &near.probabilities(Some(root), root), &whole, control)?;
        whole.push(own);
    }
    let probabilities = near.probabilities(Some(seed), seed);
    let everyone = (1 << seed) - 1;
    let value = |(set, whole): (usize, &f64)| {
        let closed: f64 = members(everyone & !set)
            .map(|v| probabilities[set].miss[v])
            .product();
        whole * closed * members(set).fold(0.0, |sum, v| sum + near.values[v])
    };
    Ok(whole[seed].iter().enumerate().map(value).sum())
}

fn whole_from(
    root: usize,
    probabilities: &[HitProbabilities],
    lower: &[Vec<f64>],
    control: &Control,
) -> Result<Vec<f64>> {
    let mut whole = vec![0.0; 1 << root];
    whole[0] = 1.0;
    let mut rests: Vec<(usize, f64)> = Vec::new();
    for (highest, beyond) in lower.iter().enumerate() {
        control.check()?;
        let (known, with_highest) = whole.split_at_mut(1 << highest);
        for (reached, probability) in known.iter().enumerate() {
            let probability = probability * probabilities[reached].hit[highest];
            if probability == 0.0 {
                continue;
            }
            rests.clear();
            rests.push((0, probability));
            for node in members((known.len() - 1) & !reached) {
                let (count, miss) = (rests.len(), probabilities[reached].miss[node]);
                rests.extend_from_within(..);
                for (rest, probability) in &mut rests[count..] {
                    (*rest, *probability) = (*rest | 1 << node, *probability * miss);
                }
            }
            for &(rest, probability) in &rests {
                with_highest[reached | rest] += probability * beyond[rest];
            }
        }
    }
    Ok(whole)
}

/// For each earlier set, the probability of each added set; empty if the earlier set cannot occur.
/// An added set is numbered by its members' ranks among the nodes outside the earlier set.
type States = Vec<Vec<f64>>;

/// The exact spread within a number of steps, in up to 4ᵏ operations a step for k nodes.
///
/// A state is the set that was active before a step and the set that the step adds. Each step
/// passes the probability of every state on to all sets that its newest nodes can add next.
fn timed_spread(near: &Neighbourhood, steps: u64, control: &Control) -> Result<f64> {
    let count = near.len();
    let everyone = (1 << count) - 1;
    let table = near.probabilities(None, count);
    let mut states: States = Vec::new();
    let mut total = 0.0;
    for step in 1..=steps {
        let advance = |outcomes: &mut Outcomes, active: usize| {
            control.check()?;
            outcomes.begin(near, everyone & !active, step < steps);
            if step == 1 && active == 0 {
                outcomes.add(1.0, &HitProbabilities::NONE.with(&near.p[count]));
            }
            let mut newest = if step == 1 { 0 } else { active };
            while newest > 0 {
                let earlier = active & !newest;
                if !states[earlier].is_empty() {
                    let probability = states[earlier][rank(newest, everyone & !earlier)];
                    outcomes.add(probability, &table[newest]);
                }
                newest = (newest - 1) & active;
            }
            Ok((outcomes.gain, std::mem::take(&mut outcomes.added)))
        };
        // Once all nodes are active, no step adds anything.
        let sets = (0..everyone).into_par_iter().with_min_len(64);
        let results: Vec<_> = sets
            .map_init(Outcomes::default, advance)
            .collect::<Result<_>>()?;
        total += results.iter().fold(0.0, |sum, result| sum + result.0);
        states = results.into_iter().map(|result| result.1).collect();
    }
    Ok(total)
}

/// Packs the bits of `set` that lie in `within`.
#[inline]
fn rank(mut set: usize, within: usize) -> usize {
    let mut packed = 0;
    while set > 0 {
        let lowest = set & set.wrapping_neg();
        packed |= 1 << (within & (lowest - 1)).count_ones();
        set ^= lowest;
    }
    packed
}

/// What the next step adds to one active set, summed over the ways of getting there.
#[derive(Default)]
struct Outcomes {
    /// The nodes not yet active, with their values.
    open: Vec<(usize, f64)>,
    keep_states: bool,
    gain: f64,
    added: Vec<f64>,
    halves: [Vec<f64>; 2],
}

impl Outcomes {
    fn begin(&mut self, near: &Neighbourhood, open: usize, keep_states: bool) {
        self.open.clear();
        self.open
            .extend(members(open).map(|node| (node, near.values[node])));
        (self.keep_states, self.gain) = (keep_states, 0.0);
    }

    #[inline]
    fn add(&mut self, probability: f64, next: &HitProbabilities) {
        if probability == 0.0 {
            return;
        }
        self.gain += probability
            * self
                .open
                .iter()
                .fold(0.0, |sum, &(v, value)| sum + next.hit[v] * value);
        if !self.keep_states || self.open.iter().all(|&(v, _)| next.hit[v] == 0.0) {
            return;
        }
        self.added.resize(1 << self.open.len(), 0.0);
        // The probabilities of all added sets are the outer product of those of two halves.
        let (low, high) = self.open.split_at(self.open.len().div_ceil(2));
        let [lows, highs] = &mut self.halves;
        subset_probabilities(lows, probability, low, next);
        subset_probabilities(highs, 1.0, high, next);
        for (row, &high) in self.added.chunks_exact_mut(lows.len()).zip(&*highs) {
            if high > 0.0 {
                row.iter_mut()
                    .zip(&*lows)
                    .for_each(|(sum, low)| *sum += high * low);
            }
        }
    }
}

#[inline]
fn subset_probabilities(
    out: &mut Vec<f64>,
    scale: f64,
    nodes: &[(usize, f64)],
    next: &HitProbabilities,
) {
    out.resize(1 << nodes.len(), 0.0);
    out[0] = scale;
    for (i, &(node, _)) in nodes.iter().enumerate() {
        let (without, with) = out.split_at_mut(1 << i);
        for (without, with) in without.iter_mut().zip(with) {
            (*without, *with) = (*without * next.miss[node], *without * next.hit[node]);
        }
    }
}
