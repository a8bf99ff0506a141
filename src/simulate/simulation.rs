//! The spread of each node on its own: a model, an estimator, and the moments of its outcomes.

use std::ops::Range;

use super::estimators::{Corrected, Estimator, Method, plain};
use super::observers::{Moments, SpreadMoments};
use super::options::SpreadOptions;
use super::pilot::{Pilot, prepare};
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
    /// With the nodes that will be asked for, unless those are all.
    Pilot(&'a Pilot, Option<&'a [u32]>),
    Given {
        method: Method,
        /// The nodes that take the plain estimator in place of the corrected one.
        exceptions: &'a [u32],
    },
}

/// What turns one node's [`Moments`] into an estimate of its spread.
#[derive(Debug, Clone, Copy)]
pub struct Terms {
    /// If not, the spread is the mean of the samples or trials, and the next two fields are 0.
    pub corrected: bool,
    walk_sum: f64,
    pub firing_probability: f64,
    /// The likely size of an outcome too rare to have been seen, or 0 if the spread is certain.
    /// For samples, it is how far such an outcome would move one of them.
    pub unseen_size: f64,
}

impl Terms {
    /// The corrected estimate, from the `loss` in so many `cascades` in which the node fired.
    pub fn corrected_spread(&self, loss: f64, cascades: f64) -> f64 {
        self.walk_sum - self.firing_probability * (loss / cascades.max(1.0))
    }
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
        let mut unseen_sizes = unseen::cascade_sizes(&model, &options, control)?;
        let (mut estimator, costs) = match choice {
            Choice::Pilot(pilot, nodes) => {
                check_nodes(model.n_nodes(), nodes.unwrap_or_default())?;
                pilot.choose(&model, &options, nodes, &unseen_sizes, control)?
            }
            Choice::Given { method, exceptions } => {
                check_nodes(model.n_nodes(), exceptions)?;
                require(
                    exceptions.is_empty() || method == Method::Corrected,
                    "only the corrected estimator has exceptions",
                )?;
                exceptions
                    .iter()
                    .for_each(|&node| is_exception[node as usize] = true);
                (prepare(method, &model, &options, control)?, None)
            }
        };
        let mut collisions = Vec::new();
        if let Estimator::Corrected(corrected) = &estimator {
            let walk_sums = corrected.walk_sums();
            let matrix = with_independent_nodes!(&model, model => model.matrix());
            collisions =
                unseen::collision_sizes(matrix, &options, walk_sums, &unseen_sizes, control)?;
            if let Choice::Pilot(pilot, nodes) = choice {
                is_exception = with_independent_nodes!(&model, model => {
                    pilot.exceptions(model, &options, corrected, &collisions, nodes, control)
                })?;
            }
        }
        if let (Choice::Pilot(pilot, nodes), Some(costs)) = (choice, costs) {
            let better = with_independent_nodes!(&model, model => {
                pilot.improve(model, &options, costs, (&estimator, &is_exception), nodes, control)
            })?;
            if let Some(better) = better {
                (estimator, collisions) = (better, Vec::new());
                is_exception.fill(false);
            }
        }
        for node in (0..collisions.len()).filter(|&node| !is_exception[node]) {
            unseen_sizes[node] = collisions[node];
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

    /// How many worlds one thread takes at a time, if the nodes share their worlds.
    pub fn worlds_per_task(&self) -> Option<u64> {
        self.estimator.worlds_per_task()
    }

    /// Makes the vector code use `arch`, which changes no result.
    pub fn force_instruction_set(&mut self, arch: pulp::Arch) {
        if let Estimator::Averaged(averaged) = &mut self.estimator {
            averaged.arch = arch;
        }
    }

    /// The nodes that take the plain estimator in place of the corrected one, ascending.
    pub fn exceptions(&self) -> Vec<u32> {
        let nodes = 0..self.model.n_nodes() as u32;
        collected(nodes.filter(|&node| self.is_exception[node as usize]))
    }

    /// The corrected estimator, if that is what `node` takes.
    fn corrected(&self, node: u32) -> Option<&Corrected> {
        self.estimator.corrected(self.is_exception[node as usize])
    }

    pub fn terms(&self, nodes: &[u32]) -> Result<Vec<Terms>> {
        check_nodes(self.model.n_nodes(), nodes)?;
        let terms = |&node: &u32| {
            let corrected = self.corrected(node);
            let firing =
                || with_independent_nodes!(&self.model, model => model.firing_probability(node));
            let size = self.unseen_sizes[node as usize];
            let unseen_size = match &self.estimator {
                _ if size == 0.0 => 0.0,
                Estimator::Averaged(averaged) => averaged.unseen_size(node, size),
                Estimator::ControlVariate(_) => (size * firing()).max(f64::MIN_POSITIVE),
                _ => size,
            };
            Terms {
                corrected: corrected.is_some(),
                walk_sum: corrected.map_or(0.0, |corrected| corrected.walk_sums()[node as usize]),
                firing_probability: corrected.map_or(0.0, |_| firing()),
                unseen_size,
            }
        };
        Ok(collected(nodes.iter().map(terms)))
    }

    /// The moments of each node over `trials`. Progress is in nodes, or in shared worlds.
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
            Estimator::ControlVariate(tuned) => with_independent_nodes!(&self.model, model => {
                map_seeds(nodes, control, || tuned.scratch(), |scratch, node| {
                    let (values, rng) = (&self.options.values, generator(seed, node, &trials));
                    tuned.moments(model, values, scratch, node, trials.clone(), rng, control)
                })
            }),
            Estimator::Worlds(worlds) => with_model!(&self.model, model => {
                worlds.moments(model, nodes, trials, seed, control)
            }),
            Estimator::UnionFind(worlds, symmetric) => {
                worlds.moments(symmetric, nodes, trials, seed, control)
            }
            Estimator::Averaged(averaged) => with_independent_nodes!(&self.model, model => {
                averaged.moments(model, nodes, trials, seed, control)
            }),
        }
    }

    /// Each node's estimated spread over `trials`, without its error. None is below 0.
    pub fn spreads(
        &self,
        nodes: &[u32],
        trials: Range<u64>,
        seed: u64,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let count = trials.end.saturating_sub(trials.start).max(1) as f64;
        let moments = self.moments(nodes, trials, seed, control)?;
        let terms = self.terms(nodes)?;
        let spread = |(moments, terms): (&Moments, &Terms)| {
            match (terms.corrected, self.method().gives_samples()) {
                (true, _) => terms.corrected_spread(moments.sum, moments.events),
                (_, true) => moments.sum / moments.events.max(1.0),
                _ => moments.sum / count,
            }
            .max(0.0)
        };
        Ok(collected(moments.iter().zip(&terms).map(spread)))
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
        let count = trials.end.saturating_sub(trials.start);
        let rng = generator(seed, node, trials);
        let (steps, observer) = (self.options.last_step(), SpreadMoments::new(&self.options));
        Ok(plain::run(cascade, steps, count, rng, observer, control)?.moments)
    }
}

fn generator(seed: u64, node: u32, trials: &Range<u64>) -> Rng {
    Rng::new(seed, Purpose::Spread, [node.into(), trials.start])
}

#[cfg(test)]
mod tests {
    use pulp::Arch;

    use super::*;
    use crate::graph::Graph;
    use crate::models::PreparedGraph;

    #[test]
    fn the_hub_estimator_has_the_same_bits_on_each_instruction_set() {
        let out = |u: u32| (1..6).map(move |k| (u, (u + k * k) % 60, 0.1 * f64::from(k)));
        let graph = Graph::from_edges(60, &Vec::from_iter((0..60).flat_map(out))).unwrap();
        let control = &Control::default();
        let model = AnyModel::independent_cascade(&PreparedGraph::new(graph), control).unwrap();
        let options = SpreadOptions::new(60, None, None).unwrap();
        let choice = Choice::Given {
            method: Method::Hub,
            exceptions: &[],
        };
        let mut simulation = Simulation::new(model, options, choice, control).unwrap();
        let [plain, wide] = [Arch::Scalar, Arch::new()].map(|arch| {
            simulation.force_instruction_set(arch);
            simulation
                .moments(&[0, 7, 59], 0..1024, 0, control)
                .unwrap()
        });
        assert!(plain[0].sum > 0.0);
        assert_eq!(plain, wide);
    }
}
