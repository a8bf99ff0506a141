//! The spread of each node on its own: a model, an estimator, and the moments of its outcomes.

use std::ops::Range;

use super::estimators::{Corrected, Estimator, Method, plain};
use super::observers::{IntegerMoments, Moments, SpreadMoments};
use super::options::SpreadOptions;
use super::pilot::Pilot;
use super::unseen;
use crate::graph::nodes::check_nodes;
use crate::models::{
    AnyModel, Cascade, IndependentNodes, Model, with_independent_nodes, with_model,
};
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
        let mut is_exception = zeroed(model.n_nodes());
        let estimator = match choice {
            Choice::Pilot(pilot) => pilot.choose(&model, &options, control)?,
            Choice::Given { method, exceptions } => {
                check_nodes(model.n_nodes(), exceptions)?;
                require(
                    exceptions.is_empty() || method == Method::Corrected,
                    "only the corrected estimator has exceptions",
                )?;
                exceptions
                    .iter()
                    .for_each(|&node| is_exception[node as usize] = true);
                Estimator::new(method, &model, &options, control)?
            }
        };
        let mut unseen_sizes = unseen::cascade_sizes(&model, &options, control)?;
        if let Estimator::Corrected(corrected) = &estimator {
            let walk_sums = corrected.walk_sums();
            let matrix = with_independent_nodes!(&model, model => model.matrix());
            let collisions =
                unseen::collision_sizes(matrix, &options, walk_sums, &unseen_sizes, control)?;
            if let Choice::Pilot(pilot) = choice {
                is_exception = with_independent_nodes!(&model, model => {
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
        let nodes = 0..self.model.n_nodes() as u32;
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
        check_nodes(self.model.n_nodes(), nodes)?;
        let terms = |&node: &u32| {
            let corrected = self.corrected(node);
            let firing =
                |_| with_independent_nodes!(&self.model, model => model.firing_probability(node));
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
        check_nodes(self.model.n_nodes(), nodes)?;
        match &self.estimator {
            Estimator::Plain => with_model!(&self.model, model => {
                map_seeds(nodes, control, || Cascade::new(model), |cascade, node| {
                    self.plain_moments(cascade, node, &trials, seed, control)
                })
            }),
            Estimator::Corrected(_) => with_independent_nodes!(&self.model, model => {
                map_seeds(nodes, control, || Cascade::new(model), |cascade, node| {
                    let Some(corrected) = self.corrected(node) else {
                        return self.plain_moments(cascade, node, &trials, seed, control);
                    };
                    let rng = generator(seed, node, &trials);
                    corrected.moments(cascade, &self.options, node, trials.clone(), rng, control)
                })
            }),
            Estimator::Worlds(worlds) => {
                let seen: Vec<IntegerMoments> = with_model!(&self.model, model => {
                    worlds.run(model, nodes, trials, seed, control)
                })?;
                Ok(collected(
                    seen.iter().map(|sums| sums.scaled(worlds.unit())),
                ))
            }
        }
    }

    fn plain_moments(
        &self,
        cascade: &mut Cascade<impl Model>,
        node: u32,
        trials: &Range<u64>,
        seed: u64,
        control: &Control,
    ) -> Result<Moments> {
        cascade.start(&[node]);
        let (count, rng) = (
            trials.end.saturating_sub(trials.start),
            generator(seed, node, trials),
        );
        let (steps, observer) = (self.options.last_step(), SpreadMoments::new(&self.options));
        Ok(plain::run(cascade, steps, count, rng, observer, control)?.moments)
    }
}

fn generator(seed: u64, node: u32, trials: &Range<u64>) -> Rng {
    Rng::new(seed, Purpose::Spread, [node.into(), trials.start])
}
