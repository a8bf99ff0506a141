//! The points of a sweep, and the first of them at which an edge is live.

use crate::support::error::{Result, require};
use crate::support::probability::{at_rate, hazard, of_hazard};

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
    pub fn first_live(&self, p: f64, resistance: f64) -> usize {
        let critical = match self.scale {
            Scale::Probability => of_hazard(resistance) / p,
            Scale::Hazard => resistance / hazard(p),
        };
        self.values[..self.values.len() - 1].partition_point(|&value| value <= critical)
    }
}
