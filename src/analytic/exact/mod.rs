//! The exact spread of a seed that can reach few other nodes, however large the graph.
//!
//! Both dynamic programmes run over subsets of those nodes, held as bit masks. They only add and
//! multiply probabilities, so a spread of 1e-18 keeps all its digits.

mod neighbourhood;
mod timed;
mod untimed;

pub use self::neighbourhood::MOST_NODES;
use self::neighbourhood::{Neighbourhood, nodes_in_reach};
use crate::graph::Graph;
use crate::support::error::Result;
use crate::support::parallel::{Control, map_seeds};

/// With a limit on the steps, a seed that reaches more than this takes up to 700 MB, and all
/// threads.
const SMALL: usize = 12;

/// The first of `seeds` that can reach too many nodes.
pub fn first_too_large(graph: &Graph, seeds: &[u32], steps: Option<u64>) -> Result<Option<u32>> {
    graph.check_nodes(seeds)?;
    Ok(seeds
        .iter()
        .copied()
        .find(|&seed| nodes_in_reach(graph, seed, steps).is_none()))
}

pub fn spreads(
    graph: &Graph,
    seeds: &[u32],
    steps: Option<u64>,
    values: Option<&[f64]>,
    control: &Control,
) -> Result<Vec<f64>> {
    graph.check_nodes(seeds)?;
    let values = graph.values_or_ones(values)?;
    let near = |seed| match nodes_in_reach(graph, seed, steps) {
        Some(nodes) => Ok(Neighbourhood::new(graph, &values, nodes)),
        None => Err(crate::support::error::Error::TooLarge),
    };
    // The heavy seeds are put off, to run one at a time.
    let light = map_seeds(
        seeds,
        control,
        || (),
        |(), seed| {
            let near = near(seed)?;
            match steps.filter(|&steps| steps < near.len() as u64) {
                None => untimed::spread(&near, control).map(Some),
                Some(steps) if steps <= 2 || near.len() <= SMALL => {
                    timed::spread(&near, steps, control).map(Some)
                }
                Some(_) => Ok(None),
            }
        },
    )?;
    let finish = |(known, &seed): (Option<f64>, &u32)| match known {
        Some(spread) => Ok(spread),
        None => timed::spread(&near(seed)?, steps.unwrap_or(0), control),
    };
    light.into_iter().zip(seeds).map(finish).collect()
}
