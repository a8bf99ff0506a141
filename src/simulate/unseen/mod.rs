//! How large an outcome would be that no trial has shown.
//!
//! Suppose that a node has one edge of probability 1e-6. A thousand trials then all give 0, and
//! their variance is 0, although the spread is not. Intervals therefore allow for a few outcomes
//! that were never seen, and this module estimates the size of such an outcome from the network.

mod log;
mod network;

pub use network::{cascade_sizes as static_cascade_sizes, collision_sizes};

use super::options::SpreadOptions;
use crate::linalg::Matrix;
use crate::models::{AnyModel, Contacts, IndependentNodes};
use crate::support::error::Result;
use crate::support::memory::{collected, zeroed};
use crate::support::parallel::Control;

enum Kind<'m> {
    Network(&'m Matrix),
    Log(&'m Contacts),
}

fn kind(model: &AnyModel) -> Kind<'_> {
    match model {
        AnyModel::IndependentCascade(model) => Kind::Network(model.matrix()),
        AnyModel::Sir(model) => Kind::Network(model.matrix()),
        AnyModel::LinearThreshold(model) => Kind::Network(model.matrix()),
        AnyModel::Contacts(model) => Kind::Log(model),
    }
}

/// For each node, the likely size of a cascade from it that has not been seen, or 0 if its spread
/// is known to be certain.
pub fn cascade_sizes(
    model: &AnyModel,
    options: &SpreadOptions,
    control: &Control,
) -> Result<Vec<f64>> {
    match kind(model) {
        Kind::Network(matrix) => network::cascade_sizes(matrix, options, control),
        Kind::Log(contacts) => log::cascade_sizes(contacts, options, control),
    }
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
        let first_step = match kind(model) {
            Kind::Network(matrix) => matrix.graph().dot(node, values),
            Kind::Log(contacts) => log::first_step(contacts, values, node),
        };
        *size = size.max(first_step).min(most);
    }
    blocked.iter().for_each(|&node| sizes[node as usize] = 0.0);
    let squares: f64 = sizes.iter().map(|size| size * size).sum();
    Ok(squares / sizes.iter().sum::<f64>().max(f64::MIN_POSITIVE))
}

/// The nodes that a cascade from `start`, or from a random node, may or may not reach. All others
/// have the same fate in every trial.
pub fn uncertain_nodes(
    model: &AnyModel,
    steps: u64,
    start: Option<&[u32]>,
    blocked: &[u32],
) -> Vec<u32> {
    let mut possible = zeroed::<bool>(model.n_nodes());
    let mut mark = |&target: &u32| possible[target as usize] = steps > 0;
    match (kind(model), start) {
        (Kind::Network(matrix), Some(start)) => {
            return network::uncertain_nodes(matrix.graph(), steps, start, blocked);
        }
        (Kind::Log(contacts), Some(start)) => {
            return log::uncertain_nodes(contacts, start, blocked);
        }
        (Kind::Network(matrix), None) => matrix.graph().targets().iter().for_each(mark),
        (Kind::Log(contacts), None) => {
            let all = contacts
                .log()
                .targets()
                .iter()
                .zip(contacts.log().probabilities());
            all.filter(|contact| *contact.1 > 0.0)
                .for_each(|contact| mark(contact.0));
        }
    }
    blocked
        .iter()
        .for_each(|&node| possible[node as usize] = false);
    collected((0..model.n_nodes() as u32).filter(|&node| possible[node as usize]))
}
