//! One seed's result.

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Score {
    pub value: f64,
    /// A bound on the distance to the value asked for; infinite if the seed was given up.
    pub error: f64,
}
