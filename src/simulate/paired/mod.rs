//! Questions that compare several cascades in the same world, or look at the routes within one.
//!
//! Each trial is one world, and gives an outcome for each *row* of the question: a policy, a leading
//! part of a list of nodes, or a neighbour. Cascades that share a world differ only by what was
//! changed between them, so their differences are far less noisy than those of separate trials.

mod descendants;
mod policies;
mod prefixes;
mod question;
mod runs;
mod stratum;

pub use descendants::{Descendants, FirstHops};
pub use policies::Policies;
pub use prefixes::{Blockers, GrowingStart, Listed, Monitors, Seeds, spared};
pub use runs::{Paired, add_worlds};
