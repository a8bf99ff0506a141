//! Measures that draw no random numbers.

pub mod baselines;
pub mod bounds;
pub mod centrality;
pub mod exact;
pub mod viral;
