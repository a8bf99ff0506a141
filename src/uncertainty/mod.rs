//! How the spreads vary with what is not known about the probabilities.
//!
//! A *draw* is one set of probabilities that the observations allow. [`Bootstrap`] makes draws, and
//! [`Draws`] scores the nodes in each.

mod bootstrap;
mod draws;

pub use bootstrap::{Bootstrap, Evidence};
pub use draws::{Draws, Scoring};
