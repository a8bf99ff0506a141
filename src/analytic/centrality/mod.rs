//! The centralities that the literature on influential spreaders compares.
//!
//! Each gives one score for every node, in node order.

mod neighbours;
mod walks;

pub use neighbours::{degree, h_index, k_shell};
pub use walks::{eigenvector, katz, non_backtracking};
