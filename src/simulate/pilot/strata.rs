//! The relative errors of an estimator, by the strength of the nodes.
//!
//! A pilot run is too short to give the variance of one node, which may not have had a single large
//! cascade. Nodes of about the same spread therefore pool theirs.

use crate::graph::Graph;
use crate::linalg::vectors::{add, multiply};
use crate::support::memory::collected;

/// The strata of equal size, which together hold all nodes that reach anything.
const TENTHS: usize = 10;

/// Relative standard deviations for one trial: of each tenth, then of the strongest hundredth.
#[derive(Debug, Clone, Copy)]
pub struct Errors([f64; TENTHS + 1]);

impl Errors {
    /// The square of the mean error of all nodes.
    pub fn overall(&self) -> f64 {
        (self.0[..TENTHS].iter().sum::<f64>() / TENTHS as f64).powi(2)
    }

    /// The square of the error of the strongest nodes.
    pub fn strongest(&self) -> f64 {
        self.0[TENTHS].powi(2)
    }

    /// Whether no stratum's error is above `factor` times that in `other`.
    pub fn within(&self, factor: f64, other: &Self) -> bool {
        (self.0.iter().zip(other.0)).all(|(own, other)| *own <= factor * other)
    }

    /// These errors, changed as those in `from` are to become those in `to`.
    pub fn rescaled(&self, from: &Self, to: &Self) -> Self {
        let scale = |i: usize| {
            if from.0[i] > 0.0 {
                to.0[i] / from.0[i]
            } else {
                1.0
            }
        };
        Self(std::array::from_fn(|i| self.0[i] * scale(i)))
    }
}

pub struct Strata {
    /// The nodes of positive spread, each with that spread, from the weakest on.
    ranked: Vec<(u32, f64)>,
}

impl Strata {
    /// Nodes are ranked by the rough `spreads` of their targets. Their own would put the lucky ones
    /// on top, whose variance has been seen too low.
    pub fn new(graph: &Graph, values: &[f64], spreads: &[f64]) -> Self {
        let strengths = multiply(graph, &add(values, spreads));
        let mut ranked = collected((0..).zip(spreads.iter().copied()).filter(|at| at.1 > 0.0));
        let strength = |at: &(u32, f64)| strengths[at.0 as usize];
        ranked.sort_unstable_by(|a, b| strength(a).total_cmp(&strength(b)).then(a.0.cmp(&b.0)));
        Self { ranked }
    }

    fn stratum(&self, i: usize) -> &[(u32, f64)] {
        let count = self.ranked.len();
        match i {
            TENTHS => &self.ranked[count - count.div_ceil(100)..],
            _ => &self.ranked[count * i / TENTHS..(count * (i + 1)).div_ceil(TENTHS)],
        }
    }

    /// At most `most` evenly spaced members of a stratum.
    fn members(&self, i: usize, most: usize) -> impl Iterator<Item = (u32, f64)> {
        let stratum = self.stratum(i);
        (stratum.iter().copied()).step_by(stratum.len().div_ceil(most).max(1))
    }

    /// The nodes that [`errors`](Self::errors) reads for this `most`, ascending.
    pub fn sample(&self, most: usize) -> Vec<u32> {
        let mut nodes = collected((0..=TENTHS).flat_map(|i| self.members(i, most).map(|at| at.0)));
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// The errors that follow from the `variance` of at most `most` nodes in each stratum.
    pub fn errors(&self, most: usize, variance: impl Fn(usize) -> f64) -> Errors {
        Errors(std::array::from_fn(|i| {
            let (mut variances, mut squares) = (0.0, f64::MIN_POSITIVE);
            for (node, spread) in self.members(i, most) {
                variances += variance(node as usize);
                squares += spread * spread;
            }
            (variances / squares).sqrt().min(1e100)
        }))
    }
}
