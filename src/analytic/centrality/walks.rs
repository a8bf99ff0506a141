//! Centralities that count walks along out-edges, weighted by their probabilities.
//!
//! The squares of each one's scores add up to 1.

use crate::linalg::Matrix;
use crate::linalg::perron::{self, AllWalks, Approximate, NonBacktracking};
use crate::support::error::Result;
use crate::support::parallel::Control;
use crate::support::sum::Sum;

/// Katz's attenuation is this share of its largest possible value, 1 / λ.
const DAMPING: f64 = 0.85;
/// The last bits of a score are rounded off. They depend on the order of the sums, and would break
/// the ties between nodes in symmetric positions.
const NOISY_BITS: u32 = 16;

type Scores = Approximate<Vec<f64>>;

/// `λ x = P x`, or None if λ is 0.
pub fn eigenvector(matrix: &Matrix, control: &Control) -> Result<Option<Scores>> {
    Ok(perron::eigenvector::<AllWalks>(matrix, control)?.map(unit_length))
}

/// The centrality of Martin, Zhang and Newman (2014), or None if its eigenvalue is 0.
pub fn non_backtracking(matrix: &Matrix, control: &Control) -> Result<Option<Scores>> {
    Ok(perron::eigenvector::<NonBacktracking>(matrix, control)?.map(unit_length))
}

/// `x = 1 + α P x`, where α is `DAMPING / λ`, or 1 if λ is 0.
pub fn katz(matrix: &Matrix, control: &Control) -> Result<Scores> {
    let eigenvalue = perron::eigenvalue::<AllWalks>(matrix, control)?;
    let log_alpha = match eigenvalue.value {
        0.0 => 0.0,
        value => DAMPING.ln() - value.ln(),
    };
    let mut logs = perron::damped_sums::<AllWalks>(matrix, log_alpha, control)?;
    logs.converged &= eigenvalue.converged;
    Ok(unit_length(logs))
}

fn unit_length(mut logs: Scores) -> Scores {
    let scores = &mut logs.value;
    let largest = scores.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    (scores.iter_mut()).for_each(|score| *score = (*score - largest).exp());
    let length = Sum::of(scores.iter().map(|x| x * x)).value().sqrt();
    for score in scores {
        let bits = (*score / length).to_bits() + (1 << (NOISY_BITS - 1));
        *score = f64::from_bits(bits >> NOISY_BITS << NOISY_BITS);
    }
    logs
}
