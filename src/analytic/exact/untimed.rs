//! The exact spread without a limit on the steps, in about 3ᵏ operations for k nodes.
//!
//! Let `whole(r, S)` be the probability that r reaches all of S using only edges among them. Take
//! the highest node v out of S, and let T be what r still reaches. Then r and T hit v, they miss
//! the rest, and v reaches all of the rest:
//!
//! ```text
//! whole(r, S) = Σ_T whole(r, T) · hit(r ∪ T → v) · miss(r ∪ T → rest) · whole(v, rest)
//! ```
//!
//! The seed activates exactly S if it reaches all of S, and both miss every other node.

use super::neighbourhood::{HitProbabilities, Neighbourhood, members};
use crate::support::error::Result;
use crate::support::parallel::Control;

pub fn spread(near: &Neighbourhood, control: &Control) -> Result<f64> {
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
