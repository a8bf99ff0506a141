//! Groups entries by their row, and shares the rows among threads.
//!
//! Writing each entry straight to its row would miss the cache every time on a large graph. Grouping
//! is therefore a radix sort, whose first pass writes to bands of neighbouring rows, which are few,
//! and whose second sorts each band within the cache. Entries of one row keep their order.

use std::ops::Range;

use rayon::prelude::*;

use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, filled, on_huge_pages, zeroed};
use crate::support::parallel::Control;

/// The rows of one band.
const BAND: usize = 1 << 12;
/// The entries placed between two checks for cancellation.
const BATCH: usize = 1 << 20;
/// The entries that one thread takes at a time, unless one row has more.
const SHARE: u64 = 1 << 15;

/// Compressed sparse rows, without the invariants of a graph.
pub struct Rows {
    pub offsets: Vec<u64>,
    pub columns: Vec<u32>,
    pub probabilities: Vec<f64>,
}

/// The same stretch of the three arrays that the first pass writes.
struct Stretch<'a> {
    /// Each entry's row within its band.
    rows: &'a mut [u16],
    columns: &'a mut [u32],
    probabilities: &'a mut [f64],
}

impl<'a> Stretch<'a> {
    fn split_off(&mut self, len: usize) -> Stretch<'a> {
        let counted = "the entries were counted";
        Stretch {
            rows: self.rows.split_off_mut(..len).expect(counted),
            columns: self.columns.split_off_mut(..len).expect(counted),
            probabilities: self.probabilities.split_off_mut(..len).expect(counted),
        }
    }
}

/// Groups the entries whose rows, all below `n_rows`, are `rows`. `entries` gives the column and
/// the probability of a range of them. With one of `threads`, the pool is not used.
pub fn group<I: Iterator<Item = (u32, f64)>>(
    n_rows: usize,
    rows: &[u32],
    entries: impl Fn(Range<usize>) -> I + Sync,
    threads: usize,
    control: &Control,
) -> Result<Rows> {
    let (len, n_bands) = (rows.len(), n_rows.div_ceil(BAND));
    let part = |i: usize| len * i / threads..len * (i + 1) / threads;
    let mut counts = collected((0..threads).map(|i| (part(i), zeroed::<usize>(n_bands))));
    each(&mut counts, threads, |(part, counts)| {
        for &row in &rows[part.clone()] {
            counts[row as usize / BAND] += 1;
        }
        Ok(())
    })?;

    let mut band_rows = on_huge_pages(zeroed(len));
    let mut grouped = Rows {
        offsets: filled(0, n_rows + 1),
        columns: on_huge_pages(zeroed(len)),
        probabilities: on_huge_pages(zeroed(len)),
    };
    let mut free = Stretch {
        rows: &mut band_rows,
        columns: &mut grouped.columns,
        probabilities: &mut grouped.probabilities,
    };
    let mut parts = collected((0..threads).map(|i| (part(i), Buffer::new())));
    for band in 0..n_bands {
        for ((_, stretches), (_, counts)) in parts.iter_mut().zip(&counts) {
            stretches.push((0, free.split_off(counts[band])));
        }
    }
    each(&mut parts, threads, |(part, stretches)| {
        for first in part.clone().step_by(BATCH) {
            control.check()?;
            let batch = first..part.end.min(first + BATCH);
            for (&row, (column, p)) in rows[batch.clone()].iter().zip(entries(batch)) {
                let (slot, stretch) = &mut stretches[row as usize / BAND];
                stretch.rows[*slot] = (row as usize % BAND) as u16;
                stretch.columns[*slot] = column;
                stretch.probabilities[*slot] = p;
                *slot += 1;
            }
        }
        Ok(())
    })?;
    drop(parts);

    let mut free = Stretch {
        rows: &mut band_rows,
        columns: &mut grouped.columns,
        probabilities: &mut grouped.probabilities,
    };
    let mut end = 0;
    let ends = grouped.offsets[1..].chunks_mut(BAND).enumerate();
    let mut bands = collected(ends.map(|(band, ends)| {
        let len: usize = counts.iter().map(|(_, counts)| counts[band]).sum();
        end += len;
        (end - len, ends, free.split_off(len))
    }));
    // A batch of bands shares one copy, whose pages are then touched only once.
    let batch = n_bands.div_ceil(4 * threads).max(1);
    each(&mut collected(bands.chunks_mut(batch)), threads, |bands| {
        let mut copy = Buffer::new();
        for (start, ends, band) in bands.iter_mut() {
            control.check()?;
            sort_band(*start, ends, band, &mut copy);
        }
        Ok(())
    })?;
    Ok(grouped)
}

/// Sorts a band that begins at the entry `start`, and sets where each of its rows ends.
fn sort_band(start: usize, ends: &mut [u64], band: &mut Stretch, copy: &mut Buffer<(u32, f64)>) {
    for &row in band.rows.iter() {
        ends[row as usize] += 1;
    }
    let mut next = start as u64;
    for slot in ends.iter_mut() {
        next += std::mem::replace(slot, next);
    }
    let entries = band.columns.iter().zip(band.probabilities.iter());
    copy.clear();
    copy.extend(entries.map(|(&column, &p)| (column, p)));
    for (&row, &(column, p)) in band.rows.iter().zip(copy.iter()) {
        let slot = ends[row as usize] as usize - start;
        (band.columns[slot], band.probabilities[slot]) = (column, p);
        ends[row as usize] += 1;
    }
}

fn each<T: Send>(
    items: &mut [T],
    threads: usize,
    work: impl Fn(&mut T) -> Result<()> + Sync + Send,
) -> Result<()> {
    match threads {
        1 => items.iter_mut().try_for_each(work),
        _ => items.par_iter_mut().with_max_len(1).try_for_each(work),
    }
}

/// Cuts `entries` between rows into shares for threads, each with the numbers of its rows.
pub fn shares<'a, T>(
    offsets: &[u64],
    mut entries: &'a mut [T],
) -> Vec<(Range<usize>, &'a mut [T])> {
    let (mut shares, mut first) = (Buffer::new(), 0);
    while first + 1 < offsets.len() {
        let fitting = offsets.partition_point(|&offset| offset <= offsets[first] + SHARE) - 1;
        let end = fitting.max(first + 1);
        let own = entries.split_off_mut(..(offsets[end] - offsets[first]) as usize);
        shares.push((first..end, own.expect("the offsets count the entries")));
        first = end;
    }
    shares.into()
}

/// Each of the `rows` of a share, with the place of its entries in that share.
pub fn spans(offsets: &[u64], rows: Range<usize>) -> impl Iterator<Item = (u32, Range<usize>)> {
    let start = offsets[rows.start];
    let at = move |row: usize| (offsets[row] - start) as usize;
    rows.map(move |row| (row as u32, at(row)..at(row + 1)))
}

/// Calls `work` with each row and its part of `entries`, on all threads.
pub fn for_rows<T: Send>(
    offsets: &[u64],
    entries: &mut [T],
    control: &Control,
    work: impl Fn(u32, &mut [T]) + Sync,
) -> Result<()> {
    let shares = shares(offsets, entries).into_par_iter();
    shares.try_for_each(|(rows, own)| {
        spans(offsets, rows).for_each(|(row, span)| work(row, &mut own[span]));
        control.check()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::random::mix;

    #[test]
    fn grouping_equals_a_stable_sort() {
        for (n_rows, len) in [(0, 0), (1, 2), (BAND, 100), (3 * BAND + 5, 40_000)] {
            let rows: Vec<_> = (0..len)
                .map(|i| (mix(0, i) % n_rows as u64) as u32)
                .collect();
            let mut sorted: Vec<_> = (0..len as u32).collect();
            sorted.sort_by_key(|&i| rows[i as usize]);
            let offsets: Vec<_> = (0..=n_rows as u32)
                .map(|row| sorted.partition_point(|&i| rows[i as usize] < row) as u64)
                .collect();
            for threads in [1, 3] {
                let entries = |range: Range<usize>| range.map(|i| (i as u32, i as f64));
                let found = group(n_rows, &rows, entries, threads, &Control::default()).unwrap();
                assert_eq!((&found.offsets, &found.columns), (&offsets, &sorted));
                assert!(
                    (found.probabilities.iter().zip(&sorted)).all(|(&p, &i)| p == f64::from(i))
                );
            }
        }
    }
}
