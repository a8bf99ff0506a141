//! Compares the estimators that need tuning with the first choice, by cost times squared error.

use super::cascades::{Pilot, if_suitable};
use super::costs::Costs;
use super::guesses::control_variate;
use super::hubs::{Tuned, add_hub_term};
use super::strata::{Errors, Strata};
use super::survey::{Survey, WORLDS};
use crate::linalg::spectral::{QUIET, Spectrum};
use crate::models::{Cascade, IndependentNodes, Symmetric};
use crate::simulate::estimators::{
    ControlVariate, Corrected, Estimator, Method, Worlds, cascades_per_trial, plain,
};
use crate::simulate::observers::SpreadMoments;
use crate::simulate::options::SpreadOptions;
use crate::support::error::Result;
use crate::support::memory::zeroed;
use crate::support::parallel::{Control, map_tasks};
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

pub struct Comparison<'a, M> {
    pub model: &'a M,
    pub options: &'a SpreadOptions,
    pub costs: Costs,
    pub pilot: &'a Pilot,
    /// The choice so far, and the nodes that take the plain estimator in its place.
    pub first: &'a Estimator,
    pub is_exception: &'a [bool],
    pub control: &'a Control,
}

impl<M: IndependentNodes> Comparison<'_, M> {
    /// An estimator that is faster at equal error, and no slower for the strongest nodes.
    pub fn better(&self) -> Result<Option<Estimator>> {
        if !self.pilot.compares || self.costs.firing == 0.0 || self.is_quiet() {
            return Ok(None);
        }
        if_suitable(match self.options.steps {
            Some(_) => self.with_steps(),
            None => self.without_steps(),
        })
        .map(Option::flatten)
    }

    fn is_quiet(&self) -> bool {
        let (matrix, limited) = (self.model.matrix(), self.options.steps.is_some());
        let graph = matrix.graph();
        let spreaders = graph.nodes().filter(|&node| graph.degree(node) > 0).count();
        let exceptions = self.is_exception.iter().filter(|&&flag| flag).count();
        let small = |spectrum: &Spectrum| spectrum.leading.estimate <= QUIET;
        self.first.method() == Method::Corrected
            && exceptions as f64 <= MOST_EXCEPTIONS * spreaders as f64
            && (limited || matrix.known_spectrum().is_some_and(small))
    }

    fn with_steps(&self) -> Result<Option<Estimator>> {
        let (estimator, spreads) =
            control_variate(self.model, self.options, &self.costs, self.control)?;
        let strata = Strata::new(self.model.matrix().graph(), &self.options.values, &spreads);
        let [_, errors, tuned] = self.cascade_errors(&strata, &estimator)?;
        let first = self.first_candidate(errors);
        let candidate = self.control_variate_candidate(tuned);
        let wins = best(first, &[candidate]).method == Method::ControlVariate;
        Ok(wins.then_some(Estimator::ControlVariate(estimator)))
    }

    fn without_steps(&self) -> Result<Option<Estimator>> {
        let Self {
            model,
            options,
            costs,
            control,
            ..
        } = *self;
        let graph = model.matrix().graph();
        let mut survey = Survey::new(model, options, &costs, WORLDS, control)?;
        let strata = Strata::new(graph, &options.values, &survey.spreads);
        let plain = strata.errors(usize::MAX, |node| survey.plain_variances[node]);
        let mut first = self.first_candidate(plain);
        let mut others = Vec::new();
        let mut consider = |method, cost, errors| {
            others.push(Candidate {
                method,
                cost,
                errors,
            });
        };
        if M::INDEPENDENT_EDGES {
            let errors = strata.errors(usize::MAX, |node| survey.averaged_variances[node]);
            consider(Method::Averaged, costs.averaged(graph), errors);
            if self.pilot.all_nodes && Symmetric::suits(graph) {
                consider(Method::UnionFind, costs.union_find(graph), plain);
            }
        }
        if self.pilot.all_nodes && plain.strongest() < STEADY {
            let tuned = add_hub_term(model, options, &mut survey, &strata, &costs, control);
            // A trial must not mean less than it does under the plain estimator.
            let precise = |tuned: &Tuned| tuned.errors.overall() <= SLACK * plain.overall();
            if let Some(tuned) = if_suitable(tuned)?.filter(precise) {
                consider(Method::Hub, tuned.cost, tuned.errors);
            }
        }
        let mut with_guesses = None;
        let affordable = first.method == Method::Corrected
            || costs.control_variate(false) <= MOST_RELATIVE_COST * best(first, &others).cost;
        if affordable
            && let Some((estimator, _)) =
                if_suitable(control_variate(model, options, &costs, control))?
        {
            // Each ratio comes from the same nodes, and the level from the survey of all nodes.
            let [own_plain, own_first, tuned] = self.cascade_errors(&strata, &estimator)?;
            first.errors = plain.rescaled(&own_plain, &own_first);
            others.push(self.control_variate_candidate(plain.rescaled(&own_plain, &tuned)));
            with_guesses = Some(Estimator::ControlVariate(estimator));
        } else if first.method == Method::Corrected {
            // Its errors are unknown, and it has already beaten plain cascades and worlds.
            return Ok(None);
        }
        Ok(match best(first, &others).method {
            Method::Hub => Some(Estimator::Averaged(survey.averaged)),
            Method::Averaged => {
                survey.averaged.hub_term = None;
                Some(Estimator::Averaged(survey.averaged))
            }
            Method::UnionFind => {
                let symmetric = Symmetric::new(graph, control)?;
                Some(Estimator::UnionFind(Worlds::new(options)?, symmetric))
            }
            Method::ControlVariate => with_guesses,
            Method::Plain | Method::Corrected | Method::Worlds => None,
        })
    }

    fn first_candidate(&self, errors: Errors) -> Candidate {
        let method = self.first.method();
        let cost = match method {
            Method::Worlds => self.costs.worlds,
            _ => self.costs.plain,
        };
        Candidate {
            method,
            cost,
            errors,
        }
    }

    fn control_variate_candidate(&self, errors: Errors) -> Candidate {
        Candidate {
            method: Method::ControlVariate,
            cost: self.costs.control_variate(self.options.steps.is_some()),
            errors,
        }
    }

    /// The errors of the plain estimator, the first choice and the control variate, on a sample.
    fn cascade_errors(&self, strata: &Strata, tuned: &ControlVariate) -> Result<[Errors; 3]> {
        let Self {
            model,
            options,
            control,
            ..
        } = *self;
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
            let first = match self.corrected(node) {
                Some(corrected) => {
                    let loss =
                        corrected.moments(cascade, options, node, 0..trials, rng(), control)?;
                    firing * firing * loss.variance(loss.events) / share
                }
                None => plain,
            };
            let samples = tuned.moments(
                model,
                &options.values,
                scratch,
                node,
                0..trials,
                rng(),
                control,
            )?;
            Ok([plain, first, samples.variance(samples.events) / share])
        })?;
        let mut variances = zeroed(model.matrix().graph().n_nodes());
        Ok([0, 1, 2].map(|which| {
            (nodes.iter().zip(&found)).for_each(|(&v, own)| variances[v as usize] = own[which]);
            strata.errors(SAMPLE_NODES, |node| variances[node])
        }))
    }

    fn corrected(&self, node: u32) -> Option<&Corrected> {
        match self.first {
            Estimator::Corrected(corrected) if !self.is_exception[node as usize] => Some(corrected),
            _ => None,
        }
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
