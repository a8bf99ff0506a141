//! Chooses and tunes the estimator that needs the least work for the same error.
//!
//! The pilot reads counts and never the clock, and its random numbers have a fixed seed. Its choice
//! therefore depends only on the model, on what counts towards the spread, and on the nodes.
//!
//! A short run of cascades chooses among the estimators that need no tuning. Unless that choice
//! is known to be good, a [`comparison`] then tunes the others and measures their errors.

mod comparison;
mod log;
mod survey;
mod tuning;

use self::comparison::Comparison;
use self::tuning::Tuner;
use crate::graph::Graph;
use crate::linalg::vectors::multiply;
use crate::models::{AnyModel, Cascade, IndependentNodes, with_independent_nodes};
use crate::simulate::estimators::{Corrected, Estimator, Method, Worlds};
use crate::simulate::options::SpreadOptions;
use crate::simulate::work::{Costs, live_edges};
use crate::support::error::{Result, if_suitable, unsuitable};
use crate::support::memory::filled;
use crate::support::parallel::{Control, map_tasks};
use crate::support::random::{AliasTable, Purpose, Rng};

/// Walks die out if their weight shrinks by this factor in each step, after this many steps.
const DYING: f64 = 0.9;
const GROWTH_STEPS: usize = 12;

#[derive(Debug)]
pub struct Pilot {
    /// The run ends after this many cascades, or after this many live edges.
    cascades: usize,
    live_edges: usize,
    /// Relative costs, fitted to the kernel benchmarks: of one cascade and of each live edge in it,
    /// and of each node and each live edge of a world.
    cascade_cost: f64,
    cascade_edge_cost: f64,
    world_node_cost: f64,
    world_edge_cost: f64,
    /// Limits on the size of a collision, as a multiple of the value of a node's first step.
    /// Between them, `node_cascades` cascades from the node decide.
    keep_corrected_up_to: f64,
    take_plain_above: f64,
    node_cascades: usize,
    /// Whether the estimators that need tuning are compared with the first choice.
    compares: bool,
    /// Whether that includes those whose work does not shrink with the nodes asked for.
    all_nodes: bool,
}

impl Pilot {
    /// The pilot of every new run.
    pub const CURRENT: Self = Self {
        all_nodes: true,
        ..Self::FOR_PRECISION
    };

    /// The pilot for a run to a precision, whose last and longest rounds are for a few nodes.
    pub const FOR_PRECISION: Self = Self {
        compares: true,
        ..Self::FOR_FEW_NODES
    };

    /// The pilot for a few nodes of a network, which would not repay a survey of all its nodes.
    pub const FOR_FEW_NODES: Self = Self::FORMAT_1;

    /// The pilot that chose for checkpoints of format 1. They do not say which estimator wrote
    /// their sums, so they can be finished only by making the same choice again.
    ///
    /// These numbers and the choices that they lead to must never change. Tune `CURRENT` instead.
    pub const FORMAT_1: Self = Self {
        cascades: 8192,
        live_edges: 60_000,
        cascade_cost: 10.0,
        cascade_edge_cost: 25.0,
        world_node_cost: 3.0,
        world_edge_cost: 100.0,
        keep_corrected_up_to: 2.0,
        take_plain_above: 16.0,
        node_cascades: 16,
        compares: false,
        all_nodes: false,
    };

    /// The first choice, and the costs if the model has independent nodes.
    pub(crate) fn choose(
        &self,
        model: &AnyModel,
        options: &SpreadOptions,
        nodes: Option<&[u32]>,
        control: &Control,
    ) -> Result<(Estimator, Option<Costs>)> {
        let takes_worlds = match model {
            // One pass over the nodes costs less than looking at each one's out-edges once.
            AnyModel::LinearThreshold(_) => options.steps.is_none(),
            AnyModel::Contacts(log) => log::favours_worlds(log, nodes, control)?,
            _ => {
                let (estimator, costs) = with_independent_nodes!(model, model => {
                    self.choose_among_all(model, options, control)
                })?;
                return Ok((estimator, Some(costs)));
            }
        };
        let chosen = match takes_worlds {
            true => if_suitable(worlds(model, options, control))?,
            false => None,
        };
        Ok((chosen.unwrap_or(Estimator::Plain), None))
    }

    fn choose_among_all(
        &self,
        model: &impl IndependentNodes,
        options: &SpreadOptions,
        control: &Control,
    ) -> Result<(Estimator, Costs)> {
        // Near λ = 1 the spectrum is slow to find, and the control variate is the better estimator.
        let hopeless = self.compares
            && options.steps.is_none()
            && !walks_die_out(model.matrix().graph(), control)?;
        // A walk sum above the value of the whole network means large collisions, which may be too
        // rare for the pilot to meet.
        let corrected = match hopeless {
            true => None,
            false => if_suitable(Corrected::new(model, options, control))?,
        };
        let corrected = corrected.filter(|corrected| corrected.excess() <= 1.0);
        let (costs, [plain_variance, corrected_variance]) =
            self.run_cascades(model, options, corrected.as_ref(), control)?;
        let worlds = match options.steps.is_none() && costs.worlds < costs.plain {
            true => if_suitable(Worlds::new(options))?,
            false => None,
        };
        let other_cost = worlds.as_ref().map_or(costs.plain, |_| costs.worlds);
        let estimator = match (corrected, worlds) {
            (Some(corrected), _)
                if costs.plain * corrected_variance < other_cost * plain_variance =>
            {
                Estimator::Corrected(corrected)
            }
            (_, Some(worlds)) => Estimator::Worlds(worlds),
            _ => Estimator::Plain,
        };
        Ok((estimator, costs))
    }

    /// An estimator that needs tuning, if one beats the `first` choice with its exceptions.
    pub(crate) fn improve(
        &self,
        model: &impl IndependentNodes,
        options: &SpreadOptions,
        costs: Costs,
        (first, is_exception): (&Estimator, &[bool]),
        control: &Control,
    ) -> Result<Option<Estimator>> {
        if !self.compares {
            return Ok(None);
        }
        let comparison = Comparison {
            tuner: Tuner::new(model, options, costs, control),
            all_nodes: self.all_nodes,
            first,
            is_exception,
        };
        comparison.better()
    }

    /// The costs, and the summed variances of the plain and the corrected estimator.
    fn run_cascades(
        &self,
        model: &impl IndependentNodes,
        options: &SpreadOptions,
        corrected: Option<&Corrected>,
        control: &Control,
    ) -> Result<(Costs, [f64; 2])> {
        let graph = model.matrix().graph();
        let seeds = AliasTable::new(graph.nodes().map(|node| model.firing_probability(node)));
        let firing = seeds.total();
        if firing == 0.0 {
            return Ok(Default::default());
        }
        // Cascades run in pairs from one seed. Half their squared difference estimates its
        // variance.
        let mut cascade = Cascade::new(model);
        let mut rng = Rng::new(0, Purpose::Pilot, [0, 0]);
        let (mut cascades, mut edges, mut out_edges) = (0, 0, 0);
        let (mut plain_variance, mut corrected_variance) = (0.0, 0.0);
        while cascades < self.cascades && edges < self.live_edges {
            control.check()?;
            let node = seeds.draw(&mut rng);
            cascade.start(&[node]);
            let [(value, loss), (other_value, other_loss)] = [(); 2].map(|()| {
                let mut loss = 0.0;
                cascade.run_given_firing(options.last_step(), &mut rng, |hit| {
                    edges += 1;
                    loss += corrected.map_or(0.0, |corrected| corrected.loss(options, hit));
                });
                let degrees = cascade.active().iter().map(|&v| graph.degree(v));
                out_edges += degrees.sum::<usize>();
                (options.value_of(cascade.reached()), loss)
            });
            cascades += 2;
            let silent = 1.0 - model.firing_probability(node);
            plain_variance += 0.5 * (value - other_value).powi(2) + silent * value * other_value;
            corrected_variance += 0.5 * (loss - other_loss).powi(2);
        }

        let costs = Costs {
            plain: firing
                * (self.cascade_cost + self.cascade_edge_cost * edges as f64 / cascades as f64),
            worlds: self.world_node_cost * graph.n_nodes() as f64
                + self.world_edge_cost * live_edges(graph),
            firing,
            out_edges: firing * out_edges as f64 / cascades as f64,
        };
        Ok((costs, [plain_variance, corrected_variance]))
    }

    /// For each node, whether it takes the plain estimator although the network as a whole favours
    /// the corrected one. That is so where one collision is much larger than the node's cascades.
    pub(crate) fn exceptions(
        &self,
        model: &impl IndependentNodes,
        options: &SpreadOptions,
        corrected: &Corrected,
        collision_sizes: &[f64],
        control: &Control,
    ) -> Result<Vec<bool>> {
        let graph = model.matrix().graph();
        let scratch = || Cascade::new(model);
        map_tasks(graph.n_nodes(), control, scratch, |cascade, i| {
            let (node, collision) = (i as u32, collision_sizes[i]);
            let first_step = graph.dot(node, &options.values) / model.firing_probability(node);
            if collision == 0.0 || collision <= self.keep_corrected_up_to * first_step {
                return Ok(false);
            }
            if collision > self.take_plain_above * first_step {
                return Ok(true);
            }
            let mut rng = Rng::new(0, Purpose::Pilot, [1, node.into()]);
            let mut balance = 0.0;
            cascade.start(&[node]);
            for _ in 0..self.node_cascades {
                let mut loss = 0.0;
                cascade.run_given_firing(options.last_step(), &mut rng, |hit| {
                    loss += corrected.loss(options, hit)
                });
                balance += loss.powi(2) - options.value_of(cascade.reached()).powi(2);
            }
            Ok(balance > 0.0)
        })
    }
}

/// Whether λ seems clearly below 1, by how the summed weight of the walks changes with their length.
fn walks_die_out(graph: &Graph, control: &Control) -> Result<bool> {
    let mut weights = multiply(graph, &filled(1.0, graph.n_nodes()));
    let mut growth = 0.0;
    for _ in 0..GROWTH_STEPS {
        control.check()?;
        let before: f64 = weights.iter().sum();
        weights = multiply(graph, &weights);
        growth = weights.iter().sum::<f64>() / before.max(f64::MIN_POSITIVE);
        if growth < DYING / 2.0 {
            break;
        }
    }
    Ok(growth < DYING)
}

/// The estimator of a method that was asked for by name, or that a checkpoint or a cluster goes on
/// with.
pub(super) fn prepare(
    method: Method,
    model: &AnyModel,
    options: &SpreadOptions,
    control: &Control,
) -> Result<Estimator> {
    match (method, model) {
        (Method::Plain, _) => Ok(Estimator::Plain),
        (Method::Worlds, _) => worlds(model, options, control),
        (_, AnyModel::LinearThreshold(_) | AnyModel::Contacts(_)) => {
            unsuitable("it needs the independent cascade or SIR on a static network")
        }
        (Method::Corrected, _) => with_independent_nodes!(model, model => {
            Corrected::new(model, options, control).map(Estimator::Corrected)
        }),
        _ => with_independent_nodes!(model, model => {
            let (costs, _) = Pilot::CURRENT.run_cascades(model, options, None, control)?;
            Tuner::new(model, options, costs, control).estimator(method)
        }),
    }
}

/// The worlds estimator, unless the model has no worlds.
fn worlds(model: &AnyModel, options: &SpreadOptions, control: &Control) -> Result<Estimator> {
    if let AnyModel::Contacts(contacts) = model {
        log::prepare_worlds(contacts, control)?;
    }
    Worlds::new(options).map(Estimator::Worlds)
}
