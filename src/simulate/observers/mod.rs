//! Observers: what is kept of the trials. They know neither the model nor the estimator.

mod arrivals;
mod integer_moments;
mod moments;
mod observer;

pub use arrivals::{ArrivalCounts, ArrivalTotals};
pub use integer_moments::IntegerMoments;
pub use moments::{Moments, SpreadMoments};
pub use observer::{Observer, WorldObserver};
