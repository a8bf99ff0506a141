//! Counts in a table of rows and columns that may be very large, and is mostly empty.

use std::collections::HashMap;
use std::sync::Mutex;

use crate::support::error::{Error, Result};
use crate::support::memory::{Buffer, allocate};

/// The first rows, in which most counts fall, are held in an array of at most this many cells.
/// Later ones are held in a map, so that a long chain of n nodes needs no array of n × n.
const ARRAY_CELLS: u64 = 1 << 23;
/// A cell in the map takes the memory of about this many in the array.
const MAP_CELL_SIZE: u64 = 4;

/// A row and a column, with their count.
pub type Entry = ((u64, u32), u64);

/// The counts of all threads. More than `most` cells that are not empty are refused.
pub struct Totals {
    columns: u64,
    most: usize,
    /// By row and then by column.
    entries: Mutex<Buffer<Entry>>,
}

impl Totals {
    pub fn new(columns: usize, most: usize) -> Self {
        Self {
            columns: columns as u64,
            most,
            entries: Mutex::default(),
        }
    }

    /// A tally for one thread. All of them together hold about `most` cells at most, so the memory
    /// that is spent before a refusal does not grow with the threads.
    pub fn tally(&self) -> Tally<'_> {
        let allowance = self.most / rayon::current_num_threads();
        let cells = ARRAY_CELLS.min((allowance as u64).saturating_mul(MAP_CELL_SIZE));
        Tally {
            totals: self,
            columns: self.columns,
            early_rows: (cells / self.columns.max(1)).max(1),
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
        for &(cell, count) in entries {
            merged.extend(std::iter::from_fn(|| old.next_if(|entry| entry.0 < cell)));
            let before = old.next_if(|entry| entry.0 == cell);
            merged.push((cell, count + before.map_or(0, |entry| entry.1)));
        }
        merged.extend(old);
        if merged.len() > self.most {
            return Err(Error::TooLarge);
        }
        *known = merged;
        Ok(())
    }

    /// The cells that are not empty, by row and then by column.
    pub fn entries(self) -> Result<Vec<Entry>> {
        Ok(self
            .entries
            .into_inner()
            .map_err(|_| Error::Cancelled)?
            .into())
    }
}

/// One thread's counts since it last handed them over.
pub struct Tally<'a> {
    totals: &'a Totals,
    columns: u64,
    early_rows: u64,
    early: Buffer<u64>,
    late: HashMap<(u64, u32), u64>,
    /// The cells that are not empty. They are handed over once they pass the `allowance`.
    distinct: usize,
    allowance: usize,
}

impl Tally<'_> {
    #[inline(always)]
    pub fn count(&mut self, row: u64, column: u32) {
        let count = if row < self.early_rows {
            let cell = (row * self.columns + u64::from(column)) as usize;
            if cell >= self.early.len() {
                self.early.resize(cell + 1, 0);
            }
            &mut self.early[cell]
        } else {
            if self.late.len() == self.late.capacity() {
                allocate(|| self.late.try_reserve(1));
            }
            self.late.entry((row, column)).or_default()
        };
        self.distinct += usize::from(*count == 0);
        *count += 1;
    }

    #[inline]
    pub fn hand_over_if_full(&mut self) -> Result<()> {
        match self.distinct > self.allowance {
            true => self.hand_over(),
            false => Ok(()),
        }
    }

    /// Moves the counts to the totals.
    #[cold]
    pub fn hand_over(&mut self) -> Result<()> {
        let n = self.columns;
        let mut entries = Buffer::with_capacity(std::mem::take(&mut self.distinct));
        let seen = (0..).zip(self.early.drain(..)).filter(|cell| cell.1 > 0);
        entries.extend(seen.map(|(cell, count)| ((cell / n, (cell % n) as u32), count)));
        let first_late = entries.len();
        entries.extend(std::mem::take(&mut self.late));
        entries[first_late..].sort_unstable();
        self.totals.add(&entries)
    }
}
