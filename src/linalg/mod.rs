//! The edge probabilities as a matrix: its leading eigenvalue and eigenvector, and its walk sums.

mod matrix;
pub mod perron;
pub mod spectral;
pub mod vectors;
pub mod walks;

pub use matrix::Matrix;
