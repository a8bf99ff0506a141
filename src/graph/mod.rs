//! The graph, how it is built, and what can be found from its edges alone.

pub mod assemble;
pub mod components;
mod csr;
pub mod edge_uniforms;
pub mod search;

pub use csr::Graph;
