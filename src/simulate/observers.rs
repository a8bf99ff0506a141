//! Observers: what is kept of the trials. They know neither the model nor the estimator.
//!
//! Estimators may pass over the trials that reach nobody, so an observer cannot count the trials.

use std::collections::HashMap;
use std::sync::Mutex;

use crate::models::Hit;
use crate::simulate::options::SpreadOptions;
use crate::support::error::{Error, Result};
use crate::support::memory::{Buffer, allocate};

/// Watches cascades, one after another.
pub trait Observer {
    /// Sees a live edge of the running cascade.
    #[inline(always)]
    fn hit(&mut self, _hit: Hit) {}

    /// Sees the nodes that a cascade reached, without the starting ones. An error ends the run.
    fn end_trial(&mut self, reached: &[u32]) -> Result<()>;
}

/// The sums from which a mean and its error follow. Sums over different trials can be added, to
/// reach a precision or to share the work among machines.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Moments {
    pub sum: f64,
    pub squares: f64,
    /// The trials that carry information: those with an outcome above 0, or, for the corrected
    /// estimator, all cascades that were run. Of samples, it is their number.
    pub events: f64,
    /// Only samples have it, since they may be skewed to either side.
    pub cubes: f64,
}

impl Moments {
    #[inline]
    pub fn record(&mut self, outcome: f64) {
        self.sum += outcome;
        self.squares += outcome * outcome;
        self.events += f64::from(outcome > 0.0);
    }

    /// Takes in a *sample*, which is an unbiased estimate of the spread and may be below 0.
    #[inline]
    pub fn record_sample(&mut self, sample: f64) {
        self.sum += sample;
        self.squares += sample * sample;
        self.cubes += sample * sample * sample;
        self.events += 1.0;
    }

    /// The variance of one of `count` outcomes.
    pub fn variance(&self, count: f64) -> f64 {
        (self.squares - self.sum * self.sum / count.max(1.0)).max(0.0) / (count - 1.0).max(1.0)
    }
}

/// Keeps the moments of the value that each cascade reached.
pub struct SpreadMoments<'a> {
    options: &'a SpreadOptions,
    pub moments: Moments,
}

impl<'a> SpreadMoments<'a> {
    pub fn new(options: &'a SpreadOptions) -> Self {
        Self {
            options,
            moments: Moments::default(),
        }
    }
}

impl Observer for SpreadMoments<'_> {
    #[inline(always)]
    fn end_trial(&mut self, reached: &[u32]) -> Result<()> {
        self.moments.record(self.options.value_of(reached));
        Ok(())
    }
}

/// The moments of one node's outcomes in worlds, as whole multiples of a unit of value. They are
/// exact, so the order in which threads take the worlds does not change a bit.
#[derive(Clone, Copy, Default)]
pub struct IntegerMoments {
    sum: u128,
    squares: u128,
    /// How often `squares` wrapped round.
    carries: u64,
    events: u64,
}

impl IntegerMoments {
    /// The moments of the outcomes, each multiplied by `unit`.
    pub fn scaled(&self, unit: f64) -> Moments {
        let squares = self.carries as f64 * 2f64.powi(128) + self.squares as f64;
        Moments {
            sum: self.sum as f64 * unit,
            squares: squares * unit * unit,
            events: self.events as f64,
            cubes: 0.0,
        }
    }

    /// Adds what it takes to turn an outcome of `old` into one of `new`, which is no smaller.
    #[inline]
    pub fn raise(&mut self, old: u64, new: u64) {
        self.merge(&Self {
            sum: (new - old).into(),
            squares: u128::from(new - old) * u128::from(new + old),
            carries: 0,
            events: u64::from((old == 0) & (new > 0)),
        });
    }

    #[inline]
    pub fn record(&mut self, outcome: u64) {
        self.merge(&Self {
            sum: outcome.into(),
            squares: u128::from(outcome) * u128::from(outcome),
            carries: 0,
            events: u64::from(outcome > 0),
        });
    }

    #[inline]
    pub fn merge(&mut self, other: &Self) {
        let carry;
        (self.squares, carry) = self.squares.overflowing_add(other.squares);
        self.carries += other.carries + u64::from(carry);
        self.sum += other.sum;
        self.events += other.events;
    }
}

/// Counts how often something happened: who was reached, when, or how large the cascade was.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Counted {
    /// The step less 1 is the row, and the node that was activated in it is the column.
    Arrivals,
    /// The node that was reached is the column of row 0.
    Nodes,
    /// The bits of the value that a cascade reached are the row. Sizes of 0 are left out.
    Sizes,
}

pub struct Counts<'a> {
    pub counted: Counted,
    pub options: &'a SpreadOptions,
    pub tally: Tally<'a>,
}

impl Observer for Counts<'_> {
    #[inline(always)]
    fn hit(&mut self, hit: Hit) {
        if self.counted == Counted::Arrivals && hit.fresh {
            self.tally.count(hit.step - 1, hit.target);
        }
    }

    #[inline]
    fn end_trial(&mut self, reached: &[u32]) -> Result<()> {
        match self.counted {
            Counted::Arrivals => (),
            Counted::Nodes => reached.iter().for_each(|&node| self.tally.count(0, node)),
            Counted::Sizes => match self.options.value_of(reached) {
                0.0 => (),
                size => self.tally.count(size.to_bits(), 0),
            },
        }
        self.tally.hand_over_if_full()
    }
}

/// The first rows, in which most counts fall, are held in an array of at most this many cells.
/// Later ones are held in a map, so that a long chain of n nodes needs no array of n × n.
const ARRAY_CELLS: u64 = 1 << 23;
/// A cell in the map takes the memory of about this many in the array.
const MAP_CELL_SIZE: u64 = 4;

/// A row and a column, with their count.
pub type Entry = ((u64, u32), u64);

/// The counts of all threads, in a table of rows and columns that may be very large, and is mostly
/// empty. More than `most` cells that are not empty are refused.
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
        let entries = self.entries.into_inner().map_err(|_| Error::Cancelled)?;
        Ok(entries.into())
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
