//! A few worlds for all nodes, which tune the averaged estimator and give rough spreads.

use std::borrow::Cow;

use crate::graph::Graph;
use crate::linalg::vectors::{add, multiply};
use crate::models::{IndependentNodes, WORDS};
use crate::simulate::estimators::{Averaged, Means};
use crate::simulate::options::SpreadOptions;
use crate::simulate::work::Costs;
use crate::support::error::Result;
use crate::support::memory::{collected, copied, filled, zeroed};
use crate::support::parallel::{Control, fill, for_tasks_in_order};
use crate::support::random::{Purpose, key};

/// The worlds that are enough to tune the averaged estimator.
const WORLDS: usize = 64;
/// A survey has fewer worlds if each would cost more than this.
const COST_PER_WORLD: f64 = 1e6;
const FEWEST_WORLDS: usize = 16;
/// The price of each node in a batch, beside its worlds and the pass over the edges.
const SURVEYED_NODE: f64 = 100.0;
/// A smaller coefficient is not worth the search from the node's targets.
const LEAST_COEFFICIENT: f64 = 0.02;

/// The `nodes`, or else all.
pub fn asked(n_nodes: usize, nodes: Option<&[u32]>) -> Cow<'_, [u32]> {
    nodes.map_or_else(|| collected(0..n_nodes as u32).into(), Cow::from)
}

/// Sums of a node's outcome y, less that in the first world, and of its excess x.
#[derive(Clone, Copy, Default)]
struct Sums {
    first: f64,
    y: f64,
    yy: f64,
    x: f64,
    xx: f64,
    xy: f64,
}

/// The batches of a survey whose worlds have this cost.
fn batches(world_cost: f64) -> usize {
    let affordable = WORLDS as f64 * (COST_PER_WORLD / world_cost).min(1.0);
    (affordable as usize).max(FEWEST_WORLDS) / WORDS
}

/// The cost of such a survey.
pub fn cost(graph: &Graph, world_cost: f64) -> f64 {
    let beside = Costs::pass(graph) + SURVEYED_NODE * graph.n_nodes() as f64;
    batches(world_cost) as f64 * (WORDS as f64 * world_cost + beside)
}

pub struct Survey {
    /// The estimator, with the coefficients that suit each node.
    pub averaged: Averaged,
    /// For each node, its rough spread, and the variance of one world without and with averaging.
    pub spreads: Vec<f64>,
    pub plain_variances: Vec<f64>,
    pub averaged_variances: Vec<f64>,
}

impl Survey {
    pub fn new<M: IndependentNodes>(
        model: &M,
        options: &SpreadOptions,
        costs: &Costs,
        control: &Control,
    ) -> Result<Self> {
        let (graph, batches) = (model.matrix().graph(), batches(costs.worlds));
        let (averaged, nodes) = (Averaged::new(graph, options)?, collected(graph.nodes()));
        let (mut sums, mut is_first) = (filled(Sums::default(), nodes.len()), true);
        for_tasks_in_order(
            batches,
            control,
            || averaged.scratch(&nodes),
            |steps, i| {
                let key = key(0, Purpose::Pilot, [2, i as u64]);
                averaged.batch(model, &nodes, key, 1, steps, control)
            },
            |means| add_batch(&mut sums, &means, std::mem::take(&mut is_first)),
        )?;
        let worlds = (batches * WORDS) as f64;
        let mut survey = Self::fitted(graph, &options.values, averaged, &sums, worlds);
        if !M::INDEPENDENT_EDGES {
            // The excess has a mean that is only near 0, which is enough for the rough spreads.
            survey.averaged.coefficients.fill(0.0);
            (survey.averaged_variances).copy_from_slice(&survey.plain_variances);
        }
        Ok(survey)
    }

    /// Regresses y on x. The worlds may have shown no live edge into a large cascade, so one such
    /// event is added to them, in which y follows x fully. So is a return to a node that is worth
    /// more than such a cascade, which y does not follow at all.
    fn fitted(
        graph: &Graph,
        values: &[f64],
        averaged: Averaged,
        sums: &[Sums],
        worlds: f64,
    ) -> Self {
        let with_own = collected(sums.iter().zip(values).map(|(sums, value)| {
            let (shift, mean) = (value + sums.first, sums.y / worlds);
            [
                shift + mean,
                shift * (shift + 2.0 * mean) + sums.yy / worlds,
            ]
        }));
        let mut event_sizes = zeroed(graph.n_nodes());
        fill(&mut event_sizes, graph.size(), |node| {
            let (mut total, mut squares) = (f64::MIN_POSITIVE, 0.0);
            for (target, p) in graph.edges(node as u32) {
                let [mean, square] = with_own[target as usize].map(|x| p * (1.0 - p) * x);
                (total, squares) = (total + mean, squares + square);
            }
            squares / total
        });
        let mut survey = Self {
            averaged,
            spreads: zeroed(sums.len()),
            plain_variances: zeroed(sums.len()),
            averaged_variances: zeroed(sums.len()),
        };
        for (node, (sums, size)) in sums.iter().zip(event_sizes).enumerate() {
            let yy = (sums.yy - sums.y * sums.y / worlds).max(0.0);
            let xy = sums.xy - sums.x * sums.y / worlds;
            let xx = (sums.xx - sums.x * sums.x / worlds).max(0.0);
            let unseen_return = (values[node] - size).max(0.0).powi(2);
            let fit = (xy + size * size) / (xx + size * size + unseen_return);
            let c = if size > 0.0 && fit >= LEAST_COEFFICIENT {
                fit.min(1.0)
            } else {
                0.0
            };
            let spread = sums.first + (sums.y - c * sums.x) / worlds;
            survey.averaged.coefficients[node] = c;
            survey.spreads[node] = spread.max(survey.averaged.first_steps[node]);
            survey.averaged.own_sizes[node] = c * values[node] + survey.spreads[node];
            survey.plain_variances[node] = yy / (worlds - 1.0);
            survey.averaged_variances[node] =
                (yy - 2.0 * c * xy + c * c * xx).max(0.0) / (worlds - 2.0);
        }
        survey
    }
}

fn add_batch(sums: &mut [Sums], batch: &[Means], is_first: bool) {
    for (sums, means) in sums.iter_mut().zip(batch) {
        if is_first {
            sums.first = means.spread[0];
        }
        for (y, x) in (means.spread.iter().map(|y| y - sums.first)).zip(means.excess) {
            (sums.y, sums.yy) = (sums.y + y, sums.yy + y * y);
            (sums.x, sums.xx, sums.xy) = (sums.x + x, sums.xx + x * x, sums.xy + x * y);
        }
    }
}

/// The strata of equal size, which together hold all nodes that reach anything.
const TENTHS: usize = 10;
/// Fewer nodes than this pool their variances with those next to them in strength.
pub const FEWEST_POOLED: usize = 16;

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

/// The relative errors of an estimator, by the strength of the nodes.
///
/// A pilot run is too short to give the variance of one node, which may not have had a single large
/// cascade. Nodes of about the same spread therefore pool theirs.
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

    /// The strata of the `nodes` alone, or of all.
    pub fn of(&self, n_nodes: usize, nodes: Option<&[u32]>) -> Self {
        let Some(nodes) = nodes else {
            let ranked = copied(&self.ranked);
            return Self { ranked };
        };
        let mut is_asked = zeroed::<bool>(n_nodes);
        nodes
            .iter()
            .for_each(|&node| is_asked[node as usize] = true);
        let count = self.ranked.len();
        let width = FEWEST_POOLED.div_ceil(nodes.len().max(1)).min(count);
        let places = (0..count).filter(|&place| is_asked[self.ranked[place].0 as usize]);
        let around = |place: usize| &self.ranked[place.min(count - width)..][..width];
        let ranked = collected(places.flat_map(around).copied());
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
