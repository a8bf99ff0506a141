//! Random streams, keyed by what they are for and never by the thread that uses them.

use rand_distr::{Distribution, Exp1};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// Keeps the streams of different jobs apart under one seed.
#[derive(Debug, Clone, Copy)]
pub enum Purpose {
    Spread = 1,
    Pilot = 2,
    World = 3,
    Joint = 4,
    Select = 5,
}

/// Folds `part` into the hash `key`, with SplitMix64's finaliser.
#[inline]
pub fn mix(key: u64, part: u64) -> u64 {
    let mut z = key.wrapping_add(part.wrapping_add(1).wrapping_mul(GOLDEN));
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

pub fn key(seed: u64, purpose: Purpose, parts: [u64; 2]) -> u64 {
    [seed, purpose as u64, parts[0], parts[1]]
        .into_iter()
        .fold(0, mix)
}

pub struct Dice {
    rng: Xoshiro256PlusPlus,
    /// The hazard still to pass before the next weak edge fires. What one node leaves of it is
    /// again exponential, so it carries over, and a node that fires nothing draws nothing.
    pub(super) budget: f64,
}

impl Dice {
    pub fn new(seed: u64, purpose: Purpose, parts: [u64; 2]) -> Self {
        Self::from_key(key(seed, purpose, parts))
    }

    #[inline]
    pub(super) fn from_key(key: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(key);
        let budget = Exp1.sample(&mut rng);
        Self { rng, budget }
    }

    /// Uniform on [0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        (self.rng.next_u64() >> 11) as i64 as f64 / (1u64 << 53) as f64
    }

    /// Uniform on `0..count`.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.rng.next_u64()) * count as u128) >> 64) as usize
    }

    /// An index drawn in proportion to the steps of a rising, cumulative list.
    pub fn weighted(&mut self, cumulative: &[f64]) -> usize {
        let total = cumulative[cumulative.len() - 1];
        let at = self.uniform() * total;
        cumulative.partition_point(|&sum| sum <= at && sum < total)
    }

    #[inline]
    pub(super) fn exponential(&mut self) -> f64 {
        Exp1.sample(&mut self.rng)
    }
}
