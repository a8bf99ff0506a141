//! A policy: whom it protects, which edges it cuts and when, and how it reacts to cases.
//!
//! An edge that keeps a share of its probability stays live if its resistance is below its new
//! hazard. That is exact in every model, also where a period ties a node's edges together.

use super::outbreak::Entry;
use super::reactions::Reactions;
use crate::graph::nodes::{check_chances, check_nodes};
use crate::support::error::{Result, require};
use crate::support::memory::{collected, copied};
use crate::support::probability::hazard;

/// The edges that are cut during one span of time.
pub struct Cuts {
    /// The first tick after the span, which begins where the one before it ends.
    pub(super) until: i128,
    /// Ascending.
    edges: Vec<u64>,
    /// What is left of the hazard of each of `edges`.
    hazards: Vec<f64>,
}

impl Cuts {
    /// Leaves each of `edges` the share `kept` of its probability, before the tick `until` or for good.
    pub fn new(
        probabilities: &[f64],
        (edges, kept): (&[u64], &[f64]),
        until: Option<i128>,
    ) -> Result<Self> {
        check_chances(edges.len(), kept)?;
        require(
            edges.is_sorted() && (edges.last()).is_none_or(|&e| e < probabilities.len() as u64),
            "a policy must list edges of the network, in ascending order",
        )?;
        let left = |(&edge, &kept): (&u64, &f64)| match kept {
            1.0 => f64::INFINITY,
            _ => hazard(kept * probabilities[edge as usize]),
        };
        Ok(Self {
            until: until.unwrap_or(i128::MAX),
            edges: copied(edges),
            hazards: collected(edges.iter().zip(kept).map(left)),
        })
    }

    /// What is left of the hazard of an edge, or infinity if it is not cut.
    #[inline]
    pub(super) fn hazard(&self, edge: usize) -> f64 {
        (self.edges.binary_search(&(edge as u64))).map_or(f64::INFINITY, |at| self.hazards[at])
    }

    #[inline]
    pub fn stop(&self, Entry { edge, resistance }: Entry) -> bool {
        resistance >= self.hazard(edge)
    }
}

pub struct Policy {
    /// Ascending.
    pub nodes: Vec<u32>,
    /// The probability that each of `nodes` is immune.
    efficacies: Vec<f64>,
    /// In the order of time. The last ones hold for good.
    cuts: Vec<Cuts>,
    pub reactions: Option<Reactions>,
}

impl Policy {
    pub fn new(
        n_nodes: usize,
        (nodes, efficacies): (&[u32], &[f64]),
        cuts: Vec<Cuts>,
        reactions: Option<Reactions>,
    ) -> Result<Self> {
        check_nodes(n_nodes, nodes)?;
        check_chances(nodes.len(), efficacies)?;
        require(
            nodes.is_sorted()
                && cuts.is_sorted_by_key(|cuts| cuts.until)
                && cuts.last().is_some_and(|last| last.until == i128::MAX),
            "a policy must list its nodes and its times in ascending order",
        )?;
        Ok(Self {
            nodes: copied(nodes),
            efficacies: copied(efficacies),
            cuts,
            reactions,
        })
    }

    #[inline]
    pub fn efficacy(&self, node: u32) -> f64 {
        (self.nodes.binary_search(&node)).map_or(0.0, |at| self.efficacies[at])
    }

    #[inline]
    pub fn cuts_at(&self, tick: i128) -> &Cuts {
        &self.cuts[self.cuts.partition_point(|cuts| cuts.until <= tick)]
    }

    /// The edges that it cuts at some time, with repeats.
    pub fn edges(&self) -> impl Iterator<Item = u64> {
        self.cuts.iter().flat_map(|cuts| cuts.edges.iter().copied())
    }

    /// Whether it leaves some edge a part of its probability.
    pub fn thins_edges(&self) -> bool {
        let mut hazards = self.cuts.iter().flat_map(|cuts| &cuts.hazards);
        hazards.any(|&left| left > 0.0 && left.is_finite())
    }

    /// Whether it stops the same edges at all times.
    pub fn is_constant(&self) -> bool {
        self.cuts.len() == 1 && self.reactions.is_none()
    }
}
