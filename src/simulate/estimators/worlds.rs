//! The worlds estimator: one draw of all live edges is a trial for every node.
//!
//! A world is drawn only as far as the nodes asked for can reach, and gives them the same outcome
//! whoever else is asked for. Values are held as whole multiples of a small unit, so that all sums
//! are integers, whose order does not matter.

use std::ops::Range;

use super::condensation::Condensation;
use crate::models::Model;
use crate::simulate::observers::WorldObserver;
use crate::simulate::options::SpreadOptions;
use crate::support::error::{Error, Result};
use crate::support::memory::{collected, filled};
use crate::support::parallel::{Control, Queue};
use crate::support::random::{Purpose, key};

/// The share of a value that rounding to the unit may lose.
const MOST_ROUNDING: f64 = 1e-6;

pub struct Worlds {
    /// The values in multiples of `unit`, which add up to less than 2⁶³.
    weights: Vec<u64>,
    unit: f64,
    steps: Option<u64>,
}

impl Worlds {
    pub fn new(options: &SpreadOptions) -> Result<Self> {
        let values = &options.values;
        let total = values.iter().sum::<f64>().max(1e-280);
        let unit = (total.log2().ceil() - 62.0).exp2();
        let in_units = |value: f64| (value / unit).round();
        let inexact =
            |&&value: &&f64| (in_units(value) * unit - value).abs() > MOST_ROUNDING * value;
        if let Some(value) = values.iter().find(inexact) {
            return Err(Error::Unsuitable(format!(
                "it cannot hold a value of {value:e} beside a total of {total:e}"
            )));
        }
        Ok(Self {
            weights: collected(values.iter().map(|&value| in_units(value) as u64)),
            unit,
            steps: options.steps,
        })
    }

    /// The value that an outcome of 1 stands for.
    pub fn unit(&self) -> f64 {
        self.unit
    }

    /// One observer for each of `nodes`, which has seen its outcomes in the numbered `worlds`.
    pub fn run<O: WorldObserver>(
        &self,
        model: &impl Model,
        nodes: &[u32],
        worlds: Range<u64>,
        seed: u64,
        control: &Control,
    ) -> Result<Vec<O>> {
        let queue = Queue::new(worlds.end.saturating_sub(worlds.start) as usize);
        let mut parts = queue.share(|| {
            let mut observers = filled(O::default(), nodes.len());
            let mut search = Condensation::new(&self.weights);
            for task in queue.tasks() {
                control.check()?;
                let world = model.world(key(seed, Purpose::World, [worlds.start + task as u64, 0]));
                let record = |i: usize, outcome| observers[i].record(outcome);
                match self.steps {
                    None => search.spreads(world, nodes, control, record)?,
                    Some(steps) => search.spreads_within(steps, world, nodes, control, record)?,
                }
                control.advance(1);
            }
            Ok(observers)
        })?;
        let mut merged = parts
            .pop()
            .unwrap_or_else(|| filled(O::default(), nodes.len()));
        for part in &parts {
            merged
                .iter_mut()
                .zip(part)
                .for_each(|(all, own)| all.merge(own));
        }
        Ok(merged)
    }
}
