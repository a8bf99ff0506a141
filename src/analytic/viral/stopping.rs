//! When a seed stops: the rule that is prepared once for all seeds, and each seed's running total.
//!
//! One small step is no reason to stop: an edge of 1e-18 into a dense cluster can still activate
//! most of it. A seed stops only when what can still come is known to be within the error.

use std::cell::LazyCell;
use std::sync::Arc;

use super::push::Push;
use super::step::{Frontier, Needs, Score, Sums, Weights};
use super::tail::{Position, Tail};
use super::twins::Twins;
use crate::linalg::Matrix;
use crate::linalg::walks::Walks;
use crate::support::error::Result;
use crate::support::memory::Buffer;
use crate::support::parallel::Control;

/// Up to this many nodes × (nodes + edges), every seed converges fully whatever `max_error` says.
const CHEAP: f64 = 1e8;
/// The relative error that counts as exact.
const ROUNDING: f64 = 2e-16;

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
enum Rule {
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
    rule: Rule,
    pub(super) twins: Twins,
    /// Whether full convergence is cheap for the whole graph.
    cheap: bool,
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
        let mode = Mode::Bounded { steps, max_error };
        Self::prepare(matrix, mode, values, true, control)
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

/// A seed that has not settled is given up after this many steps more than there are nodes...
const MOST_STEPS: u64 = 1_000_000;
/// ...or after this many times the edges of the graph, and at least `FEWEST_VISITS` edges.
const MOST_SWEEPS: f64 = 1000.0;
const FEWEST_VISITS: f64 = 1e8;
/// Activations below this are near underflow, where rounding can stop their decay.
const NEGLIGIBLE: f64 = f64::MIN_POSITIVE;

pub struct SeedRun {
    /// The seed's place in the caller's list.
    pub task: usize,
    seed: u32,
    steps: u64,
    total: f64,
    exposure: f64,
    visits: f64,
    decay: Decay,
}

impl SeedRun {
    pub fn new(task: usize, seed: u32) -> Self {
        Self {
            task,
            seed,
            steps: 0,
            total: 0.0,
            exposure: 0.0,
            visits: 0.0,
            decay: Decay::default(),
        }
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The score, if no step is to be taken.
    pub fn before_first_step(&self, plan: &Viral) -> Option<Score> {
        matches!(plan.rule, Rule::Bounded { steps: 0, .. }).then(Score::default)
    }

    /// The score, if the second step is the last. [`Push::last_step`] is faster than a full step
    /// but rounds differently, so whether it is used depends on the seed and the plan alone.
    pub fn with_last_step(&self, plan: &Viral, push: &mut Push) -> Option<Score> {
        let most_fall = match plan.rule {
            _ if plan.cheap => return None,
            // If the fall is within rounding of the tolerance, the full step is taken.
            Rule::Tolerance => plan.weights.tolerance() - 1e-11,
            Rule::Bounded { steps: 2, .. } => f64::INFINITY,
            Rule::Bounded { .. } => return None,
        };
        let (gain, fall) = push.last_step(plan.matrix.graph(), &plan.weights);
        (fall < most_fall).then_some(Score {
            value: self.total + gain,
            error: 0.0,
        })
    }

    /// Takes in a step, and gives the score if it was the last. The `frontier` is listed only if it
    /// is needed.
    pub fn after_step<'a>(
        &mut self,
        plan: &Viral,
        sums: &Sums,
        frontier: impl FnOnce() -> &'a Frontier,
    ) -> Option<Score> {
        self.steps += 1;
        self.total += sums.gain;
        self.exposure += sums.exposure;
        self.visits += sums.volume;
        let value = self.total;
        let within = |error| Some(Score { value, error });
        if sums.volume == 0.0 {
            return within(0.0);
        }
        let Rule::Bounded {
            steps,
            error,
            walks,
            tail,
        } = &plan.rule
        else {
            return if sums.falls == 0.0 { within(0.0) } else { None };
        };
        if self.steps == *steps {
            return within(0.0);
        }
        let frontier = LazyCell::new(frontier);
        if let Some(tail) = tail {
            let position = Position {
                seed: self.seed,
                steps: self.steps,
                remaining: steps - self.steps,
                total: self.total,
                exposure: self.exposure,
                sums,
            };
            if let Some(score) = tail.close(&plan.weights, walks, &position, *error, || *frontier) {
                return Some(score);
            }
        }
        // This test is strict, because where K is finite the tail ends a seed sooner and better.
        if sums.ahead <= ROUNDING * self.total {
            return within(sums.ahead);
        }
        let allowed = error * self.total;
        self.decay.gained += sums.gain;
        // Where K is far above what the steps gain, it would take long to prove anything.
        if sums.gain <= allowed && sums.ahead > 16.0 * allowed {
            let to_come = self.decay.bound(*frontier);
            if to_come <= allowed {
                return within(to_come);
            }
        }
        let given_up = self.steps > MOST_STEPS + plan.matrix.graph().n_nodes() as u64
            || self.visits > FEWEST_VISITS.max(MOST_SWEEPS * plan.matrix.graph().n_edges() as f64);
        within(f64::INFINITY).filter(|_| given_up)
    }
}

/// Bounds what can still come where K is infinite, from the decay of the frontier itself.
///
/// `susceptible` only falls, so each step passes on no larger a share than the steps before it.
/// Hence if the frontier is nowhere above `ρ` times an earlier one, each further stretch of that
/// length gains at most `ρ` times what the last one did. The earlier frontier is renewed at
/// doubling distances, which finds the period of a periodic graph.
#[derive(Default)]
struct Decay {
    earlier: Buffer<(u32, f64)>,
    /// The gain since `earlier`.
    gained: f64,
    comparisons: u64,
}

impl Decay {
    fn bound(&mut self, frontier: &Frontier) -> f64 {
        let ratio = self.largest_ratio(frontier);
        let to_come = match self.comparisons > 0 && ratio < 1.0 {
            true => self.gained * ratio / (1.0 - ratio),
            false => f64::INFINITY,
        };
        self.comparisons += 1;
        if self.comparisons.is_power_of_two() {
            self.earlier.clear();
            self.earlier.extend_from_slice(frontier);
            self.gained = 0.0;
        }
        to_come
    }

    fn largest_ratio(&self, frontier: &Frontier) -> f64 {
        let mut earlier = self.earlier.iter();
        let mut largest = 0.0f64;
        for &(node, active) in frontier.iter().filter(|entry| entry.1 > NEGLIGIBLE) {
            match earlier.find(|entry| entry.0 >= node) {
                Some(&(same, before)) if same == node => largest = largest.max(active / before),
                _ => return f64::INFINITY,
            }
        }
        largest
    }
}
