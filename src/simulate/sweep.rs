//! The spread of each node at several strengths of transmission, from worlds that they all share.

use std::ops::Range;

use super::estimators::{SweptContacts, SweptEdges, SweptRecovery, Worlds, sweep_pairs};
use super::observers::Moments;
use super::options::SpreadOptions;
use crate::graph::nodes::check_nodes;
use crate::models::coupled::{CoupledContacts, CoupledPairs, CoupledSir, CoupledThreshold, Points};
use crate::models::{Contacts, ModelRequest, StaticModel, Symmetric};
use crate::support::error::Result;
use crate::support::parallel::Control;

enum Swept {
    Pairs(CoupledPairs),
    Sir(SweptEdges<CoupledSir>),
    Threshold(SweptEdges<CoupledThreshold>),
    Contacts(SweptContacts),
    Recovery(SweptRecovery),
}

pub struct Sweep {
    swept: Swept,
    worlds: Worlds,
    n_nodes: usize,
}

impl Sweep {
    pub fn new(request: ModelRequest, points: Points, options: &SpreadOptions) -> Result<Self> {
        let n_nodes = request.n_nodes();
        let swept = match request {
            ModelRequest::OnGraph(network, StaticModel::Sir(period)) => {
                let graph = network.graph();
                if period.is_fixed() && options.steps.is_none() && Symmetric::suits(graph) {
                    Swept::Pairs(CoupledPairs::new(graph, period.mean(), points))
                } else {
                    Swept::Sir(SweptEdges(CoupledSir::new(network, period, points)))
                }
            }
            ModelRequest::OnGraph(network, StaticModel::LinearThreshold) => {
                Swept::Threshold(SweptEdges(CoupledThreshold::new(network, points)))
            }
            ModelRequest::OnLog { log, recovery, .. } => {
                let coupled = CoupledContacts::new(Contacts::new(log, recovery, None)?, points)?;
                match recovery {
                    None => Swept::Contacts(SweptContacts(coupled)),
                    Some(_) => Swept::Recovery(SweptRecovery(coupled)),
                }
            }
        };
        let worlds = Worlds::new(options)?;
        Ok(Self {
            swept,
            worlds,
            n_nodes,
        })
    }

    /// The moments of the ascending `nodes` at the first point, then at the second, and so on. Progress is in
    /// worlds.
    pub fn moments(
        &self,
        nodes: &[u32],
        trials: Range<u64>,
        seed: u64,
        control: &Control,
    ) -> Result<Vec<Moments>> {
        check_nodes(self.n_nodes, nodes)?;
        let worlds = &self.worlds;
        match &self.swept {
            Swept::Pairs(model) => sweep_pairs(model, worlds, nodes, trials, seed, control),
            Swept::Sir(model) => worlds.moments(model, nodes, trials, seed, control),
            Swept::Threshold(model) => worlds.moments(model, nodes, trials, seed, control),
            Swept::Contacts(model) => worlds.moments(model, nodes, trials, seed, control),
            Swept::Recovery(model) => worlds.moments(model, nodes, trials, seed, control),
        }
    }
}
