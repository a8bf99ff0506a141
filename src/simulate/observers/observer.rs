//! What an estimator shows to an observer.
//!
//! Estimators may pass over the trials that reach nobody, so an observer cannot count the trials.

use crate::models::Hit;
use crate::support::error::Result;

/// Watches cascades, one after another.
pub trait Observer {
    /// Sees a live edge of the running cascade.
    #[inline(always)]
    fn hit(&mut self, _hit: Hit) {}

    /// Sees the nodes that a cascade reached, without the starting ones. An error ends the run.
    fn end_trial(&mut self, reached: &[u32]) -> Result<()>;
}

/// Watches one node's outcome in each world, as a whole multiple of the estimator's unit of value.
///
/// Threads take worlds in any order, so the result must not depend on the order of the calls.
pub trait WorldObserver: Clone + Default + Send {
    fn record(&mut self, outcome: u64);

    fn merge(&mut self, other: &Self);
}
