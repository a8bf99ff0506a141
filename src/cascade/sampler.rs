//! Draws a node's live out-edges, at a cost that follows the successes and not the edges.
//!
//! A node's weak edges lie end to end on a line, each as long as its hazard `−ln(1 − p)`, and an
//! exponential draw jumps to the next one that fires. Strong edges, whose hazard may be infinite,
//! get a coin each.

use rayon::prelude::*;

use super::dice::Dice;
use crate::error::Result;
use crate::graph::Graph;
use crate::parallel::Control;

/// From this probability, a coin is cheaper than a jump.
const STRONG: f64 = 0.25;
/// Below this hazard, wrapping an exponential draw round the line would lose digits.
const SHORT: f64 = 1e-4;
/// The nodes that one thread prepares at a time.
const STRETCH: usize = 4096;

#[derive(Debug, Clone, Copy, Default)]
struct Head {
    /// The hazard of all weak edges together.
    hazard: f64,
    first: usize,
    weak: u32,
    strong: u32,
}

#[derive(Debug)]
pub struct Sampler {
    heads: Vec<Head>,
    /// Each node's weak edges, then its strong ones.
    targets: Vec<u32>,
    /// The cumulative hazard at the end of a weak edge; the probability of a strong one.
    marks: Vec<f64>,
}

impl Sampler {
    /// The graph's sampler, built on first use.
    pub fn of<'g>(graph: &'g Graph, control: &Control) -> Result<&'g Self> {
        if let Some(known) = graph.sampler.get() {
            return Ok(known);
        }
        let mut heads = vec![Head::default(); graph.n_nodes()];
        let mut targets = vec![0; graph.n_edges()];
        let mut marks = vec![0.0; graph.n_edges()];
        let (mut free_targets, mut free_marks) = (&mut targets[..], &mut marks[..]);
        let mut stretches = Vec::new();
        for (heads, first) in heads.chunks_mut(STRETCH).zip((0..).step_by(STRETCH)) {
            let edges = graph.span(first + heads.len() as u32 - 1).end - graph.span(first).start;
            let (targets, marks);
            (targets, free_targets) = free_targets.split_at_mut(edges);
            (marks, free_marks) = free_marks.split_at_mut(edges);
            stretches.push((first, heads, targets, marks));
        }
        stretches
            .into_par_iter()
            .try_for_each(|(first, heads, targets, marks)| {
                let mut slots = targets.iter_mut().zip(marks);
                for (node, head) in (first..).zip(heads) {
                    *head = lay_out(graph, node, &mut slots);
                }
                control.check()
            })?;
        Ok(graph.sampler.get_or_init(|| Self {
            heads,
            targets,
            marks,
        }))
    }

    pub fn n_nodes(&self) -> usize {
        self.heads.len()
    }

    /// The chance that at least one out-edge of `node` is live.
    pub fn chance(&self, node: u32) -> f64 {
        let head = self.heads[node as usize];
        let strong = &self.marks[head.first + head.weak as usize..][..head.strong as usize];
        let weak = -(-head.hazard).exp_m1();
        strong.iter().fold(weak, |any, p| any * (1.0 - p) + p)
    }

    /// Calls `live` with the target of each out-edge of `node` that is live in a fresh draw.
    #[inline(always)]
    pub fn fire(&self, node: u32, dice: &mut Dice, mut live: impl FnMut(u32)) {
        let head = self.heads[node as usize];
        let middle = head.first + head.weak as usize;
        let mut at = dice.budget;
        let mut edge = head.first;
        while at < head.hazard {
            edge += self.marks[edge..middle].partition_point(|&mark| mark <= at);
            live(self.targets[edge]);
            at = self.marks[edge] + dice.exponential();
        }
        dice.budget = at - head.hazard;
        for edge in middle..middle + head.strong as usize {
            if dice.uniform() < self.marks[edge] {
                live(self.targets[edge]);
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
            } else {
                self.skip_silence(node, dice, u64::MAX);
            }
            self.fire(node, dice, |target| {
                fired = true;
                live(target);
            });
        }
    }

    /// Passes over draws, up to `most`, in which no edge of `node` is live, and says how many.
    /// The next draw may still be silent. After `most` draws the dice are not to be used again.
    #[inline(always)]
    pub fn skip_silence(&self, node: u32, dice: &mut Dice, most: u64) -> u64 {
        let head = self.heads[node as usize];
        match (head.weak, head.strong) {
            (0, 0) => most,
            (_, 0) => {
                let silent = ((dice.budget / head.hazard) as i64 as u64).min(most);
                dice.budget = (dice.budget - silent as i64 as f64 * head.hazard).max(0.0);
                silent
            }
            _ => 0,
        }
    }
}

fn lay_out<'a>(
    graph: &Graph,
    node: u32,
    slots: &mut impl Iterator<Item = (&'a mut u32, &'a mut f64)>,
) -> Head {
    let mut head = Head {
        first: graph.span(node).start,
        ..Head::default()
    };
    for ((target, p), slot) in graph
        .edges(node)
        .filter(|edge| edge.1 < STRONG)
        .zip(&mut *slots)
    {
        head.hazard -= (-p).ln_1p();
        head.weak += 1;
        (*slot.0, *slot.1) = (target, head.hazard);
    }
    for ((target, p), slot) in graph.edges(node).filter(|edge| edge.1 >= STRONG).zip(slots) {
        head.strong += 1;
        (*slot.0, *slot.1) = (target, p);
    }
    head
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cascade::Purpose;

    const DRAWS: usize = 200_000;

    /// Compares how often each subset of a star's edges is live with its probability.
    fn check_subsets(probabilities: &[f64], given_any: bool) {
        let edges: Vec<_> = (1..).zip(probabilities).map(|(v, &p)| (0, v, p)).collect();
        let graph = Graph::from_edges(edges.len() + 1, &edges).unwrap();
        let sampler = Sampler::of(&graph, &Control::default()).unwrap();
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
        }
    }

    #[test]
    fn tiny_chances_keep_their_proportions() {
        check_subsets(&[1e-18, 3e-18], true);
    }
}
