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

/// Edges that are cut at the same time.
pub struct Cuts {
    /// Ascending.
    edges: Vec<u64>,
    /// What is left of the hazard of each of `edges`.
    hazards: Vec<f64>,
}

impl Cuts {
    /// Leaves each of `edges` the share `kept` of its probability.
    pub fn new(probabilities: &[f64], (edges, kept): (&[u64], &[f64])) -> Result<Self> {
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
    cuts: Vec<Cuts>,
    /// Spans of time that follow each other: the first tick after each, and which of the `cuts`
    /// hold in it. After the last span, the first `cuts` hold for good.
    spans: Vec<(i128, usize)>,
    pub reactions: Option<Reactions>,
}

impl Policy {
    pub fn new(
        n_nodes: usize,
        (nodes, efficacies): (&[u32], &[f64]),
        (cuts, spans): (Vec<Cuts>, &[(i128, usize)]),
        reactions: Option<Reactions>,
    ) -> Result<Self> {
        check_nodes(n_nodes, nodes)?;
        check_chances(nodes.len(), efficacies)?;
        require(
            nodes.is_sorted()
                && spans.is_sorted()
                && spans.iter().map(|span| span.1).max().unwrap_or(0) < cuts.len(),
            "a policy must list its nodes and its times in ascending order",
        )?;
        Ok(Self {
            nodes: copied(nodes),
            efficacies: copied(efficacies),
            cuts,
            spans: copied(spans),
            reactions,
        })
    }

    #[inline]
    pub fn efficacy(&self, node: u32) -> f64 {
        (self.nodes.binary_search(&node)).map_or(0.0, |at| self.efficacies[at])
    }

    /// The cuts that hold in the end, which for a constant policy is always.
    #[inline]
    pub fn cuts(&self) -> &Cuts {
        &self.cuts[0]
    }

    /// The cuts that hold at a tick, and the first tick at which others do.
    #[inline]
    pub(super) fn cuts_at(&self, tick: i128) -> (&Cuts, i128) {
        let span = self
            .spans
            .get(self.spans.partition_point(|span| span.0 <= tick));
        span.map_or((self.cuts(), i128::MAX), |&(end, i)| (&self.cuts[i], end))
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
        self.spans.is_empty() && self.reactions.is_none()
    }
}
