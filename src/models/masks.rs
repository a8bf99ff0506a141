//! Many worlds at once: each edge has a mask, with one bit for each world in which it is live.

use std::ops::{BitAnd, BitOrAssign, Not};

use pulp::{Arch, Simd, WithSimd};

use super::model::IndependentNodes;
use crate::support::error::Result;
use crate::support::memory::zeroed;
use crate::support::parallel::Control;
use crate::support::random::{ParallelRng, Purpose, Rng, mix, threshold};

/// The words of a mask, each of 64 worlds. They fill one register of AVX2.
pub const WORDS: usize = 4;
/// The edges whose coins are flipped together.
const BLOCK: usize = 8;
const LANES: usize = BLOCK * WORDS;
/// The edges that are drawn between two checks for cancellation.
const STRETCH: usize = 1 << 16;

#[derive(Debug, Clone, Copy, PartialEq)]
#[repr(align(32))]
pub struct Mask(pub [u64; WORDS]);

impl Mask {
    pub const NONE: Self = Self([0; WORDS]);
    pub const ALL: Self = Self([u64::MAX; WORDS]);

    /// The number of worlds in it.
    #[inline(always)]
    pub fn count(self) -> u64 {
        (self.0.iter()).fold(0, |sum, word| sum + u64::from(word.count_ones()))
    }
}

impl BitAnd for Mask {
    type Output = Self;

    #[inline(always)]
    fn bitand(mut self, other: Self) -> Self {
        (0..WORDS).for_each(|i| self.0[i] &= other.0[i]);
        self
    }
}

impl BitOrAssign for Mask {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Self) {
        (0..WORDS).for_each(|i| self.0[i] |= other.0[i]);
    }
}

impl Not for Mask {
    type Output = Self;

    #[inline(always)]
    fn not(mut self) -> Self {
        (0..WORDS).for_each(|i| self.0[i] = !self.0[i]);
        self
    }
}

/// Sets the mask of each edge to that of the worlds which `key` stands for.
pub fn draw_masks<M: IndependentNodes>(
    model: &M,
    key: u64,
    arch: Arch,
    masks: &mut [Mask],
    control: &Control,
) -> Result<()> {
    let graph = model.matrix().graph();
    if M::INDEPENDENT_EDGES {
        return draw_independent(graph.probabilities(), key, arch, masks, control);
    }
    masks.fill(Mask::NONE);
    let (mut rng, worlds) = (Rng::new(key, Purpose::Masks, [0, 0]), 64 * WORDS as u64);
    let mut edge_to = zeroed(graph.n_nodes());
    for node in graph.nodes() {
        control.check()?;
        (graph.span(node)).for_each(|edge| edge_to[graph.targets()[edge] as usize] = edge);
        let mut world = model.skip_silent_draws(node, &mut rng, worlds);
        while world < worlds {
            model.draw(node, &mut rng, |target| {
                masks[edge_to[target as usize]].0[world as usize / 64] |= 1 << (world % 64);
            });
            world += 1 + model.skip_silent_draws(node, &mut rng, worlds);
        }
    }
    Ok(())
}

fn draw_independent(
    probabilities: &[f64],
    key: u64,
    arch: Arch,
    masks: &mut [Mask],
    control: &Control,
) -> Result<()> {
    let stretches = masks.chunks_mut(STRETCH).zip(probabilities.chunks(STRETCH));
    for (i, (masks, probabilities)) in (0..).zip(stretches) {
        control.check()?;
        arch.dispatch(CoinFlips {
            probabilities,
            key: mix(key, i),
            masks,
        });
    }
    Ok(())
}

/// Each world flips a coin until it comes up heads, and the edge is live if the binary digit of its
/// probability at that flip is 1. Flip i is the last with probability 2⁻ⁱ, so that is exact.
struct CoinFlips<'a> {
    probabilities: &'a [f64],
    key: u64,
    masks: &'a mut [Mask],
}

/// The words of a few edges. A vector that lay across two pages would take many times as long.
#[repr(align(64))]
struct Block {
    digits: [i64; LANES],
    live: [u64; LANES],
    undecided: [u64; LANES],
}

impl WithSimd for CoinFlips<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let mut rng = ParallelRng::<LANES>::new(self.key);
        for (masks, block) in self
            .masks
            .chunks_mut(BLOCK)
            .zip(self.probabilities.chunks(BLOCK))
        {
            let Block {
                digits,
                live,
                undecided,
            } = &mut Block {
                digits: [0; LANES],
                live: [0; LANES],
                undecided: [u64::MAX; LANES],
            };
            for (digits, &p) in digits.chunks_mut(WORDS).zip(block) {
                digits.fill(threshold(p) as i64);
            }
            let mut any = u64::MAX;
            while std::mem::take(&mut any) != 0 {
                let heads = rng.bits();
                for i in 0..LANES {
                    live[i] |= undecided[i] & heads[i] & (digits[i] >> 63) as u64;
                    (undecided[i], digits[i]) = (undecided[i] & !heads[i], digits[i] << 1);
                    any |= undecided[i];
                }
            }
            for (mask, &words) in masks.iter_mut().zip(live.as_chunks().0) {
                *mask = Mask(words);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_are_live_as_often_as_they_should_be_on_each_instruction_set() {
        const EDGES: usize = 20_000;
        for p in [1e-18, 3e-4, 0.05, 0.5, 0.7, 1.0] {
            let [masks, others] = [Arch::Scalar, Arch::new()].map(|arch| {
                let mut masks = vec![Mask::NONE; EDGES];
                draw_independent(&[p; EDGES], 1, arch, &mut masks, &Control::default()).unwrap();
                masks
            });
            assert!(masks == others);
            let live = masks.iter().map(|mask| mask.count()).sum::<u64>() as f64;
            let expected = p * (EDGES * 64 * WORDS) as f64;
            assert!((live - expected).abs() <= 4.0 * (expected * (1.0 - p)).sqrt());
        }
    }
}
