//! Chooses and tunes the estimator that needs the least work for the same error.
//!
//! The pilot reads counts and never the clock, and its random numbers have a fixed seed. Its choice
//! therefore depends only on the model, on what counts towards the spread, and on the nodes.
//!
//! A short run of cascades chooses among the estimators that need no tuning. Unless that choice
//! is known to be good, a [`comparison`] then tunes the others and measures their errors. Each
//! step is taken only if it costs a small share of the call, which a few nodes seldom allow.

mod comparison;
mod log;
mod survey;
mod tuning;

use self::comparison::Comparison;
use self::survey::asked;
use self::tuning::Tuner;
use crate::graph::Graph;
use crate::linalg::vectors::multiply;
use crate::models::{
    AnyModel, Cascade, IndependentNodes, LinearThreshold, Model, with_independent_nodes,
};
use crate::simulate::estimators::{
    Corrected, Estimator, FEW_ROOTS, Method, Worlds, cascades_per_trial,
};
use crate::simulate::options::SpreadOptions;
use crate::simulate::work::{Costs, live_edges};
use crate::support::error::{Result, if_suitable, unsuitable};
use crate::support::memory::{filled, zeroed};
use crate::support::parallel::{Control, map_tasks};
use crate::support::random::{AliasTable, Purpose, Rng};

/// Walks die out if their weight shrinks by this factor in each step, after this many steps.
const DYING: f64 = 0.9;
const GROWTH_STEPS: usize = 12;
/// The fewest steps after which that factor is believed.
const FEWEST_GROWTH_STEPS: usize = 2;
/// The share of a call's cost that each step of the pilot may add.
const SHARE: f64 = 0.25;
/// The cascades stand for at most this many trials of the nodes, and the worlds of a few nodes are
/// judged by this many.
const TRIALS: f64 = 256.0;
const JOINT_CASCADES: usize = 64;
/// The passes over the edges that prepare the corrected estimator: usually, and where the spectrum is
/// needed although the growth of the walks still changes by more than this share in a step.
const USUAL_PASSES: f64 = 200.0;
const SLOW_PASSES: f64 = 800.0;
/// A spectrum can take this many times as long, which matters where no gain is foreseen.
const SLOWEST: f64 = 5.0;
const SETTLED: f64 = 1e-3;
/// The prices in a world that is not condensed: of each live edge that is drawn, and of each one that
/// the search from a node follows.
const DRAWN_EDGE: f64 = 50.0;
const FOLLOWED_EDGE: f64 = 8.0;
/// The prices under the linear threshold: of each active node and each of its out-edges in a cascade,
/// and of each node of a world.
const THRESHOLD_NODE: f64 = 20.0;
const THRESHOLD_EDGE: f64 = 2.0;
const FOREST_NODE: f64 = 15.0;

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
    /// The trials that the call is taken to have. Without them, no step is left out for its cost, and
    /// the first choice is not compared with the estimators that need tuning.
    trials: Option<f64>,
    /// Whether it is compared with those whose work does not shrink with the nodes asked for.
    all_nodes: bool,
}

impl Pilot {
    /// The pilot of every new run.
    pub const CURRENT: Self = Self {
        trials: Some(1e4),
        all_nodes: true,
        ..Self::FORMAT_1
    };

    /// The pilot for a run to a precision, whose last and longest rounds are for a few nodes.
    pub const FOR_PRECISION: Self = Self {
        trials: Some(1e5),
        ..Self::FORMAT_1
    };

    /// The pilot for a few nodes that are not known yet, which would not repay a survey of all.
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
        trials: None,
        all_nodes: false,
    };

    /// The first choice for the `nodes`, and their costs if other estimators may improve on it.
    pub(crate) fn choose(
        &self,
        model: &AnyModel,
        options: &SpreadOptions,
        nodes: Option<&[u32]>,
        unseen_sizes: &[f64],
        control: &Control,
    ) -> Result<(Estimator, Option<Costs>)> {
        let asked = asked(model.n_nodes(), nodes);
        let is_certain = asked.iter().all(|&node| unseen_sizes[node as usize] == 0.0);
        let takes_worlds = match model {
            AnyModel::Contacts(log) if is_certain => log::favours_one_world(log, &asked, control)?,
            AnyModel::Contacts(log) => log::favours_worlds(log, nodes, control)?,
            // All trials are the same, so only one runs.
            _ if is_certain && self.trials.is_some() => {
                options.steps.is_none() && asked.len() > FEW_ROOTS
            }
            AnyModel::LinearThreshold(model) => {
                options.steps.is_none() && favours_forests(model, nodes, control)?
            }
            _ => {
                let (estimator, costs) = with_independent_nodes!(model, model => {
                    self.choose_among_all(model, options, nodes, unseen_sizes, control)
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
        nodes: Option<&[u32]>,
        unseen_sizes: &[f64],
        control: &Control,
    ) -> Result<(Estimator, Costs)> {
        let (mut found, mut hopeless) = (None, false);
        if let (Some(trials), None) = (self.trials, options.steps) {
            let graph = model.matrix().graph();
            let (costs, variances) = self.run_cascades(model, options, nodes, None, control)?;
            // A collision is about as large as an unseen cascade and all walks from it.
            let exceptions = |growth: f64| {
                let (mut exceptions, mut spreaders) = (0.0, f64::MIN_POSITIVE);
                for &node in asked(graph.n_nodes(), nodes).iter() {
                    let firing = model.firing_probability(node);
                    let most = self.take_plain_above * graph.dot(node, &options.values);
                    exceptions +=
                        f64::from(firing * unseen_sizes[node as usize] > most * (1.0 - growth));
                    spreaders += f64::from(firing > 0.0);
                }
                exceptions / spreaders
            };
            let call = costs.call(graph, trials);
            hopeless = !repays_walk_sums(graph, call, variances, exceptions, control)?;
            found = Some((costs, variances));
        }
        // A walk sum above the value of the whole network means large collisions, which may be too
        // rare for the pilot to meet.
        let corrected = match hopeless {
            true => None,
            false => if_suitable(Corrected::new(model, options, control))?,
        };
        let corrected = corrected.filter(|corrected| corrected.excess() <= 1.0);
        let (costs, [plain_variance, corrected_variance]) = match (found, &corrected) {
            (Some(found), None) => found,
            _ => self.run_cascades(model, options, nodes, corrected.as_ref(), control)?,
        };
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
        nodes: Option<&[u32]>,
        control: &Control,
    ) -> Result<Option<Estimator>> {
        let (graph, Some(trials)) = (model.matrix().graph(), self.trials) else {
            return Ok(None);
        };
        let allowance = SHARE * costs.call(graph, trials);
        if options.steps.is_none() && survey::cost(graph, self.world_cost(graph)) > allowance {
            return Ok(None);
        }
        // Tuning never depends on the nodes, since workers and checkpoints repeat it without them.
        let of_all = match nodes {
            Some(_) => self.run_cascades(model, options, None, None, control)?.0,
            None => costs,
        };
        let comparison = Comparison {
            tuner: Tuner::new(model, options, of_all, control),
            nodes,
            costs,
            allowance,
            all_nodes: self.all_nodes,
            first,
            is_exception,
        };
        comparison.better()
    }

    /// The cost of a world for all nodes.
    fn world_cost(&self, graph: &Graph) -> f64 {
        self.world_node_cost * graph.n_nodes() as f64 + self.world_edge_cost * live_edges(graph)
    }

    /// The costs for the `nodes`, and their summed variances under the plain and the corrected
    /// estimator. Without walk sums, a collision counts as the value of its target.
    fn run_cascades(
        &self,
        model: &impl IndependentNodes,
        options: &SpreadOptions,
        nodes: Option<&[u32]>,
        corrected: Option<&Corrected>,
        control: &Control,
    ) -> Result<(Costs, [f64; 2])> {
        let (graph, asked) = (model.matrix().graph(), asked(model.n_nodes(), nodes));
        let seeds = AliasTable::new(asked.iter().map(|&node| model.firing_probability(node)));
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
        let per_trial = (firing + asked.len() as f64 * cascades_per_trial(f64::EPSILON)).max(1.0);
        let most = (self.trials).map_or(usize::MAX, |_| (TRIALS * per_trial) as usize);
        while cascades < self.cascades.min(most) && edges < self.live_edges {
            control.check()?;
            let node = asked[seeds.draw(&mut rng) as usize];
            cascade.start(&[node]);
            let [(value, loss), (other_value, other_loss)] = [(); 2].map(|()| {
                let mut loss = 0.0;
                cascade.run_given_firing(options.last_step(), &mut rng, |hit| {
                    edges += 1;
                    loss += match corrected {
                        Some(corrected) => corrected.loss(options, hit),
                        None => f64::from(!hit.fresh) * options.value(hit.target),
                    };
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

        let worlds = if nodes.is_some() && options.steps.is_none() {
            // A world draws only the edges that one cascade from all these nodes would.
            let (mut joint, mut drawn) = (0, 0);
            cascade.start(&asked);
            while joint < JOINT_CASCADES && drawn < self.live_edges {
                control.check()?;
                cascade.run(u64::MAX, &mut rng, |_| drawn += 1);
                joint += 1;
            }
            let drawn = drawn as f64 / joint as f64;
            let followed = firing * edges as f64 / cascades as f64;
            // Each batch of worlds also sets up its scratch space for all nodes.
            let scratch = self.world_node_cost * (asked.len() + graph.n_nodes() / 64 + 32) as f64;
            scratch
                + match firing > FEW_ROOTS as f64 {
                    true => self.world_edge_cost * drawn,
                    false => DRAWN_EDGE * drawn + FOLLOWED_EDGE * followed,
                }
        } else {
            self.world_cost(graph)
        };
        let costs = Costs {
            plain: firing
                * (self.cascade_cost + self.cascade_edge_cost * edges as f64 / cascades as f64),
            worlds,
            firing,
            out_edges: firing * out_edges as f64 / cascades as f64,
        };
        Ok((costs, [plain_variance, corrected_variance]))
    }

    /// For each node, whether it is one of the `nodes`, and takes the plain estimator although they
    /// favour the corrected one. That is so where one collision is much larger than the node's cascades.
    pub(crate) fn exceptions(
        &self,
        model: &impl IndependentNodes,
        options: &SpreadOptions,
        corrected: &Corrected,
        collision_sizes: &[f64],
        nodes: Option<&[u32]>,
        control: &Control,
    ) -> Result<Vec<bool>> {
        let (graph, asked) = (model.matrix().graph(), asked(model.n_nodes(), nodes));
        let scratch = || Cascade::new(model);
        let found = map_tasks(asked.len(), control, scratch, |cascade, i| {
            let (node, collision) = (asked[i], collision_sizes[asked[i] as usize]);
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
        })?;
        let mut is_exception = zeroed(graph.n_nodes());
        (asked.iter().zip(found)).for_each(|(&node, own)| is_exception[node as usize] = own);
        Ok(is_exception)
    }
}

/// Whether a world of the linear threshold costs less than one cascade from each of the `nodes`.
fn favours_forests(
    model: &LinearThreshold,
    nodes: Option<&[u32]>,
    control: &Control,
) -> Result<bool> {
    // One pass over all nodes costs less than looking at each one's out-edges once.
    let Some(nodes) = nodes else { return Ok(true) };
    let (graph, mut cascade) = (model.matrix().graph(), Cascade::new(model));
    let (mut rng, mut cost) = (Rng::new(0, Purpose::Pilot, [0, 0]), 0.0);
    let forests = (JOINT_CASCADES * graph.n_nodes()) as f64 * FOREST_NODE;
    for &node in (0..JOINT_CASCADES).flat_map(|_| nodes) {
        control.check()?;
        cascade.start(&[node]);
        cascade.run(u64::MAX, &mut rng, |_| ());
        let price = |&node: &u32| THRESHOLD_NODE + THRESHOLD_EDGE * graph.degree(node) as f64;
        cost += cascade.active().iter().map(price).sum::<f64>();
        if cost > forests {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether the corrected estimator is worth preparing for a `call` of this cost, by the variances of
/// the plain estimator and of the values that collide, and by the share of `exceptions` at some λ.
/// Near λ = 1 it never is, since the spectrum is slow to find, and the control variate is better.
fn repays_walk_sums(
    graph: &Graph,
    call: f64,
    [plain, colliding]: [f64; 2],
    exceptions: impl Fn(f64) -> f64,
    control: &Control,
) -> Result<bool> {
    let is_repaid = |passes: f64, growth: f64| {
        let cost = passes * Costs::pass(graph) / call;
        // A collision takes off its target and all walks from it.
        let error = (colliding / plain.max(f64::MIN_POSITIVE)).sqrt() / (1.0 - growth);
        SLOWEST * cost <= SHARE
            || (1.0 + cost) * (error + exceptions(growth) * (1.0 - error)).powi(2) < 1.0
    };
    if !is_repaid(USUAL_PASSES, 0.0) {
        return Ok(false);
    }
    // The factor by which the summed weight of the walks grows in a step tends to λ.
    let mut weights = multiply(graph, &filled(1.0, graph.n_nodes()));
    let (mut growth, mut passes, mut steady_steps) = (0.0, USUAL_PASSES, 0);
    for step in 1..=GROWTH_STEPS {
        control.check()?;
        let (before, last) = (weights.iter().sum::<f64>(), growth);
        weights = multiply(graph, &weights);
        growth = weights.iter().sum::<f64>() / before.max(f64::MIN_POSITIVE);
        let is_steady = (growth - last).abs() <= SETTLED * growth;
        steady_steps = if is_steady { steady_steps + 1 } else { 0 };
        let two_steps_on = growth * (growth / last).max(1.0).powi(2);
        let is_quick = two_steps_on < DYING / 2.0 || steady_steps >= FEWEST_GROWTH_STEPS;
        passes = if is_quick { USUAL_PASSES } else { SLOW_PASSES };
        let is_spent = (step + 1) as f64 * Costs::pass(graph) > SHARE * call;
        if step >= FEWEST_GROWTH_STEPS && (is_quick || is_spent && growth >= DYING) {
            break;
        }
    }
    Ok(growth < DYING && is_repaid(passes, growth))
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
            let (costs, _) = Pilot::CURRENT.run_cascades(model, options, None, None, control)?;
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
