//! The spread of each node on its own: a model, an estimator, and the moments of its outcomes.

use std::ops::Range;

use super::estimators::{Corrected, Estimator, Method, plain};
use super::observers::{IntegerMoments, Moments, SpreadMoments};
use super::options::SpreadOptions;
use super::pilot::Pilot;
use super::unseen;
use crate::models::{AnyModel, Cascade, Model, with_model};
use crate::support::error::{Result, require};
use crate::support::memory::{collected, zeroed};
use crate::support::parallel::{Control, map_seeds};
use crate::support::random::{Purpose, Rng};

/// Who decides on the estimator.
#[derive(Debug, Clone, Copy)]
pub enum Choice<'a> {
    Pilot(&'a Pilot),
    Given {
        method: Method,
        /// The nodes that take the plain estimator in place of the corrected one.
        exceptions: &'a [u32],
    },
}

/// What turns one node's [`Moments`] into an estimate of its spread.
#[derive(Debug, Clone, Copy)]
pub struct Terms {
    /// If so, the spread is `walk_sum − firing_probability × sum / events`. If not, it is
    /// `sum / trials`, and those two fields are 0.
    pub corrected: bool,
    pub walk_sum: f64,
    pub firing_probability: f64,
    /// The likely size of an outcome too rare to have been seen, or 0 if the spread is certain.
    pub unseen_size: f64,
}

pub struct Simulation {
    model: AnyModel,
    options: SpreadOptions,
    estimator: Estimator,
    /// For each node, whether it takes the plain estimator in place of the corrected one.
    is_exception: Vec<bool>,
    unseen_sizes: Vec<f64>,
}

impl Simulation {
    pub fn new(
        model: AnyModel,
        options: SpreadOptions,
        choice: Choice,
        control: &Control,
    ) -> Result<Self> {
        let matrix = model.matrix();
        let mut is_exception = zeroed(matrix.graph().n_nodes());
        let estimator = match choice {
            Choice::Pilot(pilot) => {
                with_model!(&model, model => pilot.choose(model, &options, control))?
            }
            Choice::Given { method, exceptions } => {
                matrix.graph().check_nodes(exceptions)?;
                require(
                    exceptions.is_empty() || method == Method::Corrected,
                    "only the corrected estimator has exceptions",
                )?;
                exceptions
                    .iter()
                    .for_each(|&node| is_exception[node as usize] = true);
                with_model!(&model, model => Estimator::new(method, model, &options, control))?
            }
        };
        let mut unseen_sizes = unseen::cascade_sizes(matrix, &options, control)?;
        if let Estimator::Corrected(corrected) = &estimator {
            let walk_sums = corrected.walk_sums();
            let collisions =
                unseen::collision_sizes(matrix, &options, walk_sums, &unseen_sizes, control)?;
            if let Choice::Pilot(pilot) = choice {
                is_exception = with_model!(&model, model => {
                    pilot.exceptions(model, &options, corrected, &collisions, control)
                })?;
            }
            for node in (0..collisions.len()).filter(|&node| !is_exception[node]) {
                unseen_sizes[node] = collisions[node];
            }
        }
        Ok(Self {
            model,
            options,
            estimator,
            is_exception,
            unseen_sizes,
        })
    }

    pub fn method(&self) -> Method {
        self.estimator.method()
    }

    /// The nodes that take the plain estimator in place of the corrected one, ascending.
    pub fn exceptions(&self) -> Vec<u32> {
        let nodes = self.model.matrix().graph().nodes();
        collected(nodes.filter(|&node| self.is_exception[node as usize]))
    }

    /// The corrected estimator, if that is what `node` takes.
    fn corrected(&self, node: u32) -> Option<&Corrected> {
        match &self.estimator {
            Estimator::Corrected(corrected) if !self.is_exception[node as usize] => Some(corrected),
            _ => None,
        }
    }

    pub fn terms(&self, nodes: &[u32]) -> Result<Vec<Terms>> {
        self.model.matrix().graph().check_nodes(nodes)?;
        let terms = |&node: &u32| {
            let corrected = self.corrected(node);
            let firing = |_| with_model!(&self.model, model => model.firing_probability(node));
            Terms {
                corrected: corrected.is_some(),
                walk_sum: corrected.map_or(0.0, |corrected| corrected.walk_sums()[node as usize]),
                firing_probability: corrected.map_or(0.0, firing),
                unseen_size: self.unseen_sizes[node as usize],
            }
        };
        Ok(collected(nodes.iter().map(terms)))
    }

    /// The moments of each node over `trials`. Progress is in nodes, or in worlds for that method.
    pub fn moments(
        &self,
        nodes: &[u32],
        trials: Range<u64>,
        seed: u64,
        control: &Control,
    ) -> Result<Vec<Moments>> {
        self.model.matrix().graph().check_nodes(nodes)?;
        with_model!(&self.model, model => self.moments_of(model, nodes, trials, seed, control))
    }

    fn moments_of(
        &self,
        model: &impl Model,
        nodes: &[u32],
        trials: Range<u64>,
        seed: u64,
        control: &Control,
    ) -> Result<Vec<Moments>> {
        if let Estimator::Worlds(worlds) = &self.estimator {
            let seen: Vec<IntegerMoments> = worlds.run(model, nodes, trials, seed, control)?;
            return Ok(collected(
                seen.iter().map(|sums| sums.scaled(worlds.unit())),
            ));
        }
        let options = &self.options;
        let scratch = || Cascade::new(model);
        map_seeds(nodes, control, scratch, |cascade, node| {
            let rng = Rng::new(seed, Purpose::Spread, [node.into(), trials.start]);
            if let Some(corrected) = self.corrected(node) {
                return corrected.moments(cascade, options, node, trials.clone(), rng, control);
            }
            cascade.start(&[node]);
            let count = trials.end.saturating_sub(trials.start);
            let observer = SpreadMoments::new(options);
            Ok(plain::run(cascade, options.last_step(), count, rng, observer, control)?.moments)
        })
    }
}
