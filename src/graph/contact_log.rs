//! A log of contacts, in one row for each source, and the rules by which time runs in it.
//!
//! Times are whole numbers of *ticks* since the first contact, so they are compared exactly. Where
//! contacts last, the ticks are so short that time is as good as continuous.

use std::cmp::Ordering::Equal;
use std::ops::{Deref, Range};
use std::sync::Arc;

use super::csr::Csr;
use super::nodes::check_nodes;
use super::rows::for_rows;
use crate::support::error::{Result, require};
use crate::support::memory::{collected, copied, filled, prefetch, zeroed};
use crate::support::parallel::{Control, fill};
use crate::support::probability::{at_rate, hazard, of_hazard};

/// A time or a duration that may fall between ticks, in units of 2⁻³² ticks.
pub type Fine = i128;
pub const FINE_BITS: u32 = 32;
/// No duration is longer, and no time further from the log. Sums of a few of them cannot overflow.
pub const FOREVER: Fine = 1 << (90 + FINE_BITS);
/// A probability above this has lost digits of its hazard.
const NEAR_1: f64 = 1.0 - 1e-9;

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
#[derive(Default)]
pub struct Columns<'a> {
    pub ticks: &'a [u64],
    pub sources: &'a [u32],
    pub targets: &'a [u32],
    pub probabilities: &'a [f64],
    /// The last tick of each contact, if they last.
    pub ends: Option<&'a [u64]>,
    /// The hazards of contacts that last. A long one may have more than a probability can hold.
    pub hazards: Option<&'a [f64]>,
}

#[derive(Debug)]
struct Ends {
    ticks: Vec<u64>,
    /// For each node, the most by which one of its contacts ends after it begins.
    longest: Vec<u64>,
}

/// Each row is sorted by tick, target and all else, so the order of the input leaves no trace.
/// Contacts of probability 0 stay, because they count for [`Begin::First`].
#[derive(Debug)]
pub struct ContactLog {
    rows: Csr,
    ticks: Arc<Vec<u64>>,
    ends: Option<Arc<Ends>>,
    /// They are kept only if a probability is near 1.
    hazards: Option<Vec<f64>>,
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
        let last_tick = *given.ends.unwrap_or(given.ticks).iter().max().unwrap_or(&0);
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
        let rows = Csr::new(offsets, targets, probabilities);
        let ticks = gathered(given.ticks, &order, control)?;
        let ends = |given| {
            let ends = gathered(given, &order, control)?;
            let longest = |node| rows.span(node).map(|i| ends[i] - ticks[i]).max();
            Result::Ok(Arc::new(Ends {
                longest: collected(rows.nodes().map(|node| longest(node).unwrap_or(0))),
                ticks: ends,
            }))
        };
        let hazards = (given.hazards)
            .filter(|_| any_near_1(given.probabilities))
            .map(|hazards| gathered(hazards, &order, control));
        Ok(Self {
            ends: given.ends.map(ends).transpose()?,
            hazards: hazards.transpose()?,
            rows,
            ticks: Arc::new(ticks),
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
        let hazards = (self.hazards.is_some()).then(|| {
            let pairs = probabilities.iter().zip(self.probabilities()).enumerate();
            collected(pairs.map(|(i, (&new, &old))| match new == old {
                true => self.hazard(i),
                false => hazard(new),
            }))
        });
        Ok(self.with_both(probabilities, hazards))
    }

    /// The same with other hazards. Only an infinite one is a probability of 1.
    pub fn with_hazards(&self, hazards: Vec<f64>) -> Result<Self> {
        check_hazards(&hazards, self.n_edges())?;
        let probabilities = collected(hazards.iter().map(|&h| of_hazard(at_rate(h, 1.0)).abs()));
        Ok(self.with_both(probabilities, self.ends.is_some().then_some(hazards)))
    }

    fn with_both(&self, probabilities: Vec<f64>, hazards: Option<Vec<f64>>) -> Self {
        Self {
            hazards: hazards.filter(|_| any_near_1(&probabilities)),
            rows: self.with(probabilities),
            ticks: self.ticks.clone(),
            ends: self.ends.clone(),
            ..*self
        }
    }

    /// The hazard of a whole contact, which is spread evenly over its ticks.
    #[inline]
    pub fn hazard(&self, contact: usize) -> f64 {
        match (self.probabilities()[contact], &self.hazards) {
            (NEAR_1..1.0, Some(hazards)) => hazards[contact],
            (p, _) => hazard(p).abs(),
        }
    }

    /// The first and the last tick of a contact.
    #[inline(always)]
    pub fn interval(&self, contact: usize) -> [u64; 2] {
        let first = self.ticks[contact];
        [first, self.ends().map_or(first, |ends| ends[contact])]
    }

    /// A position in the row of `node` before which every contact has ended by `tick`.
    #[inline(always)]
    pub fn first_unfinished(&self, node: u32, tick: i128) -> usize {
        let longest = (self.ends.as_ref()).map_or(0, |ends| ends.longest[node as usize]);
        self.first_from(&self.span(node), tick - i128::from(longest))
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

    #[inline]
    pub fn ends(&self) -> Option<&[u64]> {
        self.ends.as_ref().map(|ends| &ends.ticks[..])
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
    require(
        (given.ends).is_none_or(|ends| {
            ends.len() == count && ends.iter().zip(given.ticks).all(|(end, tick)| end >= tick)
        }),
        "every contact needs an end that is not before its time",
    )?;
    (given.hazards).map_or(Ok(()), |hazards| check_hazards(hazards, count))?;
    check_probabilities(given.probabilities)
}

fn check_hazards(hazards: &[f64], count: usize) -> Result<()> {
    require(
        hazards.len() == count && hazards.iter().all(|&hazard| hazard >= 0.0),
        "every contact needs one hazard of 0 or more",
    )
}

fn any_near_1(probabilities: &[f64]) -> bool {
    probabilities.iter().any(|p| (NEAR_1..1.0).contains(p))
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
                .then_with(|| given.ends.map_or(Equal, |ends| ends[a].cmp(&ends[b])))
                .then_with(|| given.hazards.map_or(Equal, |h| h[a].total_cmp(&h[b])))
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
