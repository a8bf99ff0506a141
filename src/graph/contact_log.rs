//! A log of contacts, in one row for each source, and the rules by which time runs in it.
//!
//! Times are whole numbers of *ticks* since the first contact, so they are compared exactly.

use std::ops::{Deref, Range};
use std::sync::Arc;

use super::csr::Csr;
use super::nodes::check_nodes;
use super::rows::for_rows;
use crate::support::error::{Result, require};
use crate::support::memory::{copied, filled, prefetch, zeroed};
use crate::support::parallel::{Control, fill};

/// A time or a duration that may fall between ticks, in units of 2⁻³² ticks.
pub type Fine = i128;
pub const FINE_BITS: u32 = 32;
/// No duration is longer, and no time further from the log. Sums of a few of them cannot overflow.
pub const FOREVER: Fine = 1 << (90 + FINE_BITS);

/// When the starting nodes become infectious.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Begin {
    /// Each at its own first contact as a source.
    First,
    /// All at one time, which is uniform over the log or over one cycle.
    Random,
    At(Fine),
}

#[derive(Debug, Clone, Copy)]
pub struct Timing {
    pub begin: Begin,
    /// The log repeats after this many ticks.
    pub cycle: Option<u64>,
    /// Whether a cascade can cross several contacts of the same time.
    pub chain_ties: bool,
}

/// The columns of a log, with its contacts in any order.
pub struct Columns<'a> {
    pub ticks: &'a [u64],
    pub sources: &'a [u32],
    pub targets: &'a [u32],
    pub probabilities: &'a [f64],
}

/// Each row is sorted by tick, target and probability, so the order of the input leaves no trace.
/// Contacts of probability 0 stay, because they count for [`Begin::First`].
#[derive(Debug)]
pub struct ContactLog {
    rows: Csr,
    ticks: Arc<Vec<u64>>,
    last_tick: u64,
    timing: Timing,
}

impl Deref for ContactLog {
    type Target = Csr;

    #[inline(always)]
    fn deref(&self) -> &Csr {
        &self.rows
    }
}

impl ContactLog {
    pub fn new(n_nodes: u32, given: &Columns, timing: Timing, control: &Control) -> Result<Self> {
        let last_tick = given.ticks.iter().copied().max().unwrap_or(0);
        check(n_nodes, given)?;
        require(
            timing.cycle.is_none_or(|cycle| cycle > last_tick),
            "the cycle must be longer than the log",
        )?;
        require(
            !matches!(timing.begin, Begin::At(time) if !(-FOREVER..=FOREVER).contains(&time)),
            "the beginning is too far from the log",
        )?;
        let (offsets, order) = by_source(n_nodes as usize, given, control)?;
        let targets = gathered(given.targets, &order, control)?;
        let probabilities = gathered(given.probabilities, &order, control)?;
        Ok(Self {
            rows: Csr::new(offsets, targets, probabilities),
            ticks: Arc::new(gathered(given.ticks, &order, control)?),
            last_tick,
            timing,
        })
    }

    /// The same contacts with other probabilities. The topology is shared, not copied.
    pub fn with_probabilities(&self, probabilities: Vec<f64>) -> Result<Self> {
        require(
            probabilities.len() == self.n_edges(),
            "every contact needs one probability",
        )?;
        check_probabilities(&probabilities)?;
        Ok(Self {
            rows: self.with(probabilities),
            ticks: self.ticks.clone(),
            ..*self
        })
    }

    /// The first position in `row` whose tick is `tick` or later, or the end of the row.
    #[inline(always)]
    pub fn first_from(&self, row: &Range<usize>, tick: i128) -> usize {
        match u64::try_from(tick.max(0)) {
            Ok(0) => row.start,
            Ok(tick) => row.start + self.ticks[row.clone()].partition_point(|&t| t < tick),
            Err(_) => row.end,
        }
    }

    /// Prefetches the ticks at which a search of the row of `node` starts.
    #[inline(always)]
    pub fn prefetch(&self, node: u32) {
        let row = self.span(node);
        for quarter in 1..4 {
            prefetch(&self.ticks, row.start + row.len() * quarter / 4);
        }
    }

    #[inline]
    pub fn ticks(&self) -> &[u64] {
        &self.ticks
    }

    pub fn last_tick(&self) -> u64 {
        self.last_tick
    }

    #[inline]
    pub fn timing(&self) -> &Timing {
        &self.timing
    }
}

pub(super) fn check(n_nodes: u32, given: &Columns) -> Result<()> {
    let count = given.ticks.len();
    require(
        [
            given.sources.len(),
            given.targets.len(),
            given.probabilities.len(),
        ] == [count; 3],
        "every contact needs a time, two ends and a probability",
    )?;
    require(
        count < u32::MAX as usize && n_nodes < 1 << 31,
        "a log can hold 4 billion contacts among 2 billion nodes at most",
    )?;
    check_nodes(n_nodes as usize, given.sources)?;
    check_nodes(n_nodes as usize, given.targets)?;
    require(
        given.sources.iter().zip(given.targets).all(|(u, v)| u != v),
        "a contact is a self-loop",
    )?;
    check_probabilities(given.probabilities)
}

fn check_probabilities(probabilities: &[f64]) -> Result<()> {
    require(
        probabilities.iter().all(|p| (0.0..=1.0).contains(p)),
        "a probability is outside [0, 1]",
    )
}

/// The offsets of the rows, and for each position the index of its contact in `given`.
pub(super) fn by_source(
    n_nodes: usize,
    given: &Columns,
    control: &Control,
) -> Result<(Vec<u64>, Vec<u32>)> {
    let mut offsets = zeroed::<u64>(n_nodes + 1);
    (given.sources.iter()).for_each(|&source| offsets[source as usize + 1] += 1);
    (0..n_nodes).for_each(|row| offsets[row + 1] += offsets[row]);
    let (mut free, mut order) = (copied(&offsets), filled(0u32, given.ticks.len()));
    for (index, &source) in (0..).zip(given.sources) {
        control.check()?;
        order[free[source as usize] as usize] = index;
        free[source as usize] += 1;
    }
    for_rows(&offsets, &mut order, control, |_, row| {
        row.sort_unstable_by(|&a, &b| {
            let (a, b) = (a as usize, b as usize);
            (given.ticks[a].cmp(&given.ticks[b]))
                .then_with(|| given.targets[a].cmp(&given.targets[b]))
                .then_with(|| given.probabilities[a].total_cmp(&given.probabilities[b]))
        });
    })?;
    Ok((offsets, order))
}

fn gathered<T>(column: &[T], order: &[u32], control: &Control) -> Result<Vec<T>>
where
    T: Default + Copy + Send + Sync,
{
    control.check()?;
    let mut sorted = filled(T::default(), order.len());
    fill(&mut sorted, order.len(), |i| column[order[i] as usize]);
    Ok(sorted)
}
