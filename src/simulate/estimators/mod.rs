//! Estimators: how the trials are arranged. Each is unbiased for the models that it serves.

mod averaged;
pub(super) mod bit_sets;
pub(super) mod condensation;
mod control_variate;
mod corrected;
mod first_step;
mod forest;
mod hub;
pub(super) mod live_edges;
pub mod plain;
#[cfg(test)]
mod tests;
pub(super) mod union_find;
pub(super) mod worlds;

use crate::models::Symmetric;

pub use averaged::{Averaged, WORLDS_PER_SAMPLE};
pub use bit_sets::{BLOCK, Forward, MOST_FORWARD_CONTACTS, backward_work};
pub use condensation::FEW_ROOTS;
pub use control_variate::ControlVariate;
pub use corrected::{Corrected, cascades_per_trial};
pub use first_step::Means;
pub use hub::{HubReach, HubTerm, SearchedWorlds};
pub use worlds::Worlds;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Plain,
    Corrected,
    Worlds,
    UnionFind,
    Averaged,
    Hub,
    ControlVariate,
}

impl Method {
    pub const ALL: [Self; 7] = [
        Self::Plain,
        Self::Corrected,
        Self::Worlds,
        Self::UnionFind,
        Self::Averaged,
        Self::Hub,
        Self::ControlVariate,
    ];

    /// The name under which checkpoints store it. Users can ask for the first three.
    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Corrected => "corrected",
            Self::Worlds => "worlds",
            Self::UnionFind => "union_find",
            Self::Averaged => "averaged",
            Self::Hub => "hub",
            Self::ControlVariate => "control_variate",
        }
    }

    /// Whether its moments are those of samples, each of which estimates the spread by itself.
    pub fn gives_samples(self) -> bool {
        matches!(self, Self::Averaged | Self::Hub | Self::ControlVariate)
    }
}

/// A method with what it has prepared for one model and its options.
pub enum Estimator {
    Plain,
    Corrected(Corrected),
    Worlds(Worlds),
    UnionFind(Worlds, Symmetric),
    /// With a hub term or without.
    Averaged(Averaged),
    ControlVariate(ControlVariate),
}

impl Estimator {
    pub fn method(&self) -> Method {
        match self {
            Self::Plain => Method::Plain,
            Self::Corrected(_) => Method::Corrected,
            Self::Worlds(_) => Method::Worlds,
            Self::UnionFind(..) => Method::UnionFind,
            Self::Averaged(averaged) if averaged.hub_term.is_some() => Method::Hub,
            Self::Averaged(_) => Method::Averaged,
            Self::ControlVariate(_) => Method::ControlVariate,
        }
    }

    /// The corrected estimator, if that is what a node takes.
    pub fn corrected(&self, is_exception: bool) -> Option<&Corrected> {
        match self {
            Self::Corrected(corrected) if !is_exception => Some(corrected),
            _ => None,
        }
    }

    /// How many worlds one thread takes at a time, if the nodes share their worlds.
    pub fn worlds_per_task(&self) -> Option<u64> {
        match self {
            Self::Worlds(_) | Self::UnionFind(..) => Some(1),
            Self::Averaged(averaged) => Some(averaged.trials_per_batch()),
            Self::Plain | Self::Corrected(_) | Self::ControlVariate(_) => None,
        }
    }
}
