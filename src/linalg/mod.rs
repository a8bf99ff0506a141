//! The edge probabilities as a matrix: its leading eigenvalue and its walk sums.

mod matrix;
pub mod spectral;
pub mod vectors;
pub mod walks;

pub use matrix::Matrix;
