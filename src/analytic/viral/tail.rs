//! The linear tail: ends a seed with `Σ active · K` once that is proved close enough.
//!
//! The linear sum is too high by exactly the inflow that later steps fail to turn into new
//! activation, each unit at v weighing `W(v) = value(v) + K(v)`. Let `G = P + P² + …`, and let `a`
//! be the frontier. All future inflow at v is at most `g(v) = Σ_u a(u) G(u,v)`, and of an inflow
//! `g` at most `(1 − susceptible) g + g²/2` is lost. By Cauchy–Schwarz `g(v) ≤ ‖a‖ C(v)` for any
//! `C(v)` at least the length of G's column v. So, away from the seed,
//!
//! ```text
//! loss ≤ ‖a‖ (Σ_v (1 − susceptible(v)) exposure(v) + ½ Σ_u a(u) exposure_ahead(u))
//! exposure = W C;   exposure_ahead = G exposure
//! ```
//!
//! and both sums come with the step at no real cost. At the seed all inflow is lost: that of the
//! next step is known and is subtracted, and the rest is bounded through the column of `G − P`.
//! The triangle inequality gives `C = c + Pᵀ C`, where `c` holds the lengths of P's columns.

use std::sync::Arc;

use super::score::Score;
use super::step::{Frontier, Sums, Weights};
use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::linalg::vectors::{UNBOUNDED, multiply};
use crate::linalg::walks::{Direction, Walks, series};
use crate::support::error::Result;
use crate::support::memory::{collected, zeroed};
use crate::support::parallel::{Control, fill};

/// The relative accuracy of the series behind the bound...
const TOLERANCE: f64 = 1e-4;
/// ...and the margin that covers it, many times over.
const MARGIN: f64 = 1.01;
/// The share of a score that rounding may take, when nearly equal sums are subtracted.
const ROUNDING: f64 = 1e-14;

pub struct Tail {
    incoming: Arc<Graph>,
    /// For each node, at least the length of its column of `G − P`.
    late_column: Vec<f64>,
}

/// Where a seed stands after a step.
pub struct Position<'a> {
    pub seed: u32,
    pub remaining: u64,
    pub total: f64,
    /// `Σ (1 − susceptible) exposure`, without the seed.
    pub exposure: f64,
    pub sums: &'a Sums,
}

impl Tail {
    /// Prepares the bound, and sets the exposures in `weights`.
    pub fn new(
        matrix: &Matrix,
        weights: &mut Weights,
        steps: Option<u64>,
        control: &Control,
    ) -> Result<Self> {
        let graph = matrix.graph();
        let terms = steps.map(|steps| steps.saturating_sub(1));
        let sum =
            |direction, first: &[f64]| series(matrix, direction, first, terms, TOLERANCE, control);
        let incoming = matrix.transposed(control)?;
        let mut direct = zeroed(graph.n_nodes());
        fill(&mut direct, graph.size(), |v| {
            length(incoming.row(v as u32).1)
        });
        let column = sum(Direction::Backward, &direct)?;
        let exposure = collected(
            (weights.nodes.iter().zip(&column))
                .map(|(weight, column)| ((weight.value + weight.ahead) * column).min(UNBOUNDED)),
        );
        let ahead = sum(Direction::Forward, &multiply(graph, &exposure))?;
        for (node, weight) in weights.nodes.iter_mut().enumerate() {
            (weight.exposure, weight.exposure_ahead) = (exposure[node], ahead[node]);
        }
        Ok(Self {
            incoming: incoming.clone(),
            late_column: multiply(incoming, &column),
        })
    }

    /// The seed's score, if the tail is within a relative `error` of it.
    pub fn close(
        &self,
        weights: &Weights,
        walks: &Walks,
        at: &Position,
        error: f64,
        frontier: &mut impl Frontier,
    ) -> Option<Score> {
        let seed = at.seed as usize;
        let weight = weights.nodes[seed];
        let late_returns = match at.remaining {
            1 => 0.0,
            _ => (weight.value + weight.ahead) * self.late_column[seed],
        };
        // The minimum keeps the length an upper bound where the squares underflow.
        let length = at.sums.square.max(1e-290).sqrt();
        let loss = MARGIN * length * (at.exposure + 0.5 * at.sums.exposure_ahead + late_returns);
        let hopeful =
            at.sums.ahead < UNBOUNDED.sqrt() && loss <= error * (at.total + at.sums.ahead);
        if !hopeful {
            return None;
        }
        let ahead = walks.with_steps(at.remaining)?;
        let after_return = weight.value + walks.with_steps(at.remaining - 1)?[seed];
        let frontier = frontier.entries();
        if frontier
            .iter()
            .any(|&(u, _)| ahead[u as usize] >= UNBOUNDED)
        {
            return None;
        }
        let linear: f64 = frontier.iter().map(|&(u, a)| a * ahead[u as usize]).sum();
        let returned = inflow(&self.incoming, at.seed, frontier) * after_return;
        let value = at.total + (linear - returned).max(0.0);
        let loss = loss + ROUNDING * linear;
        (loss <= error * (value - loss)).then_some(Score { value, error: loss })
    }
}

/// The Euclidean length of `entries`, safe from underflow.
fn length(entries: &[f64]) -> f64 {
    let largest = entries.iter().fold(f64::MIN_POSITIVE, |a, &b| a.max(b));
    largest
        * entries
            .iter()
            .map(|x| (x / largest).powi(2))
            .sum::<f64>()
            .sqrt()
}

/// `Σ_u active(u) p(u, node)`.
fn inflow(incoming: &Graph, node: u32, mut frontier: &[(u32, f64)]) -> f64 {
    let mut sum = 0.0;
    for (source, p) in incoming.edges(node) {
        frontier = &frontier[frontier.partition_point(|entry| entry.0 < source)..];
        match frontier.first() {
            Some(&(same, active)) if same == source => sum += active * p,
            Some(_) => {}
            None => break,
        }
    }
    sum
}
