//! Entries laid end to end on a line, with one line for each row of a table.
//!
//! Where each entry is as long as its hazard, a jump of exponential length from the start of one
//! entry lands on the next one that is live. The cost then follows the successes, not the entries.

use std::ops::Range;

use crate::support::memory::{filled, prefetch};
use crate::support::probability::hazard;
use crate::support::random::Rng;

const ENTRIES_PER_STRETCH: usize = 4;
const MOST_POINTS: usize = 32;
/// No entry is longer than this. A jump passes it with probability 4e-18.
pub const LONGEST: f64 = 40.0;

/// The length of an entry of this probability.
pub fn length(probability: f64) -> f64 {
    hazard(probability).min(LONGEST)
}

/// A factor on the hazards of a line.
#[derive(Debug, Clone, Copy)]
pub struct Rate {
    pub factor: f64,
    /// Whether the line has entries that were cut to the [`LONGEST`]. Jumps that a small factor has
    /// lengthened would pass over those, so they are drawn as for a factor of 1, and then thinned.
    pub has_cut_entries: bool,
}

#[derive(Debug)]
pub enum Line {
    /// All entries have one length, so a landing needs no search.
    Even { length: f64, inverse: f64 },
    /// For each entry, where it ends on the line of its row.
    Uneven { ends: Vec<f64> },
    /// The same for one long row. The line is cut into stretches of equal length, and a guide table
    /// (Chen and Asau) has the first entry that ends in or after each.
    Guided {
        ends: Vec<f64>,
        guide: Vec<u32>,
        stretches_per_length: f64,
    },
}

impl Line {
    /// The lines of the rows between `offsets`, with entry `i` as long as `length(value(i))`.
    pub fn new(offsets: &[u64], value: impl Fn(usize) -> f64, length: impl Fn(f64) -> f64) -> Self {
        let count = offsets[offsets.len() - 1] as usize;
        if count == 0 || (1..count).any(|i| value(i) != value(0)) {
            return Self::uneven(offsets, |i| length(value(i)));
        }
        // A length of −0 would have an inverse of −∞.
        let length = length(value(0)).abs();
        Self::Even {
            length,
            inverse: length.recip(),
        }
    }

    pub fn uneven(offsets: &[u64], length: impl Fn(usize) -> f64) -> Self {
        let mut ends = filled(0.0, offsets[offsets.len() - 1] as usize);
        for row in offsets.windows(2) {
            let mut end = 0.0;
            for (i, slot) in (row[0] as usize..row[1] as usize).zip(&mut ends[row[0] as usize..]) {
                end += length(i);
                *slot = end;
            }
        }
        Self::Uneven { ends }
    }

    /// A single row, in which each of the `values` is as long as `length` says.
    pub fn of_lengths(mut values: Vec<f64>, length: impl Fn(f64) -> f64) -> Self {
        let mut end = 0.0;
        for value in &mut values {
            end += length(*value);
            *value = end;
        }
        let stretches = values.len() / ENTRIES_PER_STRETCH + 1;
        let stretches_per_length = (stretches as f64 / end).min(f64::MAX);
        let mut guide = filled(values.len() as u32, stretches + 2);
        let mut unset = 0;
        for (entry, end) in (0..).zip(&values) {
            let next = (end * stretches_per_length) as usize + 1;
            guide[unset..next].fill(entry);
            unset = next;
        }
        Self::Guided {
            ends: values,
            guide,
            stretches_per_length,
        }
    }

    /// Where `entry` starts on the line of `row`. For the row's end, that is the whole length.
    #[inline(always)]
    pub fn start(&self, row: &Range<usize>, entry: usize) -> f64 {
        match self {
            Self::Even { length, .. } => (entry - row.start) as f64 * length,
            Self::Uneven { ends } | Self::Guided { ends, .. } if entry > row.start => {
                ends[entry - 1]
            }
            _ => 0.0,
        }
    }

    /// Calls `live` in order with the live ones of the `entries`, which run to the end of the only row.
    #[inline(always)]
    pub fn draw(&self, entries: Range<usize>, rng: &mut Rng, mut live: impl FnMut(usize)) {
        let (row, mut from) = (0..entries.end, entries.start);
        let Self::Guided {
            ends,
            guide,
            stretches_per_length,
        } = self
        else {
            while let Some(entry) = self.landing(&row, from, rng.exponential()) {
                live(entry);
                from = entry + 1;
            }
            return;
        };
        // An entry is live if it holds a point of a Poisson process. Points need not wait for each
        // other's landings, so several are looked up together: fewer where they share their entries.
        let (mut points, mut count) = ([(0.0, 0); MOST_POINTS], 1);
        loop {
            let (mut at, mut landed) = (self.start(&row, from), 0);
            for point in &mut points[..count] {
                at += rng.exponential();
                *point = (
                    at,
                    ((at * stretches_per_length) as usize).min(guide.len() - 2),
                );
                prefetch(guide, point.1);
            }
            (points[..count].iter()).for_each(|point| prefetch(ends, guide[point.1] as usize + 1));
            for &(at, stretch) in &points[..count] {
                let [first, last] = [guide[stretch], guide[stretch + 1]].map(|i| i as usize);
                let entry = first + ends[first..last].partition_point(|&end| end <= at);
                if entry == ends.len() {
                    return;
                } else if entry >= from {
                    live(entry);
                    (from, landed) = (entry + 1, landed + 1);
                }
            }
            count = (2 * landed).clamp(1, MOST_POINTS);
        }
    }

    /// Calls `found(entry, resistance, hazard, rng)` for entries of `row` in order, beginning at
    /// `from`, while it returns true. The resistances are exponential at the `rate`, and at least the
    /// entries whose resistance is below their hazard are found. `uncut` gives a long one's hazard.
    #[inline(always)]
    pub fn resistances(
        &self,
        (row, mut from): (&Range<usize>, usize),
        rate: Rate,
        uncut: impl Fn(usize) -> f64,
        rng: &mut Rng,
        mut found: impl FnMut(usize, f64, f64, &mut Rng) -> bool,
    ) {
        let drawn = rate.factor.max(f64::from(rate.has_cut_entries));
        let (per_rate, thinning) = (drawn.recip(), drawn / rate.factor);
        while rate.factor > 0.0
            && let jump = rng.exponential() * per_rate
            && let Some(entry) = self.landing(row, from, jump)
        {
            let [origin, start, end] = [from, entry, entry + 1].map(|at| self.start(row, at));
            let hazard = match end - start {
                length if length < LONGEST - 1.0 => length,
                _ => uncut(entry),
            };
            let resistance = (jump - (start - origin)).max(0.0) * thinning;
            if !found(entry, resistance, hazard, rng) {
                return;
            }
            from = entry + 1;
        }
    }

    /// The entry on which a `jump` from the start of entry `from` lands, if it stays in `row`.
    #[inline(always)]
    pub fn landing(&self, row: &Range<usize>, from: usize, jump: f64) -> Option<usize> {
        match self {
            Self::Even { inverse, .. } => {
                let passed = jump * inverse;
                (passed < f64::from((row.end - from) as u32)).then(|| from + passed as u32 as usize)
            }
            Self::Uneven { ends } | Self::Guided { ends, .. } => {
                let (ends, start) = (&ends[from..row.end], self.start(row, from));
                let (at, end) = (start + jump, *ends.last()?);
                (at < end).then(|| {
                    let guess = jump / (end - start) * f64::from(ends.len() as u32);
                    from + first_beyond(ends, at, (guess as u32 as usize).min(ends.len() - 1))
                })
            }
        }
    }
}

/// The first of the ascending `ends` that is above `at`, by doubling steps away from a `guess`.
/// The last one is above it.
#[inline(always)]
fn first_beyond(ends: &[f64], at: f64, guess: usize) -> usize {
    let (mut low, mut high, mut step) = (guess, guess, 1);
    while ends[high] <= at {
        (low, high, step) = (high + 1, (high + step).min(ends.len() - 1), 2 * step);
    }
    while low > 0 && ends[low - 1] > at {
        (low, high, step) = (low.saturating_sub(step), low - 1, 2 * step);
    }
    low + ends[low..high].partition_point(|&end| end <= at)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jump_lands_where_a_walk_along_the_row_does() {
        let uneven = |i: usize| [0.0, 40.0, 0.25, 0.0, 0.5, 1.0, 0.125][i * i % 11 % 7];
        for length in [uneven, |_| 0.5, |_| 0.0] {
            let (line, row) = (Line::new(&[0, 3, 60], length, |x| x), 3..60);
            for from in 3..=60 {
                for jump in (0..400).map(|k| f64::from(k * k) / 256.0) {
                    let mut end = 0.0;
                    let walked = (from..60).find(|&i| {
                        end += length(i);
                        end > jump
                    });
                    assert_eq!(line.landing(&row, from, jump), walked, "{from}, {jump}");
                }
            }
        }
    }

    #[test]
    fn each_entry_of_a_long_row_is_live_as_its_length_says() {
        const DRAWS: usize = 4000;
        let length = |i: usize| [0.0, 40.0, 0.25, 0.0, 0.01, 1.0, 0.003][i * i % 11 % 7];
        let line = Line::of_lengths(Vec::from_iter((0..200).map(length)), |x| x);
        let (mut rng, mut counts) = (Rng::for_conditioned_draw(1), [0.0; 200]);
        (0..DRAWS).for_each(|_| line.draw(7..200, &mut rng, |entry| counts[entry] += 1.0));
        for (entry, count) in counts.into_iter().enumerate() {
            let p = f64::from(entry >= 7) * (1.0 - f64::exp(-length(entry)));
            let expected = p * DRAWS as f64;
            assert!(
                (count - expected).abs() <= 4.5 * (expected * (1.0 - p)).sqrt(),
                "{entry}"
            );
        }
    }
}
