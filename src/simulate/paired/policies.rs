//! The spread that each policy prevents.
//!
//! An edge that keeps a share of its probability stays live if its resistance is below its new
//! hazard. That is exact in every model, also where a period ties a node's edges together.

use std::mem::take;

use super::question::{Question, Sums};
use super::stratum::{Baseline, Stratum};
use crate::graph::nodes::{check_chances, check_nodes, check_start};
use crate::models::ModelRequest;
use crate::models::{Coupled, Entry, Replay, Transmission};
use crate::simulate::options::SpreadOptions;
use crate::support::error::{Result, require};
use crate::support::memory::{Buffer, collected, copied, zeroed};
use crate::support::parallel::Control;
use crate::support::probability::hazard;

/// Both lists are ascending.
pub struct Policy {
    nodes: Vec<u32>,
    /// The probability that each of `nodes` is immune.
    efficacies: Vec<f64>,
    edges: Vec<u64>,
    /// What is left of the hazard of each of `edges`.
    hazards: Vec<f64>,
}

impl Policy {
    /// Protects `nodes`, and leaves each of `edges` the share `kept` of its probability.
    pub fn new(
        request: &ModelRequest,
        (nodes, efficacies): (&[u32], &[f64]),
        (edges, kept): (&[u64], &[f64]),
    ) -> Result<Self> {
        let probabilities = request.rows().2;
        check_nodes(request.n_nodes(), nodes)?;
        check_chances(nodes.len(), efficacies)?;
        check_chances(edges.len(), kept)?;
        require(
            nodes.is_sorted()
                && edges.is_sorted()
                && (edges.last()).is_none_or(|&last| last < probabilities.len() as u64),
            "a policy must list nodes and edges of the network, in ascending order",
        )?;
        let left = |(&edge, &kept): (&u64, &f64)| match kept {
            1.0 => f64::INFINITY,
            _ => hazard(kept * probabilities[edge as usize]),
        };
        Ok(Self {
            nodes: copied(nodes),
            efficacies: copied(efficacies),
            edges: copied(edges),
            hazards: collected(edges.iter().zip(kept).map(left)),
        })
    }

    #[inline]
    fn efficacy(&self, node: u32) -> f64 {
        (self.nodes.binary_search(&node)).map_or(0.0, |at| self.efficacies[at])
    }

    #[inline]
    fn cuts(&self, Entry { edge, resistance }: Entry) -> bool {
        (self.edges.binary_search(&(edge as u64))).is_ok_and(|at| resistance >= self.hazards[at])
    }
}

/// After the [`Baseline`], each row is what a policy prevents.
pub struct Policies {
    start: Option<Vec<u32>>,
    policies: Vec<Policy>,
    stratum: Stratum,
    /// For each node, whether some policy protects it, and whether one cuts an edge out of it.
    protected: Vec<bool>,
    cut_off: Vec<bool>,
}

impl Policies {
    pub fn new(
        request: &ModelRequest,
        start: Option<&[u32]>,
        policies: Vec<Policy>,
    ) -> Result<Self> {
        let (n_nodes, offsets) = (request.n_nodes(), request.rows().0);
        check_start(n_nodes, start)?;
        let (mut protected, mut cut_off) = (zeroed(n_nodes), zeroed(n_nodes));
        let touch = |policy: &Policy| {
            let source = |&edge: &u64| offsets.partition_point(|&offset| offset <= edge) as u32 - 1;
            let sources = collected(policy.edges.iter().map(source));
            (policy.nodes.iter()).for_each(|&node| protected[node as usize] = true);
            (sources.iter()).for_each(|&node| cut_off[node as usize] = true);
            collected(policy.nodes.iter().copied().chain(sources))
        };
        let stratum = Stratum::new(n_nodes, start, collected(policies.iter().map(touch)));
        Ok(Self {
            start: start.map(copied),
            policies,
            stratum,
            protected,
            cut_off,
        })
    }
}

impl Question for Policies {
    fn rows(&self) -> usize {
        Baseline::ROWS + self.policies.len()
    }

    fn thins_edges(&self) -> bool {
        let mut hazards = self.policies.iter().flat_map(|policy| &policy.hazards);
        hazards.any(|&left| left > 0.0 && left.is_finite())
    }

    /// Only the cascades without a policy count as work, so that more policies do not mean fewer trials.
    fn trials(
        &self,
        mut replay: Replay<impl Coupled>,
        options: &SpreadOptions,
        control: &Control,
    ) -> impl FnMut(u64, &mut Sums) -> Result<usize> {
        let (model, mut touched) = (replay.world.model, Buffer::new());
        let mut prevented = zeroed::<f64>(self.policies.len());
        move |key, sums| {
            replay.world.key = key;
            let (befalls, mut baseline, mut work) = (replay.befalls(), Baseline::default(), 0);
            for (starters, weight) in self.stratum.starts(&replay, self.start.as_deref()) {
                touched.clear();
                replay.take_work();
                let reached = replay.run::<false>(starters.clone(), |live| {
                    if self.protected[live.target as usize] | self.cut_off[live.source as usize] {
                        touched.push(live);
                    }
                    true
                });
                let spread = options.value_of(reached);
                baseline.add(spread, weight);
                work += replay.take_work();
                for (policy, prevented) in self.policies.iter().zip(&mut prevented) {
                    let is_open = |node| {
                        !(self.protected[node as usize] && befalls(node, policy.efficacy(node)))
                    };
                    let passes = |live: Transmission| {
                        is_open(live.target)
                            && !(self.cut_off[live.source as usize]
                                && policy.cuts(model.entry(key, live)))
                    };
                    if !(starters.clone().all(is_open) && touched.iter().copied().all(passes)) {
                        control.check()?;
                        let open = starters.clone().filter(|&node| is_open(node));
                        let left = options.value_of(replay.run::<false>(open, passes));
                        *prevented += weight * (spread - left);
                    }
                }
            }
            baseline.record(sums);
            for (row, prevented) in (Baseline::ROWS..).zip(&mut prevented) {
                sums.record(row, take(prevented));
            }
            Ok(work)
        }
    }
}
