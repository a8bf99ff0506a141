//! The linear tail: ends a seed with `Σ active · K` once that is close enough.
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
//!
//! That bound is proved, but loose. Where it would leave many seeds with further steps to take,
//! the estimate of [`probes`](super::probes) stands beside it, and the smaller of the two counts.

use std::sync::Arc;

use super::probes::{Depth, Estimates};
use super::step::{FirstStep, Frontier, Score, Sums, Weights};
use crate::graph::Graph;
use crate::linalg::Matrix;
use crate::linalg::vectors::{UNBOUNDED, from_fn, multiply};
use crate::linalg::walks::{Direction, Walks, series};
use crate::support::error::Result;
use crate::support::memory::filled;
use crate::support::parallel::{Control, fill};

/// The relative accuracy of the series behind the bound...
const TOLERANCE: f64 = 1e-4;
/// ...and the margin that covers it, many times over.
const MARGIN: f64 = 1.01;
/// The share of a score that rounding may take, when nearly equal sums are subtracted.
const ROUNDING: f64 = 1e-14;
/// One seed in this many is tried, to tell whether the probes repay their cost.
const SAMPLED: usize = 16;
/// Up to this many entries of a frontier for each in-edge, merging the two beats searching.
const MERGED: usize = 8;

pub struct Tail {
    incoming: Arc<Graph>,
    /// For each node, at least the length of its column of `G − P`.
    late_column: Vec<f64>,
    estimates: Option<Estimates>,
    limited: bool,
}

/// Where a seed stands after a step.
pub struct Position<'a> {
    pub seed: u32,
    pub steps: u64,
    pub remaining: u64,
    pub total: f64,
    /// `Σ (1 − susceptible) exposure`, without the seed.
    pub exposure: f64,
    pub sums: &'a Sums,
}

impl Position<'_> {
    fn has_tail(&self) -> bool {
        self.sums.ahead < UNBOUNDED.sqrt()
    }

    /// Whether `loss` may be within a relative `error` of the score.
    fn allows(&self, loss: f64, error: f64) -> bool {
        loss <= error * (self.total + self.sums.ahead)
    }
}

impl Tail {
    /// Prepares the bound, and sets the exposures in `weights`.
    pub fn new(
        matrix: &Matrix,
        weights: &mut Weights,
        steps: Option<u64>,
        error: f64,
        control: &Control,
    ) -> Result<Self> {
        let graph = matrix.graph();
        let terms = steps.map(|steps| steps.saturating_sub(1));
        let sum =
            |direction, first: &[f64]| series(matrix, direction, first, terms, TOLERANCE, control);
        let incoming = matrix.transposed(control)?;
        let mut direct = filled(0.0, graph.n_nodes());
        fill(&mut direct, graph.size(), |v| {
            length(incoming.row(v as u32).1)
        });
        let column = sum(Direction::Backward, &direct)?;
        let exposure = from_fn(graph.n_nodes(), |v| {
            let weight = weights.nodes[v];
            ((weight.value + weight.ahead) * column[v]).min(UNBOUNDED)
        });
        let ahead = sum(Direction::Forward, &multiply(graph, &exposure))?;
        for (node, weight) in weights.nodes.iter_mut().enumerate() {
            (weight.exposure, weight.exposure_ahead) = (exposure[node], ahead[node]);
        }
        let mut tail = Self {
            incoming: incoming.clone(),
            late_column: multiply(incoming, &column),
            estimates: None,
            limited: steps.is_some(),
        };
        let passes = tail.passes_left(graph, weights, steps, error);
        if passes > Depth::LEAST.passes() as f64 {
            let depth = Depth::new(graph, steps, error, control)?;
            if passes > depth.passes() as f64 {
                tail.estimates = Some(Estimates::new(matrix, weights, steps, depth, control)?);
            }
        }
        Ok(tail)
    }

    /// About how many passes over the graph the second steps add up to, of the seeds that have a
    /// tail but that the proved bound does not stop after their first.
    fn passes_left(&self, graph: &Graph, weights: &Weights, steps: Option<u64>, error: f64) -> f64 {
        // A second step that is the last has a shortcut.
        let Some(remaining @ 2..) = steps.unwrap_or(u64::MAX).checked_sub(1) else {
            return 0.0;
        };
        let mut first_step = FirstStep::default();
        let volume = |seed| {
            let sums = &first_step.take(graph, weights, seed);
            let at = Position {
                seed,
                steps: 1,
                remaining,
                total: sums.gain,
                exposure: sums.exposure,
                sums,
            };
            let unproved = at.has_tail() && !at.allows(self.proved_loss(weights, &at), error);
            if unproved { sums.volume } else { 0.0 }
        };
        let volume: f64 = graph.nodes().step_by(SAMPLED).map(volume).sum();
        volume * SAMPLED as f64 / graph.size() as f64
    }

    fn proved_loss(&self, weights: &Weights, at: &Position) -> f64 {
        let weight = weights.nodes[at.seed as usize];
        let late_returns = match at.remaining {
            1 => 0.0,
            _ => (weight.value + weight.ahead) * self.late_column[at.seed as usize],
        };
        // The minimum keeps the length an upper bound where the squares underflow.
        let length = at.sums.square.max(1e-290).sqrt();
        MARGIN * length * (at.exposure + 0.5 * at.sums.exposure_ahead + late_returns)
    }

    /// The seed's score, if the tail is within a relative `error` of it.
    pub fn close<'a>(
        &self,
        weights: &Weights,
        walks: &Walks,
        at: &Position,
        error: f64,
        frontier: impl FnOnce() -> &'a Frontier,
    ) -> Option<Score> {
        let mut loss = self.proved_loss(weights, at);
        if let Some(estimates) = &self.estimates {
            loss = loss.min(estimates.loss(at.seed, at.steps));
        }
        if !(at.has_tail() && at.allows(loss, error)) {
            return None;
        }
        let cut = walks.with_steps(at.remaining)?;
        // Without a limit the weights hold the same sums, and the step left them in the cache.
        let ahead = |node: u32| match self.limited {
            true => cut[node as usize],
            false => weights.nodes[node as usize].ahead,
        };
        let seed = at.seed as usize;
        let after_return = weights.nodes[seed].value + walks.with_steps(at.remaining - 1)?[seed];
        let frontier = frontier();
        if frontier.iter().any(|&(u, _)| ahead(u) >= UNBOUNDED) {
            return None;
        }
        let linear: f64 = frontier.iter().map(|&(u, a)| a * ahead(u)).sum();
        let returned = inflow(&self.incoming, at.seed, frontier) * after_return;
        let value = at.total + (linear - returned).max(0.0);
        let loss = loss + ROUNDING * linear;
        (loss <= error * (value - loss)).then_some(Score { value, error: loss })
    }
}

/// The Euclidean length of `entries`, safe from underflow.
fn length(entries: &[f64]) -> f64 {
    let largest = entries.iter().fold(f64::MIN_POSITIVE, |a, &b| a.max(b));
    let squares: f64 = entries.iter().map(|x| (x / largest).powi(2)).sum();
    largest * squares.sqrt()
}

/// `Σ_u active(u) p(u, node)`.
fn inflow(incoming: &Graph, node: u32, mut frontier: &Frontier) -> f64 {
    let (mut sum, (sources, probabilities)) = (0.0, incoming.row(node));
    if frontier.len() <= MERGED * sources.len() {
        let (mut entry, mut edge) = (0, 0);
        while entry < frontier.len() && edge < sources.len() {
            let ((own, active), source) = (frontier[entry], sources[edge]);
            sum +=
                std::hint::select_unpredictable(own == source, active * probabilities[edge], 0.0);
            entry += usize::from(own <= source);
            edge += usize::from(source <= own);
        }
        return sum;
    }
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
