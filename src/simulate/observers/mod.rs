//! Observers: what is kept of the trials. They know neither the model nor the estimator.

mod counts;
mod integer_moments;
mod moments;
mod observer;
mod tally;

pub use counts::{Counted, Counts};
pub use integer_moments::IntegerMoments;
pub use moments::{Moments, SpreadMoments};
pub use observer::{Observer, WorldObserver};
pub use tally::{Entry, Totals};
