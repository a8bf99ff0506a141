//! Chooses and tunes the estimator that needs the least work for the same error.
//!
//! The pilot reads counts and never the clock, and its random numbers have a fixed seed. Its choice
//! therefore depends only on the model and on what counts towards the spread.
//!
//! A short run of [`cascades`] chooses among the estimators that need no tuning. Unless that choice
//! is known to be good, a [`comparison`] then tunes the others and measures their errors.

mod cascades;
mod comparison;
mod costs;
mod given;
mod guesses;
mod hubs;
mod strata;
mod survey;

pub use cascades::Pilot;
pub(super) use comparison::Comparison;
pub(super) use given::prepare;
