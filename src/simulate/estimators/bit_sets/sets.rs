//! What both passes work with: the rows of a world's nodes, their weights, and a set for each.

use pulp::Arch;

use crate::models::Contact;
use crate::support::memory::{Buffer, filled};

pub const NONE: u32 = u32::MAX;
const CACHE_LINE: usize = 64;

/// Replaces a list by the live contacts of one run of the log, in the order of time.
pub trait Draw: FnMut(i128, &mut Buffer<Contact>) {}

impl<F: FnMut(i128, &mut Buffer<Contact>)> Draw for F {}

/// What each node counts, and the vector instructions that add it up.
#[derive(Clone, Copy)]
pub struct Weights<'a> {
    pub of_nodes: &'a [u64],
    /// The weight of all nodes that have any, if they share one. Counting bits is then enough.
    pub common: Option<u64>,
    /// The same, if all nodes have it.
    of_all: Option<u64>,
    pub arch: Arch,
}

impl<'a> Weights<'a> {
    pub fn new(of_nodes: &'a [u64]) -> Self {
        let largest = of_nodes.iter().copied().max().unwrap_or(0);
        let is_alike = |&weight: &u64| weight == 0 || weight == largest;
        Self {
            of_nodes,
            common: of_nodes.iter().all(is_alike).then_some(largest),
            of_all: of_nodes.iter().all(|&w| w == largest).then_some(largest),
            arch: Arch::new(),
        }
    }

    #[inline(always)]
    pub fn of(&self, node: u32) -> u64 {
        self.of_all.unwrap_or_else(|| self.of_nodes[node as usize])
    }
}

/// Numbers the nodes of a world as they are met, so that their sets lie close together.
pub struct Rows {
    pub nodes: Buffer<u32>,
    row_of: Vec<u32>,
}

impl Rows {
    pub fn new(n_nodes: usize) -> Self {
        Self {
            nodes: Buffer::new(),
            row_of: filled(NONE, n_nodes),
        }
    }

    pub fn clear(&mut self) {
        (self.nodes.drain(..)).for_each(|node| self.row_of[node as usize] = NONE);
    }

    /// Puts rows in place of the nodes of each of the `groups`, and adds the rows that are missing.
    #[inline(always)]
    pub fn number<'e, const ENDS: usize>(
        &mut self,
        groups: impl ExactSizeIterator<Item = [&'e mut u32; ENDS]>,
    ) {
        let mut count = self.nodes.len() as u32;
        let most = (self.nodes.len() + ENDS * groups.len()).min(self.row_of.len());
        self.nodes.resize(most + 1, 0);
        let (nodes, row_of) = (&mut self.nodes[..], &mut self.row_of[..]);
        for group in groups {
            for end in group {
                // A known row is below `count`, so this needs no branch.
                let row = row_of[*end as usize].min(count);
                (nodes[count as usize], row_of[*end as usize]) = (*end, row);
                (*end, count) = (row, count + u32::from(row == count));
            }
        }
        self.nodes.truncate(count as usize);
    }
}

/// `count` sets within `words`, starting on a cache line. Any words that it adds are 0.
#[inline(always)]
pub fn sets_in<const WORDS: usize>(words: &mut Buffer<u64>, count: usize) -> &mut [[u64; WORDS]] {
    words.resize(words.len().max(count * WORDS + CACHE_LINE / 8), 0);
    let skipped = words.as_ptr().addr().wrapping_neg() % CACHE_LINE / 8;
    &mut words[skipped..].as_chunks_mut().0[..count]
}

#[inline(always)]
pub fn combined<const WORDS: usize>(
    mut set: [u64; WORDS],
    other: [u64; WORDS],
    combine: impl Fn(u64, u64) -> u64,
) -> [u64; WORDS] {
    for word in 0..WORDS {
        set[word] = combine(set[word], other[word]);
    }
    set
}
