//! The chance that at least one of several independent events happens.

/// Adds one more independent chance to `hit`.
///
/// `1 − Π (1 − chance)` would lose chances below 1e-16. No fused multiply-add is used, so that
/// every instruction set rounds alike; a chance of zero leaves `hit` as it is.
#[inline(always)]
pub fn combine(hit: f64, chance: f64) -> f64 {
    hit * (1.0 - chance) + chance
}
