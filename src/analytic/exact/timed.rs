//! The exact spread within a number of steps, in up to 4ᵏ operations a step for k nodes.
//!
//! A state is the set that was active before a step and the set that the step adds. Each step
//! passes the probability of every state on to all sets that its newest nodes can add next.

use rayon::prelude::*;

use super::neighbourhood::{HitProbabilities, Neighbourhood, members};
use crate::support::error::Result;
use crate::support::parallel::Control;

/// For each earlier set, the probability of each added set; empty if the earlier set cannot occur.
/// An added set is numbered by its members' ranks among the nodes outside the earlier set.
type States = Vec<Vec<f64>>;

pub fn spread(near: &Neighbourhood, steps: u64, control: &Control) -> Result<f64> {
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
