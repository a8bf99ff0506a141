//! The epidemic curve: for each step of time, the distribution of three counts over the outbreaks.
//!
//! A *series* is one of those counts within one group of nodes. An outbreak is recorded only at the
//! steps at which a series changes, as leaving one value and entering another. The work therefore
//! follows the cases, the memory does not grow with the trials, and the quantiles are exact.

use super::observers::{Tally, Totals};
use crate::graph::contact_log::Fine;
use crate::models::Case;
use crate::support::error::{Error, Result, require};
use crate::support::memory::{Buffer, collected, zeroed};
use crate::support::parallel::Control;

/// The counts of a group, in their order.
const NEW: usize = 0;
const INFECTIOUS: usize = 1;
const TOTAL: usize = 2;
const STATES: usize = 3;
/// The quantiles, in fortieths.
const QUANTILES: [u128; 3] = [1, 20, 39];

/// The series, the step and a value, and how many outbreaks enter that value then, less those that
/// leave it. The value 0 is left out. Step 0 has a single row, which counts the outbreaks.
pub type Change = [f64; 4];

/// What a curve counts.
pub struct Steps {
    /// The length of a step, and the most steps that there may be.
    pub every: Fine,
    pub most: u64,
    /// For each node, the number of its group.
    pub groups: Vec<u32>,
    pub n_groups: usize,
    /// Outbreaks that reach fewer nodes are left out.
    pub min_size: usize,
}

impl Steps {
    /// A row is a series at a step. A column is twice a value, plus 1 for leaving it.
    pub(super) fn totals(&self, n_nodes: usize, most: usize) -> Result<Totals> {
        require(
            self.every > 0
                && self.groups.len() == n_nodes
                && (self.groups.iter()).all(|&group| (group as usize) < self.n_groups),
            "a curve needs a step, and a group for each node",
        )?;
        let mut sizes = zeroed::<usize>(self.n_groups);
        (self.groups.iter()).for_each(|&group| sizes[group as usize] += 1);
        Ok(Totals::new(2 * sizes.iter().max().unwrap_or(&0) + 2, most))
    }

    /// By series and then by step.
    pub(super) fn changes(&self, totals: Totals) -> Result<Vec<Change>> {
        let (n_series, mut entries) = ((STATES * self.n_groups) as u64, totals.entries()?);
        entries.sort_unstable_by_key(|&((row, column), _)| (row % n_series, row, column));
        Ok(collected(entries.into_iter().map(
            |((row, column), count)| {
                let sign = if column % 2 == 1 { -1.0 } else { 1.0 };
                let (series, step) = ((row % n_series) as f64, (row / n_series) as f64);
                [series, step, f64::from(column / 2), sign * count as f64]
            },
        )))
    }
}

/// One thread's record of outbreaks.
pub(super) struct Changes<'a> {
    steps: &'a Steps,
    /// Whether a step includes its end, and not its beginning.
    in_steps: bool,
    tally: Tally<'a>,
    /// For each step and group, how the counts of one outbreak change, and whether that is listed.
    cells: Buffer<([i32; STATES], bool)>,
    listed: Buffer<usize>,
    /// For each group, its counts so far.
    counts: Vec<[u32; STATES]>,
}

impl<'a> Changes<'a> {
    pub fn new(steps: &'a Steps, in_steps: bool, tally: Tally<'a>) -> Self {
        Self {
            steps,
            in_steps,
            tally,
            cells: Buffer::new(),
            listed: Buffer::new(),
            counts: zeroed(steps.n_groups),
        }
    }

    /// Records an outbreak, unless it is too small.
    pub fn add(&mut self, cases: &[Case]) -> Result<()> {
        let starters = cases.partition_point(|case| case.infector == case.node);
        if cases.len() - starters < self.steps.min_size {
            return Ok(());
        }
        self.tally.count(0, 0);
        let begin = cases[..starters].iter().map(|case| case.infected).min();
        let (&Steps { every, most, .. }, in_steps) = (self.steps, Fine::from(self.in_steps));
        let step = |time: Fine| {
            let before = (time - begin.unwrap_or(0) - in_steps).max(0) as u128 / every as u128;
            (before < most.into())
                .then(|| before as usize + 1)
                .ok_or(Error::TooLarge)
        };
        for (i, case) in cases
            .iter()
            .enumerate()
            .filter(|c| c.1.infected != Case::NEVER)
        {
            let (group, infected) = (self.steps.groups[case.node as usize], step(case.infected)?);
            if i >= starters {
                let cell = self.cell(infected, group);
                (cell[NEW], cell[TOTAL]) = (cell[NEW] + 1, cell[TOTAL] + 1);
                self.cell(infected + 1, group)[NEW] -= 1;
            }
            let infectious = match case.infectious == case.infected {
                true => infected,
                false => step(case.infectious)?,
            };
            self.cell(infectious, group)[INFECTIOUS] += 1;
            if case.recovered != Case::NEVER {
                self.cell(step(case.recovered)?, group)[INFECTIOUS] -= 1;
            }
        }
        self.count_changes();
        self.tally.hand_over_if_full()
    }

    #[inline(always)]
    fn cell(&mut self, step: usize, group: u32) -> &mut [i32; STATES] {
        let at = step * self.steps.n_groups + group as usize;
        if at >= self.cells.len() {
            self.cells.resize(at + 1, Default::default());
        }
        let (cell, is_listed) = &mut self.cells[at];
        if !std::mem::replace(is_listed, true) {
            self.listed.push(at);
        }
        cell
    }

    /// Moves the listed cells to the tally, and leaves all cells and counts at 0.
    fn count_changes(&mut self) {
        self.listed.sort_unstable();
        for &at in self.listed.iter() {
            let (changes, _) = std::mem::take(&mut self.cells[at]);
            let counts = &mut self.counts[at % self.steps.n_groups];
            for state in (0..STATES).filter(|&state| changes[state] != 0) {
                let (row, old) = ((STATES * at + state) as u64, counts[state]);
                counts[state] = old.wrapping_add_signed(changes[state]);
                for column in [2 * old + 1, 2 * counts[state]] {
                    if column > 1 {
                        self.tally.count(row, column);
                    }
                }
            }
        }
        for at in self.listed.drain(..) {
            self.counts[at % self.steps.n_groups] = [0; STATES];
        }
    }

    pub fn hand_over(mut self) -> Result<()> {
        self.tally.hand_over()
    }
}

/// The mean and the three quantiles over the `outbreaks`, for each step from 1 and within it each
/// series. The `changes` are sorted by series and step. A quantile is the lowest value that so many
/// outbreaks do not exceed.
pub fn summary(
    changes: &[Change],
    [n_steps, n_series]: [usize; 2],
    outbreaks: u64,
    control: &Control,
) -> Result<Vec<[f64; 4]>> {
    let mut rows = zeroed::<[f64; 4]>(n_steps * n_series);
    for own in changes.chunk_by(|a, b| a[0] == b[0]) {
        let series = own[0][0] as usize;
        let largest = own.iter().map(|change| change[2] as usize).max();
        require(series < n_series, "there is no such series")?;
        // For each value, the outbreaks that have it. Each quantile moves on from where it was, and
        // knows how many outbreaks lie above it.
        let mut counts = zeroed::<i64>(largest.unwrap_or(0) + 1);
        let (mut quantiles, mut sum) = ([(0, 0); 3], 0);
        let mut left = own.iter().skip_while(|change| change[1] == 0.0).peekable();
        for step in 1..=n_steps {
            control.check()?;
            while let Some(&[_, _, value, count]) = left.next_if(|c| c[1] as usize == step) {
                let (value, count) = (value as usize, count as i64);
                counts[value] += count;
                sum += value as i128 * i128::from(count);
                for (at, above) in &mut quantiles {
                    *above += count * i64::from(value > *at);
                }
            }
            for ((at, above), fortieths) in quantiles.iter_mut().zip(QUANTILES) {
                let most_above = (u128::from(outbreaks) * (40 - fortieths) / 40) as i64;
                while *above > most_above {
                    *at += 1;
                    *above -= counts[*at];
                }
                while *at > 0 && *above + counts[*at] <= most_above {
                    *above += counts[*at];
                    *at -= 1;
                }
            }
            let [low, median, high] = quantiles.map(|quantile| quantile.0 as f64);
            rows[(step - 1) * n_series + series] =
                [sum as f64 / outbreaks as f64, low, median, high];
        }
    }
    Ok(rows)
}
