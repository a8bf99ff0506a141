//! How large an outcome would be that no trial has shown.
//!
//! Suppose that a node has one edge of probability 1e-6. A thousand trials then all give 0, and
//! their variance is 0, although the spread is not. Intervals therefore allow for a few outcomes
//! that were never seen, and this module estimates the size of such an outcome from the network.

mod log;
mod network;

pub use network::{cascade_sizes as static_cascade_sizes, collision_sizes};

use super::options::SpreadOptions;
use crate::graph::search::reach;
use crate::models::{AnyModel, IndependentNodes, with_independent_nodes};
use crate::support::error::Result;
use crate::support::memory::{collected, zeroed};
use crate::support::parallel::Control;

/// For each node, the likely size of a cascade from it that has not been seen, or 0 if its spread
/// is known to be certain.
pub fn cascade_sizes(
    model: &AnyModel,
    options: &SpreadOptions,
    control: &Control,
) -> Result<Vec<f64>> {
    let matrix = match model {
        AnyModel::Contacts(log) => return log::cascade_sizes(log, options, control),
        AnyModel::LinearThreshold(model) => model.matrix(),
        _ => with_independent_nodes!(model, model => model.matrix()),
    };
    network::cascade_sizes(matrix, options, control)
}

/// The likely size of an unseen cascade from a random node. A few nodes may hold most of the spread
/// and never have been drawn, so this is a mean over the nodes that is weighted by their sizes.
pub fn size_from_random_node(
    model: &AnyModel,
    options: &SpreadOptions,
    blocked: &[u32],
    control: &Control,
) -> Result<f64> {
    let mut sizes = cascade_sizes(model, options, control)?;
    let (values, most) = (&options.values, options.values.iter().sum());
    for (node, size) in (0..).zip(&mut sizes) {
        let first_step = match model {
            AnyModel::Contacts(log) => log::first_step(log, values, node),
            _ => model.edges().dot(node, values),
        };
        *size = size.max(first_step).min(most);
    }
    blocked.iter().for_each(|&node| sizes[node as usize] = 0.0);
    let squares: f64 = sizes.iter().map(|size| size * size).sum();
    Ok(squares / sizes.iter().sum::<f64>().max(f64::MIN_POSITIVE))
}

/// The nodes that a cascade from `start`, or from a random node, may or may not reach. All others
/// have the same fate in every trial. Those of a `start` come nearest first, and on a log the order
/// of time is ignored.
pub fn uncertain_nodes(
    model: &AnyModel,
    steps: u64,
    start: Option<&[u32]>,
    blocked: &[u32],
) -> Vec<u32> {
    let rows = model.edges();
    let Some(start) = start else {
        let mut possible = zeroed::<bool>(rows.n_nodes());
        for (&target, &p) in rows.targets().iter().zip(rows.probabilities()) {
            possible[target as usize] |= p > 0.0 && steps > 0;
        }
        (blocked.iter()).for_each(|&node| possible[node as usize] = false);
        return collected(rows.nodes().filter(|&node| possible[node as usize]));
    };
    let along = |least| reach(rows, start, blocked, least, steps);
    let possible = along(0f64.next_up()).order;
    let nodes = possible[start.len()..].iter().map(|at| at.0);
    match model {
        AnyModel::Contacts(log) if log.is_deterministic() => Vec::new(),
        AnyModel::Contacts(_) => collected(nodes),
        _ => {
            let certain = along(1.0).closed;
            collected(nodes.filter(|&node| !certain[node as usize]))
        }
    }
}
