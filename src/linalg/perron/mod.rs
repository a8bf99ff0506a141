//! Leading eigenvectors and damped sums of two kinds of walk: all walks, whose matrix is P, and
//! those that never turn straight back, whose matrix is the non-backtracking matrix.
//!
//! Both are solved one strongly connected component at a time, so that neither matrix need be
//! irreducible. Values that cross components are kept as logarithms, because along a chain they
//! can grow or shrink past the range of a float.

mod all_walks;
mod iteration;
mod non_backtracking;
mod part;
mod ring;
mod whole;

pub use all_walks::AllWalks;
pub use non_backtracking::{NonBacktracking, mean_branching};
pub use part::Walks;
pub use whole::{Approximate, damped_sums, eigenvalue, eigenvector};
