//! The control variate estimator: cascades, less the luck that each active node had with its edges.
//!
//! Let μ(v) be a guess at what activating v brings, its own value included. When a node u draws,
//!
//! ```text
//! Σ_v (p(u,v) − live(u,v)) μ(v)
//! ```
//!
//! has a mean of 0, whatever has happened before. A sample is the value reached, plus these sums
//! times a coefficient of the seed. It is unbiased for any μ and any coefficient, and has little
//! noise where μ is close to the truth. The coefficient is below 1 where routes overlap much. The
//! corrected estimator is the case in which it is 1 and μ is the walk sum, which needs λ < 1.
//!
//! Without a limit on steps, the sum leaves out the targets that are already active. That costs up
//! to a pass over the out-edges of u, and removes the noise of all edges that lead back. With a limit,
//! μ follows the steps that are left, and the sum takes all targets.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::corrected::{cascades_for, cascades_per_trial};
use crate::graph::Graph;
use crate::linalg::vectors::multiply;
use crate::models::IndependentNodes;
use crate::simulate::observers::Moments;
use crate::support::error::Result;
use crate::support::memory::{copied, filled, zeroed};
use crate::support::parallel::Control;
use crate::support::random::{Rng, mix, uniform_from};

/// Stands in a thread's copy of μ for an active node. It adds nothing, and differs from a μ of 0.
const ACTIVE: f64 = -0.0;

/// What a cascade counts towards the next report of progress.
const USUAL_WORK: usize = 16;

/// To look one node up in a row takes about as long as to read this many of its edges.
const LOOK_UP: usize = 10;
/// Up to this many independent edges, one pass draws a row and sums it. It has no branch to predict.
const SHORT_ROW: usize = 32;

struct Level {
    /// For each node, μ and `Σ p μ`.
    guesses: Vec<f64>,
    expected: Vec<f64>,
}

impl Level {
    /// `Σ p μ` over the targets of `source` that are not among the few `active` nodes.
    #[inline(always)]
    fn expected_without(&self, graph: &Graph, source: u32, active: &[u32]) -> f64 {
        let (targets, probabilities) = graph.row(source);
        let mut expected = self.expected[source as usize];
        for node in active.iter().filter(|&&node| node != source) {
            if let Ok(edge) = targets.binary_search(node) {
                expected -= probabilities[edge] * self.guesses[*node as usize];
            }
        }
        expected
    }
}

pub struct ControlVariate {
    /// By the steps that are left after the one being taken. Without a limit there is one level.
    levels: Vec<Level>,
    limited: bool,
    pub coefficients: Vec<f64>,
    /// A node that fires less often than this gets as many cascades as one that does. The weak
    /// nodes have the largest relative errors, and their cascades are the cheapest.
    pub least_firing: f64,
}

/// One thread's cascade.
pub struct Scratch {
    /// The first level's μ, or [`ACTIVE`].
    open: Vec<f64>,
    /// Room for all nodes and one more, of which the first ones are active.
    active: Vec<u32>,
}

impl ControlVariate {
    /// The estimator without a limit on steps, or else with a limit of one step.
    pub fn new(graph: &Graph, guesses: Vec<f64>, limited: bool) -> Self {
        let levels = Vec::new();
        let mut estimator = Self {
            levels,
            limited,
            coefficients: filled(1.0, graph.n_nodes()),
            least_firing: 0.0,
        };
        estimator.add_step(graph, guesses);
        estimator
    }

    /// Raises the limit by one step, given μ for the limit so far.
    pub fn add_step(&mut self, graph: &Graph, mut guesses: Vec<f64>) {
        guesses.iter_mut().for_each(|guess| *guess = guess.abs());
        let expected = multiply(graph, &guesses);
        self.levels.push(Level { guesses, expected });
    }

    /// For each node, the sum of the control variate if the node does not fire.
    pub fn silent_sums(&self) -> &[f64] {
        &self.levels[self.levels.len() - 1].expected
    }

    pub fn is_limited(&self) -> bool {
        self.limited
    }

    /// The cascades for each trial of a node that fires with this probability.
    pub fn cascades_per_trial(&self, firing: f64) -> f64 {
        cascades_per_trial(firing).max(f64::from(firing > 0.0) * self.least_firing)
    }

    pub fn scratch(&self) -> Scratch {
        Scratch {
            open: copied(&self.levels[0].guesses),
            active: zeroed(self.coefficients.len() + 1),
        }
    }

    /// The moments of the samples that stand for `trials` from `node`. Each is the mean of a cascade
    /// in which the node fires and of a silent one, weighted by their probabilities.
    #[expect(clippy::too_many_arguments)]
    #[inline(never)]
    pub fn moments(
        &self,
        model: &impl IndependentNodes,
        values: &[f64],
        scratch: &mut Scratch,
        node: u32,
        trials: Range<u64>,
        mut rng: Rng,
        control: &Control,
    ) -> Result<Moments> {
        let firing = model.firing_probability(node);
        let coefficient = self.coefficients[node as usize];
        let silent = (1.0 - firing) * coefficient * self.silent_sums()[node as usize];
        let mut moments = Moments::default();
        let count = cascades_for(trials, self.cascades_per_trial(firing));
        let mut unit = control.unit_of(count);
        for done in 0..count {
            unit.check(done, USUAL_WORK)?;
            let [value, sum] = self.cascade(model, values, scratch, node, &mut rng, |_, _| ());
            moments.record_sample(silent + firing * (value + coefficient * sum));
        }
        Ok(moments)
    }

    /// The value reached and the sum of the control variate, in a cascade in which `seed` fires.
    /// `observe` sees each later node that draws, with its `Σ p μ`.
    #[inline(always)]
    pub fn cascade<M: IndependentNodes>(
        &self,
        model: &M,
        values: &[f64],
        scratch: &mut Scratch,
        seed: u32,
        rng: &mut Rng,
        mut observe: impl FnMut(u32, f64),
    ) -> [f64; 2] {
        let graph = model.matrix().graph();
        let (open, active) = (&mut scratch.open[..], &mut scratch.active[..]);
        let (mut left, mut step_end, mut sum) = (self.levels.len() - 1, 1, 0.0);
        let (mut next, mut count) = (0, 1);
        (open[seed as usize], active[0]) = (ACTIVE, seed);
        while next < count {
            if self.limited && next == step_end {
                if left == 0 {
                    break;
                }
                (left, step_end) = (left - 1, count);
            }
            let (source, level) = (active[next], &self.levels[left]);
            let (targets, probabilities) = graph.row(source);
            let expected;
            if M::INDEPENDENT_EDGES && !self.limited && next > 0 && targets.len() <= SHORT_ROW {
                let fresh;
                (expected, fresh) = draw_short_row(
                    (targets, probabilities),
                    rng.bits(),
                    open,
                    &mut active[count..],
                );
                count += fresh;
            } else {
                expected = match self.limited || next == 0 {
                    true => level.expected[source as usize],
                    false if targets.len() < LOOK_UP * (count - 1) => graph.dot(source, open),
                    false => level.expected_without(graph, source, &active[..count]),
                };
                let live = |target: u32| {
                    if self.limited {
                        sum -= level.guesses[target as usize];
                    }
                    let guess = std::mem::replace(&mut open[target as usize], ACTIVE);
                    model.prefetch(target);
                    active[count] = target;
                    count += usize::from(guess.is_sign_positive());
                };
                match next {
                    0 => model.draw_given_firing(source, rng, live),
                    _ => model.draw(source, rng, live),
                }
            }
            if next > 0 {
                observe(source, expected);
            }
            sum += expected;
            next += 1;
        }
        let guesses = &self.levels[0].guesses;
        open[seed as usize] = guesses[seed as usize];
        let (mut value, mut drawn) = (0.0, 0.0);
        for &node in &active[1..count] {
            open[node as usize] = guesses[node as usize];
            (value, drawn) = (value + values[node as usize], drawn + open[node as usize]);
        }
        // Without a limit, the live edges that count are those that have activated a node.
        [value, if self.limited { sum } else { sum - drawn }]
    }
}

/// Draws a row of independent edges from `key`, and writes the nodes that it activates to `fresh`,
/// which has room for one more. Returns the row's `Σ p μ`, and the number of those nodes.
#[inline(never)]
fn draw_short_row(
    (targets, probabilities): (&[u32], &[f64]),
    key: u64,
    open: &mut [f64],
    fresh: &mut [u32],
) -> (f64, usize) {
    let (mut expected, mut count) = (0.0, 0);
    for (i, (&target, &p)) in (0..).zip(targets.iter().zip(probabilities)) {
        let (guess, is_live) = (open[target as usize], uniform_from(mix(key, i)) < p);
        expected += p * guess;
        let kept = select_unpredictable(is_live, ACTIVE.to_bits(), guess.to_bits());
        (open[target as usize], fresh[count]) = (f64::from_bits(kept), target);
        count += usize::from(is_live & guess.is_sign_positive());
    }
    (expected, count)
}
