//! Monte Carlo estimates of the spread, from three separate things.
//!
//! - A [model](crate::models::Model) says how one cascade runs, or how one world is drawn.
//! - An [estimator](estimators) says how the trials are arranged.
//! - An [observer](observers) says what is kept of them.
//!
//! The [`pilot`] chooses and tunes the estimator.
//! [`Simulation`] puts them together for each node, and [`Joint`] for a set of starting nodes.
//! [`Sweep`] simulates each node at several strengths of transmission, and [`paired`] compares
//! cascades in the same worlds. [`Outbreaks`] keeps the cases and their times, from which an epidemic
//! [`curve`] follows. [`work`] says how much any of them has to do.

pub mod curve;
pub mod estimators;
mod joint;
pub mod log_costs;
pub mod observers;
mod options;
mod outbreaks;
pub mod paired;
pub mod pilot;
mod simulation;
mod sweep;
mod unseen;
pub mod work;

pub use joint::{BLOCKS, Blocks, Joint};
pub use options::SpreadOptions;
pub use outbreaks::Outbreaks;
pub use simulation::{Choice, Simulation, Terms};
pub use sweep::Sweep;
