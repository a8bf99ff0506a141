//! Random number generators. Each is seeded from what it is used for, and never from the thread
//! that uses it, so that results do not depend on the number of threads.

use super::memory::{Buffer, with_room};

use rand_distr::weighted::WeightedAliasIndex;
use rand_distr::{Distribution, Exp1, Gamma, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng as _, SeedableRng};

/// The golden ratio less 1, as a fraction of 2⁶⁴.
pub const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// Keeps the streams of different jobs apart under one seed.
#[derive(Debug, Clone, Copy)]
pub enum Purpose {
    Spread = 1,
    Pilot = 2,
    World = 3,
    Joint = 4,
    Select = 5,
    Masks = 6,
    Bootstrap = 7,
    Paired = 8,
    Round = 9,
    Outbreak = 10,
    Trace = 11,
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

/// Random bits as a number that is uniform on [0, 1).
#[inline(always)]
pub fn uniform_from(bits: u64) -> f64 {
    (bits >> 11) as i64 as f64 / (1u64 << 53) as f64
}

/// Random bits as one of `n_nodes` nodes, each as likely as any other.
#[inline]
pub fn node_from(bits: u64, n_nodes: usize) -> u32 {
    ((u128::from(bits) * n_nodes as u128) >> 64) as u32
}

/// The bound that random bits stay below with probability `p`.
pub fn threshold(p: f64) -> u64 {
    (p * 2f64.powi(64)) as u64
}

/// The xoshiro256++ random number generator.
#[derive(Clone)]
pub struct Rng {
    generator: Xoshiro256PlusPlus,
    /// An exponential draw that the edge sampler has not used up. What one node leaves of it is
    /// again exponential, so it carries over, and a node without live edges needs no new draw.
    pub(crate) hazard_left: f64,
}

impl Rng {
    pub fn new(seed: u64, purpose: Purpose, parts: [u64; 2]) -> Self {
        let mut rng = Self::for_conditioned_draw(key(seed, purpose, parts));
        rng.hazard_left = rng.exponential();
        rng
    }

    /// A generator whose `hazard_left` is not drawn, for a caller that sets it before reading it.
    #[inline(always)]
    pub(crate) fn for_conditioned_draw(key: u64) -> Self {
        // This is `seed_from_u64`, which the compiler does not inline into the loops of a world.
        let mut seed = [0; 32];
        for (word, i) in seed.chunks_exact_mut(8).zip(0..) {
            word.copy_from_slice(&mix(key, i).to_le_bytes());
        }
        let generator = Xoshiro256PlusPlus::from_seed(seed);
        Self {
            generator,
            hazard_left: 0.0,
        }
    }

    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.generator.next_u64()
    }

    /// Uniform on [0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        uniform_from(self.bits())
    }

    /// One of `n_nodes` nodes, each as likely as any other.
    #[inline]
    pub fn node(&mut self, n_nodes: usize) -> u32 {
        node_from(self.bits(), n_nodes)
    }

    #[inline]
    pub(crate) fn exponential(&mut self) -> f64 {
        Exp1.sample(&mut self.generator)
    }

    #[inline]
    pub(crate) fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.generator)
    }

    /// Gamma(k) / k, which has the mean 1 and the variance 1 / k. `k` is finite and positive.
    #[inline]
    pub(crate) fn gamma_of_mean_1(&mut self, k: f64) -> f64 {
        if k == 1.0 {
            return self.exponential();
        }
        Gamma::new(k, k.recip()).map_or(1.0, |gamma| gamma.sample(&mut self.generator))
    }

    /// Passes over draws, up to `most`, in which no jump lands within `hazard`, and says how many.
    /// What is left of the jump that does land stays in `hazard_left`.
    #[inline(always)]
    pub(crate) fn skip_misses(&mut self, hazard: f64, most: u64) -> u64 {
        // A fresh draw removes the data dependency on the previous cascade.
        let at = self.exponential();
        let misses = (at / hazard) as i64;
        self.hazard_left = (at - misses as f64 * hazard).max(0.0);
        (misses as u64).min(most)
    }
}

/// Several xoshiro256++ generators, laid out so that one vector instruction serves them all.
#[repr(align(64))]
pub struct ParallelRng<const LANES: usize> {
    state: [[u64; LANES]; 4],
}

impl<const LANES: usize> ParallelRng<LANES> {
    pub fn new(key: u64) -> Self {
        let word = |i: usize| std::array::from_fn(|lane| mix(mix(key, lane as u64), i as u64));
        Self {
            state: std::array::from_fn(word),
        }
    }

    #[inline(always)]
    pub fn bits(&mut self) -> [u64; LANES] {
        let [a, b, c, d] = &mut self.state;
        let mut bits = [0; LANES];
        for i in 0..LANES {
            bits[i] = a[i].wrapping_add(d[i]).rotate_left(23).wrapping_add(a[i]);
            let shifted = b[i] << 17;
            c[i] ^= a[i];
            d[i] ^= b[i];
            b[i] ^= c[i];
            a[i] ^= d[i];
            c[i] ^= shifted;
            d[i] = d[i].rotate_left(45);
        }
        bits
    }
}

/// Draws nodes in constant time, in proportion to their weights.
pub struct AliasTable {
    total: f64,
    table: Option<WeightedAliasIndex<f64>>,
    /// The nodes of positive weight, which are the table's entries.
    nodes: Buffer<u32>,
}

impl AliasTable {
    pub fn new(weights: impl Iterator<Item = f64>) -> Self {
        let (mut nodes, mut shares) = (Buffer::new(), Buffer::new());
        for (node, weight) in (0..).zip(weights).filter(|entry| entry.1 > 0.0) {
            nodes.push(node);
            shares.push(weight);
        }
        let total = shares.iter().fold(0.0, |sum, weight| sum + weight);
        shares.iter_mut().for_each(|share| *share /= total);
        // The table keeps the shares, and adds an index for each.
        let table = with_room(size_of_val(&shares[..]), || {
            WeightedAliasIndex::new(shares.into()).ok()
        });
        Self {
            total,
            table,
            nodes,
        }
    }

    pub fn total(&self) -> f64 {
        self.total
    }

    /// Needs a positive [`total`](Self::total).
    #[inline]
    pub fn draw(&self, rng: &mut Rng) -> u32 {
        let table = self.table.as_ref().expect("some weight is positive");
        self.nodes[table.sample(&mut rng.generator)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_parallel_generator_is_the_one_of_the_library() {
        let mut parallel = ParallelRng::<4>::new(7);
        let mut single = [0, 1, 2, 3].map(|lane| Rng::for_conditioned_draw(mix(7, lane)));
        for _ in 0..100 {
            assert_eq!(parallel.bits(), single.each_mut().map(Rng::bits));
        }
    }
}
