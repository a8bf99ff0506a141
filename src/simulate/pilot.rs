//! Chooses the method with the least work at equal error, from a short pilot run.
//!
//! The choice reads counts, never the clock, and has a random stream of its own: it depends on the
//! model alone.

use super::corrected::Corrected;
use super::worlds::Worlds;
use super::{Kernel, Model};
use crate::models::Cascade;
use crate::support::error::{Error, Result};
use crate::support::parallel::{Control, map_tasks};
use crate::support::random::{AliasTable, Purpose, Rng};

/// The pilot ends after this many cascades or live edges.
const CASCADES: usize = 8192;
const LIVE_EDGES: usize = 60_000;

/// Collisions are harmless to a node up to this many times its first step, and harmful from this
/// many; in between, a pilot of its own decides.
const HARMLESS: f64 = 2.0;
const HARMFUL: f64 = 16.0;
const NODE_CASCADES: usize = 16;

/// Relative costs, fitted to the kernel benchmarks: a cascade, and a live edge in it...
const CASCADE: f64 = 10.0;
const CASCADE_EDGE: f64 = 25.0;
/// ...a node of a world, and a live edge in it.
const WORLD_NODE: f64 = 3.0;
const WORLD_EDGE: f64 = 100.0;

pub fn choose(model: &Model, control: &Control) -> Result<Kernel> {
    let graph = model.network.graph();
    let sampler = model.network.sampler(control)?;
    let seeds = AliasTable::new(graph.nodes().map(|node| sampler.firing_probability(node)));
    let firing = seeds.total();
    if firing == 0.0 {
        return Ok(Kernel::Plain);
    }
    // A walk sum above the whole network hides collisions that the pilot may not meet.
    let corrected =
        if_served(Corrected::new(model, control))?.filter(|kernel| kernel.excess() <= 1.0);

    // Pairs of cascades from one seed: half their squared difference estimates its variance.
    let mut cascade = Cascade::new(sampler);
    let mut rng = Rng::new(0, Purpose::Pilot, [0, 0]);
    let (mut cascades, mut edges) = (0, 0);
    let (mut plain_variance, mut corrected_variance) = (0.0, 0.0);
    while cascades < CASCADES && edges < LIVE_EDGES {
        control.check()?;
        let node = seeds.draw(&mut rng);
        cascade.start(&[node]);
        let [(worth, loss), (other_worth, other_loss)] = [(); 2].map(|()| {
            let mut loss = 0.0;
            cascade.run_given_any(model.horizon(), &mut rng, |hit| {
                edges += 1;
                loss += corrected
                    .as_ref()
                    .map_or(0.0, |kernel| kernel.loss(model, hit));
            });
            (model.worth(cascade.reached()), loss)
        });
        cascades += 2;
        let silence = 1.0 - sampler.firing_probability(node);
        plain_variance += 0.5 * (worth - other_worth).powi(2) + silence * worth * other_worth;
        corrected_variance += 0.5 * (loss - other_loss).powi(2);
    }

    let plain_cost = firing * (CASCADE + CASCADE_EDGE * edges as f64 / cascades as f64);
    let live_edges: f64 = graph.probabilities().iter().sum();
    let worlds_cost = WORLD_NODE * graph.n_nodes() as f64 + WORLD_EDGE * live_edges;
    let worlds = match model.steps.is_none() && worlds_cost < plain_cost {
        true => if_served(Worlds::new(model, control))?,
        false => None,
    };
    let other_cost = if worlds.is_some() {
        worlds_cost
    } else {
        plain_cost
    };
    Ok(match (corrected, worlds) {
        (Some(kernel), _) if plain_cost * corrected_variance < other_cost * plain_variance => {
            Kernel::Corrected(kernel)
        }
        (_, Some(kernel)) => Kernel::Worlds(kernel),
        _ => Kernel::Plain,
    })
}

fn if_served<T>(kernel: Result<T>) -> Result<Option<T>> {
    match kernel {
        Err(Error::Input(_)) => Ok(None),
        other => other.map(Some),
    }
}

/// For each node, whether it is better off with the plain method although the network as a whole
/// favours the corrected one: whether a collision, of the size in `floors`, dwarfs its cascades.
pub fn exceptions(
    model: &Model,
    corrected: &Corrected,
    floors: &[f64],
    control: &Control,
) -> Result<Vec<bool>> {
    let sampler = model.network.sampler(control)?;
    map_tasks(
        floors.len(),
        control,
        || Cascade::new(sampler),
        |cascade, i| {
            let node = i as u32;
            let first_step =
                model.network.graph().dot(node, &model.values) / sampler.firing_probability(node);
            if floors[i] == 0.0 || floors[i] <= HARMLESS * first_step {
                return Ok(false);
            }
            if floors[i] > HARMFUL * first_step {
                return Ok(true);
            }
            let mut rng = Rng::new(0, Purpose::Pilot, [1, node.into()]);
            let mut balance = 0.0;
            cascade.start(&[node]);
            for _ in 0..NODE_CASCADES {
                let mut loss = 0.0;
                cascade.run_given_any(model.horizon(), &mut rng, |hit| {
                    loss += corrected.loss(model, hit)
                });
                balance += loss.powi(2) - model.worth(cascade.reached()).powi(2);
            }
            Ok(balance > 0.0)
        },
    )
}
