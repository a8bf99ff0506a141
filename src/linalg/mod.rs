//! The edge probabilities as a matrix: its leading eigenvalue and its walk sums.

pub mod spectral;
pub mod walks;
