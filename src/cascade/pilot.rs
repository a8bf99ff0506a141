//! Chooses the method with the least work at equal error, from a short pilot run.
//!
//! The choice reads counts, never the clock, and has a random stream of its own: it depends on the
//! model alone.

use super::corrected::Corrected;
use super::worlds::Worlds;
use super::{Cascade, Dice, Kernel, Lottery, Model, Purpose, Sampler};
use crate::error::{Error, Result};
use crate::parallel::Control;

/// The pilot ends after this many cascades or live edges.
const CASCADES: usize = 8192;
const LIVE_EDGES: usize = 60_000;

/// Relative costs, fitted to the kernel benchmarks: a cascade, and a live edge in it...
const CASCADE: f64 = 10.0;
const CASCADE_EDGE: f64 = 25.0;
/// ...a node of a world, and a live edge in it.
const WORLD_NODE: f64 = 3.0;
const WORLD_EDGE: f64 = 100.0;

pub fn choose(model: &Model, control: &Control) -> Result<Kernel> {
    let graph = &model.graph;
    let sampler = Sampler::of(graph, control)?;
    let seeds = Lottery::new(graph.nodes().map(|node| sampler.chance(node)));
    let firing = seeds.total();
    if firing == 0.0 {
        return Ok(Kernel::Plain);
    }
    let corrected = match Corrected::new(model, control) {
        // A walk sum above the whole network hides collisions that the pilot may not meet.
        Ok(corrected) => Some(corrected).filter(|corrected| corrected.excess() <= 1.0),
        Err(Error::Input(_)) => None,
        Err(other) => return Err(other),
    };

    // Pairs of cascades from one seed: half their squared difference estimates its variance.
    let mut cascade = Cascade::new(sampler);
    let mut dice = Dice::new(0, Purpose::Pilot, [0, 0]);
    let (mut cascades, mut edges) = (0, 0);
    let (mut plain_variance, mut corrected_variance) = (0.0, 0.0);
    while cascades < CASCADES && edges < LIVE_EDGES {
        control.check()?;
        let node = seeds.draw(&mut dice);
        cascade.start(&[node]);
        let [(worth, loss), (other_worth, other_loss)] = [(); 2].map(|()| {
            let mut loss = 0.0;
            cascade.run_given_any(model.horizon(), &mut dice, |hit| {
                edges += 1;
                loss += corrected
                    .as_ref()
                    .map_or(0.0, |kernel| kernel.loss(model, hit));
            });
            (model.worth(cascade.reached()), loss)
        });
        cascades += 2;
        let silence = 1.0 - sampler.chance(node);
        plain_variance += 0.5 * (worth - other_worth).powi(2) + silence * worth * other_worth;
        corrected_variance += 0.5 * (loss - other_loss).powi(2);
    }

    let plain_cost = firing * (CASCADE + CASCADE_EDGE * edges as f64 / cascades as f64);
    let worlds_cost = match model.steps {
        Some(_) => f64::INFINITY,
        None => {
            WORLD_NODE * graph.n_nodes() as f64
                + WORLD_EDGE * graph.probabilities().iter().sum::<f64>()
        }
    };
    Ok(match corrected {
        Some(kernel)
            if plain_cost * corrected_variance < plain_cost.min(worlds_cost) * plain_variance =>
        {
            Kernel::Corrected(kernel)
        }
        _ if worlds_cost < plain_cost => Kernel::Worlds(Worlds::new(model, control)?),
        _ => Kernel::Plain,
    })
}
