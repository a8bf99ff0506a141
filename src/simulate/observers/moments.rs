//! The sums from which a mean and its error follow. Sums over different trials can be added, to
//! reach a precision or to share the work among machines.

use super::observer::Observer;
use crate::simulate::options::SpreadOptions;
use crate::support::error::Result;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Moments {
    pub sum: f64,
    pub squares: f64,
    /// The trials that carry information: those with an outcome above 0, or, for the corrected
    /// estimator, all cascades that were run.
    pub events: f64,
}

impl Moments {
    #[inline]
    pub fn record(&mut self, outcome: f64) {
        self.sum += outcome;
        self.squares += outcome * outcome;
        self.events += f64::from(outcome > 0.0);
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
