//! Counts how often each node was activated at each step.

use std::collections::HashMap;

use rayon::prelude::*;

use super::observer::Observer;
use crate::models::{Arrival, Hit};
use crate::support::error::{Error, Result};
use crate::support::memory::{Buffer, allocate, collected};

/// The early steps, in which most activations fall, are counted in a table of at most this many
/// cells. Later ones are counted in a map, so that a long chain needs no table of n × n.
const TABLE_CELLS: u64 = 1 << 23;

/// A step and a node, with their count.
type Entry = ((u64, u32), u64);

pub struct ArrivalCounts {
    n_nodes: usize,
    early: Buffer<u64>,
    late: HashMap<(u64, u32), u64>,
    /// The pairs of step and node seen so far. More than `most` are refused.
    distinct: usize,
    most: usize,
}

impl ArrivalCounts {
    pub fn new(n_nodes: usize, most: usize) -> Self {
        Self {
            n_nodes,
            early: Buffer::new(),
            late: HashMap::new(),
            distinct: 0,
            most,
        }
    }

    /// The counts of all threads as shares of `trials`, by step and then by node.
    pub fn combine(parts: Vec<Self>, trials: u64, most: usize) -> Result<Vec<Arrival>> {
        let lists: Vec<Vec<Entry>> = parts.into_par_iter().map(Self::into_entries).collect();
        let mut entries = collected(lists.into_iter().flatten());
        entries.par_sort_unstable();
        let arrival = |same: &[Entry]| {
            let (step, node) = same[0].0;
            let count: u64 = same.iter().map(|entry| entry.1).sum();
            Arrival {
                node,
                step,
                probability: count as f64 / trials as f64,
            }
        };
        let arrivals = collected(entries.chunk_by(|a, b| a.0 == b.0).map(arrival));
        if arrivals.len() > most {
            return Err(Error::TooLarge);
        }
        Ok(arrivals)
    }

    fn into_entries(self) -> Vec<Entry> {
        let n = self.n_nodes;
        let seen = self
            .early
            .iter()
            .copied()
            .enumerate()
            .filter(|cell| cell.1 > 0);
        let early = seen.map(|(cell, count)| (((cell / n) as u64 + 1, (cell % n) as u32), count));
        collected(early.chain(self.late))
    }
}

impl Observer for ArrivalCounts {
    #[inline(always)]
    fn hit(&mut self, hit: Hit) {
        if !hit.fresh {
            return;
        }
        let cell = (hit.step - 1) * self.n_nodes as u64 + u64::from(hit.target);
        let count = if cell < TABLE_CELLS {
            if cell as usize >= self.early.len() {
                self.early.resize(cell as usize + 1, 0);
            }
            &mut self.early[cell as usize]
        } else {
            allocate(|| self.late.try_reserve(1));
            self.late.entry((hit.step, hit.target)).or_default()
        };
        self.distinct += usize::from(*count == 0);
        *count += 1;
    }

    #[inline]
    fn end_trial(&mut self, _: &[u32]) -> Result<()> {
        if self.distinct > self.most {
            return Err(Error::TooLarge);
        }
        Ok(())
    }
}
