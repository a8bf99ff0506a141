//! Measures that draw no random numbers.

pub mod baselines;
pub mod bounds;
pub mod exact;
pub mod viral;
