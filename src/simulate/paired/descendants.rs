//! Through whom a cascade went.
//!
//! A node's *parents* are those whose transmissions reached it first. Its *credit* is its own value
//! plus a share of each child's credit, and the parents of a node have equal shares.

use super::question::{Question, Sums};
use crate::graph::nodes::check_start;
use crate::models::{Coupled, Replay, Time};
use crate::simulate::options::SpreadOptions;
use crate::support::error::Result;
use crate::support::memory::{Buffer, copied, zeroed};
use crate::support::parallel::Control;

#[derive(Default)]
pub struct Descendants {
    /// The parent, the child and the time, in the order of the parents' activation.
    arrivals: Buffer<(u32, u32, Time)>,
    /// For each active node, its credit and its number of parents.
    credits: Vec<[f64; 2]>,
}

impl Descendants {
    /// Runs a cascade among the nodes that are open, and gives each active node its credit.
    #[inline(always)]
    pub fn trace(
        &mut self,
        replay: &mut Replay<impl Coupled>,
        starters: impl Iterator<Item = u32>,
        is_open: impl Fn(u32) -> bool,
        options: &SpreadOptions,
    ) {
        let Self { arrivals, credits } = self;
        arrivals.clear();
        replay.run::<true>(starters.filter(|&node| is_open(node)), |live| {
            let open = is_open(live.target);
            if open {
                arrivals.push((live.source, live.target, live.time));
            }
            open
        });
        arrivals.retain(|&(_, child, time)| time == replay.time(child));
        // A log may list one contact twice.
        arrivals.dedup();
        if credits.is_empty() {
            // Only the pages of the nodes that become active are ever touched.
            *credits = zeroed(replay.n_nodes);
        }
        for &node in replay.active().all() {
            credits[node as usize] = [options.value(node), 0.0];
        }
        (arrivals.iter()).for_each(|link| credits[link.1 as usize][1] += 1.0);
        for &(parent, child, _) in arrivals.iter().rev() {
            let [credit, parents] = credits[child as usize];
            credits[parent as usize][0] += credit / parents;
        }
    }

    /// The credit of an active node.
    pub fn credit(&self, node: u32) -> f64 {
        self.credits[node as usize][0]
    }
}

/// The spread of one node, with a row for each of its neighbours.
pub struct FirstHops {
    node: u32,
    neighbours: Vec<u32>,
}

impl FirstHops {
    /// The `neighbours` are ascending.
    pub fn new(n_nodes: usize, node: u32, neighbours: &[u32]) -> Result<Self> {
        check_start(n_nodes, Some(&[node]))?;
        let neighbours = copied(neighbours);
        Ok(Self { node, neighbours })
    }
}

impl Question for FirstHops {
    fn rows(&self) -> usize {
        self.neighbours.len()
    }

    fn trials(
        &self,
        mut replay: Replay<impl Coupled>,
        options: &SpreadOptions,
        _: &Control,
    ) -> impl FnMut(u64, &mut Sums) -> Result<usize> {
        let mut tree = Descendants::default();
        move |key, sums| {
            replay.world.key = key;
            tree.trace(&mut replay, [self.node].into_iter(), |_| true, options);
            for &(_, child, _) in tree.arrivals.iter().take_while(|link| link.0 == self.node) {
                if let Ok(row) = self.neighbours.binary_search(&child) {
                    let [credit, parents] = tree.credits[child as usize];
                    sums.record(row, credit / parents);
                }
            }
            Ok(replay.take_work())
        }
    }
}
