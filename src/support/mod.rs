//! What every kernel needs: errors, threads, memory, random numbers and careful arithmetic.

pub mod cache;
pub mod error;
pub mod lists;
pub mod memory;
pub mod parallel;
pub mod probability;
pub mod random;
pub mod sum;
