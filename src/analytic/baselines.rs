//! The four measures that Fink et al. (2023) set beside Viral Centrality.
//!
//! Each gives one score for every node, in node order.

use rayon::prelude::*;

use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::support::error::{Error, Result, require};
use crate::support::memory::{Buffer, filled, zeroed};
use crate::support::parallel::Control;
use crate::support::sum::Sum;

/// Out-strength, `s(u) = Σ_v p(u,v)`: the expected spread after one step.
pub fn out_strength(graph: &Graph, control: &Control) -> Result<Vec<f64>> {
    map_nodes(graph, control, |node| {
        Sum::of(graph.edges(node).map(|(_, p)| p)).value()
    })
}

/// Diffusion degree, `DD(u) = Σ_v p(u,v) (1 + s(v))`, where `s` is the out-strength.
///
/// It sums all walks of one and two edges, those that return to `u` among them, as in Fink et al.
/// (2023).
pub fn diffusion_degree(graph: &Graph, control: &Control) -> Result<Vec<f64>> {
    let strength = out_strength(graph, control)?;
    let walks = |(target, p): (u32, f64)| p * (1.0 + strength[target as usize]);
    map_nodes(graph, control, |node| {
        Sum::of(graph.edges(node).map(walks)).value()
    })
}

/// Strengths within this share of each other differ only by rounding, as 0.1 + 0.2 and 0.3 do.
const TIE: f64 = 1e-12;

/// A strength that has fallen to this share of its last full sum is summed afresh, so that what
/// the subtractions lost stays far below [`TIE`], and a node with no edge left gets exactly 0.
const STALE: f64 = 1e-9;

struct Strength {
    sum: Sum,
    stale_below: f64,
}

impl Strength {
    fn of(graph: &Graph, node: u32, remains: impl Fn(u32) -> bool) -> Self {
        let kept = graph.edges(node).filter(|&(target, _)| remains(target));
        let sum = Sum::of(kept.map(|(_, p)| p));
        Self {
            sum,
            stale_below: STALE * sum.value(),
        }
    }
}

/// The weighted k-core of Fink et al. (2023): the round, from 1, in which a node is removed.
///
/// Each round removes every node whose out-strength into the remaining nodes is the smallest. A
/// heap holds the strengths, and a removal lowers those of the node's in-neighbours only.
pub fn k_core(matrix: &Matrix, control: &Control) -> Result<Vec<u32>> {
    let graph = matrix.graph();
    let mut strengths = Buffer::with_capacity(graph.n_nodes());
    for node in graph.nodes() {
        control.check()?;
        strengths.push(Strength::of(graph, node, |_| true));
    }
    let mut heap = Heap::new(strengths.iter().map(|strength| strength.sum.value()));
    let incoming = matrix.transposed(control)?;
    let mut rounds = zeroed(graph.n_nodes());
    let mut round = 0;
    let mut leaving = Buffer::new();
    while let Some(least) = heap.least() {
        round += 1;
        leaving.extend(std::iter::from_fn(|| heap.pop_up_to(least * (1.0 + TIE))));
        for node in leaving.drain(..) {
            control.check()?;
            rounds[node as usize] = round;
            for (source, p) in incoming.edges(node) {
                if !heap.holds(source) {
                    continue;
                }
                let strength = &mut strengths[source as usize];
                strength.sum = strength.sum.plus(-p);
                if strength.sum.value() < strength.stale_below {
                    // The rest of this round's nodes have no round yet, and are subtracted later.
                    *strength = Strength::of(graph, source, |target| rounds[target as usize] == 0);
                }
                heap.lower(source, strength.sum.value());
            }
        }
    }
    Ok(rounds)
}

/// Four children share a cache line.
const CHILDREN: usize = 4;
const GONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Entry {
    key: f64,
    node: u32,
}

/// A min-heap of nodes whose keys can be lowered in place.
struct Heap {
    entries: Buffer<Entry>,
    /// Where each node is in `entries`, or `GONE`.
    places: Buffer<u32>,
}

impl Heap {
    /// The nodes 0, 1, … with these keys.
    fn new(keys: impl Iterator<Item = f64>) -> Self {
        let mut heap = Self {
            entries: Buffer::new(),
            places: Buffer::new(),
        };
        for (key, node) in keys.zip(0..) {
            heap.entries.push(Entry { key, node });
            heap.places.push(node);
            heap.lower(node, key);
        }
        heap
    }

    fn least(&self) -> Option<f64> {
        self.entries.first().map(|entry| entry.key)
    }

    #[inline]
    fn holds(&self, node: u32) -> bool {
        self.places[node as usize] != GONE
    }

    /// Gives a node that is in the heap a key no larger than the one it has.
    #[inline]
    fn lower(&mut self, node: u32, key: f64) {
        let mut place = self.places[node as usize] as usize;
        while place > 0 {
            let parent = (place - 1) / CHILDREN;
            if self.entries[parent].key <= key {
                break;
            }
            self.put(place, self.entries[parent]);
            place = parent;
        }
        self.put(place, Entry { key, node });
    }

    /// Takes out the node with the least key, if that key is at most `limit`.
    fn pop_up_to(&mut self, limit: f64) -> Option<u32> {
        let node = self.entries.first().filter(|top| top.key <= limit)?.node;
        let last = self.entries.pop()?;
        if last.node != node {
            self.sink_from_root(last);
        }
        self.places[node as usize] = GONE;
        Some(node)
    }

    fn sink_from_root(&mut self, entry: Entry) {
        let mut place = 0;
        loop {
            let first = place * CHILDREN + 1;
            let least = (first..self.entries.len().min(first + CHILDREN))
                .min_by(|&a, &b| self.entries[a].key.total_cmp(&self.entries[b].key))
                .filter(|&child| self.entries[child].key < entry.key);
            let Some(child) = least else {
                return self.put(place, entry);
            };
            self.put(place, self.entries[child]);
            place = child;
        }
    }

    #[inline]
    fn put(&mut self, place: usize, entry: Entry) {
        self.entries[place] = entry;
        self.places[entry.node as usize] = place as u32;
    }
}

/// The iteration stops once the scores are this close to their limit, summed over all nodes.
const ERROR: f64 = 1e-12;
const MOST_SWEEPS: usize = 100_000;

#[derive(Debug, Clone, Copy)]
pub struct PageRank {
    /// The probability of following an edge, in [0, 1).
    pub alpha: f64,
    /// How much the probabilities count beside the mere presence of an edge, in [0, 1].
    pub theta: f64,
}

/// The weighted PageRank of Zhang, Wang and Yan (2022) on the reversed edges, by power iteration.
///
/// `φ(u) = α Σ_v (θ p(u,v) / s(v) + (1 − θ) / d(v)) φ(v) + (α D + 1 − α) / n`, over the edges
/// `u → v`. `s` and `d` are the in-strength and in-degree, the sum is `shares`, and `D` is the
/// score held by the nodes without in-edges, which hand it to all nodes alike.
pub fn pagerank(graph: &Graph, options: PageRank, control: &Control) -> Result<Vec<f64>> {
    let PageRank { alpha, theta } = options;
    require(
        (0.0..1.0).contains(&alpha) && (0.0..=1.0).contains(&theta),
        "alpha must be in [0, 1) and theta in [0, 1]",
    )?;
    let n = graph.n_nodes() as f64;
    let shares = shares(graph, theta, control)?;
    let mut scores = filled(1.0 / n, graph.n_nodes());
    let mut last_change = f64::INFINITY;
    for _ in 0..MOST_SWEEPS {
        let mut next = map_nodes(graph, control, |node| {
            let edges = graph.row(node).0.iter().zip(&shares[graph.span(node)]);
            let handed = edges.map(|(&target, share)| share * scores[target as usize]);
            // A plain sum over a hub's edges would jitter by more than `ERROR` from sweep to sweep.
            alpha * Sum::of(handed).value()
        })?;
        let jump = (1.0 - Sum::of(next.iter().copied()).value()) / n;
        next.iter_mut().for_each(|score| *score += jump);
        let change: f64 = next.iter().zip(&scores).map(|(a, b)| (a - b).abs()).sum();
        scores = next;
        // A sweep shrinks the change by alpha at least, so a small one that does not is rounding.
        let only_rounding = change <= ERROR && change >= last_change;
        if change * alpha <= ERROR * (1.0 - alpha) || only_rounding {
            return Ok(scores);
        }
        last_change = change;
    }
    Err(Error::Unsuitable("PageRank does not settle".into()))
}

/// For each edge, the share of its target's score that goes to its source.
fn shares(graph: &Graph, theta: f64, control: &Control) -> Result<Vec<f64>> {
    #[derive(Clone, Copy, Default)]
    struct Inflow {
        strength: Sum,
        degree: f64,
    }
    let mut inflows = filled(Inflow::default(), graph.n_nodes());
    for node in graph.nodes() {
        control.check()?;
        for (target, p) in graph.edges(node) {
            let inflow = &mut inflows[target as usize];
            inflow.strength = inflow.strength.plus(p);
            inflow.degree += 1.0;
        }
    }
    let mut shares = Buffer::with_capacity(graph.n_edges());
    for node in graph.nodes() {
        control.check()?;
        shares.extend(graph.edges(node).map(|(target, p)| {
            let Inflow { strength, degree } = inflows[target as usize];
            theta * (p / strength.value()) + (1.0 - theta) / degree
        }));
    }
    Ok(shares.into())
}

/// `score(node)` for every node, in parallel.
fn map_nodes(
    graph: &Graph,
    control: &Control,
    score: impl Fn(u32) -> f64 + Sync,
) -> Result<Vec<f64>> {
    const CHUNK: usize = 1024;
    let mut scores = zeroed(graph.n_nodes());
    let fill = |(chunk, slots): (usize, &mut [f64])| {
        for (slot, node) in slots.iter_mut().zip(chunk * CHUNK..) {
            *slot = score(node as u32);
        }
        control.check()
    };
    scores
        .par_chunks_mut(CHUNK)
        .enumerate()
        .try_for_each(fill)?;
    Ok(scores)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nodes_leave_in_the_order_of_their_keys() {
        let mut keys: Vec<f64> = (0..101).map(|i| f64::from(i * 37 % 101)).collect();
        let mut heap = Heap::new(keys.iter().copied());
        for node in (0..101).step_by(3) {
            keys[node] -= 50.5;
            heap.lower(node as u32, keys[node]);
        }
        let left: Vec<u32> = std::iter::from_fn(|| heap.pop_up_to(70.0)).collect();
        assert!(left.is_sorted_by_key(|&node| keys[node as usize]));
        assert!((0..101).all(|node| heap.holds(node) == (keys[node as usize] > 70.0)));
    }
}
