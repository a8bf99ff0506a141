//! Tunes the estimators that need it.
//!
//! Workers and checkpoints are told only the name of a method. A named method and a chosen one are
//! therefore both made by [`Tuner::estimator`].

use super::survey::{Errors, Strata, Survey};
use crate::graph::Graph;
use crate::linalg::vectors::add;
use crate::models::{IndependentNodes, Model, Symmetric};
use crate::simulate::estimators::{
    ControlVariate, Estimator, HubReach, HubTerm, Method, SearchedWorlds, Worlds,
};
use crate::simulate::observers::Moments;
use crate::simulate::options::SpreadOptions;
use crate::simulate::unseen;
use crate::simulate::work::Costs;
use crate::support::cache::Cached;
use crate::support::error::{Result, unsuitable};
use crate::support::memory::{Buffer, collected, copied, filled, zeroed};
use crate::support::parallel::{Control, for_tasks_in_order, map_tasks};
use crate::support::probability::of_hazard;
use crate::support::random::{Purpose, Rng, key};

/// Tunes each part when it is first needed, so that a comparison does no work twice.
pub struct Tuner<'a, M> {
    pub model: &'a M,
    pub options: &'a SpreadOptions,
    pub costs: Costs,
    pub control: &'a Control,
    survey: Cached<(Survey, Strata)>,
    hub: Cached<Hub>,
    control_variate: Cached<(ControlVariate, Vec<f64>)>,
}

impl<'a, M: IndependentNodes> Tuner<'a, M> {
    pub fn new(
        model: &'a M,
        options: &'a SpreadOptions,
        costs: Costs,
        control: &'a Control,
    ) -> Self {
        Self {
            model,
            options,
            costs,
            control,
            survey: Cached::default(),
            hub: Cached::default(),
            control_variate: Cached::default(),
        }
    }

    pub fn survey(&self) -> Result<&(Survey, Strata)> {
        self.survey.get_or_compute(|| {
            let survey = Survey::new(self.model, self.options, &self.costs, self.control)?;
            let graph = self.model.matrix().graph();
            let strata = Strata::new(graph, &self.options.values, &survey.spreads);
            Ok((survey, strata))
        })
    }

    pub fn hub(&self) -> Result<&Hub> {
        self.hub.get_or_compute(|| hub(self))
    }

    pub fn control_variate(&self) -> Result<&(ControlVariate, Vec<f64>)> {
        self.control_variate
            .get_or_compute(|| control_variate(self))
    }

    /// The cost of tuning the control variate, beside the survey.
    pub fn control_variate_cost(&self) -> f64 {
        let (costs, steps) = (self.costs, self.options.steps);
        let each_node = (CASCADES * self.model.n_nodes()) as f64;
        let cascades = match steps {
            Some(steps) => steps.saturating_sub(1) as f64 * each_node,
            None => (GUESSING_ROUNDS + 1) as f64 * each_node + FITTED_TRIALS as f64 * costs.firing,
        };
        cascades * costs.control_variate(steps.is_some()) / costs.firing.max(f64::MIN_POSITIVE)
    }

    /// The estimator of any `method` but the plain, the corrected and the worlds one.
    pub fn estimator(self, method: Method) -> Result<Estimator> {
        let tuned = "it has just been tuned";
        match method {
            Method::ControlVariate => {
                self.control_variate()?;
                let (estimator, _) = self.control_variate.into_inner().expect(tuned);
                Ok(Estimator::ControlVariate(estimator))
            }
            _ if self.options.steps.is_some() => unsuitable("it takes no limit on steps"),
            Method::UnionFind | Method::Averaged if !M::INDEPENDENT_EDGES => {
                unsuitable("a random period ties the edges of a node together")
            }
            Method::UnionFind => {
                let symmetric = Symmetric::new(self.model.matrix().graph(), self.control)?;
                Ok(Estimator::UnionFind(Worlds::new(self.options)?, symmetric))
            }
            _ => {
                self.survey()?;
                let wanted = method == Method::Hub;
                if wanted {
                    self.hub()?;
                }
                let mut averaged = self.survey.into_inner().expect(tuned).0.averaged;
                averaged.hub_term = self.hub.into_inner().filter(|_| wanted).map(|hub| hub.term);
                Ok(Estimator::Averaged(averaged))
            }
        }
    }
}

/// Without a limit on steps, the guesses are improved this often, and a task has this many seeds.
const GUESSING_ROUNDS: u64 = 3;
const SEEDS: usize = 32;
/// The cascades from each node in one fit, and the most that all fits may cost.
const CASCADES: usize = 16;
const MOST_COST: f64 = 1e9;
/// Without a limit on steps there is only one fit, which has at least the cascades of these trials.
const FITTED_TRIALS: usize = 160;
/// A limit on steps takes one fit for each step.
const MOST_STEPS: u64 = 12;

/// Guesses what activating each node brings, and fits each node's coefficient. Gives the estimator,
/// and each node's rough spread.
fn control_variate(tuner: &Tuner<impl IndependentNodes>) -> Result<(ControlVariate, Vec<f64>)> {
    let (model, options, costs, control) =
        (tuner.model, tuner.options, &tuner.costs, tuner.control);
    let (graph, values) = (model.matrix().graph(), &options.values);
    let fits = options.steps.map_or(1, |steps| steps.saturating_sub(1));
    let cascades = fits as f64 * (CASCADES * graph.n_nodes()) as f64;
    let cost = cascades * costs.plain / costs.firing.max(f64::MIN_POSITIVE);
    let odd_limit = |steps| steps == 0 || steps > MOST_STEPS;
    if cost > MOST_COST || options.steps.is_some_and(odd_limit) {
        return unsuitable("its pilot run would take too long");
    }
    let mut guesses = copied(values);
    if options.steps.is_none() {
        guesses = add(values, &tuner.survey()?.0.spreads);
        for round in 0..GUESSING_ROUNDS {
            guesses = improved_guesses(model, values, guesses, round, control)?;
        }
    }
    let mut estimator = ControlVariate::new(graph, guesses, options.steps.is_some());
    if options.steps.is_none() {
        estimator.least_firing = costs.firing / graph.n_nodes() as f64;
    }
    let mut spreads = match options.steps {
        // No two routes meet in the first step.
        Some(_) => copied(estimator.silent_sums()),
        None => fit(model, values, &mut estimator, 0, control)?,
    };
    for step in 1..options.steps.unwrap_or(0) {
        estimator.add_step(graph, add(values, &spreads));
        spreads = fit(model, values, &mut estimator, step, control)?;
    }
    Ok((estimator, spreads))
}

/// A node brings less in the midst of a cascade than its own spread, since its source and some of
/// its other targets are already active. So its guess becomes its value plus the mean `Σ p μ` that it
/// finds there, which is temporal-difference learning. The old guess counts as one such finding.
fn improved_guesses(
    model: &impl IndependentNodes,
    values: &[f64],
    guesses: Vec<f64>,
    round: u64,
    control: &Control,
) -> Result<Vec<f64>> {
    let graph = model.matrix().graph();
    let mut sums = collected(guesses.iter().map(|&guess| [guess, 1.0]));
    let estimator = ControlVariate::new(graph, guesses, false);
    let run = |scratch: &mut _, task: usize| {
        let (mut rng, mut found) = (
            Rng::new(round, Purpose::Pilot, [6, task as u64]),
            Buffer::new(),
        );
        let seeds = graph.nodes().skip(task * SEEDS).take(SEEDS);
        for seed in seeds.filter(|&seed| graph.degree(seed) > 0) {
            for _ in 0..CASCADES {
                let observe = |node, expected| found.push((node as usize, expected));
                estimator.cascade(model, values, scratch, seed, &mut rng, observe);
            }
        }
        Ok(found)
    };
    let take = |found: Buffer<(usize, f64)>| {
        for &(node, expected) in found.iter() {
            sums[node] = [sums[node][0] + values[node] + expected, sums[node][1] + 1.0];
        }
    };
    let tasks = graph.n_nodes().div_ceil(SEEDS);
    for_tasks_in_order(tasks, control, || estimator.scratch(), run, take)?;
    Ok(collected(sums.iter().map(|[sum, count]| sum / count)))
}

/// Sets each node's coefficient by regression, and returns the rough spreads.
fn fit(
    model: &impl IndependentNodes,
    values: &[f64],
    estimator: &mut ControlVariate,
    round: u64,
    control: &Control,
) -> Result<Vec<f64>> {
    let graph = model.matrix().graph();
    let fitted = |scratch: &mut _, node: usize| {
        let (firing, silent) = (
            model.firing_probability(node as u32),
            estimator.silent_sums()[node],
        );
        if silent == 0.0 {
            return Ok((1.0, 0.0));
        }
        let mut rng = Rng::new(round, Purpose::Pilot, [3, node as u64]);
        let cascades = match estimator.is_limited() {
            true => CASCADES,
            false => {
                CASCADES.max((FITTED_TRIALS as f64 * estimator.cascades_per_trial(firing)) as usize)
            }
        };
        let seen = &mut [[0.0; 2]; FITTED_TRIALS][..cascades];
        for outcome in seen.iter_mut() {
            *outcome = estimator.cascade(model, values, scratch, node as u32, &mut rng, |_, _| ());
        }
        let [value, sum] = [0, 1].map(|i| seen.iter().map(|s| s[i]).sum::<f64>() / cascades as f64);
        // These few cascades may all be small. One more is added, in which nothing overlaps.
        let unseen = (silent / firing).powi(2) / graph.degree(node as u32) as f64;
        // Nor need they have shown a return to a node that is worth more than its cascades.
        let unseen_return = (values[node] - silent / firing).max(0.0).powi(2);
        let has_returns = f64::from(estimator.is_limited());
        let (mut covariance, mut variance) = (unseen, unseen + has_returns * unseen_return);
        for &[own_value, own_sum] in seen.iter() {
            covariance -= (own_value - value) * (own_sum - sum);
            variance += (own_sum - sum).powi(2);
        }
        let coefficient = if variance > 0.0 {
            (covariance / variance).clamp(0.0, 1.0)
        } else {
            1.0
        };
        let spread = firing * value + coefficient * (firing * sum + (1.0 - firing) * silent);
        Ok((coefficient, spread.max(graph.dot(node as u32, values))))
    };
    let found = map_tasks(graph.n_nodes(), control, || estimator.scratch(), fitted)?;
    (estimator.coefficients.iter_mut().zip(&found)).for_each(|(slot, own)| *slot = own.0);
    Ok(collected(found.iter().map(|own| own.1)))
}

/// Each thread holds a mask of 32 bytes for each edge.
const MOST_EDGES: usize = 4_000_000;
/// The hubs are the best few nodes, so that a large cascade seldom misses them all. Each has at
/// least this share of the best one's score.
const MOST_HUBS: usize = 8;
const LEAST_SCORE: f64 = 0.8;
/// The rounds of the mean-field estimate of who is in a large cascade.
const ROUNDS: usize = 4;
/// The worlds of each word that the pilot searches, one at a time.
const TRIED: usize = 8;
/// The numbers of searched worlds to choose from. Those of all words must fit in 64 bits.
const SEARCHED: [u32; 5] = [1, 2, 4, 8, 16];
/// More worlds are searched until no stratum has this many times the error of as many plain trials.
const MOST_ERROR: f64 = 1.5;

/// A tuned hub term, with the cost of a trial under it and each node's variance.
pub struct Hub {
    term: HubTerm,
    pub cost: f64,
    pub variances: Vec<f64>,
}

/// Chooses the hubs, and how many of their worlds are searched in full.
fn hub<M: IndependentNodes>(tuner: &Tuner<M>) -> Result<Hub> {
    let (model, options, control) = (tuner.model, tuner.options, tuner.control);
    let (graph, values) = (model.matrix().graph(), &options.values);
    let (survey, strata) = tuner.survey()?;
    if graph.n_edges() > MOST_EDGES {
        return unsuitable("its masks would be too large");
    }
    let (hubs, order) = hubs_and_order(graph, &survey.spreads);
    let sizes = unseen::static_cascade_sizes(model.matrix(), options, control)?;
    let certain = collected(graph.nodes().filter(|&node| sizes[node as usize] == 0.0));
    let mut term = HubTerm::new(hubs, order, certain);
    let mut drawn = HubReach::new(graph, survey.averaged.arch);
    let sweeps = term.draw(model, key(0, Purpose::Pilot, [4, 0]), &mut drawn, control)?;
    term.set_expectations(&drawn, values);

    // The samples of one word share their hub term, so what varies is nearly all the remainder.
    let (averaged, nodes) = (&survey.averaged, collected(graph.nodes()));
    let mut moments = filled(Moments::default(), nodes.len());
    for_tasks_in_order(
        TRIED,
        control,
        || (averaged.scratch(&nodes), SearchedWorlds::default()),
        |(steps, searched), i| {
            let worlds = i as u32..i as u32 + 1;
            let batch = (&term, &drawn);
            averaged.with_hub_term(graph, &nodes, batch, worlds, (steps, searched), control)
        },
        |means| averaged.record(&nodes, &means, &mut moments),
    )?;

    let plain = strata.errors(usize::MAX, |node| survey.plain_variances[node]);
    let variance = |node: usize, searched: u32| {
        let remainder = moments[node].variance(moments[node].events);
        survey.averaged_variances[node] + remainder * (64.0 / f64::from(searched) - 1.0)
    };
    let choices = SEARCHED.map(|searched| {
        let errors = strata.errors(usize::MAX, |node| variance(node, searched));
        let cost = (tuner.costs).hub(graph, M::INDEPENDENT_EDGES, sweeps, searched);
        (searched, cost, errors)
    });
    let work = |&(_, cost, errors): &(u32, f64, Errors)| cost * errors.overall();
    let precise = (choices.iter()).filter(|choice| choice.2.within(MOST_ERROR, &plain));
    let best = precise.min_by(|a, b| work(a).total_cmp(&work(b)));
    let &(searched, cost, _) = best.unwrap_or(&choices[SEARCHED.len() - 1]);
    term.searched = searched;
    let variances = collected((0..nodes.len()).map(|node| variance(node, searched)));
    Ok(Hub {
        term,
        cost,
        variances,
    })
}

/// The hubs, and all nodes from the best hub down, in which order the sweeps settle soonest.
///
/// A good hub starts a large cascade nearly always, and is nearly always reached by one.
fn hubs_and_order(graph: &Graph, spreads: &[f64]) -> (Vec<u32>, Vec<u32>) {
    let mut reached = filled(1.0, graph.n_nodes());
    for _ in 0..ROUNDS {
        let mut hazards = zeroed::<f64>(graph.n_nodes());
        for (source, reached) in graph.nodes().zip(reached) {
            (graph.edges(source)).for_each(|(v, p)| hazards[v as usize] += p * reached);
        }
        reached = collected(hazards.into_iter().map(of_hazard));
    }
    // Without a cycle the estimate falls to 0, and the spreads decide alone.
    let score = |node: u32| reached[node as usize].max(1e-12) * spreads[node as usize];
    let mut ranked = collected(graph.nodes().map(|node| (score(node), node)));
    ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let best = ranked.iter().take(MOST_HUBS);
    let hubs = best.filter(|entry| entry.0 >= LEAST_SCORE * ranked[0].0);
    (
        hubs.map(|entry| entry.1).collect(),
        collected(ranked.iter().map(|entry| entry.1)),
    )
}
