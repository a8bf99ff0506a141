//! How a cascade spreads.

mod cascade;
mod network;
mod sampler;

pub use cascade::{Cascade, Hit};
pub use network::Network;
pub use sampler::Sampler;
