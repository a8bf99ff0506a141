//! Compares the estimators that need tuning with the first choice, by cost times squared error.

use super::survey::{Errors, Strata};
use super::tuning::{Hub, Tuner};
use crate::linalg::spectral::{QUIET, Spectrum};
use crate::models::{Cascade, IndependentNodes, Symmetric};
use crate::simulate::estimators::{ControlVariate, Estimator, Method, cascades_per_trial, plain};
use crate::simulate::observers::SpreadMoments;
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
const MOST_RELATIVE_COST: f64 = 5.0;
/// Its errors come from this many cascades, shared among this many nodes of each stratum.
const SAMPLE_CASCADES: f64 = 8192.0;
const SAMPLE_NODES: usize = 64;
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
    /// Whether to try the estimators whose work does not shrink with the nodes asked for.
    pub all_nodes: bool,
    /// The choice so far, and the nodes that take the plain estimator in its place.
    pub first: &'a Estimator,
    pub is_exception: &'a [bool],
}

impl<M: IndependentNodes> Comparison<'_, M> {
    /// An estimator that is faster at equal error, and no slower for the strongest nodes.
    pub fn better(self) -> Result<Option<Estimator>> {
        if self.tuner.costs.firing == 0.0 || self.is_quiet() {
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

    fn is_quiet(&self) -> bool {
        let (matrix, limited) = (
            self.tuner.model.matrix(),
            self.tuner.options.steps.is_some(),
        );
        let graph = matrix.graph();
        let spreaders = graph.nodes().filter(|&node| graph.degree(node) > 0).count();
        let exceptions = self.is_exception.iter().filter(|&&flag| flag).count();
        let small = |spectrum: &Spectrum| spectrum.leading.estimate <= QUIET;
        self.first.method() == Method::Corrected
            && exceptions as f64 <= MOST_EXCEPTIONS * spreaders as f64
            && (limited || matrix.known_spectrum().is_some_and(small))
    }

    fn with_steps(&self) -> Result<Method> {
        let (estimator, spreads) = self.tuner.control_variate()?;
        let graph = self.tuner.model.matrix().graph();
        let strata = Strata::new(graph, &self.tuner.options.values, spreads);
        let [_, errors, tuned] = self.cascade_errors(&strata, estimator)?;
        let cost = self.tuner.costs.control_variate(true);
        let candidate = Candidate::new(Method::ControlVariate, cost, tuned);
        Ok(best(self.first_candidate(errors), &[candidate]).method)
    }

    fn without_steps(&self) -> Result<Method> {
        let (graph, costs) = (self.tuner.model.matrix().graph(), self.tuner.costs);
        let (survey, strata) = self.tuner.survey()?;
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
        if self.all_nodes && plain.strongest() < STEADY {
            // A trial must not mean less than it does under the plain estimator.
            let precise = |hub: &&Hub| hub.errors.overall() <= SLACK * plain.overall();
            if let Some(hub) = if_suitable(self.tuner.hub())?.filter(precise) {
                others.push(Candidate::new(Method::Hub, hub.cost, hub.errors));
            }
        }
        let cost = costs.control_variate(false);
        let affordable = first.method == Method::Corrected
            || cost <= MOST_RELATIVE_COST * best(first, &others).cost;
        if affordable && let Some((estimator, _)) = if_suitable(self.tuner.control_variate())? {
            // Each ratio comes from the same nodes, and the level from the survey of all nodes.
            let [own_plain, own_first, tuned] = self.cascade_errors(strata, estimator)?;
            first.errors = plain.rescaled(&own_plain, &own_first);
            let errors = plain.rescaled(&own_plain, &tuned);
            others.push(Candidate::new(Method::ControlVariate, cost, errors));
        } else if first.method == Method::Corrected {
            // Its errors are unknown, and it has already beaten plain cascades and worlds.
            return Ok(first.method);
        }
        Ok(best(first, &others).method)
    }

    fn first_candidate(&self, errors: Errors) -> Candidate {
        match self.first.method() {
            Method::Worlds => Candidate::new(Method::Worlds, self.tuner.costs.worlds, errors),
            method => Candidate::new(method, self.tuner.costs.plain, errors),
        }
    }

    /// The errors of the plain estimator, the first choice and the control variate, on a sample.
    fn cascade_errors(&self, strata: &Strata, tuned: &ControlVariate) -> Result<[Errors; 3]> {
        let (model, options, control) = (self.tuner.model, self.tuner.options, self.tuner.control);
        let nodes = strata.sample(SAMPLE_NODES);
        let cascades = (SAMPLE_CASCADES / nodes.len() as f64).min(64.0);
        let scratch = || (Cascade::new(model), tuned.scratch());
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
            let (values, trials) = (&options.values, 0..trials);
            let samples = tuned.moments(model, values, scratch, node, trials, rng(), control)?;
            Ok([plain, first, samples.variance(samples.events) / share])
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
