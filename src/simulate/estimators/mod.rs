//! Estimators: how the trials are arranged. Each is unbiased for the models that it serves.

mod averaged;
mod bit_sets;
mod condensation;
mod control_variate;
mod corrected;
mod estimator;
mod first_step;
mod forest;
mod hub_reach;
mod hub_term;
mod live_edges;
pub mod plain;
mod searched_worlds;
mod sweep;
#[cfg(test)]
mod tests;
mod union_find;
mod unions;
mod world_search;
mod worlds;

pub use averaged::{Averaged, WORLDS_PER_SAMPLE};
pub use bit_sets::backward_work;
pub use control_variate::ControlVariate;
pub use corrected::{Corrected, cascades_per_trial};
pub use estimator::{Estimator, Method};
pub use first_step::Means;
pub use hub_reach::HubReach;
pub use hub_term::HubTerm;
pub use searched_worlds::SearchedWorlds;
pub use sweep::Sweep;
pub use worlds::Worlds;
