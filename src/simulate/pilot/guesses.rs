//! Tunes the control variate: a guess at what activating each node brings, and each coefficient.

use super::costs::Costs;
use super::survey::Survey;
use crate::linalg::vectors::add;
use crate::models::IndependentNodes;
use crate::simulate::estimators::ControlVariate;
use crate::simulate::options::SpreadOptions;
use crate::support::error::{Error, Result};
use crate::support::memory::{collected, copied};
use crate::support::parallel::{Control, map_tasks};
use crate::support::random::{Purpose, Rng};

/// The worlds behind the guesses without a limit on steps.
const WORLDS: usize = 192;
/// The cascades from each node in one fit, and the most that all fits may cost.
const CASCADES: usize = 16;
const MOST_COST: f64 = 1e9;
/// A limit on steps takes one fit for each step.
const MOST_STEPS: u64 = 12;

/// The estimator, and each node's rough spread.
pub fn control_variate(
    model: &impl IndependentNodes,
    options: &SpreadOptions,
    costs: &Costs,
    control: &Control,
) -> Result<(ControlVariate, Vec<f64>)> {
    let (graph, values) = (model.matrix().graph(), &options.values);
    let fits = options.steps.map_or(1, |steps| steps.saturating_sub(1));
    let cascades = fits as f64 * (CASCADES * graph.n_nodes()) as f64;
    let cost = cascades * costs.plain / costs.firing.max(f64::MIN_POSITIVE);
    if cost > MOST_COST
        || options
            .steps
            .is_some_and(|steps| steps == 0 || steps > MOST_STEPS)
    {
        return Err(Error::Unsuitable(
            "its pilot run would take too long".into(),
        ));
    }
    let guesses = match options.steps {
        Some(_) => copied(values),
        None => add(
            values,
            &Survey::new(model, options, costs, WORLDS, control)?.spreads,
        ),
    };
    let mut estimator = ControlVariate::new(graph, guesses, options.steps.is_some());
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
        let mut seen = [[0.0; 2]; CASCADES];
        for outcome in &mut seen {
            *outcome = estimator.cascade(model, values, scratch, node as u32, &mut rng);
        }
        let [value, sum] = [0, 1].map(|i| seen.iter().map(|s| s[i]).sum::<f64>() / CASCADES as f64);
        // These few cascades may all be small. One more is added, in which nothing overlaps.
        let unseen = (silent / firing).powi(2) / graph.degree(node as u32) as f64;
        // Nor need they have shown a return to a node that is worth more than its cascades.
        let unseen_return = (values[node] - silent / firing).max(0.0).powi(2);
        let has_returns = f64::from(estimator.is_limited());
        let (mut covariance, mut variance) = (unseen, unseen + has_returns * unseen_return);
        for [own_value, own_sum] in seen {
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
