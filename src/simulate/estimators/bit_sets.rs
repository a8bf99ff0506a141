//! What each node reaches in one world of a contact log without recovery.
//!
//! The *backward pass* runs the world's [`Unions`] on bit sets, with vector instructions. It takes
//! the reached nodes in blocks of at most 1,024, so its memory is 128 bytes for each node.
//!
//! Where few nodes are asked for, the *forward pass* runs the transposed program, in which a bit
//! stands for one of those nodes. Both count the same whole numbers.

use pulp::{Arch, Simd, WithSimd};

use super::unions::{Union, Unions};
use crate::models::{Contact, Contacts};
use crate::support::error::Result;
use crate::support::memory::Buffer;
use crate::support::parallel::Control;

/// The words in a narrow set and in a wide one.
const NARROW: usize = 2;
const WIDE: usize = 16;
/// The most nodes in a world for which narrow sets are faster.
const FEW_NODES: usize = 256;
/// One node costs the forward pass about as much as this many cost the backward pass.
const FORWARD_COST: usize = 64;
const CACHE_LINE: usize = 64;

/// How many sets the backward pass joins or counts in a world of so many contacts and nodes.
pub fn backward_work(live_contacts: f64, n_nodes: usize) -> f64 {
    let nodes = (2.0 * live_contacts).min(n_nodes as f64);
    (live_contacts + nodes) * (nodes / (64 * WIDE) as f64).ceil()
}

pub struct BitSets<'a> {
    weights: &'a [u64],
    /// The weight of all nodes that have any, if they share one. Counting bits is then enough.
    common_weight: Option<u64>,
    arch: Arch,
    unions: Unions,
    words: Buffer<u64>,
    /// The weight reached, with that of the node itself: by row after a backward pass, and by root
    /// after a forward pass.
    totals: Buffer<u64>,
    /// For each four bits of a block, the weight of each of their 16 subsets.
    subset_weights: Buffer<[u64; 16]>,
}

impl<'a> BitSets<'a> {
    pub fn new(model: &Contacts, weights: &'a [u64]) -> Self {
        let largest = weights.iter().copied().max().unwrap_or(0);
        let alike = weights
            .iter()
            .all(|&weight| weight == 0 || weight == largest);
        Self {
            weights,
            common_weight: alike.then_some(largest),
            arch: Arch::new(),
            unions: Unions::new(weights.len(), model.log().timing().chain_ties),
            words: Buffer::new(),
            totals: Buffer::new(),
            subset_weights: Buffer::new(),
        }
    }

    #[inline(always)]
    fn backward<const WORDS: usize>(&mut self, control: &Control) -> Result<()> {
        let (nodes, mut program) = (self.unions.nodes(), self.unions.program());
        self.totals.clear();
        self.totals.resize(nodes.len(), 0);
        for (block, first) in nodes.chunks(64 * WORDS).zip((0..).step_by(64 * WORDS)) {
            control.check()?;
            let weight = |bit: usize| block.get(bit).map_or(0, |&v| self.weights[v as usize]);
            let sets = empty_sets::<WORDS>(&mut self.words, self.unions.n_rows());
            for bit in 0..block.len() {
                sets[first + bit][bit / 64] = u64::from(weight(bit) > 0) << (bit % 64);
            }
            // Until the program reads a row of this block or a later one, it joins empty sets.
            let is_late = |&row: &u32| (first..nodes.len()).contains(&(row as usize));
            let idle = program.iter().take_while(|u| !u.of.iter().any(is_late));
            program = &program[idle.count()..];
            for &Union { into, of: [a, b] } in program {
                sets[into as usize] = joined(sets[a as usize], sets[b as usize]);
            }

            if let Some(weight) = self.common_weight {
                for (total, set) in self.totals.iter_mut().zip(sets) {
                    *total += weight * set.iter().map(|w| u64::from(w.count_ones())).sum::<u64>();
                }
                continue;
            }
            self.subset_weights.clear();
            self.subset_weights.extend((0..16 * WORDS).map(|four| {
                let mut sums = [0; 16];
                for subset in 1..16usize {
                    let lowest = 4 * four + subset.trailing_zeros() as usize;
                    sums[subset] = sums[subset & (subset - 1)] + weight(lowest);
                }
                sums
            }));
            for (total, set) in self.totals.iter_mut().zip(sets) {
                let words = set.iter().zip(self.subset_weights.as_chunks::<16>().0);
                for (word, tables) in words.filter(|entry| *entry.0 != 0) {
                    *total += (0..16)
                        .map(|i| tables[i][(word >> (4 * i)) as usize & 15])
                        .sum::<u64>();
                }
            }
        }
        Ok(())
    }

    fn forward(&mut self, roots: &[u32], control: &Control) -> Result<()> {
        self.totals.clear();
        self.totals.resize(roots.len(), 0);
        let blocks = roots.chunks(64 * NARROW);
        for (block, totals) in blocks.zip(self.totals.chunks_mut(64 * NARROW)) {
            control.check()?;
            let sets = empty_sets::<NARROW>(&mut self.words, self.unions.n_rows());
            for (bit, &root) in block.iter().enumerate() {
                if let Some(row) = self.unions.row_of(root) {
                    sets[row][bit / 64] |= 1 << (bit % 64);
                }
            }
            for union in self.unions.program().iter().rev() {
                let set = std::mem::take(&mut sets[union.into as usize]);
                for row in union.of {
                    sets[row as usize] = joined(sets[row as usize], set);
                }
            }
            for (&node, set) in self.unions.nodes().iter().zip(sets) {
                for (word, totals) in set.iter_mut().zip(totals.chunks_mut(64)) {
                    while *word != 0 {
                        totals[word.trailing_zeros() as usize] += self.weights[node as usize];
                        *word &= *word - 1;
                    }
                }
            }
        }
        Ok(())
    }

    /// Calls `record(i, weight reached from roots[i])` along the `live` contacts, which are in the
    /// order of time.
    pub fn spreads(
        &mut self,
        live: &mut Buffer<Contact>,
        roots: &[u32],
        control: &Control,
        mut record: impl FnMut(usize, u64),
    ) -> Result<()> {
        self.unions.set(live, control)?;
        let forward = roots.len() * FORWARD_COST < self.unions.nodes().len();
        match forward {
            true => self.forward(roots, control)?,
            false => self.arch.dispatch(BackwardPass(self, control))?,
        }
        for (i, &root) in roots.iter().enumerate() {
            if let Some(row) = self.unions.row_of(root) {
                let total = self.totals[if forward { i } else { row }];
                record(i, total - self.weights[root as usize]);
            }
        }
        Ok(())
    }
}

/// Lets the compiler build the pass once for each instruction set.
struct BackwardPass<'s, 'a>(&'s mut BitSets<'a>, &'s Control);

impl WithSimd for BackwardPass<'_, '_> {
    type Output = Result<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Result<()> {
        match self.0.unions.nodes().len() <= FEW_NODES {
            true => self.0.backward::<NARROW>(self.1),
            false => self.0.backward::<WIDE>(self.1),
        }
    }
}

#[inline(always)]
fn joined<const WORDS: usize>(mut set: [u64; WORDS], other: [u64; WORDS]) -> [u64; WORDS] {
    for word in 0..WORDS {
        set[word] |= other[word];
    }
    set
}

/// `count` empty sets within `words`, starting on a cache line.
#[inline(always)]
fn empty_sets<const WORDS: usize>(words: &mut Buffer<u64>, count: usize) -> &mut [[u64; WORDS]] {
    words.clear();
    words.resize(count * WORDS + CACHE_LINE / 8, 0);
    let skipped = words.as_ptr().addr().wrapping_neg() % CACHE_LINE / 8;
    &mut words[skipped..].as_chunks_mut().0[..count]
}
