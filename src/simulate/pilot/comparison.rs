//! Compares the estimators that need tuning with the first choice, by cost times squared error.

use super::survey::{Errors, FEWEST_POOLED, Strata, asked};
use super::tuning::Tuner;
use crate::linalg::spectral::QUIET;
use crate::models::{Cascade, IndependentNodes, Model, Symmetric};
use crate::simulate::estimators::{ControlVariate, Estimator, Method, cascades_per_trial, plain};
use crate::simulate::observers::SpreadMoments;
use crate::simulate::work::Costs;
use crate::support::error::{Result, if_suitable};
use crate::support::memory::zeroed;
use crate::support::parallel::map_tasks;
use crate::support::random::{Purpose, Rng};

/// On a quiet network the corrected estimator is kept without a comparison, unless more than this
/// share of the nodes with an out-edge are exceptions.
const MOST_EXCEPTIONS: f64 = 0.1;
/// The hub estimator is tried if the strongest nodes start a large cascade more often than not. The
/// relative variance of their outcomes is then below this.
const STEADY: f64 = 1.0;
/// The control variate is tried unless a trial costs this many times the best one so far.
const MOST_RELATIVE_COST: f64 = 10.0;
/// It gains the most where it serves, so its tuning may cost this many allowances.
const LARGER_ALLOWANCE: f64 = 2.0;
/// Its errors come from this many cascades, shared among this many nodes of each stratum.
const SAMPLE_CASCADES: f64 = 8192.0;
const SAMPLE_NODES: usize = 64;
/// One node has at most this many of them.
const MOST_CASCADES: f64 = 64.0;
/// The costs are rough, so an estimator may seem this much slower for the strongest nodes.
const SLACK: f64 = 1.25;
/// For the same reason, it must seem this much faster overall to replace the first choice.
const LEAST_GAIN: f64 = 1.5;

#[derive(Clone, Copy)]
struct Candidate {
    method: Method,
    cost: f64,
    errors: Errors,
}

impl Candidate {
    fn new(method: Method, cost: f64, errors: Errors) -> Self {
        Self {
            method,
            cost,
            errors,
        }
    }
}

pub struct Comparison<'a, M> {
    pub tuner: Tuner<'a, M>,
    /// The nodes asked for, unless those are all, and their costs. The tuner has those of all nodes.
    pub nodes: Option<&'a [u32]>,
    pub costs: Costs,
    /// The most that it may cost to try an estimator.
    pub allowance: f64,
    /// Whether to try the estimators whose work does not shrink with the nodes asked for.
    pub all_nodes: bool,
    /// The choice so far, and the nodes that take the plain estimator in its place.
    pub first: &'a Estimator,
    pub is_exception: &'a [bool],
}

impl<M: IndependentNodes> Comparison<'_, M> {
    /// An estimator that is faster at equal error, and no slower for the strongest nodes.
    pub fn better(self) -> Result<Option<Estimator>> {
        if self.costs.firing == 0.0 || self.is_quiet()? {
            return Ok(None);
        }
        let best = if_suitable(match self.tuner.options.steps {
            Some(_) => self.with_steps(),
            None => self.without_steps(),
        })?;
        match best.filter(|&best| best != self.first.method()) {
            Some(method) => if_suitable(self.tuner.estimator(method)),
            None => Ok(None),
        }
    }

    fn affords_control_variate(&self) -> bool {
        let limited = self.tuner.options.steps.is_some();
        let nodes = self.nodes.map_or(self.tuner.model.n_nodes(), <[u32]>::len);
        let cascades = SAMPLE_CASCADES.min(MOST_CASCADES * nodes.max(FEWEST_POOLED) as f64);
        let each = self.costs.plain + self.costs.control_variate(limited);
        self.tuner.control_variate_cost() + cascades * each / self.costs.firing
            <= LARGER_ALLOWANCE * self.allowance
    }

    /// The cost of a trial under the control variate, which runs more cascades from the weak nodes.
    fn control_variate_cost(&self, tuned: &ControlVariate) -> f64 {
        let (model, costs) = (self.tuner.model, self.costs);
        let own = |&node: &u32| tuned.cascades_per_trial(model.firing_probability(node));
        let cascades: f64 = asked(model.n_nodes(), self.nodes).iter().map(own).sum();
        costs.control_variate(tuned.is_limited()) * cascades / costs.firing
    }

    fn is_quiet(&self) -> Result<bool> {
        let (matrix, limited) = (
            self.tuner.model.matrix(),
            self.tuner.options.steps.is_some(),
        );
        let graph = matrix.graph();
        let asked = asked(graph.n_nodes(), self.nodes);
        let spreaders = asked.iter().filter(|&&node| graph.degree(node) > 0).count();
        let exceptions = self.is_exception.iter().filter(|&&flag| flag).count();
        let control = self.tuner.control;
        Ok(self.first.method() == Method::Corrected
            && exceptions as f64 <= MOST_EXCEPTIONS * spreaders as f64
            && (limited
                || matrix.proved_quiet(control)?
                || matrix.spectrum(control)?.leading.estimate <= QUIET))
    }

    fn with_steps(&self) -> Result<Method> {
        if !self.affords_control_variate() {
            return Ok(self.first.method());
        }
        let (estimator, spreads) = self.tuner.control_variate()?;
        let graph = self.tuner.model.matrix().graph();
        let strata = Strata::new(graph, &self.tuner.options.values, spreads);
        let strata = strata.of(graph.n_nodes(), self.nodes);
        let [_, errors, tuned] = self.cascade_errors(&strata, Some(estimator))?;
        let cost = self.control_variate_cost(estimator);
        let candidate = Candidate::new(Method::ControlVariate, cost, tuned);
        Ok(best(self.first_candidate(errors), &[candidate]).method)
    }

    fn without_steps(&self) -> Result<Method> {
        let (graph, costs) = (self.tuner.model.matrix().graph(), self.tuner.costs);
        let (survey, of_all) = self.tuner.survey()?;
        let strata = &of_all.of(graph.n_nodes(), self.nodes);
        let plain = strata.errors(usize::MAX, |node| survey.plain_variances[node]);
        let (mut first, mut others) = (self.first_candidate(plain), Vec::new());
        if M::INDEPENDENT_EDGES {
            let errors = strata.errors(usize::MAX, |node| survey.averaged_variances[node]);
            others.push(Candidate::new(
                Method::Averaged,
                costs.averaged(graph),
                errors,
            ));
            if self.all_nodes && Symmetric::suits(graph) {
                others.push(Candidate::new(
                    Method::UnionFind,
                    costs.union_find(graph),
                    plain,
                ));
            }
        }
        let steadiest = of_all.errors(usize::MAX, |node| survey.plain_variances[node]);
        if self.all_nodes
            && steadiest.strongest() < STEADY
            && let Some(hub) = if_suitable(self.tuner.hub())?
        {
            // A trial must not mean less than it does under the plain estimator.
            let errors = strata.errors(usize::MAX, |node| hub.variances[node]);
            if errors.overall() <= SLACK * plain.overall() {
                others.push(Candidate::new(Method::Hub, hub.cost, errors));
            }
        }
        let cost = self.costs.control_variate(false);
        let is_corrected = first.method == Method::Corrected;
        let promising = is_corrected || cost <= MOST_RELATIVE_COST * best(first, &others).cost;
        let tuned = match promising && self.affords_control_variate() {
            true => if_suitable(self.tuner.control_variate())?.map(|tuned| &tuned.0),
            false => None,
        };
        if is_corrected || tuned.is_some() {
            // Each ratio comes from the same nodes, and the level from the survey of all nodes.
            let [own_plain, own_first, own_tuned] = self.cascade_errors(strata, tuned)?;
            first.errors = plain.rescaled(&own_plain, &own_first);
            let errors = plain.rescaled(&own_plain, &own_tuned);
            let cost = tuned.map(|tuned| self.control_variate_cost(tuned));
            others.extend(cost.map(|cost| Candidate::new(Method::ControlVariate, cost, errors)));
        }
        Ok(best(first, &others).method)
    }

    fn first_candidate(&self, errors: Errors) -> Candidate {
        match self.first.method() {
            Method::Worlds => Candidate::new(Method::Worlds, self.costs.worlds, errors),
            method => Candidate::new(method, self.costs.plain, errors),
        }
    }

    /// The errors of the plain estimator, the first choice and any control variate, on a sample.
    fn cascade_errors(
        &self,
        strata: &Strata,
        tuned: Option<&ControlVariate>,
    ) -> Result<[Errors; 3]> {
        let (model, options, control) = (self.tuner.model, self.tuner.options, self.tuner.control);
        let nodes = strata.sample(SAMPLE_NODES);
        let cascades = (SAMPLE_CASCADES / nodes.len() as f64).min(MOST_CASCADES);
        let scratch = || (Cascade::new(model), tuned.map(ControlVariate::scratch));
        let found = map_tasks(nodes.len(), control, scratch, |(cascade, scratch), i| {
            let node = nodes[i];
            let rng = || Rng::new(0, Purpose::Pilot, [5, node.into()]);
            let firing = model.firing_probability(node);
            let share = cascades_per_trial(firing);
            let trials = (cascades / share) as u64;

            cascade.start(&[node]);
            let (steps, observer) = (options.last_step(), SpreadMoments::new(options));
            let plain = plain::run(cascade, steps, trials, rng(), observer, control)?.moments;
            let plain = plain.variance(trials as f64);
            let first = match self.first.corrected(self.is_exception[node as usize]) {
                Some(corrected) => {
                    let loss =
                        corrected.moments(cascade, options, node, 0..trials, rng(), control)?;
                    firing * firing * loss.variance(loss.events) / share
                }
                None => plain,
            };
            let Some((tuned, scratch)) = tuned.zip(scratch.as_mut()) else {
                return Ok([plain, first, 0.0]);
            };
            let (values, trials) = (
                &options.values,
                0..(cascades / tuned.cascades_per_trial(firing)) as u64,
            );
            let samples = tuned.moments(model, values, scratch, node, trials, rng(), control)?;
            let own = samples.variance(samples.events) / tuned.cascades_per_trial(firing);
            Ok([plain, first, own])
        })?;
        let mut variances = zeroed(model.matrix().graph().n_nodes());
        Ok([0, 1, 2].map(|which| {
            (nodes.iter().zip(&found)).for_each(|(&v, own)| variances[v as usize] = own[which]);
            strata.errors(SAMPLE_NODES, |node| variances[node])
        }))
    }
}

fn best(first: Candidate, others: &[Candidate]) -> Candidate {
    let overall = |candidate: &Candidate| candidate.cost * candidate.errors.overall();
    let strongest = |candidate: &Candidate| candidate.cost * candidate.errors.strongest();
    let fair = others.iter().filter(|other| {
        strongest(other) <= SLACK * strongest(&first)
            && LEAST_GAIN * overall(other) < overall(&first)
    });
    fair.fold(first, |best, other| {
        if overall(other) < overall(&best) {
            *other
        } else {
            best
        }
    })
}
