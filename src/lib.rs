//! Spread on networks and on logs of contacts.
//!
//! The kernels work on node indices and slices. They run on the current rayon pool, and give the
//! same bits whatever its size. The Python package is the supported interface; this crate's items
//! are public only so that the tests and benchmarks can call them.
//!
//! The modules are listed from the top layer down, and each uses only those below it.

#[cfg(feature = "python")]
mod python;

pub mod select;
pub mod trace;
pub mod uncertainty;

pub mod analytic;
pub mod simulate;

pub mod models;

pub mod linalg;

pub mod graph;
pub mod text;

pub mod support;

#[cfg(test)]
mod allocation_tests;
