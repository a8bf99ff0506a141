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
use crate::simulate::observers::IntegerMoments;
use crate::support::error::Result;
use crate::support::memory::{Buffer, filled, prefetch};
use crate::support::parallel::Control;

pub use backward::backward_work;
pub use forward::{BLOCK, Forward};

const NONE: u32 = u32::MAX;
const CACHE_LINE: usize = 64;
/// How many outcomes ahead their sums are fetched.
const LOOKAHEAD: usize = 16;
/// In sets that the backward pass joins, the cost of preparing a live contact for the forward pass,
/// and that of each visit to one.
const PREPARING: f64 = 6.0;
const VISIT: f64 = 5.0;

/// Replaces a list by the live contacts of one run of the log, in the order of time.
pub trait Draw: FnMut(i128, &mut Buffer<Contact>) {}

impl<F: FnMut(i128, &mut Buffer<Contact>)> Draw for F {}

pub struct BitSets<'a> {
    roots: &'a [u32],
    /// For each node, its place among the roots. It is empty if all nodes are roots.
    places: Vec<u32>,
    forward: Forward<'a>,
    /// It is there if the model allows it.
    backward: Option<Backward<'a>>,
    /// Whether the forward pass has been found slower.
    goes_backwards: bool,
    live: Buffer<Contact>,
    /// The places of the roots that may reach something, and the weights that they reach.
    outcomes: Buffer<(u32, u64)>,
}

impl<'a> BitSets<'a> {
    /// The `roots` are distinct and ascending.
    pub fn new(model: &'a Contacts, weights: &'a [u64], roots: &'a [u32]) -> Self {
        let mut places = Vec::new();
        if roots.len() < weights.len() {
            places = filled(NONE, weights.len());
            (0..)
                .zip(roots)
                .for_each(|(place, &root)| places[root as usize] = place);
        }
        let forward = Forward::new(model, weights);
        Self {
            roots,
            places,
            backward: (!model.recovers()).then(|| Backward::new(model, forward.weights)),
            forward,
            goes_backwards: model.shares_worlds().is_err(),
            live: Buffer::new(),
            outcomes: Buffer::new(),
        }
    }

    /// Records in `seen` the weight that each root reaches in the world of `key`, unless that is 0.
    pub fn spreads(
        &mut self,
        key: u64,
        draw: impl Draw,
        control: &Control,
        seen: &mut [IntegerMoments],
    ) -> Result<()> {
        self.outcomes.clear();
        self.find_outcomes(key, draw, control)?;
        for (i, &(place, weight)) in self.outcomes.iter().enumerate() {
            if let Some(later) = self.outcomes.get(i + LOOKAHEAD) {
                prefetch(seen, later.0 as usize);
                prefetch(&seen[1..], later.0 as usize);
            }
            seen[place as usize].record(weight);
        }
        Ok(())
    }

    fn find_outcomes(&mut self, key: u64, mut draw: impl Draw, control: &Control) -> Result<()> {
        let (live, outcomes) = (&mut self.live, &mut self.outcomes);
        if self.forward.repeats() {
            let totals = self.forward.together(key, draw, &[], self.roots, control)?;
            outcomes.extend((0..).zip(totals.iter().copied()));
            return Ok(());
        }
        let place = |node: u32| self.places.get(node as usize).copied().unwrap_or(node);
        let is_root = |node| place(node) != NONE;
        let mut record = |node, weight| outcomes.push((place(node), weight));
        draw(0, live);
        let sets = backward_work(live.len() as f64, self.forward.weights.of_nodes.len());
        let most_visits = match self.backward {
            Some(_) => (sets - PREPARING * live.len() as f64) / VISIT,
            None => f64::INFINITY,
        };
        if !self.goes_backwards && most_visits >= 0.0 {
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
    /// The same, if all nodes have it.
    of_all: Option<u64>,
    arch: Arch,
}

impl<'a> Weights<'a> {
    fn new(of_nodes: &'a [u64]) -> Self {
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
    fn of(&self, node: u32) -> u64 {
        self.of_all.unwrap_or_else(|| self.of_nodes[node as usize])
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
