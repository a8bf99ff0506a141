//! One seed's running total, and the decision to stop it.
//!
//! One small step is no reason to stop: an edge of 1e-18 into a dense cluster can still activate
//! most of it. A seed stops only when what can still come is known to be within the error.

use super::plan::{ROUNDING, Rule, Viral};
use super::push::Push;
use super::score::Score;
use super::step::{Frontier, Sums};
use super::tail::Position;
use crate::support::memory::Buffer;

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

    /// Takes in a step, and gives the score if it was the last.
    pub fn after_step(
        &mut self,
        plan: &Viral,
        sums: &Sums,
        frontier: &mut impl Frontier,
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
        if let Some(tail) = tail {
            let position = Position {
                seed: self.seed,
                steps: self.steps,
                remaining: steps - self.steps,
                total: self.total,
                exposure: self.exposure,
                sums,
            };
            if let Some(score) = tail.close(&plan.weights, walks, &position, *error, frontier) {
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
            let to_come = self.decay.bound(frontier.entries());
            if to_come <= allowed {
                return within(to_come);
            }
        }
        let given_up = self.steps > MOST_STEPS + plan.matrix.graph().n_nodes() as u64
            || self.visits > FEWEST_VISITS.max(MOST_SWEEPS * plan.matrix.graph().n_edges() as f64);
        if given_up {
            within(f64::INFINITY)
        } else {
            None
        }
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
    fn bound(&mut self, frontier: &[(u32, f64)]) -> f64 {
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

    fn largest_ratio(&self, frontier: &[(u32, f64)]) -> f64 {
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
