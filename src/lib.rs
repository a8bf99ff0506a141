//! Spread under the independent cascade model.
//!
//! The kernels work on node indices and slices. They run on the current rayon pool, and give the
//! same bits whatever its size. The Python package is the supported interface; this crate's items
//! are public only so that the tests and benchmarks can call them.

pub mod assemble;
pub mod baselines;
pub mod bounds;
pub mod cascade;
mod chance;
pub mod components;
pub mod delimited;
pub mod draws;
pub mod error;
pub mod exact;
pub mod graph;
mod memory;
pub mod parallel;
#[cfg(feature = "python")]
mod python;
mod search;
pub mod select;
pub mod spectral;
pub mod viral;
pub mod walks;

pub use error::{Error, Result};
pub use graph::Graph;
pub use parallel::Control;
