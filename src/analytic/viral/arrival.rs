//! When a cascade reaches a node.

/// One node's probability of being activated at one step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Arrival {
    pub node: u32,
    pub step: u64,
    pub probability: f64,
}
