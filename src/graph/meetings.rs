//! Which contacts of a log record one and the same meeting.
//!
//! A sensor writes a row at every *interval* for as long as two nodes stay together. A meeting is a
//! run of such rows of one pair, each at most one and a half intervals after the last. The interval
//! is read from the gaps between the rows of a pair, so it may jitter, and the sensors need not keep
//! in step. Where runs are no longer than chance makes them, as with messages, or with colleagues in
//! a log of whole days, each row is a meeting of its own.

use super::contact_log::{Columns, by_source, check};
use crate::support::error::Result;
use crate::support::memory::{Buffer, collected, zeroed};
use crate::support::parallel::Control;
use crate::support::probability::hazard;

/// Fewer gaps than this say nothing about how a log was recorded.
const ENOUGH_GAPS: usize = 30;
/// The interval is read from no more gaps than this.
const MOST_GAPS: usize = 1 << 20;
/// Runs up to this many times as long as those of chance still pass for chance.
const LIKE_CHANCE: f64 = 1.2;

/// What the times of a log say by themselves.
#[derive(Clone, Copy)]
pub struct Resolution {
    /// The fewest ticks between two different times.
    pub step: u64,
    /// Whether the times are whole days, in which a run needs evidence to count as one meeting.
    pub whole_days: bool,
}

/// For each contact, in the order given.
pub struct Meetings {
    /// The number of its meeting among those of its pair, in the order of time.
    pub numbers: Vec<u32>,
    /// Its share of the hazard of that meeting. Taken as counts of events, the shares give a meeting
    /// the variance of one event. The count of a certain contact is infinite.
    pub counts: Vec<f32>,
}

pub fn meetings(
    n_nodes: u32,
    log: &Columns,
    resolution: Resolution,
    control: &Control,
) -> Result<Meetings> {
    check(n_nodes, log)?;
    let pairs = Pairs::new(n_nodes, log, control)?;
    let interval = pairs.interval(resolution, control)?;
    let mut found = Meetings {
        numbers: zeroed(log.ticks.len()),
        counts: zeroed(log.ticks.len()),
    };
    let own = |row: &u32| hazard(log.probabilities[*row as usize]);
    for pair in pairs.each() {
        control.check()?;
        for (number, run) in (0..).zip(pairs.runs(pair, interval)) {
            let total: f64 = run.iter().map(own).filter(|h| h.is_finite()).sum();
            for row in run {
                let share = if own(row) > 0.0 {
                    own(row) / total.abs()
                } else {
                    1.0
                };
                found.numbers[*row as usize] = number;
                found.counts[*row as usize] = (share as f32).max(f32::MIN_POSITIVE);
            }
        }
    }
    Ok(found)
}

/// The rows of a log, sorted by source, target and time.
struct Pairs<'a> {
    log: &'a Columns<'a>,
    order: Vec<u32>,
}

impl<'a> Pairs<'a> {
    fn new(n_nodes: u32, log: &'a Columns, control: &Control) -> Result<Self> {
        let (offsets, mut order) = by_source(n_nodes as usize, log, control)?;
        let mut keys = Buffer::new();
        for ends in offsets.windows(2) {
            control.check()?;
            let rows = &mut order[ends[0] as usize..ends[1] as usize];
            keys.clear();
            keys.extend(
                (0u32..)
                    .zip(&*rows)
                    .map(|(place, &row)| (log.targets[row as usize], place, row)),
            );
            keys.sort_unstable();
            for (row, key) in rows.iter_mut().zip(keys.iter()) {
                *row = key.2;
            }
        }
        Ok(Self { log, order })
    }

    fn each(&self) -> impl Iterator<Item = &[u32]> {
        let ends = |row: u32| {
            (
                self.log.sources[row as usize],
                self.log.targets[row as usize],
            )
        };
        self.order.chunk_by(move |&a, &b| ends(a) == ends(b))
    }

    fn gap(&self, earlier: u32, later: u32) -> u64 {
        self.log.ticks[later as usize] - self.log.ticks[earlier as usize]
    }

    /// The gaps between successive rows of a pair that differ in time.
    fn gaps(&self) -> impl Iterator<Item = u64> {
        let successive = self.each().flat_map(|pair| pair.windows(2));
        successive
            .map(|rows| self.gap(rows[0], rows[1]))
            .filter(|&gap| gap > 0)
    }

    /// The meetings of a pair. Without an interval, each is one row.
    fn runs<'b>(&self, pair: &'b [u32], interval: Option<u64>) -> impl Iterator<Item = &'b [u32]> {
        pair.chunk_by(move |&a, &b| interval.is_some_and(|i| self.gap(a, b) <= longest_gap(i)))
    }

    /// The interval at which meetings were recorded, unless each row is one.
    fn interval(&self, resolution: Resolution, control: &Control) -> Result<Option<u64>> {
        let mut gaps = collected(self.gaps().step_by(self.order.len() / MOST_GAPS + 1));
        gaps.sort_unstable();
        control.check()?;
        let interval = sharp_peak(&gaps).unwrap_or(resolution.step).max(1);
        let continuing = gaps.partition_point(|&gap| gap <= longest_gap(interval));
        // Rows at the very next time of the log are one meeting, unless the log shows otherwise.
        let presumed = !resolution.whole_days
            && interval / 2 <= resolution.step
            && gaps.len() - continuing < ENOUGH_GAPS;
        let runs = continuing > 0 && (presumed || self.beyond_chance(interval));
        Ok(runs.then_some(interval))
    }

    /// Whether the rows lie in longer runs than if each pair's were scattered over the log.
    fn beyond_chance(&self, interval: u64) -> bool {
        let slots = (self.log.ticks.iter().max().unwrap_or(&0) / interval) as f64 + 1.0;
        let times = |run: &[u32]| run.chunk_by(|&a, &b| self.gap(a, b) == 0).count() as f64;
        let (mut relative_lengths, mut total) = (0.0, 0.0);
        for pair in self.each() {
            let count = times(pair);
            let continues = ((count - 1.0) / slots).min(1.0);
            // The mean length of the run that a row lies in, if the lengths are geometric.
            let by_chance = ((1.0 + continues) / (1.0 - continues)).min(count);
            let runs = self.runs(pair, Some(interval));
            relative_lengths += runs.map(|run| times(run).powi(2)).sum::<f64>() / by_chance;
            total += count;
        }
        relative_lengths > LIKE_CHANCE * total
    }
}

fn longest_gap(interval: u64) -> u64 {
    interval.saturating_add(interval / 2)
}

/// The middle of the octave of the ascending `gaps` that stands out most, if one holds twice as many
/// as the next, and not far fewer than all shorter ones. Events at random times have no such octave.
fn sharp_peak(gaps: &[u64]) -> Option<u64> {
    let up_to = |most: u64| gaps.partition_point(|&gap| gap <= most);
    let peak = |same: &[u64]| {
        let [shorter, end, next_end] = [same[0] / 2, same[0], same[0].saturating_mul(2)].map(up_to);
        let (inside, next) = (end - shorter, next_end - end);
        let sharp = inside >= ENOUGH_GAPS && inside >= 2 * next && 3 * inside >= 2 * shorter;
        sharp.then(|| (inside - next, gaps[shorter + inside / 2]))
    };
    let (_, middle) = gaps.chunk_by(u64::eq).filter_map(peak).max()?;
    Some(middle)
}
