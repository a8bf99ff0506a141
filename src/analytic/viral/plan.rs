//! What is prepared once for all seeds.

use std::sync::Arc;

use super::step::{Needs, Weights};
use super::tail::Tail;
use super::twins::Twins;
use crate::linalg::Matrix;
use crate::linalg::walks::Walks;
use crate::support::error::Result;
use crate::support::parallel::Control;

/// Up to this many nodes × (nodes + edges), every seed converges fully whatever `max_error` says.
const CHEAP: f64 = 1e8;
/// The relative error that counts as exact.
pub const ROUNDING: f64 = 2e-16;

/// The share of the error that rough walk sums may take.
const WALK_ERROR: f64 = 0.02;
/// A rough plan tries this many sweeps to do without the spectrum.
const QUIET_SWEEPS: usize = 16;

/// When a seed stops.
#[derive(Debug, Clone, Copy)]
pub enum Mode {
    /// After `steps` steps or at the limit, within a relative `max_error` of that value.
    Bounded { steps: Option<u64>, max_error: f64 },
    /// After the first step in which no `susceptible` falls by more than this share of itself.
    Tolerance(f64),
}

/// A [`Mode`] with the sums that its test needs.
pub enum Rule {
    Tolerance,
    Bounded {
        steps: u64,
        error: f64,
        walks: Walks,
        tail: Option<Tail>,
    },
}

/// Everything that depends on the graph and the options but not on the seed.
pub struct Viral {
    pub(super) matrix: Arc<Matrix>,
    pub(super) weights: Weights,
    pub(super) rule: Rule,
    pub(super) twins: Twins,
    /// Whether full convergence is cheap for the whole graph.
    pub(super) cheap: bool,
}

impl Viral {
    pub fn new(
        matrix: Arc<Matrix>,
        mode: Mode,
        values: Option<&[f64]>,
        control: &Control,
    ) -> Result<Self> {
        Self::prepare(matrix, mode, values, false, control)
    }

    /// As [`new`](Self::new), but with no more digits than `max_error` needs: not on a small graph,
    /// and not in the walk sums. That pays where many graphs are scored.
    pub fn within(
        matrix: Arc<Matrix>,
        steps: Option<u64>,
        max_error: f64,
        values: Option<&[f64]>,
        control: &Control,
    ) -> Result<Self> {
        if steps.is_none() {
            matrix.proved_quiet_within(QUIET_SWEEPS, control)?;
        }
        Self::prepare(
            matrix,
            Mode::Bounded { steps, max_error },
            values,
            true,
            control,
        )
    }

    fn prepare(
        matrix: Arc<Matrix>,
        mode: Mode,
        values: Option<&[f64]>,
        rough: bool,
        control: &Control,
    ) -> Result<Self> {
        let graph = matrix.graph();
        let values = graph.values_or_ones(values)?;
        let cheap = !rough && graph.n_nodes() as f64 * graph.size() as f64 <= CHEAP;
        let (weights, rule) = match mode {
            Mode::Tolerance(tolerance) => {
                let weights = Weights::new(graph, Needs::Fall(tolerance), values);
                (weights, Rule::Tolerance)
            }
            Mode::Bounded { steps, max_error } => {
                let exact = cheap || max_error <= ROUNDING;
                // The tail needs the transpose. That, and parts of the walk sums, use one thread.
                let (walks, _) = rayon::join(
                    || match rough {
                        true => {
                            Walks::within(&matrix, &values, steps, WALK_ERROR * max_error, control)
                        }
                        false => Walks::new(&matrix, &values, steps, control),
                    },
                    || (!exact).then(|| matrix.transposed(control)),
                );
                let walks = walks?;
                // The first step is always taken, so one step fewer lies ahead of any node.
                let ahead = walks.at_least(steps.map_or(u64::MAX, |t| t.saturating_sub(1)));
                let needs = if exact { Needs::Ahead } else { Needs::Overlap };
                let mut weights = Weights::new(graph, needs, values);
                weights.set_ahead(ahead);
                let tail = match exact {
                    true => None,
                    false => Some(Tail::new(&matrix, &mut weights, steps, max_error, control)?),
                };
                let rule = Rule::Bounded {
                    steps: steps.unwrap_or(u64::MAX),
                    error: if exact { ROUNDING } else { max_error },
                    walks,
                    tail,
                };
                (weights, rule)
            }
        };
        let twins = match mode {
            // Runs of a few steps cost little more than the search for twins.
            Mode::Tolerance(_)
            | Mode::Bounded {
                steps: Some(..=2), ..
            } => Twins::default(),
            Mode::Bounded { .. } => Twins::new(&matrix, &weights, control)?,
        };
        Ok(Self {
            matrix,
            weights,
            rule,
            twins,
            cheap,
        })
    }

    /// The walk sum K of each node, cut to the steps; none under [`Mode::Tolerance`].
    pub fn walk_sums(&self) -> Option<&[f64]> {
        match &self.rule {
            Rule::Bounded { walks, .. } => Some(walks.deepest()),
            Rule::Tolerance => None,
        }
    }
}
