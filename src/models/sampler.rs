//! Draws a node's live out-edges, at a cost that follows the successes and not the edges.
//!
//! A node's weak edges lie end to end on a line, each as long as its hazard `−ln(1 − p)`, and
//! exponential draws jump along it: an edge on which a jump lands is live. Strong edges, whose hazard may be infinite,
//! get a coin each.

use rayon::prelude::*;

use crate::graph::Graph;
use crate::support::error::Result;
use crate::support::memory::{filled, prefetch};
use crate::support::parallel::Control;
use crate::support::probability::combine;
use crate::support::random::Dice;

/// From this probability, a coin is cheaper than a jump.
const STRONG: f64 = 0.25;
/// Below this hazard, wrapping an exponential draw round the line would lose digits.
const SHORT: f64 = 1e-4;
/// The nodes that one thread prepares at a time.
const BATCH: usize = 4096;

#[derive(Debug, Clone, Copy, Default)]
struct Head {
    /// The hazard of all weak edges together.
    hazard: f64,
    /// Weak edges for each unit of hazard.
    density: f64,
    first: usize,
    weak: u32,
    strong: u32,
    /// Whether all edges are weak and alike, and listed in `Sampler::even`.
    even: bool,
}

impl Head {
    /// Which of `weak` equal stretches of the line holds the point `at`.
    #[inline(always)]
    fn stretch(&self, at: f64) -> usize {
        ((at * self.density) as u32).min(self.weak - 1) as usize
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Slot {
    /// The cumulative hazard at the end of a weak edge; the probability of a strong one.
    mark: f64,
    target: u32,
    /// In a node's slot `i`, its first edge that ends in stretch `i` or later. A jump starts its
    /// search there, and so takes about one step whatever the degree.
    guide: u32,
}

#[derive(Debug)]
pub struct Sampler {
    heads: Vec<Head>,
    /// Each node's weak edges, then its strong ones.
    slots: Vec<Slot>,
    /// The graph's targets, if most edges lie in rows of one probability. A jump in such a row
    /// needs no search, and reads a quarter of the memory.
    even: Vec<u32>,
}

impl Sampler {
    pub fn new(graph: &Graph, control: &Control) -> Result<Self> {
        let mut heads = filled(Head::default(), graph.n_nodes());
        let mut slots = filled(Slot::default(), graph.n_edges());
        let mut free = &mut slots[..];
        let mut batches = Vec::new();
        for (heads, first) in heads.chunks_mut(BATCH).zip((0..).step_by(BATCH)) {
            let edges = graph.span(first + heads.len() as u32 - 1).end - graph.span(first).start;
            let own;
            (own, free) = free.split_at_mut(edges);
            batches.push((first, heads, own));
        }
        batches
            .into_par_iter()
            .try_for_each(|(first, heads, mut free)| {
                for (node, head) in (first..).zip(heads) {
                    let row;
                    (row, free) = free.split_at_mut(graph.degree(node));
                    *head = lay_out(graph, node, row);
                }
                control.check()
            })?;
        let even_edges: usize = heads
            .iter()
            .filter(|head| head.even)
            .map(|head| head.weak as usize)
            .sum();
        let mut even = Vec::new();
        if 2 * even_edges > graph.n_edges() {
            graph.targets().clone_into(&mut even);
        } else {
            heads.iter_mut().for_each(|head| head.even = false);
        }
        Ok(Self { heads, slots, even })
    }

    pub fn n_nodes(&self) -> usize {
        self.heads.len()
    }

    /// Starts to load what [`fire`](Self::fire) reads first.
    #[inline(always)]
    pub fn expect(&self, node: u32) {
        prefetch(&self.heads, node as usize);
    }

    /// Starts to load the edges of `node`, where a fair share of them is about to be read.
    #[inline(always)]
    pub fn expect_edges(&self, node: u32) {
        let head = &self.heads[node as usize];
        if head.even {
            return prefetch(&self.even, head.first);
        }
        let count = if head.density < 50.0 {
            head.weak.min(512)
        } else {
            head.weak.min(8)
        };
        for edge in (0..count as usize).step_by(64 / size_of::<Slot>()) {
            prefetch(&self.slots, head.first + edge);
        }
    }

    #[inline(always)]
    fn strong(&self, head: &Head) -> &[Slot] {
        &self.slots[head.first + head.weak as usize..][..head.strong as usize]
    }

    /// The chance that at least one out-edge of `node` is live.
    pub fn chance(&self, node: u32) -> f64 {
        let head = &self.heads[node as usize];
        let weak = -(-head.hazard).exp_m1();
        (self.strong(head).iter()).fold(weak, |any, slot| combine(any, slot.mark))
    }

    /// Calls `live` with the target of each out-edge of `node` that is live in a fresh draw.
    #[inline(always)]
    pub fn fire(&self, node: u32, dice: &mut Dice, mut live: impl FnMut(u32)) {
        let head = &self.heads[node as usize];
        let (mut at, mut last) = (dice.budget, usize::MAX);
        while head.even && at < head.hazard {
            let edge = head.stretch(at);
            if std::mem::replace(&mut last, edge) != edge {
                live(self.even[head.first + edge]);
            }
            at += dice.exponential();
        }
        while at < head.hazard {
            let row = &self.slots[head.first..];
            let mut edge = row[head.stretch(at)].guide as usize;
            // Two steps without a branch nearly always arrive.
            edge += usize::from(row[edge].mark <= at);
            edge += usize::from(row[edge].mark <= at);
            while row[edge].mark <= at {
                edge += 1;
            }
            if std::mem::replace(&mut last, edge) != edge {
                live(row[edge].target);
            }
            // Jumping on from the point, and not from the edge's end, need not wait for the search.
            at += dice.exponential();
        }
        dice.budget = at - head.hazard;
        if head.strong > 0 {
            for slot in self.strong(head) {
                if dice.uniform() < slot.mark {
                    live(slot.target);
                }
            }
        }
    }

    /// As [`fire`](Self::fire), given that at least one edge is live. `node` has an out-edge.
    #[inline(always)]
    pub fn fire_given_any(&self, node: u32, dice: &mut Dice, mut live: impl FnMut(u32)) {
        let head = self.heads[node as usize];
        let mut fired = head.weak + head.strong == 0;
        while !fired {
            if head.strong == 0 && head.hazard < SHORT {
                dice.budget = -(dice.uniform() * (-head.hazard).exp_m1()).ln_1p();
            } else if head.strong == 0 {
                self.skip_silence(node, dice, u64::MAX);
            } else {
                dice.budget = dice.exponential();
            }
            self.fire(node, dice, |target| {
                fired = true;
                live(target);
            });
        }
    }

    /// Passes over draws, up to `most`, in which no edge of `node` is live, and says how many.
    /// The next draw may still be silent.
    #[inline(always)]
    pub fn skip_silence(&self, node: u32, dice: &mut Dice, most: u64) -> u64 {
        let head = self.heads[node as usize];
        match (head.weak, head.strong) {
            (0, 0) => most,
            (_, 0) => {
                // A fresh draw frees this cascade from waiting on the last one's memory reads.
                let at = dice.exponential();
                let silent = (at / head.hazard) as i64;
                dice.budget = (at - silent as f64 * head.hazard).max(0.0);
                (silent as u64).min(most)
            }
            _ => 0,
        }
    }
}

fn lay_out(graph: &Graph, node: u32, row: &mut [Slot]) -> Head {
    let mut head = Head {
        first: graph.span(node).start,
        ..Head::default()
    };
    let mut free = row.iter_mut();
    for ((target, p), slot) in graph
        .edges(node)
        .filter(|edge| edge.1 < STRONG)
        .zip(&mut free)
    {
        head.hazard -= (-p).ln_1p();
        head.weak += 1;
        (slot.target, slot.mark) = (target, head.hazard);
    }
    for ((target, p), slot) in graph.edges(node).filter(|edge| edge.1 >= STRONG).zip(free) {
        head.strong += 1;
        (slot.target, slot.mark) = (target, p);
    }
    head.even = head.strong == 0 && graph.row(node).1.windows(2).all(|pair| pair[0] == pair[1]);
    head.density = f64::from(head.weak) / head.hazard;
    let mut edge = 0;
    for stretch in 0..head.weak as usize {
        while edge + 1 < head.weak as usize && head.stretch(row[edge].mark) < stretch {
            edge += 1;
        }
        row[stretch].guide = edge as u32;
    }
    head
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::random::Purpose;

    const DRAWS: usize = 200_000;

    /// Compares how often each subset of a star's edges is live with its probability.
    fn check_subsets(probabilities: &[f64], given_any: bool) {
        let edges: Vec<_> = (1..).zip(probabilities).map(|(v, &p)| (0, v, p)).collect();
        let graph = Graph::from_edges(edges.len() + 1, &edges).unwrap();
        let sampler = Sampler::new(&graph, &Control::default()).unwrap();
        let mut dice = Dice::new(1, Purpose::Spread, [0, 0]);
        let mut counts = vec![0.0; 1 << edges.len()];
        for _ in 0..DRAWS {
            let mut subset = 0;
            match given_any {
                true => sampler.fire_given_any(0, &mut dice, |v| subset += 1 << (v - 1)),
                false => sampler.fire(0, &mut dice, |v| subset += 1 << (v - 1)),
            }
            counts[subset] += 1.0;
        }
        let chance = |subset: usize| -> f64 {
            let each = |(i, p): (usize, &f64)| if subset >> i & 1 == 1 { *p } else { 1.0 - p };
            let possible = !(given_any && subset == 0);
            f64::from(possible) * probabilities.iter().enumerate().map(each).product::<f64>()
        };
        let total: f64 = (0..counts.len()).map(chance).sum();
        for (subset, count) in counts.iter().enumerate() {
            let expected = DRAWS as f64 * chance(subset) / total;
            assert!(
                (count - expected).abs() <= 4.5 * expected.sqrt(),
                "{subset:b}: {count}, {expected}"
            );
        }
    }

    #[test]
    fn edges_are_live_independently() {
        for given_any in [false, true] {
            check_subsets(&[0.2, 0.05, 0.1, 0.24], given_any);
            check_subsets(&[0.1, 0.6, 0.2, 0.3], given_any);
            check_subsets(&[1.0, 0.1, 0.5], given_any);
            check_subsets(&[0.2; 5], given_any);
        }
    }

    #[test]
    fn tiny_chances_keep_their_proportions() {
        check_subsets(&[1e-18, 3e-18], true);
    }
}
