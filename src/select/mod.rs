//! Choosing a set of nodes: to start a cascade, to watch for one, or to block it.
//!
//! A set is chosen on one sample and then valued on a fresh one, so that its value is unbiased.
//!
//! The samples of one selection differ much in cost, so progress is counted in visits of nodes.

pub mod blockers;
mod cover;
mod dominators;
mod incremental;
mod request;
mod reverse;
pub mod seeds;
mod sentinels;

pub use request::{Choice, Outcome, Request};
