//! What each of many roots reaches in one world of a contact log, with one bit for each.
//!
//! The [`forward`] pass serves any model, and its work follows the outbreaks. The [`backward`] pass
//! needs a log without recovery, and is faster where outbreaks are large. Both count the same whole
//! numbers, so the choice between them changes no result.

mod backward;
mod forward;

use pulp::Arch;

use self::backward::Backward;
use crate::models::{Contact, Contacts};
use crate::support::error::Result;
use crate::support::memory::{Buffer, filled};
use crate::support::parallel::Control;

pub use backward::backward_work;
pub use forward::{BLOCK, Forward};

const NONE: u32 = u32::MAX;
const CACHE_LINE: usize = 64;
/// In sets that the backward pass joins, the cost of preparing a live contact for the forward pass,
/// and that of each visit to one.
const PREPARING: f64 = 4.0;
const VISIT: f64 = 3.0;

/// Replaces a list by the live contacts of one run of the log, in the order of time.
pub trait Draw: FnMut(i128, &mut Buffer<Contact>) {}

impl<F: FnMut(i128, &mut Buffer<Contact>)> Draw for F {}

pub struct BitSets<'a> {
    roots: &'a [u32],
    /// For each node, its place among the roots.
    places: Vec<u32>,
    forward: Forward<'a>,
    /// It is there if the model allows it.
    backward: Option<Backward<'a>>,
    /// Whether the forward pass has been found slower.
    goes_backwards: bool,
    live: Buffer<Contact>,
}

impl<'a> BitSets<'a> {
    /// The `roots` are distinct.
    pub fn new(model: &'a Contacts, weights: &'a [u64], roots: &'a [u32]) -> Self {
        let mut places = filled(NONE, weights.len());
        (0..)
            .zip(roots)
            .for_each(|(place, &root)| places[root as usize] = place);
        Self {
            roots,
            places,
            forward: Forward::new(model, weights),
            backward: (!model.recovers()).then(|| Backward::new(model, Weights::new(weights))),
            goes_backwards: model.shares_worlds().is_err(),
            live: Buffer::new(),
        }
    }

    /// Calls `record(i, weight reached from roots[i])` in the world of `key`. It may leave out the
    /// roots that reach nothing.
    pub fn spreads(
        &mut self,
        key: u64,
        mut draw: impl Draw,
        control: &Control,
        mut record: impl FnMut(usize, u64),
    ) -> Result<()> {
        let (live, places) = (&mut self.live, &self.places);
        let is_root = |node: u32| places[node as usize] != NONE;
        let mut record = |node: u32, weight| record(places[node as usize] as usize, weight);
        if self.forward.repeats() {
            let totals = self.forward.together(key, draw, &[], self.roots, control)?;
            (self.roots.iter().zip(totals)).for_each(|(&root, &total)| record(root, total));
            return Ok(());
        }
        draw(0, live);
        let sets = backward_work(live.len() as f64, places.len());
        let most_visits = match self.backward {
            Some(_) => (sets - PREPARING * live.len() as f64) / VISIT,
            None => f64::INFINITY,
        };
        if !self.goes_backwards && most_visits > 0.0 {
            if (self.forward).alone(key, live, is_root, most_visits, control, &mut record)? {
                return Ok(());
            }
            self.goes_backwards = true;
            draw(0, live);
        }
        let backward = self.backward.as_mut().expect("only it sets a limit");
        backward.spreads(live, is_root, control, record)
    }
}

/// What each node counts, and the vector instructions that add it up.
#[derive(Clone, Copy)]
struct Weights<'a> {
    of_nodes: &'a [u64],
    /// The weight of all nodes that have any, if they share one. Counting bits is then enough.
    common: Option<u64>,
    arch: Arch,
}

impl<'a> Weights<'a> {
    fn new(of_nodes: &'a [u64]) -> Self {
        let largest = of_nodes.iter().copied().max().unwrap_or(0);
        let is_alike = |&weight: &u64| weight == 0 || weight == largest;
        Self {
            of_nodes,
            common: of_nodes.iter().all(is_alike).then_some(largest),
            arch: Arch::new(),
        }
    }
}

/// Numbers the nodes of a world as they are met, so that their sets lie close together.
struct Rows {
    nodes: Buffer<u32>,
    row_of: Vec<u32>,
}

impl Rows {
    fn new(n_nodes: usize) -> Self {
        Self {
            nodes: Buffer::new(),
            row_of: filled(NONE, n_nodes),
        }
    }

    fn clear(&mut self) {
        (self.nodes.drain(..)).for_each(|node| self.row_of[node as usize] = NONE);
    }

    /// Puts rows in place of the nodes of each of the `groups`, and adds the rows that are missing.
    #[inline(always)]
    fn number<'e, const ENDS: usize>(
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
fn sets_in<const WORDS: usize>(words: &mut Buffer<u64>, count: usize) -> &mut [[u64; WORDS]] {
    words.resize(words.len().max(count * WORDS + CACHE_LINE / 8), 0);
    let skipped = words.as_ptr().addr().wrapping_neg() % CACHE_LINE / 8;
    &mut words[skipped..].as_chunks_mut().0[..count]
}

#[inline(always)]
fn combined<const WORDS: usize>(
    mut set: [u64; WORDS],
    other: [u64; WORDS],
    combine: impl Fn(u64, u64) -> u64,
) -> [u64; WORDS] {
    for word in 0..WORDS {
        set[word] = combine(set[word], other[word]);
    }
    set
}

#[cfg(test)]
mod tests;
