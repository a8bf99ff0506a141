//! Counts how often each node was activated at each step.

use std::collections::HashMap;
use std::sync::Mutex;

use super::observer::Observer;
use crate::models::{Arrival, Hit};
use crate::support::error::{Error, Result};
use crate::support::memory::{Buffer, allocate, collected};

/// The early steps, in which most activations fall, are counted in a table of at most this many
/// cells. Later ones are counted in a map, so that a long chain needs no table of n × n.
const TABLE_CELLS: u64 = 1 << 23;
/// A pair in the map takes the memory of about this many cells.
const CELLS_PER_PAIR: u64 = 4;

/// A step and a node, with their count.
type Entry = ((u64, u32), u64);

/// The counts of all threads. More than `most` pairs of step and node are refused.
pub struct ArrivalTotals {
    n_nodes: usize,
    most: usize,
    /// By step and then by node.
    entries: Mutex<Buffer<Entry>>,
}

impl ArrivalTotals {
    pub fn new(n_nodes: usize, most: usize) -> Self {
        Self {
            n_nodes,
            most,
            entries: Mutex::default(),
        }
    }

    /// An observer for one thread. All of them together hold about `most` pairs at most, so the
    /// memory that is spent before a refusal does not grow with the threads.
    pub fn observer(&self) -> ArrivalCounts<'_> {
        let allowance = self.most / rayon::current_num_threads();
        ArrivalCounts {
            totals: self,
            n_nodes: self.n_nodes,
            table_cells: TABLE_CELLS.min((allowance as u64).saturating_mul(CELLS_PER_PAIR)),
            early: Buffer::new(),
            late: HashMap::new(),
            distinct: 0,
            allowance,
        }
    }

    /// Merges in `entries`, which are sorted.
    fn add(&self, entries: &[Entry]) -> Result<()> {
        // The lock is poisoned if another thread ran out of memory, which it reports itself.
        let mut known = self.entries.lock().map_err(|_| Error::Cancelled)?;
        let mut merged = Buffer::with_capacity(known.len().max(entries.len()));
        let mut old = known.iter().copied().peekable();
        for &(pair, count) in entries {
            merged.extend(std::iter::from_fn(|| old.next_if(|entry| entry.0 < pair)));
            let before = old.next_if(|entry| entry.0 == pair);
            merged.push((pair, count + before.map_or(0, |entry| entry.1)));
        }
        merged.extend(old);
        if merged.len() > self.most {
            return Err(Error::TooLarge);
        }
        *known = merged;
        Ok(())
    }

    /// The counts as shares of `trials`, by step and then by node.
    pub fn shares(self, trials: u64) -> Result<Vec<Arrival>> {
        let entries = self.entries.into_inner().map_err(|_| Error::Cancelled)?;
        Ok(collected(entries.iter().map(|&((step, node), count)| {
            Arrival {
                node,
                step,
                probability: count as f64 / trials as f64,
            }
        })))
    }
}

/// One thread's counts since it last handed them over.
pub struct ArrivalCounts<'a> {
    totals: &'a ArrivalTotals,
    n_nodes: usize,
    table_cells: u64,
    early: Buffer<u64>,
    late: HashMap<(u64, u32), u64>,
    /// The pairs of step and node held. They are handed over once they pass the `allowance`.
    distinct: usize,
    allowance: usize,
}

impl ArrivalCounts<'_> {
    /// Moves the counts to the totals.
    #[cold]
    pub fn hand_over(&mut self) -> Result<()> {
        let n = self.n_nodes;
        let mut entries = Buffer::with_capacity(std::mem::take(&mut self.distinct));
        let seen = self.early.drain(..).enumerate().filter(|cell| cell.1 > 0);
        entries
            .extend(seen.map(|(cell, count)| (((cell / n) as u64 + 1, (cell % n) as u32), count)));
        let first_late = entries.len();
        entries.extend(std::mem::take(&mut self.late));
        entries[first_late..].sort_unstable();
        self.totals.add(&entries)
    }
}

impl Observer for ArrivalCounts<'_> {
    #[inline(always)]
    fn hit(&mut self, hit: Hit) {
        if !hit.fresh {
            return;
        }
        let cell = (hit.step - 1) * self.n_nodes as u64 + u64::from(hit.target);
        let count = if cell < self.table_cells {
            if cell as usize >= self.early.len() {
                self.early.resize(cell as usize + 1, 0);
            }
            &mut self.early[cell as usize]
        } else {
            if self.late.len() == self.late.capacity() {
                allocate(|| self.late.try_reserve(1));
            }
            self.late.entry((hit.step, hit.target)).or_default()
        };
        self.distinct += usize::from(*count == 0);
        *count += 1;
    }

    #[inline]
    fn end_trial(&mut self, _: &[u32]) -> Result<()> {
        match self.distinct > self.allowance {
            true => self.hand_over(),
            false => Ok(()),
        }
    }
}
