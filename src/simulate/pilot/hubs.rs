//! Tunes the hub estimator: its hubs, and how many of its worlds are searched in full.

use super::costs::Costs;
use super::strata::{Errors, Strata};
use super::survey::Survey;
use crate::graph::Graph;
use crate::models::IndependentNodes;
use crate::simulate::estimators::{HubReach, HubTerm, SearchedWorlds};
use crate::simulate::observers::Moments;
use crate::simulate::options::SpreadOptions;
use crate::simulate::unseen;
use crate::support::error::{Error, Result};
use crate::support::memory::{collected, filled, zeroed};
use crate::support::parallel::{Control, for_tasks_in_order};
use crate::support::probability::of_hazard;
use crate::support::random::{Purpose, key};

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

/// The cost of a trial under the hub estimator, and its errors.
#[derive(Clone, Copy)]
pub struct Tuned {
    pub cost: f64,
    pub errors: Errors,
}

/// Gives the survey's estimator a hub term.
pub fn add_hub_term<M: IndependentNodes>(
    model: &M,
    options: &SpreadOptions,
    survey: &mut Survey,
    strata: &Strata,
    costs: &Costs,
    control: &Control,
) -> Result<Tuned> {
    let (graph, values) = (model.matrix().graph(), &options.values);
    if graph.n_edges() > MOST_EDGES {
        return Err(Error::Unsuitable("its masks would be too large".into()));
    }
    let (hubs, order) = hubs_and_order(graph, &survey.spreads);
    let sizes = unseen::static_cascade_sizes(model.matrix(), options, control)?;
    let certain = collected(graph.nodes().filter(|&node| sizes[node as usize] == 0.0));
    let mut term = HubTerm::new(hubs, order, certain);
    let mut drawn = HubReach::new(graph, survey.averaged.arch);
    let sweeps = term.draw(model, key(0, Purpose::Pilot, [4, 0]), &mut drawn, control)?;
    term.set_expectations(&drawn, values);
    survey.averaged.hub_term = Some(term);

    // The samples of one word share their hub term, so what varies is nearly all the remainder.
    let (averaged, nodes) = (&survey.averaged, collected(graph.nodes()));
    let mut moments = filled(Moments::default(), nodes.len());
    for_tasks_in_order(
        TRIED,
        control,
        || (averaged.scratch(&nodes), SearchedWorlds::default()),
        |(steps, searched), i| {
            let worlds = i as u32..i as u32 + 1;
            averaged.with_hub_term(graph, &nodes, &drawn, worlds, (steps, searched), control)
        },
        |means| averaged.record(&nodes, &means, &mut moments),
    )?;

    let plain = strata.errors(usize::MAX, |node| survey.plain_variances[node]);
    let choices = SEARCHED.map(|searched| {
        let errors = strata.errors(usize::MAX, |node| {
            let remainder = moments[node].variance(moments[node].events);
            survey.averaged_variances[node] + remainder * (64.0 / f64::from(searched) - 1.0)
        });
        let cost = costs.hub(graph, M::INDEPENDENT_EDGES, sweeps, searched);
        (searched, Tuned { cost, errors })
    });
    let work = |tuned: &Tuned| tuned.cost * tuned.errors.overall();
    let precise = choices
        .iter()
        .filter(|option| option.1.errors.within(MOST_ERROR, &plain));
    let best = precise.min_by(|a, b| work(&a.1).total_cmp(&work(&b.1)));
    let &(searched, tuned) = best.unwrap_or(&choices[SEARCHED.len() - 1]);
    (survey.averaged.hub_term.iter_mut()).for_each(|term| term.searched = searched);
    Ok(tuned)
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
