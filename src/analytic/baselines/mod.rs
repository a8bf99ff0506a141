//! The four measures that Fink et al. (2023) set beside Viral Centrality.
//!
//! Each gives one score for every node, in node order.

mod diffusion_degree;
mod heap;
mod k_core;
mod map_nodes;
mod out_strength;
mod pagerank;

pub use diffusion_degree::diffusion_degree;
pub use k_core::k_core;
pub use out_strength::out_strength;
pub use pagerank::{PageRank, pagerank};
