//! Estimators: how the trials are arranged. Each is unbiased, and generic over the model.

mod condensation;
mod corrected;
mod estimator;
pub mod plain;
#[cfg(test)]
mod tests;
mod worlds;

pub use corrected::Corrected;
pub use estimator::{Estimator, Method};
pub use worlds::Worlds;
