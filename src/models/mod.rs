//! How a cascade spreads.

mod cascade;
mod sampler;

pub use cascade::{Cascade, Hit};
pub use sampler::Sampler;
