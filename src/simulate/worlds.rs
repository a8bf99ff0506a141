//! The worlds method: one draw of all live edges is a trial for every node.
//!
//! A node's live edges depend only on the seed, the world and the node, so a world is drawn only
//! as far as the nodes asked for can reach, and gives them the same outcome whoever else is asked
//! for. Values are held in fixed point and all sums are integers, whose order does not matter.

use std::ops::Range;

use super::condensation::Condensation;
use super::{Model, Moments};
use crate::models::Sampler;
use crate::support::error::{Error, Result};
use crate::support::parallel::{Control, Queue};
use crate::support::random::{Purpose, Rng, key, mix};

/// The share of a value that fixed point may lose.
const MOST_ROUNDING: f64 = 1e-6;

pub struct Worlds {
    /// A node fires in a world if its hash there is below this.
    thresholds: Vec<u64>,
    /// Values in multiples of `quantum`, which add up to less than 2⁶³.
    weights: Vec<u64>,
    quantum: f64,
}

/// The live edges of one world, drawn on demand.
#[derive(Clone, Copy)]
pub struct Draw<'a> {
    sampler: &'a Sampler,
    thresholds: &'a [u64],
    key: u64,
}

impl Draw<'_> {
    #[inline(always)]
    pub fn fires(&self, node: u32) -> bool {
        mix(self.key, node.into()) < self.thresholds[node as usize]
    }

    #[inline(always)]
    pub fn prefetch(&self, node: u32) {
        self.sampler.prefetch_edges(node);
    }

    #[inline(always)]
    pub fn live(&self, node: u32, live: impl FnMut(u32)) {
        if self.fires(node) {
            self.live_given_any(node, live);
        }
    }

    #[inline(always)]
    pub fn live_given_any(&self, node: u32, live: impl FnMut(u32)) {
        let mut rng = Rng::for_conditioned_draw(mix(!self.key, node.into()));
        self.sampler.fire_given_any(node, &mut rng, live);
    }
}

/// Exact sums of outcomes.
#[derive(Clone, Copy, Default)]
struct Tally {
    sum: u128,
    squares: u128,
    /// How often `squares` wrapped round.
    carries: u64,
    events: u64,
}

impl Tally {
    #[inline]
    fn add(&mut self, other: Tally) {
        let carry;
        (self.squares, carry) = self.squares.overflowing_add(other.squares);
        self.carries += other.carries + u64::from(carry);
        self.sum += other.sum;
        self.events += other.events;
    }

    #[inline]
    fn record(&mut self, outcome: u64) {
        self.add(Tally {
            sum: outcome.into(),
            squares: u128::from(outcome) * u128::from(outcome),
            carries: 0,
            events: u64::from(outcome > 0),
        });
    }
}

impl Worlds {
    pub fn new(model: &Model, control: &Control) -> Result<Self> {
        let sampler = model.network.sampler(control)?;
        let total = model.values.iter().sum::<f64>().max(1e-280);
        let quantum = (total.log2().ceil() - 62.0).exp2();
        let rounded = |&&value: &&f64| {
            ((value / quantum).round() * quantum - value).abs() > MOST_ROUNDING * value
        };
        if let Some(value) = model.values.iter().find(rounded) {
            return Err(Error::Input(format!(
                "method=\"worlds\" cannot hold a value of {value:e} beside a total of {total:e}; use method=\"auto\""
            )));
        }
        let threshold = |node| (sampler.firing_probability(node) * 2f64.powi(64)) as u64;
        Ok(Self {
            thresholds: model.network.graph().nodes().map(threshold).collect(),
            weights: model
                .values
                .iter()
                .map(|value| (value / quantum).round() as u64)
                .collect(),
            quantum,
        })
    }

    pub fn moments(
        &self,
        model: &Model,
        nodes: &[u32],
        worlds: Range<u64>,
        seed: u64,
        control: &Control,
    ) -> Result<Vec<Moments>> {
        let sampler = model.network.sampler(control)?;
        let queue = Queue::new(worlds.end.saturating_sub(worlds.start) as usize);
        let parts = queue.share(|| {
            let mut tallies = vec![Tally::default(); nodes.len()];
            let mut world = Condensation::new(&self.weights);
            for task in queue.tasks() {
                control.check()?;
                let draw = Draw {
                    sampler,
                    thresholds: &self.thresholds,
                    key: key(seed, Purpose::World, [worlds.start + task as u64, 0]),
                };
                let record = |i: usize, outcome| tallies[i].record(outcome);
                match model.steps {
                    None => world.spreads(draw, nodes, control, record)?,
                    Some(steps) => world.spreads_within(steps, draw, nodes, control, record)?,
                }
                control.advance(1);
            }
            Ok(tallies)
        })?;
        let moments = |i: usize| {
            let mut tally = Tally::default();
            parts.iter().for_each(|part| tally.add(part[i]));
            let squares = tally.carries as f64 * 2f64.powi(128) + tally.squares as f64;
            Moments {
                sum: tally.sum as f64 * self.quantum,
                squares: squares * self.quantum * self.quantum,
                events: tally.events as f64,
            }
        };
        Ok((0..nodes.len()).map(moments).collect())
    }
}
