//! The graph and the contact log, how they are built, and what can be found from edges alone.

pub mod assemble;
pub mod components;
pub mod contact_log;
mod csr;
pub mod edge_uniforms;
pub mod meetings;
pub mod nodes;
pub mod observations;
pub mod rows;
pub mod search;

pub use csr::{Csr, Graph};
