//! Choosing a set of nodes: to start a cascade, to watch for one, or to block it.
//!
//! | kernel | method | for |
//! |---|---|---|
//! | [`seeds`] | reverse sampling, with a certificate | seeds on a static network; monitors there, except under the linear threshold |
//! | [`seeds`] | reverse sampling, without one | the same seeds, with costs or acceptance |
//! | [`monitors`] | cascades from random nodes | all other monitors |
//! | [`blockers`] | dominator trees | blockers on a static network, without a limit on steps |
//! | [`simulated`] | paired simulations | all other seeds and blockers |
//!
//! A kernel only chooses. [`crate::simulate::paired`] then values the choice on fresh trials, so
//! that its value is unbiased.
//!
//! The samples of one selection differ much in cost, so progress is counted in visits of nodes.

mod benefits;
pub mod blockers;
mod cover;
mod dominators;
pub mod monitors;
mod request;
mod reverse;
mod round;
mod search;
pub mod seeds;
mod sentinels;
pub mod simulated;
mod terms;

pub use request::{Outcome, Request};
pub use terms::{Funds, Terms};
