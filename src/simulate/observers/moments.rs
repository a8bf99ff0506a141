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
    /// estimator, all cascades that were run. Of samples, it is their number.
    pub events: f64,
    /// Only samples have it, since they may be skewed to either side.
    pub cubes: f64,
}

impl Moments {
    #[inline]
    pub fn record(&mut self, outcome: f64) {
        self.sum += outcome;
        self.squares += outcome * outcome;
        self.events += f64::from(outcome > 0.0);
    }

    /// Takes in a *sample*, which is an unbiased estimate of the spread and may be below 0.
    #[inline]
    pub fn record_sample(&mut self, sample: f64) {
        self.sum += sample;
        self.squares += sample * sample;
        self.cubes += sample * sample * sample;
        self.events += 1.0;
    }

    /// The variance of one of `count` outcomes.
    pub fn variance(&self, count: f64) -> f64 {
        (self.squares - self.sum * self.sum / count.max(1.0)).max(0.0) / (count - 1.0).max(1.0)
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
