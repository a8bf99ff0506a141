//! Arithmetic on probabilities that keeps the digits of small ones.

/// The hazard of the largest probability below 1.
const LARGEST_HAZARD: f64 = 53.0 * std::f64::consts::LN_2;

/// The probability of `hit` or of one more independent event.
///
/// `1 − Π (1 − p)` would lose probabilities below 1e-16. No fused multiply-add is used, so that
/// every instruction set rounds alike; a probability of zero leaves `hit` as it is.
#[inline(always)]
pub fn combine(hit: f64, p: f64) -> f64 {
    hit * (1.0 - p) + p
}

/// `−ln(1 − p)`. The hazards of independent events add up.
#[inline]
pub fn hazard(p: f64) -> f64 {
    -(-p).ln_1p()
}

/// The probability `1 − exp(−hazard)`.
#[inline]
pub fn of_hazard(hazard: f64) -> f64 {
    -(-hazard).exp_m1()
}

/// A hazard times a positive `rate`. A finite one stays that of a probability below 1.
#[inline]
pub fn at_rate(hazard: f64, rate: f64) -> f64 {
    match hazard.is_finite() {
        true => (rate * hazard).min(LARGEST_HAZARD),
        false => hazard,
    }
}
