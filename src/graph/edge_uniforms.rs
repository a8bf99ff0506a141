//! A random number for each edge that depends only on the seed and the labels of its two ends.

use crate::support::error::{Result, require};
use crate::support::random::mix;

/// Users' stored probability models give the same draws in every release, so this never changes.
fn absorb(state: u64, word: u64) -> u64 {
    mix(state ^ word, 0)
}

fn label_key(seed: u64, label: &[u8]) -> u64 {
    let start = absorb(absorb(0, seed), label.len() as u64);
    label
        .iter()
        .fold(start, |key, &byte| absorb(key, byte.into()))
}

/// A uniform number in (0, 1) for each edge. `labels` holds each node's label as text.
pub fn edge_uniforms(
    labels: &[String],
    sources: &[u32],
    targets: &[u32],
    seed: u64,
) -> Result<Vec<f64>> {
    let known = |&node: &u32| (node as usize) < labels.len();
    require(
        sources.len() == targets.len() && sources.iter().chain(targets).all(known),
        "the edges do not match the labels",
    )?;
    let key = |label: &String| label_key(seed, label.as_bytes());
    let keys: Vec<u64> = labels.iter().map(key).collect();
    let draw = |(&u, &v): (&u32, &u32)| {
        let bits = absorb(absorb(0, keys[u as usize]), keys[v as usize]);
        ((bits >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    };
    Ok(sources.iter().zip(targets).map(draw).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_draw_follows_the_labels_and_the_direction() {
        let draw = |labels: [&str; 2], seed| {
            edge_uniforms(&labels.map(String::from), &[0, 1], &[1, 0], seed).unwrap()
        };
        let (first, swapped) = (draw(["a", "b"], 0), draw(["b", "a"], 0));
        assert_eq!(first, [swapped[1], swapped[0]]);
        assert_ne!(first[0], first[1]);
        assert_ne!(first, draw(["a", "b"], 1));
    }
}
