//! How a cascade spreads.

mod arrival;
mod cascade;
mod network;
mod sampler;

pub use arrival::Arrival;
pub use cascade::{Cascade, Hit};
pub use network::Network;
pub use sampler::Sampler;
