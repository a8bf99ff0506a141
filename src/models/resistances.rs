//! Live edges at several strengths of transmission at once, on the same random numbers.
//!
//! The strengths are the ascending *points* of a sweep. In a world, each edge draws its
//! *resistance*: the hazard above which it is live. So an edge is live from some first point on, and
//! the world of each point holds those of all earlier points.

use std::ops::Range;

use super::line::{LONGEST, Line};
use super::outbreak::Entry;
use crate::graph::contact_log::ContactLog;
use crate::support::error::{Result, require};
use crate::support::memory::collected;
use crate::support::probability::{at_rate, hazard, of_hazard};
use crate::support::random::{Rng, mix, uniform_from};

/// What the value of a point multiplies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scale {
    /// Each probability, which stops at 1.
    Probability,
    Hazard,
}

#[derive(Debug, Clone)]
pub struct Points {
    scale: Scale,
    values: Vec<f64>,
}

impl Points {
    pub fn new(scale: Scale, values: Vec<f64>) -> Result<Self> {
        require(
            values.is_sorted_by(|a, b| a < b)
                && values.first().is_some_and(|&first| first >= 0.0)
                && values[values.len() - 1].is_finite(),
            "the points of a sweep must be finite, not negative, and ascending",
        )?;
        Ok(Self { scale, values })
    }

    /// The single point at which each edge has its own probability.
    pub fn as_given() -> Self {
        Self {
            scale: Scale::Hazard,
            values: vec![1.0],
        }
    }

    /// The same point, for cascades in which some edges keep only a share of their probability.
    pub fn as_given_or_less() -> Self {
        Self {
            scale: Scale::Probability,
            ..Self::as_given()
        }
    }

    /// Whether a contact that is certain at the last point may be less so at another.
    pub fn lower_certainty(&self) -> bool {
        self.scale == Scale::Probability
    }

    /// The `log` at the last point, unless that leaves it as it is.
    pub fn at_last(&self, log: &ContactLog) -> Result<Option<ContactLog>> {
        let last = self.values[self.values.len() - 1];
        let hazard = |contact| match self.scale {
            Scale::Hazard if last > 0.0 => last * log.hazard(contact),
            _ => self.last_hazard(log.probabilities()[contact]),
        };
        let changed = || log.with_hazards(collected((0..log.n_edges()).map(hazard)));
        (last != 1.0).then(changed).transpose()
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.values.len()
    }

    /// The hazard at the last point of an edge whose own probability is `p`.
    #[inline]
    pub fn last_hazard(&self, p: f64) -> f64 {
        match (self.scale, self.values[self.values.len() - 1]) {
            (_, 0.0) => 0.0,
            (Scale::Probability, beta) => hazard((beta * p).min(1.0)),
            (Scale::Hazard, rate) => at_rate(hazard(p), rate),
        }
    }

    /// The first point at which an edge is live, given that it is live at the last one.
    #[inline]
    pub fn first_live(&self, probabilities: &[f64], Entry { edge, resistance }: Entry) -> usize {
        let p = || probabilities[edge];
        self.first_point(resistance, p, || hazard(p()))
    }

    /// The same for a contact that has this probability and this hazard.
    #[inline(always)]
    pub fn first_point(
        &self,
        resistance: f64,
        probability: impl FnOnce() -> f64,
        hazard: impl FnOnce() -> f64,
    ) -> usize {
        if self.count() == 1 {
            return 0;
        }
        let critical = match self.scale {
            Scale::Probability => of_hazard(resistance) / probability(),
            Scale::Hazard => resistance / hazard(),
        };
        self.values[..self.values.len() - 1].partition_point(|&value| value <= critical)
    }
}

/// Draws the entries of a row that are live at the last point, each with its resistance.
///
/// The entries lie on a [`Line`] of their hazards at the last point. A jump that lands on an entry
/// has an exponential length, so how far it gets into the entry is that entry's resistance.
pub struct Resistances {
    pub points: Points,
    line: Line,
    /// For each row, the length of its line, or infinity if its entries are drawn one by one.
    lengths: Vec<f64>,
}

impl Resistances {
    pub fn new(points: Points, offsets: &[u64], probabilities: &[f64]) -> Self {
        let length = |p| points.last_hazard(p).min(LONGEST);
        let line = Line::new(offsets, |entry| probabilities[entry], length);
        let lengths = collected(offsets.windows(2).map(|ends| {
            let row = ends[0] as usize..ends[1] as usize;
            let largest = row.clone().map(|i| probabilities[i]).fold(0.0, f64::max);
            match length(largest) < LONGEST {
                true => line.start(&row, row.end),
                false => f64::INFINITY,
            }
        }));
        Self {
            points,
            line,
            lengths,
        }
    }

    /// Calls `found` for the `row` of `node` in the world of `key`, if the node
    /// transmits for this positive `period`.
    #[inline(always)]
    pub fn draw(
        &self,
        (node, row): (u32, Range<usize>),
        probabilities: &[f64],
        key: u64,
        period: f64,
        mut found: impl FnMut(Entry),
    ) {
        // A hazard is never below its probability, so most silent nodes need no logarithm.
        let first = uniform_from(mix(key, node.into()));
        let length = self.lengths[node as usize];
        if first >= period * length {
            return;
        }
        let mut rng = Rng::for_conditioned_draw(mix(!key, node.into()));
        let per_time = period.recip();
        if length == f64::INFINITY {
            for edge in row {
                let resistance = rng.exponential() * per_time;
                if resistance < self.points.last_hazard(probabilities[edge]) {
                    found(Entry { edge, resistance });
                }
            }
            return;
        }
        let (mut from, mut jump) = (row.start, hazard(first) * per_time);
        while let Some(edge) = self.line.landing(&row, from, jump) {
            let passed = self.line.start(&row, edge) - self.line.start(&row, from);
            let resistance = (jump - passed).max(0.0);
            found(Entry { edge, resistance });
            (from, jump) = (edge + 1, rng.exponential() * per_time);
        }
    }
}
