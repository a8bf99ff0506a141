//! Estimators: how the trials are arranged. Each is unbiased, and generic over the model.

mod bit_sets;
mod condensation;
mod corrected;
mod estimator;
mod forest;
pub mod plain;
#[cfg(test)]
mod tests;
mod unions;
mod world_search;
mod worlds;

pub use bit_sets::backward_work;
pub use corrected::Corrected;
pub use estimator::{Estimator, Method};
pub use worlds::Worlds;
